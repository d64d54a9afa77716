"""Clock gates, seen as the enables of the flip-flops behind them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from bddsyn.network.aig import FALSE
from bddsyn.network.boundary import Bit, FixedInstance, Level, Ports
from bddsyn.network.registers import Register
from bddsyn.network.sequential import Sequential


class _Gate(NamedTuple):
    """Its signals are literals."""

    name: str
    edge: int
    """What rises at each edge that the gate may pass on."""
    enable: int
    free: int
    """Where the enable is a don't care."""


def loading_edge(register: Register[int]) -> int | None:
    """Return the literal that rises when a flip-flop loads; None for any other register."""
    if register.clock is None or register.trigger not in (None, "re", "fe"):
        return None
    return register.clock ^ (register.trigger == "fe")


def open_gates(design: Sequential, instances: Iterable[FixedInstance]) -> None:
    """Take the clock gates among some instances out, and give their flip-flops enables instead.

    A gate stays if its output does anything but to load flip-flops at the edge that it is made for.
    """
    aig, gates = design.aig, dict(_gates_among(design, instances))
    while gates:
        read = aig.fanouts(list(_other_uses(design, gates)))
        if not any(edge >> 1 in read for edge in gates):
            break
        gates = {edge: gate for edge, gate in gates.items() if edge >> 1 not in read}
    for name, register in design.registers.items():
        passed = set()  # Gates that clock one another in a ring pass nothing on.
        while (edge := loading_edge(register)) in gates and edge not in passed:
            passed.add(edge)
            gate = gates[edge]
            data = aig.mux(gate.enable, register.state, register.data)
            register = register._replace(data=data, clock=gate.edge ^ (register.trigger == "fe"))
            design.free[name] = aig.or_(gate.free, aig.and_(gate.enable, design.free[name]))
        design.registers[name] = register
    opened = {gate.name for gate in gates.values()}
    design.instances = [x for x in design.instances if x.name not in opened]


def _gates_among(
    design: Sequential, instances: Iterable[FixedInstance]
) -> Iterator[tuple[int, _Gate]]:
    """Yield each gate with the literal that rises at the edges which it has passed on."""
    for instance in instances:
        if pins := design.ports.clock_gate_in(instance):
            bits, names = instance.first_bits, (pins.clock, pins.enable, *pins.tests)
            clock, *enables = inputs = [bits.get(name, Level.FLOATING) for name in names]
            if Level.FLOATING not in inputs and (output := bits.get(pins.output)) in design.nets:
                enable, free = map(design.aig.any_of, zip(*map(design.value, enables)))
                gate = _Gate(instance.name, design.literal(clock) ^ pins.is_falling, enable, free)
                yield design.literal(output) ^ pins.is_falling, gate


def _other_uses(design: Sequential, gates: Mapping[int, _Gate]) -> Iterator[int]:
    """Yield all that the design reads, but for the clocks that come straight from these gates."""
    yield from (design.outputs[name][0] for name in design.ports.primary_outputs)
    names = {gate.name for gate in gates.values()}
    for instance in (x for x in design.instances if x.name not in names):
        for pin in instance.pins:
            yield from map(design.literal, pin.bits) if pin.direction != "output" else ()
    for gate in gates.values():
        yield from (gate.enable, FALSE if gate.edge in gates else gate.edge)
    for register in design.registers.values():
        yield from (register.data, *(literal for reset in register.resets for literal in reset))
        yield FALSE if loading_edge(register) in gates else register.clock or FALSE


def added_gates(ports: Ports) -> dict[str, list[str]]:
    """Return the instances behind each gate that synthesis has put in, as the timer names them."""
    boundary, found, by_net = ports.boundary, dict[str, list[str]](), dict[Bit, list[str]]()
    for instance in boundary.instances:
        if instance.is_added_gate and (pins := ports.clock_gate_in(instance)):
            found[instance.name] = by_net[instance.first_bits[pins.output]] = []
        elif part := boundary.modules.get(instance.kind):
            for gate, behind in added_gates(part.ports).items():
                found[f"{instance.name}/{gate}"] = [f"{instance.name}/{x}" for x in behind]
    for instance in (x for x in boundary.instances if by_net and not x.is_added_gate):
        for net in by_net.keys() & instance.first_bits.values():
            by_net[net].append(instance.name)
    return found
