"""CUDD's DDDMP, in its text mode: a header, and then a line for each node, children first."""

import re
from collections.abc import Iterator

from bddsyn.formats.names import first_repeat, labelled_ports
from bddsyn.formats.source import Source, quoted
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.circuit import Circuit

Lines = Iterator[tuple[int, str]]


class _Header:
    """The words after each keyword, up to `.nodes`."""

    def __init__(self, source: Source, lines: Lines) -> None:
        self._source = source
        self._fields: dict[str, tuple[int, list[str]]] = {}
        for line, text in lines:
            keyword, *words = text.split()
            if keyword == ".nodes":
                return
            if keyword == ".add":
                raise source.error(line, "this is an ADD, and only BDDs are read")
            if not keyword.startswith("."):
                raise source.error(line, f"expected a keyword of DDDMP, not {quoted(keyword)}")
            self._fields[keyword] = line, words
        raise source.error(1, "the file has no .nodes")

    def line(self, keyword: str) -> int:
        return self._fields[keyword][0]

    def words(self, keyword: str, count: int) -> list[str]:
        if keyword not in self._fields and count:
            raise self._source.error(1, f"the file has no {keyword}")
        line, words = self._fields.get(keyword, (1, []))
        if len(words) != count:
            raise self._source.error(line, f"{keyword} has {len(words)} words, not {count}")
        return words

    def numbers(self, keyword: str, count: int) -> list[int]:
        return [self._source.number(self.line(keyword), w) for w in self.words(keyword, count)]

    def names(self, keyword: str, count: int) -> list[str]:
        """Return distinct names, or none at all if the keyword is missing."""
        names = self.words(keyword, count) if keyword in self._fields else []
        if repeated := first_repeat(names):
            raise self._source.error(self.line(keyword), f"{quoted(repeated)} is listed twice")
        return names


def read_dddmp(source: Source) -> Circuit:
    """Return a multiplexer for each node, with the BDDs to be built in the file's order."""
    if found := re.search(rb"(?m)^\.mode\s+B", source.data):
        line = source.data.count(b"\n", 0, found.start()) + 1
        raise source.error(line, "binary DDDMP is not read; dump it in text mode")
    lines = source.lines(hash_in_names=True)
    header = _Header(source, lines)
    [root_count] = header.numbers(".nroots", 1)
    if not root_count:
        raise source.error(header.line(".nroots"), "there is no root")
    count, names, support = _variables(source, header)
    aig = Aig(count)
    literals = _nodes(source, lines, aig, [aig.inputs[index] for index in support])
    if header.numbers(".nnodes", 1) != [len(literals)]:
        raise source.error(header.line(".nnodes"), f"the file has {len(literals)} nodes")
    roots = header.words(".rootids", root_count)
    on = [_literal(source, header.line(".rootids"), literals, root) for root in roots]
    outputs = header.names(".rootnames", root_count)
    ports = labelled_ports(source, source.name, (count, root_count), names, outputs)
    order = range(count) if names else list(dict.fromkeys([*support, *range(count)]))
    return Circuit(ports, aig, on, [FALSE] * root_count, order)


def _variables(source: Source, header: _Header) -> tuple[int, list[str], list[int]]:
    """Return the number of inputs, their names if any, and those in use from the top down.

    Named inputs come in the order of their levels, and others in that of CUDD's indices.
    """
    [count], [used] = header.numbers(".nvars", 1), header.numbers(".nsuppvars", 1)
    source.enforce("ports", count)
    indices, levels = header.numbers(".ids", used), header.numbers(".permids", used)
    for keyword, numbers in ((".ids", indices), (".permids", levels)):
        if len(set(numbers)) < used or max(numbers, default=-1) >= count:
            raise source.error(
                header.line(keyword), f"{keyword} lists distinct variables of .nvars"
            )
    if names := header.names(".orderedvarnames", count):
        return count, names, sorted(levels)
    if names := header.names(".suppvarnames", used) or header.names(".varnames", used):
        return used, [name for _, name in sorted(zip(levels, names))], list(range(used))
    return count, [], [index for _, index in sorted(zip(levels, indices))]


def _nodes(source: Source, lines: Lines, aig: Aig, variables: list[int]) -> dict[int, int]:
    """Read the nodes: each a number, perhaps a remark, a variable, and high and low edges."""
    literals: dict[int, int] = {}
    line = 1
    for line, text in lines:
        words = text.split()
        if words == [".end"]:
            return literals
        if len(words) not in (4, 5):
            raise source.error(line, f"a node has 4 or 5 words, not {len(words)}")
        node, position = source.number(line, words[0]), source.number(line, words[-3])
        if words[-2:] == ["0", "0"]:  # A terminal has its value in place of a variable.
            literals[node] = TRUE if position else FALSE
        elif position < len(variables):
            high, low = (_literal(source, line, literals, word) for word in words[-2:])
            literals[node] = aig.mux(variables[position], low, high)
        else:
            raise source.error(line, f"variable {position} is past .nsuppvars")
        source.enforce("gates", len(literals))
    raise source.error(line, "the file ends before .end")


def _literal(source: Source, line: int, literals: dict[int, int], word: str) -> int:
    node = source.number(line, word.removeprefix("-"))
    if node not in literals:
        raise source.error(line, f"node {node} is not defined before it is used")
    return literals[node] ^ word.startswith("-")
