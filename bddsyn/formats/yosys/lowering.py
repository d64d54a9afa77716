"""Adding Yosys's cells to a module: those on whole words as gates and one-bit cells.

Each gate is a net of its own, so a word may depend on its own lower bits, as a carry does.
"""

from collections.abc import Sequence

from bddsyn.formats.source import quoted
from bddsyn.formats.structure.modules import LOW, OPERATORS, Module, Net, Operator, Use
from bddsyn.formats.yosys import word_arithmetic, word_logic
from bddsyn.formats.yosys.spare_registers import needed_registers
from bddsyn.formats.yosys.word_cell import Cell, LogicCell, extended
from bddsyn.formats.yosys.word_registers import (
    REGISTERS,
    is_three_state,
    register_bits,
    three_state_bits,
)
from bddsyn.network.boundary import protections

_OPERATIONS = word_logic.OPERATIONS | word_arithmetic.OPERATIONS
_LOGIC = {*_OPERATIONS, *word_arithmetic.WITH_SEVERAL_OUTPUTS}
_GATES_PER_ADDER, _GATES_PER_MUX = 8, 3
"""An adder comes with the AND of its partial product."""


def _and_of(flip_a: int, flip_b: int) -> Operator:
    return lambda aig, operands: aig.and_(operands[0] ^ flip_a, operands[1] ^ flip_b)


_ANDS = [[_and_of(a, b) for b in (0, 1)] for a in (0, 1)]


def add_cells(module: Module, uses: Sequence[Use]) -> None:
    """Add all of a module's cells, unless their gates would pass the limit."""
    cells = [Cell(module, use) for use in uses]
    module.source.enforce("gates", sum(_least_gates(x) for x in cells if x.use.model in _LOGIC))
    registers: dict[Net, Use] = {}
    for cell in cells:
        use = cell.use
        if use.model in REGISTERS:
            for bit in register_bits(cell):
                [net] = bit.pins["Q"]
                if protections(use.attributes) or net in registers or isinstance(net, int):
                    module.add_use(bit)  # Linking refuses the last two.
                else:
                    registers[net] = bit
        elif is_three_state(cell):
            for bit in three_state_bits(cell):
                module.add_use(bit)
        elif use.model not in _LOGIC:
            module.add_use(use)
        elif protections(use.attributes):
            module.source.note(
                use.line, f"{quoted(use.name)} is marked to be kept, so it is not mapped"
            )
            module.add_use(use)
        else:
            _add_gates(LogicCell(module, use))
    for bit in needed_registers(module, registers):
        module.add_use(bit)


def _least_gates(cell: Cell) -> int:
    """Estimate the gates of a cell that can have far more of them than it has pins."""
    if cell.use.model.startswith(("$sh", "$ssh")):
        width = max(map(cell.width, "AY"))
        return _GATES_PER_MUX * cell.width() * min(width.bit_length(), cell.width("B"))
    return _GATES_PER_ADDER * word_arithmetic.adders_in(cell)


def _add_gates(cell: LogicCell) -> None:
    module, aig, (kind, line) = cell.module, cell.aig, (cell.use.model, cell.use.line)
    if kind in _OPERATIONS:
        outputs = {"Y": _OPERATIONS[kind](cell)}
    else:
        outputs = word_arithmetic.WITH_SEVERAL_OUTPUTS[kind](cell)
    driven = [
        (net, literal)
        for pin, word in outputs.items()
        if pin in cell.use.pins
        for net, literal in zip(cell.nets(pin), extended(word, cell.width(pin)))
        if isinstance(net, str)
    ]
    nets: dict[int, Net] = dict(enumerate([LOW, *cell.inputs]))
    for node in aig.cone(literal for _, literal in driven):
        a, b = aig.fanins[node]
        nets[node] = module.unnamed(_ANDS[a & 1][b & 1], (nets[a >> 1], nets[b >> 1]), line)
    for net, literal in driven:
        module.drive(net, OPERATORS["not" if literal & 1 else "buf"], [nets[literal >> 1]], line)
    module.words += (word.on(lambda x: (nets.get(x >> 1, LOW), x & 1)) for word in cell.sums)
