"""What a batch can do with a circuit: one class for each command.

A class takes its command's options as keywords, and refuses bad ones before any work is done.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import Any, Literal, get_args

from bddsyn.design.base import spec_of
from bddsyn.design.function import Function
from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.errors import InputError, check_choice, check_count
from bddsyn.flow import map_cells
from bddsyn.flow.options import Effort, MapOptions, takes_map_options
from bddsyn.flow.programs import load_programs
from bddsyn.limits import Limits
from bddsyn.network.cells import NOT, multiplexer
from bddsyn.network.library import Library
from bddsyn.technology.targets import TargetLike, resolve
from bddsyn.timing.summary import figures_of, note_gaps, shortfall

Figures = dict[str, Any]
"""Values for the columns of a row."""
_BYTES_A_COEFFICIENT = 6


class Method(ABC):
    makes_netlists = True
    makes_plas = False
    target: Library | None = None

    @abstractmethod
    def apply(self, function: Function) -> tuple[Netlist | None, Figures]: ...

    def load_kernels(self) -> None:  # noqa: B027
        """Compile what `apply` needs, once, so that no circuit's time includes that."""


class Map(Method):
    target: Library

    @takes_map_options
    def __init__(
        self,
        limits: Limits,
        target: TargetLike = "act1",
        *,
        variable_order: str | None = None,
        **options: Any,
    ) -> None:
        chosen = MapOptions(**{"jobs": 1, **options, "levels": _levels(options.get("levels"))})
        self.target = resolve(target, chosen.inverters, chosen.dont_use, limits)
        chosen.check_target(self.target)
        self.options, self.order = replace(chosen, dont_use=()), _order(variable_order)

    def apply(self, function: Function) -> tuple[Netlist, Figures]:
        netlist = map_cells(_ordered(function, self.order), self.target, **vars(self.options))
        figures = _counted(netlist) | {"area": netlist.area, "delay": netlist.delay}
        if self.target.style != "modules":
            del figures["modules"], figures["inverters"]
        if netlist.timing:
            note_gaps(netlist.timing)
            figures |= figures_of(netlist.timing)
            if not netlist.is_met:
                figures |= {"status": "infeasible", "message": shortfall(netlist.timing)}
        return netlist, figures

    def load_kernels(self) -> None:
        if self.options.effort != "paper":
            load_programs(self.target)


class Decompose(Map):
    def __init__(
        self,
        limits: Limits,
        module: Sequence[str] = (),
        algorithm: Literal["serial", "parallel"] = "serial",
        inverters: bool = False,
        effort: Effort = "quick",
        seconds: float | None = None,
        steps: int | None = None,
        seed: int = 0,
        jobs: int = 1,
    ) -> None:
        if not module:
            raise InputError("decompose needs --module")
        check_choice("algorithm", algorithm, ("serial", "parallel"))
        self.search: dict[str, Any] = {"effort": effort, "seconds": seconds, "steps": steps}
        self.search |= {"seed": seed, "jobs": jobs}
        modules = module[0] if len(module) == 1 else module
        super().__init__(limits, modules, inverters=inverters, **self.search)
        self.algorithm = algorithm
        if self.target.style != "modules":
            raise InputError(f"{module[0]} is a target for map; decompose takes modules")

    def apply(self, function: Function) -> tuple[Netlist, Figures]:
        from bddsyn.decomposition import decompose

        network = decompose(function, self.target, algorithm=self.algorithm, **self.search)
        return network, _counted(network) | {"area": network.area}


class Mux(Method):
    def __init__(
        self,
        k: int | None = None,
        effort: Effort = "quick",
        xor: bool = False,
        levels: Sequence[str | Sequence[str]] | None = None,
        variable_order: str | None = None,
    ) -> None:
        check_count("k", k, 1)
        check_choice("effort", effort, get_args(Effort))
        self.levels, self.order = _levels(levels), _order(variable_order)
        self.k = k or max(map(len, self.levels or ()), default=1)
        self.effort, self.xor = effort, xor
        multiplexer(self.k)  # Refuses too many selects.

    def apply(self, function: Function) -> tuple[Netlist, Figures]:
        from bddsyn.mux import mux_tree

        function = _ordered(function, self.order)
        tree = mux_tree(function, self.k, levels=self.levels, effort=self.effort, xor=self.xor)
        return tree, figures_of_netlist(tree)


