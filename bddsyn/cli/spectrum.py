"""`bddsyn spectrum`."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, wraps
from itertools import chain, product
from pathlib import Path
from typing import Any

import click
import numpy as np

from bddsyn.cli.display import report
from bddsyn.cli.explaining import digits, print_explanation, step_as_json, term_label
from bddsyn.cli.options import (
    FILE,
    Callback,
    function_argument,
    json_option,
    order_option,
    split_names,
)
from bddsyn.design.base import spec_of
from bddsyn.design.function import Function
from bddsyn.drawing import plots
from bddsyn.explanations import Explanation
from bddsyn.formats.files import write_all
from bddsyn.formats.writing import check_writable
from bddsyn.reporting import note
from bddsyn.spectral.basis import MATRICES, Coding, Kind, Number, Term, term_of
from bddsyn.spectral.dense import ORDERS, Order, Scaled, check_fits, ordered
from bddsyn.spectral.layers import Array
from bddsyn.spectral.spectra import Spectra
from bddsyn.spectral.vectorial import (
    component_functions,
    difference_table,
    linear_approximation_table,
)

plot_option = click.option("--plot", type=FILE, help="Also draw a picture: .png, .svg or .pdf.")
one_output_option = click.option(
    "--output", metavar="NAME", help="Take this output alone, and build no other BDD."
)


def component_option(callback: Callback) -> Callback:
    """Add `--component`, which changes the `function`; it goes below `function_argument`."""

    @click.option(
        "--component",
        "masks",
        metavar="HEX",
        multiple=True,
        help="In place of the outputs, the XOR of those in this mask, whose top bit is the first; "
        "may be repeated.",
    )
    @wraps(callback)
    def with_components(function: Function, masks: tuple[str, ...], **options: Any) -> Any:
        if masks:
            try:
                numbers = [int(mask, 16) for mask in masks]
            except ValueError:
                raise click.UsageError("--component takes a hexadecimal mask") from None
            function = component_functions(function, numbers)
        return callback(function=function, **options)

    return with_components


def check_plot(path: Path | None) -> None:
    if path is not None:
        check_writable([path], suffixes=plots.SUFFIXES)
        plots.check_available()


TABLES = {
    "lat": (linear_approximation_table, "linear approximation table", "mask"),
    "ddt": (difference_table, "difference table", "difference"),
}
"""For each kind, its function, its title, and what its rows and columns are."""
Listing = Mapping[tuple[str, ...], Number]
Texts = Iterable[tuple[str, Iterable[str]]]
"""Each output's name, and its text in pieces."""

_VALUES_AT_ONCE = 1 << 16
_BYTES_EACH, _BYTES_EACH_REORDERED = 6, 22
"""The memory for a coefficient. In another order than the natural one, it has indices too."""
_MOST_PLOTTED_BITS = 900
"""A float ends near 2^1024, so the coefficients of very wide functions are drawn scaled."""
_TITLES = {"walsh": "Walsh", "rm": "Reed–Muller"}


def show_table(function: Function, kind: str, plot: Path | None, as_json: bool) -> None:
    compute, title, what = TABLES[kind]
    table = compute(function)
    if plot:
        picture = plots.table_picture(table, f"{function.name}: {title}", what, plot.suffix)
        write_all({plot: picture})
    if as_json:
        report({"table": table.tolist()}, as_json)
    else:
        _print_table(table)


def _print_table(table: Array) -> None:
    """Print the entries in decimal, under and beside their hexadecimal indices."""
    rows, columns = table.shape
    least, most, margin = int(table.min()), int(table.max()), len(f"{rows - 1:x}")
    width = max(len(str(least)), len(str(most)), len(f"{columns - 1:x}"))
    texts = np.array([f"{value:{width}}" for value in range(least, most + 1)], object)
    click.echo(" " * (margin + 2) + " ".join(f"{column:{width}x}" for column in range(columns)))
    for index, row in enumerate(table):
        click.echo(f"{index:{margin}x}: " + " ".join(texts[row - least].tolist()))


