"""The structure of a function, under the names of its ports."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

from bddsyn.andxor.expansions import expand
from bddsyn.andxor.products import Cover, cost
from bddsyn.bdd.managers import node_guard
from bddsyn.design.base import Design, spec_of
from bddsyn.design.function import Function
from bddsyn.network.aig import TRUE
from bddsyn.network.truth import members
from bddsyn.structure.bands import bands_of
from bddsyn.structure.bound_sets import MOST_CLASSES, bound_sets, rounds
from bddsyn.structure.linear import differenced, linearised
from bddsyn.structure.remainder import Remainder, Work
from bddsyn.structure.splitting import Split, by_classes, by_count
from bddsyn.structure.symmetry import symmetric_groups
from bddsyn.structure.thresholds import least_weights

_WORK = 3_000_000
"""For each kind of structure."""
_MOST_PRODUCTS = 300
"""An attempt's work grows with the products allowed."""

Names = tuple[str, ...]
_Fact = TypeVar("_Fact", bound=Hashable)


class _Decomposing:
    """A finding that splits its outputs as g(h(inputs), the other inputs).

    The function that it was found in is no field, so the fields stay plain data.
    """

    _function: Function

    def _found_in(self, function: Function) -> Self:
        vars(self)["_function"] = function
        return self

    def _split(self) -> Split:
        raise NotImplementedError

    @property
    def h(self) -> Function:
        """A number that `inputs` give, top bit first. Each bit is named after one of them."""
        return self._split().h

    @property
    def g(self) -> Function:
        """`outputs`, from h's bits and the other inputs. A number h never gives is a don't care."""
        return self._split().g


@dataclass(frozen=True)
class SymmetricGroup(_Decomposing):
    """`outputs` see only how many of `inputs` are true, with those in `complemented` inverted.

    `h` is that count.
    """

    inputs: Names
    complemented: Names
    outputs: Names

    def _split(self) -> Split:
        return by_count(self._function, self.inputs, self.complemented, self.outputs)


@dataclass(frozen=True)
class BoundSet(_Decomposing):
    """`outputs` see only which of `classes` classes the values of `inputs` fall into.

    `h` is the number of the class.
    """

    inputs: Names
    classes: int
    outputs: Names

    def _split(self) -> Split:
        return by_classes(self._function, self.inputs, self.outputs)


@dataclass(frozen=True)
class Threshold:
    """`outputs` are a step function of one weighted sum of inputs."""

    weights: dict[str, int]
    thresholds: tuple[int, ...]
    """The sums at which the outputs change, in ascending order."""
    values: tuple[str, ...]
    """The outputs' bits below the first threshold, and then from each threshold on."""
    outputs: Names


@dataclass(frozen=True)
class Structure:
    """What `find_structure` found. Each entry is exact, but the lists need not be complete."""

    symmetric_groups: tuple[SymmetricGroup, ...]
    bound_sets: tuple[BoundSet, ...]
    thresholds: tuple[Threshold, ...]
    input_xors: tuple[Names, ...]
    """XORs of inputs which, as new inputs, make the BDD smaller."""
    output_xors: tuple[tuple[str, str], ...]
    """Pairs of outputs whose XOR has a much smaller BDD than the first."""
    and_xor_products: int | None
    """The products of an AND-XOR form, if it has no more of them than the BDD has nodes."""
    cut_short: bool
    """Whether some test ran out of work."""


def find_structure(function: Design) -> Structure:
    """Find symmetric inputs, disjoint decompositions, thresholds, and XORs that simplify.

    Don't cares are taken as 0. Each test does a bounded amount of work, so a call takes seconds at
    most once the BDD is built. Raises `LimitError` if that is too large.

    Each bound set and symmetric group has `g` and `h`: functions in the manager of `function`, with
    f = g(h(inputs), the other inputs).

    >>> from bddsyn import parse_expression
    >>> found = find_structure(parse_expression("a & (b | ~c)"))
    >>> group, threshold = found.symmetric_groups[0], found.thresholds[0]
    >>> group.inputs, group.complemented
    (('b', 'c'), ('c',))
    >>> threshold.weights, threshold.thresholds
    ({'a': 2, 'b': 1, 'c': -1}, (2,))
    >>> bound = found.bound_sets[0]
    >>> bound.h.inputs, bound.h.table("b"), bound.g.inputs, bound.g.table("y0")
    (('b', 'c'), '0100', ('b', 'a'), '0100')
    """
    spec = spec_of(function)
    with node_guard(spec.limits, spec.name):
        return _Survey(function if isinstance(function, Function) else Function(spec)).structure()


