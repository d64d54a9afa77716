"""Comparing the instances that are not logic.

Partners must be of one kind, with the same parameters. Their pins then become ports of the two
circuits, so that the proof of the logic covers the connections too.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from bddsyn.network.boundary import Bit, Constant, FixedInstance, Level
from bddsyn.network.circuit import Circuit
from bddsyn.network.unboxing import Unboxed, unused
from bddsyn.proof.port_matching import Match
from bddsyn.reporting import note

_REAL = re.compile(r"-?[0-9]+(\.[0-9]+|(\.[0-9]+)?e[+-]?[0-9]+)")
_INTEGER_BITS = 32


class InstanceDifference(NamedTuple):
    instance: str
    reason: str


class Opened(NamedTuple):
    """Both designs, with ports in place of their instances."""

    spec: Circuit
    netlist: Circuit
    pins: Mapping[str, InstanceDifference]
    """What it means if one of the added outputs differs."""
    by_position: bool


class _Connection(NamedTuple):
    """One bit of a pin, on both sides. An open pin is floating."""

    instance: str
    pin: str
    is_input: bool
    ours: Bit
    theirs: Bit


def open_instances(
    spec: Circuit, netlist: Circuit, match: Match | None
) -> Opened | InstanceDifference:
    """Return two circuits that are equal only if the designs are, or else a plain difference."""
    ours, theirs = Unboxed(spec), Unboxed(netlist)
    _share_latch_names(ours, theirs)
    for design in (ours, theirs):  # A placer adds fillers and diodes, and they change nothing.
        design.instances = [instance for instance in design.instances if not instance.is_inert]
    pairs, by_position = _partners(ours, theirs, match)
    for side, instances, paired in zip(
        (0, 1), (ours.instances, theirs.instances), ("netlist", "specification")
    ):
        found = {pair[side].name for pair in pairs}
        if stray := next((instance for instance in instances if instance.name not in found), None):
            return InstanceDifference(
                stray.name, f"this {stray.kind} has no partner in the {paired}"
            )
    for a, b in pairs:
        if reason := _own_difference(a, b):
            return InstanceDifference(a.name, reason)
    connections = [connection for pair in pairs for connection in _connections(*pair)]
    partners = _partner_nets(ours, theirs, connections)
    difference = _open_pin(ours, theirs, connections) or _start(ours, theirs, connections)
    if difference:
        return difference
    our_inputs, their_inputs = _inputs(ours, theirs, partners)
    taken = {*spec.ports.names, *netlist.ports.names}
    pins, our_outputs, their_outputs = {}, list[tuple[str, Bit]](), list[tuple[str, Bit]]()
    for instance, pin, _, x, y in connections:
        if x is not Level.UNKNOWN and Level.FLOATING not in (x, y):
            name = unused(f"{instance}.{pin}", taken)
            pins[name] = InstanceDifference(instance, f"its pin {pin} gets another value")
            our_outputs.append((name, x))
            their_outputs.append((name, y))
    our_nets, their_nets = _kept_nets(spec), _kept_nets(netlist)
    for label in (label for label in our_nets if label in their_nets):
        name = unused(f"the kept wire {label}", taken)
        our_outputs.append((name, our_nets[label]))
        their_outputs.append((name, their_nets[label]))
    first = ours.assembled(our_inputs, our_outputs)
    return Opened(first, theirs.assembled(their_inputs, their_outputs), pins, by_position)


def _kept_nets(circuit: Circuit) -> dict[str, Bit]:
    wires = (wire for wire in circuit.ports.boundary.wires if wire.is_kept and not wire.direction)
    return {label: bit for wire in wires for label, bit in zip(wire.labels(), wire.bits) if bit}


def _share_latch_names(ours: Unboxed, theirs: Unboxed) -> None:
    """Give a latch its partner's name, where they have another name in common."""
    taken = set(theirs.circuit.ports.inputs)
    our_names = {latch.name for latch in ours.latches}
    known = {x: name for name in sorted(our_names - taken) for x in (name, *ours.aliases[name])}
    for index, latch in enumerate(theirs.latches):
        names = [known.get(alias) for alias in (latch.name, *sorted(theirs.aliases[latch.name]))]
        free = [name for name in names if name and name not in taken]
        if free and latch.name not in our_names:
            theirs.latches[index] = latch._replace(name=free[0])
            taken.add(free[0])


def _names(side: Unboxed, instance: FixedInstance) -> list[str]:
    """Return an instance's own name, and then those of the nets that it drives."""
    nets = [bit for pin in instance.pins if pin.direction != "input" for bit in pin.bits]
    driven = [str(net) for net in nets if net in side.nets]
    aliases = [alias for net in driven for alias in (net, *sorted(side.aliases[net]))]
    return [instance.name] * instance.is_named + [f"{instance.kind} {alias}" for alias in aliases]


def _partners(
    ours: Unboxed, theirs: Unboxed, match: Match | None
) -> tuple[list[tuple[FixedInstance, FixedInstance]], bool]:
    """Pair instances by name and the rest in order, and tell whether there was such a rest."""
    our_rest = {instance.name: instance for instance in ours.instances}
    their_rest = {instance.name: instance for instance in theirs.instances}
    pairs = []
    for most in () if match == "position" else (1, None):  # Their own names come first.
        known = {
            x: name
            for name, instance in their_rest.items()
            for x in _names(theirs, instance)[:most]
        }
        for name, instance in list(our_rest.items()):
            found = [known[x] for x in _names(ours, instance)[:most] if known.get(x) in their_rest]
            if found:
                pairs.append((our_rest.pop(name), their_rest.pop(found[0])))
    rest = [] if match == "name" else list(zip(our_rest.values(), their_rest.values()))
    if rest and match is None and rest[0][0].is_named and rest[0][1].is_named:
        note(f"instances matched by position: {rest[0][0].name} = {rest[0][1].name}, …")
    return pairs + rest, bool(rest)


