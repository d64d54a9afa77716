"""Exact spectra, and the figures that follow from them."""

from bddsyn.spectral.cubes import cube_spectrum, disjoint_cubes
from bddsyn.spectral.dense import transform
from bddsyn.spectral.metrics import Measures, autocorrelation, measures
from bddsyn.spectral.signals import probabilities
from bddsyn.spectral.spectra import spectrum
from bddsyn.spectral.vectorial import (
    VectorialMeasures,
    component_functions,
    difference_table,
    linear_approximation_table,
    vectorial_measures,
)

__all__ = [
    "Measures",
    "VectorialMeasures",
    "autocorrelation",
    "component_functions",
    "cube_spectrum",
    "difference_table",
    "disjoint_cubes",
    "linear_approximation_table",
    "measures",
    "probabilities",
    "spectrum",
    "transform",
    "vectorial_measures",
]
