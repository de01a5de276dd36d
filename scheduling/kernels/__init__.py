"""Everything that Numba compiles. Kernels work on the arrays of `layout` and never allocate."""
