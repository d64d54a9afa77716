"""The published mapping: a tree of multiplexers, packed into cells.

I. Schäfer and M. A. Perkowski, IEEE Trans. Computer-Aided Design 12(11), 1993. A cell is two input
multiplexers that feed an output multiplexer, and only the last is visible outside. So a multiplexer
needs no cell of its own if all that it reads and all that read it have one: each fanout takes a
copy. The hidden multiplexers are thus an independent set of the tree's graph, and the best packing
is a largest one. The paper's three rules are one greedy way to such a set.
"""

from collections.abc import Sequence

import networkx as nx

from bddsyn.bdd.specification import Specification
from bddsyn.design.base import Design
from bddsyn.design.function import Function
from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.errors import InputError
from bddsyn.flow.independent_sets import largest_independent_set
from bddsyn.mux.tree import mux_tree
from bddsyn.network.cells import ACT1, ACT2, NOT, XOR2, Cell, multiplexer
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, ZERO, Builder, Network
from bddsyn.reporting import note
from bddsyn.technology.small_gates import in_target_cells


def published_cover(
    design: Design, spec: Specification, target: Library, levels: Sequence[Sequence[str]] | None
) -> Network:
    """Return the packing of a tree for ACT1, or else one of its modules in each cell."""
    k = {ACT1: 1, ACT2: 2}.get(target.only_module or NOT, target.selects)
    if not k:
        raise InputError(
            f"the published packing is for act0, act1, act2 and multiplexers, not "
            f"{target.name}; use --effort quick"
        )
    if levels is not None or not _is_tree(design):
        width = None if target.only_module == ACT1 else k
        design = mux_tree(Function(spec), width, levels=levels, effort="paper")
    assert isinstance(design, Netlist)
    tree = contents_of(design)[1]
    if target.only_module == ACT1:
        return packed(with_selects(tree, 1))
    return in_target_cells(with_selects(tree, k), target)


def _selects(cell: Cell) -> int:
    k = len(cell.pins).bit_length() - 1
    return k if k > 0 and cell == multiplexer(k) else 0


def _is_tree(design: Design) -> bool:
    if not isinstance(design, Netlist):
        return False
    cells = {node.cell for node in contents_of(design)[1].nodes}
    return all(cell in (NOT, XOR2) or _selects(cell) for cell in cells)


def with_selects(tree: Network, k: int) -> Network:
    """Return a tree in `MUXk` alone. An inverter is one that chooses between 1 and 0."""
    builder, image = Builder(tree.input_count), list(range(tree.first_cell))

    def module(selects: Sequence[int], data: Sequence[int]) -> int:
        while selects and selects[-1] == ZERO:
            selects, data = selects[:-1], data[: len(data) // 2]
        if len(set(data)) == 1:
            return data[0]
        if len(selects) > k:
            groups = (data[start : start + (1 << k)] for start in range(0, len(data), 1 << k))
            return module(selects[k:], [module(selects[:k], group) for group in groups])
        unused = [ZERO] * (k - len(selects)), [ZERO] * ((1 << k) - len(data))
        return builder.add(multiplexer(k), [*selects, *unused[0], *data, *unused[1]])

    for cell, pins, _ in tree.nodes:
        first, *others = (image[pin] for pin in pins)
        if cell == NOT:
            image.append(module([first], [ONE, ZERO]))
        elif cell == XOR2:
            image.append(module([first], [others[0], module(others, [ONE, ZERO])]))
        else:
            count = _selects(cell)
            image.append(module([first, *others[: count - 1]], others[count - 1 :]))
    return builder.finish([image[output] for output in tree.outputs])


def packed(tree: Network) -> Network:
    """Return a tree of `MUX1` in the fewest ACT1 cells."""
    pins = {node.signal: node.fanins for node in tree.nodes}
    # What drives an output or a select must be visible. Of two neighbours, one must be.
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(pins)
    graph.add_edges_from((node, data) for node in pins for data in pins[node][1:] if data in pins)
    graph.remove_nodes_from([*tree.outputs, *(select for select, _, _ in pins.values())])
    hidden, is_largest = largest_independent_set(graph)
    if not is_largest:
        note("the tree is too tangled to try every packing, so this one may not be the best")
    builder = Builder(tree.input_count)
    image = {signal: signal for signal in range(tree.first_cell)}
    for node, (select, *data) in pins.items():
        if node not in hidden:
            # An input multiplexer that is not needed passes its signal on.
            a, b = (pins[d] if d in hidden else (ZERO, d, d) for d in data)
            signals = a[1], a[2], a[0], b[1], b[2], b[0], select, ZERO
            image[node] = builder.add(ACT1, [image[signal] for signal in signals])
    return builder.finish([image[output] for output in tree.outputs])
