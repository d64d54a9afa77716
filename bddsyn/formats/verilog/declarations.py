"""A module's declarations: ports, nets, parameters and initial values."""

import re
from collections.abc import Mapping, Sequence

from bddsyn.formats.source import quoted
from bddsyn.formats.structure.modules import HIGH, LOW, OPERATORS, Net
from bddsyn.formats.verilog.nets import NetParser
from bddsyn.formats.verilog.tokens import IMPLICIT_CLOCK, IMPLICIT_RESET, attribute, protections_in
from bddsyn.formats.verilog.values import ADVICE, UNSIZED_BITS
from bddsyn.network.boundary import Constant, Level, Wire

DIRECTIONS = ("input", "output", "inout")
NET_TYPES = ("wire", "reg", "logic", "tri", "trireg", "supply0", "supply1")
PARAMETER_KINDS = ("parameter", "localparam")

_INTEGER_TYPES = ("integer", "int")


class Declarations:
    """Reads declarations into a parser's tables. `overrides` are an instance's parameters."""

    def __init__(self, parser: NetParser, overrides: Mapping[str | int, Constant]) -> None:
        self.parser, self.tokens, self.module = parser, parser.tokens, parser.module
        self.overrides = dict(overrides)
        """Those that no parameter has taken yet."""
        self.directions: dict[str, tuple[str, int]] = {}
        self.initial: dict[str, tuple[Net, int]] = {}
        self.stores_charge: set[str] = set()
        self.protected: dict[str, dict[str, str]] = {}
        """The attributes of the wires that are to be kept."""
        self.implicit_clock: str | None = None
        self.implicit_reset: str | None = None
        self.came_late = False
        """Whether a declaration changes the meaning of something above it."""
        self._parameter_count = 0

    def read_parameters(self) -> None:
        """Read a list of `name = value`. In a module's header, a keyword may follow a comma."""
        tokens, is_local, signed, indices = self.tokens, False, False, None
        while True:
            if tokens.kind in PARAMETER_KINDS:
                is_local = tokens.advance() == "localparam"
                signed, indices = self._parameter_type()
            name = tokens.expect("name")
            tokens.expect("=")
            value = self.parser.expression()
            if indices is not None and not value.signed:
                self.parser.check_width(len(indices))
                value = value._replace(bits=[value.bit(i) for i in range(len(indices))])
            constant = self.parser.constant_of(value)
            if not is_local:
                constant = self.overrides.pop(self._parameter_count, constant)
                constant = self.overrides.pop(name, constant)
                self._parameter_count += 1
            self._add_parameter(name, constant, signed, indices)
            if not tokens.accept(","):
                return

    def _parameter_type(self) -> tuple[bool, range | None]:
        tokens = self.tokens
        if tokens.kind in _INTEGER_TYPES:
            tokens.advance()
            return True, range(UNSIZED_BITS)
        is_one_bit = tokens.accept("logic")
        tokens.accept("real")
        return tokens.accept("signed"), self.parser.indices() or (range(1) if is_one_bit else None)

    def _add_parameter(self, name: str, value: Constant, signed: bool, given: range | None) -> None:
        parser, bits = self.parser, value.bits
        if name in parser.parameters:
            raise self.tokens.error(f"the parameter {quoted(name)} is declared twice")
        indices = given or range(len(bits))
        parser.check_width(len(indices))
        bits = bits.rjust(len(indices), bits[0] if value.signed else "0")[-len(indices) :]
        parser.parameters[name], parser.ranges[name] = Constant(bits, other=value.other), indices
        if signed or (value.signed and given is None):
            parser.signed.add(name)

    def read_nets(self) -> None:
        """Read names and their kinds. In a module's header, a new kind may follow a comma."""
        tokens = self.tokens
        while tokens.kind not in (";", ")"):  # ABC leaves a comma at the end of some lists.
            if tokens.kind not in (*DIRECTIONS, *NET_TYPES):
                raise tokens.unexpected("a name, input or output")
            attributes = tokens.attributes
            direction = tokens.advance() if tokens.kind in DIRECTIONS else None
            net_type = tokens.advance() if tokens.kind in NET_TYPES else "wire"
            tokens.accept("logic")
            signed, indices = tokens.accept("signed"), self.parser.indices()
            tokens.skip_delay()
            while True:
                line, name = tokens.line, tokens.expect("name")
                self._declare(name, direction, signed, indices, line)
                if attributes:
                    self._apply_attributes(name, attributes, line)
                self._read_value(name, net_type, line)
                if not tokens.accept(","):
                    return
                if tokens.kind != "name":
                    break

    def _declare(
        self, name: str, direction: str | None, signed: bool, indices: range | None, line: int
    ) -> None:
        tokens, parser = self.tokens, self.parser
        if signed and name not in parser.signed:
            parser.signed.add(name)
            self.came_late |= name in parser.ranges or name in parser.undeclared
        if indices is not None:
            self.came_late |= name in parser.undeclared
        if parser.ranges.setdefault(name, indices) != indices:
            raise tokens.error(f"{quoted(name)} is declared with two different ranges")
        if direction:
            if name in self.directions:
                raise tokens.error(f"the port {quoted(name)} is declared twice")
            self.directions[name] = direction, line
            tokens.source.enforce("ports", len(indices or [0]))
        if tokens.kind == "[":
            raise tokens.error(f"arrays are not supported; {ADVICE}")

    def _apply_attributes(self, name: str, attributes: str, line: int) -> None:
        if IMPLICIT_CLOCK in attributes:
            self.implicit_clock = name
        if IMPLICIT_RESET in attributes:
            self.implicit_reset = name
        if marks := protections_in(attributes):
            self.protected[name] = marks
        # Yosys keeps a register's initial value on any wire that the register drives.
        if (text := attribute(attributes, "init")) is not None:
            nets = self.parser.nets(name)
            bits = self.parser.number(re.sub(r'^"([01x]+)"$', r"'b\1", text)).bits
            for net, bit in zip(nets, reversed(bits)):
                if bit in "01":
                    self.module.set_initial(net, int(bit), line)

    def _read_value(self, name: str, net_type: str, line: int) -> None:
        parser = self.parser
        if net_type == "trireg":
            self.stores_charge.update(parser.nets(name))
        elif net_type.startswith("supply"):
            for net in parser.nets(name):
                self.module.connect(net, HIGH if net_type == "supply1" else LOW, line)
        elif net_type in ("reg", "logic") and self.tokens.accept("="):
            value = parser.expression()
            self.initial |= {net: (value.bit(i), line) for i, net in enumerate(parser.nets(name))}
        elif self.tokens.accept("="):
            assign(parser, parser.nets(name), line)

    def add_ports(self, listed: Sequence[str]) -> None:
        """Give the module the ports of its header, in that order."""
        module, floating = self.module, []
        for name in listed:
            if name not in self.directions or name in module.ports:
                cause = f"the port {quoted(name)} is listed twice, or neither input nor output"
                raise module.source.error(module.line, cause)
            direction, line = self.directions[name]
            module.ports[name] = nets = self.parser.nets(name)
            module.wires.append(self._wire(name, direction))
            for net in reversed(nets):
                if direction != "input" and self._is_floating(net):
                    floating.append(net)
                    module.inouts[net] = line
                elif direction == "inout":
                    module.inouts[net] = line
                else:
                    (module.add_input if direction == "input" else module.add_output)(net, line)
        for name, (_, line) in self.directions.items():
            if name not in module.ports:
                raise module.source.error(line, f"{quoted(name)} is not in the list of ports")
        for net in floating:  # A port that is left at z is as one that nothing drives.
            del module.drivers[net]

    def _is_floating(self, net: str) -> bool:
        driver = self.module.drivers.get(net)
        if driver is None or driver.operator is not OPERATORS["buf"]:
            return False
        return self.module.levels.get(driver.operands[0]) is Level.FLOATING

    def add_wires(self) -> None:
        """Give the module its other names, of which those of states are kept."""
        parser = self.parser
        names = (
            n for n in parser.ranges if n not in self.directions and n not in parser.parameters
        )
        self.module.wires += [self._wire(name, "") for name in names]

    def _wire(self, name: str, direction: str) -> Wire[Net]:
        indices = self.parser.ranges.get(name)
        signed, attributes = name in self.parser.signed, self.protected.get(name)
        return Wire(name, direction, self.parser.nets(name), indices, signed, attributes)


def assign(parser: NetParser, nets: Sequence[str], line: int) -> None:
    """Drive `nets` from the expression that is next."""
    value = parser.expression()
    for index, net in enumerate(nets):
        parser.module.connect(net, value.bit(index), line)
