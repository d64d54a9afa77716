"""Reading one module, from its name to `endmodule`."""

from collections.abc import Mapping

from bddsyn.formats.source import quoted
from bddsyn.formats.structure.modules import Module
from bddsyn.formats.verilog import declarations, instances, registers
from bddsyn.formats.verilog import instances as switches
from bddsyn.formats.verilog.nets import NetParser
from bddsyn.formats.verilog.tokens import KEYWORDS, Tokens, protections_in
from bddsyn.formats.verilog.values import ADVICE
from bddsyn.network.boundary import Constant

_STATEMENTS = ("assign", "defparam", "name", *instances.GATES, *switches.SWITCHES)


class ModuleReader:
    """`overrides` are the parameters that an instance sets."""

    def __init__(
        self, tokens: Tokens, overrides: Mapping[str | int, Constant], is_black_box: bool = False
    ) -> None:
        self.start, self._overrides = tokens.copy(), overrides
        line = tokens.line
        self.tokens, self.module = tokens, Module(tokens.source, tokens.expect("name"), line)
        self.module.is_black_box = is_black_box
        self.parser = NetParser(tokens, self.module)
        self.declared = declarations.Declarations(self.parser, overrides)
        self._switches: dict[str, switches.Switch] = {}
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
            switches.add_switches(self.parser, self._switches, self.declared.stores_charge)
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
                switches.read_switch(parser, kind, self._switches)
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
