"""The annealer's basic move: expressing one cell over other signals.

Where the patterns are only a sample, a move is checked on a small cut first, and else by SAT.
"""

from bddsyn.jit import BLOCK_WORDS, call_at, splat
from bddsyn.optimise.kernels.basics import bit, draw, family, schedule_fanouts
from bddsyn.optimise.kernels.care import commit, find_care_set, wrong_pattern
from bddsyn.optimise.kernels.divisors import choose_divisors
from bddsyn.optimise.kernels.editing import count_all_fanouts, release
from bddsyn.optimise.kernels.records import MAX_TABLE_PINS, NEVER, NONE, VARIABLES, Annealing
from bddsyn.optimise.kernels.simulation import resimulate
from bddsyn.optimise.kernels.timing import negative_slack_of, settle


def resubstitute(state: Annealing, cell: int, shunned: int, allowance: int) -> None:
    """Replace a cell by an equal signal or by new cells, if possible without reading `shunned`."""
    net, moves, reach = state.net, state.moves, NEVER
    is_thrifty = state.is_large != 0 and 100 * state.check.work > moves.sat_percent * net.work
    if state.check.address:
        # Far-reaching don't cares are free in a full table, but dear to prove by SAT.
        is_far = draw(net, 100) < (moves.thrifty_far_percent if is_thrifty else moves.far_percent)
        reach = moves.far_reach if is_far else 1 + draw(net, moves.near_reach)
    for _ in range(moves.attempts):
        state.steps += 1
        find_care_set(net, state.care, cell, reach)
        choose_divisors(state, cell, shunned)
        cost = net.cost
        literal = _equal_divisor(state, cell, shunned)
        if literal == NONE:
            literal = family.propose(state, cell, allowance)
        if literal == NONE:
            return
        verdict = UNDECIDED
        if net.timing.arrival[literal >> 1] <= net.timing.required[cell] + negative_slack_of(
            net, cell
        ):
            state.check.is_hasty = _is_idle(state, cell, net.cost - cost) if is_thrifty else 0
            verdict = check_move(state, literal) if state.check.address else PROVED
        if verdict == PROVED:
            commit(net, state.care, literal)
        else:
            release(net, literal >> 1)
        settle(net)
        if verdict != REFUTED:
            return
        adopt_counterexample(state)


PROVED, REFUTED, UNDECIDED = range(3)
_MOST_LEAVES = 8
_MOST_INNER = 16
_WIDEST = 14
"""A cut's table is one block. On the way to it a cut may be wider, as paths reconverge."""


def _is_idle(state: Annealing, cell: int, added: int) -> int:
    """Tell whether a move that adds some cost can save neither area nor time."""
    net = state.net
    if negative_slack_of(net, cell):
        return 0
    fanouts = net.fanouts[cell]
    freed = count_all_fanouts(net, cell, 0)
    count_all_fanouts(net, cell, fanouts)
    return 1 if freed <= added else 0


def _equal_divisor(state: Annealing, cell: int, shunned: int) -> int:
    """Return a constant or a divisor's literal that equals the cell on its care set, or `NONE`."""
    net, care, cell_types = state.net, state.care, state.net.cell_types
    one, zero = wrong_pattern(net, care, 0), wrong_pattern(net, care, 2)
    if one == NONE or zero == NONE:
        return 0 if one == NONE else 2
    may_invert = cell_types.inverts_freely and (
        cell_types.inverts_outputs or not _drives_output(state, cell)
    )
    telling = one
    for index in range(state.divisors.count):
        signal = state.divisors.signals[index]
        phase = bit(net, signal, zero)
        if bit(net, signal, one) == phase or (phase and not may_invert) or signal == shunned:
            continue
        # A word that has told one signal from the cell tends to tell the next one too.
        word = telling >> 6
        wrong = net.words[signal, word] ^ net.words[cell, word] ^ -phase
        if not wrong & (care.words[0, word] | care.words[1, word]):
            telling = wrong_pattern(net, care, 2 * signal + phase)
            if telling == NONE:
                return 2 * signal + phase
    return NONE


def _drives_output(state: Annealing, cell: int) -> bool:
    net = state.net
    wire = net.first_wire[cell]
    while wire != NONE and wire >> net.pin_bits >= net.first_cell:
        wire = net.next_wire[wire]
    return wire != NONE


def check_move(state: Annealing, literal: int) -> int:
    """Decide whether a literal may replace the cell in hand."""
    net, check = state.net, state.check
    old, new, flip = net.values[state.care.cell], net.values[literal >> 1], splat(-(literal & 1))
    changed = splat(0)
    for block in range(net.blocks):
        changed |= old[block] ^ new[block] ^ flip
    check.literal = literal
    check.changes_values = 1 if changed else 0
    if not changed and _is_equal_on_a_cut(state, literal):
        return PROVED
    return call_at(check.address, state)


def _is_equal_on_a_cut(state: Annealing, literal: int) -> bool:
    """Open the highest leaf again and again, and compare on the last cut that fits in one block."""
    net, cell = state.net, state.care.cell
    leaves, inner = state.check.leaves, state.check.inner
    leaves[0], leaves[1] = cell, literal >> 1
    count, opened, fitting = 2 if leaves[1] > 1 else 1, 0, 0
    while opened < _MOST_INNER and 0 < count <= _WIDEST:
        top = 0
        for index in range(1, count):
            top = index if net.level[leaves[index]] > net.level[leaves[top]] else top
        node = leaves[top]
        if node < net.first_context:
            break
        count -= 1
        leaves[top], inner[opened] = leaves[count], node
        opened += 1
        for pin in range(net.arity[node]):
            leaves[count] = signal = net.pins[node, pin]
            index = 0
            while leaves[index] != signal:
                index += 1
            count += index == count and signal > 1
        if count <= _MOST_LEAVES:
            fitting = opened
            for index in range(count):
                _make_variable(state, leaves[index], index)
        net.work += 60
    for index in range(fitting):
        node = inner[fitting - 1 - index]
        for pin in range(net.arity[node]):
            net.draft[pin] = net.pins[node, pin]
        family.evaluate(net, node, node, net.blocks, net.blocks + 1)
    difference = net.values[cell, net.blocks] ^ net.values[literal >> 1, net.blocks]
    return fitting > 0 and not difference ^ splat(-(literal & 1))


def _make_variable(state: Annealing, signal: int, index: int) -> None:
    """Put the table of a variable in a signal's spare block."""
    net = state.net
    for offset in range(BLOCK_WORDS):
        if index < MAX_TABLE_PINS:
            word = VARIABLES[index]
        else:
            word = -((offset >> (index - MAX_TABLE_PINS)) & 1)
        net.words[signal, BLOCK_WORDS * net.blocks + offset] = word


def adopt_counterexample(state: Annealing) -> None:
    """Change the oldest pattern into the one that the solver has found."""
    net, check, sat = state.net, state.check, state.check.solver
    pattern = check.pattern
    for variable in range(1, sat.count):
        signal, value = check.row_of[variable], sat.truth[2 * variable] > 0
        if NONE < signal < net.first_context and bit(net, signal, pattern) != value:
            net.words[signal, pattern >> 6] ^= 1 << (pattern & 63)
            schedule_fanouts(net, signal)
    block = pattern // (64 * BLOCK_WORDS)
    resimulate(net, block, block + 1)
    hard = state.care.hard[state.care.cell]
    hard[draw(net, len(hard))] = pattern
    check.pattern = (pattern + 1) % (64 * BLOCK_WORDS * net.blocks)
