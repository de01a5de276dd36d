"""Orders and the plant in, schedules out, as the files that people keep them in."""
