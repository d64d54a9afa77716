"""Joining modules to those that they use, and sizing the result before it is built."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bddsyn.bdd.managers import allow_recursion
from bddsyn.formats.source import Source, quoted
from bddsyn.formats.structure.known_cells import add_lut, known_module
from bddsyn.formats.structure.modules import LOW, OPEN, Module, Net, Use, shown, tied_to
from bddsyn.network.boundary import BLACK_BOX, Wire, protections
from bddsyn.network.registers import yosys_register

Declaration = Mapping[str, Wire[Any]]
"""An instance's ports by name. One without bits has no known width."""

_THREE_STATE = {"A": "input", "E": "input", "Y": "output"}
# Yosys's cells for names, timing, printing and formal checks.
_NO_HARDWARE = re.compile(
    r"\$(scopeinfo|spec(ify[23]|rule)|print|check|assert|assume|cover|live|fair)"
)


class Child(NamedTuple):
    use: Use
    linked: "Linked"
    outer: dict[Net, Net]
    """The parent's net on each of the child's ports."""


@dataclass(eq=False)
class Linked:
    """A module whose instances are resolved; its figures include theirs."""

    module: Module
    size: int
    stateful: int
    """The number of registers, instances and kept wires."""
    depth: int = 0
    is_cell: bool = False
    """Whether it is an instance's model, with single nets for ports and only gates inside."""
    children: list[Child] = field(default_factory=list)
    instances: list[Use] = field(default_factory=list)
    """The instances that are not logic. Their `directions` are None if nothing declares them."""
    from_child: dict[Net, tuple[int, str]] = field(default_factory=dict)
    """For a net that an instance drives, the instance's index and its own name for the net."""
    supplies: dict[str, set[Net]] = field(default_factory=dict)
    """The nets on the power pins of each name, of the cells that are logic."""
    has_cells: bool = False
    """Whether some of its logic is in a library's cells."""


def _declared(directions: Mapping[str, str], buses: Mapping[str, range]) -> Declaration:
    return {
        pin: Wire(pin, direction, buses.get(pin, range(1)), buses.get(pin) or None)
        for pin, direction in directions.items()
    }


def _is_known(source: Source, name: str) -> bool:
    """Tell whether Yosys or the library has a cell, which a file may then declare as well."""
    return name in source.library.sheets or name.startswith("$_")


def _supplies(source: Source, name: str) -> Sequence[str]:
    return source.library.sheets[name].supplies if name in source.library.sheets else ()


def definition_of(
    source: Source, use: Use, modules: Mapping[str, Module]
) -> Module | Declaration | None:
    """Return the logic of an instance, or else its ports, if either is known."""
    sheet = source.library.sheets.get(use.model)
    if sheet and not sheet.cell:
        return _declared(sheet.directions, sheet.buses)
    defined = modules.get(use.model)
    if defined and not defined.is_black_box:
        return defined
    if defined and not _is_known(source, use.model):
        return {wire.name: wire for wire in defined.wires if wire.direction}
    if known := known_module(source, use):
        return known
    if register := yosys_register(use.model):
        return _declared(dict.fromkeys(register.pins, "input") | {"Q": "output"}, {})
    if _NO_HARDWARE.fullmatch(use.model):
        return {}
    return _declared(_THREE_STATE, {}) if use.model == "$_TBUF_" else None


def undefined(source: Source, use: Use) -> Exception:
    hint = "; name its library with --library"
    if use.model.startswith("$"):
        hint = "; run synth in Yosys first, for plain gates"
    elif source.library.sheets:
        hint = f", and nor does the library {source.library.name}"
    return source.error(use.line, f"the file does not define the cell {quoted(use.model)}{hint}")


def link(top: Module, modules: Mapping[str, Module], depth: int = 0) -> Linked:
    """Resolve every instance under `top`, and refuse a design that would flatten past a limit."""
    allow_recursion(min(len(modules), top.source.limits.nesting))
    linked = _Linker(modules).link(top, depth)
    linked.is_cell = False
    return linked