@dataclass
class ReedMuller(Method):
    form: str = "fprm"
    polarity: str = "best"
    steps: int | None = None
    seed: int = 0
    wide: bool = False
    makes_plas = True

    def __post_init__(self) -> None:
        from bddsyn.andxor.forms import FORMS

        check_choice("form", self.form, FORMS)
        check_count("steps", self.steps, 0)
        check_count("seed", self.seed, 0)
        if self.form == "esop" and self.polarity != "best":
            raise InputError("an ESOP has no polarity")
        if self.form != "esop" and self.steps is not None:
            raise InputError("--steps needs the form esop")

    def apply(self, function: Function) -> tuple[Netlist, Figures]:
        from bddsyn.andxor import reed_muller

        found = reed_muller(function, **vars(self))
        return found, figures_of_netlist(found)

    def load_kernels(self) -> None:
        from bddsyn.andxor.esop_kernels import PROGRAM

        if self.form == "esop":
            PROGRAM.load()


@dataclass
class Sop(Method):
    seconds: float | None = None
    separate: bool = False
    form: str = "sop"
    wide: bool = False
    seed: int = 0
    makes_plas = True

    def __post_init__(self) -> None:
        from bddsyn.twolevel.sums import check_options

        check_options(self.seconds, self.form, self.seed)

    def apply(self, function: Function) -> tuple[Netlist, Figures]:
        from bddsyn.twolevel.sums import sum_of_products

        found = sum_of_products(function, **vars(self))
        return found, figures_of_netlist(found)

    def load_kernels(self) -> None:
        from bddsyn.sop.kernels.program import PROGRAM

        PROGRAM.load()


class Info(Method):
    makes_netlists = False

    def __init__(self, variable_order: str | None = None) -> None:
        self.order = _order(variable_order)

    def apply(self, function: Function) -> tuple[None, Figures]:
        return None, {"bdd_nodes": len(spec_of(_ordered(function, self.order)).diagram.nodes)}


class Measures(Method):
    makes_netlists = False

    def __init__(
        self, output: str | None = None, component: Sequence[int] = (), vectorial: bool = False
    ) -> None:
        self.output, self.masks, self.vectorial = output, component, vectorial

    def apply(self, function: Function) -> tuple[None, Figures]:
        from bddsyn.spectral import component_functions, measures, vectorial_measures

        if self.masks:
            function = component_functions(function, self.masks)
        if self.vectorial:
            figures = asdict(vectorial_measures(function))
            del figures["bijective"]
            return None, figures
        outputs, figures = measures(function, output=self.output).values(), {}
        for name, pick in (("degree", max), ("nonlinearity", min)):
            values = [getattr(output, name) for output in outputs]
            figures[name] = None if None in values else pick(values, default=None)
        return None, figures

    def load_kernels(self) -> None:
        from bddsyn.spectral.butterfly_kernels import program_for

        program_for("walsh", 8, 32).load()
        program_for("rm", 8, 8).load()


