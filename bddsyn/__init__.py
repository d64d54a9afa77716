"""Logic synthesis on shared BDDs. Only what `__all__` lists is public."""

import ast
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # The public names. `as` tells a type checker so.
    from bddsyn.andxor import AndXorForm as AndXorForm
    from bddsyn.andxor import reed_muller as reed_muller
    from bddsyn.batching import Row as Row
    from bddsyn.batching import batch as batch
    from bddsyn.decomposition import Decomposition as Decomposition
    from bddsyn.decomposition import correlation_vector as correlation_vector
    from bddsyn.decomposition import decompose as decompose
    from bddsyn.decomposition import module_transform as module_transform
    from bddsyn.design.files import draw as draw
    from bddsyn.design.files import parse_expression as parse_expression
    from bddsyn.design.files import parse_table as parse_table
    from bddsyn.design.files import read as read
    from bddsyn.design.function import Function as Function
    from bddsyn.design.netlist import Instance as Instance
    from bddsyn.design.netlist import Netlist as Netlist
    from bddsyn.design.timing import time_netlist as time_netlist
    from bddsyn.errors import BddsynError as BddsynError
    from bddsyn.errors import InfeasibleError as InfeasibleError
    from bddsyn.errors import InputError as InputError
    from bddsyn.errors import LimitError as LimitError
    from bddsyn.flow import MappedNetlist as MappedNetlist
    from bddsyn.flow import map_cells as map_cells
    from bddsyn.limits import Limits as Limits
    from bddsyn.mux import MuxTree as MuxTree
    from bddsyn.mux import local_spectrum as local_spectrum
    from bddsyn.mux import mux_tree as mux_tree
    from bddsyn.network.cells import Cell as Cell
    from bddsyn.proof.miter import Verdict as Verdict
    from bddsyn.sequential.reachability import States as States
    from bddsyn.sequential.reachability import states as states
    from bddsyn.spectral import Measures as Measures
    from bddsyn.spectral import VectorialMeasures as VectorialMeasures
    from bddsyn.spectral import autocorrelation as autocorrelation
    from bddsyn.spectral import component_functions as component_functions
    from bddsyn.spectral import cube_spectrum as cube_spectrum
    from bddsyn.spectral import difference_table as difference_table
    from bddsyn.spectral import disjoint_cubes as disjoint_cubes
    from bddsyn.spectral import linear_approximation_table as linear_approximation_table
    from bddsyn.spectral import measures as measures
    from bddsyn.spectral import probabilities as probabilities
    from bddsyn.spectral import spectrum as spectrum
    from bddsyn.spectral import transform as transform
    from bddsyn.spectral import vectorial_measures as vectorial_measures
    from bddsyn.spectral.spectra import Spectrum as Spectrum
    from bddsyn.structure import Structure as Structure
    from bddsyn.structure import find_structure as find_structure
    from bddsyn.timing.design import DesignTimes as DesignTimes
    from bddsyn.timing.design import PathStep as PathStep
    from bddsyn.twolevel.form import TwoLevelForm as TwoLevelForm
    from bddsyn.twolevel.sums import SumOfProducts as SumOfProducts
    from bddsyn.twolevel.sums import sum_of_products as sum_of_products
    from bddsyn.verification import verify as verify
else:
    # Each import above runs on first use, so that a command pays only for what it needs.
    _HOMES = {
        line.names[0].asname: line.module
        for line in ast.walk(ast.parse(__spec__.loader.get_source(__name__)))
        if isinstance(line, ast.ImportFrom) and line.names[0].asname
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'bddsyn' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
