"""Keeping the rows of values true to the netlist."""

from bddsyn.jit import Block, splat, trailing_zeros
from bddsyn.optimise.kernels.basics import family, next_scheduled, schedule_fanouts
from bddsyn.optimise.kernels.records import VARIABLES, LiveNetwork


def is_output(net: LiveNetwork, node: int) -> bool:
    return net.first_output <= node < net.first_cell


def choose(select: Block, low: Block, high: Block) -> Block:
    return low ^ ((low ^ high) & select)


def simulate(net: LiveNetwork, cell: int, target: int, start: int, stop: int) -> None:
    """Fill some blocks of row `target` with what a cell makes of its pins."""
    for pin in range(net.arity[cell]):
        net.draft[pin] = net.pins[cell, pin]
    family.evaluate(net, cell, target, start, stop)


def resimulate(net: LiveNetwork, start: int, stop: int) -> None:
    """Simulate the nodes on the agenda again on some blocks, and whatever changes with them."""
    while net.agenda.count:
        node = next_scheduled(net)
        if not is_output(net, node):
            simulate(net, node, node + net.capacity, start, stop)
            old, new, changed = net.values[node], net.values[node + net.capacity], splat(0)
            for block in range(start, stop):
                changed |= old[block] ^ new[block]
                old[block] = new[block]
            if changed:
                schedule_fanouts(net, node)


def evaluate_cubes(net: LiveNetwork, node: int, target: int, start: int, stop: int) -> None:
    """Evaluate a node as the sum of its 1-cubes, or if they are fewer, by its 0-cubes."""
    cubes, cover = net.cell_types.cubes, net.cell_types.covers[net.cell_type[node]]
    value = 0 if cover[1] - cover[0] < cover[2] - cover[1] else 1
    y, total, last = net.values[target], net.values[0], cover[value + 1] - 1
    for cube in range(cover[value], last + 1):
        zeros = cubes[cube, 0]
        pins = zeros | cubes[cube, 1]
        product, flip = net.values[1], splat(value - 1 if cube == last else 0)
        while True:
            # Three literals at a time; a cube with fewer repeats one.
            i = trailing_zeros(pins)
            pins &= pins - 1
            j = trailing_zeros(pins) if pins else i
            pins &= pins - 1
            k = trailing_zeros(pins) if pins else i
            pins &= pins - 1
            a, b, c = net.values[net.draft[i]], net.values[net.draft[j]], net.values[net.draft[k]]
            p, q, r = _mask(zeros, i), _mask(zeros, j), _mask(zeros, k)
            net.work += 12 + 3 * (stop - start) // 2
            if not pins:
                break
            partial = net.values[2 * net.capacity]
            for w in range(start, stop):
                partial[w] = product[w] & (a[w] ^ p) & (b[w] ^ q) & (c[w] ^ r)
            product = partial
        for w in range(start, stop):
            y[w] = (total[w] | (product[w] & (a[w] ^ p) & (b[w] ^ q) & (c[w] ^ r))) ^ flip
        total = y


def _mask(bits: int, index: int) -> Block:
    return splat(-((bits >> index) & 1))


def evaluate_table(net: LiveNetwork, node: int, target: int, start: int, stop: int) -> None:
    """Evaluate a node by the Reed–Muller form of its table, which takes no inversions."""
    arity, terms, y = net.arity[node], net.table[node], net.values[target]
    for pin in range(arity):
        terms ^= (terms & ~VARIABLES[pin]) << (1 << pin)
    a, b = net.values[net.draft[0]], net.values[net.draft[min(1, arity - 1)]]
    if arity <= 2:
        terms &= (1 << (1 << arity)) - 1
        t0, t1, t2, t3 = _mask(terms, 0), _mask(terms, 1), _mask(terms, 2), _mask(terms, 3)
        for w in range(start, stop):
            y[w] = t0 ^ (a[w] & t1) ^ (b[w] & (t2 ^ (a[w] & t3)))
        net.work += 10 + stop - start
        return
    c, total = net.values[net.draft[2]], net.values[0]
    # Each product of the pins past the third multiplies a function of the first three.
    for group in range(1 << (arity - 3)):
        part = (terms >> 8 * group) & 255
        if group and not part:
            continue
        t0, t1, t2, t3 = _mask(part, 0), _mask(part, 1), _mask(part, 2), _mask(part, 3)
        t4, t5, t6, t7 = _mask(part, 4), _mask(part, 5), _mask(part, 6), _mask(part, 7)
        d = net.values[net.draft[3] if group & 1 else 1]
        e = net.values[net.draft[4] if group & 2 else 1]
        f = net.values[net.draft[5] if group & 4 else 1]
        for w in range(start, stop):
            low = t0 ^ (a[w] & t1) ^ (b[w] & (t2 ^ (a[w] & t3)))
            high = t4 ^ (a[w] & t5) ^ (b[w] & (t6 ^ (a[w] & t7)))
            y[w] = total[w] ^ ((low ^ (c[w] & high)) & d[w] & e[w] & f[w])
        total = y
        net.work += 15 + 2 * (stop - start)
