"""Boolean equations as text: `--expr`, and ABC's `.eqn`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bddsyn.errors import InputError
from bddsyn.formats.names import Namespace, legal_names
from bddsyn.formats.source import Source, quoted
from bddsyn.formats.structure.flattening import flatten_modules
from bddsyn.formats.structure.modules import HIGH, LOW, OPERATORS, Module, Net
from bddsyn.network.circuit import Circuit

END = "the end"

# Each operator's precedence and gate.
_OPERATORS = {
    "||": (1, "or"),
    "&&": (2, "and"),
    "|": (3, "or"),
    "+": (3, "or"),
    "^": (4, "xor"),
    "~^": (4, "xnor"),
    "&": (5, "and"),
    "*": (5, "and"),
    "==": (6, "xnor"),
    "!=": (6, "xor"),
}
_CONSTANTS = {"0": LOW, "1": HIGH}
_EXPRESSION_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)
    | (?P<name>[^\W\d][\w$]*|\\\S+) (?P<indices>(?:\s*\[\s*-?\s*[0-9]{1,18}\s*\])*)
    | (?:1'b)?(?P<bit>[01])(?!\w)
    | (?P<symbol>\w+|[=!]=|&&|\|\||~\^|[<>=-]+>|<[<=-]+|.)""",
    re.VERBOSE | re.DOTALL,
)
_TRUTH_WORDS = {"false": "0", "true": "1"}
# The signs of print, and the curled apostrophe that word processors make.
_SIGNS = dict(zip("’′¬·⋅∧∨⊕", "''~**&|^"))
_EQN_SYMBOLS = "!*+^()=;"
_EQN_TOKEN = re.compile(rf"[{_EQN_SYMBOLS}]|[^\s{_EQN_SYMBOLS}]+")
_PORT_LISTS = ("INORDER", "OUTORDER")
_PLAIN_NAME = re.compile(r"[^\W\d][\w$]*(\[(0|-?[1-9][0-9]{0,17})\])*")


class Token(NamedTuple):
    kind: str
    """`name`, `0`, `1`, `END`, or else the symbol itself."""
    text: str
    line: int


class Parser:
    """Turns expressions into the gates of a module."""

    def __init__(self, module: Module, tokens: Iterator[Token]) -> None:
        self.module, self._tokens = module, tokens
        self.token = next(tokens, Token(END, "", 1))
        self.used: dict[str, int] = {}
        """The names that are read, each with its first line."""

    def advance(self) -> Token:
        passed = self.token
        self.token = next(self._tokens, None) or Token(END, "", passed.line)
        return passed

    def accept(self, *kinds: str) -> bool:
        if self.token.kind not in kinds:
            return False
        self.advance()
        return True

    def expect(self, kind: str) -> None:
        if not self.accept(kind):
            raise self.unexpected(f"an operator or '{kind}'")

    def unexpected(self, wanted: str) -> InputError:
        found = quoted(self.token.text) if self.token.text else END
        return self.module.source.error(self.token.line, f"expected {wanted}, not {found}")

    def _gate(self, operator: str, operands: list[Net]) -> Net:
        return self.module.unnamed(OPERATORS[operator], operands, self.token.line)

    def expression(self, depth: int = 0) -> Net:
        if depth:
            self.module.source.descend(depth)
        cases, net = [], self._operation(0, depth)
        while self.accept("?"):
            cases.append((net, self.expression(depth + 1)))
            self.module.source.enforce("gates", len(cases))
            self.expect(":")
            net = self._operation(0, depth)
        for condition, chosen in reversed(cases):
            net = self._gate("mux", [condition, net, chosen])
        return net

    def _operation(self, weakest: int, depth: int) -> Net:
        net = self._factor(depth)
        while (operator := _OPERATORS.get(self.token.kind)) and operator[0] > weakest:
            precedence, gate = operator
            self.advance()
            operands = [net, self._operation(precedence, depth)]
            # A run of one associative operator makes one wide gate, which is built balanced.
            while gate != "xnor" and _OPERATORS.get(self.token.kind) == operator:
                self.advance()
                operands.append(self._operation(precedence, depth))
                self.module.source.enforce("gates", len(operands) - 1)
            net = self._gate(gate, operands)
        return net

    def _factor(self, depth: int) -> Net:
        inversions = self._count("~", "!")
        net: Net
        if self.accept("("):
            net = self.expression(depth + 1)
            self.expect(")")
        elif self.token.kind in _CONSTANTS:
            net = _CONSTANTS[self.advance().kind]
        elif self.token.kind == "name":
            _, net, line = self.advance()
            if self.token.kind != "=":
                self.used.setdefault(net, line)
        else:
            raise self.unexpected("a name, 0 or 1")
        inversions += self._count("'")
        return self._gate("not", [net]) if inversions % 2 else net

    def _count(self, *kinds: str) -> int:
        count = 0
        while self.accept(*kinds):
            count += 1
            self.module.source.enforce("gates", count)
        return count


