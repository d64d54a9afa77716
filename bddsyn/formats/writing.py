"""From a netlist or a function to files."""

import os
import shutil
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from bddsyn.bdd.specification import Specification
from bddsyn.drawing.view import WHOLE, View
from bddsyn.errors import InputError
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

PathLike = str | os.PathLike[str]

PICTURE_SUFFIXES = (".dot", ".svg", ".pdf", ".png")
_DD_JSON = ".bdd.json"
_CODE = {".c": c_text, ".py": python_text}
_AIGER = (".aig", ".aag")
GATE_SUFFIXES = (".blif", ".v", ".json", *_AIGER, *_CODE)
NETLIST_SUFFIXES = (*GATE_SUFFIXES, *PICTURE_SUFFIXES)
_WITH_BUSES = {".v": verilog_text, ".json": json_text}


def check_writable(paths: Iterable[PathLike], suffixes: Sequence[str] = NETLIST_SUFFIXES) -> None:
    """Refuse a path whose suffix is not listed, or that could not be written."""
    for path in map(as_path, paths):
        suffix = path.suffix.lower()
        if suffix not in suffixes:
            raise InputError(f"{path}: the suffix picks the format, one of {' '.join(suffixes)}")
        if path.name.lower().endswith(_DD_JSON):
            raise InputError(f"{path}: this suffix is for dd's BDDs, which only convert writes")
        # Where .dot is on offer, the other pictures come from Graphviz, and not from matplotlib.
        if ".dot" in suffixes and suffix in PICTURE_SUFFIXES[1:] and not shutil.which("dot"):
            raise InputError(
                f"{path}: this needs Graphviz's dot program; install it, or write .dot"
            )
        check_destination(path)


def holds_cells(path: PathLike) -> bool:
    return _suffix(as_path(path)) in NETLIST_SUFFIXES


def check_fits(spec: Specification, paths: Iterable[PathLike]) -> None:
    """Refuse, before a long search, a format that cannot hold the registers or instances."""
    suffixes = {as_path(path).suffix.lower() for path in paths}
    for suffix in suffixes:
        _check_holds(spec.ports, suffix)
    if not suffixes.isdisjoint(_CODE):
        check_combinational(spec.ports)
    if suffixes & set(_AIGER) and (spec.ports.boundary.instances or spec.ports.latches):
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
        _check_holds(part.ports, suffix)


def check_view(view: View, ports: Ports, paths: Iterable[PathLike]) -> None:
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
        view.outputs(ports)


def _with_parts(ports: Ports, network: Network) -> list[tuple[Ports, Network]]:
    """Return a design, and each kept module under it once."""
    parts: dict[str, tuple[Ports, Network]] = {}
    for part in ports.boundary.modules.values():
        found = _with_parts(part.ports, part.mapped or gate_network(part.aig, part.on))
        parts |= {design[0].name: design for design in found}
    return [(ports, network), *parts.values()]


@collector_paused()
def netlist_content(
    ports: Ports, network: Network, suffix: str, buses: bool = False, view: View = WHOLE
) -> str | bytes:
    """Return what a file with one of `NETLIST_SUFFIXES` holds."""
    _check_holds(ports, suffix)
    if suffix == ".blif":
        return blif_text(_with_parts(ports, network))
    if suffix in _WITH_BUSES:
        return _WITH_BUSES[suffix](_with_parts(ports, network), buses)
    if suffix in _CODE:
        return _CODE[suffix](ports, network)
    if suffix in _AIGER:
        return aiger_bytes(Circuit.of_network(ports, network), binary=suffix == ".aig")
    from bddsyn.drawing.netlist_picture import netlist_picture  # Graphviz is slow to import.

    return netlist_picture(ports, network, view).render(suffix[1:])


@collector_paused()
def _gates_content(spec: Specification, suffix: str, buses: bool) -> str | bytes:
    """Return a function's own gates, in a file with one of `GATE_SUFFIXES`."""
    ports, circuit = spec.ports, spec.circuit
    aig, has_dont_cares = circuit.aig.copy(), set(circuit.dont_care) != {FALSE}
    on = [aig.and_(value, free ^ 1) for value, free in zip(circuit.on, circuit.dont_care)]
    if suffix == ".blif" and has_dont_cares:
        dont_cares = gate_network(aig, circuit.dont_care)
        return blif_text(_with_parts(ports, gate_network(aig, on)), dont_cares)
    if has_dont_cares:
        note(f"a {suffix} file cannot hold don't cares, so they are written as 0")
    if suffix in _AIGER:
        return aiger_bytes(Circuit(ports, aig, on, [FALSE] * len(on)), binary=suffix == ".aig")
    return netlist_content(ports, gate_network(aig, on), suffix, buses)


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
        return _gates_content(spec, suffix, buses)
    if spec.ports.latches or spec.ports.boundary.instances:
        note(f"a {suffix} file cannot hold latches or instances, so it has only the logic")
    return _WITHOUT_LATCHES[suffix](spec)
