"""Logic that a file may use without defining it: bddsyn's cells, Yosys's and a library's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from bddsyn.formats.source import Source
from bddsyn.formats.structure.modules import OPERATORS, Module, Operator, Use
from bddsyn.network import formulas, truth
from bddsyn.network.aig import Aig
from bddsyn.network.cells import formulas_of, standard_cell
from bddsyn.network.registers import Register

_MOST_LUT_INPUTS = 12
# ABC adds these to a library that has no tie cells of its own.
_ABC_CONSTANTS = {"_const0_": OPERATORS["or"], "_const1_": OPERATORS["and"]}


def _on_pins(function: Callable[..., int]) -> Operator:
    return lambda aig, pins: function(aig, *pins)


def _select(aig: Aig, pins: list[int]) -> int:
    """Take 2^k data pins and then k selects, the least significant first."""
    count = 1 << (len(pins).bit_length() - 1)
    data = pins[:count]
    for select in pins[count:]:
        data = [aig.mux(select, low, high) for low, high in zip(data[::2], data[1::2])]
    return data[0]


_YOSYS_GATES: dict[str, tuple[str, Operator]] = {
    **{name.upper(): ("A", OPERATORS[name]) for name in ("buf", "not")},
    **{n.upper(): ("AB", OPERATORS[n]) for n in ("and", "nand", "or", "nor", "xor", "xnor")},
    "ANDNOT": ("AB", _on_pins(lambda g, a, b: g.and_(a, b ^ 1))),
    "ORNOT": ("AB", _on_pins(lambda g, a, b: g.or_(a, b ^ 1))),
    "AOI3": ("ABC", _on_pins(lambda g, a, b, c: g.or_(g.and_(a, b), c) ^ 1)),
    "OAI3": ("ABC", _on_pins(lambda g, a, b, c: g.and_(g.or_(a, b), c) ^ 1)),
    "AOI4": ("ABCD", _on_pins(lambda g, a, b, c, d: g.or_(g.and_(a, b), g.and_(c, d)) ^ 1)),
    "OAI4": ("ABCD", _on_pins(lambda g, a, b, c, d: g.and_(g.or_(a, b), g.or_(c, d)) ^ 1)),
    "NMUX": ("ABS", lambda aig, pins: _select(aig, pins) ^ 1),
    "MUX": ("ABS", _select),
    "MUX4": ("ABCDST", _select),
    "MUX8": ("ABCDEFGHSTU", _select),
    "MUX16": ("ABCDEFGHIJKLMNOPSTUV", _select),
}


def _gate(source: Source, use: Use, pins: Sequence[str], outputs: Mapping[str, Operator]) -> Module:
    module = Module(source, use.model, use.line, dict.fromkeys(pins, use.line))
    module.ports = {pin: (pin,) for pin in (*pins, *outputs)}
    for output, operator in outputs.items():
        module.add_output(output, use.line)
        module.drive(output, operator, pins, use.line)
    return module


def known_module(source: Source, use: Use) -> Module | None:
    """Return the logic that `use` asks for, if it needs no definition."""
    if cell := source.library.cell_named(use.model) or standard_cell(use.model):
        builders = (partial(formulas.build, formula) for formula in formulas_of(cell))
        return replace(_gate(source, use, cell.pins, dict(zip(cell.outputs, builders))), cell=cell)
    if use.model in _ABC_CONSTANTS:
        return _gate(source, use, [], {"z": _ABC_CONSTANTS[use.model]})
    if use.model == "$_FF_":  # Yosys's name for a latch on the implicit clock.
        module = _gate(source, use, ["D"], {})
        module.add_output("Q", use.line)
        module.ports["Q"] = ("Q",)
        module.add_register(Register("Q", "D", 3, None, None), use.line)
        return module
    kind = use.model[2:-1]
    if use.model == f"$_{kind}_" and kind in _YOSYS_GATES:
        pins, operator = _YOSYS_GATES[kind]
        return _gate(source, use, pins, {"Y": operator})
    return None


def add_lut(module: Module, use: Use) -> None:
    """Drive a net from Yosys's `$lut`, whose first input is the lowest bit of a minterm."""
    inputs, outputs = use.pins.get("A", ()), use.pins.get("Y", ())
    table = (use.parameters or {}).get("LUT")
    if table is None or "?" in table.bits or len(outputs) != 1 or len(inputs) > _MOST_LUT_INPUTS:
        cause = f"a $lut has a table LUT, an output Y and up to {_MOST_LUT_INPUTS} inputs A"
        raise module.source.error(use.line, cause)
    values = int("0" + table.bits.replace("x", "0").replace("z", "0"), 2)
    formula = formulas.short_formula(values & truth.ones(len(inputs)), len(inputs))
    module.drive(outputs[0], partial(formulas.build, formula), inputs[::-1], use.line)
