"""The default method: simulated annealing of machines, sequences and holds (docs/method.md)."""
