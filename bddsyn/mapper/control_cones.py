"""The logic before clocks and asynchronous pins, mapped as it stands and set aside.

Optimising keeps a function, but not its freedom from glitches. So these cones become instances,
which are timed and which no pass touches, and they return to the logic at the end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bddsyn.bdd.specification import Specification
from bddsyn.errors import InfeasibleError
from bddsyn.limits import Limits
from bddsyn.mapper.mapper import Mapper
from bddsyn.mapper.mending import gate_by_gate
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Bit, FixedInstance, Level, Pin, Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.controls import control_outputs
from bddsyn.network.library import Library
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network, Traced, with_gap
from bddsyn.network.sequential import unused
from bddsyn.proof.equivalence import find_witness
from bddsyn.proof.hazards import hazardous_controls, is_as_steady, with_consensus
from bddsyn.technology.small_gates import ALL, A, B, small_gates_of


def steady_cells(
    circuit: Circuit, outputs: Sequence[int], target: Library, mapper: Mapper | None, limits: Limits
) -> Network:
    """Return cells for some outputs that glitch only where the circuit's gates do."""
    aig, roots = with_consensus(circuit.aig, [circuit.on[index] for index in outputs])
    roots = [_constant_if_it_is(aig, root, limits) for root in roots]
    builder, found = Builder(len(aig.inputs)), dict[int, int]()
    for cells in _candidates(aig, roots, target, mapper):
        for root, old, new in zip(roots, cells.outputs, builder.splice(cells, builder.inputs)):
            if root not in found and is_as_steady(cells, old, aig, root, limits, is_strict=True):
                found[root] = new
        if found.keys() >= set(roots):
            return builder.finish([found[root] for root in roots])
    name = next(circuit.ports.outputs[x] for x, root in zip(outputs, roots) if root not in found)
    cause = f"leads to a clock or an asynchronous pin, and would glitch in {target.name}"
    raise InfeasibleError(f"{circuit.ports.name}: {name!r} {cause}")


def _constant_if_it_is(aig: Aig, root: int, limits: Limits) -> int:
    """A `case` without a default leaves a latch that is always open. No pin is steadier."""
    for constant in (FALSE, TRUE):
        if find_witness(aig, [root ^ constant], None, limits, "a control pin") is None:
            return constant
    return root


def _candidates(
    aig: Aig, roots: Sequence[int], target: Library, mapper: Mapper | None
) -> Iterator[Network]:
    """Yield ever plainer mappings: a cover, a cell for each gate, and one kind of cell for all."""
    if mapper:
        yield mapper.cover(aig, roots).network
    if plain := gate_by_gate(aig, roots, target):
        yield plain
    if target.style in ("luts", "gates") or not (gates := small_gates_of(target)).inverts:
        return
    for flips in range(8):  # An AND with any of its three pins inverted.
        table = (A ^ ALL * (flips & 1)) & (B ^ ALL * (flips >> 1 & 1)) ^ ALL * (flips >> 2)
        if gates.has(table):
            builder = Builder(len(aig.inputs))
            signals = {FALSE: ZERO, TRUE: ONE, **dict(zip(aig.inputs, builder.inputs))}
            signals |= {x ^ 1: gates.invert(builder, signals[x]) for x in aig.inputs}
            for node in aig.cone(roots):
                a, b = aig.fanins[node]
                made = gates.add(
                    builder, table, [signals[a ^ flips & 1], signals[b ^ flips >> 1 & 1]]
                )
                literal = 2 * node ^ flips >> 2
                signals[literal], signals[literal ^ 1] = made, gates.invert(builder, made)
            yield builder.finish([signals[root] for root in roots])


