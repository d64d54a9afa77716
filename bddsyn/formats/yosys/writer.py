"""Writing a netlist as Yosys's JSON, in which a wiring's signals are the numbers of the nets."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from bddsyn.design.cells import AND_GATE, FREE_NOT, XOR_GATE, Cell, formula_of, packaging_of
from bddsyn.design.naming import named_parts
from bddsyn.design.wiring import FIRST_INPUT, Wiring
from bddsyn.errors import InputError
from bddsyn.formats.gates import gate_wiring
from bddsyn.formats.kinds import Kind, kinds_of
from bddsyn.formats.strings import real_text
from bddsyn.formats.wires import Wires, marks_of, note_signs
from bddsyn.logic import formulas
from bddsyn.logic.aig import Aig
from bddsyn.logic.frame import Box, Constant, Level, Pin, Wire
from bddsyn.logic.ports import Ports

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
    """Bits have no sign, so a negative value is a number."""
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
    ports: Ports, wiring: Wiring, wires: Wires, kinds: Mapping[Cell, Kind]
) -> Iterator[tuple[str, Json]]:
    for name, cell, inputs, outputs in named_parts(ports, wiring):
        pins: list[_Pin]
        pins = [(pin, "output", [signal]) for pin, signal in outputs.items()]
        if cell in kinds or cell in _GATES:
            pins[:0] = ((pin, "input", [signal]) for pin, signal in zip(cell.pins, inputs))
            pins += ((pin, "inout", [signal]) for pin, signal in wires.supplies_of(cell))
            yield name, _cell(kinds[cell].name if cell in kinds else _GATES[cell], pins)
        else:
            parameters = {"LUT": _lut_table(cell), "WIDTH": _number(len(inputs))}
            yield name, _cell("$lut", [("A", "input", inputs), *pins], parameters)


def _lut_table(cell: Cell) -> str:
    return f"{packaging_of(cell).table:0{1 << len(cell.pins)}b}"


def _latches(ports: Ports, wiring: Wiring) -> Iterator[tuple[Box, list[_Pin]]]:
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
        data: _Pin = "D", "input", [wiring.outputs[latch.data]]
        yield Box(f"${name}_reg", kind, pins, {}, {}, False, False), [data]


def _shape(wire: Wire[Any], bits: Sequence[_Signal]) -> Json:
    indices = wire.indices or range(1)
    shape: Json = {"bits": _bits(bits)}
    extras = {"offset": min(indices), "upto": int(indices.step < 0), "signed": int(wire.signed)}
    return shape | {key: value for key, value in extras.items() if value}


def _module(ports: Ports, wiring: Wiring, buses: bool, kinds: Mapping[Cell, Kind]) -> Json:
    wires, frame = Wires(ports, wiring, buses, "JSON"), ports.frame
    cells = dict(_logic(ports, wiring, wires, kinds))
    for box, more in [*((box, []) for box in frame.boxes), *_latches(ports, wiring)]:
        pins = [(pin.name, pin.direction, wires.on_pin(box, pin)) for pin in box.pins]
        note_signs(box, "JSON")
        parameters = {name: _parameter(value) for name, value in box.parameters.items()}
        cells[wires.space.claim(box.name)] = _cell(
            box.kind, [*pins, *more], parameters, {**box.attributes, **marks_of(box)}
        )
    initial = {wires.input(name): value for name, value in frame.initial.items()}
    initial |= {FIRST_INPUT + x.state: x.initial for x in ports.latches if x.initial in (0, 1)}
    # A name for a part of the old logic is left on a net that nothing drives.
    spare = count(wiring.first_cell + len(wiring.instances))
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
    memories = frame.json.get("memories", {})
    return {"ports": listed, "cells": cells, "memories": memories, "netnames": names}


def _definition(cell: Cell) -> Json:
    aig = Aig(len(cell.pins))
    wiring = gate_wiring(aig, [formulas.build(formula_of(cell), aig, aig.inputs)])
    return _module(Ports(cell.name, cell.pins, (cell.output,)), wiring, False, {})


def _text(value: Any, levels: int, indent: str = "") -> str:
    """Spread the outer `levels` over lines, so that each cell and each net has one."""
    if not (levels and value and isinstance(value, dict)):
        return json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    rows = [f"{inner}{_text(key, 0)}: {_text(v, levels - 1, inner)}" for key, v in value.items()]
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"


def json_text(designs: Sequence[tuple[Ports, Wiring]], buses: bool) -> str:
    """Return a design and its kept parts, their cells, and the declarations that it came with."""
    space, kinds = kinds_of(designs, str)
    modules, extras = dict[str, Json](), designs[0][0].frame.json
    for ports, wiring in designs:
        mark = {"keep_hierarchy": _number(1)}
        if not modules:
            mark = {**extras.get("attributes", {}), "top": _number(1)}
        name = ports.name if modules else space.claim(ports.name)
        modules[name] = {"attributes": mark, **_module(ports, wiring, buses and not modules, kinds)}
    modules |= {
        kind.name: _definition(cell) for cell, kind in kinds.items() if not kind.is_from_library
    }
    modules |= {name: m for name, m in extras.get("modules", {}).items() if name not in modules}
    return _text({"creator": "bddsyn", "modules": modules}, 4) + "\n"
