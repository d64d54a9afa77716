"""Shrinking a mapped network by simulated annealing."""
