"""Reading and writing AIGER."""

import io
import re
from collections.abc import Iterator, Sequence

from bddsyn.errors import InputError
from bddsyn.formats.files import encoded
from bddsyn.formats.names import Namespace, distinct, legal_names, note_renamed
from bddsyn.formats.source import Source, quoted
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.registers import Register
from bddsyn.network.sequential import Sequential
from bddsyn.reporting import note
from bddsyn.text import decode

_SYMBOL = re.compile(r"([ilobILOB])([0-9]+)\s+(.+)")
_MOST_NUMBER_BITS = 63


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.line = source, 0
        self.binary = source.data[:3].lower() == b"aig"
        self.stream = io.BytesIO(source.data if self.binary else source.text().encode())
        self.gates: dict[int, tuple[int, int, int]] = {}
        """Each AND's operands and line, by its variable."""
        self.image = {0: FALSE}
        """The literal in our graph of each variable that is built."""
        self.largest = 0

    def error(self, cause: str) -> InputError:
        return self.source.error(max(1, self.line), cause)

    def next_line(self) -> str:
        """Return the next line that is not blank, or nothing at the end."""
        for data in self.stream:
            self.line += 1
            if data := data.strip():
                return decode(data).strip() or "?"
        return ""

    def header(self) -> list[int]:
        """Return the numbers of inputs, latches, outputs, ANDs and bad states."""
        magic, *words = self.next_line().split() or [""]
        if magic.lower() != ("aag", "aig")[self.binary] or not 5 <= len(words) <= 9:
            raise self.error("an AIGER file starts with aag or aig, and M I L O A")
        numbers = [self.source.number(self.line, word) for word in words] + [0] * 4
        self.largest, inputs, latches, outputs, ands, bad = numbers[:6]
        if any(numbers[6:]):
            raise self.error("constraints, justice and fairness are not supported")
        self.source.enforce("ports", latches + max(inputs, outputs + bad))
        self.source.enforce("gates", ands)
        if self.largest < inputs + latches + ands:
            raise self.error("M is less than I + L + A")
        return numbers[1:6]

    def literals(self, what: str, *counts: int) -> list[int]:
        words = self.next_line().split()
        if not words:
            raise self.error(f"the file ends where its header promises {what}")
        if len(words) not in counts:
            raise self.error(f"expected {what}, not {quoted(' '.join(words))}")
        literals = [self.source.number(self.line, word) for word in words]
        if max(literals) >> 1 > self.largest:
            raise self.error(f"the literal {max(literals)} is past the header's M")
        return literals

    def new_variable(self, literal: int) -> int:
        if literal & 1 or literal >> 1 in self.image or literal >> 1 in self.gates:
            raise self.error(f"the literal {literal} is odd, constant or defined twice")
        return literal >> 1

    def latch(self, own: int) -> tuple[int, int, int]:
        """Return the next latch's data, line and initial value; `own` is its literal for us."""
        if self.binary:
            state, data, *reset = own, *self.literals("a latch", 1, 2)
        else:
            state, data, *reset = self.literals("a latch", 2, 3)
        self.image[self.new_variable(state)] = own
        if reset not in ([], [0], [1], [state]):
            raise self.error("a latch starts as 0, as 1 or as its own literal")
        return data, self.line, 3 if reset == [state] else sum(reset)

    def delta(self) -> int:
        value = 0
        for shift in range(0, _MOST_NUMBER_BITS, 7):
            if not (byte := self.stream.read(1)):
                raise self.error("the file ends where its header promises an AND gate")
            value |= (byte[0] & 0x7F) << shift
            if byte[0] < 0x80:
                return value
        raise self.error("a number in the binary AND gates does not end")

    def and_gate(self, aig: Aig) -> None:
        if not self.binary:
            literal, a, b = self.literals("an AND gate", 3)
            self.gates[self.new_variable(literal)] = a, b, self.line
            return
        variable = len(self.image)
        a = 2 * variable - self.delta()
        b = a - self.delta()
        if b < 0 or a == 2 * variable:
            raise self.error(f"the binary AND gate {2 * variable} has an impossible operand")
        self.image[variable] = aig.and_(self.image[a >> 1] ^ a & 1, self.image[b >> 1] ^ b & 1)

    def build(self, aig: Aig, literal: int, line: int) -> int:
        """Return our literal for one of the file's; ASCII gates come in any order."""
        stack, opened, image = [(literal >> 1, line)], set(), self.image
        while stack:
            variable, line = stack.pop()
            if variable in image:
                continue
            if variable not in self.gates:
                raise self.source.error(line, f"nothing defines the literal {2 * variable}")
            a, b, line = self.gates[variable]
            if a >> 1 in image and b >> 1 in image:
                image[variable] = aig.and_(image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1)
            elif variable in opened:
                raise self.source.error(line, f"a combinational loop at literal {2 * variable}")
            else:
                opened.add(variable)
                stack += [(variable, line), (b >> 1, line), (a >> 1, line)]
        return image[literal >> 1] ^ literal & 1

    def symbols(self, counts: dict[str, int]) -> dict[str, list[str]]:
        """Return the name of each port of each kind, empty where the file gives none."""
        names = {kind: [""] * count for kind, count in counts.items()}
        # ABC puts its extensions right behind the c that starts the comments.
        while (text := self.next_line()) and text[0] not in "cC":
            if not (found := _SYMBOL.fullmatch(text)):
                raise self.error(f"expected a symbol or c, not {quoted(text)}")
            named, index = names[found[1].lower()], self.source.number(self.line, found[2])
            if index >= len(named) or named[index]:
                raise self.error(f"{found[1]}{index} does not exist, or has two names")
            named[index] = found[3]
        return names


