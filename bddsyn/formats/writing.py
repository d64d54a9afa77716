"""From a netlist or a function to files."""

import os
import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from bddsyn.bdd.probability import Chances
from bddsyn.design.function import Function, in_users_order
from bddsyn.design.naming import WHOLE, View
from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.design.specification import Design, Specification, spec_of
from bddsyn.errors import BddsynError, InputError
from bddsyn.formats.aiger import aiger_bytes
from bddsyn.formats.bitsliced import c_text, check_combinational, python_text
from bddsyn.formats.blif.writer import blif_text
from bddsyn.formats.dumps.dd_json import dd_json_text
from bddsyn.formats.files import as_path, check_destination, collector_paused, write_all
from bddsyn.formats.pla import pla_text
from bddsyn.formats.rows import rows_text
from bddsyn.formats.tables import truth_text
from bddsyn.formats.verilog.writer import verilog_text
from bddsyn.formats.yosys.writer import json_text
from bddsyn.network.aig import FALSE
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit, gate_network
from bddsyn.network.mapped import Network
from bddsyn.reporting import note

if TYPE_CHECKING:
    from bddsyn.drawing.pictures import Picture

PathLike = str | os.PathLike[str]

PICTURE_SUFFIXES = (".dot", ".svg", ".pdf", ".png")
_CODE = {".c": c_text, ".py": python_text}
GATE_SUFFIXES = (".blif", ".v", ".json", ".aig", ".aag", *_CODE)
NETLIST_SUFFIXES = (*GATE_SUFFIXES, *PICTURE_SUFFIXES)
_WITH_BUSES = {".v": verilog_text, ".json": json_text}
_MOST_NOTEBOOK_NODES = 10_000
_MOST_NOTEBOOK_POINTS = 2_000


def check_writable(paths: Iterable[PathLike], suffixes: Sequence[str] = NETLIST_SUFFIXES) -> None:
    """Refuse a path whose suffix is not listed, or that could not be written."""
    for path in map(as_path, paths):
        suffix = path.suffix.lower()
        if suffix not in suffixes:
            raise InputError(f"{path}: the suffix picks the format, one of {' '.join(suffixes)}")
        if path.name.lower().endswith(".bdd.json"):
            raise InputError(f"{path}: this suffix is for dd's BDDs, which only convert writes")
        # Where .dot is on offer, the other pictures come from Graphviz, and not from matplotlib.
        if ".dot" in suffixes and suffix in PICTURE_SUFFIXES[1:] and not shutil.which("dot"):
            raise InputError(
                f"{path}: this needs Graphviz's dot program; install it, or write .dot"
            )
        check_destination(path)


def holds_cells(path: PathLike) -> bool:
    return _suffix(as_path(path)) in NETLIST_SUFFIXES


def check_fits(design: Design, paths: Iterable[PathLike]) -> None:
    """Refuse, before a long search, a format that cannot hold the registers or instances."""
    spec, suffixes = spec_of(design), {as_path(path).suffix.lower() for path in paths}
    for suffix in suffixes:
        _check_holds(spec.ports, suffix)
    if not suffixes.isdisjoint(_CODE):
        check_combinational(spec.ports)
    if suffixes & {".aig", ".aag"} and (spec.ports.boundary.instances or spec.ports.latches):
        aiger_bytes(spec.circuit, binary=True)


def _check_holds(ports: Ports, suffix: str) -> None:
    """Refuse a format in which a two-way port would be an input, or a memory be lost."""
    boundary = ports.boundary
    if boundary.inouts and suffix not in (".blif", *_WITH_BUSES, *PICTURE_SUFFIXES):
        cause = f"cannot hold the two-way or floating port {min(boundary.inouts)!r}"
        raise InputError(f"a {suffix} file {cause}; write Verilog, JSON or BLIF")
    if (memories := boundary.json.get("memories")) and suffix in (".v", ".blif"):
        cause = f"cannot hold the memory {min(memories)!r} apart from its ports"
        raise InputError(f"a {suffix} file {cause}; run memory_collect in Yosys, or write JSON")
    if boundary.split_supplies and suffix in (".blif", *_WITH_BUSES):
        cause = f"its cells' pins {min(boundary.split_supplies)} are on several nets"
        raise InputError(f"{ports.name}: {cause}, and new cells would belong to no power domain")
    for part in boundary.modules.values():
        _check_holds(spec_of(part).ports, suffix)


def check_view(view: View, design: Design, paths: Iterable[PathLike]) -> None:
    """Refuse choices for a picture that none of the files could show."""
    suffixes = {as_path(path).suffix.lower() for path in paths}
    if view.muxes and suffixes.isdisjoint(PICTURE_SUFFIXES[1:]):
        raise InputError("an ACT cell's multiplexers can be drawn only in .svg, .pdf or .png")
    if (view.cover or view.monochrome) and suffixes.isdisjoint(PICTURE_SUFFIXES):
        choice = "the cover" if view.cover else "monochrome"
        raise InputError(f"{choice} is a choice for a picture: {' '.join(PICTURE_SUFFIXES)}")
    if view.cover and view.muxes:
        raise InputError("draw either the cover or each cell's three multiplexers, not both")
    if view.cone is not None:
        if suffixes.isdisjoint(PICTURE_SUFFIXES):
            raise InputError(f"a cone is a choice for a picture: {' '.join(PICTURE_SUFFIXES)}")
        view.outputs(spec_of(design).ports)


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