class _Linker:
    def __init__(self, modules: Mapping[str, Module]) -> None:
        self._modules = modules
        self._done: dict[str, Linked | Declaration | None] = {}
        self._open: set[str] = set()

    def link(self, module: Module, depth: int) -> Linked:
        source = module.source
        source.enforce("nesting", depth)
        uses, module.uses = module.uses, []
        for use in uses:
            if use.model == "$lut" and not protections(use.attributes):
                add_lut(module, use)
            elif not _NO_HARDWARE.fullmatch(use.model):
                module.uses.append(use)
        kept_wires = sum(wire.is_kept and not wire.direction for wire in module.wires)
        linked = Linked(module, module.size, len(module.registers) + kept_wires)
        for use in module.uses:
            defined = self._modules.get(use.model)
            is_declared = defined.is_black_box if defined else BLACK_BOX in (use.attributes or ())
            if is_declared and not _is_known(source, use.model):
                use = use._replace(is_black_box=True)
            model = None if use.is_black_box and not defined else self._model(source, use, depth)
            if isinstance(model, Linked) and _is_kept(source, use, model.module, depth):
                use, model = use._replace(kept=model.module), _ports_of(model.module)
            if isinstance(model, Linked) and use.model in source.library.sheets:
                linked.has_cells = True
                model = _ports_of(model.module) if source.holds_cells else model
            if isinstance(model, Linked):
                _add_child(linked, use, model)
            else:
                linked.instances.append(_as_instance(module, use, model))
                linked.stateful += 1
        _settle_inouts(linked)
        source.enforce("nesting", linked.depth)
        source.enforce("ports", linked.stateful + max(len(module.inputs), len(module.outputs)))
        has_buses = any(len(nets) > 1 for nets in module.ports.values())
        is_flat = not linked.children or _is_cell_of_gates(linked)
        linked.is_cell = depth > 0 and is_flat and not (linked.stateful or has_buses)
        return linked

    def _model(self, source: Source, use: Use, depth: int) -> Linked | Declaration | None:
        if use.model in self._open:
            raise source.error(use.line, f"{quoted(use.model)} contains itself")
        if use.declaration and use.is_black_box:
            return _ports_of(use.declaration)
        if use.model not in self._done:
            self._open.add(use.model)
            found = definition_of(source, use, self._modules)
            model = self.link(found, depth + 1) if isinstance(found, Module) else found
            self._done[use.model] = model
            self._open.remove(use.model)
        return self._done[use.model]


def _is_kept(source: Source, use: Use, model: Module, depth: int) -> bool:
    """Tell whether an instance is marked to stay, or is a cell such as a pad that must."""
    if depth == 0 and use.name in source.kept:
        return source.kept[use.name]
    if (use.name, use.model) in source.kept_cells:
        return True
    if not source.keeps_modules and use.model not in source.library.sheets:
        return False
    is_special = (
        use.model in source.library.sheets and source.library.sheets[use.model].use == "special"
    )
    return is_special or bool(protections(use.attributes) or protections(model.attributes))


def _ports_of(module: Module) -> Declaration:
    ports = {wire.name: wire for wire in module.wires if wire.direction}
    ways = {pin: "input" if pin in module.inputs else "output" for pin in module.ports}
    return ports or _declared(ways, {})


def _is_cell_of_gates(linked: Linked) -> bool:
    """Tell whether a module is a cell made of Yosys's gates, as JSON defines `ACT1`."""
    has_only_gates = all(child.linked.module.name.startswith("$_") for child in linked.children)
    return has_only_gates and [name for name, _ in linked.module.outputs] == ["Y"]


def _add_child(parent: Linked, use: Use, child: Linked) -> None:
    source = parent.module.source
    if use.parameters:
        raise source.error(use.line, f"{quoted(use.model)} takes no parameters")
    parent.size += child.size
    parent.stateful += child.stateful
    parent.has_cells |= child.has_cells
    parent.depth = max(parent.depth, child.depth + 1)
    source.enforce("gates", parent.size)
    parent.children.append(Child(use, child, _connect(parent, use, child.module)))


