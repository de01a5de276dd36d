"""From the floor's progress to a snapshot, a stored plan, its publication and the forecast."""
