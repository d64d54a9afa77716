"""A function as the minimiser sees it, and its covers as rows of bits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddsyn.bdd.diagram import Diagram
from bddsyn.jit import number_in, rows_of
from bddsyn.network.products import Product

Array = NDArray[Any]


def zeros(*shape: int) -> Array:
    return np.zeros(shape, np.int64)


class Problem:
    """The inputs that matter, numbered by their levels, and the layout of a cover.

    A cover has a row for each product: `literal_words` with two bits for each level, the first for
    the plain literal, and then a bit for each output.
    """

    def __init__(self, diagram: Diagram) -> None:
        self._inputs, self._input_count = np.array(diagram.support, np.intp), len(diagram.order)
        self.level_count, self.output_count = len(diagram.support), len(diagram.on)
        self.diagram = diagram.over(diagram.support)
        self.literal_words = -(-self.level_count // 32)
        self.words = self.literal_words - (-self.output_count // 64)

    def output_bit(self, output: int) -> int:
        return 64 * self.literal_words + output

    def feeding(self, outputs: int, count: int) -> Array:
        """Return so many products without literals, which feed the outputs of a mask."""
        return np.repeat(rows_of([outputs << self.output_bit(0)], self.words), count, axis=0)

    def literal_counts(self, cover: Array) -> Array:
        literals = cover[:, : self.literal_words].view(np.uint64)
        counts: Array = np.bitwise_count(literals).sum(axis=1, dtype=np.int64)
        return counts

    def cost(self, cover: Array) -> tuple[int, int]:
        """Return the numbers of products and of literals."""
        return len(cover), int(self.literal_counts(cover).sum())

    def merged(self, cover: Array) -> Array:
        """Return the cover, sorted, with one row for products that differ only in their outputs."""
        if not len(cover):
            return cover
        cover = cover[np.lexsort(cover.T[::-1])]
        literals = cover[:, : self.literal_words]
        is_first = np.concatenate([[True], (literals[1:] != literals[:-1]).any(axis=1)])
        return np.bitwise_or.reduceat(cover, np.flatnonzero(is_first))

    def cover_of(self, products: Sequence[Product]) -> Array:
        """Return products as a cover, without their literals of inputs that do not matter."""
        words = -(-self._input_count // 32)
        pairs = _pairs(rows_of([product.literals for product in products], words))
        kept = np.zeros((len(products), 32 * self.literal_words, 2), np.uint8)
        kept[:, : self.level_count] = pairs[:, self._inputs]
        fed = rows_of([product.outputs for product in products], self.words - self.literal_words)
        return np.hstack([_packed(kept).view("<i8"), fed])

    def products_of(self, cover: Array) -> list[Product]:
        pairs = np.zeros((len(cover), self._input_count, 2), np.uint8)
        pairs[:, self._inputs] = _pairs(cover[:, : self.literal_words])[:, : self.level_count]
        outputs = cover[:, self.literal_words :].astype("<i8")
        return [Product(number_in(a), number_in(b)) for a, b in zip(_packed(pairs), outputs)]


def _pairs(literals: Array) -> Array:
    """Return, by product and variable, whether it has the plain and the complemented literal."""
    rows, words = literals.shape
    data = np.frombuffer(literals.astype("<i8").tobytes(), np.uint8)
    return np.unpackbits(data, bitorder="little").reshape(rows, 32 * words, 2)


def _packed(pairs: Array) -> Array:
    rows, variables, _ = pairs.shape
    return np.packbits(pairs.reshape(rows, 2 * variables), axis=1, bitorder="little")
