"""The default method: simulated annealing of loads, sequences and holds (docs/method.md)."""
