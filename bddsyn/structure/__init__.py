"""Structure that a BDD or a spectrum shows: symmetry, decompositions, XORs and thresholds."""

from bddsyn.structure.findings import Structure, find_structure
from bddsyn.structure.initial import forms

__all__ = ["Structure", "find_structure", "forms"]
