"""The annealer's basic move: expressing one cell over other signals."""

from bddsyn.optimise.kernels.basics import bit, draw
from bddsyn.optimise.kernels.care import commit, find_care_set, wrong_pattern
from bddsyn.optimise.kernels.checking import (
    PROVED,
    REFUTED,
    UNDECIDED,
    adopt_counterexample,
    check_move,
)
from bddsyn.optimise.kernels.divisors import choose_divisors
from bddsyn.optimise.kernels.editing import release
from bddsyn.optimise.kernels.family import family
from bddsyn.optimise.kernels.records import NEVER, NONE, Annealing
from bddsyn.optimise.kernels.timing import negative_slack_of, settle


def resubstitute(state: Annealing, cell: int, shunned: int, allowance: int) -> None:
    """Replace a cell by an equal signal or by new cells, if possible without reading `shunned`."""
    net, moves, reach = state.net, state.moves, NEVER
    if state.check.address:
        # Far-reaching don't cares are free in a full table, but dear to prove by SAT.
        is_far = draw(net, 100) < moves.far_percent
        reach = moves.far_reach if is_far else 1 + draw(net, moves.near_reach)
    for _ in range(moves.attempts):
        state.steps += 1
        find_care_set(net, state.care, cell, reach)
        choose_divisors(state, cell, shunned)
        literal = _equal_divisor(state, cell, shunned)
        if literal == NONE:
            literal = family.propose(state, cell, allowance)
        if literal == NONE:
            return
        verdict = UNDECIDED
        if net.timing.arrival[literal >> 1] <= net.timing.required[cell] + negative_slack_of(
            net, cell
        ):
            verdict = check_move(state, literal) if state.check.address else PROVED
        if verdict == PROVED:
            commit(net, state.care, literal)
        else:
            release(net, literal >> 1)
        settle(net)
        if verdict != REFUTED:
            return
        adopt_counterexample(state)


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
