"""What a module can express, with constants on its pins, and how a function fits into that.

By Post's criterion, a module expresses everything unless it is monotone or affine. The classes
short of that are the monotone functions, ANDs, ORs, the affine functions and single literals.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

from bddsyn.bdd.diagram import export
from bddsyn.bdd.managers import Node
from bddsyn.technology.small_gates import ALL, A, B, SmallGates


class ClosedClass(NamedTuple):
    """A class of functions that is closed under composition."""

    module_is: str
    function_is_not: str
    complete: Callable[[Node, Node], Node | None]
    """Takes an ON-set and an OFF-set, and returns a member that fits them, if there is one."""


def is_nonlinear(small_gates: SmallGates) -> bool:
    """Tell whether one module gives an AND, up to inversions."""
    products = [a & b for a in (A, A ^ ALL) for b in (B, B ^ ALL)]
    return small_gates.has(*products, *(table ^ ALL for table in products))


def closed_class_of(small_gates: SmallGates) -> ClosedClass | None:
    """Return the class that networks of the module stay in, or None if it is complete."""
    if not is_nonlinear(small_gates):
        if small_gates.has(A ^ B, A ^ B ^ ALL):
            return AFFINE
        return LITERALS if small_gates.inverts else WIRES
    if small_gates.inverts:
        return None
    if small_gates.has(A & B) and small_gates.has(A | B):
        return MONOTONE
    return ANDS if small_gates.has(A & B) else ORS


def _variables(on: Node, off: Node) -> list[Node]:
    """Return the variables that matter, from the bottom of the order up."""
    bdd = on.bdd
    names = sorted(bdd.support(on) | bdd.support(off), key=bdd.level_of_var, reverse=True)
    return [bdd.var(name) for name in names]


def _first_fit(on: Node, off: Node, candidates: Sequence[Node]) -> Node | None:
    empty = on.bdd.false
    return next((f for f in candidates if on & ~f == empty and off & f == empty), None)


def _wire(on: Node, off: Node) -> Node | None:
    return _first_fit(on, off, [on.bdd.false, on.bdd.true, *_variables(on, off)])


def _literal(on: Node, off: Node) -> Node | None:
    wire = _wire(on, off)
    return _first_fit(on, off, [~x for x in _variables(on, off)]) if wire is None else wire


def _product(on: Node, off: Node, factors: Sequence[Node]) -> Node | None:
    """The product of every factor that holds on the ON-set fits if any product does."""
    bdd = on.bdd
    smallest = reduce(lambda a, b: a & b, (x for x in factors if on & ~x == bdd.false), bdd.true)
    return _first_fit(on, off, [bdd.false, bdd.true, smallest])


def _and(on: Node, off: Node) -> Node | None:
    return _product(on, off, _variables(on, off))


def _or(on: Node, off: Node) -> Node | None:
    complement = _product(off, on, [~x for x in _variables(on, off)])
    return None if complement is None else ~complement


def _monotone(on: Node, off: Node) -> Node | None:
    """The upward closure of the ON-set is the least monotone function that covers it."""
    bdd, variables = on.bdd, _variables(on, off)
    diagram = export(bdd, {x.var: index for index, x in enumerate(variables)}, [on])
    closure = [bdd.false, bdd.true]
    for index, low, high in diagram.nodes[1:]:
        for flip in (0, 1):
            closure.append(closure[low ^ flip] | variables[index] & closure[high ^ flip])
    return _first_fit(on, off, [bdd.true, closure[diagram.on[0]]])


def _affine(on: Node, off: Node) -> Node | None:
    """Solve for the coefficients over GF(2); each wrong guess yields one more equation."""
    bdd = on.bdd
    terms = [bdd.true, *_variables(on, off)]

    def parity(chosen: int) -> Node:
        picked = (term for index, term in enumerate(terms) if chosen >> index & 1)
        return reduce(lambda a, b: bdd.apply("xor", a, b), picked, bdd.false)

    if on == ~off:
        everything = parity((1 << len(terms)) - 1)
        return _first_fit(on, off, [everything, ~everything])
    chosen, free = 0, [1 << index for index in range(len(terms))]
    while (wrong := on & ~(guess := parity(chosen)) | off & guess) != bdd.false:
        values = bdd.pick(wrong)
        point = 1 | sum(values.get(x.var, 0) << index for index, x in enumerate(terms[1:], 1))
        # `free` spans the changes that keep all earlier equations; one of them must mend this one.
        mending = next((change for change in free if (change & point).bit_count() & 1), None)
        if mending is None:
            return None
        chosen ^= mending
        free.remove(mending)
        free = [change ^ mending * ((change & point).bit_count() & 1) for change in free]
    return guess


MONOTONE = ClosedClass("is monotone", "monotone", _monotone)
ANDS = ClosedClass("is a plain AND", "an AND of inputs", _and)
ORS = ClosedClass("is a plain OR", "an OR of inputs", _or)
AFFINE = ClosedClass("is affine (an XOR of its pins)", "affine", _affine)
LITERALS = ClosedClass("depends on at most one pin", "a constant or a single literal", _literal)
WIRES = ClosedClass("depends on at most one pin", "a constant or a single input", _wire)
