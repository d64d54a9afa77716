"""Reading structural Verilog: each module, for each set of parameters, and the top one."""

from collections.abc import Mapping
from dataclasses import replace

from bddsyn.formats.source import Source, quoted
from bddsyn.formats.structure.flattening import flatten_modules
from bddsyn.formats.structure.modules import LOW, Module, Use, tied_to
from bddsyn.formats.verilog import declarations, instances, registers
from bddsyn.formats.verilog.nets import NetParser
from bddsyn.formats.verilog.preprocessor import preprocess
from bddsyn.formats.verilog.tokens import KEYWORDS, Tokens, attribute, protections_in
from bddsyn.formats.verilog.values import ADVICE
from bddsyn.network.boundary import Constant
from bddsyn.network.circuit import Circuit

_STATEMENTS = ("assign", "defparam", "name", *instances.GATES, *instances.SWITCHES)
_KEYWORDS = KEYWORDS | {"always_ff", "always_latch"}
_SYSTEM_VERILOG_KEYWORDS = _KEYWORDS | {"always_comb", "int", "logic"}
_ABC_BANNER, _ABC_CLOCK = b'" written by ABC on ', "clock"
_BANNER_BYTES = 1000
_CHARACTERS_A_GATE = 4
"""Reading a module again counts against the limit on gates, however little it builds."""


class ModuleReader:
    """Reads one module. `overrides` are the parameters that an instance sets."""

    def __init__(
        self, tokens: Tokens, overrides: Mapping[str | int, Constant], is_black_box: bool = False
    ) -> None:
        self.start, self._overrides = tokens.copy(), overrides
        line = tokens.line
        self.tokens, self.module = tokens, Module(tokens.source, tokens.expect("name"), line)
        self.module.is_black_box = is_black_box
        self.parser = NetParser(tokens, self.module)
        self.declared = declarations.Declarations(self.parser, overrides)
        self._switches: dict[str, instances.Switch] = {}
        self._defparams: dict[str, tuple[dict[str | int, Constant], int]] = {}

    def read(self) -> "ModuleReader":
        """Return the reader that has the module: this one, or one that has read it again."""
        listed = self._header()
        while not self.tokens.accept("endmodule"):
            if self.module.is_black_box:
                self._item_of_black_box()
            else:
                self._item()
        if self.tokens.accept(":"):
            self.tokens.expect("name")
        if self.declared.came_late:
            again = ModuleReader(self.start.copy(), self._overrides, self.module.is_black_box)
            again.parser.ranges, again.parser.signed = self.parser.ranges, self.parser.signed
            return again.read()
        self.declared.add_ports(listed)
        self._apply_defparams()
        if self._switches:
            instances.add_switches(self.parser, self._switches, self.declared.stores_charge)
        for net, (value, line) in self.declared.initial.items():
            registers.set_initial(self.parser, net, value, line)
        module = self.module
        if module.uses or module.registers or self.declared.protected:
            self.declared.add_wires()
        # As in Yosys, a module with nothing but ports is a black box. Every module has an x.
        module.is_black_box |= len(module.drivers) == 1 and not (module.uses or module.registers)
        return self

    def _header(self) -> list[str]:
        """Return the ports' names."""
        tokens, listed = self.tokens, []
        if tokens.accept("#"):
            tokens.expect("(")
            if tokens.kind != ")":
                self.declared.read_parameters()
            tokens.expect(")")
        if tokens.accept("("):
            if tokens.kind != "name":
                self.declared.read_nets()
                listed = list(self.declared.directions)
            while tokens.kind == "name":
                listed.append(tokens.advance())
                if not tokens.accept(","):
                    break
            tokens.expect(")")
        tokens.expect(";")
        return listed

    def _item_of_black_box(self) -> None:
        """Read the ports and what their ranges need, and pass over all else."""
        tokens = self.tokens
        if tokens.kind in ("function", "task"):
            tokens.skip_past(f"end{tokens.kind}")
        elif tokens.kind in (*declarations.DIRECTIONS, *declarations.PARAMETER_KINDS, "the end"):
            self._item()
        else:
            tokens.advance()

    def _item(self) -> None:
        tokens, kind, line = self.tokens, self.tokens.kind, self.tokens.line
        if kind in _STATEMENTS:
            self._statement()
        elif kind in declarations.DIRECTIONS or kind in declarations.NET_TYPES:
            self.declared.read_nets()
        elif kind in declarations.PARAMETER_KINDS:
            self.declared.read_parameters()
        elif kind in registers.ALWAYS:
            return registers.read_always(self.parser)
        elif tokens.accept("initial"):
            values = registers.read_statement(self.parser, "=", "<=")
            return self.declared.initial.update({n: (value, line) for n, value in values.items()})
        elif kind in ("specify", "specparam"):  # They hold timing, and no logic.
            return tokens.skip_past("endspecify" if kind == "specify" else ";")
        elif kind in KEYWORDS - {"module"} or kind == "always_comb":
            raise tokens.error(f"{kind} is not supported; {ADVICE}")
        elif kind != ";":
            raise tokens.unexpected("a declaration, an assign, an instance or endmodule")
        tokens.expect(";")

    def _statement(self) -> None:
        """Read a keyword or a module's name, and the list that follows it."""
        tokens, parser, kind = self.tokens, self.parser, self.tokens.kind
        attributes = protections_in(tokens.attributes) if tokens.attributes else {}
        word = tokens.advance()
        parameters = instances.read_overrides(parser) if kind == "name" else None
        tokens.skip_delay()
        while True:
            line = tokens.line
            if kind == "assign":
                nets = parser.target()
                tokens.expect("=")
                declarations.assign(parser, nets, line)
            elif kind == "name":
                instances.read_instance(parser, word, parameters, attributes)
            elif kind == "defparam":
                self._defparam()
            elif kind in instances.GATES:
                instances.read_gate(parser, kind, attributes)
            else:
                instances.read_switch(parser, kind, self._switches)
            if not tokens.accept(","):
                return

    def _defparam(self) -> None:
        tokens = self.tokens
        values, _ = self._defparams.setdefault(tokens.expect("name"), ({}, tokens.line))
        tokens.expect(".")
        name = tokens.expect("name")
        tokens.expect("=")
        values[name] = self.parser.constant_of(self.parser.expression())

    def _apply_defparams(self) -> None:
        for index, use in enumerate(self.module.uses if self._defparams else ()):
            if use.name in self._defparams:
                parameters = (use.parameters or {}) | self._defparams.pop(use.name)[0]
                self.module.uses[index] = use._replace(parameters=parameters)
        for name, (_, line) in self._defparams.items():
            raise self.module.source.error(line, f"there is no instance {quoted(name)}")


