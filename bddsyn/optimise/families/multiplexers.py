"""`MUXk`. Once its selects are fixed, each data pin takes its cheapest fit."""

from bddsyn.jit import trailing_zeros
from bddsyn.optimise.families import rematching
from bddsyn.optimise.families.rematching import everywhere, fitting, inside, offer, outside
from bddsyn.optimise.kernels.basics import draw, ignore
from bddsyn.optimise.kernels.records import NONE, Annealing
from bddsyn.optimise.kernels.simulation import evaluate_cubes
from bddsyn.optimise.kernels.timing import arrive_by_levels

MAX_SELECTS = 4
"""The search tries every set of selects, which gets too slow beyond."""

evaluate, arrive = evaluate_cubes, arrive_by_levels
propose, match_cut = rematching.propose, rematching.match_cut
touch = ignore


def start_uphill(state: Annealing, cell: int) -> None:
    rematching.start_any_uphill(state, cell, NONE)


def search_pins(state: Annealing) -> None:
    """Try sets of selects in order of cost; a few of a wide multiplexer's stay as they are."""
    sample, trial, selects = state.sample, state.sample.trial, state.net.cell_types.variant
    free = selects if sample.present[0] == NONE else min(selects, 2)
    shift = draw(state.net, selects)
    for pin in range(selects):
        trial[pin] = 0 if pin < free else sample.present[(pin + shift) % selects]
    while sample.budget > 0 and state.divisors.costs[trial[free - 1]] < sample.bound:
        cost = _fill_data_pins(state, selects)
        if cost < sample.bound and offer(state, cost):
            continue
        pin = 0
        while pin + 1 < free and trial[pin] == trial[pin + 1]:
            trial[pin] = 0
            pin += 1
        trial[pin] += 1
        if trial[pin] == state.divisors.count:
            break


def _fill_data_pins(state: Annealing, selects: int) -> int:
    sample, costs, cost = state.sample, state.divisors.costs, 0
    for pin in range(selects):
        cost += costs[sample.trial[pin]]
    for index in range(1 << selects):
        region = everywhere(sample)
        for pin in range(selects):
            if (index >> pin) & 1:
                region = inside(sample, region, sample.trial[pin])
            else:
                region = outside(sample, region, sample.trial[pin])
        sample.budget -= 1
        fit = fitting(sample, region)
        if not fit:
            return sample.bound
        sample.trial[selects + index] = trailing_zeros(fit)
        cost += costs[trailing_zeros(fit)]
    return cost
