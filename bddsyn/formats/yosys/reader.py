"""Reading Yosys's JSON: modules of cells, over nets that are numbered and may have many names."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from bddsyn.formats.names import Namespace
from bddsyn.formats.source import Source, quoted
from bddsyn.formats.structure.flattening import flatten_modules
from bddsyn.formats.structure.modules import HIGH, LOW, Driver, Module, Net, Use, zero_with_note
from bddsyn.formats.yosys.lowering import add_cells
from bddsyn.network.aig import Aig
from bddsyn.network.boundary import Constant, Level, Wire, is_set
from bddsyn.network.circuit import Circuit

_T = TypeVar("_T")
_TYPE_NAMES = {dict: "an object", list: "a list", str: "a string", int: "a whole number"}
_DIRECTIONS = ("input", "inout", "output")
_INTEGER_BITS = 32


class Document:
    def __init__(self, source: Source) -> None:
        self.source, self._text = source, source.text()
        self.line, self._position = 1, 0
        try:
            self.root: Any = json.loads(self._text)
        except json.JSONDecodeError as error:
            raise source.error(error.lineno, f"this is not JSON: {error.msg}") from None
        except (RecursionError, ValueError):
            raise source.error(1, "this JSON is nested too deeply, or has a huge number") from None

    def move_to(self, key: str) -> int:
        """Make the next line that has this key the present one. Keys are visited in order."""
        if self._position >= 0:
            position = self._text.find(f"{json.dumps(key)}:", self._position)
            self.line += self._text.count("\n", self._position, max(position, 0))
            self._position = position  # After a miss, every search could read the whole file.
        return self.line

    def error(self, cause: str) -> Exception:
        return self.source.error(self.line, cause)

    def take(self, parent: Any, key: str, kind: type[_T], default: _T | None = None) -> _T:
        """Return a member of an object, which must be there unless it has a default."""
        if not isinstance(parent, dict):
            raise self.error(f"expected an object with {quoted(key)}")
        value = parent.get(key, default)
        if not isinstance(value, kind):
            raise self.error(f"{quoted(key)} is missing, or is not {_TYPE_NAMES[kind]}")
        return value


def read_json(source: Source) -> Circuit:
    """Read a netlist of Yosys, or the BDDs of `dd`, whichever the file holds."""
    document = Document(source)
    if isinstance(document.root, dict) and "level_of_var" in document.root:
        from bddsyn.formats.dumps.dd_json import read_dd_json

        return read_dd_json(source, document.root)
    if not isinstance(document.root, dict) or not document.root.get("modules"):
        raise source.error(1, "this JSON has neither Yosys's modules nor dd's level_of_var")
    given, modules, declared = document.take(document.root, "modules", dict), {}, {}
    for name, content in given.items():
        modules[name] = _ModuleReader(document, name, content).module
        if modules[name].is_black_box:
            declared[name] = content
    top = _top(source, modules, given)
    circuit = flatten_modules(top, modules)
    boundary = circuit.ports.boundary
    extras = {"attributes": given[top.name].get("attributes", {}), "modules": declared}
    boundary = replace(boundary, json={**boundary.json, **extras})
    return replace(circuit, ports=replace(circuit.ports, boundary=boundary))


def _top(source: Source, modules: Mapping[str, Module], given: Mapping[str, Any]) -> Module:
    """Return the module that is marked as the top one, or that no other uses."""
    designs = [module for module in modules.values() if not module.is_black_box]
    used = {use.model for module in designs for use in module.uses}
    marked = [m for m in designs if is_set(given[m.name].get("attributes", {}), "top")]
    if not designs:
        raise source.error(1, "the file has only black boxes")
    top, *others = marked or [m for m in designs if m.name not in used] or designs[:1]
    if others:
        names = f"{quoted(top.name)} and {quoted(others[0].name)}"
        cause = f"{names} could each be the design; run hierarchy -top in Yosys first"
        raise source.error(others[0].line, cause)
    return top


class _ModuleReader:
    def __init__(self, document: Document, name: str, content: Any) -> None:
        self._document, source, take = document, document.source, document.take
        self.module = module = Module(source, name, document.move_to(name))
        self._nets: dict[int | str, Net] = {"0": LOW, "1": HIGH}
        """The net for each of the file's bits."""
        attributes, library = take(content, "attributes", dict, {}), source.library
        names = take(content, "netnames", dict, {})
        ports = [self._wire(*item, names) for item in take(content, "ports", dict, {}).items()]
        module.is_black_box = (
            is_set(attributes, "blackbox")
            or is_set(attributes, "whitebox")
            or name.startswith("$abstract")
            or name in library.sheets
        )
        if module.is_black_box:
            # Its parameters may give a port another width, and the cells then have that one.
            is_fixed = not content.get("parameter_default_values")
            module.wires = [port if is_fixed else port.on(()) for port in ports]
            return
        if not all(port.direction in _DIRECTIONS for port in ports):
            raise document.error(f"a port of {quoted(name)} is not an input, output or inout")
        taken = {port.name for port in ports}
        wires = [self._wire(*item, names) for item in names.items() if item[0] not in taken]
        self._space, module.attributes = Namespace(), attributes
        self._add_levels()
        self._add_ports(ports)
        self._add_wires(wires)
        for wire in module.wires:
            self._add_initial_value(wire)
        module.wires = [w for w in module.wires if w.direction or w.is_kept or w.name[:1] != "$"]
        module.memories = take(content, "memories", dict, {})
        add_cells(module, [self._cell(*item) for item in take(content, "cells", dict, {}).items()])

    def _bits(self, parent: Any, key: str) -> list[int | str]:
        bits = self._document.take(parent, key, list)
        if not all(type(bit) is int or bit in ("0", "1", "x", "z") for bit in bits):
            raise self._document.error(f"{quoted(key)} lists numbers, or 0, 1, x and z in quotes")
        return bits

    def _wire(self, name: str, content: Any, names: Mapping[str, Any]) -> Wire[int | str]:
        take, bits = self._document.take, self._bits(content, "bits")
        offset = take(content, "offset", int, 0)
        indices = range(offset, offset + len(bits))
        return Wire(
            name,
            take(content, "direction", str, ""),
            bits,
            None if indices == range(1) else indices[:: -1 if content.get("upto") else 1],
            bool(content.get("signed")),
            take(names.get(name, {}), "attributes", dict, {}),
        )

    def _add_levels(self) -> None:
        module, where = self.module, self.module.source.where
        zero = zero_with_note(f"{where}: in {module.name!r}, x and undriven nets are taken as 0")
        error = self._document.error("logic reads the value z; run tribuf before synth in Yosys")

        def refuse(aig: Aig, operands: list[int]) -> int:
            raise error

        module.undriven = Driver(zero, (), module.line)
        for level, operator in ((Level.UNKNOWN, zero), (Level.FLOATING, refuse)):
            self._nets[level.value] = net = module.unnamed(operator, (), module.line)
            module.levels[net] = level

    def _add_ports(self, ports: list[Wire[int | str]]) -> None:
        """Add a net for each bit of a port. Where ports share one, an input names it."""
        module, line = self.module, self.module.line
        nets = {port.name: [self._space.claim(x) for x in port.labels()] for port in ports}
        for port in sorted(ports, key=lambda port: _DIRECTIONS.index(port.direction)):
            for net, bit in zip(nets[port.name], port.bits):
                if bit != "z" and self._nets.setdefault(bit, net) != net:
                    module.connect(net, self._nets[bit], line)
        for port in ports:
            module.ports[port.name] = nets[port.name]
            if port.bits:
                module.wires.append(port.on(nets[port.name]))
            for net, bit in reversed(list(zip(nets[port.name], port.bits))):
                if port.direction == "input":
                    module.add_input(net, line)
                elif port.direction == "inout" or bit == "z":
                    module.inouts[net] = line
                else:
                    module.add_output(net, line)

    def _add_wires(self, wires: list[Wire[int | str]]) -> None:
        """Name the other nets, by the outermost of the names that the user wrote."""
        for wire in sorted(wires, key=lambda wire: (wire.name.startswith("$"), "." in wire.name)):
            for label, bit in zip(wire.labels(), wire.bits):
                if bit not in self._nets:
                    self._nets[bit] = self._space.claim(label)
            nets = [self._nets[bit] for bit in wire.bits]
            self.module.wires.append(wire._replace(direction="").on(nets))

    def _add_initial_value(self, wire: Wire[Net]) -> None:
        if (given := (wire.attributes or {}).get("init")) is not None:
            for net, bit in zip(wire.bits, reversed(self._constant("init", given).bits)):
                if bit in "01":
                    self.module.set_initial(net, int(bit), self.module.line)

    def _constant(self, name: str, value: Any) -> Constant:
        if type(value) is int:
            width = max(_INTEGER_BITS, value.bit_length() + 1)
            return Constant(f"{value % (1 << width):0{width}b}", signed=True)
        if not isinstance(value, str):
            raise self._document.error(f"{quoted(name)} is neither a number nor a string")
        if not value.strip("01xz"):
            return Constant(value, signed=None)
        # A string that could pass for bits has a space added.
        return Constant("?", other=value[:-1] if re.fullmatch("[01xz]* +", value) else value)

    def _net(self, bit: int | str) -> Net:
        if bit not in self._nets:
            self._nets[bit] = self._space.fresh(f"${bit}")
        return self._nets[bit]

    def _cell(self, name: str, cell: Any) -> Use:
        line, take = self._document.move_to(name), self._document.take
        connections = take(cell, "connections", dict)
        parameters = take(cell, "parameters", dict, {})
        directions = take(cell, "port_directions", dict, {})
        if not all(direction in _DIRECTIONS for direction in directions.values()):
            raise self._document.error(f"a pin of {quoted(name)} is not an input, output or inout")
        return Use(
            take(cell, "type", str),
            name,
            {pin: [self._net(bit) for bit in self._bits(connections, pin)] for pin in connections},
            line,
            parameters={key: self._constant(key, value) for key, value in parameters.items()},
            directions=directions or None,
            attributes=take(cell, "attributes", dict, {}),
        )
