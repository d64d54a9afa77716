"""Giving a wide cell other pins: the step of the families that have one type of cell.

Prices steer the search: a cell that few others read is dear, so it loses its fanouts one by one.
They are noisy, so that the search keeps moving.

The few patterns on which pins are sought, transposed so that one word tests all divisors.

A match that fits the sample is checked on the full tables, and a pattern that refutes it joins the
sample. So the sample only grows, and whatever it has ruled out stays ruled out.
"""

from bddsyn.jit import BLOCK_WORDS
from bddsyn.optimise.kernels.basics import bit, draw, family
from bddsyn.optimise.kernels.care import is_cared, wrong_pattern
from bddsyn.optimise.kernels.editing import count_all_fanouts, count_fanout, new_cell
from bddsyn.optimise.kernels.records import MATCH_HEADER, NEVER, NONE, Annealing, Matches, Sample
from bddsyn.optimise.kernels.uphill import complement, invent, split, unshare

Region = tuple[int, int]
"""A set of the sample's patterns."""

MAX_SAMPLE = 128
"""Two words of patterns."""
_FULL_SAMPLE_PRICE = 800
"""Of the budget, so that a search that keeps finding counterexamples ends soon."""

# The prices of a signal on a pin. Each outweighs those below it.
_SHUNNED = 4096
_PER_KEPT_CELL = 256
_PER_LATE_LEVEL = 200
_RARELY_READ = 100
_NOISE = 16
# A constant is no cheaper than an input. Needless wires make other wires needless in their turn.
_CONSTANT_NOISE = 20
_INVERTED_LEAF = 17
_DRAWN_PATTERNS = 20
"""Enough to rule out most signals; counterexamples add the rest."""
_STEP_BUDGET, _CUT_BUDGET = 2000, 4500
"""The work of one search for pins. A cut's result is remembered, so it gets more."""
_UPHILL_PERCENT = 30
"""As for LUTs, in `Moves`."""


def all_divisors(state: Annealing) -> int:
    return (2 << (state.divisors.count - 1)) - 1


