"""Finding a few divisors that determine a cell on its care set.

They must tell each pattern on which the cell is 1 from each on which it is 0. A few such pairs are
kept, each as the set of divisors that tell it apart, and a support must meet every set. One that
does is checked on the full tables, and a pair that refutes it joins the others.
"""

from bddsyn.jit import BLOCK_WORDS, count_ones, splat, trailing_zeros
from bddsyn.optimise.kernels.basics import bit, draw, family, random_bit
from bddsyn.optimise.kernels.care import is_cared, wrong_pattern
from bddsyn.optimise.kernels.editing import count_all_fanouts, count_fanout
from bddsyn.optimise.kernels.records import NONE, Annealing

SCORE_SCALE = 256
"""Scores are costs times this, so that there is room for the noise that breaks ties."""
_NOISE, _LEAN, _SLACK, _PER_LATE_CELL = 13, 40, 77, 256
"""In units of a typical cell / `SCORE_SCALE`. The lean is away from cells that few others read."""
_REMEMBERED_PAIRS, _DRAWN_PAIRS = 4, 4
"""Of patterns that a support must tell apart. A few rule out most signals."""
_BUDGET, _CHECK_PRICE = 500, 20
_ENOUGH_SUPPORTS = 4
"""The search ends at its budget, or after so many: another step gains more than going on."""


def begin_search(state: Annealing, cell: int, allowance: int) -> None:
    """Count the cell out, so that what a support keeps alive can be priced."""
    net, divisors, supports = state.net, state.divisors, state.supports
    _drop_a_fanin(state)
    supports.fanouts = net.fanouts[cell]
    supports.freed = count_all_fanouts(net, cell, 0)
    supports.best_size = 0
    supports.best_score = SCORE_SCALE * allowance + net.cell_types.unit * _SLACK
    for index in range(divisors.own, divisors.count):
        other = divisors.own + draw(net, index + 1 - divisors.own)
        signals = divisors.signals
        signals[index], signals[other] = signals[other], signals[index]
    supports.pair_count = 0
    hard = state.care.hard[cell]
    for place in range(0, 2 * _REMEMBERED_PAIRS, 2):
        a, b = hard[place], hard[place + 1]
        if (
            is_cared(state.care, a)
            & is_cared(state.care, b)
            & (bit(net, cell, a) ^ bit(net, cell, b))
        ):
            _add_pair(state, a, b)
    for _ in range(_DRAWN_PAIRS):
        _add_pair(state, wrong_pattern(net, state.care, 0), wrong_pattern(net, state.care, 2))


def end_search(state: Annealing, cell: int) -> None:
    count_all_fanouts(state.net, cell, state.supports.fanouts)


def _drop_a_fanin(state: Annealing) -> None:
    """Without that, the first support found would be the one that the cell has."""
    divisors = state.divisors
    dropped = draw(state.net, divisors.own)
    if divisors.shunned != NONE:
        dropped = 0
        while dropped < divisors.own and divisors.signals[dropped] != divisors.shunned:
            dropped += 1
    if dropped < divisors.own:
        divisors.own -= 1
        divisors.count -= 1
        divisors.signals[dropped] = divisors.signals[divisors.own]
        divisors.signals[divisors.own] = divisors.signals[divisors.count]


def search(state: Annealing, most: int, kept: int) -> None:
    """Offer a few supports of at most `most` divisors, with `kept` random fanins in each."""
    supports, divisors, have = state.supports, state.divisors, 0
    supports.most, supports.budget, supports.found = most, _BUDGET, 0
    kept = max(0, min(kept, divisors.own))
    for size in range(kept):
        index = random_bit(state.net, ((1 << divisors.own) - 1) & ~have)
        supports.chosen[size] = divisors.signals[index]
        have |= 1 << index
    if divisors.count:
        _extend(state, kept, have, ((2 << (divisors.count - 1)) - 1) & ~have)


def _extend(state: Annealing, size: int, have: int, allowed: int) -> None:
    """Branch on the pair that the fewest divisors tell apart; the last place must serve all."""
    supports = state.supports
    while True:
        supports.budget -= 1
        known, options, fewest = supports.pair_count, allowed, 65
        for index in range(known):
            pair = supports.pairs[index]
            if pair & have:
                continue
            if size + 1 >= supports.most:
                options, fewest = options & pair, 0
                if not options:
                    break
            elif count_ones(pair & allowed) < fewest:
                options, fewest = pair & allowed, count_ones(pair & allowed)
        state.net.work += 8 + known
        if fewest < 65:
            break
        if known < len(supports.pairs):
            _offer(state, size)
        if supports.pair_count == known or supports.budget <= 0:
            return
    while options and size < supports.most and supports.budget > 0:
        if supports.found >= _ENOUGH_SUPPORTS:
            break
        index = trailing_zeros(options)
        options &= options - 1
        allowed &= ~(1 << index)
        supports.chosen[size] = state.divisors.signals[index]
        _extend(state, size + 1, have | (1 << index), allowed)


