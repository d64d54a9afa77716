"""Yosys's word-wide registers and three-state buffers, as one of its one-bit cells for each bit."""

from collections.abc import Iterator, Mapping

from bddsyn.formats.structure.modules import OPERATORS, Net, Use
from bddsyn.formats.yosys.word_cell import Cell
from bddsyn.network.boundary import Level

# For each type, the one-bit family, and the controls in the order of that family's letters.
REGISTERS = {
    "$ff": ("FF", ""),
    "$dff": ("DFF", "CLK"),
    "$dffe": ("DFFE", "CLK EN"),
    "$adff": ("DFF", "CLK ARST"),
    "$adffe": ("DFFE", "CLK ARST EN"),
    "$sdff": ("SDFF", "CLK SRST"),
    "$sdffe": ("SDFFE", "CLK SRST EN"),
    "$sdffce": ("SDFFCE", "CLK SRST EN"),
    "$aldff": ("ALDFF", "CLK ALOAD"),
    "$aldffe": ("ALDFFE", "CLK ALOAD EN"),
    "$dffsr": ("DFFSR", "CLK SET CLR"),
    "$dffsre": ("DFFSRE", "CLK SET CLR EN"),
    "$dlatch": ("DLATCH", "EN"),
    "$adlatch": ("DLATCH", "EN ARST"),
    "$dlatchsr": ("DLATCHSR", "EN SET CLR"),
    "$sr": ("SR", "SET CLR"),
}
_ONE_BIT_PINS = {
    "CLK": "C",
    "EN": "E",
    "ARST": "R",
    "SRST": "R",
    "ALOAD": "L",
    "SET": "S",
    "CLR": "R",
}


def register_bits(cell: Cell) -> Iterator[Use]:
    family, listed = REGISTERS[cell.use.model]
    controls, width = listed.split(), cell.width("Q")
    data = ["Q", *["D"] * (family != "SR"), *["AD"] * ("ALOAD" in controls)]
    words = {pin: cell.nets(pin, width) for pin in data}
    letters = []
    for control in controls:
        is_wide = control in ("SET", "CLR")
        nets = cell.nets(control, width) if is_wide else [*cell.nets(control, 1)] * width
        words[_ONE_BIT_PINS[control]] = nets
        letters.append("NP"[bool(cell.number(f"{control}_POLARITY"))] * width)
        if control.endswith("RST"):
            letters.append(f"{cell.number(f'{control}_VALUE'):0{width}b}"[::-1])
    for bit in range(width):
        kind = f"$_{family}_{''.join(x[bit] for x in letters)}_" if letters else f"$_{family}_"
        yield _one_bit(cell, kind, bit, {pin: words[pin][bit] for pin in sorted(words)})


def is_three_state(cell: Cell) -> bool:
    """Tell whether a cell is a `$tribuf`, or a multiplexer that has only z on one side."""
    kind = cell.use.model
    return kind == "$tribuf" or (kind == "$mux" and any(_floats(cell, pin) for pin in "AB"))


def three_state_bits(cell: Cell) -> Iterator[Use]:
    is_mux = cell.use.model == "$mux"
    data, [enable] = (
        "B" if _floats(cell, "A") and is_mux else "A",
        cell.nets("S" if is_mux else "EN", 1),
    )
    if is_mux and data == "A":
        enable = cell.module.unnamed(OPERATORS["not"], [enable], cell.use.line)
    for bit, (a, y) in enumerate(zip(cell.nets(data, cell.width()), cell.nets("Y"))):
        yield _one_bit(cell, "$_TBUF_", bit, {"A": a, "E": enable, "Y": y})


def _floats(cell: Cell, pin: str) -> bool:
    return all(cell.module.levels.get(net) is Level.FLOATING for net in cell.nets(pin))


def _one_bit(cell: Cell, kind: str, bit: int, pins: Mapping[str, Net]) -> Use:
    """The dollar marks a name as made up, so that a register is later called after its net."""
    name = cell.use.name + (f"${bit}" if len(cell.use.pins.get("Q") or cell.nets("Y")) > 1 else "")
    nets = {pin: [net] for pin, net in pins.items()}
    return Use(kind, name, dict(nets.items()), cell.use.line, attributes=cell.use.attributes)
