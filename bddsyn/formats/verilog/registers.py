"""The `always` and `initial` blocks with which gate-level Verilog describes registers."""

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from bddsyn.formats.source import quoted
from bddsyn.formats.structure.modules import HIGH, LOW, OPERATORS, Module, Net, Use, shown
from bddsyn.formats.verilog.nets import NetParser
from bddsyn.formats.verilog.tokens import protections_in
from bddsyn.formats.verilog.values import ADVICE
from bddsyn.network.registers import Register, yosys_register

ALWAYS = ("always", "always_ff", "always_latch")

_EDGES = ("posedge", "negedge")


class Condition(NamedTuple):
    net: Net
    is_active_low: bool

    @property
    def letter(self) -> str:
        return "N" if self.is_active_low else "P"


class Branch(NamedTuple):
    """One `if` of a chain, and what it assigns."""

    when: Condition
    values: Mapping[str, Net]


def read_always(parser: NetParser) -> None:
    """Read a block. If it is marked to be kept, each register is an instance with those marks."""
    module, marks = parser.module, protections_in(parser.tokens.attributes)
    uses, registers = len(module.uses), len(module.registers)
    _read_block(parser)
    for state in list(module.registers)[registers:] if marks else ():
        if (register := module.registers[state]).clock is not None:
            del module.registers[state]
            letter = "N" if register.trigger in ("fe", "al") else "P"
            family, pin = ("DLATCH", "E") if register.is_latch else ("DFF", "C")
            pins = {pin: register.clock, "D": register.data}
            _add_cell(parser, str(state), f"{family}_{letter}", pins, module.register_lines[state])
    if marks:
        module.uses[uses:] = [use._replace(attributes=marks) for use in module.uses[uses:]]


def _read_block(parser: NetParser) -> None:
    """Read a clocked block, a block with no clock at all, or a transparent latch."""
    tokens, line = parser.tokens, parser.tokens.line
    if tokens.advance() == "always_latch":
        return _transparent_latch(parser, None)
    if not tokens.accept("@"):
        # The LGSynth'91 suite's registers. Like ABC, take all the assignments as simultaneous.
        return _add_registers(parser, _assignments(parser), None, None, line)
    if tokens.accept("*"):
        return _transparent_latch(parser, None)
    tokens.expect("(")
    if tokens.kind not in _EDGES:
        return _transparent_latch(parser, _sensitivity(parser))
    edges = tokens.listed(lambda: _edge(parser), "or", ",")
    tokens.expect(")")
    if len(edges) > 1:
        return _with_resets(parser, edges, line)
    [(clock, is_falling)] = edges
    _add_registers(parser, read_statement(parser, "<="), "fe" if is_falling else "re", clock, line)


def _edge(parser: NetParser) -> Condition:
    if parser.tokens.kind not in _EDGES:
        raise parser.tokens.unexpected("posedge or negedge")
    is_falling = parser.tokens.advance() == "negedge"
    return Condition(parser.expression().bits[0], is_falling)


def _with_resets(parser: NetParser, edges: list[Condition], line: int) -> None:
    """Read an `if` for each edge but the clock's, and then what the clock does."""
    tokens, branches, blocks = parser.tokens, [], 0
    while len(edges) > 1:
        blocks += _begin(parser)
        if not tokens.accept("if") or (condition := _level(parser)) not in edges:
            raise tokens.error("an asynchronous set or reset needs an if that tests its own edge")
        edges.remove(condition)
        branches.append(Branch(condition, read_statement(parser, "<=")))
        tokens.expect("else")
    add_flip_flops(parser, edges[0], branches, read_statement(parser, "<="), line)
    for _ in range(blocks):
        tokens.expect("end")


def _level(parser: NetParser) -> Condition:
    """Read a condition, and take off an inversion."""
    net = parser.truth(parser.bracketed())
    driver = parser.module.drivers.get(net) if isinstance(net, int) else None
    inverting = (OPERATORS["not"], OPERATORS["nor"])
    if driver and driver.operator in inverting and len(driver.operands) == 1:
        return Condition(driver.operands[0], True)
    return Condition(net, False)


