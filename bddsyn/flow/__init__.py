"""Mapping a function onto a target's cells."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from bddsyn.design.specification import Design, Specification, spec_of
from bddsyn.errors import InputError
from bddsyn.flow.flow import as_it_is, synthesise
from bddsyn.flow.keeping import Keep
from bddsyn.flow.options import Delay, Depth, Effort, Search
from bddsyn.flow.packing import published_cover
from bddsyn.flow.result import MappedNetlist
from bddsyn.network.library import Library
from bddsyn.proof.loops import with_safe_dont_cares
from bddsyn.reporting import Progress, silent
from bddsyn.technology.targets import TargetLike, resolve

__all__ = ["MappedNetlist", "map_cells"]


def map_cells(
    function: Design,
    target: TargetLike | Library = "act1",
    *,
    effort: Effort = "quick",
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    max_depth: Depth = None,
    max_delay: Delay = None,
    inverters: bool = False,
    dont_use: Sequence[str] = (),
    buffer_ports: bool = False,
    levels: Sequence[Sequence[str]] | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
    keep: Keep | None = None,
) -> MappedNetlist:
    """Return a small netlist of a target's cells, proved equal to `function` on the care set.

    `target` is Liberty or genlib files; `lut2` to `lut6`, `aig` or `xaig`; or modules. A module is
    `act1`, `act2`, `act0`, `muxK`, another built-in name, a file or a `Cell`. Several come as a
    list, as a mapping to their costs, or as text such as `and2=10,xor2=1,not=0`. `inverters` allows
    `NOT` beside them, and `dont_use` has glob patterns for cells to leave out, or `@FILE`. With
    `buffer_ports`, no two ports share a net.

    The effort `paper` is the packing of Schäfer and Perkowski (IEEE Trans. CAD 12(11), 1993): of
    a `MuxTree` as it is, or else of the tree that `levels` or the paper's method gives. The others
    cover the function and optimise the cover for a fixed amount of work, 20 times more for `best`,
    or else for `seconds` or `steps`. Ctrl-C ends the search early. Only `seconds` makes the result
    depend on the clock or on `jobs`, the number of threads, which defaults to all cores.
    `keep` is called now and then, from any thread, with the best proved netlist so far.

    `max_depth` is a number of cells, `"any"`, or by default the depth of the smallest cover. For a
    library, `max_delay` takes its place, in the library's unit. Raises `InfeasibleError` if the
    bound is not met, or if the cells cannot express the function.

    >>> from bddsyn import parse_expression
    >>> map_cells(parse_expression("(a | b) & (c ^ d)"), "act2")
    <Netlist top: 2 cells, depth 2>
    """
    spec = with_safe_dont_cares(spec_of(function))
    search = Search(effort, seconds, steps, seed, max_depth, jobs, max_delay, buffer_ports)
    cells = resolve(target, inverters, dont_use, spec.limits)
    if levels is not None and effort != "paper":
        raise InputError("levels are those of the tree that the effort paper packs")
    if spec.ports.boundary.modules:
        spec, search = _with_mapped_parts(spec, cells, search, progress)
    if effort == "paper":
        return as_it_is(spec, cells, search, published_cover(function, spec, cells, levels))
    return synthesise(spec, cells, search, progress, keep=keep)


def _with_mapped_parts(
    spec: Specification, target: Library, search: Search, progress: Progress
) -> tuple[Specification, Search]:
    """Map each kept module by itself; return the design around them, and its search."""
    circuit, boundary = spec.circuit, spec.ports.boundary
    sizes = {name: len(spec_of(part).circuit.aig) for name, part in boundary.modules.items()}

    def share(size: int) -> Search:
        total = len(circuit.aig) + sum(sizes.values())
        return replace(search, seconds=search.seconds and search.seconds * size / total)

    parts = {
        name: map_cells(part, target, progress=progress, **asdict(share(sizes[name])))
        for name, part in boundary.modules.items()
    }
    ports = replace(spec.ports, boundary=replace(boundary, modules=parts))
    around = Specification.of_gates(replace(circuit, ports=ports), spec.limits)
    return around, share(len(circuit.aig))
