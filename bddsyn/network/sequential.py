"""A design as gates and registers, whether these are latches, Yosys's cells or a library's."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from itertools import product

from bddsyn.network import formulas
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Bit, FixedInstance, Level
from bddsyn.network.cells import formulas_of
from bddsyn.network.circuit import Circuit
from bddsyn.network.formulas import Formula, Gate
from bddsyn.network.registers import INVERTED, UNKNOWN, Register, RegisterCell


class Sequential:
    """A circuit in a new graph, whose inputs are `inputs`, then `nets`, then the states.

    With `opens_cells`, the instances of logic cells count as logic, and their nets go unused.
    With `only_generic`, a library's registers stay instances. `clocks` are further inputs.
    """

    def __init__(
        self,
        circuit: Circuit,
        opens_cells: bool = False,
        only_generic: bool = False,
        clocks: Sequence[str] = (),
    ) -> None:
        ports = self.ports = circuit.ports
        driven = ports.inputs[len(ports.primary_inputs) :][: ports.boundary.driven]
        self.instances: list[FixedInstance] = []
        """Those that hold no known register."""
        self.holders: dict[str, FixedInstance] = {}
        """The instance of each register that has one, by the register's name."""
        self._sort_instances(set(driven), only_generic)
        held = {x.first_bits.get(y) for x in self.holders.values() for y in self._cell(x).outputs}
        nets = [name for name in driven if name not in held]
        self.names = [*ports.primary_inputs, *clocks, *nets, *self.holders, *ports.states]
        """Of the graph's inputs."""
        self.aig = Aig(len(self.names))
        sources = dict(zip(self.names, self.aig.inputs))
        self.inputs = {name: sources[name] for name in ports.primary_inputs}
        self.nets = {name: sources[name] for name in nets}
        """What the other instances drive."""
        self._copy(circuit, sources, opens_cells)
        self.registers: dict[str, Register[int]] = {}
        self.free: dict[str, int] = {}
        """Where each register's data do not matter."""
        self.data_names = {name: f"{name}_next" for name in self.holders}
        for name, instance in self.holders.items():
            self._add_held(name, instance, sources[name])
        for latch in ports.latches:
            self.data_names[latch.state] = latch.data
            data, self.free[latch.state] = self.outputs[latch.data]
            self.registers[latch.state] = latch.on(self.literal)._replace(data=data)
        self.aliases: dict[Bit | None, set[str]] = defaultdict(set)
        """The other names of nets and registers."""
        for wire in ports.boundary.wires:
            for label, bit in zip(wire.labels(), wire.bits):
                self.aliases[bit].add(label)
        for name, instance in self.holders.items():
            self.aliases[name].update([instance.name] * instance.is_named)

    @cached_property
    def net_names(self) -> dict[int, str]:
        """A name for each literal that has one."""
        names = {literal: name for name, (literal, _) in self.outputs.items()}
        return names | {literal: name for name, literal in self._inputs.items()}

    def name_clock(self, old: int | None, new: int | None) -> None:
        """Put the registers of one clock on another; None is the implicit one."""
        for name, register in self.registers.items():
            if register.clock == old:
                self.registers[name] = register._replace(clock=new)

    def beside_register(self, instance: FixedInstance) -> FixedInstance:
        """Return a register's instance with only its other pins, such as those for power."""
        cell = self._cell(instance)
        known = {*cell.pins, *cell.outputs}
        return instance._replace(pins=[pin for pin in instance.pins if pin.name not in known])

    def literal(self, bit: Bit) -> int:
        return self.value(bit)[0]

    def value(self, bit: Bit) -> tuple[int, int]:
        """Return a bit's literal, and that of its don't cares."""
        if isinstance(bit, Level):
            return TRUE if bit is Level.HIGH else FALSE, TRUE if bit is Level.UNKNOWN else FALSE
        return (self._inputs[bit], FALSE) if bit in self._inputs else self.outputs[bit]

    def _cell(self, instance: FixedInstance) -> RegisterCell:
        cell = self.ports.register_in(instance)
        assert cell
        return cell

    def _sort_instances(self, driven: set[str], only_generic: bool) -> None:
        """A register is named after the net that its state drives, or else after its instance."""
        taken = {*self.ports.inputs, *self.ports.outputs}
        for instance in self.ports.boundary.instances:
            cell, bits = self.ports.register_in(instance), instance.first_bits
            outputs = {pin: bits[pin] for pin in cell.outputs if pin in bits} if cell else {}
            nets = {bit for bit in outputs.values() if isinstance(bit, str)}
            is_open = cell and Level.FLOATING in (bits.get(p, Level.FLOATING) for p in cell.pins)
            stays = (is_open or only_generic) and not instance.kind.startswith("$")
            if not cell or not driven >= nets or stays:
                self.instances.append(instance)
                continue
            plain = (bit for pin, bit in outputs.items() if cell.outputs[pin] == len(cell.pins))
            name = next((bit for bit in plain if isinstance(bit, str)), None)
            if len(nets) == 1 and len(cell.pins) not in cell.outputs.values():
                name = unused(min(nets) + INVERTED, taken)  # The cell shows only its inverse.
            self.holders[name or unused(instance.name, taken)] = instance

    def _copy(self, circuit: Circuit, sources: Mapping[str, int], opens_cells: bool) -> None:
        ports, self._inputs = circuit.ports, dict(sources)
        for name, instance in self.holders.items():
            cell, bits = self._cell(instance), instance.first_bits
            values = [*[FALSE] * len(cell.pins), sources[name]]
            for pin, formula in cell.outputs.items():
                if isinstance(net := bits.get(pin), str):
                    self._inputs[net] = formulas.build(formula, self.aig, values)
        if opens_cells:
            self._open_cells(circuit)
        inputs = [self._inputs[name] for name in ports.inputs]
        roots = self.aig.copy_from(circuit.aig, [*circuit.on, *circuit.dont_care], inputs)
        self.outputs = dict(zip(ports.outputs, zip(roots, roots[len(ports.outputs) :])))
        """The literal of each output of the logic, and that of its don't cares."""

    def _open_cells(self, circuit: Circuit) -> None:
        """Build the net of each logic cell after all that it reads. A loop stays cut."""
        ports, old = circuit.ports, circuit.aig
        literals: dict[Bit, int] = {Level.HIGH: TRUE, **dict(zip(ports.outputs, circuit.on))}
        literals |= dict(zip(ports.inputs, old.inputs))
        cells: dict[int, tuple[Formula, list[int]]] = {}
        for instance in self.instances:
            cell, bits = (
                instance.cell or ports.library.cell_named(instance.kind),
                instance.first_bits,
            )
            for pin, formula in zip(cell.outputs, formulas_of(cell)) if cell else ():
                if cell and bits.get(pin) in self.nets:
                    pins = [literals.get(bits.get(name, Level.LOW), FALSE) for name in cell.pins]
                    cells[literals[bits[pin]] >> 1] = formula, pins
        image = dict(enumerate([FALSE, *(self._inputs[name] for name in ports.inputs)]))
        stack, seen = [(node, False) for node in cells], set()
        while stack:
            node, is_ready = stack.pop()
            formula, pins = cells.get(node, (Gate("and", (0, 1)), list(old.fanins[node])))
            if is_ready:
                if all(pin >> 1 in image for pin in pins):
                    values = [image[pin >> 1] ^ pin & 1 for pin in pins]
                    image[node] = formulas.build(formula, self.aig, values)
            elif node not in seen and (node in cells or old.is_and(node)):
                seen.add(node)
                stack += [(node, True), *((pin >> 1, False) for pin in pins)]
        self._inputs |= {ports.inputs[node - 1]: image[node] for node in cells}

    def _initial(self, name: str, instance: FixedInstance) -> int:
        """Return a register's first value. A library's cell has none, whatever attributes say."""
        is_cell = instance.kind in self.ports.library.sheets
        return UNKNOWN if is_cell else self.ports.boundary.initial.get(name, UNKNOWN)

    def _add_held(self, name: str, instance: FixedInstance, state: int) -> None:
        aig, cell, bits = self.aig, self._cell(instance), instance.first_bits
        values = [self.value(bits.get(pin, Level.LOW)) for pin in cell.pins]
        pins = [*(literal for literal, _ in values), state]
        register = cell.register.on(partial(formulas.build, aig=aig, pins=pins))
        initial = self._initial(name, instance)
        self.registers[name], self.free[name] = register._replace(initial=initial), FALSE
        # The data are free wherever some use of the pins' don't cares changes them.
        choices = [{literal, aig.xor(literal, free)} for literal, free in values]
        for choice in product(*choices) if any(free for _, free in values) else ():
            data = formulas.build(cell.register.data, aig, [*choice, state])
            self.free[name] = aig.or_(self.free[name], aig.xor(data, register.data))


def forced(aig: Aig, register: Register[int]) -> tuple[int, int]:
    """Return where a reset or an open latch sets the state at once, and where it sets it to 1."""
    resets, is_forced, value = list(register.resets), FALSE, FALSE
    if register.is_latch and register.clock is not None:
        resets.append((register.clock ^ (register.trigger == "al"), register.data))
    for when, then in reversed(resets):
        is_forced, value = aig.or_(when, is_forced), aig.mux(when, value, then)
    return is_forced, value


def inverse_of(register: Register[int]) -> Register[int]:
    """Return the register that always holds the opposite value."""
    resets = tuple((when, value ^ 1) for when, value in register.resets)
    initial = register.initial ^ (register.initial in (0, 1))
    state, data = register.state ^ 1, register.data ^ 1
    return register._replace(state=state, data=data, initial=initial, resets=resets)


def unused(name: str, taken: set[str]) -> str:
    """Return the name with as many primes as make it new, and add that to `taken`."""
    while name in taken:
        name += "'"
    taken.add(name)
    return name
