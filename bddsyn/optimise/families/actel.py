"""ACT1 and ACT2. Both have an OR gate that picks a half, so the search tries pairs for it.

Once the selects are fixed the data pins are independent, and each takes its cheapest fit.
"""

from bddsyn.jit import trailing_zeros
from bddsyn.optimise.families import rematching
from bddsyn.optimise.families.rematching import (
    Region,
    all_divisors,
    everywhere,
    fitting,
    inside,
    offer,
    outside,
    without,
)
from bddsyn.optimise.kernels.basics import ignore
from bddsyn.optimise.kernels.records import NONE, Annealing, LiveNetwork
from bddsyn.optimise.kernels.simulation import choose
from bddsyn.optimise.kernels.timing import arrive_by_levels

ACT0, ACT1, ACT2 = range(3)
_OR_PIN = 6
"""The place of `S0`, which `S1` follows."""

arrive, propose, match_cut = arrive_by_levels, rematching.propose, rematching.match_cut
touch = ignore


def evaluate(net: LiveNetwork, node: int, target: int, start: int, stop: int) -> None:
    rows, pins, y = net.values, net.draft, net.values[target]
    a, b, c, d = rows[pins[0]], rows[pins[1]], rows[pins[2]], rows[pins[3]]
    e, f, g, h = rows[pins[4]], rows[pins[5]], rows[pins[6]], rows[pins[7]]
    if net.cell_types.variant == ACT2:
        for i in range(start, stop):
            both = e[i] & f[i]
            y[i] = choose(g[i] | h[i], choose(both, a[i], b[i]), choose(both, c[i], d[i]))
    else:
        for i in range(start, stop):
            y[i] = choose(g[i] | h[i], choose(c[i], a[i], b[i]), choose(f[i], d[i], e[i]))
    net.work += 20 + 2 * (stop - start)


def start_uphill(state: Annealing, cell: int) -> None:
    tied_pin = _OR_PIN + 1 if state.net.cell_types.variant == ACT0 else NONE
    rematching.start_any_uphill(state, cell, tied_pin)


def search_pins(state: Annealing) -> None:
    sample, costs = state.sample, state.divisors.costs
    zero = 0
    while state.divisors.signals[zero]:
        zero += 1
    if sample.present[0] >= 0:
        _try_pair(state, sample.present[_OR_PIN], sample.present[_OR_PIN + 1], all_divisors(state))
    paired = 0
    for a in range(state.divisors.count):
        if costs[a] >= sample.bound or sample.budget <= 0:
            break
        sample.viable[a] = _viable_selects(state, a)
        if sample.viable[a]:
            paired |= 1 << a
            partners = (
                1 << zero
                if state.net.cell_types.variant == ACT0
                else paired & ~(1 << a) | 1 << zero
            )
            while partners and sample.budget > 0:
                b = trailing_zeros(partners)
                partners &= partners - 1
                selects = sample.viable[a] if b == zero else sample.viable[a] & sample.viable[b]
                if selects:
                    _try_pair(state, a, b, selects)


def _viable_selects(state: Annealing, a: int) -> int:
    """Return the inner selects that could go with `a` on the OR gate, judged where `a` is 1."""
    sample, costs = state.sample, state.divisors.costs
    region, viable, room = inside(sample, everywhere(sample), a), 0, sample.bound - costs[a]
    gated = state.net.cell_types.variant == ACT2
    for select in range(state.divisors.count):
        if costs[select] >= room:
            break
        if fitting(sample, outside(sample, region, select)) and (
            gated or fitting(sample, inside(sample, region, select))
        ):
            viable |= 1 << select
    state.net.work += 5 * state.divisors.count
    return viable


def _try_pair(state: Annealing, a: int, b: int, selects: int) -> None:
    sample, costs = state.sample, state.divisors.costs
    sample.trial[_OR_PIN], sample.trial[_OR_PIN + 1] = a, b
    while True:
        lower = outside(sample, outside(sample, everywhere(sample), a), b)
        upper, cost = without(everywhere(sample), lower), costs[a] + costs[b]
        if state.net.cell_types.variant == ACT2:
            cost += _solve_quarters(state, lower, upper, selects, sample.bound - cost)
        else:
            cost += _solve_half(state, upper, selects, 3, sample.bound - cost)
            cost += _solve_half(state, lower, all_divisors(state), 0, sample.bound - cost)
        if cost >= sample.bound or not offer(state, cost):
            return


def _solve_half(state: Annealing, region: Region, selects: int, pin: int, bound: int) -> int:
    """Put the cheapest multiplexer for a region on three pins; return its cost, or `bound`."""
    sample, costs = state.sample, state.divisors.costs
    while selects:
        select = trailing_zeros(selects)
        selects &= selects - 1
        if costs[select] >= bound:
            break
        sample.budget -= 1
        lows = fitting(sample, outside(sample, region, select))
        highs = lows and fitting(sample, inside(sample, region, select))
        if highs:
            low, high = trailing_zeros(lows), trailing_zeros(highs)
            cost = costs[select] + costs[low] + costs[high]
            if cost < bound:
                bound = cost
                sample.trial[pin] = low
                sample.trial[pin + 1] = high
                sample.trial[pin + 2] = select
    return bound


def _solve_quarters(
    state: Annealing, lower: Region, upper: Region, selects: int, bound: int
) -> int:
    """Choose ACT2's AND gate and data pins; return their cost, or `bound`."""
    sample, costs = state.sample, state.divisors.costs
    usable = 0
    while selects:
        x = trailing_zeros(selects)
        selects &= selects - 1
        if costs[x] >= bound:
            break
        sample.budget -= 1
        # Where one input of the AND gate is 0, the other cannot help.
        if not (
            fitting(sample, outside(sample, lower, x))
            and fitting(sample, outside(sample, upper, x))
        ):
            continue
        usable |= 1 << x
        partners = usable
        while partners:
            y = trailing_zeros(partners)
            partners &= partners - 1
            if costs[x] + costs[y] >= bound:
                break
            sample.budget -= 1
            low = inside(sample, inside(sample, lower, x), y)
            high = inside(sample, inside(sample, upper, x), y)
            d01 = fitting(sample, low)
            d11 = d01 and fitting(sample, high)
            d00 = d11 and fitting(sample, without(lower, low))
            d10 = d00 and fitting(sample, without(upper, high))
            if d10:
                d00, d01 = trailing_zeros(d00), trailing_zeros(d01)
                d10, d11 = trailing_zeros(d10), trailing_zeros(d11)
                cost = costs[d00] + costs[d01] + costs[d10] + costs[d11] + costs[x] + costs[y]
                if cost < bound:
                    bound = cost
                    for pin in range(6):
                        sample.trial[pin] = (d00, d01, d10, d11, x, y)[pin]
    return bound