@dataclass
class Spectrum(Method):
    kind: Any = "walsh"
    output: str | None = None
    component: Sequence[int] = ()
    polarity: str | None = None
    coding: Any = None
    max_order: int | None = None
    term: Sequence[str] = ()
    nonzero: bool = False
    makes_netlists = False

    def __post_init__(self) -> None:
        from bddsyn.spectral.basis import MATRICES, basis_for

        check_choice("kind", self.kind, (*MATRICES, "lat", "ddt"))
        check_count("max_order", self.max_order, 0)
        self.is_listed = self.nonzero or self.max_order is not None or bool(self.term)
        if self.kind in MATRICES:
            # This refuses a bad coding or polarity.
            bits = None if self.polarity == "best" else self.polarity
            basis_for(len(bits or ""), self.kind, self.coding, bits)
        elif self.is_listed or self.output or self.polarity or self.coding:
            raise InputError(f"--kind {self.kind} gives the whole table, and selects nothing")

    def apply(self, function: Function) -> tuple[None, Figures]:
        from bddsyn.spectral import component_functions

        if self.component:
            function = component_functions(function, self.component)
        summaries = list(self._summaries(function))
        peak = max((peak for _, peak in summaries), default=0)
        # A float could not hold the half of a wider number.
        shown = float(peak) if peak % 1 and peak < 1 << 52 else int(peak)
        return None, {"coefficients": sum(count for count, _ in summaries), "peak": shown}

    def _summaries(self, function: Function) -> Iterator[tuple[int, int | Fraction]]:
        """Yield the number of nonzero coefficients and the largest magnitude, output by output."""
        from bddsyn.spectral.basis import term_of
        from bddsyn.spectral.dense import check_fits
        from bddsyn.spectral.spectra import Spectra
        from bddsyn.spectral.vectorial import difference_table, linear_approximation_table

        if self.kind in ("lat", "ddt"):
            table_of = difference_table if self.kind == "ddt" else linear_approximation_table
            # The first entry is the same for every function.
            yield _summary(table_of(function).ravel()[1:], 1)
            return
        spectra = Spectra(spec_of(function), self.kind, self.output, self.polarity, self.coding)
        terms = [term_of(_names(text) if text else [], function.inputs) for text in self.term]
        for output in spectra.outputs:
            if not self.is_listed:
                check_fits(function.name, len(function.inputs), _BYTES_A_COEFFICIENT)
                yield _summary(*spectra.whole(output, "natural", jobs=1))
                continue
            found: dict[tuple[str, ...], int | Fraction] = {}
            if self.max_order is not None or not terms:
                found.update(spectra.listed(output, self.max_order, self.nonzero))
            for term in terms:
                found[tuple(function.inputs[i] for i in term)] = spectra.single(output, term)
            magnitudes = [abs(Fraction(value)) for value in found.values() if value]
            yield len(magnitudes), max(magnitudes, default=0)

    def load_kernels(self) -> None:
        from bddsyn.spectral.butterfly_kernels import program_for

        if self.kind != "ddt" and not (self.nonzero or self.term):
            kind = "walsh" if self.kind == "lat" else self.kind
            program_for(kind, 8, 8 if kind == "rm" else 32).load()


def _summary(numerators: Any, divisor: int) -> tuple[int, Fraction]:
    peak = max(int(numerators.max(initial=0)), -int(numerators.min(initial=0)))
    return int((numerators != 0).sum()), Fraction(peak, divisor)


METHODS: dict[str, type[Method]] = {
    "map": Map,
    "mux": Mux,
    "rm": ReedMuller,
    "sop": Sop,
    "decompose": Decompose,
    "info": Info,
    "measures": Measures,
    "spectrum": Spectrum,
}


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _levels(levels: Sequence[str | Sequence[str]] | None) -> list[list[str]] | None:
    return [_names(one) if isinstance(one, str) else list(one) for one in levels or ()] or None


def _order(text: str | None) -> list[str] | None:
    return None if text is None else _names(text)


def _ordered(function: Function, order: list[str] | None) -> Function:
    if order is None:
        return function
    return function.with_variable_order("best" if order == ["best"] else order)


def figures_of_netlist(netlist: Netlist) -> Figures:
    """Return the figures that a netlist has by its kind."""
    from bddsyn.mux import MuxTree

    figures = _counted(netlist)
    for name in ("area", "delay", "products", "literals", "lower_bound", "optimal"):
        figures[name] = getattr(netlist, name, None)
    if isinstance(netlist, MuxTree):
        figures["levels"] = _depth_without_inverters(netlist)
    return figures


def _counted(netlist: Netlist) -> Figures:
    cells, inverters = netlist.cells, netlist.counts.get(NOT.name, 0)
    figures = {"cells": cells, "depth": netlist.depth}
    return figures | {"modules": cells - inverters, "inverters": inverters}


def _depth_without_inverters(tree: Netlist) -> int:
    """Schäfer and Perkowski's depth. It is below the number of select sets if paths skip some."""
    network = contents_of(tree)[1]
    depths = [0] * network.first_cell
    for node in network.nodes:
        depths.append(max(depths[fanin] for fanin in node.fanins) + (node.cell != NOT))
    return max(depths)
