"""Choosing the signals over which a cell may be expressed anew."""

from bddsyn.jit import BLOCK_WORDS, count_ones
from bddsyn.optimise.kernels.basics import draw, random_bit
from bddsyn.optimise.kernels.care import is_independent
from bddsyn.optimise.kernels.records import MAX_DIVISORS, NONE, Annealing

_SIBLINGS_SEEN = 8
"""Of one signal's fanouts, so that a busy net costs no more than another."""
_FILTERING_WORDS = _FILTERING_PATTERNS = 24
_MOST_STAND_INS = 8
"""These three keep the test of one more divisor far cheaper than a step."""


def choose_divisors(state: Annealing, cell: int, shunned: int) -> None:
    """Take the cell's fanins, what is near them, what could stand in for one, and some others."""
    net, divisors, moves = state.net, state.divisors, state.moves
    divisors.count = 0
    divisors.shunned = shunned
    for constant in range(2 * net.cell_types.takes_constants):
        _append(state, constant)
    for pin in range(net.arity[cell]):
        if net.pins[cell, pin] > 1:
            _append(state, net.pins[cell, pin])
    divisors.own = divisors.count
    if shunned != NONE:
        divisors.taken[shunned] = state.care.stamp
    for index in range(state.invented_count):
        _take(state, state.invented[index])
    limit = moves.fewest_divisors + draw(net, moves.most_divisors + 1 - moves.fewest_divisors)
    index = 0
    while index < divisors.count and (index < divisors.own or divisors.count < moves.ancestors):
        signal = divisors.signals[index]
        for pin in range(net.arity[signal]):
            _take(state, net.pins[signal, pin])
        index += 1
    if draw(net, net.first_spare) < moves.scanned_per_step:
        _take_stand_ins(state, cell, shunned)
    _take_siblings(state, limit * moves.sibling_percent // 100)
    _take_strangers(state, cell, limit)
    net.work += 12 * divisors.count


def _append(state: Annealing, signal: int) -> None:
    divisors = state.divisors
    if divisors.taken[signal] != state.care.stamp and divisors.count < MAX_DIVISORS:
        divisors.taken[signal] = state.care.stamp
        divisors.signals[divisors.count] = signal
        divisors.count += 1


def _take(state: Annealing, signal: int) -> None:
    net, cell = state.net, state.care.cell
    timing = net.timing
    in_time = timing.arrival[signal] <= max(timing.required[cell], timing.arrival[cell])
    if (
        in_time
        and NONE < net.place[signal] < net.first_spare
        and is_independent(net, state.care, signal)
    ):
        _append(state, signal)


def _take_siblings(state: Annealing, limit: int) -> None:
    """Take fanouts of the divisors, the likelier the more of their pins are divisors."""
    net, divisors = state.net, state.divisors
    index = 2 * net.cell_types.takes_constants
    while index < divisors.count < limit:
        wire = net.first_wire[divisors.signals[index]]
        for _ in range(_SIBLINGS_SEEN):
            if wire == NONE:
                break
            fanout, wire = wire >> net.pin_bits, net.next_wire[wire]
            if divisors.taken[fanout] != state.care.stamp:
                known = 0
                for pin in range(net.arity[fanout]):
                    known += divisors.taken[net.pins[fanout, pin]] == state.care.stamp
                if draw(net, net.arity[fanout]) < known:
                    _take(state, fanout)
                net.work += 15
        index += 1


def _take_strangers(state: Annealing, cell: int, limit: int) -> None:
    """Take random signals, rather those that depend on no input that the cell does not."""
    net, divisors = state.net, state.divisors
    place = draw(net, net.first_spare)
    for _ in range(min(net.first_spare, 2 * MAX_DIVISORS)):
        if divisors.count >= limit:
            break
        place = place - 1 if place else net.first_spare - 1
        signal = net.pool[place]
        is_foreign = net.support[signal] & ~net.support[cell] != 0
        if not is_foreign or draw(net, 100) < state.moves.foreign_percent:
            _take(state, signal)
        net.work += 4


def _take_stand_ins(state: Annealing, cell: int, shunned: int) -> None:
    """Search the whole netlist for signals that might take the place of one fanin.

    Where the other fanins are constant, such a signal is the cell or its complement. A few words
    of that rule out nearly all.
    """
    net, care, left = state.net, state.care, state.net.queue
    dropped = net.pins[cell, draw(net, net.arity[cell])] if shunned == NONE else shunned
    count, filters, source = net.first_spare, 0, net.pool
    for _ in range(_FILTERING_WORDS):
        word = draw(net, BLOCK_WORDS * net.blocks)
        ones = care.words[1, word]
        region = ones | care.words[0, word]
        if not ones:
            continue
        pattern = random_bit(net, ones)
        for pin in range(net.arity[cell]):
            if net.pins[cell, pin] != dropped:
                values = net.words[net.pins[cell, pin], word]
                region &= values if (values >> pattern) & 1 else ~values
        if not region & ~ones:
            continue
        kept = 0
        for index in range(count):
            left[kept] = signal = source[index]
            wrong = (net.words[signal, word] ^ ones) & region
            kept += (wrong == 0) | (wrong == region)
        net.work += 2 * count
        count, source = kept, left
        filters += count_ones(region) - 1
        if filters >= _FILTERING_PATTERNS or count < 4:
            break
    if filters:
        start = draw(net, count)
        for index in range(min(count, _MOST_STAND_INS)):
            _take(state, left[(start + index) % count])
