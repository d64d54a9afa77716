"""Finding the partner of each port, register and instance, and comparing the instances."""

import re
from collections import Counter
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, product
from typing import Literal, NamedTuple

from bddsyn.errors import InputError
from bddsyn.network.boundary import Bit, Constant, FixedInstance, Level
from bddsyn.network.sequential import Sequential
from bddsyn.reporting import note

Match = Literal["name", "position"]
MatchedBy = Literal["name", "position", "mixed"]

_MOST_PAIRS_NOTED = 4


_REAL = re.compile(r"-?[0-9]+(\.[0-9]+|(\.[0-9]+)?e[+-]?[0-9]+)")
_INTEGER_BITS = 32


class Names(NamedTuple):
    """What a port, a register or an instance is known by."""

    is_named: bool
    """Whether the design gives its name, and not the reader."""
    keys: Sequence[Sequence[Hashable]]
    """What it may share with its partner, in groups from the most telling down."""


Group = Mapping[str, Names]


class Matcher:
    """Pairs by name where both sides have one, and the rest in order, unless `match` says."""

    def __init__(self, match: Match | None) -> None:
        self._match = match
        self._rules: set[Match] = set()

    @property
    def matched_by(self) -> MatchedBy:
        return "mixed" if len(self._rules) > 1 else min(self._rules, default=self._match or "name")

    def names(self, name: str, is_made_up: bool) -> Names:
        """Describe something that is known by its own name alone."""
        is_named = not is_made_up or self._match == "name"
        return Names(is_named, [[name] * is_named])

    def pair(self, kind: str, ours: Group, theirs: Group) -> dict[str, str]:
        """Return the partner of each of ours that has one, in our order."""
        partners = {} if self._match == "position" else _namesakes(ours, theirs)
        taken = set(partners.values())
        rests = (x for x in ours if x not in partners), (y for y in theirs if y not in taken)
        in_order = {} if self._match == "name" else dict(zip(*rests))
        if partners:
            self._rules.add("name")
        if in_order:
            self._rules.add("position")
        # Where both sides have a name, the difference may be a slip of the user's.
        named = [f"{x} = {y}" for x, y in in_order.items() if ours[x].is_named & theirs[y].is_named]
        if named and self._match is None and len(ours) == len(theirs):
            more = ", …" if len(named) > _MOST_PAIRS_NOTED else ""
            note(f"{kind} matched by position: {', '.join(named[:_MOST_PAIRS_NOTED])}{more}")
        partners |= in_order
        return {name: partners[name] for name in ours if name in partners}

    def pair_ports(self, kind: str, *sides: tuple[Iterable[str], Container[str]]) -> dict[str, str]:
        """Pair all ports, given each side's names and those of them that are made up."""
        ours, theirs = ({x: self.names(x, x in made_up) for x in names} for names, made_up in sides)
        partners = self.pair(kind, ours, theirs)
        check_complete(kind, ours, theirs, partners)
        return partners


def check_complete(kind: str, ours: Group, theirs: Group, partners: Mapping[str, str]) -> None:
    """Raise `InputError` unless everything has a partner."""
    if len(ours) != len(theirs):
        fewer, more = sorted((ours, theirs), key=len)
        strays = [name for name in more if more[name].is_named and name not in fewer]
        hint = f"; {min(strays)!r} has no namesake" if strays else ""
        raise InputError(
            f"the specification has {len(ours)} {kind}, but the netlist has {len(theirs)}{hint}"
        )
    if strays := [name for name in ours if name not in partners]:
        raise InputError(f"none of the netlist's {kind} is {strays[0]!r}")


def _namesakes(ours: Group, theirs: Group) -> dict[str, str]:
    partners, free = dict[str, str](), dict(theirs)
    for depth in range(1, 1 + max((len(names.keys) for names in ours.values()), default=0)):
        known = {key: y for y, names in free.items() for key in chain(*names.keys[:depth])}
        for x in [x for x in ours if x not in partners]:
            found = (known[key] for key in chain(*ours[x].keys[:depth]) if known.get(key) in free)
            if (y := next(found, None)) is not None:
                partners[x] = y
                del free[y]
    return partners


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
