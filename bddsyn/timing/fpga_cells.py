"""The delays of an FPGA's own cells, in LUTs, each with the wire that leads to it.

The iCE40's are known. Those of any other FPGA are inferred from how its cells are wired.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from bddsyn.network.boundary import FixedInstance, Ports
from bddsyn.network.controls import CLOCK_PIN

_ONTO_CHAIN, _ALONG_CHAIN, _SUM_OF_CARRY = 0.85, 0.15, 0.55
"""From nextpnr's delays for an iCE40 HX, over that of a LUT with its wire, which is about 1 ns."""
_CARRY = {("CI", "CO"): _ALONG_CHAIN}
_ICE40: dict[str, dict[tuple[str, str], float]] = {
    "SB_CARRY": _CARRY | {(pin, "CO"): _ONTO_CHAIN for pin in ("I0", "I1")},
    "SB_LUT4": {(f"I{index}", "O"): 1.0 for index in range(4)},
    "$__ICE40_CARRY_WRAPPER": _CARRY
    | {(pin, "CO"): _ONTO_CHAIN for pin in ("A", "B")}
    | {(pin, "O"): 1.0 for pin in ("A", "B", "I0", "I3")}
    | {("CI", "O"): _SUM_OF_CARRY},
}
"""From a pin to a pin, by kind of cell."""
_ICE40_PREFIXES = "SB_", "$__ICE40_"
_ALONG_OTHER_CHAIN = 0.08
"""An ECP5's cell passes a carry in 0.07 ns, where a LUT with its wire takes about 0.9 ns."""
_READ_ADDRESS = re.compile(r"(?i)RAD(DR)?|DPRA\d?|ADDR[A-H]")
"""Of a LUT RAM, in Lattice's, Gowin's and AMD's libraries."""

_PinBit = tuple[str, int]


class Arc(NamedTuple):
    source: str
    sink: str
    """Both are nets."""
    delay: float


def fpga_cells(ports: Ports) -> list[FixedInstance]:
    """Return the instances that are neither Yosys's own cells nor modules of the design."""
    return [
        x
        for x in ports.boundary.instances
        if (x.kind in _ICE40 or not x.kind.startswith("$")) and x.kind not in ports.boundary.modules
    ]


def is_ice40(ports: Ports) -> bool:
    return any(x.kind.startswith(_ICE40_PREFIXES) for x in ports.boundary.instances)


def arcs_of(ports: Ports) -> Iterator[Arc]:
    """Yield the paths through the cells that no register interrupts."""
    cells = fpga_cells(ports)
    chains = _chain_pins([x for x in cells if not _clocks(x)])
    for cell in cells:
        if not cell.kind.startswith(_ICE40_PREFIXES):
            yield from _inferred_arcs(cell, chains.get(cell.kind))
        nets = {pin: net for pin, net in cell.first_bits.items() if isinstance(net, str)}
        for (source, sink), delay in _ICE40.get(cell.kind, {}).items():
            if source in nets and sink in nets:
                yield Arc(nets[source], nets[sink], delay)


def register_nets(ports: Ports) -> tuple[list[str], list[str]]:
    """Return the nets that clocked cells drive, and those that they read."""
    cells = [x for x in ports.boundary.instances if _clocks(x)]
    driven, read = (
        [net for x in cells for net in _nets(x, way).values()] for way in ("output", "input")
    )
    return [*driven, *ports.states], [*read, *(latch.data for latch in ports.latches)]


def _nets(cell: FixedInstance, direction: str) -> dict[_PinBit, str]:
    pins = (pin for pin in cell.pins if pin.direction == direction)
    return {
        (x.name, at): net for x in pins for at, net in enumerate(x.bits) if isinstance(net, str)
    }


def _clocks(cell: FixedInstance) -> set[str]:
    """A pin called `C` is a flip-flop's clock, but also a LUT's third input."""
    pins = {pin for pin, _ in _nets(cell, "input") if CLOCK_PIN.fullmatch(pin)}
    has_state = any(pin.name == "Q" for pin in cell.pins)
    return {pin for pin in pins if has_state or len(pin) > 1}


def _chain_pins(cells: list[FixedInstance]) -> dict[str, tuple[_PinBit, _PinBit]]:
    """Return each kind's carry input and output: the pins that most often join two of that kind."""
    drivers = {(x.kind, net): pin for x in cells for pin, net in _nets(x, "output").items()}
    joins: dict[str, Counter[tuple[_PinBit, _PinBit]]] = defaultdict(Counter)
    for cell in cells:
        # With one output, it would as soon be a LUT that the design places by hand.
        if sum(len(pin.bits) for pin in cell.pins if pin.direction == "output") > 1:
            for pin, net in _nets(cell, "input").items():
                if driver := drivers.get((cell.kind, net)):
                    joins[cell.kind][pin, driver] += 1
    return {kind: counts.most_common(1)[0][0] for kind, counts in joins.items()}


def _inferred_arcs(cell: FixedInstance, chain: tuple[_PinBit, _PinBit] | None) -> Iterator[Arc]:
    inputs, outputs = _nets(cell, "input"), _nets(cell, "output")
    if clocks := _clocks(cell):
        # With one clock, which writes, a RAM is read as a LUT is.
        is_read = {pin: len(clocks) == 1 and _READ_ADDRESS.fullmatch(pin[0]) for pin in inputs}
        inputs = {pin: net for pin, net in inputs.items() if is_read[pin]}
    carry_in, carry_out = chain or (None, None)
    for (source, before), (sink, after) in product(inputs.items(), outputs.items()):
        if source == carry_in:
            yield Arc(before, after, _ALONG_OTHER_CHAIN if sink == carry_out else _SUM_OF_CARRY)
        else:
            yield Arc(before, after, _ONTO_CHAIN if sink == carry_out else 1.0)
