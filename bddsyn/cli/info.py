"""`bddsyn info`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

import bddsyn
from bddsyn.cli.display import print_table, report
from bddsyn.cli.options import function_argument, json_option, order_option
from bddsyn.design.base import spec_of
from bddsyn.design.function import Function
from bddsyn.reporting import note

if TYPE_CHECKING:
    from bddsyn.structure.findings import Structure, Threshold


@click.command()
@click.option(
    "--tables", is_flag=True, help="Add each truth table, minterm 0 first: 2^n characters."
)
@click.option(
    "--structure",
    is_flag=True,
    help="Add symmetric inputs, bound sets, thresholds and XORs that simplify: up to seconds more.",
)
@json_option
@function_argument
@order_option
def command(function: Function, tables: bool, structure: bool, as_json: bool) -> None:
    """Show a function's ports, exact minterm counts and the size of its shared BDD.

    \b
    Example:
      bddsyn info examples/seven_segment.pla --tables
      bddsyn info examples/majority5.pla --structure
      bddsyn info examples/adder4.blif --variable-order best
    """
    # Tables come first, so that too wide a function is refused before its BDD is built.
    extra = {name: {"table": function.table(name)} if tables else {} for name in function.outputs}
    outputs: list[dict[str, object]] = [
        {"name": name, "on": on, "dont_care": free, **extra[name]}
        for name, (on, free) in function.minterms().items()
    ]
    figures: dict[str, object] = {
        "name": function.name,
        "inputs": function.inputs if as_json else " ".join(function.inputs),
        "outputs": outputs if as_json else len(outputs),
        "latches": len(spec_of(function).ports.latches),
        "bdd_nodes": len(spec_of(function).diagram.nodes),
        "variable_order": function.variable_order if as_json else " ".join(function.variable_order),
        "optimal_order": function.optimal_order,
    }
    found = bddsyn.find_structure(function) if structure else None
    if found and as_json:
        figures["structure"] = asdict(found)
    report(figures, as_json)
    if not as_json:
        header = ["output", "on", "don't care", *(["table"] if tables else [])]
        click.echo()
        print_table([header, *(row.values() for row in outputs)])
    if found and not as_json:
        click.echo()
        print_table(structure_rows(found, function.outputs))
    if found and found.cut_short:
        note("some tests for structure were cut short, so there may be more")


def structure_rows(found: "Structure", outputs: Sequence[str]) -> list[tuple[str, str, str]]:
    """Return a table of the findings, with its header."""
    rows = [
        (kind, "all" if len(names) == len(outputs) > 1 else " ".join(names), text)
        for kind, names, text in _findings(found, outputs)
    ]
    return [("structure", "outputs", "found"), *rows] if rows else [("structure", "none", "")]


def _findings(
    found: "Structure", outputs: Sequence[str]
) -> Iterator[tuple[str, Sequence[str], str]]:
    for group in found.symmetric_groups:
        literals = ["~" * (name in group.complemented) + name for name in group.inputs]
        yield "symmetric", group.outputs, " ".join(literals)
    for bound in found.bound_sets:
        yield "bound set", bound.outputs, f"{' '.join(bound.inputs)} ({bound.classes} classes)"
    for threshold in found.thresholds:
        yield "threshold", threshold.outputs, _threshold_text(threshold)
    for names in found.input_xors:
        yield "input XOR", outputs, " ^ ".join(names)
    for output, other in found.output_xors:
        yield "output XOR", [output], f"{output} ^ {other}"
    if found.and_xor_products is not None:
        yield "AND-XOR", outputs, f"products: {found.and_xor_products}"


def _threshold_text(threshold: "Threshold") -> str:
    terms = [
        f"{'-' if weight < 0 else '+'} {f'{abs(weight)}*' * (abs(weight) != 1)}{name}"
        for name, weight in threshold.weights.items()
    ]
    total = " ".join(terms).removeprefix("+ ")
    if threshold.values == ("0", "1"):
        return f"{total} >= {threshold.thresholds[0]}"
    steps = zip(threshold.values[1:], threshold.thresholds)
    return f"{total}: {threshold.values[0]}, " + ", ".join(f"{v} from {t}" for v, t in steps)
