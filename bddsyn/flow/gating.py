"""The pass that stops the clock of registers, in place of feeding their values back."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from bddsyn.errors import InfeasibleError
from bddsyn.flow.clocked import ReadClock
from bddsyn.flow.gate_timing import GateTimer
from bddsyn.flow.job import EachLink, Job
from bddsyn.flow.registers import ChooseRegisters
from bddsyn.network.aig import FALSE, TRUE
from bddsyn.network.boundary import Ports
from bddsyn.network.formulas import pins_in
from bddsyn.network.gated_clocks import loading_edge
from bddsyn.network.registers import Register
from bddsyn.network.sequential import Sequential
from bddsyn.proof.chain import Link
from bddsyn.reporting import without_notes
from bddsyn.sequential.gating.groups import Offer, best_groups, common_holds
from bddsyn.sequential.gating.holds import Hold, find_holds
from bddsyn.sequential.gating.loads import Load, Loads
from bddsyn.sequential.gating.start_up import StartUp
from bddsyn.technology.clock_gates import Gated, usable_gates, with_gates
from bddsyn.technology.register_choice import Chooser
from bddsyn.technology.register_pins import with_separate_pins
from bddsyn.timing.sdc import Sdc


@dataclass(frozen=True)
class GateClocks(EachLink):
    """With `clock_gating`, put registers that hold at the same times behind one clock gate."""

    trusted_share: float = 0.8
    """Of the area that a register's holding logic maps to. Annealing would have saved the rest."""
    ticks_per_level: float = 1.6
    """Near the least that annealing reaches, as a gate that proves late is taken out again."""
    flattest: float = 0.3
    """The least share of its depth that an enable is expected to be flattened to."""

    def apply(self, job: Job, link: Link) -> Link:
        if not (job.options.clock_gating and job.can_search):
            return link
        usable_gates(job.target)
        with without_notes():  # They come when the constraints are read for the finished design.
            ReadClock()(job, [link])
        design = Sequential(link.circuit)
        if not (design.holders and (groups := list(_Planner(self, job, link, design).groups()))):
            return link
        circuit = with_separate_pins(with_gates(design, groups), ChooseRegisters.most_pins)
        return link.changed(circuit)


def constrained_registers(ports: Ports, sdc: Sdc) -> set[str]:
    """Return the instances whose constraints would mean something else behind a clock gate.

    An exception that ends at a register would no longer cover its enable, and a latency on its
    clock pin would not hold at the gate.
    """
    ends = {target for rule in sdc.rules for target, _ in rule.ends if target.kind != "clock"}
    instances, found = {x.name: x for x in ports.boundary.instances}, set(sdc.needed_instances)
    for kind, name, pin in ends:
        if kind != "port" and name in instances and (cell := ports.register_in(instances[name])):
            resets = (pins_in(when) for when, _ in cell.register.resets)
            if pin not in (cell.pins[index] for pins in resets for index in pins):
                found.add(name)
    return found & instances.keys()


