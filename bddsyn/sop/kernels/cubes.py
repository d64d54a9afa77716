"""A cover as rows of bits, and what the BDDs of its function say about each product.

A product is some words of literals, with a bit for each label, and then some words with a bit for
each output that it feeds. A product that has been deleted feeds none.
"""

from bddsyn.jit import IntRows, Ints, Record, count_ones, trailing_zeros
from bddsyn.sop.kernels.chance import Dice
from bddsyn.sop.kernels.nodes import (
    Nodes,
    and_not,
    children,
    drop_nodes,
    label_of,
    restrict,
    with_literal,
)

VISITS_PER_STEP = 5
"""Looks at words and at the function's own nodes are so much quicker than a step in the store."""


class Cubes(Record):
    nodes: Nodes
    dice: Dice
    on: Ints
    upper: Ints
    """Each output's ON-set with its don't cares."""
    stamps: Ints
    """For each node of those, the last test that has met it. Later nodes are temporary."""
    stamp: int
    level_count: int
    literal_words: int
    products: IntRows
    holders: IntRows
    """For each 64 products and each label, a bit for those with that literal; last, the deleted."""
    met: Ints
    met_count: int
    """What `find_meeting` has found."""
    labels: Ints
    nothing: Ints
    """A product whose words are all 0."""
    visits: int
    reach: Ints
    """What `find_reach` has found."""
    trial: Ints
    moves: int
    """They take the products in turn."""
    gains: int
    """A count that the moves raise for as long as they are of use."""


def has_bit(words: Ints, bit: int) -> bool:
    return words[bit >> 6] >> (bit & 63) & 1 == 1


def flip_bit(words: Ints, bit: int) -> None:
    words[bit >> 6] ^= 1 << (bit & 63)


