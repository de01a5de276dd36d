"""A synthetic finishing plant with a day in progress."""

from planner.demo.loading import load_demo

__all__ = ["load_demo"]
