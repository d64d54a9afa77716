"""Reading BLIF, the Berkeley Logic Interchange Format, with the habits of Yosys and VTR."""

import re
from collections import defaultdict
from collections.abc import Sequence

from bddsyn.formats.blif.ports import annotated, declare_black_box, infer_ports, with_buses
from bddsyn.formats.cubes import product
from bddsyn.formats.kiss2 import read_kiss2
from bddsyn.formats.source import Source, quoted
from bddsyn.formats.structure.flattening import flatten_modules
from bddsyn.formats.structure.modules import (
    HIGH,
    LOW,
    OPERATORS,
    Driver,
    Module,
    Net,
    Use,
    tied_to,
    zero_with_note,
)
from bddsyn.network.aig import Aig
from bddsyn.network.boundary import Level
from bddsyn.network.circuit import Circuit
from bddsyn.network.registers import Register
from bddsyn.reporting import note

_TRIGGERS = ("re", "fe", "ah", "al", "as")
_YOSYS_CONSTANTS = {"$false": LOW, "$true": HIGH, "$undef": LOW}
_UNCONNECTED = "unconn"  # VTR's name for the net on a pin that has none.
_ROW = re.compile(r"([01-]+\s+)?[01]")
_WITHOUT_LOGIC = re.compile(
    r"\.(area|delay|cycle|clock_event|wire(_load_slope)?|and_gate_delay"
    r"|(default_)?((in|out)put_(arrival|required)|input_drive|(output|max_input)_load))"
)
_ANNOTATIONS = (".cname", ".param", ".attr")
_ABOUT_THE_TABLE = (".end_kiss", ".latch_order", ".code")
_UNSUPPORTED = {
    ".search": "put the models in one file",
    ".mlatch": "write it as a .gate or a .subckt, with its clock among the pins",
}


