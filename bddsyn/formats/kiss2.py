"""KISS2, the format of the MCNC state tables (S. Yang, 1991), in and out."""

from dataclasses import replace

from bddsyn.formats.cubes import bit_columns
from bddsyn.formats.names import distinct, note_renamed, plain_word
from bddsyn.formats.source import Source, quoted
from bddsyn.network.circuit import Circuit
from bddsyn.network.state_logic import binary_codes, encoded
from bddsyn.network.state_table import StateTable, Transition

_ANY_STATE = ("*", "-", "ANY")
_SYNONYMS = {".inputs": ".ilb", ".outputs": ".ob", ".olb": ".ob"}
_COUNTS = (".i", ".o", ".p", ".s")
_ENDS = (".e", ".end", ".end_kiss")
_IGNORED = (".start_kiss", ".kiss", ".type", ".latch_order", ".code", ".clock")
_NO_RESET = "s-1"
"""What Yosys's `fsm_export` gives as the reset state of a machine that has none."""
_MARKS = str.maketrans("2xX~", "----")


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.header: dict[str, tuple[int, list[str]]] = {}
        self.counts: dict[str, int] = {}
        self.rows: list[Transition] = []
        self.lines: list[int] = []

    def read(self) -> None:
        for line, text in self.source.statements(lambda first, text: True):
            word, *words = text.split()
            keyword = _SYNONYMS.get(word.lower(), word.lower())
            if keyword in _ENDS:
                break
            if word[0] != ".":
                self.row(line, [word, *words])
            elif keyword in (*_COUNTS, ".r", ".ilb", ".ob", ".model"):
                self.declare(line, keyword, words)
            elif keyword not in _IGNORED:
                raise self.source.error(line, f"unknown keyword {quoted(word)}")

    def declare(self, line: int, keyword: str, words: list[str]) -> None:
        if self.header.setdefault(keyword, (line, words))[1] != words:
            raise self.source.error(line, f"{keyword} is given twice")
        if keyword in _COUNTS:
            count = self.source.number(line, " ".join(words))
            if self.counts.setdefault(keyword, count) != count:
                raise self.source.error(line, f"{keyword} does not fit the rows above it")
            if keyword in (".i", ".o"):
                self.source.enforce("ports", count)

    def row(self, line: int, words: list[str]) -> None:
        if len(words) == 4:
            self.counts.setdefault(".i", len(words[0]))
            self.counts.setdefault(".o", len(words[3]))
        if ".i" not in self.counts or ".o" not in self.counts:
            raise self.source.error(line, "a row has inputs, a state, a next state and outputs")
        width, cube = self.counts[".i"], ""
        while words and len(cube) < width:  # A cube may have gaps, and may be empty.
            cube += words.pop(0)
        values = "".join(words[2:])
        if len(words) < 2 or (len(cube), len(values)) != (width, self.counts[".o"]):
            shape = f"{width} inputs, a state, a next state and {self.counts['.o']} outputs"
            raise self.source.error(line, f"the row does not have {shape}")
        cube, values = cube.translate(_MARKS), values.translate(_MARKS)
        if odd := (cube + values).strip("01-"):
            raise self.source.error(line, f"{quoted(odd[0])} is not 0, 1 or -")
        state, after = (None if word in _ANY_STATE else word for word in words[:2])
        self.rows.append(Transition(cube, state, after, values))
        self.lines.append(line)

    def names(self, keyword: str, count: int, letter: str, taken: tuple[str, ...]) -> list[str]:
        if keyword not in self.header:
            while any(f"{letter}{i}" in taken for i in range(count)):
                letter += letter[0]
            return [f"{letter}{i}" for i in range(count)]
        line, names = self.header[keyword]
        if len(names) != count:
            raise self.source.error(line, f"{count} names are needed, not {len(names)}")
        seen = set(self.header.get(".ilb", (0, []))[1] if keyword == ".ob" else ())
        for name in names:
            if name in seen:
                raise self.source.error(line, f"two ports are called {quoted(name)}")
            seen.add(name)
        return names

    def table(self) -> StateTable:
        named = (name for row in self.rows for name in (row.state, row.next_state) if name)
        states = tuple(dict.fromkeys(named))
        if not states:
            raise self.source.error(1, "the table has no row that names a state")
        if len(states) == 1 and not self.counts[".o"]:
            raise self.source.error(1, "the table has one state and no output")
        line, reset = self.header.get(".r", (1, [states[0]]))
        if reset == [_NO_RESET] and _NO_RESET not in states:
            reset = [states[0]]
        if len(reset) != 1 or reset[0] not in states:
            raise self.source.error(line, f"no row names the state {quoted(' '.join(reset))}")
        for keyword, what, found in ((".p", "rows", len(self.rows)), (".s", "states", len(states))):
            if (said := self.counts.get(keyword, found)) != found:
                text = f"{keyword} promises {said} {what}, but there are {found}"
                self.source.note(self.header[keyword][0], text)
        given = tuple(self.header.get(".ob", (0, []))[1])
        inputs = tuple(self.names(".ilb", self.counts[".i"], "x", given))
        outputs = tuple(self.names(".ob", self.counts[".o"], "y", inputs))
        name = "_".join(self.header.get(".model", (0, []))[1]) or self.source.name
        are_named = ".ilb" in self.header, ".ob" in self.header
        return StateTable(name, inputs, outputs, states, reset[0], tuple(self.rows), *are_named)

    def check_rows_agree(self, table: StateTable) -> None:
        """Compare each row with all those above it at once, as sets of rows in an integer."""
        cubes, values = [row.inputs for row in self.rows], [row.outputs for row in self.rows]
        meeting = {mark: bit_columns(cubes, len(table.inputs), mark + "-") for mark in "01"}
        opposed = {a: bit_columns(values, len(table.outputs), b) for a, b in ("01", "10")}
        leaving = dict.fromkeys([None, *table.states], 0)
        entering = dict(leaving)
        for index, row in enumerate(self.rows):
            above = (1 << index) - 1
            met = leaving[None] | leaving[row.state] if row.state else above
            for i, mark in enumerate(row.inputs):
                met &= meeting[mark][i] if mark != "-" else met
            elsewhere = above & ~entering[None] & ~entering[row.next_state] if row.next_state else 0
            clashes = [(elsewhere, "different next states")]
            for name, j, mark in zip(table.outputs, range(len(row.outputs)), row.outputs):
                clashes += [(opposed[mark][j], f"both 0 and 1 on {name}")] if mark != "-" else []
            for others, what in clashes:
                if others & met:
                    other = self.lines[(others & met).bit_length() - 1]
                    cause = f"this row and line {other} ask for {what}, in one state on one input"
                    raise self.source.error(self.lines[index], cause)
            leaving[row.state] |= 1 << index
            entering[row.next_state] |= 1 << index


