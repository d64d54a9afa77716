"""Mapping a function onto a target's cells."""

from dataclasses import replace
from typing import Any

from bddsyn.bdd.specification import Specification
from bddsyn.design.base import Design, spec_of
from bddsyn.design.function import Function
from bddsyn.errors import InputError
from bddsyn.flow.flow import as_it_is, synthesise
from bddsyn.flow.job import Keep
from bddsyn.flow.options import MapOptions, Period, takes_map_options
from bddsyn.flow.packing import published_cover
from bddsyn.flow.preparation import prepared, with_any_registers
from bddsyn.flow.result import MappedNetlist
from bddsyn.network.controls import controls_of
from bddsyn.network.library import Library
from bddsyn.proof.loops import with_safe_dont_cares
from bddsyn.reporting import Progress, silent, without_notes
from bddsyn.technology.targets import TargetLike, resolve
from bddsyn.timing.inlining import with_parts_opened
from bddsyn.timing.sdc import constraints_for

__all__ = ["MappedNetlist", "map_cells"]


@takes_map_options
def map_cells(
    function: Design,
    target: TargetLike | Library = "act1",
    *,
    progress: Progress = silent,
    keep: Keep | None = None,
    **options: Any,
) -> MappedNetlist:
    """Return a small netlist of a target's cells, proved equal to `function` on the care set.

    `target` is Liberty or genlib files; `lut2` to `lut6`, `aig` or `xaig`; or modules. A module is
    `act1`, `act2`, `act0`, `muxK`, another built-in name, a file or a `Cell`. Several come as a
    list, as a mapping to their costs, or as text such as `and2=10,xor2=1,not=0`. `inverters` allows
    `NOT` beside them, and `dont_use` has glob patterns for cells to leave out, or `@FILE`. With
    `buffer_ports`, no two ports share a net.

    The effort `paper` is the packing of Schäfer and Perkowski (IEEE Trans. CAD 12(11), 1993): of
    a `MuxTree` as it is, or else of the tree that `levels` or the paper's method gives. The others
    map the function and optimise the mapping for a fixed amount of work, 20 times more for `best`,
    or else for `seconds` or `steps`. Ctrl-C ends the search early. Only `seconds` makes the result
    depend on the clock or on `jobs`, the number of threads, which defaults to all cores.
    `keep` is called now and then, from any thread, with the best proved netlist so far.

    `max_depth` is a number of cells, `"any"`, or by default the depth of the smallest mapping. For
    a library, `max_delay` takes its place, in the library's unit. Raises `InfeasibleError` if the
    bound is not met, or if the cells cannot express the function.

    With `sdc` or `period`, a Liberty library's registers are chosen too, and the whole design is
    held to its clock. A missed clock raises nothing: see the result's `is_met` and `timing`.

    With `reachable`, the states that the design cannot reach are don't cares, and the netlist is
    proved equal to it from its first values on, or from one cycle of `reset` in any state.

    A state table is minimised first, and its codes are searched unless `encoding` is `binary`,
    `gray`, `one-hot` or a file of codes. The result's `encoding` has them.

    >>> from bddsyn import parse_expression
    >>> map_cells(parse_expression("(a | b) & (c ^ d)"), "act2")
    <Netlist top: 2 cells, depth 2>
    """
    chosen = MapOptions(**options)
    cells = resolve(
        target, chosen.inverters, chosen.dont_use, spec_of(function).limits, chosen.allow
    )
    chosen.check_target(cells)
    if spec_of(function).state_table:
        from bddsyn.sequential.table_mapping import map_table

        return map_table(spec_of(function), cells, chosen, progress, keep)
    if chosen.encoding != "best":
        raise InputError(f"{spec_of(function).name} is no state table, so it takes no encoding")
    spec, cells = prepared(spec_of(function), cells, chosen, progress)
    function = function if spec is spec_of(function) else Function(spec)
    if chosen.reachable:
        from bddsyn.sequential.dont_cares import with_unreachable_states_free

        function = with_unreachable_states_free(spec_of(function), chosen, progress)
    return _mapped(function, cells, chosen, progress, keep)


def _mapped(
    function: Design, target: Library, options: MapOptions, progress: Progress, keep: Keep | None
) -> MappedNetlist:
    spec = with_safe_dont_cares(spec_of(function))
    if spec.ports.boundary.modules and keep:
        with without_notes():  # Something whole must be at hand before any module is searched.
            keep(_mapped(function, target, replace(options, seconds=None, steps=0), progress, None))
    if spec.ports.boundary.modules and options.is_clocked:
        return _clocked_with_parts(spec, target, options, progress, keep)
    if spec.ports.boundary.modules:
        spec, options = _with_mapped_parts(spec, target, options, options, progress)
    if options.effort == "paper":
        packed = published_cover(function, spec, target, options.levels)
        netlist = as_it_is(spec, spec, target, options, packed)
        netlist._is_packed = True
        return netlist
    return synthesise(spec, target, options, progress, keep=keep)


def _clocked_with_parts(
    spec: Specification, target: Library, options: MapOptions, progress: Progress, keep: Keep | None
) -> MappedNetlist:
    """Give each kept module the whole period, and if that misses the clock, its shortest."""
    periods: list[Period] = ["min"]
    if options.period != "min":
        with without_notes():
            ports = with_parts_opened(with_any_registers(spec.circuit, target).ports)
            periods.insert(0, constraints_for(ports, options.sdc, options.period).period or "min")
    options = replace(options, seconds=options.seconds and options.seconds / len(periods))
    for period in periods:
        # Each output needs a cell of its own, for the timer to follow paths through it.
        inner = replace(options, sdc=None, period=period, buffer_ports=True)
        around, left = _with_mapped_parts(spec, target, options, inner, progress)
        if (netlist := synthesise(around, target, left, progress, keep=keep)).is_met:
            break
    return netlist


def _with_mapped_parts(
    spec: Specification, target: Library, options: MapOptions, inner: MapOptions, progress: Progress
) -> tuple[Specification, MapOptions]:
    """Map each kept module by itself; return the design around them, and its share of the time."""
    circuit, boundary = spec.circuit, spec.ports.boundary
    sizes = {name: len(part.aig) for name, part in boundary.modules.items()}

    def seconds(size: int) -> float | None:
        return options.seconds and options.seconds * size / (len(circuit.aig) + sum(sizes.values()))

    inner, parts = replace(inner, levels=None, reset=()), {}
    controls = controls_of(circuit).in_parts
    for name, part in boundary.modules.items():
        own = part.with_boundary(control_outputs=frozenset(controls[name]))
        inside = Function(Specification.of_gates(own, spec.limits))
        done = _mapped(inside, target, replace(inner, seconds=seconds(sizes[name])), progress, None)
        parts[name] = replace(spec_of(done).circuit, mapped=done._network)
    ports = replace(spec.ports, boundary=replace(boundary, modules=parts))
    around = Specification.of_gates(replace(circuit, ports=ports), spec.limits)
    return around, replace(options, seconds=seconds(len(circuit.aig)))
