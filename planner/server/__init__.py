"""Serving, backing up and looking after an installation."""
