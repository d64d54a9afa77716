"""A proved network of some modules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from bddsyn.decomposition.algorithms import ALGORITHMS, Decomposed, run
from bddsyn.decomposition.phases import with_fewer_inverters
from bddsyn.design.base import Design, spec_of
from bddsyn.design.function import Function
from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.errors import InputError
from bddsyn.explanations import Explanation, Step
from bddsyn.flow.job import Job
from bddsyn.flow.options import Effort, MapOptions
from bddsyn.flow.schedule import synthesise
from bddsyn.mapper.expansion import SMALL_DIAGRAM, expand
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import NOT
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.proof.equivalence import prove
from bddsyn.proof.loops import with_safe_dont_cares, without_new_loops
from bddsyn.reporting import Progress, note, silent
from bddsyn.technology.targets import TargetLike, resolve


class Decomposition(Netlist):
    """A netlist of some modules, and perhaps inverters."""

    def __init__(
        self,
        ports: Ports,
        network: Network,
        expanded: Sequence[str] = (),
        explanation: Sequence[Step] = (),
    ) -> None:
        super().__init__(ports, network)
        self._expanded, self._explanation = list(expanded), list(explanation)

    @property
    def expanded(self) -> list[str]:
        """The outputs on which the algorithm stalled, so that the rest of them was expanded."""
        return self._expanded

    @property
    def explanation(self) -> Explanation:
        """The rows of `decompose --explain`, one for each step; only the effort `paper` has any."""
        return self._explanation

    @property
    def modules(self) -> int:
        """The number of cells other than `NOT`; `counts` has them by name."""
        return self.cells - self.inverters

    @property
    def inverters(self) -> int:
        """The number of `NOT` cells; a module that is wired to invert counts as a module."""
        return self.counts.get(NOT.name, 0)


def decompose(
    function: Design,
    module: TargetLike | Library,
    *,
    algorithm: Literal["serial", "parallel"] = "serial",
    inverters: bool = False,
    effort: Effort = "quick",
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Decomposition:
    """Return a proved network of some modules, with constants on pins where that helps.

    `module` is a built-in name such as `maj3`, a file or a `Cell`, or several, with or without
    costs, as for `map_cells`. `inverters` allows `NOT` cells too. The algorithms are those of
    J. C. Muzio, Nonorthogonal Transforms for Logical Design, 1977; where they stall, the rest is
    expanded. Unless `effort` is `paper`, the result is then shrunk as by `map_cells`. Raises
    `InfeasibleError` if the modules cannot express the function.

    >>> from bddsyn import parse_expression
    >>> decompose(parse_expression("a & b | c"), "maj3", effort="paper").modules
    2
    """
    spec = with_safe_dont_cares(spec_of(function))
    if algorithm not in tuple(ALGORITHMS):
        raise InputError(f"algorithm is serial or parallel, not {algorithm!r}")
    options = MapOptions(
        effort=effort, seconds=seconds, steps=steps, seed=seed, max_depth="any", jobs=jobs
    )
    target = resolve(module, inverters)
    if target.style != "modules":
        raise InputError(f"{target.name} is a target for map; decompose takes modules")
    starts, ports = (
        [expand(spec, target)],
        replace(spec.ports, library=target.joined(spec.ports.library)),
    )
    if spec.small_diagram(SMALL_DIAGRAM) is None:
        note(f"{spec.name} has no small BDD to transform, so it is only expanded")
        decomposed = Decomposed(starts[0], list(spec.outputs), [])
    else:
        decomposed = run(spec, target, ALGORITHMS[algorithm], effort != "paper", progress)
        starts.insert(0, decomposed.network)
    if effort == "paper":
        proved = Netlist(ports, prove(spec, without_new_loops(spec.circuit, starts[0])))
        return Decomposition(*contents_of(proved), decomposed.expanded, decomposed.explanation)
    job = Job(Function(spec), target, options, progress)
    job.starts += starts
    netlist: Netlist = synthesise(job)
    cell, network = target.only_module, contents_of(netlist)[1]
    if cell and NOT in target.cells:
        smaller = with_fewer_inverters(network, cell)
        netlist = netlist if smaller is network else Netlist(ports, prove(spec, smaller))
    return Decomposition(*contents_of(netlist), decomposed.expanded)
