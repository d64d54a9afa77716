"""The exact probability that a BDD is true, for independent inputs."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import prod

from bddsyn.bdd.diagram import Diagram
from bddsyn.errors import InputError

HALF = Fraction(1, 2)
Chances = Mapping[str, Fraction | float | str]
"""The probability that an input is 1, by name, where that is not ½."""
_LONGEST_DENOMINATOR = 10**6
"""A longer fraction is hard to read."""


class Point:
    """A probability for each input. Walks multiply by `scale`, so that they need only integers."""

    def __init__(self, probabilities: Sequence[int | Fraction]) -> None:
        self.shares = [p.as_integer_ratio() for p in probabilities]
        self.scale = prod(whole for _, whole in self.shares)


def point_of(inputs: Sequence[str], given: Chances) -> Point:
    """Return a user's probabilities, or refuse them. A float is the decimal that it prints as."""
    if not isinstance(given, Mapping):
        raise InputError("probabilities map the names of inputs to numbers")
    chances = dict.fromkeys(inputs, HALF)
    for name, value in given.items():
        if name not in chances:
            raise InputError(f"a probability is given for {name!r}, which is not an input")
        try:
            # Fraction would expand an absurd exponent, where float merely underflows.
            absurd = len(str(value).lower().partition("e")[2]) > 4
            chances[name] = Fraction(-1 if absurd else str(value))
        except (ValueError, ZeroDivisionError):
            chances[name] = Fraction(-1)
        if not 0 <= chances[name] <= 1:
            raise InputError(f"the probability of {name!r} is a number from 0 to 1, not {value!r}")
    return Point(list(chances.values()))


def scaled_probabilities(diagram: Diagram, edges: Sequence[int], point: Point) -> list[int]:
    """Return the probability of each edge, times the point's scale, in one pass over all nodes."""

    def mixed(variable: int, low: int, high: int) -> int:
        part, whole = point.shares[variable]
        return low + (high - low) * part // whole

    return list(map(diagram.fold(0, mixed, lambda value: point.scale - value), edges))


def edge_probabilities(diagram: Diagram, edges: Sequence[int], point: Point) -> list[Fraction]:
    return [Fraction(value, point.scale) for value in scaled_probabilities(diagram, edges, point)]


def scaled_arrivals(diagram: Diagram, root: int, point: Point) -> dict[int, int]:
    """Return, for each edge, the probability that the path from `root` takes it, times the scale.

    This is Thornton and Nair's probability assignment, from the root down. What arrives at the
    edge 1 is the probability of `root`.
    """
    nodes = diagram.cone([root])
    arrived = {2 * node + flip: 0 for node in (0, *nodes) for flip in (0, 1)} | {root: point.scale}
    for node in reversed(nodes):
        variable, low, high = diagram.nodes[node]
        part, whole = point.shares[variable]
        for flip in (0, 1):
            to_high = arrived[2 * node + flip] * part // whole
            arrived[high ^ flip] += to_high
            arrived[low ^ flip] += arrived[2 * node + flip] - to_high
    return arrived


def chow_parameters(diagram: Diagram, terms: Iterable[tuple[int, int]]) -> list[int]:
    """Return for each input how many more minterms have it 1 than have it 0.

    `terms` pairs edges with factors, and the result is that weighted sum of their parameters.
    """
    count = len(diagram.order)
    minterms = diagram.minterms(range(2 * len(diagram.nodes)))
    # The assignments that reach each node; those that arrive complemented count against it.
    flow, result = [0] * len(diagram.nodes), [0] * count
    for edge, factor in terms:
        flow[edge >> 1] += (-factor if edge & 1 else factor) << count
    for node in range(len(flow) - 1, 0, -1):
        if half := flow[node] >> 1:
            variable, low, high = diagram.nodes[node]
            result[variable] += half * (minterms[high] - minterms[low])
            flow[low >> 1] += half
            flow[high >> 1] += -half if high & 1 else half
    return [value >> count for value in result]


def probability_text(share: Fraction) -> str:
    return str(share) if share.denominator < _LONGEST_DENOMINATOR else f"≈{float(share):.6g}"
