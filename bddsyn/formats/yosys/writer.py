"""Writing a netlist as Yosys's JSON, in which a network's signals are the numbers of the nets."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from bddsyn.errors import InputError
from bddsyn.formats.names import real_text
from bddsyn.formats.wires import Wires, marks_of, module_names, note_signs
from bddsyn.network.aig import Aig
from bddsyn.network.boundary import Constant, FixedInstance, Level, Pin, Ports, Wire
from bddsyn.network.cells import AND_GATE, FREE_NOT, XOR_GATE, Cell, instantiate, packaging_of
from bddsyn.network.circuit import gate_network
from bddsyn.network.mapped import FIRST_INPUT, Network
from bddsyn.network.naming import named_nodes

Json = dict[str, Any]
_Signal = int | Level
_Pin = tuple[str, str, Sequence[_Signal]]
"""A name, a direction and signals."""

_GATES = {AND_GATE: "$_AND_", XOR_GATE: "$_XOR_", FREE_NOT: "$_NOT_"}
_LATCHES = {
    "re": ("$_DFF_P_", "C"),
    "fe": ("$_DFF_N_", "C"),
    "ah": ("$_DLATCH_P_", "E"),
    "al": ("$_DLATCH_N_", "E"),
}


def _bits(signals: Sequence[_Signal]) -> list[int | str]:
    return [s.value if isinstance(s, Level) else str(s) if s < FIRST_INPUT else s for s in signals]


def _number(value: int) -> str:
    return f"{value:032b}"


def _parameter(constant: Constant) -> str | int:
    """Return a parameter for JSON: as a number if it is negative, since bits have no sign."""
    if constant.other is None:
        number = constant.number
        return number if number is not None and -(1 << 31) <= number < 0 else constant.bits
    if isinstance(constant.other, float):
        return real_text(constant.other)
    return constant.other + " " * bool(re.fullmatch("[01xz]* *", constant.other))


def _cell(
    kind: str,
    pins: Sequence[_Pin],
    parameters: Mapping[str, str | int] | None = None,
    attributes: Mapping[str, Any] | None = None,
) -> Json:
    return {
        "type": kind,
        "parameters": parameters or {},
        "attributes": attributes or {},
        "port_directions": {name: direction for name, direction, _ in pins if direction},
        "connections": {name: _bits(signals) for name, _, signals in pins},
    }


def _logic(
    ports: Ports, network: Network, wires: Wires, kinds: Mapping[Cell, str]
) -> Iterator[tuple[str, Json]]:
    for name, node in named_nodes(ports, network).items():
        if kind := kinds.get(node.cell, _GATES.get(node.cell)):
            yield name, _cell(kind, [(pin, way, [s]) for pin, way, s in wires.pins_of(node)])
        else:
            table = f"{packaging_of(node.cell).table:0{1 << len(node.fanins)}b}"
            parameters = {"LUT": table, "WIDTH": _number(len(node.fanins))}
            pins: list[_Pin] = [("A", "input", node.fanins), ("Y", "output", [node.signal])]
            yield name, _cell("$lut", pins, parameters)


def _latches(ports: Ports, wires: Wires) -> Iterator[tuple[FixedInstance, list[_Pin]]]:
    """Return each latch as the cell that Yosys has for it, and its data pin."""
    for name, latch in zip(ports.states, ports.latches):
        pins = [Pin("Q", "output", [name])]
        if latch.clock is None and latch.trigger in (None, "re"):
            kind = "$_FF_"
        elif latch.clock is not None and latch.trigger in _LATCHES:
            kind, control = _LATCHES[latch.trigger]
            pins.append(Pin(control, "input", [latch.clock]))
        else:
            raise InputError(f"Yosys has no cell for the latch {name!r}; write BLIF")
        data: _Pin = "D", "input", [wires.outputs[latch.data]]
        yield FixedInstance(f"${name}_reg", kind, pins, {}, {}, False, False), [data]


def _shape(wire: Wire[Any], bits: Sequence[_Signal]) -> Json:
    indices = wire.indices or range(1)
    shape: Json = {"bits": _bits(bits)}
    extras = {"offset": min(indices), "upto": int(indices.step < 0), "signed": int(wire.signed)}
    return shape | {key: value for key, value in extras.items() if value}


def _module(ports: Ports, network: Network, buses: bool, kinds: Mapping[Cell, str]) -> Json:
    wires, boundary = Wires(ports, network, buses, "JSON"), ports.boundary
    cells = dict(_logic(ports, network, wires, kinds))
    instances = ((instance, list[_Pin]()) for instance in boundary.instances)
    for instance, more in [*instances, *_latches(ports, wires)]:
        pins = [(pin.name, pin.direction, wires.on_pin(instance, pin)) for pin in instance.pins]
        note_signs(instance, "JSON")
        parameters = {name: _parameter(value) for name, value in instance.parameters.items()}
        cells[wires.instance(instance.name)] = _cell(
            instance.kind, [*pins, *more], parameters, {**instance.attributes, **marks_of(instance)}
        )
    known = (latch for latch in ports.latches if latch.initial in (0, 1))
    initial = wires.initial | {wires.inputs[latch.state]: latch.initial for latch in known}
    # A name for a part of the old logic is left on a net that nothing drives.
    spare = count(network.signal_count)
    listed, names = {}, {}
    for wire in wires.all:
        bits = [next(spare) if signal is None else signal for signal in wire.bits]
        levels = [Level.FLOATING if bit in wires.floating else bit for bit in bits]
        attributes = {key: v for key, v in (wire.attributes or {}).items() if key != "init"}
        if (first := "".join(str(initial.get(bit, "x")) for bit in reversed(bits))).strip("x"):
            attributes["init"] = first
        names[wire.name] = _shape(wire, levels) | {"attributes": attributes}
        if wire.direction:
            listed[wire.name] = {"direction": wire.direction} | _shape(wire, levels)
    for name, entry in (*cells.items(), *names.items()):
        entry["hide_name"] = int(name.startswith("$"))
    memories = boundary.json.get("memories", {})
    return {"ports": listed, "cells": cells, "memories": memories, "netnames": names}


def _definition(cell: Cell) -> Json:
    aig = Aig(len(cell.pins))
    network = gate_network(aig, instantiate(cell, aig, aig.inputs))
    return _module(Ports(cell.name, cell.pins, cell.outputs), network, False, {})


def _text(value: Any, levels: int, indent: str = "") -> str:
    """Spread the outer `levels` over lines, so that each cell and each net has one."""
    if not (levels and value and isinstance(value, dict)):
        return json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    rows = [f"{inner}{_text(key, 0)}: {_text(v, levels - 1, inner)}" for key, v in value.items()]
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"


def json_text(designs: Sequence[tuple[Ports, Network]], buses: bool) -> str:
    """Return a design and its kept parts, their cells, and the declarations that it came with."""
    space, kinds = module_names(designs, str)
    modules, extras = dict[str, Json](), designs[0][0].boundary.json
    for ports, network in designs:
        mark = {"keep_hierarchy": _number(1)}
        if not modules:
            mark = {**extras.get("attributes", {}), "top": _number(1)}
        name = ports.name if modules else space.claim(ports.name)
        modules[name] = {"attributes": mark} | _module(ports, network, buses and not modules, kinds)
    modules |= {n: _definition(c) for c, n in kinds.items() if packaging_of(c).role == "module"}
    modules |= {name: m for name, m in extras.get("modules", {}).items() if name not in modules}
    return _text({"creator": "bddsyn", "modules": modules}, 4) + "\n"
