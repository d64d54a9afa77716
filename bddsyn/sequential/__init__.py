"""Designs over time: state machines, their reachable states and sequential equivalence."""
