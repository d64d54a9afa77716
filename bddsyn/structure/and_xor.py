"""Short AND-XOR forms, factored into gates."""

from collections import Counter
from collections.abc import Sequence

from bddsyn.andxor.expansions import expand
from bddsyn.andxor.products import Cover, cost
from bddsyn.network.aig import TRUE
from bddsyn.spectral.sparse import members
from bddsyn.structure.remainder import Remainder, Work

_MOST_PRODUCTS = 300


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
