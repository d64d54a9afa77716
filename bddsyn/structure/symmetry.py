"""Groups of inputs that can be swapped, so that only the number of true ones matters."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from random import Random

from bddsyn.bdd.managers import Node, selected
from bddsyn.bdd.probability import chow_parameters
from bddsyn.network.aig import Aig
from bddsyn.structure.arithmetic import added, sorted_bits, sums_of
from bddsyn.structure.remainder import Remainder, Work

Group = list[tuple[int, int]]
"""Variables, each with 1 if it is its complement that is counted."""

_Choose = Callable[[Sequence[Node], Sequence[Node]], Node]
"""Takes a variable for each signal of a counter and a BDD for each count; selects among those."""
Counter = Callable[[Aig, Sequence[int]], tuple[list[int], _Choose]]
"""Counts literals into at most as many signals."""


def symmetric_groups(rest: Remainder, work: Work) -> list[Group]:
    """Return the groups of two or more variables in which all outputs are symmetric.

    Such variables have Chow parameters of one size. Symmetry is transitive, so a variable is
    compared with only the first of each group.
    """
    if not work.affords(10 * rest.nodes):
        return []
    rng, diagram = Random(0), rest.diagram
    chow = chow_parameters(diagram, [(edge, rng.getrandbits(40)) for edge in diagram.on])
    if len({abs(value) for value in chow}) == len(chow):
        return []
    space = rest.workspace()
    alike: defaultdict[int, list[Group]] = defaultdict(list)

    def joins(group: Group, variable: int, flip: int) -> bool:
        first = group[0][0]
        if chow[variable] != (-1) ** flip * chow[first]:
            return False
        one, other = ([(first, value), (variable, value ^ flip ^ 1)] for value in (0, 1))
        return all(
            work.affords(20 + len(root) // 4)
            and space.cofactor(root, one) == space.cofactor(root, other)
            for root in space.on
        )

    for variable in range(len(chow)):
        groups = alike[abs(chow[variable])]
        homes = ((g, flip) for g in reversed(groups) for flip in (0, 1) if joins(g, variable, flip))
        if not work.ran_out and (home := next(homes, None)):
            home[0].append((variable, home[1]))
        else:
            groups.append([(variable, 0)])
    return sorted(group for groups in alike.values() for group in groups if len(group) > 1)


def counted(rest: Remainder, groups: Sequence[Group], counter: Counter) -> Remainder:
    """Replace each group by the signals of a counter, which take over the group's variables."""
    space, signals = rest.workspace(), list(rest.signals)
    roots = space.on
    for group in groups:
        outputs, choose = counter(rest.aig, [signals[variable] ^ flip for variable, flip in group])
        for (variable, _), signal in zip(group, outputs):
            signals[variable] = signal
        variables = [space.variables[variable] for variable, _ in group[: len(outputs)]]
        examples = [
            [(variable, flip ^ (place < count)) for place, (variable, flip) in enumerate(group)]
            for count in range(len(group) + 1)
        ]
        roots = [
            choose(variables, [space.cofactor(root, example) for example in examples])
            for root in roots
        ]
    return rest.becomes(space, roots, signals)


def _adders(aig: Aig, literals: Sequence[int], bits_per_column: int) -> tuple[list[int], _Choose]:
    terms = added(aig, [(literal, 1) for literal in literals], bits_per_column)

    def choose(variables: Sequence[Node], by_count: Sequence[Node]) -> Node:
        choices = [by_count[count] if count < len(by_count) else None for count in sums_of(terms)]
        return selected(variables, choices)

    return [literal for literal, _ in terms], choose


def _sorting_network(aig: Aig, literals: Sequence[int]) -> tuple[list[int], _Choose]:
    def choose(more_than: Sequence[Node], by_count: Sequence[Node]) -> Node:
        result = by_count[-1]
        for count in reversed(range(len(more_than))):
            if by_count[count] != by_count[count + 1]:
                result = result.bdd.ite(more_than[count], result, by_count[count])
        return result

    return sorted_bits(aig, literals), choose


COUNTERS: tuple[Counter, ...] = (
    partial(_adders, bits_per_column=1),
    _sorting_network,
    partial(_adders, bits_per_column=2),
)