def copy_words(target: Ints, source: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


def output_bit(cubes: Cubes, output: int) -> int:
    return 64 * cubes.literal_words + output


def next_output(cubes: Cubes, product: Ints, start: int) -> int:
    """Return the first output from `start` on that a product feeds; if none, one too large."""
    first = cubes.literal_words + (start >> 6)
    for index in range(first, len(product)):
        word = product[index] & -1 << (start & 63) if index == first else product[index]
        if word:
            return 64 * (index - cubes.literal_words) + trailing_zeros(word)
    return len(cubes.on)


def is_deleted(cubes: Cubes, index: int) -> bool:
    return next_output(cubes, cubes.products[index], 0) >= len(cubes.on)


def literal_count(cubes: Cubes, product: Ints) -> int:
    count = 0
    for index in range(cubes.literal_words):
        count += count_ones(product[index])
    return count


def list_labels(cubes: Cubes, product: Ints, known: Ints) -> int:
    """Put in `labels` those literals of a product that `known` lacks, and return their number."""
    count = 0
    for index in range(cubes.literal_words):
        word = product[index] & ~known[index]
        while word:
            cubes.labels[count] = 64 * index + trailing_zeros(word)
            count += 1
            word &= word - 1
    return count


def _toggle_holders(cubes: Cubes, index: int) -> None:
    for place in range(list_labels(cubes, cubes.products[index], cubes.nothing)):
        cubes.holders[index >> 6, cubes.labels[place]] ^= 1 << (index & 63)


def enter_products(cubes: Cubes) -> None:
    """Fill `holders`, in which all products start as deleted."""
    for index in range(len(cubes.products)):
        _toggle_holders(cubes, index)
        cubes.holders[index >> 6, 2 * cubes.level_count] ^= 1 << (index & 63)


def replace_product(cubes: Cubes, index: int, product: Ints) -> None:
    _toggle_holders(cubes, index)
    copy_words(cubes.products[index], product)
    _toggle_holders(cubes, index)
    if is_deleted(cubes, index):
        cubes.holders[index >> 6, 2 * cubes.level_count] |= 1 << (index & 63)


def find_meeting(cubes: Cubes, product: Ints, skipped: int) -> None:
    """List the products, but for one, that have no literal which contradicts a product's."""
    count = list_labels(cubes, product, cubes.nothing)
    cubes.met_count = 0
    for group in range(len(cubes.holders)):
        holders, place = cubes.holders[group], 0
        word = ~holders[2 * cubes.level_count]
        while word and place < count:
            word &= ~holders[cubes.labels[place] ^ 1]
            place += 1
        cubes.visits += 1 + place // 2
        while word:
            index = 64 * group + trailing_zeros(word)
            word &= word - 1
            if index != skipped:
                cubes.met[cubes.met_count] = index
                cubes.met_count += 1
    cubes.visits += 2 * cubes.met_count


def _is_inside(cubes: Cubes, product: Ints, f: int) -> bool:
    while f > 1 and cubes.stamps[f] != cubes.stamp:
        cubes.stamps[f] = cubes.stamp
        cubes.visits += 1
        label = label_of(cubes.nodes, f)
        low, high = children(cubes.nodes, f)
        if has_bit(product, label + 1):
            f = low
        elif has_bit(product, label) or (high and _is_inside(cubes, product, low)):
            f = high
        else:
            return False
    return f != 0


def may_feed(cubes: Cubes, product: Ints, output: int) -> bool:
    cubes.stamp += 1
    return _is_inside(cubes, product, cubes.upper[output])


def is_implicant(cubes: Cubes, product: Ints) -> bool:
    """Tell whether a product is 0 on the OFF-set of each output that it feeds."""
    cubes.stamp += 1
    output = next_output(cubes, product, 0)
    while output < len(cubes.on):
        if not _is_inside(cubes, product, cubes.upper[output]):
            return False
        output = next_output(cubes, product, output + 1)
    return True


def find_reach(cubes: Cubes, product: Ints) -> None:
    """Set `reach` to a product that holds every implicant round this one, which stays as it is."""
    reach = cubes.reach
    copy_words(reach, product)
    for place in range(list_labels(cubes, product, cubes.nothing)):
        flip_bit(product, cubes.labels[place])
        if is_implicant(cubes, product):
            flip_bit(reach, cubes.labels[place])
        flip_bit(product, cubes.labels[place])
    for output in range(len(cubes.on)):
        if not has_bit(reach, output_bit(cubes, output)) and may_feed(cubes, product, output):
            flip_bit(reach, output_bit(cubes, output))


def is_in_reach(cubes: Cubes, product: Ints) -> bool:
    reach = cubes.reach
    for index in range(len(reach)):
        is_literals = index < cubes.literal_words
        if reach[index] & ~product[index] if is_literals else product[index] & ~reach[index]:
            return False
    return True


def join(cubes: Cubes, a: Ints, b: Ints) -> None:
    """Set `trial` to the least product that holds two others."""
    for index in range(len(a)):
        is_literals = index < cubes.literal_words
        cubes.trial[index] = a[index] & b[index] if is_literals else a[index] | b[index]


def _cube_beyond(cubes: Cubes, product: Ints, known: Ints) -> int:
    """Return the BDD of those literals of a product that are not among the `known` words."""
    count, cube = list_labels(cubes, product, known), 1
    for place in range(count - 1, -1, -1):
        cube = with_literal(cubes.nodes, cubes.labels[place], cube)
    cubes.visits += 1 + 2 * count
    return cube


def bdd_of(cubes: Cubes, product: Ints) -> int:
    return _cube_beyond(cubes, product, cubes.nothing)


def own_part(cubes: Cubes, index: int, output: int) -> int:
    """Return the ON-set of an output that only this product covers, over the inputs that it lacks.

    `met` has its neighbours.
    """
    nodes, product, own = cubes.nodes, cubes.products[index], 1
    if cubes.on[output] != cubes.upper[output]:
        own = restrict(nodes, cubes.on[output], bdd_of(cubes, product))
    for place in range(cubes.met_count):
        other = cubes.products[cubes.met[place]]
        if own and has_bit(other, output_bit(cubes, output)):
            own = and_not(nodes, own, _cube_beyond(cubes, other, product))
    cubes.visits += cubes.met_count // 2
    return own


def begin_move(cubes: Cubes) -> None:
    """Make room for a move, and give it its steps. A move that halts is given up."""
    nodes, lasting = cubes.nodes, len(cubes.stamps)
    if nodes.is_halted or 2 * nodes.count > len(nodes.table):
        drop_nodes(nodes, lasting)
        cubes.visits += len(nodes.table) // 2 + lasting
    nodes.is_halted, nodes.steps_left = 0, len(nodes.table)


def end_move(cubes: Cubes) -> None:
    cubes.visits += VISITS_PER_STEP * (len(cubes.nodes.table) - cubes.nodes.steps_left + 1)
