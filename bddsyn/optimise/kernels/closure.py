"""Annealing under a clock: sweeps from the inputs on, in which a move pays for its delay."""

from bddsyn.optimise.kernels import buffering
from bddsyn.optimise.kernels.annealing import ROOM_FOR_A_MOVE, allowance_at, make_move
from bddsyn.optimise.kernels.basics import draw, next_scheduled, schedule
from bddsyn.optimise.kernels.editing import begin_move, undo_move
from bddsyn.optimise.kernels.paths import (
    end_move,
    is_timed,
    power,
    price_of_move,
    time_node,
    touch,
    weigh_node,
)
from bddsyn.optimise.kernels.records import Annealing
from bddsyn.optimise.kernels.simulation import is_output
from bddsyn.optimise.kernels.timing import is_spare, retime, settle
from bddsyn.optimise.kernels.unknowns import keeps_known

_CRITICAL = 0.05
"""A signal is critical if a typical cell's delay there costs this many typical cells."""
_MOST_BONUS = 4.0
"""The typical cells that a critical move may add, before its delay is priced."""
_TRIES_PER_EXCESS, _MOST_TRIES = 4.0, 400.0
"""A net far past its limit needs a whole tree of buffers in one visit."""


def analyse(state: Annealing) -> None:
    """Time every signal exactly, and list them in order for the next sweep."""
    net, paths = state.net, state.net.timing.paths
    paths.listed = paths.cursor = 0
    for node in range(2, net.capacity):
        if is_timed(net, node):
            schedule(net, node)
    while net.agenda.count:
        paths.order[paths.listed] = node = next_scheduled(net)
        paths.listed += 1
        if node >= net.first_context:
            retime(net, node)
        time_node(net, node)


def sweep(state: Annealing, steps: int, work: int, temperature: int) -> None:
    """Visit the listed signals, until the last or until the steps or the work reach their limit."""
    net, paths = state.net, state.net.timing.paths
    for index in range(0 if paths.cursor else paths.listed):
        if not is_output(net, paths.order[paths.listed - 1 - index]):
            weigh_node(net, paths.order[paths.listed - 1 - index])
    paths.is_listening = 1
    while paths.cursor < paths.listed and state.steps < steps and net.work < work:
        node = paths.order[paths.cursor]
        paths.cursor += 1
        if not is_spare(net, node):
            time_node(net, node)
            _visit(state, node, temperature)


def _visit(state: Annealing, node: int, temperature: int) -> None:
    net, paths = state.net, state.net.timing.paths
    price = power(paths.before[node] + paths.after[node]) * net.timing.tick / net.cell_types.unit
    is_critical = price > _CRITICAL or paths.excess[node] > 0
    is_large = paths.is_oversized[net.cell_type[node]] != 0
    if paths.only_violations and not paths.excess[node]:
        return
    tries = 3 if is_critical else 1 if is_large or not draw(net, 4) else 0
    tries += int(min(_TRIES_PER_EXCESS * paths.excess[node], _MOST_TRIES))
    for _ in range(tries if net.fanouts[node] or is_output(net, node) else 0):
        if not is_spare(net, node) and len(net.pool) - net.first_spare >= ROOM_FOR_A_MOVE:
            _move_physically(state, node, is_critical, temperature)
    percent = paths.critical_percent if is_critical else paths.logic_percent
    if node >= net.first_cell and not is_spare(net, node) and draw(net, 100) < percent:
        cost, allowance = net.cost, allowance_at(net, temperature)
        bonus = draw(net, 1 + int(min(price, _MOST_BONUS) * net.cell_types.unit))
        make_move(state, node, allowance + bonus)
        _judge(state, net.cost - cost, allowance)


def _move_physically(state: Annealing, node: int, is_critical: bool, temperature: int) -> None:
    net, paths, choice = state.net, state.net.timing.paths, draw(state.net, 4)
    cost, allowance = net.cost, allowance_at(net, temperature) // 4
    begin_move(net)
    paths.tries += 1
    state.steps += not paths.tries & 7  # Such a move takes a small part of a step's time.
    if is_output(net, node) or (choice == 0 and node >= net.first_cell):
        buffering.read_another_copy(net, node)
    elif choice == 1 and is_critical:
        buffering.divide_load(state, node)
    elif node < net.first_cell:
        _resize_driver(state, node, allowance)
        return
    elif choice == 2 and is_critical:
        buffering.swap_pins(net, node)
    else:
        buffering.resize(net, node)
    settle(net)
    _judge(state, net.cost - cost, allowance)


def _resize_driver(state: Annealing, signal: int, allowance: int) -> None:
    """Try another size for the register behind an input."""
    net, paths, old = state.net, state.net.timing.paths, state.net.cell_type[signal]
    new = buffering.other_size(net, old)
    if new != old:
        touch(net, signal, 0)
        net.cell_type[signal] = new
        if paths.costs[new] - paths.costs[old] + price_of_move(net) > allowance:
            net.cell_type[signal] = old
        net.cost += paths.costs[net.cell_type[signal]] - paths.costs[old]
        end_move(net)


def _judge(state: Annealing, area: int, allowance: int) -> None:
    net = state.net
    if net.journal.count:
        if area + price_of_move(net) > allowance:
            undo_move(net)
        elif not keeps_known(net, state.unknowns):
            undo_move(net)
            keeps_known(net, state.unknowns)
        end_move(net)
