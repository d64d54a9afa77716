"""One of Yosys's cells on whole words, while its gates are built."""

from collections.abc import Sequence

from bddsyn.formats.source import quoted
from bddsyn.formats.structure.modules import CONSTANTS, Module, Net, Use
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.boundary import Level
from bddsyn.network.words import Sum, Term, plain_gates

Word = tuple[int, ...]
"""Literals, low bit first."""

UNKNOWN = 2
"""The literal of x: the first input of each cell's graph."""


class Cell:
    """A cell's pins and parameters. Each is checked when it is asked for."""

    def __init__(self, module: Module, use: Use) -> None:
        self.module, self.use = module, use

    def error(self, cause: str) -> Exception:
        where = f"the {self.use.model} {quoted(self.use.name)}"
        return self.module.source.error(self.use.line, f"{where} {cause}")

    def nets(self, pin: str, width: int | None = None) -> Sequence[Net]:
        if (nets := self.use.pins.get(pin)) is None:
            raise self.error(f"has no pin {pin}")
        if width not in (None, len(nets)):
            raise self.error(f"has {len(nets)} bits on its pin {pin}, which do not fit its others")
        return nets

    def width(self, pin: str = "Y") -> int:
        return len(self.nets(pin))

    def number(self, parameter: str) -> int:
        """Return a parameter without a sign, and with 0 for each x."""
        value = (self.use.parameters or {}).get(parameter)
        if value is None or "?" in value.bits:
            raise self.error(f"needs a number as its parameter {parameter}")
        return int("0" + value.bits.replace("x", "0").replace("z", "0"), 2)

    def is_signed(self, pins: str) -> bool:
        """Tell whether all of some operands are."""
        return all(self.number(f"{pin}_SIGNED") for pin in pins)


class LogicCell(Cell):
    """A cell with a graph of its own, whose inputs are the nets on its pins."""

    def __init__(self, module: Module, use: Use) -> None:
        super().__init__(module, use)
        unknown = next(net for net, level in module.levels.items() if level is Level.UNKNOWN)
        nets = (net for nets in use.pins.values() for net in nets if net not in CONSTANTS)
        self.inputs = list(dict.fromkeys([unknown, *nets]))
        self.aig, self.sums = Aig(len(self.inputs)), list[Sum[int]]()
        self._literals = CONSTANTS | dict(zip(self.inputs, self.aig.inputs))

    def word(self, pin: str, width: int | None = None) -> Word:
        return tuple(self._literals[net] for net in self.nets(pin, width))

    def bit(self, pin: str) -> int:
        return self.word(pin, 1)[0]

    def operands(self, pins: str, width: int) -> list[Word]:
        """Return some operands at one width. They have a sign only if all of them do."""
        return [extended(self.word(pin), width, self.is_signed(pins)) for pin in pins]

    def sum(self, *terms: Term[int]) -> Word:
        """Build a sum, and keep a record of it."""
        if not (word := Sum(terms)).width:
            return ()
        self.sums.append(word)
        return tuple(plain_gates(self.aig, word))

    def choose(self, select: int, low: Sequence[int], high: Sequence[int]) -> Word:
        return tuple(self.choose_bit(select, a, b) for a, b in zip(low, high, strict=True))

    def choose_bit(self, select: int, low: int, high: int) -> int:
        """An x takes the value of the other side, as it does in Yosys's `synth`."""
        if UNKNOWN in (low, high):
            return high if low == UNKNOWN else low
        return self.aig.mux(select, low, high)


def extended(word: Sequence[int], width: int, is_signed: bool = False) -> Word:
    """Cut a word to a width, or fill it up with its sign or with zeros."""
    return (*word[:width], *[word[-1] if is_signed and word else FALSE] * (width - len(word)))
