"""A sky130 netlist after placement: its period and its slews, with the wires that it then has.

Coloquinte places the cells for least wire in a square die, with the ports on its edge. Each net
becomes an RC tree, and OpenSTA times those. Nothing is routed, resized or buffered. Pins lie at
their cells' centres; the clock and an asynchronous reset stay ideal and have no wire.

Compare netlists by it over several seeds. On OpenROAD's gcd examples the trees have 0.97 of the
routed length, but only 0.58 of the extracted capacitance.
"""

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import coloquinte
import numpy as np
from check_chip import YOSYS, Cells, Chip, run

UTILISATION = 0.6
FILL = 0.9  # Cells are padded until they fill this share of the rows, so that they spread.
ROW, GRID, PORT_PITCH = 2.72, 0.01, 1.36  # In µm.
PF_PER_UM, OHM_PER_UM = 1.72375e-4, 1.20565  # Of met1, in OpenROAD-flow-scripts' setRC.tcl.
STEINER = 0.88  # A Steiner tree's usual share of the spanning tree's length.

Edge = tuple[int, int, float]


class Netlist(NamedTuple):
    """A node is a cell or, numbered after the cells, a bit of a port."""

    areas: list[float]
    port_count: int
    nets: dict[str, list[tuple[int, str]]]
    """The nodes on each net, with their pins."""


def plain_netlist(chip: Chip, cells: Cells, given: Path, plain: Path) -> Netlist:
    """Read a netlist, and write it again with names that need no escapes."""
    script = f"read_verilog {given.name}; hierarchy -top {chip.top}; write_json cells.json"
    run(given.parent, YOSYS, "-q", "-p", script)
    module = json.loads(given.with_name("cells.json").read_text())["modules"][chip.top]
    ports, instances = module["ports"], list(module["cells"].values())
    names, pins, lines, node = dict[int, str](), defaultdict(list), list[str](), len(instances)
    for name, port in sorted(ports.items(), key=lambda item: item[1]["direction"]):
        width = len(port["bits"])
        lines.insert(0, f"{port['direction']} {f'[{width - 1}:0] ' * (width > 1)}{name};")
        for index, bit in enumerate(port["bits"]):
            if isinstance(bit, int):
                label = name + f"[{index}]" * (width > 1)
                if names.setdefault(bit, label) != label:
                    lines.append(f"assign {label} = {names[bit]};")
                pins[bit].append((node, label))
                node += 1
    for index, instance in enumerate(instances):
        joined = {pin: bits[0] for pin, bits in instance["connections"].items() if bits}
        for pin, bit in joined.items():
            pins[bit].append((index, f"c{index}:{pin}"))
            if bit not in names:
                names[bit] = f"w_{bit}"
                lines.append(f"wire {names[bit]};")
        connections = ", ".join(f".{pin}({names[bit]})" for pin, bit in joined.items())
        lines.append(f"{instance['type']} c{index} ({connections});")
    plain.write_text("\n".join([f"module {chip.top} ({', '.join(ports)});", *lines, "endmodule\n"]))
    nets = {names[x]: net for x, net in pins.items() if len(net) > 1 and names[x] not in chip.ideal}
    return Netlist([cells.areas[x["type"]] for x in instances], node - len(instances), nets)


