"""A design as a netlist file gives it: modules of named nets, in any order."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bddsyn.formats.source import Source, quoted
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Constant, Level, Wire
from bddsyn.network.cells import Cell
from bddsyn.network.registers import Register
from bddsyn.network.words import Sum
from bddsyn.reporting import note

Net = str | int
"""A name from the file, or a number for a net that has none."""
LOW, HIGH = 0, 1
"""The constant nets of every module."""
OPEN = -1
"""The net of an instance's bit that is not connected."""
BIT_MARK = "\0"
"""Keeps bit 3 of the vector `a` apart from a single net that is named `a[3]`."""

Operator = Callable[[Aig, list[int]], int]

OPERATORS: dict[str, Operator] = {
    "and": Aig.all_of,
    "or": Aig.any_of,
    "xor": Aig.parity,
    "nand": lambda aig, operands: aig.all_of(operands) ^ 1,
    "nor": lambda aig, operands: aig.any_of(operands) ^ 1,
    "xnor": lambda aig, operands: aig.parity(operands) ^ 1,
    "buf": lambda aig, operands: operands[0],
    "not": lambda aig, operands: operands[0] ^ 1,
    "mux": lambda aig, operands: aig.mux(*operands),
}
CONSTANTS: dict[Net, int] = {LOW: FALSE, HIGH: TRUE}
_LEVELS: dict[Net, Level] = {LOW: Level.LOW, HIGH: Level.HIGH, OPEN: Level.FLOATING}


class Driver(NamedTuple):
    operator: Operator
    operands: Sequence[Net]
    line: int


def tied_to(net: Net, line: int) -> Driver:
    return Driver(OPERATORS["buf"], (net,), line)


def zero_with_note(text: str) -> Operator:
    """Return the constant 0, which gives a note the first time that an output needs it."""
    unsaid = [text]

    def zero(aig: Aig, operands: list[int]) -> int:
        if unsaid:
            note(unsaid.pop())
        return FALSE

    return zero


class Use(NamedTuple):
    """An instance of a module. Each pin is a port's name or position, and its nets, low bit first.

    An input port that is wider than its nets takes the top one for the rest if the pin is among the
    `signed`, and else 0.
    """

    model: str
    name: str
    pins: dict[str | int, Sequence[Net]]
    line: int
    signed: Collection[str | int] = ()
    parameters: dict[str | int, Constant] | None = None
    is_named: bool = True
    """Whether the file gives the name."""
    is_from_library: bool = False
    """Whether the file says that it is a library's cell, and so no black box."""
    is_verilog_instance: bool = False
    directions: Mapping[str, str] | None = None
    attributes: Mapping[str, Any] | None = None
    indices: Mapping[str, range] | None = None
    """Of the bits of each pin that is known to be a bus."""
    is_black_box: bool = False
    declaration: "Module | None" = None
    """A black box as this instance's parameters make it."""
    kept: "Module | None" = None
    """The logic of a protected instance."""


def shown(net: Net) -> str:
    return str(net).replace(BIT_MARK, "")


@dataclass
class Module:
    source: Source
    name: str
    line: int = 1
    inputs: dict[str, int] = field(default_factory=dict)
    """Each input, and the line that declares it."""
    outputs: list[tuple[str, int]] = field(default_factory=list)
    inouts: dict[str, int] = field(default_factory=dict)
    """Likewise the two-way ports, which linking adds to the inputs or moves to the outputs."""
    ports: dict[str, Sequence[str]] = field(default_factory=dict)
    """The nets of each port, low bit first."""
    drivers: dict[Net, Driver] = field(default_factory=dict)
    registers: dict[Net, Register[Net]] = field(default_factory=dict)
    register_lines: dict[Net, int] = field(default_factory=dict)
    cell: Cell | None = None
    """What it stands for, if the file does not define it."""
    uses: list[Use] = field(default_factory=list)
    defaults: dict[Net, Driver] = field(default_factory=dict)
    """The drivers of names such as `$true`, unless the file gives them another."""
    undriven: Driver | None = None
    """What stands in for a missing driver, where the format allows that."""
    levels: dict[Net, Level] = field(default_factory=_LEVELS.copy)
    """The nets that an instance's pin takes as fixed levels."""
    wires: list[Wire[Net]] = field(default_factory=list)
    """The ports, where the format has buses or the module is a black box, and then other names."""
    memories: Mapping[str, Any] = field(default_factory=dict)
    """As in Yosys's JSON."""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    is_black_box: bool = False
    open_net: str | None = None
    """The name that an instance's output has where it drives nothing."""
    initial: dict[Net, tuple[int, int]] = field(default_factory=dict)
    """The initial value of whichever register is behind a net, and the line that gives it."""
    words: list[Sum[tuple[Net, int]]] = field(default_factory=list)
    """The sums among its gates. Each bit is a net, and 1 if it is inverted."""
    size: int = 0
    """About how many two-input gates it has, without those of the modules that it uses."""

    def add_input(self, name: str, line: int) -> None:
        self.check_undriven(name, line)
        self.inputs[name] = line
        self.source.enforce("ports", len(self.inputs))

    def add_output(self, name: str, line: int) -> None:
        self.outputs.append((name, line))
        self.source.enforce("ports", len(self.outputs))

    def add_port(self, kind: str, name: str, line: int) -> None:
        """Add a port of one bit to the `inputs` or the `outputs`."""
        (self.add_input if kind == "inputs" else self.add_output)(name, line)
        self.ports[name] = (name,)

    def add_register(self, register: Register[Net], line: int) -> None:
        self.check_undriven(register.state, line)
        self.register_lines[register.state] = line
        self.registers[register.state] = register
        self.source.enforce("ports", len(self.registers))

    def set_initial(self, net: Net, value: int, line: int) -> None:
        if self.initial.setdefault(net, (value, line))[0] != value:
            cause = f"{quoted(shown(net))} is given both 0 and 1 as its initial value"
            raise self.source.error(line, cause)

    def add_use(self, use: Use) -> None:
        self.uses.append(use)
        self.grow(1 + sum(map(len, use.pins.values())) // 2)

    def drive(self, net: Net, operator: Operator, operands: Sequence[Net], line: int) -> None:
        self.check_undriven(net, line)
        self.drivers[net] = Driver(operator, operands, line)
        self.grow(max(1, len(operands) - 1))

    def connect(self, net: Net, source: Net, line: int) -> None:
        """Drive a net from another. Naming a gate's output does not count as one more gate."""
        self.check_undriven(net, line)
        self.drivers[net] = Driver(OPERATORS["buf"], (source,), line)
        self.grow(int(isinstance(source, str) or source in CONSTANTS))

    def unnamed(self, operator: Operator, operands: Sequence[Net], line: int) -> Net:
        """Add a gate, and return its output."""
        net = len(CONSTANTS) + len(self.drivers)
        self.drivers[net] = Driver(operator, operands, line)
        self.grow(max(1, len(operands) - 1))
        return net

    def grow(self, gates: int) -> None:
        self.size += gates
        if self.size > self.source.limits.gates:
            self.source.enforce("gates", self.size)

    def is_driven(self, net: Net) -> bool:
        return net in self.drivers or net in self.inputs or net in self.registers

    def check_undriven(self, net: Net, line: int) -> None:
        if self.is_driven(net):
            raise self.source.error(line, f"{quoted(shown(net))} has two drivers")
