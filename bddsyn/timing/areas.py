"""Where a design's area goes: by cell, and by module of its source."""

import re
from collections import Counter
from typing import NamedTuple

from bddsyn.network.boundary import Bit, FixedInstance, Ports
from bddsyn.network.circuit import cell_counts
from bddsyn.network.mapped import Network

Path = tuple[str, ...]
"""The instances from the top down to a module."""


class Share(NamedTuple):
    """Some of a design's cells."""

    cells: int
    area: float


def area_by_cell(ports: Ports, network: Network) -> dict[str, Share]:
    """Return the share of each of the library's cells, the largest first."""
    counts = cell_counts(ports, network) + Counter(x.kind for x in ports.boundary.instances)
    known = {cell: count for cell, count in counts.items() if cell in ports.library.sheets}
    shares = {x: Share(n, float(ports.library.area_of({x: n}))) for x, n in known.items()}
    return dict(sorted(shares.items(), key=lambda item: (-item[1].area, item[0])))


def chip_area(ports: Ports, network: Network) -> float:
    counts = {cell: share.cells for cell, share in area_by_cell(ports, network).items()}
    return float(ports.library.area_of(counts))


def area_by_module(ports: Ports, network: Network) -> dict[str, Share]:
    """Return the share of each instance of a module, with all below it; the top comes first.

    A register's name tells its module. Logic has lost its names, so a cell belongs to the innermost
    module that holds all the registers which it feeds.
    """
    kinds = [(_path_of(ports, instance), instance.kind) for instance in ports.boundary.instances]
    signals: dict[Bit, int] = dict(zip(ports.outputs, network.outputs))
    owners: dict[int, Path] = {signals[name]: () for name in ports.primary_outputs}

    def read_by(signal: int, path: Path) -> None:
        owners[signal] = _shared(owners.get(signal, path), path)

    for instance, (path, _) in zip(ports.boundary.instances, kinds):
        for bit in (bit for pin in instance.pins for bit in pin.bits if bit in signals):
            read_by(signals[bit], path)
    for node in reversed(network.nodes):
        first, *others = [owners[x] for x in node.signals if x in owners] or [()]
        kinds.append((path := _shared(first, others[0]) if others else first, node.cell.name))
        for fanin in node.fanins:
            read_by(fanin, path)
    counts: dict[Path, Counter[str]] = {(): Counter()}
    for (path, kind), count in Counter(kinds).items():
        for depth in range(len(path) + 1 if kind in ports.library.sheets else 0):
            counts.setdefault(path[:depth], Counter())[kind] += count
    return {
        "/".join((ports.name, *path)): Share(cells.total(), float(ports.library.area_of(cells)))
        for path, cells in sorted(counts.items())
    }


def _path_of(ports: Ports, instance: FixedInstance) -> Path:
    """Yosys joins the levels with dots, and begins the names that it makes up with a dollar."""
    nets = (str(pin.bits[0]) for pin in instance.pins if pin.direction == "output" and pin.bits)
    declared = (name for net in nets for name in ports.boundary.register_names.get(net, ()))
    return tuple(re.split(r"[./]", next(declared, instance.name).partition("$")[0])[:-1])


def _shared(a: Path, b: Path) -> Path:
    while a != b[: len(a)]:
        a = a[:-1]
    return a
