"""Opening the kept modules of a netlist, so that the timer can follow paths through them."""

from dataclasses import replace

from bddsyn.network.boundary import Bit, FixedInstance, Level, Pin, Ports
from bddsyn.network.mapped import FIRST_INPUT, Network, with_gap


def inlined(ports: Ports, network: Network) -> tuple[Ports, Network]:
    """Return the design with the cells of its mapped modules as instances, named `module/cell`.

    Their nets are further inputs of the logic, after the others, which the logic does not read.
    """
    boundary, instances = ports.boundary, list[FixedInstance]()
    if not boundary.modules:
        return ports, network
    for instance in boundary.instances:
        part, inner = boundary.modules.get(instance.kind), None
        if part and part.mapped:
            inner = _contents(instance, *inlined(part.ports, part.mapped))
        instances += [instance] if inner is None else inner
    known = {*ports.inputs, *ports.outputs, *Level}
    bits = (bit for instance in instances for pin in instance.pins for bit in pin.bits)
    added = [str(bit) for bit in dict.fromkeys(bits) if bit not in known]
    boundary = replace(boundary, instances=instances, driven=boundary.driven + len(added))
    at = len(ports.inputs) - len(ports.latches)
    inputs = (*ports.inputs[:at], *added, *ports.inputs[at:])
    return replace(ports, inputs=inputs, boundary=boundary), with_gap(network, at, len(added))


def with_parts_opened(ports: Ports) -> Ports:
    """Return the ports with the instances of their kept modules too, as constraints see them."""
    instances = list(ports.boundary.instances)
    for outer in ports.boundary.instances:
        if part := ports.boundary.modules.get(outer.kind):
            inner = with_parts_opened(part.ports)
            instances.remove(outer)
            first = FIRST_INPUT + len(inner.inputs)
            unknown = Network(
                len(inner.inputs), (), tuple(range(first, first + len(inner.outputs)))
            )
            instances += _contents(outer, inner, unknown) or [outer]
    return replace(ports, boundary=replace(ports.boundary, instances=instances))


def _contents(outer: FixedInstance, ports: Ports, network: Network) -> list[FixedInstance] | None:
    """Return the instances inside a module; None if two of its ports share a net."""
    labels = {wire.name: wire.bits for wire in ports.boundary.wires if wire.direction}
    outside = {
        name: bit
        for pin in outer.pins
        for name, bit in zip(labels.get(pin.name, [pin.name]), pin.bits)
        if bit is not Level.FLOATING
    }
    signals = dict(zip(ports.outputs, network.outputs))
    signals |= {name: signal for signal, name in enumerate(ports.inputs, FIRST_INPUT)}
    nets: dict[int, Bit] = {0: Level.LOW, 1: Level.HIGH}
    for name, bit in outside.items():
        if name in signals and nets.setdefault(signals[name], bit) != bit:
            return None

    def net(signal: int) -> Bit:
        return nets.get(signal, f"{outer.name}/{signal}")

    def moved(pin: Pin) -> Pin:
        return pin._replace(bits=[x if isinstance(x, Level) else net(signals[x]) for x in pin.bits])

    found = [x._replace(pins=list(map(moved, x.pins))) for x in ports.boundary.instances]
    for number, (cell, fanins, first) in enumerate(network.nodes):
        pins = [Pin(pin, "input", [net(fanin)]) for pin, fanin in zip(cell.pins, fanins)]
        pins += (Pin(pin, "output", [net(x)]) for x, pin in enumerate(cell.outputs, first))
        found.append(FixedInstance(str(number), cell.name, pins, {}, {}, False, True))
    return [x._replace(name=f"{outer.name}/{x.name}", path=(outer.name, *x.path)) for x in found]
