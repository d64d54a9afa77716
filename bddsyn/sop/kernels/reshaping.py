"""Improving a cover without its table: Espresso's reduce and expand, one product at a time.

A move reduces a product to its core, the least product that holds what no other one covers. It
then expands the core to a prime, towards the cores of its neighbours, and deletes those neighbours
that have nothing left to cover. What is left open is decided at random, so the cover keeps moving.
"""

from bddsyn.jit import IntRows, Ints, Record
from bddsyn.sop.kernels.chance import draw
from bddsyn.sop.kernels.cubes import (
    Cubes,
    begin_move,
    copy_words,
    end_move,
    find_meeting,
    find_reach,
    flip_bit,
    has_bit,
    is_deleted,
    is_implicant,
    is_in_reach,
    join,
    list_labels,
    literal_count,
    may_feed,
    next_output,
    output_bit,
    own_part,
    replace_product,
)
from bddsyn.sop.kernels.nodes import first_literal, hull, ite

FEWER_PRODUCTS, FEWER_LITERALS, FEWER_OUTPUTS = range(3)
"""The aims of moves. With the later two no product gains a literal, and with the last no output."""
_PLAIN_LABELS = 0x5555_5555_5555_5555


class Reshaping(Record):
    """Its gains are the moves that have saved a product or a literal."""

    cubes: Cubes
    cores: IntRows
    """Each product's core when it was last worked out; it only guides the moves."""
    grown: Ints
    neighbours: Ints
    aim: int


def _reduce(state: Reshaping, index: int) -> bool:
    """Work out a product's core, and delete it if that is empty. Tell whether it has a core."""
    cubes, core = state.cubes, state.cubes.trial
    product, all_own = cubes.products[index], 0
    find_meeting(cubes, product, index)
    copy_words(core, cubes.nothing)
    output = next_output(cubes, product, 0)
    while output < len(cubes.on):
        own = hull(cubes.nodes, own_part(cubes, index, output))
        if own:
            flip_bit(core, output_bit(cubes, output))
            all_own = hull(cubes.nodes, ite(cubes.nodes, own, 1, all_own))
        output = next_output(cubes, product, output + 1)
    if cubes.nodes.is_halted:
        return False
    if not all_own:
        replace_product(cubes, index, core)
        cubes.gains += 1
        return False
    for word in range(cubes.literal_words):
        core[word] = product[word]
    while all_own > 1:
        label, all_own = first_literal(cubes.nodes, all_own)
        flip_bit(core, label)
    copy_words(state.cores[index], core)
    return True


def _shuffle(cubes: Cubes, items: Ints, count: int) -> None:
    for place in range(1, count):
        other = draw(cubes.dice, place + 1)
        items[place], items[other] = items[other], items[place]


def _try(state: Reshaping) -> bool:
    """Let the product grow to `trial`, if that is an implicant."""
    cubes = state.cubes
    if is_in_reach(cubes, cubes.trial) and is_implicant(cubes, cubes.trial):
        copy_words(state.grown, cubes.trial)
        return True
    return False


def _touch(state: Reshaping, core: Ints) -> None:
    """Grow just enough to overlap another core, so that this one may shrink."""
    cubes, trial, shares_output = state.cubes, state.cubes.trial, False
    for word in range(len(trial)):
        if word < cubes.literal_words:
            opposite = (core[word] & _PLAIN_LABELS) << 1 | core[word] >> 1 & _PLAIN_LABELS
            trial[word] = state.grown[word] & ~opposite
        else:
            trial[word] = state.grown[word] | core[word] & cubes.reach[word]
            shares_output |= trial[word] & core[word] != 0
    if shares_output:
        _try(state)


def _drop_literals(state: Reshaping) -> None:
    """Drop as many literals as possible, in random order."""
    cubes, grown = state.cubes, state.grown
    count = list_labels(cubes, grown, cubes.reach)
    _shuffle(cubes, cubes.labels, count)
    for place in range(count):
        flip_bit(grown, cubes.labels[place])
        if not is_implicant(cubes, grown):
            flip_bit(grown, cubes.labels[place])


def _add_outputs(state: Reshaping) -> None:
    cubes = state.cubes
    output = next_output(cubes, cubes.reach, 0)
    while output < len(cubes.on):
        bit = output_bit(cubes, output)
        if not has_bit(state.grown, bit) and may_feed(cubes, state.grown, output):
            flip_bit(state.grown, bit)
        output = next_output(cubes, cubes.reach, output + 1)


def _approach_neighbours(state: Reshaping, index: int) -> int:
    """Grow over other cores, and then towards them. Return how many were covered, and list them."""
    cubes, count = state.cubes, 0
    find_meeting(cubes, cubes.reach, index)
    _shuffle(cubes, cubes.met, cubes.met_count)
    for place in range(cubes.met_count):
        join(cubes, state.grown, state.cores[cubes.met[place]])
        if _try(state):
            state.neighbours[count] = cubes.met[place]
            count += 1
    for place in range(draw(cubes.dice, cubes.met_count + 1)):
        _touch(state, state.cores[cubes.met[place]])
    return count


def _move(state: Reshaping, index: int) -> None:
    cubes, grown, covered = state.cubes, state.grown, 0
    if not _reduce(state, index):
        return
    product, core = cubes.products[index], state.cores[index]
    copy_words(grown, core)
    find_reach(cubes, grown)
    if state.aim == FEWER_PRODUCTS:
        covered = _approach_neighbours(state, index)
    _drop_literals(state)
    saved = literal_count(cubes, product) - literal_count(cubes, grown)
    if (state.aim == FEWER_LITERALS and saved < 0) or (state.aim == FEWER_OUTPUTS and saved <= 0):
        for word in range(cubes.literal_words):
            grown[word] = product[word]
    if state.aim != FEWER_OUTPUTS:
        _add_outputs(state)
    if state.aim != FEWER_PRODUCTS and saved > 0:
        cubes.gains += 1
    replace_product(cubes, index, grown)
    for place in range(covered):
        _reduce(state, state.neighbours[place])


def reshape(state: Reshaping, most_visits: int, last_move: int) -> None:
    """Move the products in turn, until either count is reached."""
    cubes = state.cubes
    while cubes.visits < most_visits and cubes.moves < last_move:
        index = cubes.moves % len(cubes.products)
        cubes.moves += 1
        if not is_deleted(cubes, index):
            begin_move(cubes)
            _move(state, index)
            end_move(cubes)