class _Survey:
    def __init__(self, function: Function) -> None:
        spec = spec_of(function)
        self._function, self._spec, self._works = function, spec, list[Work]()
        whole, work = Remainder.of(spec.diagram), self._work()
        self._whole = whole.sifted() if work.affords(whole.effort) else whole
        self._parts: list[tuple[str, Remainder]] = []
        for index, name in enumerate(spec.outputs if len(spec.outputs) > 1 else ()):
            part = self._whole.only([self._whole.diagram.on[index]])
            if not work.affords(part.effort):
                break
            self._parts.append((name, part.sifted()))

    def structure(self) -> Structure:
        whole, outputs = self._whole, self._spec.outputs
        groups, bounds = self._of_outputs(self._groups), self._of_outputs(self._bound_sets)
        thresholds = self._thresholds()
        input_xors = linearised(whole, self._work())[1]
        output_xors = differenced(whole, self._work())[1]
        cover = short_cover(whole, self._work())
        return Structure(
            tuple(SymmetricGroup(*fact, names)._found_in(self._function) for fact, names in groups),
            tuple(BoundSet(*fact, names)._found_in(self._function) for fact, names in bounds),
            tuple(thresholds),
            tuple(self._names(whole, variables) for variables in input_xors),
            tuple((outputs[output], outputs[other]) for output, other in output_xors),
            None if cover is None else len(cover),
            any(work.ran_out for work in self._works),
        )

    def _work(self) -> Work:
        self._works.append(Work(_WORK))
        return self._works[-1]

    def _names(self, rest: Remainder, variables: Sequence[int]) -> Names:
        """Return the function's inputs that feed some of the variables."""
        support = rest.aig.support([rest.signals[variable] for variable in variables])
        return tuple(self._spec.inputs[index] for index in sorted(support))

    def _of_outputs(
        self, test: Callable[[Remainder, Work], Iterator[_Fact]]
    ) -> list[tuple[_Fact, Names]]:
        """Return the facts about all the outputs together, and then those about only some."""
        shared = dict.fromkeys(test(self._whole, self._work()), self._spec.outputs)
        own, work = defaultdict[_Fact, Names](tuple), self._work()
        for name, part in self._parts:
            for fact in dict.fromkeys(test(part, work)):
                if fact not in shared:
                    own[fact] += (name,)
        return [*shared.items(), *own.items()]

    def _groups(self, rest: Remainder, work: Work) -> Iterator[tuple[Names, Names]]:
        for group in symmetric_groups(rest, work):
            flipped = [variable for variable, flip in group if flip]
            yield self._names(rest, [variable for variable, _ in group]), self._names(rest, flipped)

    def _bound_sets(self, rest: Remainder, work: Work) -> Iterator[tuple[Names, int]]:
        """Return the bound sets. Only those of two classes nest; a wider one could be split."""
        for bounds, after in rounds(rest, 2, work):
            yield from ((self._names(rest, bound.variables), 2) for bound in bounds)
            rest = after
        for bound in bound_sets(rest, MOST_CLASSES, work):
            yield self._names(rest, bound.variables), bound.classes

    def _thresholds(self) -> list[Threshold]:
        if shared := self._threshold(self._whole, self._spec.outputs, self._work()):
            return [shared]
        work = self._work()
        found = (self._threshold(part, (name,), work) for name, part in self._parts)
        return [threshold for threshold in found if threshold]

    def _threshold(self, rest: Remainder, outputs: Names, work: Work) -> Threshold | None:
        if not (bands := bands_of(rest, work)) or not (weights := least_weights(bands, work)):
            return None
        return Threshold(
            dict(zip(self._names(rest, range(len(weights))), weights)),
            tuple(least for least, _ in bands.ranges(weights)[1:]),
            tuple("".join(map(str, values)) for values in bands.values),
            outputs,
        )


def short_cover(rest: Remainder, work: Work) -> Cover | None:
    """Return a Reed–Muller or Kronecker form with no more products than the BDDs have nodes."""
    if not work.affords(5 * rest.nodes):
        return None
    space, count, covers = rest.workspace(), len(rest.signals), []
    most = min(rest.nodes, _MOST_PRODUCTS)
    for marks in ("01", "01S", "0"):
        if not work.affords(rest.effort + 8 * most * count):
            break
        if form := expand(space, space.on, [marks] * count, most):
            covers.append(form.cover)
    return min(covers, key=cost, default=None)


def factored(rest: Remainder, cover: Cover) -> list[int]:
    """Build the outputs of a form."""
    return [
        _sum_of(rest, [product for product, fed in cover.items() if fed >> output & 1])
        for output in range(len(rest.diagram.on))
    ]


def _sum_of(rest: Remainder, products: Sequence[int]) -> int:
    """Take out the most frequent literal, again and again. Each literal is a bit of a product."""
    terms = [TRUE] * (0 in products)
    while counts := Counter(bit for product in products for bit in members(product)):
        bit = min(counts, key=lambda bit: (-counts[bit], bit))
        quotient = _sum_of(rest, [product ^ 1 << bit for product in products if product >> bit & 1])
        terms.append(rest.aig.and_(rest.signals[bit >> 1] ^ bit & 1, quotient))
        products = [product for product in products if not product >> bit & 1]
    return rest.aig.parity(terms)