@contextmanager
def silence() -> Iterator[None]:
    """Coloquinte logs from C++ to the standard output."""
    with Path(os.devnull).open("w") as null, os.fdopen(os.dup(1), "w") as saved:
        os.dup2(null.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(saved.fileno(), 1)


def place_cells(
    netlist: Netlist, die: np.ndarray, ports: np.ndarray, seed: int, fill: float = FILL
) -> np.ndarray:
    """Return the centre of every cell. Ports that are not given do not pull."""
    count, height = len(netlist.areas), round(ROW / GRID)
    widths = [round(area / ROW * fill / UTILISATION / GRID) for area in netlist.areas]
    widths, heights = widths + [0] * len(ports), [height] * count + [0] * len(ports)
    circuit = coloquinte.Circuit(len(widths))
    circuit.cell_width, circuit.cell_height = widths, heights
    circuit.cell_is_fixed = [False] * count + [True] * len(ports)
    corners = np.vstack([np.zeros((count, 2)), ports]) / GRID
    circuit.cell_x, circuit.cell_y = corners.round().astype(int).T.tolist()
    rows = coloquinte.Rectangle(0, round(die[0] / GRID), 0, round(die[1] / GRID))
    circuit.setup_rows(rows, height, True, True)
    for net in netlist.nets.values():
        if len(nodes := sorted({node for node, _ in net if node < len(widths)})) > 1:
            offsets = ([sizes[node] // 2 for node in nodes] for sizes in (widths, heights))
            circuit.add_net(nodes, *offsets)
    parameters = coloquinte.ColoquinteParameters(3, seed)
    try:
        with silence():
            circuit.place_global(parameters)
            circuit.place_detailed(parameters)
    except RuntimeError:  # In the short rows of a small die, the padded cells may not pack.
        if fill <= UTILISATION:
            raise
        return place_cells(netlist, die, ports, seed, fill - 0.05)
    centres = np.array([circuit.cell_x, circuit.cell_y]) + np.array([widths, heights]) / 2
    return centres.T[:count] * GRID


def place_ports(netlist: Netlist, die: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Give each port the free place on the edge that is nearest to one of its cells."""
    pitch = min(PORT_PITCH, die.sum() / netlist.port_count)
    xs, ys = (np.arange(pitch / 2, side, pitch) for side in die)
    places = [(x, y) for x in xs for y in (0, die[1])] + [(x, y) for y in ys for x in (0, die[0])]
    free, ports = np.array(places), np.zeros((netlist.port_count, 2))
    for net in netlist.nets.values():
        near = cells[[node for node, _ in net if node < len(cells)]]
        for node in (node for node, _ in net if node >= len(cells)):
            best = abs(free[:, None] - near).sum(2).min(1).argmin() if len(near) else 0
            ports[node - len(cells)], free = free[best], np.delete(free, best, 0)
    return ports


def place(netlist: Netlist, seed: int) -> np.ndarray:
    """Return every node's position. As in OpenROAD's flow: cells, then ports, then cells again."""
    area = sum(netlist.areas) / UTILISATION
    height = round(math.sqrt(area) / ROW) * ROW
    die = np.array([area / height, height])
    ports = place_ports(netlist, die, place_cells(netlist, die, np.zeros((0, 2)), seed))
    cells = place_cells(netlist, die, ports, seed)
    return np.vstack([cells, place_ports(netlist, die, cells)])


def tree(points: np.ndarray) -> list[Edge]:
    """Return a rectilinear spanning tree, shortened to the likely length of a Steiner tree."""
    distance = abs(points[:, None] - points).sum(2)
    parent, left, edges = np.zeros(len(points), int), list(range(1, len(points))), []
    while left:
        new = left.pop(distance[parent[left], left].argmin())
        edges.append((parent[new], new, distance[parent[new], new]))
        parent[distance[new] < distance[parent, range(len(points))]] = new
    spanning = sum(length for *_, length in edges)
    steiner = max(np.ptp(points, axis=0).sum(), STEINER * spanning * (len(points) > 3))
    return [(a, b, length * steiner / (spanning or 1)) for a, b, length in edges]


def spef(netlist: Netlist, trees: Mapping[str, list[Edge]]) -> Iterator[str]:
    yield '*SPEF "IEEE 1481-1999"'
    yield from (f'*{field} ""' for field in ("DESIGN", "DATE", "VENDOR", "PROGRAM", "VERSION"))
    yield from ('*DESIGN_FLOW "PIN_CAP NONE"', "*DIVIDER /", "*DELIMITER :", "*BUS_DELIMITER []")
    yield from ("*T_UNIT 1 NS", "*C_UNIT 1 PF", "*R_UNIT 1 OHM", "*L_UNIT 1 HENRY")
    for name, edges in trees.items():
        pins = [pin for _, pin in netlist.nets[name]]
        loads = np.zeros(len(pins))
        for a, b, length in edges:
            loads[[a, b]] += length * PF_PER_UM / 2
        yield f"*D_NET {name} {loads.sum():.7f}\n*CAP"
        yield from (f"{i} {pin} {load:.7f}" for i, (pin, load) in enumerate(zip(pins, loads), 1))
        yield "*RES"
        for i, (a, b, length) in enumerate(edges, 1):
            yield f"{i} {pins[a]} {pins[b]} {max(length, GRID) * OHM_PER_UM:.3f}"
        yield "*END"


def placements(
    chip: Chip, cells: Cells, given: Path, period: float, seeds: int
) -> Iterator[dict[str, Any]]:
    """Yield the figures for each seed of the placer. The netlist's folder is worked in."""
    plain, wires = given.with_name("plain.v"), given.with_name("wires.spef")
    netlist = plain_netlist(chip, cells, given, plain)
    for seed in range(1, seeds + 1):
        positions = place(netlist, seed)
        trees = {name: tree(positions[[x for x, _ in net]]) for name, net in netlist.nets.items()}
        wires.write_text("\n".join([*spef(netlist, trees), ""]))
        length = sum(length for edges in trees.values() for *_, length in edges)
        yield {"wire_um": length, **chip.timed(plain, period, wires)}
