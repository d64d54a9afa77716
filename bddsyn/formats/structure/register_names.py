"""What the source calls each register, which is what timing constraints call it too."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bddsyn.formats.structure.modules import Net
from bddsyn.formats.structure.scopes import Scope
from bddsyn.network.registers import yosys_register

_PLACE = re.compile(r"([^|]*(?<!techmap\.v)):(\d+)")
"""Yosys lists several places: that of the instance, the user's own, and that of its own rules."""

_Attributes = Mapping[str, Any] | None


def register_names(scopes: Sequence[Scope], states: Mapping[int, str]) -> dict[str, list[str]]:
    """Return `Boundary.register_names`, given the name of each state by its literal."""
    found = {}
    for scope in scopes:
        registers = {scope.values.get(net, 0): block for net, block in _registers(scope)}
        names: dict[int, dict[str, _Attributes]] = defaultdict(dict)
        for wire in scope.linked.module.wires if registers else ():
            for label, net in zip(wire.labels(), wire.bits):
                home, origin = scope.origin(net)
                names[home.values.get(origin, 0)][scope.path + label] = wire.attributes
        for literal in registers.keys() & states.keys():
            found[states[literal]] = _in_own_module(names[literal], registers[literal])
    return found


def _registers(scope: Scope) -> Iterator[tuple[Net, _Attributes]]:
    yield from ((net, None) for net in scope.linked.module.registers)
    for use in scope.linked.instances:
        if yosys_register(use.model):
            yield use.pins["Q"][0], use.attributes


def _in_own_module(names: Mapping[str, _Attributes], block: _Attributes) -> list[str]:
    """Return the names of a net but for those that it has in other modules of a flattened design.

    Yosys notes where each thing was written. The register's own module has the declaration that
    comes last before its `always` block.
    """
    file, line = _place(block)
    places = {name: _place(attributes) for name, attributes in names.items()}
    before = [name for name, place in places.items() if file and (file, 0) < place <= (file, line)]
    if not before:
        return list(names)
    module = max(before, key=places.__getitem__).rpartition(".")[0]
    return [name for name in names if name.rpartition(".")[0] == module]


def _place(attributes: _Attributes) -> tuple[str, int]:
    file, line = [("", "0"), *_PLACE.findall(str((attributes or {}).get("src", "")))][-1]
    return file, int(line[:9])
