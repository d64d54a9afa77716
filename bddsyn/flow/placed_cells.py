"""Finding the library cells that a designer has placed for their delay, or for their shape.

To the logic a buffer is a wire and a clock gate is an AND. These cells must stay all the same.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator

from bddsyn.network.circuit import Circuit
from bddsyn.network.controls import controls_of


def cells_to_keep(circuit: Circuit, clock_outputs: Collection[str]) -> set[str]:
    """Return the instances before control pins and in delay lines, if every cell is an instance."""
    return controls_of(circuit, clock_outputs).instances | set(_delay_lines(circuit))


def _delay_lines(circuit: Circuit) -> Iterator[str]:
    """Yield the buffers and inverters between two copies of one signal that the same logic reads.

    `a & ~delayed(a)` is 0 in logic, and a pulse on a chip.
    """
    ports, before = circuit.ports, dict[str, tuple[str, str]]()
    groups = list(_read_by_gates(circuit))
    for instance in ports.boundary.instances:
        if cell := ports.library.cell_named(instance.kind):
            nets = {pin: str(bit) for pin, bit in instance.first_bits.items()}
            groups.append({nets[pin] for pin in cell.pins if pin in nets})
            if len(cell.pins) == 1 and {*cell.pins, cell.outputs[0]} <= nets.keys():
                before[nets[cell.outputs[0]]] = nets[cell.pins[0]], instance.name
    for group in groups:
        lines = defaultdict(list)
        for net in group:
            line: dict[str, None] = {}
            while net in before and before[net][1] not in line:
                net, name = before[net]
                line[name] = None
            lines[net].append(line.keys())
        for copies in (copies for copies in lines.values() if len(copies) > 1):
            yield from set().union(*copies).difference(set(copies[0]).intersection(*copies))


def _read_by_gates(circuit: Circuit) -> Iterator[set[str]]:
    """Yield the inputs that each output's gates read."""
    aig = circuit.aig
    reads = aig.reached(1 << i for i in range(len(aig.inputs))) if aig.cone(circuit.on) else []
    for mask in {reads[root >> 1] for root in circuit.on if aig.is_and(root >> 1)}:
        bits = f"{mask:b}"[::-1]
        yield {name for name, bit in zip(circuit.ports.inputs, bits) if bit == "1"}