def _are_equal(ours: Constant | None, theirs: Constant | None) -> bool:
    """Formats differ in how wide they write a number, and Yosys makes a string of a real one."""
    if ours is None or theirs is None:
        return ours is theirs
    if isinstance(ours.other, str) and isinstance(theirs.other, str):
        return ours.other == theirs.other
    return not _readings(ours).isdisjoint(_readings(theirs))


def _readings(constant: Constant) -> set[object]:
    """Return what a parameter may mean. JSON and BLIF do not say if an integer has a sign."""
    if isinstance(constant.other, str):
        return {float(constant.other) if _REAL.fullmatch(constant.other) else constant.other}
    if constant.other is not None or constant.number is None:
        return {constant.bits if constant.other is None else constant.other}
    may_be_signed = constant.signed is None and len(constant.bits) >= _INTEGER_BITS
    return {constant.number, constant._replace(signed=constant.signed or may_be_signed).number}


def _own_difference(ours: FixedInstance, theirs: FixedInstance) -> str | None:
    if ours.kind != theirs.kind:
        return f"it is a {ours.kind} in the specification, but a {theirs.kind} in the netlist"
    for name in {**ours.parameters, **theirs.parameters}:
        if not _are_equal(ours.parameters.get(name), theirs.parameters.get(name)):
            return f"its parameter {name} differs"
    signed = [{pin.name for pin in instance.pins if pin.signed} for instance in (ours, theirs)]
    for a, b in product(ours.pins, theirs.pins) if signed[0] != signed[1] else ():
        is_declared = bool(a.direction or b.direction)
        if a.name == b.name and a.signed != b.signed and not is_declared:
            return f"its pin {a.name} is signed on one side only"
    return None


def _connections(ours: FixedInstance, theirs: FixedInstance) -> Iterator[_Connection]:
    first, second = _bits(ours, theirs), _bits(theirs, ours)
    for label, (direction, _) in (first | second).items():
        (our_way, x), (_, y) = (side.get(label, ("", Level.FLOATING)) for side in (first, second))
        yield _Connection(ours.name, label, "input" in (direction, our_way), x, y)


def _bits(instance: FixedInstance, partner: FixedInstance) -> dict[str, tuple[str, Bit]]:
    """Return each bit's direction and net, by its declared index unless the partner has none."""
    namesakes, found = {pin.name: pin for pin in partner.pins}, {}
    for pin in instance.pins:
        other = namesakes.get(pin.name, pin)
        is_bus = pin.indices or other.indices or max(len(pin.bits), len(other.bits)) > 1
        indices = pin.indices if pin.indices and other.indices else range(len(pin.bits))
        for index, bit in zip(indices, pin.bits):
            found[f"{pin.name}[{index}]" if is_bus else pin.name] = pin.direction, bit
    return found


def _partner_nets(
    ours: Unboxed, theirs: Unboxed, connections: Sequence[_Connection]
) -> dict[Bit, Bit]:
    """Pair the nets that partner pins drive."""
    partners: dict[Bit, Bit] = {}
    taken = set()
    for _, _, is_input, x, y in connections:
        is_free = x not in partners and y not in taken
        if is_free and not is_input and x in ours.nets and y in theirs.nets:
            partners[x] = y
            taken.add(y)
    return partners


def _open_pin(
    ours: Unboxed, theirs: Unboxed, connections: Sequence[_Connection]
) -> InstanceDifference | None:
    """Find a pin that only one side connects. Its net may be its own: the logic will then tell."""
    our_uses = Counter(connection.ours for connection in connections)
    their_uses = Counter(connection.theirs for connection in connections)
    for instance, pin, _, x, y in connections:
        if x is Level.UNKNOWN or (x is y):
            continue
        is_harmless = y not in (Level.FLOATING, Level.UNKNOWN) and x is not Level.FLOATING
        is_harmless |= y is Level.FLOATING and x in ours.nets and our_uses[x] == 1
        is_harmless |= x is Level.FLOATING and y in theirs.nets and their_uses[y] == 1
        if not is_harmless:
            return InstanceDifference(instance, f"its pin {pin} is connected on one side only")
    return None


def _start(
    ours: Unboxed, theirs: Unboxed, connections: Sequence[_Connection]
) -> InstanceDifference | None:
    wanted, given = ours.circuit.ports.boundary.initial, theirs.circuit.ports.boundary.initial
    for instance, pin, is_input, x, y in connections:
        if not is_input and x in ours.nets and x in wanted and wanted[str(x)] != given.get(str(y)):
            return InstanceDifference(
                instance, f"its pin {pin} starts as {wanted[str(x)]} only in the specification"
            )
    return None


def _inputs(
    ours: Unboxed, theirs: Unboxed, partners: Mapping[Bit, Bit]
) -> tuple[list[tuple[str, int | None]], list[tuple[str, int | None]]]:
    """Return the same new inputs for both sides: one for each pair of nets, or net alone."""
    taken = {latch.name for side in (ours, theirs) for latch in side.latches}
    taken.update(ours.circuit.ports.primary_inputs, theirs.circuit.ports.primary_inputs)
    paired = set(partners.values())
    rows = [
        (x, literal, theirs.nets.get(str(partners[x])) if x in partners else None)
        for x, literal in ours.nets.items()
    ]
    strays = [(y, None, literal) for y, literal in theirs.nets.items() if y not in paired]
    named = [(unused(name, taken), a, b) for name, a, b in (*rows, *strays)]
    return [(name, a) for name, a, _ in named], [(name, b) for name, _, b in named]
