"""Mapping a function onto a target's cells."""

from functools import partial
from typing import Any

from bddsyn.design.base import Design, spec_of
from bddsyn.flow.job import Job, Keep
from bddsyn.flow.late_gates import with_gates_in_time
from bddsyn.flow.options import MapOptions, takes_map_options
from bddsyn.flow.result import MappedNetlist
from bddsyn.flow.schedule import synthesise
from bddsyn.network.library import Library
from bddsyn.reporting import Progress, silent
from bddsyn.technology.targets import TargetLike, resolve
from bddsyn.timing.sdc import Sdc

__all__ = ["MappedNetlist", "map_cells"]


@takes_map_options
def map_cells(
    function: Design,
    target: TargetLike | Library = "act1",
    *,
    progress: Progress = silent,
    keep: Keep | None = None,
    scheduler: str | None = None,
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
    depend on the clock or on `jobs`, the number of cores to use, which defaults to all. The windows
    of a large design go to the workers of a dask `scheduler`, if its address is given.
    `keep` is called now and then, from any thread, with the best proved netlist so far.

    `max_depth` is a number of cells, `"any"`, or by default the depth of the smallest mapping. For
    a library, `max_delay` takes its place, in the library's unit. Raises `InfeasibleError` if the
    bound is not met, or if the cells cannot express the function.

    With `sdc` or `period`, a Liberty library's registers are chosen too, and the whole design is
    held to its clock. A missed clock raises nothing: see the result's `is_met` and `timing`.
    `clock_gating` then puts groups of `gate_at_least` registers or more behind clock gates.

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
    if chosen.wire_load is not None and not chosen.is_clocked:
        cells = Sdc(wire_load=chosen.wire_load).library(cells)
    new_job = partial(Job, function, cells, progress=progress, keep=keep, scheduler=scheduler)
    return with_gates_in_time(new_job, chosen, synthesise)
