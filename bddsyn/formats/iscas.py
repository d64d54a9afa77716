"""The ISCAS `.bench` format, with the look-up tables and constants that ABC adds."""

import re

from bddsyn.formats.source import Source, quoted
from bddsyn.formats.structure.flattening import flatten_modules
from bddsyn.formats.structure.gate_tracing import buffer_gate
from bddsyn.formats.structure.modules import HIGH, LOW, OPERATORS, Module, tied_to
from bddsyn.formats.tables import expand_table, hex_values
from bddsyn.network.circuit import Circuit
from bddsyn.network.registers import Register

_PORT = re.compile(r"(input|output)\s*\((.+)\)", re.IGNORECASE)
_GATE = re.compile(r"(\w+)(?:\s+0x([0-9a-f]+))?\s*(?:\((.*)\))?", re.IGNORECASE)
_SYNONYMS = {"buff": "buf", "inv": "not", "nxor": "xnor"}
_ARITY = {"buf": 1, "not": 1, "dff": 1}
_CONSTANTS = {"gnd": LOW, "vdd": HIGH}
_MOST_LUT_INPUTS = 16


def read_bench(source: Source) -> Circuit:
    """Return the circuit. Flip-flops share one implicit clock, and start unknown."""
    module = Module(source, source.name)
    for line, text in source.lines():
        net, equals, rest = (part.strip() for part in text.rpartition("="))
        if (port := _PORT.fullmatch(text)) and _is_name(name := port[2].strip()):
            (module.add_input if port[1].lower() == "input" else module.add_output)(name, line)
        elif equals and _is_name(net) and (gate := _GATE.fullmatch(rest)):
            operands = [name.strip() for name in gate[3].split(",")] if gate[3] else []
            if not all(map(_is_name, operands)):
                raise source.error(line, "a gate's inputs are names between commas")
            _add_gate(module, line, net, gate[1].lower(), gate[2], operands)
        else:
            cause = f"expected INPUT(x), OUTPUT(x) or x = GATE(…), not {quoted(text)}"
            raise source.error(line, cause)
    module.defaults = {name: tied_to(net, 1) for name, net in _CONSTANTS.items()}
    return flatten_modules(module, {})


def _is_name(text: str) -> bool:
    return len(text.split()) == 1


def _add_gate(
    module: Module, line: int, net: str, kind: str, digits: str | None, operands: list[str]
) -> None:
    source, kind, count = module.source, _SYNONYMS.get(kind, kind), len(operands)
    if kind == "dffrse" and operands[1:] == ["gnd"] * 4:
        kind, count = "dff", 1
    if kind == "lut" and digits and count <= _MOST_LUT_INPUTS:
        values = hex_values(digits).rstrip("0").ljust(1 << count, "0")
        if len(values) > 1 << count:
            raise source.error(line, f"the table is too long for {count} inputs")
        module.grow(len(values) // 4)
        module.drive(
            net, lambda aig, x: expand_table(source, aig, values, x, {}), operands[::-1], line
        )
    elif kind in _CONSTANTS and not operands:
        module.drive(net, OPERATORS["buf"], (_CONSTANTS[kind],), line)
    elif digits or (kind != "dff" and kind not in OPERATORS):
        raise source.error(line, f"an unknown or malformed gate {quoted(kind.upper())}")
    elif count != _ARITY.get(kind, count or 1):
        raise source.error(line, f"{kind.upper()} cannot take {count} inputs")
    elif kind == "mux":
        raise source.error(line, "tools disagree on the order of a MUX's inputs; use AND and OR")
    elif kind == "dff":
        module.add_register(Register(net, operands[0], 3, None, None), line)
    elif kind == "buf" and source.keeps_gates:
        module.drive(net, buffer_gate, operands, line)
    else:
        module.drive(net, OPERATORS[kind], operands, line)
