"""SIS's genlib. Two gates of one name are the outputs of one cell, as in ABC and mockturtle."""

import hashlib
import re
from collections import defaultdict
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from bddsyn.formats.libraries.cell_functions import (
    area_in,
    names_in,
    number_in,
    tables_of,
    use_by_name,
)
from bddsyn.formats.source import Source, quoted
from bddsyn.network.cells import MAX_TABLE_PINS, cell_of_tables
from bddsyn.network.library import FALL, RISE, Arc, Datasheet, Library, Table, Timing

_START = re.compile(r"(?<![^\s;])(?=(?:GATE|LATCH)\s)", re.IGNORECASE)
_GATE = re.compile(r"\w+\s+(\S+)\s+(\S+)\s+([^\s=]+)\s*=([^;]*);(.*)", re.DOTALL)
_PIN_WORDS = 9


class _Gate(NamedTuple):
    line: int
    area: Fraction
    function: str
    pins: dict[str, list[str]]
    """The words that follow each pin's name."""


def read_genlib(source: Source) -> Library:
    lead, *statements = _START.split(re.sub(r"#.*", "", source.text()))
    if lead.strip() or not statements:
        raise source.error(1 + lead[: -len(lead.lstrip())].count("\n"), "expected GATE")
    gates: dict[str, dict[str, _Gate]] = defaultdict(dict)
    sheets, line = {}, 1 + lead.count("\n")
    for statement in statements:
        if not (found := _GATE.fullmatch(statement)):
            raise source.error(line, "expected GATE NAME AREA OUTPUT=FUNCTION;")
        name, area, output, function, rest = found.groups()
        if statement.upper().startswith("LATCH"):
            inputs = [*names_in(function), *re.findall(r"CONTROL\s+(\S+)", rest)]
            directions = dict.fromkeys(inputs, "input") | {output: "output"}
            sheets[name] = Datasheet(None, directions=directions)
        else:
            gate = _Gate(line, area_in(source, line, area), function, _pins(source, line, rest))
            gates[name.strip('"')].setdefault(output, gate)
        line += statement.count("\n")
    for name, outputs in gates.items():
        pins = list(dict.fromkeys(p for gate in outputs.values() for p in names_in(gate.function)))
        functions = {output: (gate.line, gate.function) for output, gate in outputs.items()}
        if len(pins) <= MAX_TABLE_PINS:
            cell = cell_of_tables(name, pins, tables_of(source, name, pins, functions), "library")
            largest, timing = max(g.area for g in outputs.values()), _timing(source, pins, outputs)
            sheets[name] = Datasheet(cell, largest, use_by_name(name, cell), timing)
    return Library(source.name, sheets, digest=hashlib.sha256(source.data).hexdigest())


def _pins(source: Source, line: int, text: str) -> dict[str, list[str]]:
    words = text.split()
    pins = [words[start : start + _PIN_WORDS] for start in range(0, len(words), _PIN_WORDS)]
    for pin in pins:
        if pin[0].upper() != "PIN" or len(pin) < _PIN_WORDS:
            cause = "expected PIN NAME PHASE and six numbers"
            raise source.error(line, f"{cause}, not {quoted(' '.join(pin))}")
    return {pin[1]: pin[2:] for pin in pins}


def _timing(source: Source, pins: list[str], outputs: dict[str, _Gate]) -> Timing:
    loads, arcs, no_slew = {}, [], Table((0.0,), (0.0,), (0.0,))
    for (output, gate), pin in product(outputs.items(), pins):
        if (words := gate.pins.get(pin, gate.pins.get("*"))) is None:
            continue
        load, _, *delays = (number_in(source, gate.line, word) for word in words[1:])
        loads[pin] = load, load
        for edge, fixed, slope in zip((RISE, FALL), delays[::2], delays[1::2]):
            delay = Table((0.0,), (0.0, 1.0), (fixed, fixed + slope))
            causes = {"NONINV": [edge], "INV": [1 - edge]}.get(words[0].upper(), [RISE, FALL])
            arcs += [Arc(pin, cause, output, edge, delay, no_slew) for cause in causes]
    return Timing(loads, arcs)
