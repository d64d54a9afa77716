"""Finding the partner of each port and latch of one design in another."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from bddsyn.errors import InputError
from bddsyn.network.aig import Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.reporting import note

Match = Literal["name", "position"]
MatchedBy = Literal["name", "position", "mixed"]

_MOST_PAIRS_NOTED = 4


class _Group(NamedTuple):
    """One design's ports of one kind."""

    names: Sequence[str]
    made_up: Collection[str]

    def positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names) if name not in self.made_up}


@dataclass(frozen=True)
class Matching:
    """For each input and output of the specification, its partner's index in the netlist.

    Latches' states and data are included, but derived clocks are not.
    """

    inputs: list[int]
    outputs: list[int]
    matched_by: MatchedBy


class _Matcher:
    """Pairs one kind of port at a time, and remembers the rules that it needed."""

    def __init__(self, match: Match | None) -> None:
        self._match = match
        self.rules: set[Match] = set()

    def pair(
        self, kind: str, ours: _Group, theirs: _Group, aliases: Sequence[tuple[int, int]] = ()
    ) -> list[int]:
        """Return the position of each of our ports' partners.

        `aliases` are pairs of positions that share a name other than their own.
        """
        if self._match == "name":
            ours, theirs = _Group(ours.names, ()), _Group(theirs.names, ())
        _check_counts(kind, ours, theirs)
        partners = {} if self._match == "position" else _namesakes(ours, theirs, aliases)
        taken = set(partners.values())
        our_rest = [i for i in range(len(ours.names)) if i not in partners]
        their_rest = [j for j in range(len(theirs.names)) if j not in taken]
        if partners:
            self.rules.add("name")
        if our_rest:
            if self._match == "name":
                raise InputError(f"none of the netlist's {kind} is {ours.names[our_rest[0]]!r}")
            self.rules.add("position")
        by_position = dict(zip(our_rest, their_rest))
        if self._match is None:
            _note_guesses(kind, ours, theirs, by_position)
        partners |= by_position
        return [partners[i] for i in range(len(ours.names))]


def _check_counts(kind: str, ours: _Group, theirs: _Group) -> None:
    if len(ours.names) == len(theirs.names):
        return
    fewer, more = sorted((ours, theirs), key=lambda group: len(group.names))
    strays = more.positions().keys() - set(fewer.names)
    hint = f"; {min(strays)!r} has no namesake" if strays else ""
    raise InputError(
        f"the specification has {len(ours.names)} {kind}, but the netlist has "
        f"{len(theirs.names)}{hint}"
    )


def _namesakes(ours: _Group, theirs: _Group, aliases: Sequence[tuple[int, int]]) -> dict[int, int]:
    position = theirs.positions()
    partners = {i: position[name] for name, i in ours.positions().items() if name in position}
    taken = set(partners.values())
    for i, j in aliases:
        if i not in partners and j not in taken:
            partners[i] = j
            taken.add(j)
    return partners


def _note_guesses(kind: str, ours: _Group, theirs: _Group, partners: dict[int, int]) -> None:
    """Show the pairs in which both sides have a name, as these may be a slip of the user's."""
    pairs = [(ours.names[i], theirs.names[j]) for i, j in partners.items()]
    named = [f"{a} = {b}" for a, b in pairs if a not in ours.made_up and b not in theirs.made_up]
    if named:
        more = ", …" if len(named) > _MOST_PAIRS_NOTED else ""
        note(f"{kind} matched by position: {', '.join(named[:_MOST_PAIRS_NOTED])}{more}")


def _states_at_outputs(
    spec: Circuit, netlist: Circuit, outputs: Sequence[int]
) -> list[tuple[int, int]]:
    """Pair the latches that drive partner outputs; Yosys calls the one behind `q` `q_reg`."""
    ours, theirs = (
        {side.aig.inputs[latch.state]: number for number, latch in enumerate(side.ports.latches)}
        for side in (spec, netlist)
    )
    drivers = [(spec.on[i], netlist.on[j]) for i, j in enumerate(outputs)]
    return [(ours[a], theirs[b]) for a, b in drivers if a in ours and b in theirs]


def match_ports(spec: Circuit, netlist: Circuit, match: Match | None) -> Matching:
    """Match by name where both sides have one, and the rest in order, unless `match` says."""
    matcher, sides = _Matcher(match), (spec.ports, netlist.ports)
    ours, theirs = (_Group(p.primary_inputs, p.made_up_inputs) for p in sides)
    inputs = matcher.pair("inputs", ours, theirs)
    ours, theirs = (_Group(p.primary_outputs, p.made_up_outputs) for p in sides)
    outputs = matcher.pair("outputs", ours, theirs)
    ours, theirs = (_Group(p.states, p.made_up_inputs) for p in sides)
    # Synthesis renames the net that feeds a latch, so its data go with its state.
    for number in matcher.pair("latches", ours, theirs, _states_at_outputs(spec, netlist, outputs)):
        inputs.append(netlist.ports.latches[number].state)
        outputs.append(netlist.ports.latches[number].data)
    matched_by: MatchedBy = "mixed" if len(matcher.rules) > 1 else min(matcher.rules)
    return Matching(inputs, outputs, matched_by)


def rewired(
    gates: Aig, on: Sequence[int], dont_care: Sequence[int], inputs: Sequence[int], ports: Ports
) -> Circuit:
    """Copy outputs out of `gates`, so that its input `inputs[i]` becomes input i of `ports`."""
    aig = Aig(len(inputs))
    literals = [literal for _, literal in sorted(zip(inputs, aig.inputs))]
    roots = aig.copy_from(gates, [*on, *dont_care], literals)
    return Circuit(ports, aig, roots[: len(on)], roots[len(on) :])