def _complete(source: Source, given: list[str], defaults: list[str]) -> tuple[str, ...]:
    space = Namespace(given)
    wanted = [name or space.fresh(default) for name, default in zip(given, defaults)]
    names = distinct(wanted)
    note_renamed(f"{source.where} uses a name twice", wanted, names)
    return names


def read_aiger(source: Source) -> Circuit:
    """Return the graph. Bad-state properties become outputs, after the others."""
    reader = _Reader(source)
    inputs, latch_count, outputs, ands, bad = reader.header()
    aig = Aig(inputs + latch_count)
    for own in aig.inputs[:inputs]:
        [literal] = [own] if reader.binary else reader.literals("an input", 1)
        reader.image[reader.new_variable(literal)] = own
    latches = [reader.latch(own) for own in aig.inputs[inputs:]]
    roots = [(reader.literals("an output", 1)[0], reader.line) for _ in range(outputs + bad)]
    for _ in range(ands):
        reader.and_gate(aig)
    on = [reader.build(aig, *root[:2]) for root in (*roots, *latches)]
    names = reader.symbols({"i": inputs, "l": latch_count, "o": outputs, "b": bad})
    if not on:
        raise source.error(1, "the design has no outputs")
    if bad:
        note(f"{source.where}: {bad} bad-state properties are read as outputs")
    defaults = [f"y{j}" for j in range(len(roots))]
    defaults += [f"{n}_next" if n else f"y{j}" for j, n in enumerate(names["l"], len(roots))]
    unnamed = [f"{source.unnamed_input}{i}" for i in range(len(aig.inputs))]
    given_inputs, given_outputs = names["i"] + names["l"], names["o"] + names["b"]
    input_names = _complete(source, given_inputs, unnamed)
    output_names = _complete(source, given_outputs + [""] * latch_count, defaults)
    initial = [value for _, _, value in latches]
    ports = Ports(
        source.name,
        input_names,
        output_names,
        tuple(map(Register, input_names[inputs:], output_names[len(roots) :], initial)),
        made_up_inputs=frozenset(input_names).difference(given_inputs),
        made_up_outputs=frozenset(output_names).difference(given_outputs),
        may_have_latches=True,
    )
    return Circuit(ports, aig, on, [FALSE] * len(on))


def aiger_bytes(circuit: Circuit, binary: bool) -> bytes:
    """Return the ANDs that the outputs and latches need, and the names that the design gives."""
    design = Sequential(circuit)
    _check_registers(design)
    registers, aig = list(design.registers.values()), Aig(len(design.names))
    outputs = [design.outputs[name][0] for name in design.ports.primary_outputs]
    roots = aig.copy_from(design.aig, [*outputs, *(r.data for r in registers)], aig.inputs)
    ands = range(len(aig.inputs) + 1, len(aig))
    counts = len(aig) - 1, len(design.inputs), len(registers), len(outputs), len(ands)
    rows: list[tuple[object, ...]] = [("aig" if binary else "aag", *counts)]
    if not binary:
        rows += [(literal,) for literal in design.inputs.values()]
    for register, data in zip(registers, roots[len(outputs) :]):
        start = {0: (), 1: (1,)}.get(register.initial, (register.state,))
        rows.append((data, *start) if binary else (register.state, data, *start))
    rows += [(literal,) for literal in roots[: len(outputs)]]
    packed = bytearray()
    for node in ands:
        low, high = aig.fanins[node]
        if binary:
            packed.extend([*_seven_bits(2 * node - high), *_seven_bits(high - low)])
        else:
            rows.append((2 * node, high, low))
    head = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    return encoded(head) + packed + encoded("".join(_symbols(design.ports, list(design.registers))))


def _check_registers(design: Sequential) -> None:
    registers = design.registers.values()
    if design.instances or any(register.resets for register in registers):
        what = design.instances[0].kind if design.instances else "an asynchronous set or reset"
        raise InputError(f"AIGER cannot hold {what}; write JSON, Verilog or BLIF")
    clocks = {(register.trigger or "re", register.clock) for register in registers}
    if clocks <= {("re", None)}:
        return
    trigger, clock = clocks.pop()
    names = [name for name, literal in design.inputs.items() if literal == clock]
    if clocks or trigger != "re" or not names:
        raise InputError("AIGER has only flip-flops on one input's rising edge; write BLIF")
    note(f"AIGER names no clock, so the latches no longer say that theirs is {names[0]!r}")


def _seven_bits(number: int) -> Iterator[int]:
    while number >= 0x80:
        yield number & 0x7F | 0x80
        number >>= 7
    yield number


def _legal(name: str) -> str:
    return re.sub(r"[\x00-\x1f\ufeff]|^\s|\s$", "_", name) or "_"


def _symbols(ports: Ports, states: Sequence[str]) -> Iterator[str]:
    for letter, names, made_up in (
        ("i", ports.primary_inputs, ports.made_up_inputs),
        ("l", states, ports.made_up_inputs),
        ("o", ports.primary_outputs, ports.made_up_outputs),
    ):
        legal = legal_names("AIGER", names, _legal, [*ports.inputs, *ports.outputs])
        # ABC wants all of a kind named, or none.
        if not made_up.issuperset(names):
            yield from (f"{letter}{index} {name}\n" for index, name in enumerate(legal))
