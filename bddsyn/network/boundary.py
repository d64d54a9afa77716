"""What surrounds a design's logic: its ports, its registers and the instances that are not logic.

Those are flip-flops, memories, pads, black boxes and protected cells, and they pass through
synthesis untouched. The nets that they drive are inputs of the logic, and the logic that they read
ends in outputs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from bddsyn.network.cells import Cell
from bddsyn.network.library import NO_LIBRARY, ClockGate, Library
from bddsyn.network.registers import Register, RegisterCell, yosys_register

if TYPE_CHECKING:
    from bddsyn.network.circuit import Circuit


class Level(Enum):
    LOW = "0"
    HIGH = "1"
    UNKNOWN = "x"
    FLOATING = "z"


Bit = str | Level
"""A fixed level, or the name of one of the logic's inputs, or else of one of its outputs."""

BLACK_BOX = "bddsyn_black_box"
"""Marks an instance in a written file, which lacks the declaration that its source had."""

_Net = TypeVar("_Net")


def is_set(attributes: Mapping[str, Any] | None, name: str) -> bool:
    """Tell whether an attribute is true, as Verilog or Yosys's JSON spell that."""
    values = (v for key, v in (attributes or {}).items() if key.lower() == name)
    text = str(next(values, 0)).lower().rpartition("'")[2].strip('" ')
    return text not in ("false", "no", "off") and bool(text.lstrip("sbdh").strip("0"))


def protections(attributes: Mapping[str, Any] | None) -> list[str]:
    """Return the attributes that protect an instance, a module or a wire."""
    names = ("keep", "dont_touch", "keep_hierarchy") if attributes else ()
    return [name for name in names if is_set(attributes, name)]


class Constant(NamedTuple):
    """A number or a parameter, top bit first: `0`, `1`, `x`, `z`, or `?` for anything else."""

    bits: str
    signed: bool | None = False
    """None if the format does not say."""
    other: str | float | None = None
    """The value of a string or a fraction."""

    @property
    def number(self) -> int | None:
        """Its value, if it has only 0s and 1s."""
        if not self.bits or self.bits.strip("01"):
            return None
        is_negative = bool(self.signed) and self.bits[0] == "1"
        return int(self.bits, 2) - (is_negative << len(self.bits))


class Pin(NamedTuple):
    name: str
    """`$1`, `$2`, … if only its position is known."""
    direction: str
    """`input`, `output` or `inout`; empty if nothing declares it."""
    bits: Sequence[Bit]
    """Low bit first."""
    indices: range | None = None
    """Of the bits of a bus, if something declares them."""
    signed: bool = False
    """Whether a wider pin repeats the top bit. That is only left open if nothing declares it."""

    @property
    def is_open(self) -> bool:
        return all(bit is Level.FLOATING for bit in self.bits)


class FixedInstance(NamedTuple):
    name: str
    kind: str
    pins: Sequence[Pin]
    parameters: Mapping[str, Constant]
    attributes: Mapping[str, Any]
    """As in Yosys's JSON."""
    is_named: bool
    """Whether the design gives the name, and not the reader."""
    is_verilog_instance: bool
    """One of Yosys's flip-flops is otherwise written to Verilog as an `always` block."""
    is_kept: bool = False
    """Whether it is logic that the design protects."""
    is_black_box: bool = False
    """Whether the design itself declares it as one."""
    is_inert: bool = False
    """Whether it can drive nothing, as a filler or an antenna diode."""
    path: tuple[str, ...] = ()
    """The instances of modules that it lies in, from the top down. Its name begins with them."""
    cell: Cell | None = None
    """Its function, if it is logic that synthesis has set aside for a while."""
    is_added_gate: bool = False
    """Whether it is a clock gate that synthesis has put in."""

    @property
    def own_name(self) -> str:
        """What the module that it lies in calls it."""
        return self.name[sum(len(name) + 1 for name in self.path) :]

    @property
    def first_bits(self) -> dict[str, Bit]:
        """What is on each pin, or on its lowest bit."""
        return {pin.name: pin.bits[0] for pin in self.pins if pin.bits}

    @property
    def is_resizable(self) -> bool:
        """Whether the design leaves its cell to synthesis."""
        return not (self.is_kept or self.is_black_box or protections(self.attributes))

    def takes_ties(self, pin: Pin) -> bool:
        """Tell whether a constant on a pin needs a tie cell, as it does on a real cell's input."""
        return pin.direction in ("input", "") and not self.kind.startswith("$")


class Wire(NamedTuple, Generic[_Net]):
    """A named net or bus, low bit first."""

    name: str
    direction: str
    """`input`, `output` or `inout` for a port, and else empty."""
    bits: Sequence[_Net]
    indices: range | None = None
    """Of the bits of a bus."""
    signed: bool = False
    attributes: Mapping[str, Any] | None = None

    def labels(self) -> list[str]:
        """Return each bit's name."""
        return [self.name] if self.indices is None else [f"{self.name}[{i}]" for i in self.indices]

    @property
    def is_kept(self) -> bool:
        return bool(protections(self.attributes))

    def on(self, bits: Sequence[Any]) -> "Wire[Any]":
        """Return the wire with other bits."""
        return self._replace(bits=bits)


