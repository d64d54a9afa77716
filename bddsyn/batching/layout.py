"""What the user asks of a table: its columns in groups, and what each run is divided by."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bddsyn.batching.ledger import FIGURES
from bddsyn.errors import InputError

PORTS = ("inputs", "outputs")
RATIO = "ratio"


class Choice(NamedTuple):
    """One column: a figure of a run, or without a run, a reference column or one of `PORTS`."""

    run: str
    figure: str
    """Empty for the run's size."""
    title: str = ""


class Group(NamedTuple):
    heading: str
    choices: Sequence[Choice]


def check_names(runs: Mapping[str, str], references: Sequence[str]) -> None:
    """Refuse a name that could mean two things. `runs` has each run's name by its text."""
    for text, name in runs.items():
        if name in (*references, *FIGURES, RATIO, *runs.keys() - {text}):
            raise InputError(f"a run cannot be named {name!r}, as a column or a command is")


def baselines_of(
    against: str | Sequence[str], runs: Mapping[str, str], references: Sequence[str]
) -> list[str]:
    """Return reference columns and runs' texts. A run may lack the options of the batch."""
    names = [against] if isinstance(against, str) else against
    if len(names) not in (0, 1, len(runs)):
        raise InputError(f"give --against once, or once for each of the {len(runs)} runs")
    known = {name: name for name in (*references, *runs)}
    known |= {name: text for text, name in runs.items() if name}
    found = []
    for name in names:
        fitting = [known[name]] if name in known else [r for r in runs if r.startswith(f"{name} ")]
        if len(fitting) != 1:
            raise InputError(
                f"--against takes a reference column or a run ({_listed(runs, references)}), "
                f"not {name!r}"
            )
        found += fitting
    return found


def groups_of(
    columns: str | Sequence[str], runs: Mapping[str, str], references: Sequence[str]
) -> list[Group]:
    """Read texts of the form `HEADING: TITLE=COLUMN, …`, where only the columns are needed.

    >>> [group] = groups_of("Area: old=abc, new", {"map": "new"}, ["abc"])
    >>> group.heading, [tuple(choice) for choice in group.choices]
    ('Area', [('', 'abc', 'old'), ('map', '', '')])
    """
    texts = [columns] if isinstance(columns, str) else columns
    if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"columns is a list of texts such as 'cells, depth', not {columns!r}")
    known = _known_columns(runs, references)
    # Names may hold commas and equals signs, so they are looked for, the longest first.
    names = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    item = re.compile(rf"\s*(?:([^,:]*?)\s*=\s*)??({names})\s*(?:,|$)")
    groups = []
    for text in texts:
        has_heading = ":" in text and not item.match(text)
        heading, rest = text.split(":", 1) if has_heading else ("", text)
        choices: list[Choice] = []
        while rest.strip() or not choices:
            if not (found := item.match(rest)):
                raise InputError(
                    f"--columns takes a run or a reference column ({_listed(runs, references)}), "
                    f"a figure such as depth or ratio, or RUN.FIGURE, "
                    f"not {rest.partition(',')[0].strip()!r}"
                )
            if found[1] and len(known[found[2]]) > 1:
                raise InputError(f"{found[2]} is a column for each run, so it takes no title")
            choices += [c._replace(title=found[1] or c.title) for c in known[found[2]]]
            rest = rest[found.end() :]
        groups.append(Group(heading.strip(), choices))
    return groups


def _known_columns(runs: Mapping[str, str], references: Sequence[str]) -> dict[str, list[Choice]]:
    figures = [figure for figure in (*FIGURES, RATIO) if figure not in PORTS]
    known = {figure: [Choice(run, figure) for run in runs] for figure in figures}
    for run, name in runs.items():
        for spelling in filter(None, (run, name)):
            known[spelling] = [Choice(run, "")]
            known |= {f"{spelling}.{figure}": [Choice(run, figure)] for figure in figures}
    return known | {name: [Choice("", name)] for name in (*PORTS, *references)}


def _listed(runs: Mapping[str, str], references: Sequence[str]) -> str:
    return ", ".join(map(repr, [*references, *(name or text for text, name in runs.items())]))
