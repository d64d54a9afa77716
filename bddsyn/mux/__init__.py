"""Multiplexer trees from BDD cofactors."""

from bddsyn.mux.greedy import local_spectrum
from bddsyn.mux.tree import MuxTree, mux_tree

__all__ = ["MuxTree", "local_spectrum", "mux_tree"]
