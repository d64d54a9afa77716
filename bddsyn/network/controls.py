"""The nets on which a glitch does harm: those that lead to a clock, a latch's gate or a reset.

A register's data may glitch, as only their last value is stored. These pins act on every edge.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from bddsyn.errors import InputError
from bddsyn.network.boundary import Bit, FixedInstance, Pin, Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.formulas import pins_in

# Where nothing describes a cell, its pins' names are all that there is to go by.
CLOCK_PIN = re.compile(r"(?i)c|g|[rw]?ck\w?|(?!.*en?\Z).*(clk|clock).*")
_RESET_PIN = re.compile(r"(?i)[rs]n?|clr|pre|lsr|.*(rst|set|clear).*")
_SYNCHRONOUS = re.compile(r"SB_DFFN?E?S[RS]|FD[RS]E.*")
"""The flip-flops of FPGAs whose set or reset waits for the clock."""
_FPGA_LOGIC = re.compile(r"(?i).*(lut|carry|ccu2|mux).*")


class Controls(NamedTuple):
    """Everything on the way to a control pin."""

    inputs: set[str]
    outputs: set[str]
    """Of the logic."""
    instances: set[str]
    in_parts: dict[str, set[str]]
    """The outputs of each kept module."""


def controls_of(circuit: Circuit, asked: Collection[str] = ()) -> Controls:
    """Trace back from each control pin, from the outputs `asked` and from forwarded clocks."""
    ports, aig = circuit.ports, circuit.aig
    found = Controls(set(), set(), set(), defaultdict(set))
    inputs, outputs = set(ports.inputs), dict(zip(ports.outputs, circuit.on))
    drivers = {net: x for x in ports.boundary.instances for net in _nets(x.pins, _is_output)}
    nets = [(net, net in inputs) for net in _on_control_pins(ports)]
    nets += ((net, False) for net in (*asked, *ports.boundary.control_outputs))
    nets += ((net, False) for net in _forwarded_clocks(circuit))
    seen: set[int] = set()
    while nets:
        net, is_input = nets.pop()
        if net in (known := found.inputs if is_input else found.outputs):
            continue
        known.add(net)
        if not is_input:
            seen.update(gates := aig.cone([outputs[net]], seen))
            read = {x >> 1 for x in (outputs[net], *(x for g in gates for x in aig.fanins[g]))}
            nets += ((ports.inputs[x - 1], True) for x in read if x and not aig.is_and(x))
        elif (instance := drivers.get(net)) and (before := _passed(ports, instance, net, found)):
            found.instances.add(instance.name)
            nets += ((other, other in inputs) for other in before)
    return found


def control_outputs(circuit: Circuit) -> list[int]:
    """Return the outputs of the logic, by index, that lead to a control pin."""
    if (known := vars(circuit).get("_controls")) is None:  # Each timing of a netlist asks.
        names = controls_of(circuit).outputs
        known = [index for index, name in enumerate(circuit.ports.outputs) if name in names]
        vars(circuit)["_controls"] = known
    return list(known)


def flip_flop_clocks(ports: Ports) -> set[str]:
    """Return the nets on the clock pins of flip-flops, and of the gates added before them."""
    found = {latch.clock for latch in ports.latches if latch.clock and not latch.is_latch}
    for instance in ports.boundary.instances:
        if (cell := ports.register_in(instance)) and not cell.register.is_latch:
            pins = {cell.pins[index] for index in pins_in(cell.register.clock)}
            found.update(_nets(pin for pin in instance.pins if pin.name in pins))
        elif instance.is_added_gate and (gate := ports.clock_gate_in(instance)):
            found.update(_nets(pin for pin in instance.pins if pin.name == gate.clock))
    return found


def _is_output(pin: Pin) -> bool:
    return pin.direction in ("output", "inout")


def _nets(pins: Iterable[Pin], is_wanted: Callable[[Pin], bool] = bool) -> list[str]:
    return [bit for pin in pins if is_wanted(pin) for bit in pin.bits if isinstance(bit, str)]


def _inside(part: Circuit, instance: FixedInstance) -> list[tuple[Any, Bit]]:
    """Return each port of a kept module, with what is on it outside."""
    buses = {wire.name: wire.bits for wire in part.ports.boundary.wires if wire.direction}
    return [pair for x in instance.pins for pair in zip(buses.get(x.name, [x.name]), x.bits)]


def _reaching(part: Circuit, instance: FixedInstance, asked: Collection[str]) -> list[str]:
    """Return the nets that lead through a kept module to its controls, or to the ports `asked`."""
    inner = controls_of(part, asked).inputs & set(part.ports.primary_inputs)
    return [x for port, x in _inside(part, instance) if port in inner and isinstance(x, str)]


def _on_control_pins(ports: Ports) -> Iterator[str]:
    yield from (latch.clock for latch in ports.latches if latch.clock)
    for instance in ports.boundary.instances:
        if part := ports.boundary.modules.get(instance.kind):
            yield from _reaching(part, instance, ())
        else:
            names = _control_pins(ports, instance)
            yield from _nets(x for x in instance.pins if x.name in names and not _is_output(x))


def _control_pins(ports: Ports, instance: FixedInstance) -> Collection[str]:
    if cell := ports.register_in(instance):
        register = cell.register
        formulas = register.clock, *(formula for reset in register.resets for formula in reset)
        return {cell.pins[index] for formula in formulas for index in pins_in(formula)}
    sheet, single = ports.library.sheets.get(instance.kind), instance.pins
    if (sheet and sheet.cell) or instance.cell or _FPGA_LOGIC.fullmatch(instance.kind):
        return ()
    if sheet and (sheet.timing.arcs or sheet.timing.checks):
        timing = sheet.timing
        found = {arc.source for arc in timing.arcs if arc.is_clocked}
        found.update(check.clock for check in timing.checks)
        found.update(check.pin for check in timing.checks if check.kind == "recovery")
        return {name.partition("[")[0] for name in found}
    mode = instance.parameters.get("SRMODE")
    is_synchronous = _SYNCHRONOUS.fullmatch(instance.kind) or (mode and mode.other != "ASYNC")
    resets = (x.name for x in single if len(x.bits) == 1 and _RESET_PIN.fullmatch(x.name))
    clocks = (x.name for x in single if CLOCK_PIN.fullmatch(x.name))
    return {*clocks, *(() if is_synchronous else resets)}


def _passed(ports: Ports, instance: FixedInstance, net: str, found: Controls) -> list[str]:
    """Return the nets whose glitches an instance may pass on to one that it drives."""
    if part := ports.boundary.modules.get(instance.kind):
        outputs = part.ports.primary_outputs
        asked = {port for port, bit in _inside(part, instance) if bit == net and port in outputs}
        found.in_parts[instance.kind] |= asked
        return _reaching(part, instance, asked)
    has_state = ports.register_in(instance) or _control_pins(ports, instance)
    return [] if has_state else _nets(instance.pins, lambda pin: pin.direction != "output")


def _forwarded_clocks(circuit: Circuit) -> list[str]:
    """Return the outputs that a flip-flop's clock reaches through logic, to clock others."""
    ports, aig = circuit.ports, circuit.aig
    clocks = flip_flop_clocks(ports).intersection(ports.inputs)
    readers: dict[str, list[str]] = defaultdict(list)
    for x in (x for x in ports.boundary.instances if ports.library.cell_named(x.kind)):
        for net in _nets(x.pins, lambda pin: not _is_output(pin)):
            readers[net] += _nets(x.pins, _is_output)
    for net in (queue := list(clocks)):
        queue += (new := set(readers[net]) - clocks)
        clocks |= new
    reads = aig.reached(name in clocks for name in ports.inputs) if clocks else []
    outputs = zip(ports.primary_outputs if clocks else (), circuit.on)
    return [name for name, literal in outputs if reads[literal >> 1]]


def reset_levels(texts: Sequence[str], *designs: Ports) -> dict[str, int]:
    """Return the active level of each reset, which must be an input of one of the designs."""
    if not isinstance(texts, list | tuple):
        raise InputError(f"reset is a list of texts such as 'rst=1', not {texts!r}")
    levels: dict[str, int] = {}
    for text in texts:
        name, _, level = str(text).rpartition("=")
        if not name or level not in ("0", "1"):
            raise InputError(f"a reset is NAME=0 or NAME=1, not {text!r}")
        if designs and not any(name in ports.primary_inputs for ports in designs):
            raise InputError(f"{designs[0].name} has no one-bit input {name!r} to take as a reset")
        if levels.setdefault(name, int(level)) != int(level):
            raise InputError(f"the reset {name!r} is given with both levels")
    return levels
