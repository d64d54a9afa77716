"""The search for the polarity, and the use of the don't cares, with the fewest products."""

import random
from collections.abc import Sequence

import numpy as np

from bddsyn.andxor.expansions import Completer, Form, expand
from bddsyn.andxor.products import MAX_PRODUCTS, cost, rebased
from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import Node
from bddsyn.bdd.workspace import Workspace
from bddsyn.network.truth import members
from bddsyn.reporting import Progress
from bddsyn.spectral.layers import Array, layers_of, truth_vector
from bddsyn.spectral.polarities import all_costs

EXHAUSTIVE_INPUTS = {"01": 18, "01S": 16}
"""Both take 3^n entries, and Kronecker forms 3^n counts too."""
_TIES = 16
"""Each takes an expansion, to count its literals."""
_ENUMERATION_WORK, _CALL_OVERHEAD = 300_000_000, 30_000
"""Entries, in all and for a call; they allow 13 don't cares."""
_WALK_WORK, _COMPLETION_WORK = 6_000_000, 200_000
"""Products and subfunctions visited, in place of a clock."""


def output_table(diagram: Diagram, edges: Sequence[int], variables: Sequence[int]) -> Array:
    """Return a column for each minterm, in which output j is bit j % 64 of row j // 64."""
    dtype = np.min_scalar_type((1 << min(len(edges), 64)) - 1)
    table = np.zeros((-(-len(edges) // 64), 1 << len(variables)), dtype)
    for j, edge in enumerate(edges):
        vector = truth_vector(layers_of(diagram, edge, 0, variables), (0, 1))
        table[j // 64] |= vector.astype(dtype) << j % 64
    return table


class PolaritySearch:
    """Finds a polarity made of `marks`, which is "01", or "01S" for a Kronecker form."""

    def __init__(self, space: Workspace, marks: str, seed: int, progress: Progress) -> None:
        self._space, self._marks, self._progress = space, marks, progress
        self._random = random.Random(seed)
        self._diagram = diagram = space.export(space.on, space.dont_care)
        self._support = sorted(diagram.support)
        self._exhaustible = len(self._support) <= EXHAUSTIVE_INPUTS[marks]
        idle_inputs = len(space.names) - len(self._support)
        self._free = sum(diagram.minterms(diagram.dont_care)) >> idle_inputs
        self._budget = 0

    def best(self) -> tuple[Form | None, bool]:
        """Return the best form found, if any is small enough, and whether it is proved optimal."""
        if roots := self._enumerated(None):
            return self._best_for(roots), True
        form = self._best_for(self._space.on)
        if self._free:
            form = self._with_dont_cares(form)
        return form, self._exhaustible and not self._free

    def at(self, polarity: str) -> Form | None:
        """Return the form of one polarity, with the best use of the don't cares that was found."""
        if roots := self._enumerated(polarity):
            return self._expanded(roots, polarity)
        form = self._expanded(self._space.on, polarity)
        completer = Completer(self._space, _COMPLETION_WORK)
        return self._completed(completer, polarity, form) if self._free else form

    def _expanded(
        self, roots: Sequence[Node], allowed: Sequence[str], rival: Form | None = None
    ) -> Form | None:
        return expand(self._space, roots, allowed, len(rival.cover) if rival else MAX_PRODUCTS)

    def _best_for(self, roots: Sequence[Node]) -> Form | None:
        """Return the best form of outputs that have no don't cares."""
        if self._exhaustible:
            return self._exhausted(roots)
        count = len(self._space.names)
        starts, best = [], None
        for marks in dict.fromkeys([self._marks, "01", "0", "1"]):
            most = min(MAX_PRODUCTS, 8 * len(best.cover)) if best else MAX_PRODUCTS
            if form := expand(self._space, roots, [marks] * count, most):
                starts.append(form)
                best = _smallest(best, form)
        for index, start in enumerate(starts):
            self._progress(index / len(starts) / 2, f"{len((best or start).cover)} products")
            self._budget = _WALK_WORK // len(starts)
            best = _smallest(best, self._descended(start))
        return best and self._walked(best)

    def _exhausted(self, roots: Sequence[Node]) -> Form | None:
        diagram = self._space.export(roots)
        costs = all_costs(output_table(diagram, diagram.on, self._support), self._marks)
        best = None
        # Among equally few products, fewer literals are better.
        for index in np.flatnonzero(costs == costs.min())[:_TIES].tolist():
            polarity = ["0"] * len(self._space.names)
            for variable in reversed(self._support):
                index, digit = divmod(index, len(self._marks))
                polarity[variable] = self._marks[digit]
            best = _smallest(best, self._expanded(roots, polarity))
        return best

    def _walked(self, best: Form) -> Form:
        """Run an iterated local search: perturb a few inputs and descend, while the work lasts."""
        self._budget = min(_WALK_WORK, 1000 * len(self._support) * len(best.cover))
        while self._budget > 0:
            form = best
            for variable in self._random.choices(self._support, k=self._random.randint(2, 6)):
                if len(form.cover) <= MAX_PRODUCTS:
                    form = self._changed(form, variable, self._random.choice(self._marks))
            best = min(self._descended(form), best, key=lambda found: cost(found.cover))
        return best

    def _descended(self, form: Form) -> Form:
        before = None
        while len(form.cover) != before:
            before = len(form.cover)
            for variable in self._random.sample(self._support, len(self._support)):
                for mark in self._marks.replace(form.polarity[variable], ""):
                    if self._budget > 0:
                        other = self._changed(form, variable, mark)
                        form = other if len(other.cover) <= len(form.cover) else form
        return form

    def _changed(self, form: Form, variable: int, mark: str) -> Form:
        self._budget -= len(form.cover) + 20
        return Form(_marked(form.polarity, variable, mark), rebased(form.cover, variable, mark))

    def _enumerated(self, polarity: str | None) -> list[Node] | None:
        """Try every use of the don't cares, if they are few; return the outputs of the best."""
        work = 3 ** len(self._support) + _CALL_OVERHEAD
        if not self._exhaustible or not 0 < self._free < (_ENUMERATION_WORK // work).bit_length():
            return None
        table = output_table(self._diagram, self._diagram.on, self._support)
        free = output_table(self._diagram, self._diagram.dont_care, self._support)
        places = [
            (64 * word + bit, minterm)
            for word, minterm in np.argwhere(free).tolist()
            for bit in members(int(free[word, minterm]))
        ]
        index, scores = 0, []
        for variable in self._support if polarity else ():
            index = index * len(self._marks) + self._marks.index((polarity or "")[variable])
        for step in range(1 << len(places)):
            if step:  # In Gray code order, one don't care changes at each step.
                output, minterm = places[members(step)[0]]
                table[output // 64, minterm] ^= 1 << output % 64
            costs = all_costs(table, self._marks)
            scores.append((costs[index] if polarity else costs.min(), step ^ step >> 1))
        roots, names = list(self._space.on), [self._space.names[i] for i in self._support[::-1]]
        for output, minterm in (places[k] for k in members(min(scores)[1])):
            values = {name: bool(minterm >> bit & 1) for bit, name in enumerate(names)}
            roots[output] |= self._space.bdd.cube(values)
        return roots

    def _with_dont_cares(self, form: Form | None) -> Form | None:
        """Fit the don't cares to the polarity and to its neighbours, for as long as that gains."""
        completer = Completer(self._space, _COMPLETION_WORK)
        count = len(self._space.names)
        for polarity in ([form.polarity] if form else []) + ["0" * count, "1" * count]:
            form = self._completed(completer, polarity, form)
        before = None
        while form and len(form.cover) != before and completer.budget > 0:
            before = len(form.cover)
            for variable in self._support:
                for mark in self._marks.replace(form.polarity[variable], ""):
                    polarity = _marked(form.polarity, variable, mark)
                    form = self._completed(completer, polarity, form) or form
            self._budget = _WALK_WORK // 10
            form = self._descended(form)
            self._progress(1 - max(0, completer.budget) / _COMPLETION_WORK, f"{before} products")
        return form

    def _completed(self, completer: Completer, polarity: str, best: Form | None) -> Form | None:
        for difference_first in (True, False):
            if roots := completer.completed(polarity, difference_first):
                best = _smallest(best, self._expanded(roots, polarity, best))
        return best


def _marked(polarity: str, variable: int, mark: str) -> str:
    return polarity[:variable] + mark + polarity[variable + 1 :]


def _smallest(*forms: Form | None) -> Form | None:
    return min(filter(None, forms), key=lambda form: cost(form.cover), default=None)
