"""The bits of word-wide registers that hold nothing of their own.

Yosys's `opt` removes a register that is never read, is a constant, or repeats another. It looks at
whole cells, so for single bits it does that only after `techmap`. The same is done here.
"""

import re
from collections.abc import Mapping

from bddsyn.formats.structure.hierarchy import Linked
from bddsyn.formats.structure.modules import Module, Net, Use
from bddsyn.formats.structure.scopes import Scope, build
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Level

Registers = Mapping[Net, Use]
"""One-bit cells that are not yet in their module, by the net that each drives."""

_MOST_ROUNDS = 8
"""Each finds the copies in one more stage of a pipeline."""


def needed_registers(module: Module, registers: Registers) -> list[Use]:
    """Return the registers that must stay, and connect the nets of the copies and constants."""
    for net, use in registers.items():
        module.check_undriven(net, use.line)
    registers = _that_are_read(module, registers)
    equals = _equals(module, registers) if registers else {}
    for net, other in equals.items():
        module.connect(net, other, registers[net].line)
    others = {net: use for net, use in registers.items() if net not in equals}
    return list((_that_are_read(module, others) if equals else others).values())


def _that_are_read(module: Module, registers: Registers) -> Registers:
    """Return those that a port, an instance or a kept wire depends on, in this cycle or later."""
    stack = [net for wire in module.wires if wire.direction or wire.is_kept for net in wire.bits]
    stack += (net for use in module.uses for nets in use.pins.values() for net in nets)
    seen = set()
    while stack and registers:
        if (net := stack.pop()) not in seen:
            seen.add(net)
            if net in registers:
                stack += (nets[0] for nets in registers[net].pins.values())
            if net in module.drivers:
                stack += module.drivers[net].operands
    return {net: use for net, use in registers.items() if net in seen}


def _equals(module: Module, registers: Registers) -> dict[Net, Net]:
    """Return a constant, or an earlier register's net, for each register that is just that."""
    reads = {
        net: {pin: x for pin, (x,) in use.pins.items() if pin != "Q"}
        for net, use in registers.items()
    }
    kept = {net for wire in module.wires if wire.is_kept for net in wire.bits}
    gates, scope = _with_free_nets(module, registers)
    pins = {
        net: [build(gates, scope, x, module.line) for x in reads[net].values()] for net in reads
    }
    initial = {scope.origin(net)[1]: value for net, (value, _) in module.initial.items()}
    roots, equals = [x for literals in pins.values() for x in literals], dict[Net, Net]()
    for _ in range(_MOST_ROUNDS):
        aig, count, first = Aig(len(gates.inputs)), len(equals), dict[object, Net]()
        image = dict(enumerate([FALSE, *aig.inputs]))
        for net, other in reversed(equals.items()):
            image[scope.values[net] >> 1] = (
                image[scope.values[other] >> 1] ^ scope.values[other] & 1
            )
        copied = iter(aig.copy_onto(gates, roots, image))
        for net, use in registers.items():
            literals = {pin: next(copied) for pin in reads[net]}
            if net in equals or net in kept:
                continue
            values = {literals.get("D"), *map(int, re.findall("[01]", use.model))}
            values |= {initial[net]} if net in initial else set()
            if values in ({FALSE}, {TRUE}) and not literals.keys() & {"S", "L"}:
                equals[net] = literals["D"]
            elif (
                first.setdefault(key := (use.model, initial.get(net), *literals.values()), net)
                != net
            ):
                equals[net] = first[key]
        if len(equals) == count:
            break
    return equals


def _with_free_nets(module: Module, registers: Registers) -> tuple[Aig, Scope]:
    """Return a graph with an input for each net that no gate drives, and a scope that has those."""
    scope = Scope(Linked(module, 0, 0))
    nets = [net for driver in module.drivers.values() for net in driver.operands]
    nets += (net for use in registers.values() for (net,) in use.pins.values())
    free = [x for x in dict.fromkeys(nets) if x not in module.drivers and x not in scope.values]
    free += (
        net for net, level in module.levels.items() if level in (Level.UNKNOWN, Level.FLOATING)
    )
    aig = Aig(len(free))
    scope.values.update(zip(free, aig.inputs))
    return aig, scope
