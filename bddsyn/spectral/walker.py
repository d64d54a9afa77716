"""The probability-assignment walk, and the coefficients that it gives.

M. A. Thornton and V. S. S. Nair, "BDD-based spectral approach for Reed–Muller circuit
realisation", IEE Proceedings – Computers and Digital Techniques 143(2), 1996.

The output probability P is a polynomial in the inputs' probabilities, linear in each. The
coefficient of a term is a value of P, or of its derivative by the term's inputs:

    arithmetic   the derivative where each input is at its polarity; Reed–Muller is its parity
    Walsh        the derivative where each input is ½, times 2^n · (−½)^order
    adding       P with the term's inputs at ½ and the others at their polarity, times 2^order
"""

from functools import lru_cache

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.probability import HALF, Point
from bddsyn.spectral.basis import Basis, Number, Term, terms_up_to


class Cone:
    """Walks the nodes below one edge of a shared diagram. Results are times the point's scale."""

    def __init__(self, diagram: Diagram, root: int) -> None:
        self.diagram, self.root = diagram, root
        self.nodes = [(node, *diagram.nodes[node]) for node in diagram.cone([root])]
        used = {variable for _, variable, _, _ in self.nodes}
        self.support = [variable for variable in diagram.order if variable in used]

    def derivative(self, point: Point, term: Term = ()) -> int:
        """Return the output probability, differentiated by the inputs of `term`."""
        return self._rise(point, term)[0]

    def gradient(self, point: Point, term: Term = ()) -> dict[int, int]:
        """Return the derivative by `term` and one more input, for each: one pass up, one down."""
        _, steps = self._rise(point, term)
        sums = {variable: 0 for variable in self.support if variable not in term}
        # An odd number of complement marks negates what a node contributes.
        arrived = {self.root >> 1: -point.scale if self.root & 1 else point.scale}
        for node, variable, low, high, slope in reversed(steps):
            if flow := arrived.pop(node, 0):
                if variable in term:
                    to_low, to_high = -flow, flow
                else:
                    part, whole = point.shares[variable]
                    to_high = flow * part // whole
                    to_low = flow - to_high
                    sums[variable] += flow * slope
                arrived[low >> 1] = arrived.get(low >> 1, 0) + to_low
                arrived[high >> 1] = arrived.get(high >> 1, 0) + (-to_high if high & 1 else to_high)
        return {variable: total // point.scale for variable, total in sums.items()}

    def _rise(self, point: Point, term: Term) -> tuple[int, list[tuple[int, int, int, int, int]]]:
        """Return the derivative, and each node with its input, live edges and slope."""
        # Count the term's inputs at or below each level. An edge that skips one leads to a
        # function that does not depend on it, so it is cut: it becomes edge 0.
        rank, nodes = {-1: 0}, self.diagram.nodes
        below = 0
        for variable in reversed(self.support):
            rank[variable] = below = below + (variable in term)
        if rank[nodes[self.root >> 1][0]] < len(term):
            return 0, []
        values, steps = {0: 0, 1: point.scale}, []
        for node, variable, low, high in self.nodes:
            inside = variable in term
            if left := rank[variable] - inside:
                low = low if rank[nodes[low >> 1][0]] == left else 0
                high = high if rank[nodes[high >> 1][0]] == left else 0
            slope = values[high] - values[low]
            part, whole = point.shares[variable]
            value = values[2 * node] = slope if inside else values[low] + slope * part // whole
            values[2 * node + 1] = -value if rank[variable] else point.scale - value
            steps.append((node, variable, low, high, slope))
        return values[self.root], steps


def coefficient(diagram: Diagram, output: int, basis: Basis, term: Term) -> Number:
    """Return one coefficient, in one pass over the output's nodes."""
    cones = Cone(diagram, diagram.on[output]), Cone(diagram, diagram.dont_care[output])
    if basis.kind == "adding":
        point = Point([HALF if i in term else flip for i, flip in enumerate(basis.flips)])
        return basis.coded(term, *(cone.derivative(point) for cone in cones))
    point = _centre(basis)
    return basis.coded(term, *(_scaled(basis, term, w.derivative(point, term)) for w in cones))


def low_orders(diagram: Diagram, output: int, basis: Basis, order: int) -> dict[Term, Number]:
    """Return the coefficients up to an order; one that is left out is 0.

    Order 1 takes one gradient for all the inputs, and order m one for each term of order m − 1.
    """
    on, free = _low_orders(Cone(diagram, diagram.on[output]), basis, order), {}
    if diagram.dont_care[output]:
        free = _low_orders(Cone(diagram, diagram.dont_care[output]), basis, order)
    return {term: basis.coded(term, on.get(term, 0), free.get(term, 0)) for term in on | free}


def _low_orders(cone: Cone, basis: Basis, order: int) -> dict[Term, int]:
    point = _centre(basis)
    found: dict[Term, int] = {(): cone.derivative(point)}
    for term in terms_up_to(sorted(cone.support), order - 1):
        for variable, value in cone.gradient(point, term).items():
            if value and (not term or variable > term[-1]):
                found[*term, variable] = value
    found = {term: _scaled(basis, term, value) for term, value in found.items()}
    if basis.kind != "adding":
        return found
    # Summing the arithmetic polynomial over a term's subcube gives the adding coefficient.
    return {
        term: sum(found.get(part, 0) << len(term) - len(part) for part in terms_up_to(term, order))
        for term in terms_up_to(range(len(basis.flips)), order)
    }


@lru_cache(maxsize=1)
def _centre(basis: Basis) -> Point:
    return Point([HALF] * len(basis.flips) if basis.kind == "walsh" else basis.flips)


def _scaled(basis: Basis, term: Term, derivative: int) -> int:
    """Turn a derivative at the centre into a Walsh or an arithmetic coefficient."""
    if sum(basis.flips[variable] for variable in term) & 1:
        derivative = -derivative
    return derivative // (-2) ** len(term) if basis.kind == "walsh" else derivative
