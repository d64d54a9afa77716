"""Equivalence on the care set."""
