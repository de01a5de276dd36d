"""The search, aimed at the expected cost of a simulation instead of the paper's penalty."""
