"""The forms of a function from which netlists start: its gates, its BDDs and shallower gates."""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.orders import disturbed
from bddsyn.bdd.workspace import Workspace
from bddsyn.design.specification import Specification
from bddsyn.errors import LimitError
from bddsyn.mapper.balancing import balance
from bddsyn.mapper.expansion import SMALL_DIAGRAM
from bddsyn.mapper.mapper import Mapper
from bddsyn.mux.search import completed_diagram
from bddsyn.network.aig import Aig
from bddsyn.network.mapped import Network
from bddsyn.optimise.context import MAX_EXHAUSTIVE_INPUTS

Gates = tuple[Aig, Sequence[int]]

_MOST_COMPLETED_NODES = 5000
_LOPSIDED = 4
"""A form with this many times the gates of another is not worth covering."""
_BALANCING_PATIENCE = 2
_MOST_COLLAPSED_INPUTS = 2000


def gates_of(design: Diagram | Network) -> Gates:
    if isinstance(design, Network):
        aig = Aig(design.input_count)
        return aig, design.to_aig(aig, aig.inputs)
    aig = Aig(len(design.order))
    return aig, design.to_aig(aig)[0]


def size_of(gates: Gates) -> int:
    return len(gates[0].cone(gates[1]))


class Forms:
    """The forms of one function, as gates."""

    def __init__(self, spec: Specification, is_stopped: Callable[[], bool]) -> None:
        self._forms: list[Gates] = []
        self._space: Workspace | None = None
        if spec.has_own_gates:
            self._forms.append((spec.circuit.aig, spec.circuit.on))
            is_wide = len(spec.inputs) > _MOST_COLLAPSED_INPUTS
            if is_wide or not spec.small_diagram(SMALL_DIAGRAM, is_stopped):
                return
        space = spec.workspace()
        with space.guard():
            space.sift()
        self._forms.append(gates_of(space.export(space.on)))
        if size_of(self._forms[-1]) <= _LOPSIDED * size_of(self._forms[0]):
            self._space = space
        # On full tables the optimiser assigns don't cares well itself; by SAT, only slowly.
        diagram, wide = spec.diagram, len(spec.inputs) > MAX_EXHAUSTIVE_INPUTS
        if is_stopped():
            return
        if wide and any(diagram.dont_care) and len(diagram.nodes) <= _MOST_COMPLETED_NODES:
            with suppress(LimitError):
                self._forms.append(gates_of(completed_diagram(spec)))
        self._forms.sort(key=size_of)

    @property
    def has_small_diagram(self) -> bool:
        return self._space is not None

    def first(self, factor: int = _LOPSIDED) -> list[Gates]:
        """Return the forms that every run covers, the smallest first."""
        return [form for form in self._forms if size_of(form) <= factor * size_of(self._forms[0])]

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


def early_covers(
    mapper: Mapper,
    gates: Gates,
    required: int,
    negative_slack: Callable[[Network], int],
    effort: float,
) -> Iterator[Network]:
    """Balance and cover again and again, until the required is met or comes no nearer.

    No more than `effort` gates are balanced in all.
    """
    least, failures = None, 0
    while failures < _BALANCING_PATIENCE:
        network = mapper.cover(*gates, required).network
        yield network
        if not (late := negative_slack(network)):
            return
        least, failures = (late, 0) if least is None or late < least else (least, failures + 1)
        if (effort := effort - size_of(gates)) < 0:
            return
        gates = balance(*gates)
