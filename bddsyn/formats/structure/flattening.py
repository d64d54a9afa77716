"""From modules to one circuit, with the latches and instances cut out."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace

from bddsyn.formats.names import Namespace, distinct, note_renamed
from bddsyn.formats.source import quoted
from bddsyn.formats.structure.gate_tracing import GateTracer
from bddsyn.formats.structure.hierarchy import Linked, link, undefined
from bddsyn.formats.structure.instances import (
    InstanceFinder,
    Place,
    is_part,
    kept_wires,
    kind_of,
    memories_of,
    state_wires,
)
from bddsyn.formats.structure.modules import Module, Net, shown
from bddsyn.formats.structure.register_names import register_names
from bddsyn.formats.structure.scopes import Scope, build
from bddsyn.formats.structure.tracing import Tracer
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Boundary, Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.registers import Register
from bddsyn.reporting import abridged, note, printable

_MOST_KINDS_NOTED = 6


def flatten_modules(
    top: Module, modules: Mapping[str, Module], dont_cares: Module | None = None
) -> Circuit:
    """Return `top` as plain gates. Logic that reaches no output, latch or instance is dropped.

    `dont_cares` is a second module whose outputs say where those of `top` do not matter.
    """
    root = Scope(link(top, modules))
    circuit = _Flattener(root, modules, dont_cares).circuit()
    if dont_cares:
        free = _dont_cares(circuit.aig, circuit.ports, dont_cares, modules)
        circuit = replace(circuit, dont_care=free)
    top.source.enforce("gates", len(circuit.aig) - len(circuit.aig.inputs) - 1)
    if any(_is_submodule(child.linked) for child in root.linked.children):
        note(f"{top.source.where}: the hierarchy under {printable(top.name)} is flattened")
    return circuit


def _is_submodule(linked: Linked) -> bool:
    """Tell a part of the user's design from a cell that a file has to define."""
    module, library = linked.module, linked.module.source.library
    if module.name.startswith("$_") or module.name in library.sheets:
        return False
    return not linked.is_cell or [name for name, _ in module.outputs] != ["Y"]