def _offer(state: Annealing, size: int) -> None:
    """Keep the chosen divisors if they are a support, and the cheapest so far."""
    net, supports, timing = state.net, state.supports, state.net.timing
    cost, bias, latest = -supports.freed, 0, 0
    for place in range(size):
        signal = supports.chosen[place]
        bias += draw(net, 2 * _NOISE + 1) - _NOISE
        if signal >= net.first_cell:
            bias += draw(net, _LEAN) // (net.fanouts[signal] + 1)
        latest = max(latest, timing.arrival[signal])
    for place in range(size):
        cost += count_fanout(net, supports.chosen[place], 1)
    for place in range(size):
        count_fanout(net, supports.chosen[place], -1)
    late = max(0, latest + timing.tick - timing.required[state.care.cell])
    score = SCORE_SCALE * cost + net.cell_types.unit * (bias + _PER_LATE_CELL * late // timing.tick)
    limit = (supports.best_score - score - 1) // SCORE_SCALE + 1
    net.work += 15 * size
    if limit <= net.cell_types.least_cost:
        return
    supports.budget -= _CHECK_PRICE
    supports.ones = supports.cared = 0
    if size and _project(state, size, 0, 0):
        supports.found += 1
        price = family.price(state, size, limit)
        if price < limit:
            supports.best_score = score + SCORE_SCALE * price
            supports.best_size = size
            supports.best_ones = supports.ones
            supports.best_cared = supports.cared
            supports.best_choice = supports.choice
            for place in range(size):
                supports.best[place] = supports.chosen[place]


def _project(state: Annealing, size: int, depth: int, minterm: int) -> bool:
    """Find the cell's value on each minterm of the chosen divisors, or else a pair that clashes.

    Row `depth` of the regions holds the patterns on which the first so many spell `minterm`.
    """
    net, supports = state.net, state.supports
    region, values = supports.regions[depth], net.values[supports.chosen[depth]]
    zeros, ones, first = state.care.sets[0], state.care.sets[1], draw(net, 2)
    for side in range(2):
        value = side ^ first
        flip, part = splat(value - 1), supports.regions[depth + 1]
        any_zero = any_one = splat(0)
        for block in range(net.blocks):
            part[block] = patterns = region[block] & (values[block] ^ flip)
            any_zero |= patterns & zeros[block]
            any_one |= patterns & ones[block]
        net.work += 10 + net.blocks
        place = minterm | (value << depth)
        if depth + 1 < size:
            if (any_zero | any_one) and not _project(state, size, depth + 1, place):
                return False
        elif any_zero and any_one:
            a, b = _pattern_in(state, size, 0), _pattern_in(state, size, 1)
            _add_pair(state, a, b)
            hard = state.care.hard[state.care.cell]
            slot = 2 * draw(net, _REMEMBERED_PAIRS)
            hard[slot], hard[slot + 1] = a, b
            return False
        elif any_zero | any_one:
            supports.cared |= 1 << place
            supports.ones |= 1 << place if any_one else 0
    return True


def _pattern_in(state: Annealing, depth: int, value: int) -> int:
    """Return a random pattern of a region on which the cell must have a value."""
    region, wanted = state.supports.region_words[depth], state.care.words[value]
    count = BLOCK_WORDS * state.net.blocks
    word = draw(state.net, count)
    while not region[word] & wanted[word]:
        word = word + 1 if word + 1 < count else 0
    state.net.work += 10 + count // 8
    return 64 * word + random_bit(state.net, region[word] & wanted[word])


def _add_pair(state: Annealing, a: int, b: int) -> None:
    net, divisors, supports, telling = state.net, state.divisors, state.supports, 0
    for index in range(divisors.count):
        signal = divisors.signals[index]
        telling |= (bit(net, signal, a) ^ bit(net, signal, b)) << index
    supports.pairs[supports.pair_count] = telling
    supports.pair_count += 1
    net.work += 2 * divisors.count
