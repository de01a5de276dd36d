"""The changes that the search tries. Each edits the board, and may leave it as it was."""
