"""A finding as functions: f = g(h(A), B), in the manager that holds f.

The manager gains no variable. The first inputs of A, which g does not need, stand for h's bits.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bddsyn.bdd.managers import Manager, Node, selected, without_reordering
from bddsyn.design.base import spec_of
from bddsyn.design.function import Function

_Cofactors = tuple[Node, ...]


class _Class(NamedTuple):
    """Assignments to A that the outputs cannot tell apart."""

    members: Node
    cofactors: _Cofactors


class Split(NamedTuple):
    g: Function
    h: Function


def by_classes(f: Function, inputs: Sequence[str], outputs: Sequence[str]) -> Split:
    """Let h number the distinct cofactors, in the order of their first minterms."""
    bdd = f.bdd
    with without_reordering(bdd):
        roots = tuple(f.on[name] for name in outputs)
        members, first = {roots: bdd.true}, {roots: 0}
        # One input at a time, from the top down, since A may be far too wide to enumerate.
        for name in sorted(inputs, key=bdd.level_of_var):
            weight, variable = 1 << len(inputs) - 1 - inputs.index(name), bdd.var(name)
            earlier = [(key, members[key], first[key]) for key in members]
            members, first = {}, {}
            for cofactors, assignments, minterm in earlier:
                for value, literal in ((False, ~variable), (True, variable)):
                    key, number = _given(bdd, {name: value}, cofactors), minterm + value * weight
                    members[key] = members.get(key, bdd.false) | assignments & literal
                    first[key] = min(first.get(key, number), number)
        classes = [_Class(members[key], key) for key in sorted(first, key=first.__getitem__)]
        return _split(f, inputs, outputs, classes)


def by_count(
    f: Function, inputs: Sequence[str], complemented: Sequence[str], outputs: Sequence[str]
) -> Split:
    """Let h count the true inputs, with those in `complemented` inverted."""
    bdd = f.bdd
    with without_reordering(bdd):
        exactly = [bdd.true]
        for name in sorted(inputs, key=bdd.level_of_var, reverse=True):
            literal = ~bdd.var(name) if name in complemented else bdd.var(name)
            pairs = zip([bdd.false, *exactly], [*exactly, bdd.false])
            exactly = [bdd.ite(literal, one_less, same) for one_less, same in pairs]
        roots, classes = tuple(f.on[name] for name in outputs), []
        for count, members in enumerate(exactly):
            values = {name: (i < count) != (name in complemented) for i, name in enumerate(inputs)}
            classes.append(_Class(members, _given(bdd, values, roots)))
        return _split(f, inputs, outputs, classes)


def _given(bdd: Manager, values: Mapping[str, bool], roots: _Cofactors) -> _Cofactors:
    return tuple(bdd.let(values, root) for root in roots)


def _split(
    f: Function, inputs: Sequence[str], outputs: Sequence[str], classes: Sequence[_Class]
) -> Split:
    bdd, limits = f.bdd, spec_of(f).limits
    bits = inputs[: (len(classes) - 1).bit_length()]
    h = dict.fromkeys(bits, bdd.false)
    for number, (members, _) in enumerate(classes):
        for place, name in enumerate(reversed(bits)):
            if number >> place & 1:
                h[name] |= members
    code, spare = [bdd.var(name) for name in bits], (1 << len(bits)) - len(classes)
    g = {
        name: selected(code, [one.cofactors[index] for one in classes] + [None] * spare)
        for index, name in enumerate(outputs)
    }
    never_met = selected(code, [bdd.false] * len(classes) + [bdd.true] * spare)
    others = [name for name in f.inputs if name not in inputs]
    return Split(
        Function(g, [*bits, *others], never_met, name=f"{f.name}_g", limits=limits),
        Function(h, inputs, name=f"{f.name}_h", limits=limits),
    )