def _add_registers(
    parser: NetParser, stored: Mapping[str, Net], trigger: str | None, clock: Net | None, line: int
) -> None:
    for state, data in stored.items():
        # A buffer without a name, so that the data are called after the state.
        data = parser.gate("buf", [data])
        parser.module.add_register(Register(state, data, 3, trigger, clock), line)


def _sensitivity(parser: NetParser) -> set[Net] | None:
    """Read the rest of `@(a or b)`; return its nets, or None for `@(*)`."""
    tokens, listed = parser.tokens, None
    if not tokens.accept("*"):
        listed = {
            net for value in tokens.listed(parser.expression, "or", ",") for net in value.bits
        }
    tokens.expect(")")
    return listed


def _names_behind(module: Module, nets: Iterable[Net]) -> set[str]:
    """Return the named nets that the gates of expressions read."""
    seen, stack = set(), list(nets)
    while stack:
        net = stack.pop()
        if net not in seen and isinstance(net, int) and net in module.drivers:
            stack += module.drivers[net].operands
        seen.add(net)
    return {net for net in seen if isinstance(net, str)}


def _transparent_latch(parser: NetParser, sensitive_to: set[Net] | None) -> None:
    tokens, line = parser.tokens, parser.tokens.line
    behavioural = tokens.error(f"an always block without a clock must be a latch; {ADVICE}")
    block = _begin(parser)
    branches: list[Branch] = []
    while not branches or tokens.accept("else"):
        if not tokens.accept("if"):
            raise behavioural
        branches.append(Branch(_level(parser), _assignments(parser)))
    if block and not tokens.accept("end"):
        raise behavioural
    (enable, is_low), stored = branches[-1]
    if sensitive_to is not None:
        # With a shorter list, a simulator sees a flip-flop where synthesis sees a latch.
        nets = [net for branch in branches for net in (branch.when.net, *branch.values.values())]
        if missing := _names_behind(parser.module, nets) - sensitive_to - stored.keys():
            cause = f"this latch reads {quoted(shown(min(missing)))}, which its @(…) does not list"
            raise tokens.source.error(line, cause)
    if len(branches) > 1:
        add_latches(parser, branches, line)
    else:
        _add_registers(parser, stored, "al" if is_low else "ah", enable, line)


def _begin(parser: NetParser) -> bool:
    """Take a `begin` and its label, if one is next."""
    if not parser.tokens.accept("begin"):
        return False
    if parser.tokens.accept(":"):
        parser.tokens.expect("name")
    return True


def _assignments(parser: NetParser) -> dict[str, Net]:
    """Read one assignment, or a block of them that assigns no net twice."""
    if not _begin(parser):
        return _assignment(parser, "=", "<=")
    stored: dict[str, Net] = {}
    while not parser.tokens.accept("end"):
        line, more = parser.tokens.line, _assignment(parser, "=", "<=")
        if twice := [net for net in more if net in stored]:
            cause = f"{quoted(shown(twice[0]))} is assigned twice; {ADVICE}"
            raise parser.tokens.source.error(line, cause)
        stored |= more
    return stored


def _assignment(parser: NetParser, *symbols: str) -> dict[str, Net]:
    tokens = parser.tokens
    if tokens.kind not in ("name", "{"):
        raise tokens.unexpected(f"an assignment ({ADVICE})")
    nets = parser.target()
    if tokens.kind not in symbols:
        raise tokens.unexpected(f"'{symbols[0]}'")
    tokens.advance()
    tokens.skip_delay()
    value = parser.expression()
    tokens.expect(";")
    return {net: value.bit(index) for index, net in enumerate(nets)}


def read_statement(parser: NetParser, *symbols: str) -> dict[str, Net]:
    """Return the value that a statement leaves in each net that it may assign with `symbols`."""
    values: ChainMap[str, Net] = ChainMap()
    _statement(parser, values, symbols)
    return dict(values)


