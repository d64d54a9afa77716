"""Instances of modules, of gate primitives and of pass transistors.

The ISCAS'89 suite builds its flip-flop of transistors. One that feeds a `trireg` is a transparent
latch, and two in a row, open in opposite phases of one clock, are a flip-flop.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from bddsyn.formats.source import quoted
from bddsyn.formats.structure.modules import LOW, OPERATORS, Module, Net, Use, shown
from bddsyn.formats.verilog.nets import NetParser
from bddsyn.formats.verilog.values import Value
from bddsyn.network.boundary import Constant
from bddsyn.network.registers import Register

GATES = ("and", "nand", "or", "nor", "xor", "xnor", "buf", "not")
_UNINVERTED = {"nand": "and", "nor": "or", "xnor": "xor"}
SWITCHES = ("nmos", "rnmos", "pmos", "rpmos")


def read_terminals(parser: NetParser, kind: str) -> tuple[list[str], list[Net]]:
    """Read `name (y, a, b)` for a primitive; return its outputs and its inputs."""
    tokens, line = parser.tokens, parser.tokens.line
    tokens.accept("name")
    tokens.expect("(")
    values = tokens.listed(parser.expression, ",")
    tokens.expect(")")
    nets = [value.bits[0] for value in values]
    split = len(nets) - 1 if kind in ("buf", "not") else 1
    outputs = [net for net in nets[:split] if isinstance(net, str)]
    if len(nets) < 2 or len(outputs) < split:
        raise tokens.source.error(line, f"{kind} takes its output net, and then its inputs")
    if any(len(value.bits) > 1 and isinstance(value.bits[1], str) for value in values):
        raise tokens.source.error(line, f"{kind} takes single nets, not vectors")
    return outputs, nets[split:]


def read_gate(parser: NetParser, kind: str, attributes: Mapping[str, str]) -> None:
    """Read a gate primitive. A protected one becomes Yosys's cell, so that it can be kept."""
    module, line = parser.module, parser.tokens.line
    name = parser.tokens.text if parser.tokens.kind == "name" else f"{kind}_{len(module.uses)}"
    outputs, inputs = read_terminals(parser, kind)
    if attributes and len(outputs) == 1 and (len(inputs) > 1 or kind in ("buf", "not")):
        if len(inputs) > 2:
            inputs[1:] = [parser.gate(_UNINVERTED.get(kind, kind), inputs[1:])]
        pins: dict[str | int, Sequence[Net]] = {pin: [net] for pin, net in zip("AB", inputs)}
        pins["Y"] = outputs
        module.add_use(Use(f"$_{kind.upper()}_", name, pins, line, attributes=attributes))
        return
    for net in outputs:
        module.drive(net, OPERATORS[kind], inputs, line)


def _connections(parser: NetParser) -> Iterator[tuple[str | int, Value | None]]:
    """Read `(a, b)` or `(.p(a), .q(b))`; yield each position or name with its value, if any."""
    tokens = parser.tokens
    tokens.expect("(")
    is_named = tokens.kind == "."
    seen: set[str | int] = set()
    while tokens.kind != ")" and (not seen or tokens.expect(",")):
        key: str | int = len(seen)
        if is_named:
            tokens.expect(".")
            key = name = tokens.expect("name")
            if key in seen:
                raise tokens.error(f"the pin {quoted(name)} is connected twice")
        seen.add(key)
        if is_named and not tokens.accept("("):  # SystemVerilog's short form of `.p(p)`.
            yield key, parser.whole(name)
            continue
        yield key, None if tokens.kind in (",", ")") else parser.expression()
        if is_named:
            tokens.expect(")")
    tokens.expect(")")


def read_overrides(parser: NetParser) -> dict[str | int, Constant] | None:
    """Read the `#(…)` that sets an instance's parameters, if it is next."""
    if not parser.tokens.accept("#"):
        return None
    if parser.tokens.kind != "(":
        return {0: parser.constant_of(parser.operand())}
    return {key: parser.constant_of(value) for key, value in _connections(parser) if value}


