"""Yosys's bitwise cells, reductions, multiplexers and shifts, as its `simlib.v` defines them."""

from collections.abc import Callable, Sequence
from functools import partial

from bddsyn.formats.structure.modules import OPERATORS
from bddsyn.formats.yosys.word_cell import UNKNOWN, LogicCell, Word, extended
from bddsyn.network.aig import FALSE

Operation = Callable[[LogicCell], Sequence[int]]
"""Returns the output Y. Any bits that it leaves out at the top are 0."""


def _bitwise(gate: str, pins: str, cell: LogicCell) -> list[int]:
    words = cell.operands(pins, cell.width())
    return [OPERATORS[gate](cell.aig, list(bits)) for bits in zip(*words)]


def _reduced(gate: str, cell: LogicCell) -> list[int]:
    return [OPERATORS[gate](cell.aig, list(cell.word("A")))]


def _logical(gate: str, cell: LogicCell) -> list[int]:
    return [OPERATORS[gate](cell.aig, [cell.aig.any_of(cell.word(pin)) for pin in "AB"])]


def _equality(gate: str, cell: LogicCell) -> list[int]:
    a, b = cell.operands("AB", max(map(cell.width, "AB")))
    return [OPERATORS[gate](cell.aig, list(map(cell.aig.xor, a, b)))]


def _equal_bits(cell: LogicCell) -> list[int]:
    a, b = (cell.word(pin, cell.width()) for pin in "AB")
    return [cell.aig.xor(x, y) ^ 1 for x, y in zip(a, b)]


def _mux(cell: LogicCell) -> Word:
    return cell.choose(cell.bit("S"), *(cell.word(pin, cell.width()) for pin in "AB"))


def _bitwise_mux(cell: LogicCell) -> list[int]:
    return list(map(cell.choose_bit, *(cell.word(pin, cell.width()) for pin in "SAB")))


def _parallel_mux(cell: LogicCell) -> list[int]:
    """Two selects give x, which here is the OR of their words."""
    aig, width, selects = cell.aig, cell.width(), cell.word("S")
    words = (*cell.word("B", width * len(selects)), *cell.word("A", width))
    words = tuple(FALSE if bit == UNKNOWN else bit for bit in words)
    selects = (*selects, aig.any_of(selects) ^ 1)
    return [aig.any_of(map(aig.and_, selects, words[bit::width])) for bit in range(width)]


def _binary_mux(cell: LogicCell) -> list[int]:
    width, selects = cell.width(), cell.word("S")
    words, bits = cell.word("A", width << len(selects)), list[int]()
    for layer in (words[bit::width] for bit in range(width)):
        for select in selects:
            layer = cell.choose(select, layer[::2], layer[1::2])
        bits += layer
    return bits


def _demux(cell: LogicCell) -> list[int]:
    word, selects = cell.word("A"), cell.word("S")
    cell.nets("Y", len(word) << len(selects))
    lines = _decoded(cell, selects) if word else []
    return [cell.aig.and_(line, bit) for line in lines for bit in word]


def _decoded(cell: LogicCell, selects: Word) -> list[int]:
    """Return a literal for each value of some selects."""
    if len(selects) < 2:
        return [selects[0] ^ 1, selects[0]] if selects else [FALSE ^ 1]
    half = len(selects) // 2
    lows, highs = _decoded(cell, selects[:half]), _decoded(cell, selects[half:])
    return [cell.aig.and_(high, low) for high in highs for low in lows]


def _shifted_right(cell: LogicCell, word: Word, distance: Word, fill: int) -> Word:
    """A barrel shifter. The bits of the distance that would shift all out share one stage."""
    stages = (len(word) - 1).bit_length()
    for stage, select in enumerate(distance[:stages]):
        word = cell.choose(select, word, word[1 << stage :] + (fill,) * (1 << stage))
    return cell.choose(cell.aig.any_of(distance[stages:]), word, (fill,) * len(word))


def _shift_left(cell: LogicCell) -> Word:
    [word] = cell.operands("A", cell.width())
    return _shifted_right(cell, word[::-1], cell.word("B"), FALSE)[::-1]


def _shift_right(keeps_sign: bool, cell: LogicCell) -> Word:
    [word] = cell.operands("A", max(map(cell.width, "AY")))
    fill = word[-1] if keeps_sign and cell.is_signed("A") and word else FALSE
    return _shifted_right(cell, word, cell.word("B"), fill)


def _shift_either_way(fill: int, cell: LogicCell) -> Word:
    """A negative distance first shifts far to the left, and its other bits then shift back."""
    width, word, distance = max(map(cell.width, "AY")), cell.word("A"), cell.word("B")
    if fill == FALSE:
        word = extended(word, width, cell.is_signed("A"))
    word += (fill,) * (width - len(word))
    if not (cell.is_signed("B") and distance):
        return _shifted_right(cell, word, distance, fill)
    stages, sign = min(width.bit_length(), len(distance) - 1), distance[-1]
    is_far = cell.aig.any_of(cell.aig.xor(bit, sign) for bit in distance[stages:])
    margin = (fill,) * (1 << stages)
    word = cell.choose(sign, word + margin, margin + word)
    return cell.choose(
        is_far, _shifted_right(cell, word, distance[:stages], fill), margin + (fill,) * width
    )


def _sum_of_products(cell: LogicCell) -> list[int]:
    """Each product has two bits of the table for each input: it must be 0, and it must be 1."""
    literals = [bit ^ is_low for bit in cell.word("A") for is_low in (1, 0)]
    table, count = f"{cell.number('TABLE'):b}"[::-1], len(literals)
    # A product past the table's last 1 is always true, so one of those is enough.
    depth = min(cell.number("DEPTH"), len(table) // max(1, count) + 2)
    rows = (table[row * count : (row + 1) * count] for row in range(depth))
    cubes = ((x for x, mark in zip(literals, row) if mark == "1") for row in rows)
    return [cell.aig.any_of(map(cell.aig.all_of, cubes))]


OPERATIONS: dict[str, Operation] = {
    **{f"${gate}": partial(_bitwise, gate, "AB") for gate in ("and", "or", "xor", "xnor")},
    **{f"$reduce_{gate}": partial(_reduced, gate) for gate in ("and", "or", "xor", "xnor")},
    **{f"$logic_{gate}": partial(_logical, gate) for gate in ("and", "or")},
    **dict.fromkeys(("$eq", "$eqx"), partial(_equality, "nor")),
    **dict.fromkeys(("$ne", "$nex"), partial(_equality, "or")),
    **dict.fromkeys(("$shl", "$sshl"), _shift_left),
    "$pos": partial(_bitwise, "buf", "A"),
    "$not": partial(_bitwise, "not", "A"),
    "$reduce_bool": partial(_reduced, "or"),
    "$logic_not": partial(_reduced, "nor"),
    "$bweqx": _equal_bits,
    "$buf": lambda cell: cell.word("A"),
    "$slice": lambda cell: cell.word("A")[cell.number("OFFSET") :],
    "$concat": lambda cell: cell.word("A") + cell.word("B"),
    "$mux": _mux,
    "$bwmux": _bitwise_mux,
    "$pmux": _parallel_mux,
    "$bmux": _binary_mux,
    "$demux": _demux,
    "$shr": partial(_shift_right, False),
    "$sshr": partial(_shift_right, True),
    "$shift": partial(_shift_either_way, FALSE),
    "$shiftx": partial(_shift_either_way, UNKNOWN),
    "$sop": _sum_of_products,
}
