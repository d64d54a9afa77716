"""Reading and writing Espresso's PLA format."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from bddsyn.bdd.specification import Specification
from bddsyn.formats.cubes import CubeRow, check_no_clash, planes_of
from bddsyn.formats.names import first_repeat, labelled_ports, legal_names, plain_word
from bddsyn.formats.source import Source, quoted
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.products import cube_text
from bddsyn.network.truth import members

_TYPES = ("f", "fd", "fr", "fdr", "r", "dr", "esop")
_KEYWORDS = (".i", ".o", ".p", ".ilb", ".ob", ".type", ".phase", ".pair", ".model")
_KEYWORD_SYNONYMS = {".olb": ".ob", ".name": ".model"}
_MULTI_VALUED = (".mv", ".label", ".kiss", ".symbolic", ".symbolic-output")
_COUNTED_BY = {".ilb": ".i", ".ob": ".o"}
_ROW_MARKS = "01234-~xX"
_INPUT_SYNONYMS = str.maketrans("2xX", "---")
_VALUE_SYNONYMS = str.maketrans("2xX43", "---1~")
MAX_CUBES = 500_000


def _is_like_row(text: str) -> bool:
    return not "".join(text.partition("#")[0].split()).strip(_ROW_MARKS + "|")


def _starts_anew(statement: str, text: str) -> bool:
    is_names = statement.lower().startswith((".ilb", ".ob", ".olb"))
    return text[0] == "." or (is_names and _is_like_row(text))


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.header: dict[str, tuple[int, list[str]]] = {}
        self.counts: dict[str, int] = {}
        self.label_lines: dict[str, list[str]] = {}
        self.title: tuple[int, str] | None = None
        self.rows: list[CubeRow] = []
        self.pieces: list[list[str]] = []
        """The fields on each line of a row that is not yet whole."""
        self.width = self.first_line = 0
        self.ended = self.misaligned = False

    def read(self) -> None:
        labels = None
        for line, text in self.source.statements(_starts_anew, hash_in_names=True):
            if self.ended:
                self.source.note(line, "what follows .e is ignored")
                break
            # Anywhere but in a name, a # starts a comment even in the middle of a word.
            bare = text.partition("#")[0]
            if text[0] == ".":
                self.check_whole()
                keyword = self.keyword(line, *bare.split())
                labels = keyword if keyword in _COUNTED_BY else None
                if labels:
                    self.label_lines[labels] = [text.removeprefix(bare.split()[0])]
            elif labels and self.continues(labels, bare):
                self.label_lines[labels].append(text)
            elif not self.header and not _is_like_row(bare):
                self.title = self.title or (line, text)
            else:
                labels = None
                self.piece(line, bare.replace("|", " ").split())
        self.check_whole()
        self.check_sized(1)
        if self.title:
            self.source.note(self.title[0], f"{quoted(self.title[1])} is taken for a title")

    def continues(self, keyword: str, text: str) -> bool:
        """Tell whether a line after `.ilb` or `.ob` holds more names, and not the first row."""
        if text[0] not in "xX" or not _is_like_row(text):
            return text[0] not in "01234-~|"
        words = text.split()  # Such as `x1 x2`, which could be either.
        named = sum(len(line.split()) for line in self.label_lines[keyword])
        missing = self.counts.get(_COUNTED_BY[keyword], named + len(words)) - named
        is_whole_row = len("".join(words)) == self.counts.get(".i", 0) + self.counts.get(".o", 0)
        could_be_names = len(words) <= missing and all(word[0] in "xX" for word in words)
        return could_be_names and (keyword == ".ilb" or not is_whole_row)

    def keyword(self, line: int, written: str, *words: str) -> str:
        keyword = _KEYWORD_SYNONYMS.get(written.lower(), written.lower())
        if keyword in (".e", ".end"):
            self.ended = True
            return keyword
        if keyword in _MULTI_VALUED:
            raise self.source.error(line, f"{keyword}: multiple-valued PLAs are not supported")
        if keyword not in _KEYWORDS:
            raise self.source.error(line, f"unknown keyword {quoted(written)}")
        if self.header.setdefault(keyword, (line, list(words)))[1] != list(words):
            raise self.source.error(line, f"{keyword} is given twice")
        if keyword in (".i", ".o", ".p"):
            self.counts[keyword] = count = self.source.number(line, " ".join(words))
            if keyword != ".p":
                self.source.enforce("ports", count)
            if (keyword, count) == (".o", 0):
                raise self.source.error(line, "a PLA needs at least one output")
        return keyword

    def piece(self, line: int, fields: list[str]) -> None:
        """Take one line of a row. A row may wrap, but ends where a line does."""
        self.check_sized(line)
        inputs, outputs = self.counts[".i"], self.counts[".o"]
        if odd := "".join(fields).strip(_ROW_MARKS):
            raise self.source.error(line, f"{quoted(odd[0])} is not allowed in a row")
        self.first_line = self.first_line if self.pieces else line
        self.pieces.append(fields)
        self.width += sum(map(len, fields))
        if self.width < inputs + outputs:
            return
        in_two_planes = all(len(piece) == 2 for piece in self.pieces)
        if self.width > inputs + outputs or (in_two_planes and len(self.pieces) > 1):
            self.check_whole()
        if in_two_planes and len(fields[0]) != inputs and not self.misaligned:
            self.misaligned = True
            self.source.note(line, "the gap is not where .i ends the inputs; .i decides")
        row = "".join(map("".join, self.pieces))
        cube = row[:inputs].translate(_INPUT_SYNONYMS)
        if odd := cube.strip("01-"):
            raise self.source.error(line, f"{quoted(odd[0])} is not allowed among a row's inputs")
        self.rows.append(CubeRow(cube, row[inputs:].translate(_VALUE_SYNONYMS), self.first_line))
        self.pieces, self.width = [], 0
        self.source.enforce("gates", len(self.rows))

    def check_whole(self) -> None:
        if self.pieces:
            shape = f"{self.counts['.i']} inputs and {self.counts['.o']} outputs"
            raise self.source.error(self.first_line, f"the row does not have {shape}")

    def check_sized(self, line: int) -> None:
        if ".i" not in self.counts or ".o" not in self.counts:
            raise self.source.error(line, "a PLA starts with .i and .o")

    def check_row_count(self) -> None:
        if self.counts.get(".p", len(self.rows)) != len(self.rows):
            line = self.header[".p"][0]
            cause = f".p promises {self.counts['.p']} rows, but there are {len(self.rows)}"
            if not self.ended and self.counts[".p"] > len(self.rows):
                raise self.source.error(line, f"{cause} and no .e; is the file cut short?")
            self.source.note(line, cause)

    def check_phase(self) -> None:
        if ".phase" in self.header:
            line, words = self.header[".phase"]
            phase = "".join(words)
            if len(phase) != self.counts[".o"] or phase.strip("01"):
                raise self.source.error(line, ".phase needs a 0 or 1 for each output")
            if "0" in phase:
                self.source.note(line, ".phase guides Espresso; no output is inverted")

    def kind(self, default: str) -> str:
        line, words = self.header.get(".type", (0, [default]))
        kind = " ".join(words).lower()
        if kind not in _TYPES:
            raise self.source.error(
                line, f".type is one of {', '.join(_TYPES)}, not {quoted(kind)}"
            )
        return kind

    def labels(self, keyword: str, count: int) -> list[str]:
        if keyword not in self.header:
            return []
        line, texts = self.header[keyword][0], self.label_lines[keyword]
        names = " ".join(texts).split()
        if len(names) > count:  # A comment may follow the last name without a space.
            names = " ".join(text.partition("#")[0] for text in texts).split()
        if len(names) > count:
            raise self.source.error(line, f"{keyword} has {len(names)} names, not {count}")
        if repeated := first_repeat(names):
            raise self.source.error(line, f"{keyword} has the name {quoted(repeated)} twice")
        if len(names) < count:
            self.source.note(line, f"{keyword} names {len(names)} of {count}; the rest get numbers")
        return names


def read_esop(source: Source) -> Circuit:
    """Return a PLA whose rows are an exclusive sum, unless its `.type` says otherwise."""
    return read_pla(source, default_kind="esop")


def read_pla(source: Source, default_kind: str = "fd") -> Circuit:
    """Return the PLA as two levels of gates. A don't care wins over a 1 or a 0."""
    reader = _Reader(source)
    reader.read()
    reader.check_row_count()
    reader.check_phase()
    kind, inputs, outputs = reader.kind(default_kind), reader.counts[".i"], reader.counts[".o"]
    name = " ".join(reader.header.get(".model", (0, []))[1]) or source.name
    names = reader.labels(".ilb", inputs), reader.labels(".ob", outputs)
    ports = labelled_ports(source, name, (inputs, outputs), *names)
    marks = "1" if kind == "esop" else kind.translate(str.maketrans("fdr", "1-0"))
    aig = Aig(inputs)
    planes = planes_of(source, aig, reader.rows, marks)
    combine = aig.parity if kind == "esop" else aig.any_of
    on, off, free = (
        [combine(planes[mark][j]) if mark in marks else FALSE for j in range(outputs)]
        for mark in "10-"
    )
    if "1" not in marks:
        on = [literal ^ 1 for literal in off]
    elif "0" in marks:
        check_no_clash(source, reader.rows, inputs, outputs)
        free = [aig.or_(d, aig.or_(f, r) ^ 1) for f, r, d in zip(on, off, free)]
    return Circuit(ports, aig, on, free)