class _Flattener:
    """Lays out the logic's inputs and outputs in the order that `Ports` describes."""

    def __init__(
        self, root: Scope, modules: Mapping[str, Module], dont_cares: Module | None
    ) -> None:
        self.root, self.top, self.modules = root, root.linked.module, modules
        self.loose = {*dont_cares.drivers} if dont_cares else set()
        """The nets that may have don't cares, and so share their output with no other net."""
        self.scopes = root.stateful_scopes()
        self.finder = InstanceFinder(self.scopes)
        self.registers = [(s, r) for s in self.scopes for r in s.linked.module.registers.values()]
        places: list[Place] = [(root, name) for name in self.top.inputs]
        places += [*self.finder.driven, *((s, r.state) for s, r in self.registers)]
        self.top.source.enforce("ports", len(places))
        keeps_gates = self.top.source.keeps_gates and not self.top.uses
        self.aig, self.tracer = Aig(len(places)), (GateTracer if keeps_gates else Tracer)(places)
        for (scope, net), literal in zip(places, self.aig.inputs):
            scope.values[net] = literal
        self.declared = [scope.name_of(net) for scope, net in places]
        self.inputs = distinct(self.declared)
        self.input_names = dict(zip(self.aig.inputs, self.inputs))
        self.space = Namespace(self.inputs)
        self.outputs: dict[str, Place] = {}
        self.port_names: dict[Hashable, str] = dict(self.input_names.items())
        """The input, or the output for instances and clocks, that each literal or net is."""

    def circuit(self) -> Circuit:
        top, inouts = self.top, self.finder.inouts
        primary = [(net, line) for net, line in top.outputs if net not in inouts]
        listed = [shown(net) for net, _ in primary]
        names = distinct(listed, self.inputs)
        note_renamed(f"{top.source.where} lists an output twice", listed, names)
        for name, (net, line) in zip(names, primary):
            self._add_output(self.space.claim(name), self.root, net, line)
        initial = self._initial_values()
        instances = self.finder.instances(self._port_for)
        kept = list(kept_wires(self.scopes, self._port_for))
        feeding = len(self.outputs) - len(names)
        latches = self._latches(initial)
        boundary = self._boundary(dict(zip((net for net, _ in primary), names)), initial)
        if not self.outputs and not instances:
            raise top.source.error(top.line, f"{quoted(top.name)} has no outputs")
        ports = Ports(
            top.name,
            self.inputs,
            tuple(self.outputs),
            latches,
            made_up_inputs=frozenset(self.inputs).difference(self.declared),
            made_up_outputs=frozenset(self.outputs).difference(listed),
            may_have_latches=True,
            library=top.source.library,
            boundary=replace(
                boundary, instances=instances, feeding=feeding, wires=[*boundary.wires, *kept]
            ),
        )
        self._note_instances(ports)
        on = [scope.values[net] for scope, net in self.outputs.values()]
        cells = self.tracer.cells(self.aig, self.outputs.values())
        if isinstance(self.tracer, GateTracer):
            ports = replace(ports, nets=self.tracer.inner_nets(ports))
        has_instances = bool(cells) and self.tracer.has_instances
        cell_names = self.tracer.names(self.aig, self.outputs.values())
        free = [FALSE] * len(on)
        circuit = Circuit(ports, self.aig, on, free, None, cells, has_instances, cell_names)
        parts = boundary.modules.values()
        has_cells = self.root.linked.has_cells or any(part.has_library_cells for part in parts)
        return replace(circuit, has_library_cells=has_cells, words=tuple(self.root.words()))

    def _add_output(self, name: str, scope: Scope, net: Net, line: int) -> None:
        build(self.aig, scope, net, line, self.tracer.add)
        self.outputs[name] = scope, net

    def _port_for(self, scope: Scope, net: Net, line: int, wanted: str | None = None) -> str:
        """Return the input that a net is, or else an output for it, which readers share."""
        literal = build(self.aig, scope, net, line, self.tracer.add)
        is_loose = scope is self.root and net in self.loose and literal not in self.input_names
        key: Hashable = net if is_loose else literal
        # The branches of a buffer tree have one function, but each has its own timing.
        if not is_loose and (signal := self.tracer.instance_signal(scope, net)):
            key = "cell", signal
        if key not in self.port_names:
            wanted = wanted or (scope.name_of(net) if isinstance(net, str) else "to_box")
            self.port_names[key] = name = self.space.fresh(wanted)
            self.outputs[name] = scope, net
        return self.port_names[key]

    def _initial_values(self) -> dict[str, int]:
        """Return the first value that each state is given, itself or on a net that it drives."""
        values = {
            self.input_names[scope.values[register.state]]: register.initial
            for scope, register in self.registers
        }
        for scope in self.scopes:
            for net, (value, line) in scope.linked.module.initial.items():
                home, origin = scope.origin(net)
                if origin in home.linked.module.registers or (home, origin) in self.finder.driven:
                    name = self.input_names[home.values[origin]]
                    if values.get(name) == 1 - value:
                        cause = f"{quoted(shown(net))} is given both 0 and 1 as its initial value"
                        raise scope.linked.module.source.error(line, cause)
                    values[name] = value
        return values

    def _boundary(self, output_names: Mapping[str, str], initial: Mapping[str, int]) -> Boundary:
        """Return the boundary, but for its instances."""
        top, first = self.top, len(self.top.inputs)
        names: dict[Net, str] = dict(zip(top.inputs, self.inputs))
        inouts = frozenset(names[net] for net in self.finder.inouts)
        names.update(output_names.items())
        ports = [w.on([names[net] for net in w.bits]) for w in top.wires if w.direction]
        states = dict(zip(self.aig.inputs[first:], self.inputs[first:]))
        driven = self.inputs[first : first + len(self.finder.driven)]
        supplies, split = self._supplies(names)
        return Boundary(
            driven=len(driven),
            inouts=inouts,
            initial={name: initial[name] for name in driven if name in initial},
            wires=[*ports, *state_wires(self.scopes, states, {wire.name for wire in ports})],
            register_names=register_names(self.scopes, states),
            modules=self._parts(),
            supplies=supplies,
            split_supplies=split,
            json={"memories": memories_of(self.scopes)},
        )

    def _parts(self) -> dict[str, Circuit]:
        """Return each kept module of the hierarchy as a design of its own."""
        kept = {kind_of(use): use.kept for _, use in self.finder.uses if use.kept and is_part(use)}
        parts = {}
        for name, module in kept.items():
            circuit = _Flattener(Scope(link(module, self.modules, 1)), self.modules, None).circuit()
            parts[name] = replace(circuit, ports=replace(circuit.ports, name=name))
        return parts

    def _supplies(self, ports: Mapping[Net, str]) -> tuple[dict[str, str], frozenset[str]]:
        """Return the port of each power pin that all cells connect alike, and the other pins."""
        found, split = {}, set()
        for pin, nets in self.root.linked.supplies.items():
            origins = {self.root.origin(net)[1] for net in nets}
            if len(origins) == 1 and (net := origins.pop()) in self.top.inputs:
                found[pin] = ports[net]
            elif len(origins) > 1:
                split.add(pin)
            elif nets:
                self.top.source.note(self.top.line, f"{pin} is on no port, and is left open")
        return found, frozenset(split)

    def _latches(self, initial: Mapping[str, int]) -> tuple[Register[str], ...]:
        """Add the registers' data, and then their derived clocks, to the outputs."""
        states, latches = self.inputs[len(self.inputs) - len(self.registers) :], []
        for state, (scope, register) in zip(states, self.registers):
            if isinstance(register.data, str):
                name = self.space.claim(scope.name_of(register.data))
            else:
                name = self.space.fresh(f"{state}_next")
            line = scope.linked.module.register_lines[register.state]
            self._add_output(name, scope, register.data, line)
            latches.append(Register(state, name, initial[state], register.trigger))
        for index, (scope, register) in enumerate(self.registers):
            if register.clock is not None:
                line = scope.linked.module.register_lines[register.state]
                clock = self._port_for(scope, register.clock, line, f"{states[index]}_clock")
                latches[index] = latches[index]._replace(clock=clock)
        return tuple(latches)

    def _has_logic(self) -> bool:
        plain = {FALSE, TRUE, *self.aig.inputs}
        return any(scope.values[net] not in plain for scope, net in self.outputs.values())

    def _note_instances(self, ports: Ports) -> None:
        source, uses = self.top.source, [use for _, use in self.finder.uses]
        strangers = [use for use in uses if use.directions is None and use.pins]
        strangers = [use for use in strangers if not use.is_black_box]
        # Where nothing at all is known, the cause is a missing library, and not black boxes.
        if strangers and len(strangers) == len(uses) and not self._has_logic():
            raise undefined(source, strangers[0])
        if strangers:
            name = quoted(strangers[0].model)
            source.note(strangers[0].line, f"nothing defines {name}, so it is a black box")
        # Under a clock, registers are chosen anew.
        registers = {x.kind for x in ports.boundary.instances if ports.register_in(x)}
        for is_register, what in (True, "registers around the logic"), (False, "kept as they are"):
            kinds = Counter(use.model for use in uses if (use.model in registers) == is_register)
            if counts := [f"{count} {kind}" for kind, count in kinds.most_common()]:
                note(printable(f"{source.where}: {what}: {abridged(counts, _MOST_KINDS_NOTED)}"))


def _dont_cares(aig: Aig, ports: Ports, module: Module, modules: Mapping[str, Module]) -> list[int]:
    scope = Scope(link(module, modules))
    if scope.linked.stateful:
        raise module.source.error(module.line, "an .exdc network cannot have latches")
    for name, literal in zip(ports.inputs, aig.inputs):
        if name not in module.drivers:
            scope.values[name] = literal
    known = set(ports.outputs)
    for name, line in module.outputs:
        if name not in known:
            raise module.source.error(line, f"{quoted(name)} is not an output of the model")
    given = dict(module.outputs) or dict.fromkeys(known & module.drivers.keys(), module.line)
    return [build(aig, scope, n, given[n]) if n in given else FALSE for n in ports.outputs]
