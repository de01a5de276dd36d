"""The ways to find a schedule. Each is a function from a `SolveRequest` to a `Solution`."""
