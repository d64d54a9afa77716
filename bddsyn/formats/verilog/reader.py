"""Reading structural Verilog: finding the top module, and a module for each set of parameters."""

from collections.abc import Mapping
from dataclasses import replace

from bddsyn.bdd.managers import allow_recursion
from bddsyn.formats.source import Source, quoted
from bddsyn.formats.structure.flattening import flatten_modules
from bddsyn.formats.structure.modules import Module, Use
from bddsyn.formats.verilog.module_reader import ModuleReader
from bddsyn.formats.verilog.preprocessor import preprocess
from bddsyn.formats.verilog.tokens import KEYWORDS, Tokens, attribute, protections_in
from bddsyn.network.circuit import Circuit

_KEYWORDS = KEYWORDS | {"always_ff", "always_latch"}
_SYSTEM_VERILOG_KEYWORDS = _KEYWORDS | {"always_comb", "int", "logic"}
_ABC_BANNER, _ABC_CLOCK = b'" written by ABC on ', "clock"
_CHARACTERS_A_GATE = 4
"""Reading a module again counts against the limit on gates, however little it builds."""


class _Design:
    """The modules of one file."""

    def __init__(self, source: Source) -> None:
        self.source, self._size = source, 0
        self.is_by_abc = _ABC_BANNER in source.data[:1000]
        self.readers: dict[str, ModuleReader] = {}
        self.modules: dict[str, Module] = {}
        """Those that the top one needs. A name with ` #` stands for one set of parameters."""
        self._variants: dict[tuple[object, ...], str] = {}
        self._declarations: dict[tuple[object, ...], Module] = {}

    def _grow(self, gates: int) -> None:
        self._size += gates
        self.source.enforce("gates", self._size)

    def read(self, tokens: Tokens) -> ModuleReader:
        """Return the top module: the one that is marked so, or that no other uses."""
        marked = []
        while not self.readers or tokens.kind != "the end":
            is_top = attribute(tokens.attributes, "top") == "1"
            is_black_box = any(
                attribute(tokens.attributes, f"{colour}box") == "1" for colour in ("black", "white")
            )
            attributes = protections_in(tokens.attributes)
            tokens.expect("module")
            if tokens.text in self.readers:
                raise tokens.error(f"the module {quoted(tokens.text)} is defined twice")
            reader = ModuleReader(tokens, {}, is_black_box).read()
            reader.module.attributes = attributes
            self.readers[reader.module.name] = reader
            self._grow(reader.module.size)
            marked += [reader] if is_top else []
        used = {use.model for other in self.readers.values() for use in other.module.uses}
        unused = [other for name, other in self.readers.items() if name not in used]
        unused = [other for other in unused if not other.module.is_black_box] or unused
        if self.is_by_abc:  # It puts cells that nothing uses above the design.
            unused = unused[-1:]
        top, *others = marked or unused or [reader]
        if others:
            names = f"{quoted(top.module.name)} and {quoted(others[0].module.name)}"
            cause = f"{names} could each be the design; put (* top *) before one"
            raise self.source.error(others[0].module.line, cause)
        return top

    def add(self, name: str, module: Module, above: Mapping[str, None]) -> None:
        """Add a module and all that it uses. `above` are the modules that contain it."""
        self.source.enforce("nesting", len(above))
        allow_recursion(100 + len(above))
        self.modules[name], above = module, {**above, module.name: None}
        for index, use in enumerate(module.uses):
            if use.model in above:
                raise self.source.error(use.line, f"{quoted(use.model)} contains itself")
            if use.model in self.readers and self.readers[use.model].module.is_black_box:
                self.modules[use.model] = self.readers[use.model].module
                if use.parameters:  # They may change the ports' widths.
                    module.uses[index] = use._replace(declaration=self._declaration(use))
            elif use.model in self.readers and use.parameters:
                module.uses[index] = use._replace(model=self._variant(use, above), parameters=None)
            elif use.model in self.readers and use.model not in self.modules:
                self.add(use.model, self.readers[use.model].module, above)

    def _declaration(self, use: Use) -> Module:
        """Return a black box as it is with the instance's parameters."""
        parameters = use.parameters or {}
        key = use.model, *parameters.items()
        if key not in self._declarations:
            start = self.readers[use.model].start
            reader = ModuleReader(start.copy(), parameters, is_black_box=True).read()
            self._grow((reader.tokens.position - start.position) // _CHARACTERS_A_GATE**3)
            self._declarations[key] = reader.module
        return self._declarations[key]

    def _variant(self, use: Use, above: Mapping[str, None]) -> str:
        """Return the name of the module as it is with the instance's parameters."""
        parameters = use.parameters or {}
        key = use.model, *parameters.items()
        if key not in self._variants:
            start = self.readers[use.model].start
            reader = ModuleReader(start.copy(), parameters).read()
            reader.module.attributes = self.readers[use.model].module.attributes
            for stray in reader.declared.overrides:
                name = quoted(stray) if isinstance(stray, str) else f"number {stray + 1}"
                raise self.source.error(use.line, f"{quoted(use.model)} has no parameter {name}")
            length = reader.tokens.position - start.position
            self._grow(max(reader.module.size, length // _CHARACTERS_A_GATE))
            self._variants[key] = f"{use.model} #{len(self._variants) + 1}"
            self.add(self._variants[key], reader.module, above)
        return self._variants[key]


def _drop_implicit_clock(module: Module, clock: str) -> None:
    module.inputs.pop(clock, None)
    module.wires = [wire for wire in module.wires if wire.name != clock]
    for state, register in module.registers.items():
        if register.clock == clock:
            trigger = None if register.trigger == "re" else register.trigger
            module.registers[state] = register._replace(trigger=trigger, clock=None)


def read_verilog(source: Source, keywords: frozenset[str] = _KEYWORDS) -> Circuit:
    """Return the top module, flattened."""
    design = _Design(preprocess(source))
    top = design.read(Tokens(design.source, keywords))
    design.add(top.module.name, top.module, {})
    if top.declared.implicit_clock is not None:
        _drop_implicit_clock(top.module, top.declared.implicit_clock)
    circuit = flatten_modules(top.module, design.modules)
    ports = circuit.ports
    if ports.latches and design.is_by_abc:
        ports = replace(ports, made_up_inputs=ports.made_up_inputs | {_ABC_CLOCK})
    return replace(circuit, ports=ports)


def read_system_verilog(source: Source) -> Circuit:
    """As `read_verilog`, but `logic` and the like are keywords, and not names."""
    return read_verilog(source, _SYSTEM_VERILOG_KEYWORDS)
