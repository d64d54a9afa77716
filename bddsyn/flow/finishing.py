"""The last changes to a network, which come before its proof."""

from bddsyn.design.specification import Specification
from bddsyn.errors import InputError
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import Cell
from bddsyn.network.library import Library
from bddsyn.network.mapped import FIRST_INPUT, Builder, Network, constants_of
from bddsyn.proof.loops import without_new_loops
from bddsyn.technology.small_gates import A, small_gates_of


def finished(spec: Specification, target: Library, network: Network, buffer_ports: bool) -> Network:
    """Return the network without new loops, with tie cells, and perhaps with buffers on ports."""
    network = without_new_loops(spec.circuit, network)
    if buffer_ports:
        network = _with_port_buffers(spec.ports, target, network)
    return network.with_ties(target.tie_cells, spec.ports.boundary.constants)


def _with_port_buffers(ports: Ports, target: Library, network: Network) -> Network:
    """Give each output that would share its net with another port a net of its own."""
    builder = Builder(network.input_count, keeps_copies=True)
    drivers = builder.splice(network, builder.inputs)
    taken = set(range(FIRST_INPUT, FIRST_INPUT + len(ports.primary_inputs)))
    taken.update(constant for constant in (0, 1) if not _has_tie(target, constant))
    for output, signal in enumerate(drivers[: len(ports.primary_outputs)]):
        if signal in taken:
            drivers[output] = _buffered(builder, target, signal)
        taken.add(signal)
    return builder.finish(drivers)


def _has_tie(target: Library, constant: int) -> bool:
    return any(constant in constants_of(cell) for cell in target.tie_cells)


def _buffered(builder: Builder, target: Library, signal: int) -> int:
    if target.style in ("luts", "gates"):
        raise InputError("LUTs and gates are assignments themselves, so ports take no buffers")
    buffers: list[Cell] = [c for c in target.cells if len(c.pins) == 1 and c.table == "01"]
    gates = small_gates_of(target)
    if buffers:
        return builder.add(buffers[0], [signal])
    if gates.has(A):
        return gates.add(builder, A, [signal])
    return gates.invert(builder, gates.invert(builder, signal))