class _Design:
    """The modules of one file."""

    def __init__(self, source: Source) -> None:
        self.source, self._size = source, 0
        self.is_by_abc = _ABC_BANNER in source.data[:_BANNER_BYTES]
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
        self.source.descend(len(above))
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


def _tie_implicit_reset(module: Module, reset: str) -> None:
    if (line := module.inputs.pop(reset, None)) is not None:
        module.wires = [wire for wire in module.wires if wire.name != reset]
        module.drivers[reset] = tied_to(LOW, line)


def read_verilog(source: Source, keywords: frozenset[str] = _KEYWORDS) -> Circuit:
    """Return the top module, flattened."""
    design = _Design(preprocess(source))
    top = design.read(Tokens(design.source, keywords))
    design.add(top.module.name, top.module, {})
    if top.declared.implicit_clock is not None:
        _drop_implicit_clock(top.module, top.declared.implicit_clock)
    if top.declared.implicit_reset is not None:
        _tie_implicit_reset(top.module, top.declared.implicit_reset)
    circuit = flatten_modules(top.module, design.modules)
    ports = replace(circuit.ports, has_implicit_reset=top.declared.implicit_reset is not None)
    if ports.latches and design.is_by_abc:
        ports = replace(ports, made_up_inputs=ports.made_up_inputs | {_ABC_CLOCK})
    return replace(circuit, ports=ports)


def read_system_verilog(source: Source) -> Circuit:
    """As `read_verilog`, but `logic` and the like are keywords, and not names."""
    return read_verilog(source, _SYSTEM_VERILOG_KEYWORDS)
