"""Products as gates."""

from collections.abc import Iterable, Sequence
from itertools import starmap

from bddsyn.network.cells import NOT
from bddsyn.network.gates import Operator, wide_gate
from bddsyn.network.mapped import ONE, ZERO, Builder, Network
from bddsyn.network.products import Product, literals_of
from bddsyn.network.truth import members


def wired(
    products: Iterable[Product],
    order: Sequence[int],
    output_count: int,
    operators: tuple[Operator, Operator],
    wide: bool,
) -> Network:
    """Return gates of the first operator for the products, and of the second for the outputs.

    They have two inputs, unless they are `wide`. Literals are taken in the `order` of the BDDs,
    which shares gates and keeps proofs small.
    """
    builder, level = Builder(len(order)), {variable: i for i, variable in enumerate(order)}
    rows = [(sorted((level[v], c) for v, c in literals_of(p)), fed) for p, fed in products]
    sums: list[list[int]] = [[] for _ in range(output_count)]
    rows.sort()
    for index, (_, fed) in enumerate(rows):
        for output in members(fed):
            sums[output].append(index)
    join, (inner, outer) = _wide if wide else _tree, operators
    signals: dict[int, int] = {}

    def factor(at: int, complemented: int) -> int:
        signal = builder.inputs[order[at]]
        return builder.add(NOT, [signal]) if complemented else signal

    def product(index: int) -> int:
        if index not in signals:
            signals[index] = join(builder, inner, starmap(factor, rows[index][0]))
        return signals[index]

    return builder.finish([join(builder, outer, map(product, terms)) for terms in sums])


def _neutral(operator: Operator) -> int:
    return ONE if operator == "and" else ZERO


def _wide(builder: Builder, operator: Operator, operands: Iterable[int]) -> int:
    pins = list(operands)
    if len(pins) > 1:
        return builder.add(wide_gate(operator, len(pins)), pins)
    return pins[0] if pins else _neutral(operator)


def _tree(builder: Builder, operator: Operator, operands: Iterable[int]) -> int:
    """Join operands in a balanced tree as they come, so that a proof holds few of them at once."""
    cell, pending = wide_gate(operator, 2), list[int]()

    def join() -> None:
        b, a = pending.pop(), pending.pop()
        # The constant product sorts first, and an XOR with it is an inverter.
        inverts = operator == "xor" and a == ONE
        pending.append(builder.add(NOT, [b]) if inverts else builder.add(cell, [a, b]))

    for count, operand in enumerate(operands, 1):
        pending.append(operand)
        for _ in range((count & -count).bit_length() - 1):
            join()
    while len(pending) > 1:
        join()
    return pending[0] if pending else _neutral(operator)