def read_instance(
    parser: NetParser,
    model: str,
    parameters: dict[str | int, Constant] | None,
    attributes: Mapping[str, str],
) -> None:
    tokens, module, line = parser.tokens, parser.module, parser.tokens.line
    is_named = tokens.kind == "name"
    name = tokens.advance() if is_named else f"{model}_{len(module.uses)}"
    pins: dict[str | int, Sequence[Net]] = {}
    signed = []
    for pin, value in _connections(parser):
        pins[pin] = value.bits if value else ()
        if value and value.signed and set(value.bits[1:]) == {LOW}:  # A bare 0 or 1 has 32 bits.
            pins[pin] = value.bits[:1]
        # A port is no context: `~a` is inverted at its own width, and only then widened.
        elif value and value.signed and value.bits[-1] != LOW:
            signed.append(pin)
    use = Use(model, name, pins, line, signed, parameters, is_named, is_verilog_instance=True)
    module.add_use(use._replace(attributes=attributes) if attributes else use)


class Switch(NamedTuple):
    data: Net
    control: Net
    is_active_low: bool
    line: int


def read_switch(parser: NetParser, kind: str, switches: dict[str, Switch]) -> None:
    """Add the next switch to `switches`, under the net that it feeds."""
    line = parser.tokens.line
    [output], inputs = read_terminals(parser, kind)
    if len(inputs) != 2:
        raise parser.tokens.error(f"{kind} takes its output, its data and its control")
    if output in switches:
        raise parser.tokens.error(f"{quoted(shown(output))} has two drivers")
    switches[output] = Switch(inputs[0], inputs[1], kind.endswith("pmos"), line)


def _origin(module: Module, net: Net) -> tuple[Net, bool]:
    """Follow buffers and inverters back; return the net behind them, and whether it is inverted."""
    inverted, passed = False, set()
    while (driver := module.drivers.get(net)) and net not in passed:
        if driver.operator not in (OPERATORS["buf"], OPERATORS["not"]):
            break
        passed.add(net)
        net, inverted = driver.operands[0], inverted ^ (driver.operator is OPERATORS["not"])
    return net, inverted


def _enable(module: Module, switch: Switch) -> tuple[Net, bool]:
    """Return the switch's clock, and whether it is open while that is low."""
    clock, inverted = _origin(module, switch.control)
    return clock, inverted != switch.is_active_low


def add_switches(parser: NetParser, switches: Mapping[str, Switch], held: Collection[str]) -> None:
    """Turn the switches into registers; `held` are the nets that keep their charge."""
    module = parser.module
    for net, switch in switches.items():
        if net not in held:
            cause = f"{quoted(shown(net))} is no trireg, and there are no three-state nets"
            raise module.source.error(switch.line, cause)
    inverse_of = {
        driver.operands[0]: net
        for net, driver in module.drivers.items()
        if driver.operator is OPERATORS["not"] and isinstance(net, str)
    }
    latches = dict(switches)
    for net, slave in switches.items():
        feeder, inverted = _origin(module, slave.data)
        clock, is_low = _enable(module, slave)
        master = latches.get(feeder) if isinstance(feeder, str) and net in latches else None
        if master is None or _enable(module, master) != (clock, not is_low):
            continue
        del latches[net], latches[str(feeder)]
        hidden = parser.refused(f"{quoted(shown(feeder))} is inside a flip-flop, but is read")
        module.connect(feeder, hidden, master.line)
        state, data = net, parser.gate("not" if inverted else "buf", [master.data])
        if inverted and net in inverse_of:  # The state is the output that has the data's phase.
            state, data = inverse_of[net], parser.gate("buf", [master.data])
            module.drivers[state] = module.drivers[state]._replace(operands=[state])
            module.drivers[net] = module.drivers.pop(state)
        module.add_register(Register(state, data, 3, "fe" if is_low else "re", clock), slave.line)
    for net, switch in latches.items():
        clock, is_low = _enable(module, switch)
        data = parser.gate("buf", [switch.data])
        module.add_register(Register(net, data, 3, "al" if is_low else "ah", clock), switch.line)
