"""Making room for buffer trees on the nets that many registers read."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count, repeat

from bddsyn.network.aig import FALSE
from bddsyn.network.boundary import Boundary, FixedInstance, Level, Pin, Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.formulas import pins_in
from bddsyn.network.mapped import FIRST_INPUT, Traced
from bddsyn.network.naming import fresh_name


def with_separate_pins(circuit: Circuit, most_pins: int) -> Circuit:
    """Give each pin an output of the logic to itself, on the nets that have over `most_pins`.

    An enable or a reset is otherwise one net, whatever its load. Clocks and kept wires stay whole.
    """
    ports, boundary = circuit.ports, circuit.ports.boundary
    kept = {bit for wire in boundary.wires if wire.is_kept for bit in wire.bits} | boundary.inouts
    readers = Counter(pin.bits[0] for x in boundary.instances for pin in _free_pins(ports, x))
    busy = {net for net, pins in readers.items() if pins > most_pins} - {*kept, *Level}
    if not busy:
        return circuit
    taken = {*ports.names, *(label for wire in boundary.wires for label in wire.labels())}
    added, instances = dict[str, str](), []
    for instance in boundary.instances:
        own = {}
        for pin in _free_pins(ports, instance):
            if (net := pin.bits[0]) in busy:
                name = fresh_name(f"{instance.name}_{pin.name}", taken)
                added[name], own[pin.name] = str(net), pin._replace(bits=[name])
        instances.append(instance._replace(pins=[own.get(p.name, p) for p in instance.pins]))
    boundary = replace(boundary, instances=instances, feeding=boundary.feeding + len(added))
    return _with_copies(circuit, boundary, added)


def _with_copies(circuit: Circuit, boundary: Boundary, copies: Mapping[str, str]) -> Circuit:
    """Add outputs that repeat some inputs or outputs."""
    old, at = circuit.ports, len(circuit.ports.primary_outputs)
    outputs = (*old.outputs[:at], *copies, *old.outputs[at:])
    made_up = old.made_up_outputs.union(copies)
    ports = replace(old, outputs=outputs, made_up_outputs=made_up, boundary=boundary)

    def widened(at_outputs: Sequence[int], at_inputs: Iterable[int]) -> tuple[int, ...]:
        values = dict(zip(old.outputs, at_outputs)) | dict(zip(old.inputs, at_inputs))
        return (*at_outputs[:at], *(values[net] for net in copies.values()), *at_outputs[at:])

    def cells() -> Traced:
        assert circuit.cells
        network, literals = circuit.cells()
        drivers = widened(network.outputs, count(FIRST_INPUT))
        return Traced(replace(network, outputs=drivers), literals)

    on, free = widened(circuit.on, circuit.aig.inputs), widened(circuit.dont_care, repeat(FALSE))
    return replace(circuit, ports=ports, on=on, dont_care=free, cells=circuit.cells and cells)


def _free_pins(ports: Ports, instance: FixedInstance) -> list[Pin]:
    """Return the inputs, other than the clock, of a library's register that is not protected."""
    sheet = ports.library.sheets.get(instance.kind)
    if not (sheet and (cell := sheet.register) and instance.is_resizable):
        return []
    clocks = pins_in(cell.register.clock)
    names = {name for index, name in enumerate(cell.pins) if index not in clocks}
    return [pin for pin in instance.pins if pin.name in names and pin.bits]