class _Planner:
    """Finds the gates for one design, whose graph gets their enables and their registers' data."""

    def __init__(self, tuning: GateClocks, job: Job, link: Link, design: Sequential) -> None:
        assert job.clock
        self._tuning, self._job, self._design = tuning, job, design
        self._sdc, self._fewest = job.clock.sdc, job.options.gate_at_least
        self._timer = GateTimer(job, link, design, tuning.ticks_per_level, tuning.flattest)
        self._chooser = Chooser(design.aig, [], job.target, job.price, absorbs=False)
        self._loads = Loads(design.aig)
        self._start_up = StartUp(link.circuit, design.aig, job.options.reset)
        self._named_pins = defaultdict[str, set[str]](set)
        """By instance, those that exceptions name, and that another cell must have too."""
        for target, _ in (x for rule in self._sdc.rules for x in (*rule.starts, *rule.ends)):
            self._named_pins[target.name].update([target.pin] * (target.kind == "pin"))
        self._data: dict[tuple[int, str], int] = {}
        """What a register would load, by the enable and its name."""

    def groups(self) -> Iterator[Gated]:
        design, registers = self._design, self._free_registers()
        holds = find_holds(design.aig, registers, list(self._other_logic(registers)))
        domains = defaultdict[tuple[int, bool], dict[str, Hold]](dict)
        for name, hold in holds.items():
            if (is_falling := self._gate_edge(name)) is not None:
                domains[loading_edge(registers[name]) or FALSE, is_falling][name] = hold
        for (edge, is_falling), alike in domains.items():
            offers = list(self._offers(alike, is_falling))
            for offer, names in best_groups(offers, self._fewest):
                yield from self._gates_for(offer.enable, names, edge, is_falling)

    def _gates_for(
        self, enable: int, names: Sequence[str], edge: int, is_falling: bool
    ) -> Iterator[Gated]:
        if not (fit := self._timer.fit(enable, names, is_falling)):
            return
        for start, end in pairwise(len(names) * i // fit.gates for i in range(fit.gates + 1)):
            part = {x: self._behind(x, self._data[enable, x], is_falling) for x in names[start:end]}
            yield Gated(fit.kind, edge, enable, self._chooser.choose(part))

    def _free_registers(self) -> dict[str, Register[int]]:
        """Return the flip-flops whose cells and clocks are for synthesis to choose."""
        design, target, found = self._design, self._job.target, {}
        barred = constrained_registers(design.ports, self._sdc) | self._job.ungated
        first = self._job.sdc  # Only the reading before any mapping has `set_dont_touch`.
        barred |= {first.spellings.get(name, name) for name in first.dont_touch}
        kept = {bit for wire in design.ports.boundary.wires if wire.is_kept for bit in wire.bits}
        for name, instance in design.holders.items():
            is_free = instance.kind in target.sheets and target.is_free(instance.kind)
            is_free &= instance.is_resizable and instance.name not in barred and name not in kept
            shown = [x.bits[0] for x in instance.pins if x.direction == "output" and not x.is_open]
            has_clock = loading_edge(design.registers[name]) not in (None, FALSE, TRUE)
            if is_free and has_clock and shown == [name]:
                found[name] = design.registers[name]
        return found

    def _other_logic(self, registers: Mapping[str, Register[int]]) -> Iterator[int]:
        """Yield what the logic makes, but for the data of these registers."""
        design, ports = self._design, self._design.ports
        yield from (design.outputs[name][0] for name in ports.primary_outputs)
        bits = [bit for x in design.instances for pin in x.pins for bit in pin.bits]
        bits += (bit for wire in ports.boundary.wires if wire.is_kept for bit in wire.bits if bit)
        yield from map(design.literal, bits)
        for name, register in design.registers.items():
            yield from (register.clock or FALSE, FALSE if name in registers else register.data)
            yield from (literal for reset in register.resets for literal in reset)

    def _behind(self, name: str, data: int, is_falling: bool) -> Register[int]:
        """Return a register as it is behind a gate for one edge."""
        trigger = "fe" if is_falling else "re"
        return self._design.registers[name]._replace(data=data, trigger=trigger)

    def _gate_edge(self, name: str) -> bool | None:
        """Tell whether a register's gate is one for the falling edge; None if none will do.

        Its own edge comes first, as the other takes an inverter before the gate.
        """
        own = self._design.registers[name].trigger == "fe"
        named = self._named_pins[self._design.holders[name].name]
        for is_falling in (edge for edge in (own, not own) if edge in self._timer.edges):
            with suppress(InfeasibleError):
                behind = {name: self._behind(name, FALSE, is_falling)}
                usage, pins, is_inverted = self._chooser.choose(behind)[name]
                has_pins = named <= {*pins, usage.output}
                if usage.clock.is_active_low == is_falling and has_pins and not is_inverted:
                    return is_falling
        return None

    def _offers(self, holds: Mapping[str, Hold], is_falling: bool) -> Iterator[Offer]:
        aig, registers, area = self._design.aig, self._design.registers, self._chooser.area
        costs, loads = dict[int, float](), dict[int, dict[str, Load]]()
        for cubes, names in common_holds(holds, self._fewest):
            enable = aig.any_of(sorted(aig.all_of(sorted(cube)) for cube in cubes)) ^ 1
            if enable > TRUE and (fit := self._timer.fit(enable, names, is_falling)):
                costs[enable] = fit.area + area([enable], [x for cube in cubes for x in cube])
                found = self._loads({registers[x].data: holds[x] for x in names}, enable)
                loads[enable] = {name: found[registers[name].data] for name in names}
        # The words of a register file all load the same gates, which are paid for once.
        uses = {(load.data, name) for each in loads.values() for name, load in each.items()}
        sharers = Counter(data for data, _ in uses)
        for enable, each in loads.items():
            savings = {}
            for name, (data, leaves) in each.items():
                saved = area([registers[name].data], leaves) - area([data], leaves) / sharers[data]
                if saved >= 0 and self._start_up.is_kept(registers[name], enable, data):
                    savings[name] = self._tuning.trusted_share * saved
                    self._data[enable, name] = data
            yield Offer(enable, costs[enable], savings)
