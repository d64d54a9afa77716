"""Finding a design's ports, instances, pins and clocks by name."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property

from bddsyn.errors import InputError
from bddsyn.network.boundary import Bit, FixedInstance, Ports
from bddsyn.network.library import Timing
from bddsyn.timing.models import Model, labels_of, model_of
from bddsyn.timing.sdc.model import DESIGN, Target

_INDEX = re.compile(r"\[\d+\]$")
_RANGE = re.compile(r"(.+)\[(\d{1,6}):(\d{1,6})\]")
_Names = dict[str, list[Target]]


def matching(pattern: str, names: Collection[str], flags: int = 0) -> list[str]:
    """Return the names that fit. Only `*` and `?` are special, and `a[3:0]` is four bits."""
    pattern = pattern.replace("\\", "")
    if pattern in names and not flags:
        return [pattern]
    if found := _RANGE.fullmatch(pattern):
        low, high = sorted(map(int, found.groups()[1:]))
        return [bit for i in range(low, high + 1) if (bit := f"{found[1]}[{i}]") in names]
    text = re.sub(r"(\\\*)+", ".*", re.escape(pattern)).replace(r"\?", ".")
    return list(filter(re.compile(text, flags).fullmatch, names))


class Objects:
    """Tcl sees an object as a handle, which is a plain word that no name is likely to equal."""

    def __init__(
        self, ports: Ports, clocks: Collection[str], split: Callable[[str], Sequence[str]]
    ) -> None:
        self.ports, self._clocks, self._split = ports, clocks, split
        self.instances = {instance.name: instance for instance in ports.boundary.instances}
        self.inputs = frozenset(ports.primary_inputs)
        self.outputs = frozenset(ports.primary_outputs)
        self._handles: dict[Target, str] = {}
        self._targets: dict[str, Target] = {}
        self._tables: dict[str, _Names] = {}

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

    def find(
        self, word: str, kinds: Sequence[str], is_regex: bool = False, flags: int = 0
    ) -> list[Target]:
        """Return what a handle stands for, or the objects of the first kind that a pattern fits."""
        if word in self._targets:
            return [self._targets[word]]
        for names in map(self._names, kinds):
            found = _by_regex(word, names, flags) if is_regex else matching(word, names, flags)
            if found:
                return [target for name in found for target in names[name]]
        return []

    def model(self, instance: str) -> Model:
        kind = self.instances[instance].kind
        sheet = self.ports.library.sheets.get(kind)
        return model_of(kind, sheet.timing if sheet else Timing())

    def pins_of(self, instance: FixedInstance) -> Iterator[tuple[Target, str, Bit]]:
        """Yield each bit of each pin, with its direction and its net."""
        sheet = self.ports.library.sheets.get(instance.kind)
        for pin in instance.pins:
            for label, bit in zip(labels_of(pin, sheet.buses if sheet else {}), pin.bits):
                yield Target("pin", instance.name, label), pin.direction, bit

    def net_of(self, target: Target) -> Bit | None:
        if target.kind != "pin":
            return target.name if target.kind == "port" else None
        pins = self.pins_of(self.instances[target.name])
        return next((bit for pin, _, bit in pins if pin == target), None)

    def _names(self, kind: str) -> _Names:
        if kind == "clock":
            return {name: [Target("clock", name)] for name in self._clocks}
        if kind not in self._tables:
            table: _Names = defaultdict(list)
            self._tables[kind] = table
            for name, target in self._named(kind):
                for spelling in dict.fromkeys([name, _INDEX.sub("", name)]):  # A bus is its bits.
                    table[spelling].append(target)
        return self._tables[kind]

    def _named(self, kind: str) -> Iterator[tuple[str, Target]]:
        if kind == "design":
            yield self.ports.name, DESIGN
        if kind in ("port", "net"):
            names = dict.fromkeys([*self.ports.primary_inputs, *self.ports.primary_outputs])
            yield from ((name, Target("port", name)) for name in names)
        for name, instance in self.instances.items() if kind in ("cell", "pin", "net") else ():
            pins = list(self.pins_of(instance))
            if kind == "net":
                yield from ((str(bit), pin) for pin, way, bit in pins if way == "output")
            for alias in (name, *self._aliases[name]):
                if kind == "cell":
                    yield alias, Target("cell", name)
                elif kind == "pin":
                    yield from ((f"{alias}/{pin.pin}", pin) for pin, _, _ in pins)

    @cached_property
    def _aliases(self) -> dict[str, list[str]]:
        """Yosys numbers its registers, so each also goes by its net `q[3]`, and by `q_reg[3]`."""
        aliases: dict[str, list[str]] = {name: [] for name in self.instances}
        for name, instance in self.instances.items():
            for _, way, net in self.pins_of(instance) if self.ports.register_in(instance) else ():
                if way == "output" and isinstance(net, str):
                    stem = _INDEX.sub("", net)
                    aliases[name] += [net, f"{stem}_reg{net[len(stem) :]}"]
                    aliases[name] += [a.replace(".", "/") for a in aliases[name][-2:] if "." in a]
        return aliases


def _by_regex(pattern: str, names: Collection[str], flags: int) -> list[str]:
    try:
        return list(filter(re.compile(pattern, flags).fullmatch, names))
    except re.error as error:
        raise InputError(f"{pattern} is no regular expression: {error}") from None