def _as_instance(module: Module, use: Use, declared: Declaration | None) -> Use:
    """Return the instance with its pins' names, directions and widths, as far as they are known."""
    source, ports = module.source, declared or {}
    if declared is None and use.is_from_library:
        raise undefined(source, use)
    names, indices, signed = list(ports), dict(use.indices or {}), []
    pins: dict[str | int, Sequence[Net]] = {}
    for key, nets in use.pins.items():
        pin = key if isinstance(key, str) else names[key] if key < len(names) else f"${key + 1}"
        port = ports.get(pin)
        if port and port.indices is not None and pin in indices:
            by_index = dict(zip(indices[pin], nets))
            nets = [by_index.get(index, OPEN) for index in port.indices]
        if port and port.bits and nets:
            nets = _fitted(module, use, nets, port, key in use.signed)
        elif key in use.signed:
            signed.append(pin)
        if port and port.indices is not None and len(port.indices) == len(nets):
            indices[pin] = port.indices
        pins[pin] = nets
    widths = {pin: len(nets) for pin, nets in use.pins.items() if nets}
    if yosys_register(use.model) and (
        list(widths.values()) != [1] * len(names) or {*pins} != {*names}
    ):
        raise source.error(use.line, f"{use.model} takes one net on each of {', '.join(names)}")
    use = use._replace(pins=pins, indices=indices, signed=signed)
    if declared is None:
        return use
    supplies = _supplies(source, use.model)
    directions = {name: port.direction for name, port in ports.items()}
    return use._replace(directions=dict.fromkeys(supplies, "inout") | directions)


def _fitted(
    module: Module, use: Use, nets: Sequence[Net], port: Wire[Any], is_signed: bool
) -> list[Net]:
    """Return a net for each bit of a port. As in Verilog, what is driven is cut or extended."""
    width = len(port.bits)
    module.grow(width // 8)
    if port.direction == "output":
        pad = nets[min(width, len(nets)) - 1] if port.signed else LOW
        module.drivers.update(dict.fromkeys(nets[width:], tied_to(pad, use.line)))
    pad = OPEN if port.direction != "input" else nets[-1] if is_signed else LOW
    return [*nets[:width], *[pad] * (width - len(nets))]


def _settle_inouts(linked: Linked) -> None:
    """Make each two-way port an output if logic drives it, and else an input."""
    module = linked.module
    for net, line in list(module.inouts.items()):
        if net in module.inputs:
            continue
        if module.is_driven(net) or net in linked.from_child:
            module.add_output(net, module.inouts.pop(net))
        else:
            module.add_input(net, line)


def _connect(parent: Linked, use: Use, child: Module) -> dict[Net, Net]:
    source = child.source
    supplies = _supplies(source, use.model)
    by_position = list(child.ports.values()) if 0 in use.pins else []
    outer: dict[Net, Net] = {}
    for pin, nets in use.pins.items():
        if isinstance(pin, str) and pin in child.ports:
            port = child.ports[pin]
        elif isinstance(pin, int) and pin < len(by_position):
            port = by_position[pin]
        elif pin in supplies:
            parent.supplies.setdefault(str(pin), set()).update(nets)
            continue
        else:
            name = quoted(pin) if isinstance(pin, str) else f"number {pin + 1}"
            raise source.error(use.line, f"{quoted(use.model)} has no pin {name}")
        outer.update(zip(port, nets))
        if nets and port[0] in child.inputs:
            if len(port) > len(nets):
                pad = nets[-1] if pin in use.signed else LOW
                outer.update(dict.fromkeys(port[len(nets) :], pad))
                parent.size += len(port)
            continue
        for inner, net in zip(port, nets):
            if net == parent.module.open_net:
                del outer[inner]
                continue
            if isinstance(net, int):
                raise source.error(use.line, f"the output {quoted(shown(inner))} needs a net")
            if parent.module.is_driven(net) or net in parent.from_child:
                raise source.error(use.line, f"{quoted(shown(net))} has two drivers")
            parent.from_child[net] = len(parent.children), inner
    return outer
