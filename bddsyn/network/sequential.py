"""A design as gates and registers, whether these are latches, Yosys's cells or a library's."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from itertools import product

from bddsyn.network import formulas
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Bit, FixedInstance, Level
from bddsyn.network.circuit import Circuit
from bddsyn.network.registers import UNKNOWN, Register, RegisterCell


class Sequential:
    """A circuit in a new graph, whose inputs are `inputs`, then `nets`, then the states."""

    def __init__(self, circuit: Circuit) -> None:
        ports = self.ports = circuit.ports
        driven = ports.inputs[len(ports.primary_inputs) :][: ports.boundary.driven]
        self.instances: list[FixedInstance] = []
        """Those that hold no known register."""
        self.holders: dict[str, FixedInstance] = {}
        """The instance of each register that has one, by the register's name."""
        self._sort_instances(set(driven))
        held = {x.first_bits.get(y) for x in self.holders.values() for y in self._cell(x).outputs}
        nets = [name for name in driven if name not in held]
        self.names = [*ports.primary_inputs, *nets, *self.holders, *ports.states]
        """Of the graph's inputs."""
        self.aig = Aig(len(self.names))
        sources = dict(zip(self.names, self.aig.inputs))
        self.inputs = {name: sources[name] for name in ports.primary_inputs}
        self.nets = {name: sources[name] for name in nets}
        """What the other instances drive."""
        self._copy(circuit, sources)
        self.registers: dict[str, Register[int]] = {}
        self.free: dict[str, int] = {}
        """Where each register's data do not matter."""
        for name, instance in self.holders.items():
            self._add_held(name, instance, sources[name])
        for latch in ports.latches:
            data, self.free[latch.state] = self.outputs[latch.data]
            self.registers[latch.state] = latch.on(self.literal)._replace(data=data)
        self.aliases: dict[Bit | None, set[str]] = defaultdict(set)
        """The other names of nets and registers."""
        for wire in ports.boundary.wires:
            for label, bit in zip(wire.labels(), wire.bits):
                self.aliases[bit].add(label)
        for name, instance in self.holders.items():
            self.aliases[name].update([instance.name] * instance.is_named)

    def literal(self, bit: Bit) -> int:
        return self.value(bit)[0]

    def value(self, bit: Bit) -> tuple[int, int]:
        """Return a bit's literal, and that of its don't cares."""
        if isinstance(bit, Level):
            return TRUE if bit is Level.HIGH else FALSE, FALSE
        return (self._inputs[bit], FALSE) if bit in self._inputs else self.outputs[bit]

    def _cell(self, instance: FixedInstance) -> RegisterCell:
        cell = self.ports.register_in(instance)
        assert cell
        return cell

    def _sort_instances(self, driven: set[str]) -> None:
        """A register is named after the net that its state drives, or else after its instance."""
        taken = set(self.ports.inputs)
        for instance in self.ports.boundary.instances:
            cell, bits = self.ports.register_in(instance), instance.first_bits
            outputs = {pin: bits[pin] for pin in cell.outputs if pin in bits} if cell else {}
            if not cell or not driven >= {b for b in outputs.values() if isinstance(b, str)}:
                self.instances.append(instance)
                continue
            plain = (bit for pin, bit in outputs.items() if cell.outputs[pin] == len(cell.pins))
            name = next((bit for bit in plain if isinstance(bit, str)), None)
            self.holders[name or unused(instance.name, taken)] = instance

    def _copy(self, circuit: Circuit, sources: Mapping[str, int]) -> None:
        ports, self._inputs = circuit.ports, dict(sources)
        for name, instance in self.holders.items():
            cell, bits = self._cell(instance), instance.first_bits
            values = [*[FALSE] * len(cell.pins), sources[name]]
            for pin, formula in cell.outputs.items():
                if isinstance(net := bits.get(pin), str):
                    self._inputs[net] = formulas.build(formula, self.aig, values)
        inputs = [self._inputs[name] for name in ports.inputs]
        roots = self.aig.copy_from(circuit.aig, [*circuit.on, *circuit.dont_care], inputs)
        self.outputs = dict(zip(ports.outputs, zip(roots, roots[len(ports.outputs) :])))
        """The literal of each output of the logic, and that of its don't cares."""

    def _add_held(self, name: str, instance: FixedInstance, state: int) -> None:
        aig, cell, bits = self.aig, self._cell(instance), instance.first_bits
        values = [self.value(bits.get(pin, Level.LOW)) for pin in cell.pins]
        pins = [*(literal for literal, _ in values), state]
        register = cell.register.on(partial(formulas.build, aig=aig, pins=pins))
        initial = self.ports.boundary.initial.get(name, UNKNOWN)
        self.registers[name], self.free[name] = register._replace(initial=initial), FALSE
        # The data are free wherever some use of the pins' don't cares changes them.
        choices = [{literal, aig.xor(literal, free)} for literal, free in values]
        for choice in product(*choices) if any(free for _, free in values) else ():
            data = formulas.build(cell.register.data, aig, [*choice, state])
            self.free[name] = aig.or_(self.free[name], aig.xor(data, register.data))


def forced(aig: Aig, register: Register[int]) -> tuple[int, int]:
    """Return where a register is changed at once, and where to 1. An open latch counts as such."""
    resets, is_forced, value = list(register.resets), FALSE, FALSE
    if register.is_latch and register.clock is not None and resets:
        resets.append((register.clock ^ (register.trigger == "al"), register.data))
    for when, then in reversed(resets):
        is_forced, value = aig.or_(when, is_forced), aig.mux(when, value, then)
    return is_forced, value


def unused(name: str, taken: set[str]) -> str:
    """Take a name, with as many primes as it needs."""
    while name in taken:
        name += "'"
    taken.add(name)
    return name
