"""Cheaper cells that read a signal and its inverse, as an AND-OR in place of a multiplexer.

A cover sees each leaf in one phase, and no single move pays for the inverter that many then share.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import permutations, product
from typing import NamedTuple

from bddsyn.mapper.buffers import repeaters
from bddsyn.network.cells import Cell
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, Builder, Network

_MOST_PINS = 3
"""Wider cells have too many orders of their pins to try, and hardly a cheaper form."""


class _Form(NamedTuple):
    saving: float
    cell: Cell
    pin: int
    """That of the old cell whose inverse is read too."""
    sources: tuple[int, ...]
    """For each new pin, an old one. The number after the last stands for the inverse."""


@lru_cache(1024)
def _cheaper_form(target: Library, old: Cell) -> _Form | None:
    count, area = len(old.pins), target.areas.get(old, 0)
    if count > _MOST_PINS or len(old.outputs) > 1:
        return None
    for cell in target.cells:
        if len(cell.pins) == count + 1 and len(cell.outputs) == 1 and target.areas[cell] < area:
            for pin, sources in product(range(count), permutations(range(count + 1))):
                if _table(cell, pin, sources) == old.table:
                    return _Form(float(area - target.areas[cell]), cell, pin, sources)
    return None


def _table(cell: Cell, pin: int, sources: tuple[int, ...]) -> str:
    rows = ((*bits, "10"[int(bits[pin])]) for bits in product("01", repeat=len(sources) - 1))
    return "".join(cell.table[int("".join(row[x] for x in sources), 2)] for row in rows)


def with_both_phases(network: Network, target: Library) -> Network:
    """Give a signal an inverter wherever the cells that read it then save more than that costs."""
    inverters = [cell for cell in repeaters(target, "10") if len(cell.outputs) == 1]
    forms = {cell: _cheaper_form(target, cell) for cell in {node.cell for node in network.nodes}}
    savings = defaultdict[int, float](float)
    for node in network.nodes:
        if form := forms[node.cell]:
            savings[node.fanins[form.pin]] += form.saving
    if not inverters:
        return network
    inverter = inverters[0]
    chosen = {x for x, saving in savings.items() if saving > target.areas[inverter] and x > ONE}
    if not chosen:
        return network
    builder, inverses = Builder(network.input_count, keeps_copies=True), dict[int, int]()
    image = {signal: signal for signal in range(network.first_cell)}
    for node in network.nodes:
        if (form := forms[node.cell]) and (signal := node.fanins[form.pin]) in chosen:
            if signal not in inverses:
                inverses[signal] = builder.add(inverter, [image[signal]])
            signals = [*(image[fanin] for fanin in node.fanins), inverses[signal]]
            image[node.signal] = builder.add(form.cell, [signals[x] for x in form.sources])
        else:
            builder.copy([node], image)
    return builder.finish([image[output] for output in network.outputs])


def shared_area(network: Network, target: Library) -> float:
    """Return the area that some cells have among many like them, which share their inverters."""
    forms = (_cheaper_form(target, node.cell) for node in network.nodes)
    return float(target.area_of(network.counts)) - sum(form.saving for form in forms if form)
