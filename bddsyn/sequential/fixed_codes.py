"""The codes that a user can ask for: by the name of a rule, or in a file."""

import os
from collections.abc import Callable

from bddsyn.errors import InputError
from bddsyn.formats.files import as_path
from bddsyn.formats.source import load, quoted
from bddsyn.limits import Limits
from bddsyn.network.state_logic import binary_codes, code_of
from bddsyn.network.state_table import StateTable
from bddsyn.sequential.compatibility import compatible_pairs, pair_of
from bddsyn.sequential.minimising import Reduced, merged, trimmed


def gray_codes(table: StateTable) -> dict[str, str]:
    """As `binary_codes`, but each code differs from the one before in one bit."""
    numbers = {state: int(code or "0", 2) for state, code in binary_codes(table).items()}
    width = (len(numbers) - 1).bit_length()
    return {state: code_of(number ^ number >> 1, width) for state, number in numbers.items()}


def one_hot_codes(table: StateTable) -> dict[str, str]:
    """Give each state a register of its own, and the reset state the first."""
    count = len(table.states)
    return {
        state: code_of(1 << count - 1 - i, count) for i, state in enumerate(binary_codes(table))
    }


RULES: dict[str, Callable[[StateTable], dict[str, str]]] = {
    "binary": binary_codes,
    "gray": gray_codes,
    "one-hot": one_hot_codes,
}


def codes_from_file(
    path: str | os.PathLike[str], whole: StateTable, limits: Limits
) -> tuple[Reduced, dict[str, str]]:
    """Read lines of `STATE BITS`, or `.code STATE BITS`. States with one code become one state."""
    if not as_path(path).exists():
        raise InputError(f"the encoding is best, {', '.join(RULES)} or a file, not '{path}'")
    source, table = load(as_path(path), limits), trimmed(whole)
    codes: dict[str, str] = {}
    lines: dict[str, int] = {}
    written = [(line, text.split()) for line, text in source.lines()]
    # An encoder such as JEDI lists its codes in the midst of the table.
    marked = [(line, words[1:]) for line, words in written if words[0] == ".code"]
    for line, words in marked or written:
        if len(words) != 2 or words[1].strip("01"):
            raise source.error(line, "expected a state, and its code of 0s and 1s")
        state, code = words
        if state not in whole.states:
            raise source.error(line, f"{whole.name} has no state {quoted(state)}")
        if state in codes:
            raise source.error(line, f"{quoted(state)} has a code on line {lines[state]} already")
        if len(code) != (width := len(next(iter(codes.values()), code))):
            raise source.error(line, f"this code has {len(code)} bits, and the first has {width}")
        codes[state], lines[state] = code, line
    groups: dict[str, list[str]] = {}
    for state in table.states:
        if state not in codes:
            raise InputError(f"{source.where}: the state {quoted(state)} has no code")
        groups.setdefault(codes[state], []).append(state)
    if len(groups) < len(table.states) and (pair := _told_apart(table, codes)):
        first, second = sorted(pair, key=lines.__getitem__)
        cause = f"{quoted(second)} cannot share the code of {quoted(first)} on line {lines[first]}"
        raise source.error(lines[second], f"{cause}: their outputs or next codes differ")
    return merged(table, groups.values()), {group[0]: code for code, group in groups.items()}


def _told_apart(table: StateTable, codes: dict[str, str]) -> tuple[str, str] | None:
    """Return two states with one code that cannot be one state."""
    implied, listed = compatible_pairs(table), [codes[state] for state in table.states]
    for t, code in enumerate(listed):
        for s in (s for s in range(t) if listed[s] == code):
            targets = implied.get(pair_of(s, t))
            if targets is None or any(listed[u] != listed[v] for u, v in targets):
                return table.states[s], table.states[t]
    return None