class _Cover:
    """The rows of a `.names`, as an operator."""

    __slots__ = ("cubes", "value", "width")

    def __init__(self, width: int) -> None:
        self.width, self.value = width, "1"
        self.cubes: list[str] = []

    def __call__(self, aig: Aig, operands: list[int]) -> int:
        covered = aig.any_of([product(aig, cube, operands) for cube in self.cubes])
        return covered ^ (self.value == "0")


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.models: dict[str, Module] = {}
        self.dont_cares: dict[str, Module] = {}
        self.clocks: list[tuple[Module, str, int]] = []
        self.listed: defaultdict[str, set[str]] = defaultdict(set)
        """Which of `inputs` and `outputs` each model lists."""
        self.module: Module | None = None
        self.cover: _Cover | None = None
        self.is_after_instance = self.is_in_table = self.has_table = False

    def statement(self, line: int, words: list[str]) -> None:
        keyword = words[0].lower()
        if self.is_in_table or keyword in (".start_kiss", *_ABOUT_THE_TABLE):
            self.is_in_table = keyword not in _ABOUT_THE_TABLE
            self.has_table = True
            return None
        if keyword[0] != ".":
            return self.row(line, words)
        self.cover = None
        if keyword in _ANNOTATIONS:
            if self.module and self.is_after_instance:
                self.module.uses[-1] = annotated(self.module, line, keyword, words[1:])
            return
        self.is_after_instance = keyword in (".subckt", ".gate")
        if keyword == ".model":
            self.open(" ".join(words[1:]) or self.source.name, line)
        elif keyword == ".end":
            self.module = None
        elif not _WITHOUT_LOGIC.fullmatch(keyword):
            if self.module is None and self.models:
                raise self.source.error(line, f"{quoted(words[0])} comes after .end")
            self.part(self.module or self.open(self.source.name, line), line, keyword, words[1:])

    def open(self, name: str, line: int) -> Module:
        if name in self.models:
            raise self.source.error(line, f"the model {quoted(name)} is defined twice")
        self.module = self.models[name] = Module(self.source, name, line)
        return self.module

    def part(self, module: Module, line: int, keyword: str, words: list[str]) -> None:
        if keyword == ".names" and words:
            self.cover = _Cover(len(words) - 1)
            module.drive(words[-1], self.cover, words[:-1], line)
        elif keyword in (".inputs", ".input", ".outputs", ".output"):
            kind = "inputs" if keyword[1] == "i" else "outputs"
            if module is self.models[module.name]:
                self.listed[module.name].add(kind)
            for name in words:
                module.add_port(kind, name, line)
        elif keyword in (".subckt", ".gate") and words:
            name = f"{words[0]}_{len(module.uses)}"
            use = Use(words[0], name, self.pins(line, words[1:]), line, is_named=False)
            module.add_use(use._replace(is_from_library=True) if keyword == ".gate" else use)
        elif keyword == ".latch":
            module.add_register(self.latch(line, words), line)
        elif keyword in (".conn", ".barbuf") and len(words) == 2:
            module.drive(words[1], OPERATORS["buf"], words[:1], line)
        elif keyword == ".clock":
            self.clocks += [(module, name, line) for name in words]
        elif keyword == ".exdc" and module.name not in self.dont_cares:
            self.module = self.dont_cares[module.name] = Module(self.source, module.name, line)
        elif keyword == ".blackbox":
            module.is_black_box = True
        elif keyword in _UNSUPPORTED:
            raise self.source.error(line, f"{keyword} is not supported; {_UNSUPPORTED[keyword]}")
        else:
            raise self.source.error(line, f"an unknown or malformed {quoted(keyword)}")

    def row(self, line: int, words: list[str]) -> None:
        cover, row = self.cover, "".join(words)
        if cover is None or self.module is None:
            raise self.source.error(line, f"{quoted(' '.join(words))} is outside a .names")
        if row.strip("01-") or row[-1] == "-":
            raise self.source.error(line, f"{quoted(' '.join(words))} is not a row of a cover")
        if len(row) != cover.width + 1 or (len(words) > 1 and len(words[-1]) > 1):
            raise self.source.error(line, f"a row needs {cover.width} inputs and one output")
        if cover.cubes and row[-1] != cover.value:
            raise self.source.error(line, "a cover mixes rows that end in 0 and in 1")
        if cover.cubes:
            self.module.grow(max(1, cover.width - row.count("-")))
        cover.value = row[-1]
        cover.cubes.append(row[:-1])

    def pins(self, line: int, words: list[str]) -> dict[str | int, Sequence[Net]]:
        pins: dict[str | int, Sequence[Net]] = {}
        for word in words:
            pin, equals, net = word.partition("=")
            if not equals or pin in pins:
                raise self.source.error(line, f"{quoted(word)} is not a new PIN=NET")
            pins[pin] = (net,) if net else ()
        return pins

    def latch(self, line: int, words: list[str]) -> Register[Net]:
        initial = words.pop() if len(words) in (3, 5) else "3"
        trigger, clock = (words[2].lower(), words[3]) if len(words) == 4 else (None, "NIL")
        if (
            len(words) not in (2, 4)
            or initial not in ("0", "1", "2", "3")
            or trigger not in (None, *_TRIGGERS)
        ):
            raise self.source.error(line, "expected .latch IN OUT [re|fe|ah|al|as CLOCK] [0|1|2|3]")
        control = None if clock == "NIL" else clock
        return Register(words[1], words[0], int(initial), trigger, control)

    def has_logic(self, name: str) -> bool:
        return name in self.models and not self.models[name].is_black_box

    def finish(self) -> Module:
        """Settle what only the whole file tells, and return the top model."""
        if not self.models:
            raise self.source.error(1, "the file has no model")
        top = next(iter(self.models.values()))
        for module, name, line in self.clocks:
            if not module.is_driven(name):
                module.add_port("inputs", name, line)
        unconnected = zero_with_note(f"{self.source.where}: {_UNCONNECTED} is taken as 0")
        for module in self.models.values():
            module.defaults = {n: tied_to(net, module.line) for n, net in _YOSYS_CONSTANTS.items()}
            _find_connections(module)
            if module.is_black_box:
                declare_black_box(module)
            module.uses = [
                use if self.has_logic(use.model) else with_buses(use) for use in module.uses
            ]
            if "$undef" not in module.ports:
                module.levels["$undef"] = Level.UNKNOWN
            stored = {register.data for register in module.registers.values()}
            if _UNCONNECTED not in module.ports and _UNCONNECTED not in stored:
                module.defaults[_UNCONNECTED] = Driver(unconnected, (), module.line)
                module.open_net = _UNCONNECTED
                if not module.is_driven(_UNCONNECTED):
                    module.levels[_UNCONNECTED] = Level.FLOATING
            if module is not top and any(use.model == top.name for use in module.uses):
                note(f"{self.source.where}: the first model is the design, not {module.name!r}")
        infer_ports(self.models, self.listed)
        return top


def _find_connections(module: Module) -> None:
    """Turn the covers that are only constants or buffers into plain connections."""
    for net, (cover, operands, line) in module.drivers.items():
        if isinstance(cover, _Cover) and not operands:
            module.drivers[net] = tied_to(HIGH if cover.cubes and cover.value == "1" else LOW, line)
        elif isinstance(cover, _Cover) and cover.cubes == [cover.value]:
            module.drivers[net] = tied_to(operands[0], line)


def _starts_anew(statement: str, text: str) -> bool:
    return text[0] == "." or (statement.lower().startswith(".names") and bool(_ROW.fullmatch(text)))


def read_blif(source: Source) -> Circuit:
    """Return the first model, flattened. A state table in it counts only if it has no logic."""
    reader = _Reader(source)
    for line, text in source.statements(_starts_anew):
        reader.statement(line, text.split())
    if reader.has_table and not any(x.drivers or x.uses for x in reader.models.values()):
        return read_kiss2(source)
    top = reader.finish()
    return flatten_modules(top, reader.models, reader.dont_cares.get(top.name))
