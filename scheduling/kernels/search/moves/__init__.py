"""The changes that the search tries. Each edits the graph, and may leave it as it was."""
