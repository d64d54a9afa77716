"""A lower bound without the table: ON minterms of which no implicant holds two.

Every cover needs a product for each such witness. If there are as many as the cover at hand has
products, each lies in a part that only one of those covers, so that is where they are sought.
"""

from bddsyn.jit import IntRows, Ints, Record
from bddsyn.sop.kernels.chance import draw
from bddsyn.sop.kernels.cubes import (
    Cubes,
    bdd_of,
    begin_move,
    copy_words,
    end_move,
    find_meeting,
    find_reach,
    flip_bit,
    is_deleted,
    is_implicant,
    is_in_reach,
    join,
    next_output,
    output_bit,
    own_part,
)
from bddsyn.sop.kernels.nodes import and_not, cofactors, conjunction, star


class Witnesses(Record):
    """Its gains are the most witnesses that there have been at one time."""

    cubes: Cubes
    points: IntRows
    """For each product its witness, as a minterm that feeds one output."""
    is_found: Ints
    found: int
    point: Ints


def _pick_point(state: Witnesses, region: int, output: int) -> None:
    cubes, point = state.cubes, state.point
    copy_words(point, cubes.nothing)
    flip_bit(point, output_bit(cubes, output))
    for level in range(cubes.level_count):
        low, high = cofactors(cubes.nodes, region, 2 * level)
        is_low = high == 0 or (low != 0 and draw(cubes.dice, 2) == 0)
        flip_bit(point, 2 * level + is_low)
        region = low if is_low else high


def _find_rivals(state: Witnesses, index: int) -> int:
    """List in `met` the witnesses that an implicant holds together with `point`, and count them."""
    cubes, count = state.cubes, 0
    find_reach(cubes, state.point)
    find_meeting(cubes, cubes.reach, index)
    for place in range(cubes.met_count):
        other = cubes.met[place]
        if state.is_found[other] and is_in_reach(cubes, state.points[other]):
            join(cubes, state.point, state.points[other])
            if is_implicant(cubes, cubes.trial):
                cubes.met[count] = other
                count += 1
    return count


def _away_from(cubes: Cubes, region: int, output: int, rival: Ints) -> int:
    """Return the points of a region that no implicant holds together with a rival."""
    nodes = cubes.nodes
    both = conjunction(nodes, cubes.upper[output], cubes.upper[next_output(cubes, rival, 0)])
    return and_not(nodes, region, star(nodes, both, bdd_of(cubes, rival)))


def _place(state: Witnesses, index: int) -> None:
    """Make `point` a witness, in the place of its rivals."""
    for place in range(_find_rivals(state, index)):
        state.is_found[state.cubes.met[place]] = 0
        state.found -= 1
    copy_words(state.points[index], state.point)
    state.is_found[index] = 1
    state.found += 1
    state.cubes.gains = max(state.cubes.gains, state.found)


def _seek(state: Witnesses, index: int, output: int) -> None:
    """Seek a witness without rivals. Failing that, one may take the place of its only rival."""
    cubes, best, fewest = state.cubes, state.points[index], len(state.points)
    find_meeting(cubes, cubes.products[index], index)
    own = own_part(cubes, index, output)
    region = conjunction(cubes.nodes, own, bdd_of(cubes, cubes.products[index]))
    while region and fewest and not cubes.nodes.is_halted:
        _pick_point(state, region, output)
        rivals = _find_rivals(state, index)
        if rivals <= fewest:
            fewest = rivals
            copy_words(best, state.point)
        for _ in range((rivals + 3) // 4):  # To leave all at once would often leave no region.
            rival = state.points[cubes.met[draw(cubes.dice, rivals)]]
            region = _away_from(cubes, region, output, rival)
    # About every few passes it may take the place of two, or the search would get stuck.
    is_shaken = draw(cubes.dice, 4 * (len(state.points) - state.found)) == 0
    if fewest <= 1 + is_shaken and fewest < len(state.points):
        copy_words(state.point, best)
        _place(state, index)


def _any_output(cubes: Cubes, product: Ints) -> int:
    chosen, count = 0, 0
    output = next_output(cubes, product, 0)
    while output < len(cubes.on):
        count += 1
        chosen = chosen if draw(cubes.dice, count) else output
        output = next_output(cubes, product, output + 1)
    return chosen


def seek_witnesses(state: Witnesses, most_visits: int, last_move: int) -> None:
    """Take the products without a witness in turn, until either count is reached."""
    cubes = state.cubes
    while cubes.visits < most_visits and cubes.moves < last_move:
        index = cubes.moves % len(cubes.products)
        cubes.moves += 1
        cubes.visits += 1
        if not state.is_found[index] and not is_deleted(cubes, index):
            begin_move(cubes)
            _seek(state, index, _any_output(cubes, cubes.products[index]))
            end_move(cubes)
