"""Simulated annealing: resubstitutions and uphill moves, kept or undone by the Metropolis rule."""

from bddsyn.jit import trailing_zeros
from bddsyn.optimise.kernels.basics import draw, family, random_word, schedule
from bddsyn.optimise.kernels.editing import begin_move, connect, release, undo_move
from bddsyn.optimise.kernels.records import NONE, Annealing, LiveNetwork
from bddsyn.optimise.kernels.resubstitution import resubstitute
from bddsyn.optimise.kernels.simulation import resimulate
from bddsyn.optimise.kernels.timing import is_spare, negative_slack_of, refresh, settle
from bddsyn.optimise.kernels.unknowns import begin, keeps_known

TEMPERATURE_SCALE = 1 << 10
"""Temperatures are whole numbers too, so that results repeat."""
ROOM_FOR_A_MOVE = 32
"""The spare cells that one move may need."""
NODE_HEADER = 5
_LN_2 = 710  # Times 1024.
_TIMED_REFRESHES = 4
"""Of the required times, in a sweep."""


def start(state: Annealing) -> None:
    """Connect, time and simulate the nodes that Python has filled in."""
    net = state.net
    for node in range(net.first_context, net.capacity):
        if not is_spare(net, node):
            connect(net, node)
    settle(net)
    refresh(net)
    for node in range(net.first_context, net.capacity):
        if not is_spare(net, node):
            schedule(net, node)
    resimulate(net, 0, net.blocks)
    begin(net, state.unknowns)
    save(state)


def advance(state: Annealing, steps: int, work: int, temperature: int) -> None:
    """Move until `state.steps` or the work reaches its limit, and save the best netlist seen.

    A move that costs `temperature` / `TEMPERATURE_SCALE` more is kept once in e times.
    """
    net = state.net
    while net.first_live < net.first_spare and state.steps < steps and net.work < work:
        if state.steps >= state.next_refresh:
            _refresh(state)
        _move(state, _next_cell(state), allowance_at(net, temperature))
        if not net.timing.drift_percent:
            _save_if_better(state, 0)
    if net.timing.drift_percent:
        _refresh(state)
    _save_if_better(state, 1)


def _refresh(state: Annealing) -> None:
    net = state.net
    refresh(net)
    period = net.first_spare // (_TIMED_REFRESHES if net.timing.bounded else 1)
    state.next_refresh = state.steps + period
    # Drift can hide a small miss of the bound, which is then mended under exact times.
    may_drift = state.is_large and not net.timing.negative_slack
    net.timing.drift_percent = state.moves.drift_percent if may_drift else 0
    _save_if_better(state, 0)


def _save_if_better(state: Annealing, leeway: int) -> None:
    """With a `leeway` of 1, an equally good netlist is saved too."""
    net, best = state.net, state.best
    gain = best.negative_slack - net.timing.negative_slack
    if gain > 0 or (gain == 0 and net.cost < best.cost + leeway):
        save(state)


def tidy(state: Annealing) -> None:
    """Resubstitute each cell once, at no cost, preferring constants and early signals."""
    net = state.net
    state.tidying, net.timing.drift_percent = 1, 0
    refresh(net)
    for cell in range(net.first_cell, net.capacity):
        if not is_spare(net, cell):
            _move(state, cell, 0)
    state.tidying = 0
    save(state)


def _next_cell(state: Annealing) -> int:
    """Take the cells in turn: random picks would leave a third out of every sweep."""
    net = state.net
    while True:
        state.cursor = state.cursor - 1 if state.cursor > net.first_cell else net.capacity - 1
        if not (is_spare(net, state.cursor) or _is_passed_over(state, state.cursor)):
            return state.cursor


def _is_passed_over(state: Annealing, cell: int) -> bool:
    """While a large netlist misses its bound, most steps go to the few cells that are late."""
    net = state.net
    if not (state.is_large and net.timing.negative_slack) or negative_slack_of(net, cell):
        return False
    return draw(net, state.moves.late_focus) > 0


def allowance_at(net: LiveNetwork, temperature: int) -> int:
    """Draw how much a move may cost. The 0s of a random word are as many as -log2 of a share."""
    bits = (trailing_zeros(random_word(net)) << 10) + draw(net, 1 << 10)
    return (temperature * bits * _LN_2) >> 30


def make_move(state: Annealing, cell: int, allowance: int) -> None:
    """Change the netlist around a cell. The caller then keeps that, or undoes it."""
    net = state.net
    is_late = negative_slack_of(net, cell) > 0 and net.timing.negative_slack > 0
    if len(net.pool) - net.first_spare < ROOM_FOR_A_MOVE:
        allowance = -1
    begin_move(net)
    state.planned = 0
    if allowance >= 0 and not state.tidying:
        family.start_uphill(state, cell)
        settle(net)
    if not net.journal.count:
        bonus = net.cell_types.unit * draw(net, 3) if is_late and allowance >= 0 else 0
        resubstitute(state, cell, NONE, allowance + bonus)
    for index in range(state.planned):
        planned = state.plan[index, 0]
        if planned >= net.first_cell and net.fanouts[planned]:
            resubstitute(state, planned, state.plan[index, 1], 0)
    for index in range(state.invented_count):
        release(net, state.invented[index])
    state.invented_count = 0
    settle(net)


def _move(state: Annealing, cell: int, allowance: int) -> None:
    net, timing = state.net, state.net.timing
    cost, negative_slack, lag = net.cost, timing.negative_slack, negative_slack_of(net, cell)
    if len(net.pool) - net.first_spare < ROOM_FOR_A_MOVE:
        allowance = -1
    make_move(state, cell, allowance)
    # The cell's own gain rewards a move that shortens only some of the longest paths.
    gain = negative_slack - timing.negative_slack
    if negative_slack and not is_spare(net, cell):
        gain = max(gain, (lag - negative_slack_of(net, cell)) // 2)
    if state.is_large and timing.negative_slack < negative_slack:
        gain = max(gain, timing.tick // state.moves.slack_weight)  # Or tiny misses would stay.
    loss = net.cost - cost - state.moves.slack_weight * net.cell_types.unit * gain // timing.tick
    if timing.negative_slack > negative_slack or loss > max(allowance, 0):
        undo_move(net)
    elif not keeps_known(net, state.unknowns):
        undo_move(net)
        keeps_known(net, state.unknowns)


def save(state: Annealing) -> None:
    net, best = state.net, state.best
    best.cost = net.cost
    best.negative_slack = net.timing.negative_slack
    best.count = 0
    for node in range(net.first_output, net.capacity):
        if not is_spare(net, node):
            saved = best.nodes[best.count]
            best.count += 1
            saved[0] = node
            saved[1] = net.level[node]
            saved[2] = net.cell_type[node]
            saved[3] = net.table[node]
            saved[4] = net.arity[node]
            for pin in range(net.arity[node]):
                saved[NODE_HEADER + pin] = net.pins[node, pin]
    net.work += 10 * best.count
