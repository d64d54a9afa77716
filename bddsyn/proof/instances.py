"""Comparing the instances that are neither logic nor registers, such as memories and pads.

Partners must be of one cell type, with the same parameters and the same pins connected. What is on
those pins is left to the proof of the logic.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from bddsyn.network.boundary import Bit, Constant, FixedInstance, Level
from bddsyn.network.sequential import Sequential
from bddsyn.proof.port_matching import Names

_REAL = re.compile(r"-?[0-9]+(\.[0-9]+|(\.[0-9]+)?e[+-]?[0-9]+)")
_INTEGER_BITS = 32


class Connection(NamedTuple):
    """One bit of a pin, on both sides. An open pin is floating."""

    instance: str
    pin: str
    is_input: bool
    ours: Bit
    theirs: Bit


def instance_names(design: Sequential, instance: FixedInstance) -> Names:
    """Return an instance's own name, and then those of the nets that it drives."""
    nets = [bit for pin in instance.pins if pin.direction != "input" for bit in pin.bits]
    driven = [str(net) for net in nets if net in design.nets]
    aliases = [(instance.kind, x) for net in driven for x in (net, *sorted(design.aliases[net]))]
    return Names(instance.is_named, [[instance.name] * instance.is_named, aliases])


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


def declared_difference(ours: FixedInstance, theirs: FixedInstance) -> str | None:
    """Return how two instances differ in cell type, in parameters or in their pins' signs."""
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


def connections_of(ours: FixedInstance, theirs: FixedInstance) -> Iterator[Connection]:
    first, second = _bits(ours, theirs), _bits(theirs, ours)
    for label, (direction, _) in (first | second).items():
        (our_way, x), (_, y) = (side.get(label, ("", Level.FLOATING)) for side in (first, second))
        yield Connection(ours.name, label, "input" in (direction, our_way), x, y)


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


def wiring_differences(
    ours: Sequential, theirs: Sequential, connections: Sequence[Connection]
) -> Iterator[tuple[str, str]]:
    """Yield each instance with a pin that is open on one side or starts otherwise, and why."""
    our_uses = Counter(connection.ours for connection in connections)
    their_uses = Counter(connection.theirs for connection in connections)
    wanted, given = ours.ports.boundary.initial, theirs.ports.boundary.initial
    for instance, pin, is_input, x, y in connections:
        is_harmless = x is Level.UNKNOWN or x is y
        is_harmless |= y not in (Level.FLOATING, Level.UNKNOWN) and x is not Level.FLOATING
        # An output may be open on one side: the proof tells whether the logic needed its net.
        is_harmless |= y is Level.FLOATING and x in ours.nets and our_uses[x] == 1
        is_harmless |= x is Level.FLOATING and y in theirs.nets and their_uses[y] == 1
        if not is_harmless:
            yield instance, f"its pin {pin} is connected on one side only"
        if not is_input and x in ours.nets and x in wanted and wanted[str(x)] != given.get(str(y)):
            yield instance, f"its pin {pin} starts as {wanted[str(x)]} only in the specification"
