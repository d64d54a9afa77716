"""A combinational netlist as a function in C or Python, for every bit of a word at once."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bddsyn.errors import InputError
from bddsyn.formats.infix import Language
from bddsyn.network import formulas
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import Cell, formulas_of
from bddsyn.network.formulas import Formula
from bddsyn.network.mapped import ONE, ZERO, Network

_BITWISE = Language("zero", "~zero", "(~{0} & {1}) | ({0} & {2})")
_MOST_FACTORED_PINS = 6


class _Code(NamedTuple):
    name: str
    inputs: Sequence[str]
    statements: Sequence[tuple[str, str]]
    """A variable and its expression. The expressions are the same in both languages."""
    outputs: Sequence[str]
    has_constants: bool


def check_combinational(ports: Ports) -> None:
    if ports.latches or ports.boundary.instances:
        raise InputError(f"{ports.name} has registers or instances, which C and Python cannot hold")


def c_text(ports: Ports, network: Network) -> str:
    code = _code_of(ports, network)
    lines = [
        *(f"// {line}".rstrip() for line in _description(ports, "in", "out")),
        "// `in` and `out` may be the same array. BDDSYN_WORD is any unsigned or vector type.",
        "#ifndef BDDSYN_WORD",
        "#include <stdint.h>",
        "#define BDDSYN_WORD uint64_t",
        "#endif",
        "",
        f"void {code.name}(const BDDSYN_WORD *in, BDDSYN_WORD *out)",
        "{",
        "    typedef BDDSYN_WORD word;",
        *["    const word zero = {0};"] * code.has_constants,
        *(f"    const word x{i} = in[{i}];" for i, name in enumerate(code.inputs) if name != "_"),
        *["    (void)in;"] * (set(code.inputs) <= {"_"}),
        *(f"    const word {name} = {value};" for name, value in code.statements),
        *(f"    out[{index}] = {value};" for index, value in enumerate(code.outputs)),
        "}",
    ]
    return "\n".join(lines) + "\n"


def python_text(ports: Ports, network: Network) -> str:
    code = _code_of(ports, network)
    zero = "inputs[0] ^ inputs[0]" if code.inputs else "0"
    lines = [
        # In the first two lines, a name such as `coding:utf-7` would choose the file's encoding.
        "# A word is a NumPy array or an integer. For integers, give the width in bits.",
        "#",
        *(f"# {line}".rstrip() for line in _description(ports, "inputs", "result")),
        "",
        "",
        f"def {code.name}(inputs, width=None):",
        f"    [{', '.join(code.inputs)}] = inputs",
        *[f"    zero = {zero}"] * code.has_constants,
        *(f"    {name} = {value}" for name, value in code.statements),
        f"    result = [{', '.join(code.outputs)}]",
        "    return result if width is None else [word & ((1 << width) - 1) for word in result]",
    ]
    return "\n".join(lines) + "\n"


def _description(ports: Ports, inputs: str, outputs: str) -> Iterator[str]:
    """Names are quoted, so that none can end a comment or continue it on the next line."""
    yield f"{ports.name!a}, bit-sliced: bit k of all the words is one evaluation."
    for array, names in (inputs, ports.inputs), (outputs, ports.outputs):
        yield from (f"  {array}[{index}]  {name!a}" for index, name in enumerate(names))


def _code_of(ports: Ports, network: Network) -> _Code:
    check_combinational(ports)
    read = {*network.outputs, *(fanin for node in network.nodes for fanin in node.fanins)}
    names = ["zero", "~zero", *(f"x{index}" for index in range(network.input_count))]
    inputs = [name if signal in read else "_" for signal, name in enumerate(names)][2:]
    statements = []
    for node in network.nodes:
        pins = [names[fanin] for fanin in node.fanins]
        for signal, formula in zip(node.signals, _formulas(node.cell)):
            names.append(f"n{signal - network.first_cell}")
            if signal in read:
                statements.append((names[signal], _BITWISE.expression(formula, pins)))
    has_constants = not read.isdisjoint((ZERO, ONE)) or any("zero" in x for _, x in statements)
    # The suffix keeps the name clear of both languages' own.
    name = re.sub(r"^(?![A-Za-z])", "f_", re.sub(r"\W", "_", ports.name, flags=re.ASCII))
    outputs = [names[signal] for signal in network.outputs]
    return _Code(f"{name}_bitsliced", inputs, statements, outputs, has_constants)


def _formulas(cell: Cell) -> list[Formula]:
    count, own = len(cell.pins), formulas_of(cell)
    if count > _MOST_FACTORED_PINS:
        return own
    return [formulas.short_formula(formulas.table_of(formula, count), count) for formula in own]
