"""A synthetic finishing plant with a day in progress."""
