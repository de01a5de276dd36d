"""Orders and their lots."""
