"""XORs of products, shared over outputs.

A product is an integer with two bits for each input, input 0 lowest. Of the three factors 1, x and
¬x, each is the XOR of the other two, and its code is 3 XOR their codes.
"""

from collections.abc import Iterable

from bddsyn.errors import LimitError

Cover = dict[int, int]
"""For each product, the outputs that it feeds, as a mask that is never 0."""

ABSENT, PLAIN, COMPLEMENTED = 0, 1, 2
EXCLUDED = {"0": COMPLEMENTED, "1": PLAIN, "S": ABSENT}
"""The factor that positive Davio, negative Davio and Shannon expansions do without."""
MAX_PRODUCTS = 200_000
"""Each becomes gates that must be proved."""


def too_many_products(where: str, most: int) -> LimitError:
    return LimitError(f"{where}: no AND-XOR form of at most {most:,} products was found")


def toggle(cover: Cover, products: Iterable[int], outputs: int) -> None:
    """XOR products into some outputs."""
    for product in products:
        if left := cover.pop(product, 0) ^ outputs:
            cover[product] = left


def rebased(cover: Cover, variable: int, mark: str) -> Cover:
    """Return the same function with another expansion for one input."""
    result, shift, code = dict(cover), 2 * variable, EXCLUDED[mark]
    one, other = ((code ^ kept) << shift for kept in range(3) if kept != code)
    for product in [product for product in cover if product >> shift & 3 == code]:
        toggle(result, (product ^ one, product ^ other), result.pop(product))
    return result


def cost(cover: Cover) -> tuple[int, int]:
    """Return the numbers of products and of literals."""
    return len(cover), sum(map(int.bit_count, cover))
