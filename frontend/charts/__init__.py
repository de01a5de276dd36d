"""What the charts and headline figures show, worked out from a plan."""
