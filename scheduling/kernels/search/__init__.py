"""The kernels of the method `search`, which docs/method.md explains."""
