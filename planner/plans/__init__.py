"""Stored plans, clocks and working time as plain values. Nothing here reads the database."""
