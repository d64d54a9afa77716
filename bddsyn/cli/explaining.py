"""`--explain`: the steps of a paper's method, as a table or as JSON."""

import json
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import zip_longest

import click

from bddsyn.bdd.probability import probability_text
from bddsyn.cli.display import print_table, report
from bddsyn.explanations import Explanation, Step

explain_option = click.option(
    "--explain", is_flag=True, help="With --effort paper, also print the method's steps."
)


def check_explainable(explain: bool, effort: str) -> None:
    if explain and effort != "paper":
        raise click.UsageError("--explain shows the published method, so it needs --effort paper")


def report_explained(
    figures: Mapping[str, object], explanation: Explanation | None, as_json: bool
) -> None:
    """Print a result, and its explanation if one is given."""
    if as_json and explanation is not None:
        figures = {**figures, "explanation": explanation}
    report(figures, as_json)
    if not as_json and explanation:
        print_explanation(explanation)


def print_explanation(rows: Explanation) -> None:
    if not rows:
        return
    table: list[tuple[str, ...]] = [tuple(rows[0])]
    for row in rows:
        table += zip_longest(*(_lines(key, value) for key, value in row.items()), fillvalue="")
    click.echo()
    print_table(table)


def _lines(key: str, value: object) -> list[str]:
    """Return a cell's lines: one, but for a list of equations or of rows."""
    if key == "term" and isinstance(value, list):
        return [term_label(value)]
    if key == "spectrum" and isinstance(value, list):
        return [" ".join(f"{on}+{free}" if free else str(on) for on, free in value)]
    if key in ("multiplexers", "correlations", "appended") and isinstance(value, list):
        return [_text(item) for item in value]
    if key == "probability" and isinstance(value, Fraction):
        return [probability_text(value)]
    return [_text(value)]


def _text(value: object) -> str:
    if isinstance(value, list | dict):
        return " ".join(map(_text, value.values() if isinstance(value, dict) else value))
    if isinstance(value, bool):
        return "yes" * value
    return digits(value) if isinstance(value, Fraction) else "" if value is None else str(value)


def term_label(names: Sequence[str]) -> str:
    return ",".join(names) or "(constant)"


def digits(value: int | Fraction) -> str:
    """Write a whole number or a half exactly, which a float could not."""
    if isinstance(value, Fraction):
        return f"{'-' * (value < 0)}{abs(value.numerator) // 2}.5"
    return str(value)


def probability_json(share: Fraction) -> dict[str, float | str]:
    """JSON has no fractions, so one comes as the nearest float and also as exact text."""
    return {"probability": float(share), "probability_exact": str(share)}


def step_as_json(step: Step) -> str:
    """Return a row with halves in all their digits, and a probability as a float and as text."""
    if "probability" in step:
        step = step | probability_json(step["probability"])
    texts = (digits(v) if isinstance(v, Fraction) else json.dumps(v) for v in step.values())
    return "{" + ", ".join(f'"{key}": {text}' for key, text in zip(step, texts)) + "}"