def read_kiss2(source: Source) -> Circuit:
    """Return the logic under binary codes. The reset state is `.r`, or else the first named."""
    reader = _Reader(source)
    reader.read()
    table = reader.table()
    held = sum(1 if row.state else len(table.states) for row in table.rows)
    source.enforce("gates", held * (len(table.inputs) + len(table.outputs) + 1))
    reader.check_rows_agree(table)
    return replace(encoded(table, binary_codes(table)), table=table)


def kiss2_text(table: StateTable) -> str:
    """Return a file that reads back as the same machine."""
    lines = [f".i {len(table.inputs)}", f".o {len(table.outputs)}"]
    ports = distinct(list(map(plain_word, table.inputs + table.outputs)))
    if table.names_inputs and table.inputs:
        lines.append(" ".join([".ilb", *ports[: len(table.inputs)]]))
    if table.names_outputs and table.outputs:
        lines.append(" ".join([".ob", *ports[len(table.inputs) :]]))
    # A row without inputs starts with a state, which must not pass for a keyword.
    words = (plain_word(x) for x in table.states)
    words = ("_" * (x in _ANY_STATE or x.startswith(".")) + x for x in words)
    names: dict[str | None, str] = {None: "*", **dict(zip(table.states, distinct(list(words))))}
    before, after = [*table.inputs, *table.outputs, *table.states], [*ports, *[*names.values()][1:]]
    note_renamed("KISS2 cannot hold a name", before, after)
    lines += [f".p {len(table.rows)}", f".s {len(table.states)}", f".r {names[table.reset]}"]
    for cube, state, following, values in table.rows:
        lines.append(f"{cube} {names[state]} {names[following]} {values}".strip())
    return "\n".join([*lines, ".e", ""])
