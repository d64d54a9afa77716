"""The products that a function came as, if its gates are two levels, as those of a PLA are."""

from collections import defaultdict

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.products import Product


def given_products(circuit: Circuit) -> list[Product] | None:
    """Return the products whose ORs are the outputs, or None if the gates are not of that form."""
    aig, outputs_of = circuit.aig, defaultdict[int, int](int)
    for output, root in enumerate(circuit.on):
        for inverse in _conjuncts(aig, root ^ 1):
            outputs_of[inverse ^ 1] |= 1 << output
    products = []
    for term, outputs in outputs_of.items():
        factors = _conjuncts(aig, term)
        if any(aig.is_and(factor >> 1) for factor in factors):
            return None
        if FALSE not in factors and not any(factor ^ 1 in factors for factor in factors):
            # An input's literal in an AIG is 2 more than its bit in a product.
            products.append(Product(sum(1 << factor - 2 for factor in factors), outputs))
    return products


def _conjuncts(aig: Aig, root: int) -> set[int]:
    """Return the literals whose AND is `root`, none of which is a plain AND."""
    seen, found, stack = {TRUE}, set(), [root]
    while stack:
        if (literal := stack.pop()) not in seen:
            seen.add(literal)
            if aig.is_and(literal >> 1) and not literal & 1:
                stack += aig.fanins[literal >> 1]
            else:
                found.add(literal)
    return found
