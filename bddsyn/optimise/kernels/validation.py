"""Proving a move by SAT. It knows cells by their cubes alone, so all families share one copy."""

from bddsyn.jit import HASH_FACTOR, Ints, Program, shift_right
from bddsyn.optimise.kernels.basics import bit
from bddsyn.optimise.kernels.records import NEVER, NONE, VARIABLES, Annealing, Solver
from bddsyn.optimise.kernels.resubstitution import PROVED, REFUTED, UNDECIDED
from bddsyn.optimise.kernels.solver import (
    SATISFIABLE,
    UNSATISFIABLE,
    add_clause,
    new_variable,
    reset,
    restart,
    solve,
)

COVER_HEADER = 3
_FIRST_VARIABLES, _FEW_VARIABLES = 40, 400
"""Most moves are right for a local reason, so SAT sees the nearest cells first."""


def validate(state: Annealing) -> int:
    """Ask for inputs on which the move in `state.check` shows. The solver keeps what it finds."""
    net, check, sat = state.net, state.check, state.check.solver
    reset(sat)
    old = _literal(state, state.care.cell)
    new = _literal(state, check.literal >> 1) ^ (check.literal & 1)
    _encode_difference(sat, 1, old, new)
    # A move that changes no simulated value most likely changes nothing at all.
    if check.changes_values:
        _encode_path(state)
    # Most moves are right for a reason nearby, so the far side is encoded only if it is needed.
    defined, most = 1, sat.count + _FIRST_VARIABLES
    while True:
        while defined < min(sat.count, most):
            _define(state, defined)
            defined += 1
        answer = solve(sat, state.moves.conflicts)
        if answer != SATISFIABLE or defined == sat.count:
            break
        if check.is_hasty and most > state.moves.near_variables:
            break
        restart(sat)
        most = 3 * most if most < _FEW_VARIABLES else NEVER
    work = 12 * sat.effort + 5 * sat.used + 30 * sat.count
    net.work += work
    check.work += work
    if answer == SATISFIABLE and defined == sat.count:
        return REFUTED
    return PROVED if answer == UNSATISFIABLE else UNDECIDED


def _fresh_literal(state: Annealing, row: int) -> int:
    """The solver first tries the values of the pattern that a counterexample would replace."""
    phase = 0 if row == NONE else bit(state.net, row, state.check.pattern)
    variable = new_variable(state.check.solver, phase)
    state.check.row_of[variable] = row
    return 2 * variable


def _literal(state: Annealing, row: int) -> int:
    """Return the literal of a row; `_define` adds its clauses later."""
    check, inverted = state.check, 0
    if row == state.care.cell + state.net.capacity:
        row, inverted = state.care.cell, 1
    if row < 2:
        return row
    variable = check.variable_of[row]
    if not (0 < variable < check.solver.count and check.row_of[variable] == row):
        variable = check.variable_of[row] = _fresh_literal(state, row) >> 1
    return 2 * variable + inverted


def _encode_difference(sat: Solver, condition: int, a: int, b: int) -> None:
    for flip in range(2):
        sat.draft[0], sat.draft[1], sat.draft[2] = condition ^ 1, a ^ flip, b ^ flip
        add_clause(sat, 3)


def _encode_path(state: Annealing) -> None:
    """Demand a path of changed cells from the inverted cell to a signal that must not change.

    These are the active clauses of SAT-based test generation. They let a proof end where the
    change dies out.
    """
    net, care, check, sat = state.net, state.care, state.check, state.check.solver
    check.on_path[care.cell] = 1
    for index in range(care.affected_count):
        signal = care.affected[index]
        check.on_path[signal] = _fresh_literal(state, NONE)
        before, after = _literal(state, signal), _literal(state, signal + net.capacity)
        _encode_difference(sat, check.on_path[signal], before, after)
    for index in range(care.affected_count + 1):
        signal = care.affected[index - 1] if index else care.cell
        if care.may_change[signal] != care.stamp:
            continue
        sat.draft[0], size, wire = check.on_path[signal] ^ 1, 1, net.first_wire[signal]
        while wire != NONE:
            fanout, wire = wire >> net.pin_bits, net.next_wire[wire]
            if fanout < net.first_cell:
                sat.draft[size] = _literal(state, net.dont_care[fanout]) ^ 1
            else:
                sat.draft[size] = check.on_path[fanout]
            size += 1
        add_clause(sat, size)


def _define(state: Annealing, variable: int) -> None:
    """Tie a variable to its cell's pins: each cube of a value implies that value."""
    net, care, check = state.net, state.care, state.check
    row = check.row_of[variable]
    if row < net.first_context:
        return
    shift = net.capacity if row >= net.capacity else 0
    node = row - shift
    for pin in range(net.arity[node]):
        signal = net.pins[node, pin]
        is_inverted = care.may_change[signal] == care.stamp
        check.literals[pin] = _literal(state, signal + shift if is_inverted else signal)
    if net.cell_types.inverts_freely:
        known = _cover_of(state, net.table[node])
        for index in range(COVER_HEADER, known[2]):
            output = 2 * variable + (index < known[1])
            _encode_cube(state, node, output, known[index] & 255, known[index] >> 8)
    else:
        cubes, cover = net.cell_types.cubes, net.cell_types.covers[net.cell_type[node]]
        for index in range(cover[0], cover[2]):
            output = 2 * variable + (index < cover[1])
            _encode_cube(state, node, output, cubes[index, 0], cubes[index, 1])


def _encode_cube(state: Annealing, node: int, output: int, zeros: int, ones: int) -> None:
    sat = state.check.solver
    sat.draft[0], size = output, 1
    for pin in range(state.net.arity[node]):
        sat.draft[size] = state.check.literals[pin] ^ ((ones >> pin) & 1)
        size += ((zeros | ones) >> pin) & 1
    add_clause(sat, size)


def _cover_of(state: Annealing, table: int) -> Ints:
    covers = state.check.known_covers
    known = covers[shift_right(table * HASH_FACTOR, 40) & (len(covers) - 1)]
    if known[0] != table or not known[2]:
        known[0], known[2] = table, COVER_HEADER
        _cover_between(known, ~table, ~table, len(VARIABLES), 0)
        known[1] = known[2]
        _cover_between(known, table, table, len(VARIABLES), 0)
        state.net.work += 50 * known[2]
    return known


def _cover_between(known: Ints, lower: int, upper: int, pins: int, cube: int) -> int:
    """Append cubes for all of `lower` and nothing outside `upper`, as `truth` does in Python."""
    if lower == 0:
        return 0
    if upper == -1:
        known[known[2]] = cube
        known[2] += 1
        return -1
    pin = pins - 1
    high, distance = VARIABLES[pin], 1 << pin
    lower0, upper0, lower1, upper1 = lower & ~high, upper & ~high, lower & high, upper & high
    lower0, upper0 = lower0 | (lower0 << distance), upper0 | (upper0 << distance)
    lower1, upper1 = lower1 | shift_right(lower1, distance), upper1 | shift_right(upper1, distance)
    covered0 = _cover_between(known, lower0 & ~upper1, upper0, pin, cube | (1 << pin))
    covered1 = _cover_between(known, lower1 & ~upper0, upper1, pin, cube | (256 << pin))
    rest = (lower0 & ~covered0) | (lower1 & ~covered1)
    shared = _cover_between(known, rest, upper0 & upper1, pin, cube)
    return shared | (covered0 & ~high) | (covered1 & high)


PROGRAM = Program("SAT", [validate])