def with_cones_held(
    circuit: Circuit, target: Library, mapper: Mapper | None, limits: Limits
) -> Circuit:
    """Return the circuit with instances for the gates before each control pin.

    The logic keeps the way from each cone to its pins, where a reset may need buffers.
    """
    ports, places, free = circuit.ports, control_outputs(circuit), list(circuit.dont_care)
    for index in places:
        free[index] = FALSE
    if not (gated := [index for index in places if circuit.aig.is_and(circuit.on[index] >> 1)]):
        return circuit if free == list(circuit.dont_care) else replace(circuit, dont_care=free)
    cones = steady_cells(circuit, gated, target, mapper, limits)
    at, count = len(ports.inputs) - len(ports.latches), cones.signal_count - cones.first_cell
    aig = Aig(len(ports.inputs) + count)
    old = [*aig.inputs[:at], *aig.inputs[at + count :]]
    roots = aig.copy_from(circuit.aig, [*circuit.on, *free], old)
    literals = [FALSE, TRUE, *old, *aig.inputs[at : at + count]]
    for index, signal in zip(gated, cones.outputs):
        roots[index] = literals[signal]

    held = Circuit(_with_instances(ports, cones), aig, roots[: len(free)], roots[len(free) :])
    if not circuit.cells:
        return held
    given = with_gap(circuit.cells().network, at, count)
    signals = dict(zip([FALSE, TRUE, *aig.inputs], range(given.first_cell)))
    outputs = [signals[roots[i]] if i in gated else x for i, x in enumerate(given.outputs)]
    builder = Builder(given.input_count, keeps_copies=True)
    given = builder.finish(builder.splice(replace(given, outputs=tuple(outputs)), builder.inputs))
    traced = Traced(given, dict(enumerate(given.literals_in(aig, aig.inputs))))
    return replace(held, cells=lambda: traced)


def with_steady_controls(spec: Specification, network: Network, target: Library) -> Network:
    """Rebuild the way to any control pin that optimising has made less steady."""
    if not (places := hazardous_controls(spec.circuit, network, spec.limits)):
        return network
    builder = Builder(network.input_count, keeps_copies=True)
    outputs = builder.splice(network, builder.inputs)
    cones = steady_cells(spec.circuit, places, target, None, spec.limits)
    for index, signal in zip(places, builder.splice(cones, builder.inputs)):
        outputs[index] = signal
    return builder.finish(outputs)


def _with_instances(ports: Ports, cones: Network) -> Ports:
    """Add an instance for each cell, and an input of the logic for each net that it drives."""
    taken, instances = set(ports.names), list(ports.boundary.instances)
    nets: list[Bit] = [Level.LOW, Level.HIGH, *ports.inputs]
    for cell, fanins, first in cones.nodes:
        name = unused(f"control{first}", taken)
        nets += (unused(f"{name}_{output}", taken) for output in cell.outputs)
        pins = [Pin(pin, "input", [nets[fanin]]) for pin, fanin in zip(cell.pins, fanins)]
        pins += (Pin(pin, "output", [net]) for pin, net in zip(cell.outputs, nets[first:]))
        instances.append(FixedInstance(name, cell.name, pins, {}, {}, False, True, cell=cell))
    added, at = list(map(str, nets[cones.first_cell :])), len(ports.inputs) - len(ports.latches)
    boundary = replace(
        ports.boundary, instances=instances, driven=ports.boundary.driven + len(added)
    )
    inputs = (*ports.inputs[:at], *added, *ports.inputs[at:])
    return replace(ports, inputs=inputs, boundary=boundary)


def with_cones_back(ports: Ports, network: Network) -> tuple[Ports, Network]:
    """Return the design with the cells that were set aside as a part of its logic again."""
    if not (held := [instance for instance in ports.boundary.instances if instance.cell]):
        return ports, network
    added = {pin.bits[0] for x in held for pin in x.pins if pin.direction == "output"}
    inputs = tuple(name for name in ports.inputs if name not in added)
    builder = Builder(len(inputs), keeps_copies=True)
    signals: dict[Bit, int] = {Level.LOW: ZERO, Level.HIGH: ONE}
    signals |= {name: signal for signal, name in enumerate(inputs, FIRST_INPUT)}
    for instance in held:
        cell, nets = instance.cell, instance.first_bits
        assert cell
        first = builder.add(cell, [signals[nets[pin]] for pin in cell.pins])
        signals |= {nets[pin]: signal for signal, pin in enumerate(cell.outputs, first)}
    whole = builder.finish(builder.splice(network, [signals[name] for name in ports.inputs]))
    others = [instance for instance in ports.boundary.instances if not instance.cell]
    boundary = replace(ports.boundary, instances=others, driven=ports.boundary.driven - len(added))
    return replace(ports, inputs=inputs, boundary=boundary), whole
