"""Finding a design's ports, instances, pins and clocks, by name and by their connections."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from bddsyn.network.boundary import Bit, FixedInstance, Ports
from bddsyn.network.library import Timing
from bddsyn.network.registers import instance_name_for
from bddsyn.timing.models import Model, labels_of, model_of
from bddsyn.timing.sdc.model import DESIGN, Target
from bddsyn.timing.sdc.names import LEVEL, Names, Pattern


class Search(NamedTuple):
    kinds: str
    """The kinds of object to try, in turn."""
    is_regex: bool = False
    ignores_case: bool = False
    is_hierarchical: bool = False


class Objects:
    """Tcl sees an object as a handle, which is a plain word that no name is likely to equal.

    If synthesis still `renames` the instances, each goes by all the names that it could be given.
    """

    def __init__(
        self,
        ports: Ports,
        clocks: Collection[str],
        split: Callable[[str], Sequence[str]],
        renames: bool,
    ) -> None:
        self.ports, self._clocks, self._split, self.renames = ports, clocks, split, renames
        self.instances = {instance.name: instance for instance in ports.boundary.instances}
        self.inputs = dict.fromkeys(ports.primary_inputs)
        inouts = (name for name in self.inputs if name in ports.boundary.inouts)
        self.outputs = dict.fromkeys([*ports.primary_outputs, *inouts])
        self._handles: dict[Target, str] = {}
        self._targets: dict[str, Target] = {}
        self._tables: dict[tuple[str, bool], Names[tuple[Target, str]]] = {}
        self._asked: dict[str, Counter[str]] = defaultdict(Counter)

    def handles(self, targets: Iterable[Target]) -> list[str]:
        listed = list(dict.fromkeys(targets))
        for target in listed:
            handle = self._handles.setdefault(target, f"@{target.kind}{len(self._handles)}")
            self._targets[handle] = target
        return [self._handles[target] for target in listed]

    def words(self, text: str) -> Iterator[str]:
        """Yield the words of a list, and of the lists in it."""
        for item in self._split(text):
            yield from self.words(item) if item != text and " " in item else filter(None, [item])

    def has(self, kinds: str) -> bool:
        """Tell whether the design has any object of some kinds. It should always have a clock."""
        return bool(self.instances) or not {"cell", "pin", "module"}.issuperset(kinds.split())

    def find(self, word: str, search: Search) -> list[Target]:
        """Return what a handle stands for, or the objects of the first kind that a pattern fits."""
        if word in self._targets:
            return [self._targets[word]]
        for kind in search.kinds.split():
            pattern = Pattern(_in_library(word, kind), *search[1:])
            if kind == "clock":
                found = [(Target("clock", name), name) for name in pattern.among(self._clocks)]
            else:
                found = self._names(kind, False).matching(pattern)
            # A loose pattern could catch a register by the name of some wire, against its meaning.
            if self.renames and kind in ("cell", "pin") and (not found or "_reg" in word):
                found += self._names(kind, True).matching(pattern)
            for name, spelling in dict.fromkeys((x.name, y) for x, y in found if y):
                self._asked[name][spelling] += kind in ("cell", "pin")
            if found:
                return list(dict.fromkeys(target for target, _ in found))
        return []

    def spellings(self) -> dict[str, str]:
        """Return for some instances the name that most of the patterns so far have found."""
        asked = {name: counts for name, counts in self._asked.items() if counts.total()}
        best = {name: counts.most_common(1)[0][0] for name, counts in asked.items()}
        return {name: spelling for name, spelling in best.items() if spelling != name}

    def model(self, instance: str) -> Model:
        kind = self.instances[instance].kind
        sheet = self.ports.library.sheets.get(kind)
        return model_of(kind, sheet.timing if sheet else Timing())

    def pins_of(self, instance: str) -> Iterator[tuple[Target, str, Bit]]:
        """Yield each bit of each pin, with its direction and its net."""
        sheet = self.ports.library.sheets.get(self.instances[instance].kind)
        for pin in self.instances[instance].pins:
            for label, bit in zip(labels_of(pin, sheet.buses if sheet else {}), pin.bits):
                yield Target("pin", instance, label), pin.direction, bit

    def is_end_of_paths(self, target: Target, side: str) -> bool:
        """Tell whether timed paths can go `from` an object, or `to` it."""
        kind, name, pin = target
        if kind in ("clock", "port"):
            return kind == "clock" or name in (self.inputs if side == "from" else self.outputs)
        model = self.model(name)
        pins = {*model.clock_pins, *model.latched}
        if side == "to":
            pins = {check.pin for check in model.timing.checks}
        return pin in pins if pin else bool(pins)

    def passed_pins(self, target: Target) -> list[Target]:
        """Return the points at which a path passes an object: an instance's outputs, or itself."""
        if target.kind == "net":
            return self.drivers_of(target.name)
        if target.kind == "cell":
            return [pin for pin, way, _ in self.pins_of(target.name) if way != "input"]
        return [target]

    def net_of(self, target: Target) -> Bit | None:
        if target.kind == "pin":
            return next(bit for pin, _, bit in self.pins_of(target.name) if pin == target)
        return self._nets.get(target.name) if target.kind in ("port", "net") else None

    def drivers_of(self, net: str) -> list[Target]:
        pins = [pin for pin, way in self.on_net[net] if way != "input"]
        return pins + [Target("port", net)] * (net in self.inputs)

    def points_before(self, target: Target, is_last: Callable[[Target], object]) -> list[Target]:
        """Return a point, and those that reach it through instances of logic, nearest first."""
        queue, seen = [target], {target}
        for point in (point for point in queue if not is_last(point)):
            before = self.drivers_of(str(self.net_of(point)))
            if point.pin and (drive := self.model(point.name).drives.get(point.pin)):
                names = dict(drive.kind.pins[drive.first_logic :])
                before = [pin for pin, _, _ in self.pins_of(point.name) if pin.pin in names]
            queue += (new := [other for other in before if other not in seen])
            seen.update(new)
        return queue

    def network_from(self, target: Target) -> set[str]:
        """Return the instances of logic that a port or a pin reaches before any register."""
        found, nets = set(), [self.net_of(target)]
        while nets:
            for pin, way in self.on_net[nets.pop()]:
                if way == "input" and pin.name not in found and not self.model(pin.name).clock_pins:
                    found.add(pin.name)
                    nets += (net for _, way, net in self.pins_of(pin.name) if way != "input")
        return found

    def instances_in(self, target: Target) -> list[str]:
        """Return the instances that an object is, holds or, if it is a net, joins."""
        kind, name, _ = target
        if kind == "lib_cell":
            return [x.name for x in self.instances.values() if x.kind == name]
        if kind in ("module", "design"):
            inside = f"{name}{LEVEL}" if kind == "module" else ""
            return [x.name for x in self.instances.values() if _in_levels(x).startswith(inside)]
        if kind in ("net", "port"):
            return [pin.name for pin, _ in self.on_net[self.net_of(target)]]
        return [name] * (name in self.instances)

    @cached_property
    def on_net(self) -> dict[Bit | None, list[tuple[Target, str]]]:
        """The pins on each net, with their directions."""
        found: dict[Bit | None, list[tuple[Target, str]]] = defaultdict(list)
        for pin, way, net in (pin for name in self.instances for pin in self.pins_of(name)):
            if isinstance(net, str):
                found[net].append((pin, way))
        return found

    @cached_property
    def _nets(self) -> dict[str, str]:
        """The net of each name that one has."""
        names = {name: name for name in (*self.ports.outputs, *self.ports.inputs)}
        wires = self.ports.boundary.wires
        return {x: net for wire in wires for x, net in zip(wire.labels(), wire.bits) if net} | names

    def _names(self, kind: str, are_aliases: bool) -> Names[tuple[Target, str]]:
        """Return the objects of a kind. With a cell or a pin comes the instance's spelling."""
        if (key := (kind, are_aliases)) not in self._tables:
            named = self._instances(kind, are_aliases) if kind in ("cell", "pin") else None
            self._tables[key] = Names(named or ((x, (y, "")) for x, y in self._others(kind)))
        return self._tables[key]

    def _instances(self, kind: str, aliases: bool) -> Iterator[tuple[str, tuple[Target, str]]]:
        for name, instance in self.instances.items():
            names = [_in_levels(instance)]
            if self.renames:  # The written netlist is flat, and may have either separator.
                names = self._aliases(instance) if aliases else [name]
                names = list(dict.fromkeys([*names, *(x.replace(".", "/") for x in names)]))
            for spelling in names:
                if kind == "cell":
                    yield spelling, (Target("cell", name), spelling)
                for pin, _, _ in self.pins_of(name) if kind == "pin" else ():
                    yield f"{spelling}{LEVEL}{pin.pin}", (pin, spelling)

    def _aliases(self, instance: FixedInstance) -> list[str]:
        """Return the other names that a register could be given, if the design leaves that open."""
        nets = (net for _, way, net in self.pins_of(instance.name) if way == "output")
        known = self.ports.boundary.register_names
        names = [name for net in nets if not instance.is_named for name in known.get(str(net), ())]
        return [*map(instance_name_for, names), *(name for name in names if name.endswith("]"))]

    def _others(self, kind: str) -> Iterator[tuple[str, Target]]:
        library = self.ports.library
        if kind == "design":
            yield self.ports.name, DESIGN
        elif kind == "port":
            yield from ((name, Target("port", name)) for name in self.inputs | self.outputs)
        elif kind == "net":
            yield from ((name, Target("net", net)) for name, net in self._nets.items())
        elif kind == "module":
            paths = {x.path[:n] for x in self.instances.values() for n in range(1, len(x.path) + 1)}
            yield from ((name, Target("module", name)) for name in sorted(map(LEVEL.join, paths)))
        for name, sheet in library.sheets.items() if kind.startswith("lib") else ():
            pins = sheet.directions if kind == "lib_pin" else [""]
            for pin in pins:
                path = LEVEL.join(filter(None, [name, pin]))
                yield path, Target("lib_pin" if pin else "lib_cell", name, pin)


def _in_library(pattern: str, kind: str) -> str:
    """Drop the library from a pattern such as `*/INV/A`, as joined ones have no one name."""
    levels = {"lib_cell": 1, "lib_pin": 2}.get(kind)
    return "/".join(pattern.split("/")[-levels:]) if levels else pattern


def _in_levels(instance: FixedInstance) -> str:
    """Return an instance's name with `LEVEL` after each module that it lies in."""
    return LEVEL.join([*instance.path, instance.own_name])