@dataclass(frozen=True, eq=False)
class Boundary:
    instances: Sequence[FixedInstance] = ()
    driven: int = 0
    """How many inputs of the logic are nets that instances drive."""
    feeding: int = 0
    """How many outputs of the logic are there for instances to read."""
    inouts: frozenset[str] = frozenset()
    """The primary inputs that instances may drive too."""
    initial: Mapping[str, int] = field(default_factory=dict)
    """The first value of some of the nets that instances drive."""
    wires: Sequence[Wire[str | None]] = ()
    """The ports, if the format has buses, and then the nets that hold state or are kept.

    A bit is None where it was a part of the logic, whose other names are lost.
    """
    register_names: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For the net of each register, the names that it has in the module that declares it."""
    modules: Mapping[str, "Circuit"] = field(default_factory=dict)
    """The design of each cell type that is a kept part of the hierarchy."""
    control_outputs: frozenset[str] = frozenset()
    """The primary outputs that are known to lead to a clock or an asynchronous pin elsewhere."""
    supplies: Mapping[str, str] = field(default_factory=dict)
    """The input that the cells' power pins of each name are connected to."""
    split_supplies: frozenset[str] = frozenset()
    """The power pins that are on different nets in different cells."""
    json: Mapping[str, Any] = field(default_factory=dict)
    """What only Yosys's JSON holds: the design's `attributes` and `memories`, and the `modules`
    that declare its instances."""

    @property
    def constants(self) -> set[int]:
        """The constants that the instances need tie cells for."""
        pins = (
            pin for instance in self.instances for pin in instance.pins if instance.takes_ties(pin)
        )
        levels = {bit for pin in pins for bit in pin.bits}
        return {int(level.value) for level in (Level.LOW, Level.HIGH) if level in levels}


NO_BOUNDARY = Boundary()


@dataclass(frozen=True)
class Ports:
    """Names of a design's combinational inputs and outputs; each list is free of repeats.

    The inputs are the primary ones, the nets that instances drive, and the latches' states. The
    outputs are the primary ones, those that instances read, the latches' data, and derived clocks.
    """

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    latches: tuple[Register[str], ...] = ()
    """The registers that are no instances. A clock is an input, or else an output."""
    made_up_inputs: frozenset[str] = frozenset()
    """The inputs that the design does not name, so that their names say nothing."""
    made_up_outputs: frozenset[str] = frozenset()
    may_have_latches: bool = False
    """Whether the design came in a format that can hold latches."""
    boundary: Boundary = field(default=NO_BOUNDARY, compare=False)
    library: Library = field(default=NO_LIBRARY, compare=False)
    """What is known of the cells and the instances."""
    has_implicit_reset: bool = field(default=False, compare=False)
    """Whether Verilog gets an input that loads the latches' first values, beside the clock."""
    nets: Mapping[int, str] = field(default_factory=dict, compare=False)
    """In a netlist that was read, what its file calls some of the signals."""

    @property
    def names(self) -> tuple[str, ...]:
        """Every name that a written netlist must keep."""
        instances, wires = self.boundary.instances, self.boundary.wires
        inner = (*(b.name for b in instances), *(w.name for w in wires), *self.nets.values())
        return (*self.inputs, *self.outputs, *inner)

    @property
    def primary_inputs(self) -> tuple[str, ...]:
        return self.inputs[: len(self.inputs) - len(self.latches) - self.boundary.driven]

    @property
    def states(self) -> tuple[str, ...]:
        """The latches' names."""
        return self.inputs[len(self.inputs) - len(self.latches) :]

    @property
    def primary_outputs(self) -> tuple[str, ...]:
        end = self.outputs.index(self.latches[0].data) if self.latches else len(self.outputs)
        return self.outputs[: end - self.boundary.feeding]

    @property
    def has_first_values(self) -> bool:
        first = *self.boundary.initial.values(), *(latch.initial for latch in self.latches)
        return 0 in first or 1 in first

    def with_boundary(self, **changes: Any) -> "Ports":
        """Return the ports with other values for some fields of their `Boundary`."""
        return replace(self, boundary=replace(self.boundary, **changes))

    def supplies_of(self, kind: str) -> list[Pin]:
        """Return the power pins of a new instance of a library's cell, if the design wires them."""
        nets, pins = self.boundary.supplies, self.library.sheets[kind].supplies
        return [Pin(pin, "input", [nets[pin]]) for pin in pins if pin in nets]

    def register_in(self, instance: FixedInstance) -> RegisterCell | None:
        """Return what an instance does, if it is a flip-flop or latch of Yosys or the library."""
        sheet = self.library.sheets.get(instance.kind)
        return sheet.register if sheet else yosys_register(instance.kind)

    def clock_gate_in(self, instance: FixedInstance) -> ClockGate | None:
        """Return an instance's pins by their roles, if it is one of the library's clock gates."""
        sheet = self.library.sheets.get(instance.kind)
        return sheet.clock_gate if sheet else None
