"""The public calls that read, write and draw."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from bddsyn.bdd.managers import Manager
from bddsyn.bdd.probability import Chances
from bddsyn.design.base import Design, spec_of
from bddsyn.design.function import Function, check_arguments, function_from, in_users_order
from bddsyn.design.netlist import Netlist, ReadNetlist, contents_of
from bddsyn.drawing.view import WHOLE, View
from bddsyn.errors import BddsynError, InputError
from bddsyn.formats.equations import read_expression
from bddsyn.formats.files import as_path, write_all
from bddsyn.formats.libraries import Paths, read_library
from bddsyn.formats.reading import CUT_NOTE, inline, parse, reread
from bddsyn.formats.source import Source, load
from bddsyn.formats.tables import read_hex
from bddsyn.formats.writing import (
    PICTURE_SUFFIXES,
    PathLike,
    check_view,
    check_writable,
    netlist_content,
)
from bddsyn.limits import DEFAULT_LIMITS, Limits
from bddsyn.reporting import note

if TYPE_CHECKING:
    from bddsyn.drawing.pictures import Picture

_MOST_NOTEBOOK_NODES = 10_000
_MOST_NOTEBOOK_POINTS = 2_000
"""A notebook draws unasked, so only what Graphviz lays out quickly."""


def read(
    path: str | os.PathLike[str],
    bdd: Manager = None,
    *,
    library: Paths | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Function:
    """Read a truth or state table, or a PLA, BLIF, `.bench`, AIGER, `.eqn`, Verilog or JSON file.

    With `bdd`, the function's BDDs are built in that manager, which gains any variables that it
    lacks. `library` is the Liberty or genlib file whose cells a netlist uses, or a list of such
    files. Latches, and instances that are not logic or are protected, are cut. Raises `InputError`
    for a malformed file, and `LimitError` for one that is past `limits`.

    A file whose logic is instances of cells gives a `Function` that is a `Netlist` too.
    """
    check_arguments(bdd, limits)
    file = as_path(path)
    source = load(file, limits)
    if library is not None:
        source = replace(source, library=read_library(library, limits))
    return read_source(source, file.suffix, bdd)


def read_source(source: Source, suffix: str, bdd: Manager = None) -> Function:
    circuit = parse(source, suffix)
    if (count := len(circuit.ports.latches)) and not circuit.table:
        note(f"{source.where}: {count} {'latch is' if count == 1 else 'latches are'} {CUT_NOTE}")
    function = function_from(circuit, source.limits, bdd)
    spec_of(function).reread = partial(reread, source, suffix)
    return ReadNetlist(function) if circuit.has_instances else function


def parse_expression(
    text: str,
    *,
    inputs: Sequence[str] | None = None,
    bdd: Manager = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Function:
    """Parse an expression, or several `name = expression` between semicolons.

    From the tightest, the operators are `~`, `!` or a `'` behind; `==` and `!=`; `&` or `*`; `^`;
    `|` or `+`; and `?:`. `inputs` defaults to the names in the order in which they appear.

    >>> parse_expression("sum = a ^ b; carry = a & b").table("carry")
    '0001'
    """
    check_arguments(bdd, limits)
    if isinstance(inputs, str) or not all(name and isinstance(name, str) for name in inputs or ()):
        raise InputError("inputs is a list of names")
    return function_from(read_expression(inline("expression", text, limits), inputs), limits, bdd)


def parse_table(text: str, *, bdd: Manager = None, limits: Limits = DEFAULT_LIMITS) -> Function:
    """Parse a hexadecimal truth table, or several between commas.

    Bit m of the number is the value on minterm m, whose most significant bit is `x0`.

    >>> parse_table("e8").table("y0")
    '00010111'
    """
    check_arguments(bdd, limits)
    return function_from(read_hex(inline("table", text, limits)), limits, bdd)


def write(
    netlist: Netlist, paths: Iterable[PathLike], *, buses: bool = False, view: View = WHOLE
) -> None:
    """Write a netlist in the format of each path's suffix: all the files, or none."""
    targets = [as_path(path) for path in paths]
    check_writable(targets)
    check_view(view, contents_of(netlist)[0], targets)
    write_all(
        {p: netlist_content(*contents_of(netlist), p.suffix.lower(), buses, view) for p in targets}
    )


def write_pictures(design: Design, paths: Iterable[PathLike], view: View) -> None:
    targets = [as_path(path) for path in paths]
    check_writable(targets, PICTURE_SUFFIXES)
    check_view(view, spec_of(design).ports, targets)
    picture = _picture(design, view)
    write_all({path: picture.render(path.suffix.lower()[1:]) for path in targets})


def draw(
    design: Design,
    path: PathLike,
    *,
    complement_edges: bool = False,
    cone: str | None = None,
    muxes: bool = False,
    cover: bool = False,
    monochrome: bool = False,
    shared_terminals: bool = False,
    probabilities: bool | Chances = False,
) -> None:
    """Draw a function's shared BDD, or a netlist, as a `.dot`, `.svg`, `.pdf` or `.png` file.

    With `complement_edges`, a function and its inverse share one node, as CUDD draws them. With
    `shared_terminals`, even a large BDD has one 0 and one 1. `cone` names one output or register to
    draw alone, and `muxes` draws a netlist's ACT cells as their three multiplexers. `cover` draws
    the ACT1 cells of the effort `paper` as boxes on their tree. `monochrome` is for print: black,
    with shared terminals, and without a caption or internal names. `probabilities` writes on each
    node of the BDD the probability that it is 1; it is True, or the inputs' chances by name.

    All but `.dot` need Graphviz, and raise `LimitError` for a graph that is too large to lay out.
    """
    chances = ({} if probabilities else None) if isinstance(probabilities, bool) else probabilities
    view = View(cone, muxes, complement_edges, monochrome, shared_terminals, cover, chances)
    write_pictures(design, [path], view)


def notebook_view(design: Design) -> dict[str, str]:
    """Return what a notebook shows: a picture, if it can be had quickly, and a line of text."""
    view = {"text/plain": repr(design)}
    if not isinstance(design, Netlist) and not spec_of(design).small_diagram(_MOST_NOTEBOOK_NODES):
        return view
    if isinstance(design, Netlist) and design.cells > _MOST_NOTEBOOK_POINTS:
        return view
    if isinstance(design, Function) and not isinstance(design, Netlist):
        ordered = in_users_order(design)
        design = ordered if spec_of(ordered).small_diagram(_MOST_NOTEBOOK_POINTS) else design
    picture = _picture(design)
    if picture.points <= _MOST_NOTEBOOK_POINTS:
        with suppress(BddsynError):  # Graphviz may be missing.
            view["image/svg+xml"] = picture.render("svg").decode()
    return view


def _picture(design: Design, view: View = WHOLE) -> "Picture":
    from bddsyn.drawing.bdd_picture import bdd_picture
    from bddsyn.drawing.netlist_picture import netlist_picture

    is_of_bdd = view.complement_edges or view.shared_terminals or view.probabilities is not None
    if isinstance(design, Netlist) and not is_of_bdd:
        return netlist_picture(*contents_of(design), view)
    if view.cover:
        raise InputError("a BDD has no cover; draw a netlist from map --effort paper")
    spec = spec_of(design)
    return bdd_picture(spec.ports, spec.diagram, view)