def clear_sample(state: Annealing) -> None:
    sample = state.sample
    sample.count = sample.everywhere[0] = sample.everywhere[1] = 0
    for divisor in range(state.divisors.count):
        sample.high[divisor, 0] = sample.high[divisor, 1] = 0
    for byte in range(MAX_SAMPLE // 8):
        sample.agreeing[byte, 0] = all_divisors(state)


def add_pattern(state: Annealing, pattern: int) -> None:
    net, sample, divisors = state.net, state.sample, state.divisors
    place, values = sample.count, 0
    word, shift = place >> 6, place & 63
    for divisor in range(divisors.count):
        value = bit(net, divisors.signals[divisor], pattern)
        values |= value << divisor
        sample.high[divisor, word] |= value << shift
    sample.count += 1
    sample.everywhere[word] |= 1 << shift
    sample.patterns[place] = pattern
    right = values if bit(net, state.care.cell, pattern) else ~values
    subsets, known = sample.agreeing[place >> 3], 1 << (place & 7)
    for subset in range(known):
        subsets[known + subset] = subsets[subset] & right
    net.work += 30 + 2 * divisors.count


def everywhere(sample: Sample) -> Region:
    return sample.everywhere[0], sample.everywhere[1]


def inside(sample: Sample, region: Region, divisor: int) -> Region:
    return region[0] & sample.high[divisor, 0], region[1] & sample.high[divisor, 1]


def outside(sample: Sample, region: Region, divisor: int) -> Region:
    return region[0] & ~sample.high[divisor, 0], region[1] & ~sample.high[divisor, 1]


def without(region: Region, part: Region) -> Region:
    return region[0] & ~part[0], region[1] & ~part[1]


def fitting(sample: Sample, region: Region) -> int:
    """Return the divisors that equal the cell all over a region."""
    fit = _fitting_in(sample, 0, region[0])
    return fit & _fitting_in(sample, 8, region[1]) if region[1] and fit else fit


def _fitting_in(sample: Sample, first: int, word: int) -> int:
    fit = -1
    for byte in range(8):
        fit &= sample.agreeing[first + byte, (word >> 8 * byte) & 255]
    return fit


def offer(state: Annealing, cost: int) -> bool:
    """Keep the trial if it is right on the full tables. Return whether the sample grew instead."""
    net, sample = state.net, state.sample
    for pin in range(net.cell_types.width):
        net.draft[pin] = state.divisors.signals[sample.trial[pin]]
    scratch_row = state.care.cell + net.capacity
    family.evaluate(net, 0, scratch_row, 0, net.blocks)
    pattern = wrong_pattern(net, state.care, 2 * scratch_row)
    if pattern == NONE:
        sample.bound = cost
        for pin in range(net.cell_types.width):
            sample.best[pin] = net.draft[pin]
        return False
    if sample.count == MAX_SAMPLE:
        sample.budget -= _FULL_SAMPLE_PRICE
        return False
    add_pattern(state, pattern)
    return True


def propose(state: Annealing, cell: int, allowance: int) -> int:
    net, sample, hard = state.net, state.sample, state.care.hard[cell]
    _sort_by_price(state, cell)
    clear_sample(state)
    for place in range(len(hard)):
        if hard[place] and is_cared(state.care, hard[place]):
            add_pattern(state, hard[place])
    for index in range(_DRAWN_PATTERNS):
        # To differ from a constant is to have the other value.
        add_pattern(state, wrong_pattern(net, state.care, 2 * (index & 1)))
    drawn, bound = sample.count, sample.bound
    sample.budget = _STEP_BUDGET
    family.search_pins(state)
    net.work += 7 * (_STEP_BUDGET - sample.budget)
    for place in range(drawn, sample.count):
        hard[draw(net, len(hard))] = sample.patterns[place]
    if sample.bound == bound:
        return NONE
    for pin in range(net.cell_types.width):
        net.draft[pin] = sample.best[pin]
    return 2 * new_cell(net, 0, 0, net.cell_types.width)


def _sort_by_price(state: Annealing, cell: int) -> None:
    """Put the cheapest divisors first, and take the cell's present pins as the bound."""
    net, divisors, sample = state.net, state.divisors, state.sample
    signals, costs, fanouts = divisors.signals, divisors.costs, net.fanouts[cell]
    count_all_fanouts(net, cell, 0)
    for index in range(divisors.count):
        signal, place = signals[index], index
        cost = _SHUNNED if signal == divisors.shunned else _price(state, cell, signal)
        while place and costs[place - 1] > cost:
            signals[place], costs[place] = signals[place - 1], costs[place - 1]
            place -= 1
        signals[place], costs[place] = signal, cost
    count_all_fanouts(net, cell, fanouts)
    sample.bound = 0
    for pin in range(net.cell_types.width):
        index = 0
        while signals[index] != net.pins[cell, pin]:
            index += 1
        sample.present[pin] = index
        sample.bound += costs[index]
    net.work += 30 * divisors.count


def _price(state: Annealing, cell: int, signal: int) -> int:
    net, timing = state.net, state.net.timing
    if signal < 2:
        return 0 if state.tidying else draw(net, _CONSTANT_NOISE)
    price = 1 + (8 + 2 * net.level[signal] if state.tidying else draw(net, _NOISE))
    price += _PER_LATE_LEVEL * max(0, timing.arrival[signal] + 1 - timing.required[cell])
    if signal >= net.first_cell:
        kept = count_fanout(net, signal, 1)
        count_fanout(net, signal, -1)
        price += _PER_KEPT_CELL * min(kept // net.cell_types.unit, 8)
        if not (net.strict_outputs[signal] or state.tidying):
            price += draw(net, 1 + _RARELY_READ // max(1, net.fanouts[signal]))
    return price


def start_any_uphill(state: Annealing, cell: int, tied_pin: int) -> None:
    if draw(state.net, 100) < _UPHILL_PERCENT:
        choice = draw(state.net, 7)
        if choice < 2:
            invent(state, cell, tied_pin)
        elif choice < 4:
            split(state, cell)
        elif choice < 6:
            complement(state, cell)
        else:
            unshare(state, cell)


def match_cut(matches: Matches) -> None:
    """Search for pins among the constants, the leaves and, at a price, their complements."""
    state, leaves = matches.state, matches.leaves
    divisors, sample, care = state.divisors, state.sample, state.care
    for word in range(BLOCK_WORDS):
        state.net.words[care.cell, word] = care.words[1, word] = matches.table[word]
        care.words[0, word] = ~matches.table[word]
    divisors.count = 2 + 2 * leaves
    for leaf in range(leaves):
        divisors.signals[2 + leaf], divisors.costs[2 + leaf] = 2 + 2 * leaf, 1
        divisors.signals[2 + leaves + leaf] = 3 + 2 * leaf
        divisors.costs[2 + leaves + leaf] = _INVERTED_LEAF
    divisors.signals[1] = 1
    clear_sample(state)
    sample.bound, sample.budget, sample.present[0] = NEVER, _CUT_BUDGET, NONE
    family.search_pins(state)
    if sample.bound < NEVER:
        match = matches.found[matches.count]
        matches.count += 1
        match[2] = state.net.cell_types.width
        for pin in range(state.net.cell_types.width):
            match[MATCH_HEADER + pin] = sample.best[pin]
