"""The fixed instances of a hierarchy, the nets that they drive, and the wires that are kept."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import Any

from bddsyn.formats.names import Namespace
from bddsyn.formats.source import quoted
from bddsyn.formats.structure.modules import Net, Use, shown
from bddsyn.formats.structure.scopes import Scope
from bddsyn.network.boundary import Bit, Constant, FixedInstance, Level, Pin, Wire
from bddsyn.network.registers import yosys_register

Place = tuple[Scope, Net]


class InstanceFinder:
    """Finds the instances of a design, and the nets that they drive."""

    def __init__(self, scopes: Sequence[Scope]) -> None:
        self._root = scopes[0]
        self.uses = [(scope, use) for scope in scopes for use in scope.linked.instances]
        self.driven: dict[Place, list[Use]] = {}
        """Each net that nothing but instances can drive, and those that have an output on it."""
        self.inouts = set(self._root.linked.module.inouts)
        """The design's inputs that instances may drive too."""
        self._outputs = {name for name, _ in self._root.linked.module.outputs}
        for scope, use in self.uses:
            for pin, nets in use.pins.items():
                if (direction := _direction(use, pin)) != "input":
                    for net in nets:
                        self._note_driver(scope, net, use, direction)

    def _note_driver(self, scope: Scope, net: Net, use: Use, direction: str) -> None:
        home, origin = scope.origin(net)
        module = home.linked.module
        is_input = home is self._root and origin in module.inputs
        if origin in module.levels and yosys_register(use.model):
            raise module.source.error(use.line, f"the output of {use.model} needs a net")
        if origin in module.levels or (is_input and origin in self.inouts):
            return
        if is_input and origin in self._outputs:  # BLIF lists a two-way port on both sides.
            self.inouts.add(str(origin))
            return
        clashes = is_input or origin in module.registers or bool(home.find_driver(origin))
        if not clashes:  # Three-state cells may share a net, but flip-flops may not.
            drivers = self.driven.setdefault((home, origin), [])
            clashes = bool(
                drivers and (yosys_register(drivers[0].model) or yosys_register(use.model))
            )
            drivers += [use] if direction == "output" else []
        if clashes and direction == "output":
            raise module.source.error(use.line, f"{quoted(shown(net))} has two drivers")

    def instances(self, name_of: Callable[[Scope, Net, int], str]) -> list[FixedInstance]:
        """Return the instances. `name_of` gives the logic's port for a net that they read."""
        space = Namespace(scope.path + use.name for scope, use in self.uses if use.is_named)
        instances = []
        for scope, use in self.uses:
            pins = []
            for pin, nets in use.pins.items():
                bits = [self._bit(scope, net, use.line, name_of) for net in nets]
                indices = (use.indices or {}).get(str(pin))
                pins.append(Pin(str(pin), _direction(use, pin), bits, indices, pin in use.signed))
            name = (space.claim if use.is_named else space.fresh)(scope.path + use.name)
            parameters, attributes = _parameters(scope, use), use.attributes or {}
            is_kept = (
                bool(use.kept) or (use.name, use.model) in scope.linked.module.source.kept_cells
            )
            flags = use.is_named, use.is_verilog_instance, is_kept, use.is_black_box
            instance = FixedInstance(name, kind_of(use), pins, parameters, attributes, *flags)
            instances.append(instance._replace(is_inert=_is_inert(scope, use), path=scope.names))
        return instances

    def _bit(
        self, scope: Scope, net: Net, line: int, name_of: Callable[[Scope, Net, int], str]
    ) -> Bit:
        home, origin = scope.origin(net)
        module = home.linked.module
        if origin in module.levels:
            return module.levels[origin]
        if module.undriven and origin not in home.values and not home.find_driver(origin):
            return Level.UNKNOWN
        return name_of(scope, net, line)


def is_part(use: Use) -> bool:
    """Tell whether an instance is a kept module, which is a design of its own."""
    return use.kept is not None and use.model not in use.kept.source.library.sheets


def kind_of(use: Use) -> str:
    """Return an instance's cell type. A kept Yosys gate or module variant gets a plain name."""
    if not is_part(use):
        return use.model
    return f"kept{use.model[1:-1]}" if use.model.startswith("$_") else use.model.replace(" #", "$")


def _is_inert(scope: Scope, use: Use) -> bool:
    sheets = scope.linked.module.source.library.sheets
    if use.model in sheets:
        return not use.kept and set(sheets[use.model].directions.values()) <= {"input"}
    supplies = {pin for sheet in sheets.values() for pin in sheet.supplies}
    return not use.parameters and all(p in supplies or not nets for p, nets in use.pins.items())


def _direction(use: Use, pin: str | int) -> str:
    return (use.directions or {}).get(str(pin), "")


def _parameters(scope: Scope, use: Use) -> dict[str, Constant]:
    parameters = {}
    for key, value in (use.parameters or {}).items():
        if value.other is None and "?" in value.bits:
            cause = f"a parameter of {quoted(use.name)} is neither a number nor a string"
            raise scope.linked.module.source.error(use.line, cause)
        # Yosys ties a memory's ports together by a name, which must differ in each scope.
        if key == "MEMID" and isinstance(value.other, str) and scope.path:
            value = value._replace(other="\\" + scope.path + value.other.removeprefix("\\"))
        parameters[key if isinstance(key, str) else f"${key + 1}"] = value
    return parameters


def memories_of(scopes: Sequence[Scope]) -> dict[str, Any]:
    return {
        scope.path + name: memory
        for scope in scopes
        for name, memory in scope.linked.module.memories.items()
    }


def state_wires(
    scopes: Sequence[Scope], states: Mapping[int, str], ports: Container[str]
) -> Iterator[Wire[str | None]]:
    """Yield the wires, other than `ports`, that name states. These are given by their literals."""
    for scope in scopes if states else ():
        for wire in scope.linked.module.wires:
            bits = [states.get(scope.values.get(net, 0)) for net in wire.bits]
            if any(bits) and not wire.is_kept and (name := scope.path + wire.name) not in ports:
                kept = wire._replace(name=name, direction="").on(bits)
                if all(bits) or not set(kept.labels()).isdisjoint(bits):
                    yield kept


def kept_wires(
    scopes: Sequence[Scope], name_of: Callable[[Scope, Net, int], str]
) -> Iterator[Wire[str | None]]:
    """Yield the protected wires. `name_of` gives the logic's port for a net."""
    for scope in scopes:
        module = scope.linked.module
        for wire in module.wires:
            if wire.is_kept and not wire.direction:
                bits = [
                    name_of(scope, net, module.line) if _has_value(scope, net) else None
                    for net in wire.bits
                ]
                yield wire._replace(name=scope.path + wire.name).on(bits)


def _has_value(scope: Scope, net: Net) -> bool:
    home, origin = scope.origin(net)
    if home.linked.module.levels.get(origin) in (Level.UNKNOWN, Level.FLOATING):
        return False
    return origin in home.values or bool(home.find_driver(origin))
