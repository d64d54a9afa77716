"""Logic synthesis on shared BDDs. Only what `__all__` lists is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bddsyn.andxor import AndXorForm, reed_muller
    from bddsyn.batching import Row, batch
    from bddsyn.decomposition import Decomposition, correlation_vector, decompose, module_transform
    from bddsyn.design.files import draw, parse_expression, parse_table, read
    from bddsyn.design.function import Function
    from bddsyn.design.netlist import Instance, Netlist
    from bddsyn.design.timing import time_netlist
    from bddsyn.errors import BddsynError, InfeasibleError, InputError, LimitError
    from bddsyn.flow import MappedNetlist, map_cells
    from bddsyn.limits import Limits
    from bddsyn.mux import MuxTree, local_spectrum, mux_tree
    from bddsyn.network.cells import Cell
    from bddsyn.proof.miter import Verdict
    from bddsyn.sequential.reachability import States, states
    from bddsyn.spectral import (
        Measures,
        VectorialMeasures,
        autocorrelation,
        component_functions,
        cube_spectrum,
        difference_table,
        disjoint_cubes,
        linear_approximation_table,
        measures,
        probabilities,
        spectrum,
        transform,
        vectorial_measures,
    )
    from bddsyn.spectral.spectra import Spectrum
    from bddsyn.structure import Structure, find_structure
    from bddsyn.timing.design import DesignTimes, PathStep
    from bddsyn.twolevel.form import TwoLevelForm
    from bddsyn.twolevel.sums import SumOfProducts, sum_of_products
    from bddsyn.verification import verify

__all__ = [
    "AndXorForm",
    "BddsynError",
    "Cell",
    "Decomposition",
    "DesignTimes",
    "Function",
    "InfeasibleError",
    "InputError",
    "Instance",
    "LimitError",
    "Limits",
    "MappedNetlist",
    "Measures",
    "MuxTree",
    "Netlist",
    "PathStep",
    "Row",
    "Spectrum",
    "States",
    "Structure",
    "SumOfProducts",
    "TwoLevelForm",
    "VectorialMeasures",
    "Verdict",
    "autocorrelation",
    "batch",
    "component_functions",
    "correlation_vector",
    "cube_spectrum",
    "decompose",
    "difference_table",
    "disjoint_cubes",
    "draw",
    "find_structure",
    "linear_approximation_table",
    "local_spectrum",
    "map_cells",
    "measures",
    "module_transform",
    "mux_tree",
    "parse_expression",
    "parse_table",
    "probabilities",
    "read",
    "reed_muller",
    "spectrum",
    "states",
    "sum_of_products",
    "time_netlist",
    "transform",
    "vectorial_measures",
    "verify",
]

# Names load on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "andxor": "AndXorForm reed_muller",
    "batching": "Row batch",
    "decomposition": "Decomposition correlation_vector decompose module_transform",
    "network.cells": "Cell",
    "design.function": "Function",
    "design.netlist": "Instance Netlist",
    "design.timing": "time_netlist",
    "errors": "BddsynError InfeasibleError InputError LimitError",
    "design.files": "draw parse_expression parse_table read",
    "limits": "Limits",
    "flow": "MappedNetlist map_cells",
    "mux": "MuxTree local_spectrum mux_tree",
    "proof.miter": "Verdict",
    "verification": "verify",
    "sequential.reachability": "States states",
    "twolevel.sums": "SumOfProducts sum_of_products",
    "spectral": (
        "Measures VectorialMeasures autocorrelation component_functions cube_spectrum "
        "difference_table disjoint_cubes linear_approximation_table measures probabilities "
        "spectrum transform vectorial_measures"
    ),
    "spectral.spectra": "Spectrum",
    "structure": "Structure find_structure",
    "timing.design": "DesignTimes PathStep",
    "twolevel.form": "TwoLevelForm",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"bddsyn.{module}"), name)
        raise AttributeError(f"module 'bddsyn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
