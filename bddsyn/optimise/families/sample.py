"""The few patterns on which pins are sought, transposed so that one word tests all divisors.

A match that fits the sample is checked on the full tables, and a pattern that refutes it joins the
sample. So the sample only grows, and whatever it has ruled out stays ruled out.
"""

from bddsyn.optimise.kernels.basics import bit
from bddsyn.optimise.kernels.care import wrong_pattern
from bddsyn.optimise.kernels.family import family
from bddsyn.optimise.kernels.records import NONE, Annealing, Sample

Region = tuple[int, int]
"""A set of the sample's patterns."""

MAX_SAMPLE = 128
_FULL_SAMPLE_PRICE = 800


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