def _statement(parser: NetParser, values: ChainMap[str, Net], symbols: tuple[str, ...]) -> None:
    tokens = parser.tokens
    parser.enter()
    if _begin(parser):
        while not tokens.accept("end"):
            _statement(parser, values, symbols)
    elif tokens.accept("if"):
        condition = parser.truth(parser.bracketed())
        taken, skipped = values.new_child(), values.new_child()
        _statement(parser, taken, symbols)
        if tokens.accept("else"):
            _statement(parser, skipped, symbols)
        for net in {**taken.maps[0], **skipped.maps[0]}:
            values[net] = parser.gate(
                "mux", [condition, skipped.get(net, net), taken.get(net, net)]
            )
    elif not tokens.accept(";"):
        values.update(_assignment(parser, *symbols))
    parser.leave()


def set_initial(parser: NetParser, net: str, value: Net, line: int) -> None:
    """Give a register its first value; a `reg` that nothing assigns keeps it for good."""
    module = parser.module
    if value not in (LOW, HIGH, parser.unknown):
        raise module.source.error(line, "an initial value is a constant")
    if net in module.registers:
        initial = 3 if value == parser.unknown else int(value)
        module.registers[net] = module.registers[net]._replace(initial=initial)
    elif net in parser.stored:
        if value != parser.unknown:
            module.set_initial(net, int(value), line)
    else:
        module.drive(net, OPERATORS["buf"], (value,), line)


def add_flip_flops(
    parser: NetParser,
    clock: Condition,
    branches: Sequence[Branch],
    on_edge: Mapping[str, Net],
    line: int,
) -> None:
    for state in _states(branches, on_edge):
        pins = {"C": clock.net, "D": on_edge.get(state, state)}
        _add(parser, state, "DFF", clock.letter, pins, branches, line)


def add_latches(parser: NetParser, branches: Sequence[Branch], line: int) -> None:
    """The last branch loads the data, unless the chain only resets and sets."""
    *forcing, (enable, data) = branches
    for state in _states(forcing, data):
        if [branch.values.get(state) for branch in branches] == [LOW, HIGH]:
            _add(parser, state, "", "", {}, branches, line)
        elif state in data:
            pins = {"E": enable.net, "D": data[state]}
            _add(parser, state, "DLATCH", enable.letter, pins, forcing, line)
        else:
            raise _unsupported(parser, state, line)


def _states(branches: Sequence[Branch], rest: Mapping[str, Net]) -> list[str]:
    return list(dict.fromkeys([*(net for branch in branches for net in branch.values), *rest]))


def _add(
    parser: NetParser,
    state: str,
    family: str,
    letters: str,
    pins: dict[str, Net],
    branches: Sequence[Branch],
    line: int,
) -> None:
    """Add the cell of a family that also does what the branches do."""
    values, first = [branch.values.get(state) for branch in branches], branches[0].when
    if values in ([LOW], [HIGH]):
        kind = f"{family}_{letters}{first.letter}{values[0]}"
        pins["R"] = first.net
    elif values == [LOW, HIGH]:
        kind = f"{family}SR_{letters}{branches[1].when.letter}{first.letter}"
        pins |= {"R": first.net, "S": branches[1].when.net}
    elif len(values) == 1 and values[0] is not None:
        kind = f"AL{family}_{letters}{first.letter}"
        pins |= {"L": first.net, "AD": values[0]}
    else:
        raise _unsupported(parser, state, line)
    if not yosys_register(f"$_{kind}_"):
        raise _unsupported(parser, state, line)
    _add_cell(parser, state, kind, pins, line)


def _add_cell(parser: NetParser, state: str, kind: str, pins: Mapping[str, Net], line: int) -> None:
    nets: dict[str | int, Sequence[Net]] = {pin: (net,) for pin, net in pins.items()}
    nets["Q"] = (state,)
    parser.module.add_use(Use(f"$_{kind}_", f"{shown(state)}_reg", nets, line, is_named=False))
    parser.stored.add(state)


def _unsupported(parser: NetParser, state: str, line: int) -> Exception:
    cause = f"{quoted(shown(state))} needs one reset, set or load, or a reset and then a set"
    return parser.tokens.source.error(line, f"{cause}; {ADVICE}")
