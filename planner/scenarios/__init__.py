"""What-if trials, and where the bottleneck is."""
