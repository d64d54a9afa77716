"""The forms of a function from which netlists start: its own gates, and its BDDs."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.orders import disturbed
from bddsyn.bdd.workspace import Workspace
from bddsyn.design.specification import Specification
from bddsyn.errors import LimitError
from bddsyn.mapper.expansion import SMALL_DIAGRAM
from bddsyn.mux.search import completed_diagram
from bddsyn.network.aig import Aig
from bddsyn.optimise.context import MAX_EXHAUSTIVE_INPUTS
from bddsyn.proof.chain import Gates

_MOST_COMPLETED_NODES = 5000
_LOPSIDED = 4
"""A form with this many times the gates of another is not worth covering."""
_MOST_COLLAPSED_INPUTS = 2000


def gates_of(diagram: Diagram) -> Gates:
    aig = Aig(len(diagram.order))
    return Gates(aig, diagram.to_aig(aig)[0])


class Forms:
    """The forms of one function, as gates."""

    def __init__(self, spec: Specification, is_stopped: Callable[[], bool]) -> None:
        self._forms: list[Gates] = []
        self._space: Workspace | None = None
        if spec.has_own_gates:
            self._forms.append(Gates(spec.circuit.aig, spec.circuit.on))
            is_wide = len(spec.inputs) > _MOST_COLLAPSED_INPUTS
            if is_wide or not spec.small_diagram(SMALL_DIAGRAM, is_stopped):
                return
        space = spec.workspace()
        with space.guard():
            space.sift()
        self._forms.append(gates_of(space.export(space.on)))
        if self._forms[-1].size <= _LOPSIDED * self._forms[0].size:
            self._space = space
        # On full tables the optimiser assigns don't cares well itself; by SAT, only slowly.
        diagram, wide = spec.diagram, len(spec.inputs) > MAX_EXHAUSTIVE_INPUTS
        if is_stopped():
            return
        if wide and any(diagram.dont_care) and len(diagram.nodes) <= _MOST_COMPLETED_NODES:
            with suppress(LimitError):
                self._forms.append(gates_of(completed_diagram(spec)))
        self._forms.sort(key=lambda form: form.size)

    @property
    def has_small_diagram(self) -> bool:
        return self._space is not None

    def first(self, factor: int = _LOPSIDED) -> list[Gates]:
        """Return the forms that every run covers, the smallest first."""
        return [form for form in self._forms if form.size <= factor * self._forms[0].size]

    def reordered(self, seed: int) -> Iterator[Gates]:
        """Yield the BDD under other orders, for as long as they are wanted."""
        space, rng = self._space, random.Random(seed)
        if space is None or len(space.names) < 3:
            return
        with suppress(LimitError), space.guard():
            while True:
                space.reorder(disturbed(space.order, rng))
                space.sift()
                yield gates_of(space.export(space.on))
