"""A design taken apart into literals, in which Yosys's flip-flops are latches like any other.

The same register may be a cell in one file and an `always` block or a `.latch` in another. Taking
both apart and putting them together again gives circuits that can be compared latch by latch.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from bddsyn.network.aig import FALSE, TRUE, Aig, Circuit
from bddsyn.network.boundary import Bit, FixedInstance, Latch, Level, Ports
from bddsyn.network.registers import FlipFlop, Rule, flip_flop


class Storage(NamedTuple):
    """A latch, with literals where `Latch` has indices and names."""

    name: str
    state: int
    data: int
    initial: int
    trigger: str | None
    clock: int | None
    clear: int = FALSE
    preset: int = FALSE
    free: int = FALSE
    """Where its data do not matter."""


class Unboxed:
    """`instances` are those that are left, and `nets` the literals that they drive, by name."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.aig, ports = circuit, circuit.aig.copy(), circuit.ports
        self._literals = dict(zip(ports.outputs, circuit.on))
        self._literals |= dict(zip(ports.inputs, self.aig.inputs))
        self._dont_cares = dict(zip(ports.outputs, circuit.dont_care))
        self._dont_cares |= dict.fromkeys(ports.inputs, FALSE)
        driven = ports.inputs[len(ports.primary_inputs) :][: ports.boundary.driven]
        self.nets = {name: self._literals[name] for name in driven}
        self.aliases: dict[str, set[str]] = defaultdict(set)
        """The other names of each state."""
        for wire in ports.boundary.wires:
            for label, bit in zip(wire.labels(), wire.bits):
                self.aliases[bit or ""].add(label)
        self.instances: list[FixedInstance] = []
        self.latches: list[Storage] = []
        for instance in ports.boundary.instances:
            pins = {pin.name: pin.bits[0] for pin in instance.pins if pin.bits}
            if (behaviour := flip_flop(instance.kind)) and pins["Q"] in self.nets:
                name = str(pins["Q"])
                del self.nets[name]
                self.aliases[name].update([instance.name] if instance.is_named else [])
                literals = {pin: self.literal(bit) for pin, bit in pins.items()}
                storage = self._storage(name, behaviour, literals)
                free = self._free_data(name, behaviour, pins)
                self.latches.append(storage._replace(free=free))
            else:
                self.instances.append(instance)
        for name, latch in zip(ports.states, ports.latches):
            clock = None if latch.clock is None else self._literals[latch.clock]
            values = self._literals[name], circuit.on[latch.data], latch.initial
            free = circuit.dont_care[latch.data]
            self.latches.append(Storage(name, *values, latch.trigger, clock, free=free))

    def dont_care(self, bit: Bit) -> int:
        return FALSE if isinstance(bit, Level) else self._dont_cares[bit]

    def _free_data(self, name: str, behaviour: FlipFlop, pins: dict[str, Bit]) -> int:
        """Return where the pins' don't cares leave open what a flip-flop stores."""
        aig, loose = self.aig, [pin for pin, bit in pins.items() if self.dont_care(bit)]
        literals, data = {pin: self.literal(bit) for pin, bit in pins.items()}, []
        for flips in product((FALSE, TRUE), repeat=len(loose)) if loose else ():
            changed = {
                pin: aig.xor(literals[pin], aig.and_(flip, self.dont_care(pins[pin])))
                for pin, flip in zip(loose, flips)
            }
            data.append(self._storage(name, behaviour, literals | changed).data)
        return aig.any_of(aig.xor(data[0], other) for other in data[1:])

    def literal(self, bit: Bit) -> int:
        if isinstance(bit, Level):
            return TRUE if bit is Level.HIGH else FALSE
        return self._literals[bit]

    def _storage(self, name: str, behaviour: FlipFlop, pins: dict[str, int]) -> Storage:
        aig, state = self.aig, pins["Q"]

        def applies(rule: Rule) -> int:
            return aig.all_of(pins[pin] ^ is_low for pin, is_low in rule.controls)

        def outcome(rules: Sequence[Rule], otherwise: int) -> int:
            for rule in reversed(rules):
                value = (
                    self.literal(rule.value) if isinstance(rule.value, Level) else pins[rule.value]
                )
                otherwise = aig.mux(applies(rule), otherwise, value)
            return otherwise

        initial = self.circuit.ports.boundary.initial.get(name, 3)
        if trigger := behaviour.trigger:
            return Storage(
                name, state, pins["D"], initial, trigger, pins[behaviour.controls[0].pin]
            )
        is_forced = aig.any_of(map(applies, behaviour.at_once))
        forced = outcome(behaviour.at_once, FALSE)
        if behaviour.clock is None:
            return Storage(name, state, forced, initial, "ah", is_forced)
        trigger = "fe" if behaviour.clock.is_active_low else "re"
        data, clear = outcome(behaviour.on_edge, state), aig.and_(is_forced, forced ^ 1)
        return Storage(name, state, data, initial, trigger, pins["C"], clear, forced)

    def assembled(
        self, inputs: Sequence[tuple[str, int | None]] = (), outputs: Sequence[tuple[str, Bit]] = ()
    ) -> Circuit:
        """Return a circuit without instances, in which these literals and bits are primary ports too.

        `inputs` must hold all of `nets`. One without a literal is read by nothing.
        """
        old, count = self.circuit.ports, len(self.circuit.ports.primary_outputs)
        sources = [*zip(old.primary_inputs, self.aig.inputs), *inputs]
        sources += ((latch.name, latch.state) for latch in self.latches)
        roots = dict(zip(old.primary_outputs, self.circuit.on))
        roots |= {name: self.literal(bit) for name, bit in outputs}
        free = [*self.circuit.dont_care[:count], *(self.dont_care(bit) for _, bit in outputs)]
        free += (latch.free for latch in self.latches)
        names = {literal: name for name, literal in sources}
        taken = {*roots, *names.values()}

        def output(wanted: str, literal: int) -> str:
            wanted = unused(wanted, taken)
            roots[wanted] = literal
            return wanted

        def control(wanted: str, literal: int | None) -> str | None:
            if literal is not None and literal not in names:
                names[literal] = output(wanted, literal)
            return None if literal is None else names[literal]

        first_state, first_data = len(sources) - len(self.latches), len(roots)
        for latch in self.latches:
            output(f"{latch.name}_next", latch.data)
        latches = []
        for index, (name, _, _, initial, trigger, clock, clear, preset, _) in enumerate(
            self.latches
        ):
            controls = (
                control(f"{name}_clock", clock),
                control(f"{name}_clear", clear or None),
                control(f"{name}_preset", preset or None),
            )
            latches.append(
                Latch(first_state + index, first_data + index, initial, trigger, *controls)
            )
        ports = Ports(
            old.name,
            tuple(name for name, _ in sources),
            tuple(roots),
            tuple(latches),
            old.made_up_inputs,
            old.made_up_outputs,
            old.may_have_latches,
        )
        aig = Aig(len(sources))
        image = {literal: new for (_, literal), new in zip(sources, aig.inputs)}
        wanted = [*roots.values(), *free]
        built = aig.copy_from(self.aig, wanted, [image[literal] for literal in self.aig.inputs])
        free = built[len(roots) :] + [FALSE] * (len(roots) - len(free))
        return Circuit(ports, aig, built[: len(roots)], free)


def unused(name: str, taken: set[str]) -> str:
    """Take a name, with as many primes as it needs."""
    while name in taken:
        name += "'"
    taken.add(name)
    return name
