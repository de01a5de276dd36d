"""Runs: asking for one, getting it to a worker, solving it and keeping its result."""