def _expression_tokens(source: Source) -> Iterator[Token]:
    line = 1
    for found in _EXPRESSION_TOKEN.finditer(source.text()):
        text = found[0]
        if found["name"] and text.lower() not in _TRUTH_WORDS:
            indices = re.findall(r"-?[0-9]+", "".join(found["indices"].split()))
            name = found["name"].removeprefix("\\") + "".join(f"[{int(i)}]" for i in indices)
            yield Token("name", name, line)
        elif not found["skip"]:
            kind = found["bit"] or _TRUTH_WORDS.get(text.lower()) or _SIGNS.get(text, text)
            yield Token(kind, text, line)
        line += text.count("\n")


def read_expression(source: Source, inputs: Sequence[str] | None) -> Circuit:
    """Read `a & b`, or several outputs as in `s = a ^ b; c = a & b`."""
    module = Module(source, source.name)
    parser = Parser(module, _expression_tokens(source))
    equations: list[tuple[str | None, Net]] = []
    while not equations or parser.token.kind != END:
        name, net = None, parser.expression()
        if isinstance(net, str) and parser.accept("="):
            name, net = net, parser.expression()
        equations.append((name, net))
        if not parser.accept(";", ",", END):
            raise parser.unexpected("one of the operators & * ^ | + == != ?")
    defined = {name for name, _ in equations if name}
    free = [name for name in parser.used if name not in defined]
    for name in free if inputs is None else inputs:
        module.add_input(name, 1)
    if missing := [name for name in free if name not in module.inputs]:
        raise source.error(1, f"{quoted(missing[0])} is not one of the inputs")
    space = Namespace([*module.inputs, *defined])
    for index, (given, net) in enumerate(equations):
        output = given or space.fresh(f"y{index}")
        module.connect(output, net, 1)
        module.add_output(output, 1)
    return _combinational(module, made_up={name for name, _ in module.outputs} - defined)


def _eqn_tokens(source: Source) -> Iterator[Token]:
    for line, text in source.lines(hash_in_names=True):
        for found in _EQN_TOKEN.finditer(re.sub(r";#.*", ";", text)):
            word = found[0]
            is_symbol = len(word) == 1 and word in _EQN_SYMBOLS + "01"
            yield Token(word if is_symbol else "name", word, line)


def read_eqn(source: Source) -> Circuit:
    """Read `INORDER = a b; OUTORDER = y; y = a * !b;`. A name is any run of other characters."""
    module = Module(source, source.name)
    parser = Parser(module, _eqn_tokens(source))
    listed = set()
    while parser.token.kind != END:
        if parser.token.kind != "name":
            raise parser.unexpected("a name")
        _, name, line = parser.advance()
        if not parser.accept("="):
            raise parser.unexpected("'='")
        if (keyword := name.upper()) in _PORT_LISTS:
            listed.add(keyword)
            add = module.add_input if keyword == "INORDER" else module.add_output
            while parser.token.kind == "name":
                add(parser.advance().text, line)
        else:
            module.connect(name, parser.expression(), line)
        parser.expect(";")
    if missing := [keyword for keyword in _PORT_LISTS if keyword not in listed]:
        raise source.error(1, f"the file has no {missing[0]} = …; to list its ports")
    return _combinational(module, made_up=set())


def _combinational(module: Module, made_up: set[str]) -> Circuit:
    circuit = flatten_modules(module, {})
    made_up_outputs = circuit.ports.made_up_outputs | made_up
    ports = replace(circuit.ports, made_up_outputs=made_up_outputs, may_have_latches=False)
    return replace(circuit, ports=ports)


def spellings(names: Sequence[str]) -> list[str]:
    r"""Return each name as an expression has it: plain, or escaped as in Verilog.

    >>> spellings(["a[0]", "22gat", "true"])
    ['a[0]', '\\22gat ', '\\true ']
    """
    legal = legal_names("an expression", names, lambda name: re.sub(r"[\s\0\ufeff]", "_", name))
    return [name if _is_plain(name) else f"\\{name} " for name in legal]


def _is_plain(name: str) -> bool:
    return bool(_PLAIN_NAME.fullmatch(name)) and name.lower() not in _TRUTH_WORDS


def product_text(spelled: Sequence[str], literals: Iterable[tuple[int, int]]) -> str:
    """Return the AND of inputs, each given by its index and a 1 if it is complemented."""
    return " & ".join("~" * inverted + spelled[index] for index, inverted in literals) or "1"
