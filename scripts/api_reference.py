"""Write docs/api.md from the docstrings of what `bddsyn.__all__` lists."""

import ast
import inspect
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import bddsyn

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
INTRODUCTION = """# API reference

Every public name of `bddsyn`; `python scripts/api_reference.py` writes this page. Python's `help`
shows each docstring whole, with its example. Wherever a call takes a `function`, a `Netlist` serves
too. The [tutorial](tutorial.md) shows the calls at work."""
PAGES = {
    "batch": "batch.md",
    "correlation_vector": "decomposition.md#the-transform",
    "decompose": "decomposition.md",
    "draw": "pictures.md",
    "find_structure": "decomposition.md#structure",
    "local_spectrum": "mux-trees.md#the-method",
    "map_cells": "mapping.md",
    "measures": "spectra.md#measures",
    "mux_tree": "mux-trees.md",
    "parse_expression": "formats.md#expressions-and-tables",
    "parse_table": "formats.md#expressions-and-tables",
    "probabilities": "spectra.md#probabilities",
    "reed_muller": "two-level.md#and-xor-forms",
    "spectrum": "spectra.md",
    "states": "state-machines.md#reachable-states",
    "sum_of_products": "two-level.md#sums-of-products",
    "time_netlist": "clock.md",
    "verify": "verify.md",
    "Function.with_variable_order": "formats.md#variable-orders",
    "Function.write": "formats.md#converting",
    "Netlist.write": "formats.md#writing",
    "States.write": "state-machines.md#tables-and-diagrams",
}
"""The calls whose options the manual explains, so that a summary and a link are enough."""


def prose(name: str, value: object) -> str:
    """Return a docstring without its examples, or its summary if the manual has the rest."""
    text = inspect.getdoc(value) or ""
    if name in PAGES:
        return f"{text.splitlines()[0]} See [the manual]({PAGES[name]})."
    return re.sub(r"(?m)^>>> .*(\n.+)*", "", text).strip()


def call(name: str, function: Callable[..., Any]) -> str:
    """Return the parameters and their defaults, without types."""
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if parameter.default is not parameter.empty:
            words.append(f"{parameter.name}={default_text(parameter.default)}")
        elif parameter.name != "self":
            words.append(parameter.name)
    return f"{name}({', '.join(words)})"


def default_text(value: object) -> str:
    if value == bddsyn.Limits():
        return "Limits()"
    return value.__name__ if inspect.isfunction(value) else repr(value)


def fields(kind: type) -> Iterator[tuple[str, str]]:
    """Yield each annotated field with the string below it, which only the source keeps."""
    [definition] = ast.parse(inspect.getsource(kind)).body
    for statement, following in pairwise([*definition.body, None]):
        if isinstance(statement, ast.AnnAssign):
            has_text = isinstance(following, ast.Expr)
            yield statement.target.id, following.value.value if has_text else ""


def class_text(name: str, kind: type) -> Iterator[str]:
    bases = [f"`{base.__name__}`" for base in kind.__bases__ if base.__name__ in bddsyn.__all__]
    yield f"### {name}"
    if kind in (bddsyn.Function, bddsyn.Limits):  # The others come from calls.
        yield f"`{call(name, kind)}`"
    yield prose(name, kind) + "".join(f"\n\nIt extends {base}." for base in bases)
    attributes, methods = dict(fields(kind)), []
    for member, value in vars(kind).items():
        if isinstance(value, property | cached_property):
            attributes[member] = value.__doc__ or ""
        elif inspect.isfunction(value) or isinstance(value, staticmethod | classmethod):
            methods.append(member)
    public = {key: " ".join(text.split()) for key, text in attributes.items() if key[0] != "_"}
    items = [f"`{key}`: {text}" for key, text in public.items() if text]
    if bare := [f"`{key}`" for key, text in public.items() if not text]:
        items.insert(0, ", ".join(bare))
    yield "\n".join(f"- {item}" for item in items)
    for member in methods:
        if member[0] != "_":
            title, method = f"{name}.{member}", getattr(kind, member)
            yield f"#### `{call(title, method)}`"
            yield prose(title, method)


def page() -> str:
    sections: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors": []}
    for name in sorted(bddsyn.__all__):
        value = getattr(bddsyn, name)
        if not inspect.isclass(value):
            sections["Functions"] += [f"### {name}", f"`{call(name, value)}`", prose(name, value)]
        else:
            sections["Errors" if issubclass(value, Exception) else "Classes"] += class_text(
                name, value
            )
    blocks = [block for title, texts in sections.items() for block in (f"## {title}", *texts)]
    return "\n\n".join(filter(None, [INTRODUCTION, *blocks])) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