def pla_text(spec: Specification) -> str:
    """Return minimised covers of the ON-sets and the don't cares; equal cubes share a row."""
    from bddsyn.sop.covers import on_and_dont_care

    readable = spec.limits.file_bytes // (len(spec.inputs) + len(spec.outputs) + 2)
    rows: dict[str, bytearray] = defaultdict(lambda: bytearray(b"0" * len(spec.outputs)))
    for mark, products in zip("1-", on_and_dont_care(spec, min(MAX_CUBES, readable))):
        for literals, outputs in products:
            row = rows[cube_text(literals, len(spec.inputs))]
            for output in members(outputs):
                row[output] = ord(mark)
    # ABC refuses a PLA without rows.
    listed = [(cube, rows[cube].decode()) for cube in sorted(rows) or ["-" * len(spec.inputs)]]
    return rows_as_pla(spec.inputs, spec.outputs, "fd", listed)


def rows_as_pla(
    inputs: Sequence[str], outputs: Sequence[str], kind: str, rows: Iterable[tuple[str, str]]
) -> str:
    """Return a PLA of some type; each row is a cube and a mark for every output.

    >>> rows_as_pla(["a", "b"], ["y"], "esop", [("1-", "1"), ("-1", "1")]).splitlines()[4:]
    ['.type esop', '.p 2', '1- 1', '-1 1', '.e']
    """
    body = [f"{cube} {values}" for cube, values in rows]
    lines = [f".i {len(inputs)}", f".o {len(outputs)}"]
    for keyword, names in ((".ilb", inputs), (".ob", outputs)):
        lines.append(" ".join([keyword, *legal_names("a PLA", names, plain_word)]))
    return "\n".join([*lines, f".type {kind}", f".p {len(body)}", *body, ".e", ""])
