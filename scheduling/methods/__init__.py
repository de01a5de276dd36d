"""The ways to find a schedule. Each is a function from a `Task` to a `Solution`."""
