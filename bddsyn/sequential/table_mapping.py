"""From a state table to cells: minimising it, choosing its codes, mapping it and proving that."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from random import Random

from bddsyn.bdd.specification import Specification
from bddsyn.design.function import Function
from bddsyn.errors import InfeasibleError, InputError
from bddsyn.flow import map_cells
from bddsyn.flow.flow import synthesise
from bddsyn.flow.job import Keep, technology_of
from bddsyn.flow.options import MapOptions
from bddsyn.flow.result import Encoding, MappedNetlist
from bddsyn.limits import cores
from bddsyn.mapper.expansion import is_complete
from bddsyn.network.aig import Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.network.registers import UNKNOWN
from bddsyn.network.state_logic import Codes, binary_codes, encoded
from bddsyn.optimise.budget import SECOND, STEP, Budget
from bddsyn.optimise.cell_types import family_of
from bddsyn.reporting import Progress, without_notes
from bddsyn.sequential import code_kernels
from bddsyn.sequential.encoding_search import EncodingSearch, Entry
from bddsyn.sequential.fixed_codes import RULES, codes_from_file
from bddsyn.sequential.minimising import Reduced, merged, minimised, trimmed
from bddsyn.sequential.table_proof import prove_against_table
from bddsyn.technology.registers import fresh_name

_SEARCH_SHARE = 0.8
"""Of the seconds or steps, for choosing the codes. The rest goes to the winner."""
_QUICK_WORK_PER_CELL, _MOST_QUICK_WORK, _BEST_OVER_QUICK = SECOND // 50, 3 * SECOND, 20
_MINIMISATIONS = 6


def map_table(
    source: Specification,
    target: Library,
    options: MapOptions,
    progress: Progress,
    keep: Keep | None,
) -> MappedNetlist:
    """Return a netlist that is proved against the table that `source` was read from."""
    table, encoding = source.state_table, options.encoding
    assert table
    if source.order_is_fixed:
        raise InputError(f"{source.name}: a state table takes no variable order; its codes change")
    if options.reset:
        raise InputError(f"{source.name}: a state table has a reset state, and takes no --reset")
    can_search = options.effort != "paper" and family_of(target) and is_complete(target)
    if encoding == "best" and can_search:
        technology_of(target, progress)
        code_kernels.PROGRAM.load(progress)
    run = _Run(source, target, options, progress, keep)
    if encoding != "best" and encoding not in RULES:
        return run.finished(*codes_from_file(encoding, table, source.limits))
    progress(0, "minimising")
    machines = minimised(table, Random(options.seed), _MINIMISATIONS if encoding == "best" else 1)
    if encoding != "best" or not can_search or len(machines[0].table.states) == 1:
        return run.finished(machines[0], RULES.get(str(encoding), binary_codes)(machines[0].table))
    # Merged states can hide a regular structure that is worth more than a register.
    whole = trimmed(table)
    if len(machines[0].table.states) < len(whole.states):
        machines.append(merged(whole, [[state] for state in whole.states]))
    return run.searched(machines)


class _Run:
    def __init__(
        self,
        source: Specification,
        target: Library,
        options: MapOptions,
        progress: Progress,
        keep: Keep | None,
    ) -> None:
        self._source, self._target, self._options = source, target, options
        self._progress, self._keep = progress, keep
        self._began, self._steps = time.monotonic(), 0

    def searched(self, machines: list[Reduced]) -> MappedNetlist:
        options, progress = self._options, self._progress
        seconds = options.seconds and self._seconds_left() * _SEARCH_SHARE
        budget = Budget(seconds, options.steps is not None, options.jobs or cores(), progress)
        budget.state = "choosing codes"
        technology = technology_of(self._target)
        search = EncodingSearch(technology, options, budget, self._source.limits)
        with budget.stopping_on_interrupt():
            first = search.entry(machines[0], binary_codes(machines[0].table))
            quick = min(_QUICK_WORK_PER_CELL * (len(first.network.nodes) + 5), _MOST_QUICK_WORK)
            budget.total = quick * (_BEST_OVER_QUICK if options.effort == "best" else 1)
            if options.steps is not None:
                budget.total = int(options.steps * STEP * _SEARCH_SHARE)
            best = search.best(first, machines, self._show)
        self._steps = budget.steps
        is_in_time = seconds is None or time.monotonic() - self._began < seconds
        if budget.is_stopped() and is_in_time:  # The user has ended the search.
            self._options = replace(options, seconds=None, steps=0)
        elif options.steps:
            self._options = replace(options, steps=math.ceil(options.steps * (1 - _SEARCH_SHARE)))
        return self.finished(best.machine, best.codes, best.network)

    def _seconds_left(self) -> float:
        return max(0.0, (self._options.seconds or 0) - (time.monotonic() - self._began))

    def _show(self, leader: Entry) -> None:
        if self._keep and not self._options.is_clocked:
            plain = replace(self._options, seconds=None, steps=0)
            with suppress(InfeasibleError), without_notes():
                self._keep(self._mapped(leader.machine, leader.codes, leader.network, plain))

    def finished(
        self, machine: Reduced, codes: Codes, start: Network | None = None
    ) -> MappedNetlist:
        """Give one encoding the rest of the budget."""
        seconds = self._options.seconds and self._seconds_left()
        return self._mapped(
            machine, codes, start, replace(self._options, seconds=seconds), self._keep
        )

    def _mapped(
        self,
        machine: Reduced,
        codes: Codes,
        start: Network | None,
        options: MapOptions,
        keep: Keep | None = None,
    ) -> MappedNetlist:
        circuit, reset = encoded(machine.table, codes), None
        if options.is_clocked:
            circuit, reset = _with_reset(circuit, start)
            options, start = (
                replace(options, reset=(f"{reset}=1",) * bool(circuit.ports.latches)),
                None,
            )
        table = self._source.state_table
        assert table
        own = {s: codes[machine.stand_ins[s]] for s in table.states if s in machine.stand_ins}
        encoding = Encoding(len(codes), len(circuit.ports.latches), own)

        def proved(netlist: MappedNetlist) -> MappedNetlist:
            prove_against_table(self._source, netlist, reset)
            netlist._encoding = encoding
            netlist._steps += self._steps
            return netlist

        spec = Specification.of_gates(circuit, self._source.limits)
        kept = (lambda netlist: keep(proved(netlist))) if keep else None
        if start is None:
            rest = vars(replace(options, encoding="best", reachable=False, dont_use=()))
            return proved(
                map_cells(Function(spec), self._target, progress=self._progress, keep=kept, **rest)
            )
        return proved(synthesise(spec, self._target, options, self._progress, [start], kept))


def _with_reset(circuit: Circuit, start: Network | None) -> tuple[Circuit, str]:
    """Add a synchronous reset, as a library's flip-flops have no first value; return its name."""
    ports, count = circuit.ports, len(circuit.ports.primary_inputs)
    name, aig = fresh_name("reset", set(ports.names)), Aig(len(ports.inputs) + 1)
    inputs = list(aig.inputs)
    reset = inputs.pop(count)
    on = start.to_aig(aig, inputs) if start else aig.copy_from(circuit.aig, circuit.on, inputs)
    free = aig.copy_from(circuit.aig, circuit.dont_care, inputs)
    for index, latch in enumerate(ports.latches, len(ports.primary_outputs)):
        on[index] = aig.mux(reset, on[index], latch.initial)
        free[index] = aig.and_(free[index], reset ^ 1)
    ports = replace(
        ports,
        inputs=(*ports.primary_inputs, name, *ports.states),
        latches=tuple(latch._replace(initial=UNKNOWN) for latch in ports.latches),
        has_implicit_reset=False,
    )
    return Circuit(ports, aig, on, free), name