def _with_parts(ports: Ports, network: Network) -> list[tuple[Ports, Network]]:
    """Return a design, and each kept module under it once."""
    parts: dict[str, tuple[Ports, Network]] = {}
    for part in ports.boundary.modules.values():
        circuit = spec_of(part).circuit
        if isinstance(part, Netlist):
            found = _with_parts(*contents_of(part))
        else:
            found = _with_parts(circuit.ports, gate_network(circuit.aig, circuit.on))
        parts |= {design[0].name: design for design in found}
    return [(ports, network), *parts.values()]


@collector_paused()
def netlist_content(
    netlist: Netlist, suffix: str, *, buses: bool = False, view: View = WHOLE
) -> str | bytes:
    """Return what a file with one of `NETLIST_SUFFIXES` holds."""
    _check_holds(contents_of(netlist)[0], suffix)
    if suffix == ".blif":
        return blif_text(_with_parts(*contents_of(netlist)))
    if suffix in _WITH_BUSES:
        return _WITH_BUSES[suffix](_with_parts(*contents_of(netlist)), buses)
    if suffix in _CODE:
        return _CODE[suffix](*contents_of(netlist))
    if suffix in (".aig", ".aag"):
        return aiger_bytes(spec_of(netlist).circuit, binary=suffix == ".aig")
    return _picture(netlist, view).render(suffix[1:])


@collector_paused()
def gates_content(spec: Specification, suffix: str, *, buses: bool = False) -> str | bytes:
    """Return a function's own gates, in a file with one of `GATE_SUFFIXES`."""
    ports, circuit = spec.ports, spec.circuit
    aig, has_dont_cares = circuit.aig.copy(), set(circuit.dont_care) != {FALSE}
    on = [aig.and_(value, free ^ 1) for value, free in zip(circuit.on, circuit.dont_care)]
    if suffix == ".blif":
        dont_cares = gate_network(aig, circuit.dont_care) if has_dont_cares else None
        return blif_text(_with_parts(ports, gate_network(aig, on)), dont_cares)
    if has_dont_cares:
        note(f"a {suffix} file cannot hold don't cares, so they are written as 0")
    if suffix in _WITH_BUSES:
        return _WITH_BUSES[suffix](_with_parts(ports, gate_network(aig, on)), buses)
    if suffix in _CODE:
        return _CODE[suffix](ports, gate_network(aig, on))
    return aiger_bytes(Circuit(ports, aig, on, [FALSE] * len(on)), binary=suffix == ".aig")


def write(
    netlist: Netlist, paths: Iterable[PathLike], *, buses: bool = False, view: View = WHOLE
) -> None:
    """Write a netlist in the format of each path's suffix: all the files, or none."""
    targets = [as_path(path) for path in paths]
    check_writable(targets)
    check_view(view, netlist, targets)
    write_all(
        {p: netlist_content(netlist, p.suffix.lower(), buses=buses, view=view) for p in targets}
    )


def write_pictures(design: Design, paths: Iterable[PathLike], view: View) -> None:
    targets = [as_path(path) for path in paths]
    check_writable(targets, PICTURE_SUFFIXES)
    check_view(view, design, targets)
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


_DD_JSON = ".bdd.json"
_WITHOUT_LATCHES: dict[str, Callable[[Specification], str]] = {
    ".pla": pla_text,
    ".csv": partial(rows_text, separator=","),
    ".tsv": partial(rows_text, separator="\t"),
    ".txt": partial(rows_text, separator=" "),
    ".truth": truth_text,
    _DD_JSON: dd_json_text,
}
FUNCTION_SUFFIXES = (*GATE_SUFFIXES, *_WITHOUT_LATCHES)


def write_function(spec: Specification, paths: Iterable[PathLike], *, buses: bool = False) -> None:
    """Write a function in the format of each path's suffix: all the files, or none."""
    targets = [as_path(path) for path in paths]
    for path in targets:
        if _suffix(path) == _DD_JSON:
            check_destination(path)
        else:
            check_writable([path], FUNCTION_SUFFIXES)
    write_all({path: _content(spec, _suffix(path), buses) for path in targets})


def _suffix(path: Path) -> str:
    return _DD_JSON if path.name.lower().endswith(_DD_JSON) else path.suffix.lower()


def _content(spec: Specification, suffix: str, buses: bool) -> str | bytes:
    _check_holds(spec.ports, suffix)
    if suffix in GATE_SUFFIXES:
        return gates_content(spec, suffix, buses=buses)
    if spec.ports.latches or spec.ports.boundary.instances:
        note(f"a {suffix} file cannot hold latches or instances, so it has only the logic")
    return _WITHOUT_LATCHES[suffix](spec)