@click.command()
@function_argument
@component_option
@order_option
@click.option(
    "--kind",
    type=click.Choice([*MATRICES, *TABLES]),
    default="walsh",
    show_default=True,
    help="lat and ddt are the linear approximation and difference tables of all outputs together.",
)
@one_output_option
@click.option(
    "--polarity",
    metavar="BITS|positive|negative|best",
    help="A bit for each input; 1 complements it. best has the fewest nonzero coefficients.",
)
@click.option(
    "--coding",
    type=click.Choice(["R", "S"]),
    help="True, false and don't care are 1, 0 and ½ in R, or -1, 1 and 0 in S (Walsh's default).",
)
@click.option(
    "--max-order",
    type=click.IntRange(min=0),
    metavar="M",
    help="Only the coefficients of at most M inputs; works at any width.",
)
@click.option(
    "--term",
    "terms",
    metavar="A,B,…",
    multiple=True,
    help='Only this coefficient ("" is the constant); works at any width, and may be repeated.',
)
@click.option(
    "--nonzero", is_flag=True, help="Only the nonzero coefficients; any width, if they are few."
)
@click.option(
    "--order",
    type=click.Choice(ORDERS),
    default="natural",
    show_default=True,
    help="How a whole spectrum is arranged.",
)
@click.option(
    "--jobs", type=click.IntRange(min=1), help="Threads for a large transform [default: all cores]."
)
@click.option(
    "--explain",
    is_flag=True,
    help="For selected coefficients, also print the probabilities (walsh, rm) or the disjoint "
    "cubes (arithmetic, adding) that each comes from.",
)
@plot_option
@json_option
def command(
    function: Function,
    kind: Kind,
    output: str | None,
    polarity: str | None,
    coding: Coding | None,
    max_order: int | None,
    terms: tuple[str, ...],
    nonzero: bool,
    order: Order,
    jobs: int | None,
    explain: bool,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Print the exact Walsh, Reed–Muller, arithmetic or adding spectrum of each output.

    A whole spectrum takes at most 28 inputs. The first input is the top bit of an index.

    \b
    Example:
      bddsyn spectrum examples/majority5.pla --kind walsh
      bddsyn spectrum examples/adder4.blif --kind arithmetic --max-order 1 --json
      bddsyn spectrum examples/majority5.pla --kind rm --term a,b,c --explain
      bddsyn spectrum --sbox c56b90ad3ef84712 --kind ddt
    """
    check_plot(plot)
    is_listed = max_order is not None or bool(terms) or nonzero
    if kind in TABLES:
        if is_listed or order != "natural" or output or polarity or coding or explain:
            raise click.UsageError(f"--kind {kind} gives the whole table, and selects nothing")
        show_table(function, kind, plot, as_json)
        return
    if is_listed and order != "natural":
        raise click.UsageError("--order applies to whole spectra only")
    if explain and not is_listed:
        raise click.UsageError("--explain needs --term, --max-order or --nonzero")
    if not is_listed:
        bytes_each = _BYTES_EACH if order == "natural" else _BYTES_EACH_REORDERED
        check_fits(function.name, len(function.inputs), bytes_each)
    spectra = Spectra(spec_of(function), kind, output, polarity, coding)
    if kind == "rm" and spectra.has_dont_cares:
        note("the Reed–Muller spectrum takes don't cares as 0")
    title = f"{function.name}: {_TITLES.get(kind, kind)} spectrum, {spectra.basis.coding} coding"
    explanation = None
    if is_listed:
        chosen = [term_of(split_names(text, function.inputs), function.inputs) for text in terms]
        found = {n: _listing(spectra, n, max_order, chosen, nonzero) for n in spectra.outputs}
        explanation = spectra.explanation(found) if explain else None
        if plot:
            _draw(plot, spectra, title, "term", lambda name: _series(found[name]))
        fields = (_terms(listing, as_json) for listing in found.values())
    else:
        labels = _Labels(spectra, order)

        def series(name: str) -> plots.Series:
            return plots.series_of(*spectra.whole(name, order, jobs), label=labels.at)

        if plot:
            _draw(plot, spectra, title, f"coefficient, in {order} order", series)
        # Outputs are computed and printed one at a time, so only one is ever in memory.
        _ = spectra.diagram
        wholes = (spectra.whole(name, order, jobs) for name in spectra.outputs)
        fields = (_values(whole) if as_json else labels.lines(whole) for whole in wholes)
    spelled = None if polarity in (None, spectra.polarity) else spectra.polarity
    (_print_json if as_json else _print_text)(zip(spectra.outputs, fields), spelled, explanation)


class _Labels:
    """The inputs of each coefficient of a whole spectrum, by its place in an order."""

    def __init__(self, spectra: Spectra, order: Order) -> None:
        self._order, self._inputs = order, spectra.spec.inputs

    @cached_property
    def _indices(self) -> "Array | range":
        size = 1 << len(self._inputs)
        if self._order == "natural":
            return range(size)
        return ordered(np.arange(size, dtype=np.uint32), self._order)

    @cached_property
    def _halves(self) -> tuple[list[str], list[str]]:
        """The text for each value of an index's top bits, and for each of its bottom ones."""
        middle = len(self._inputs) // 2
        top, bottom = (
            list(map("".join, product(*(("", f"{name},") for name in names))))
            for names in (self._inputs[:middle], self._inputs[middle:])
        )
        return top, bottom

    def at(self, place: int) -> str:
        top, bottom = self._halves
        high, low = divmod(int(self._indices[place]), len(bottom))
        return (top[high] + bottom[low])[:-1] or term_label([])

    def lines(self, spectrum: Scaled) -> Iterator[str]:
        width = max(len(term_label([])), len(term_label(self._inputs)))
        for place, text in enumerate(chain.from_iterable(_texts(spectrum))):
            yield f"  {self.at(place):{width}}  {text}\n"


def _listing(
    spectra: Spectra, output: str, max_order: int | None, terms: Sequence[Term], nonzero: bool
) -> Listing:
    found = {} if terms and max_order is None else spectra.listed(output, max_order, nonzero)
    for term in terms:
        if (value := spectra.single(output, term)) or not nonzero:
            found[tuple(spectra.spec.inputs[i] for i in term)] = value
    return found


def _texts(spectrum: Scaled) -> Iterator[list[str]]:
    """Yield the values as text, some at a time."""
    numerators, divisor = spectrum
    for start in range(0, len(numerators), _VALUES_AT_ONCE):
        # Spectra repeat few values, so each is turned into text once.
        distinct, which = np.unique(numerators[start:][:_VALUES_AT_ONCE], return_inverse=True)
        texts = [str(v // divisor if v % divisor == 0 else v / divisor) for v in distinct.tolist()]
        yield np.array(texts, object)[which].tolist()


def _values(spectrum: Scaled) -> Iterator[str]:
    yield '"values": ['
    for index, texts in enumerate(_texts(spectrum)):
        yield ", " * (index > 0) + ", ".join(texts)
    yield "]"


def _terms(listing: Listing, as_json: bool) -> Iterator[str]:
    if as_json:
        yield '"terms": ['
        for index, (names, value) in enumerate(listing.items()):
            yield ", " * (index > 0)
            yield f'{{"variables": {json.dumps(names)}, "value": {digits(value)}}}'
        yield "]"
    else:
        width = max((len(term_label(names)) for names in listing), default=0)
        yield from (f"  {term_label(t):{width}}  {digits(v)}\n" for t, v in listing.items())


def _print_json(outputs: Texts, polarity: str | None, explanation: Explanation | None) -> None:
    write = sys.stdout.write
    write('{"outputs": [')
    for index, (name, pieces) in enumerate(outputs):
        write(f'{", " * (index > 0)}{{"name": {json.dumps(name)}, ')
        sys.stdout.writelines(pieces)
        write("}")
    write("]" if polarity is None else f'], "polarity": "{polarity}"')
    if explanation is not None:
        write(f', "explanation": [{", ".join(map(step_as_json, explanation))}]')
    write("}\n")


def _print_text(outputs: Texts, polarity: str | None, explanation: Explanation | None) -> None:
    if polarity is not None:
        sys.stdout.write(f"polarity {polarity}\n")
    for name, lines in outputs:
        sys.stdout.write(f"{name}:\n")
        sys.stdout.writelines(lines)
    if explanation:
        print_explanation(explanation)


def _series(listing: Listing) -> plots.Series:
    widest = max((int(value).bit_length() for value in listing.values()), default=0)
    excess = max(0, widest - _MOST_PLOTTED_BITS)
    if excess:
        note(f"a panel of the plot shows its coefficients divided by 2^{excess}")
    values = np.array([float(value / (1 << excess)) for value in listing.values()])
    terms = list(listing)
    return plots.series_of(values, label=lambda place: term_label(terms[place]))


def _draw(
    path: Path, spectra: Spectra, title: str, across: str, series: Callable[[str], plots.Series]
) -> None:
    if len(spectra.outputs) > plots.MAX_PANELS:
        note(f"the plot shows the first {plots.MAX_PANELS} outputs; choose another with --output")
    panels = {name: series(name) for name in list(spectra.outputs)[: plots.MAX_PANELS]}
    write_all({path: plots.spectrum_picture(panels, title, across, path.suffix)})
