"""Quick answers to many small questions about one graph."""

from collections.abc import Iterable
from functools import reduce
from operator import and_
from random import Random

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.proof.sat import Prover

_CONFLICTS = 200
"""The questions are about decoding, which takes hardly any."""
_PATTERNS = 2048
"""Enough to spare SAT most of the questions whose answer is no."""
_ONES = (1 << _PATTERNS) - 1


class Refuter:
    """Tells whether some literals of a growing graph are never 1 together; if in doubt, no."""

    def __init__(self, aig: Aig) -> None:
        rng, self._aig, self._prover = Random(0), aig, Prover(aig)
        self._values = [0, *(rng.getrandbits(_PATTERNS) for _ in aig.inputs)]

    def is_never(self, literals: Iterable[int]) -> bool:
        literals = sorted(literals)
        for a, b in self._aig.fanins[len(self._values) :]:
            self._values.append(self._value(a) & self._value(b))
        if reduce(and_, map(self._value, literals), _ONES):
            return False
        every = reduce(self._aig.and_, literals, TRUE)
        return self._prover.difference(every, FALSE, _CONFLICTS) == "equal"

    def _value(self, literal: int) -> int:
        return self._values[literal >> 1] ^ _ONES * (literal & 1)
