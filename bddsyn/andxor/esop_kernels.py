"""A random walk over the ESOPs of one function.

A cube is a column of words: the inputs as in `products`, 32 to a word; the outputs that it feeds;
and the outputs that are free, because it lies inside their don't cares. The distance of two cubes
is the number of inputs in which they differ, plus 1 if their outputs cannot be made equal.
"""

from bddsyn.jit import IntRows, Ints, Program, Record, count_ones, trailing_zeros

FARTHEST = 4
"""The largest reach of a move."""
CACHE_BITS = 16
"""A narrow function's cache then takes 1.5 MB."""
_LOW_BITS = 0x5555_5555_5555_5555
_ONE, _OTHER, _FIRST_NEW = range(3)
SCRATCH_CUBES = _FIRST_NEW + FARTHEST
_OUTPUTS = -1  # In a list of differences; the others are bit positions among the inputs.


class EsopWalk(Record):
    input_words: int
    output_words: int
    input_count: int
    count: int
    best_count: int
    random: int
    stamp: int
    cubes: IntRows
    saved: IntRows
    """The cubes before a move that may be taken back."""
    best: IntRows
    scratch: IntRows
    """Single cubes, one to a row."""
    gaps: Ints
    """For each cube, twice the inputs in which it differs from a given one, plus 1 for outputs."""
    differences: Ints
    nodes: IntRows
    """The rows of `Diagram.nodes`."""
    dont_cares: IntRows
    """A row for each output that has some: its index and their edge."""
    stamps: Ints
    stack: Ints
    cache: IntRows
    """Cubes whose free outputs are known, one to a row, by a hash of their inputs."""


def _random_below(walk: EsopWalk, bound: int) -> int:
    walk.random = walk.random * 6364136223846793005 + 1442695040888963407
    return (walk.random >> 33 & 0x7FFF_FFFF) * bound >> 31


def _copy(source: IntRows, target: IntRows, count: int) -> None:
    for word in range(len(source)):
        for i in range(count):
            target[word, i] = source[word, i]


def _inside(walk: EsopWalk, cube: Ints, root: int) -> bool:
    """Tell whether no path to 0 from a BDD's edge agrees with the cube."""
    walk.stamp += 1
    walk.stack[0], height = root, 1
    while height:
        height -= 1
        edge = walk.stack[height]
        if edge == 0:
            return False
        if edge > 1 and walk.stamps[edge] != walk.stamp:
            walk.stamps[edge] = walk.stamp
            variable = walk.nodes[edge >> 1, 0]
            code = cube[variable >> 5] >> 2 * (variable & 31)
            for value in range(2):
                if not code >> value & 1:
                    walk.stack[height] = walk.nodes[edge >> 1, 1 + value] ^ edge & 1
                    height += 1
    return True


def _strip(walk: EsopWalk, cube: Ints) -> bool:
    """Find the cube's free outputs, and stop feeding them; tell whether it still feeds any."""
    first_free, needed = walk.input_words + walk.output_words, 0
    if len(walk.dont_cares):
        key, stale = 0, False
        for word in range(walk.input_words):
            key = (key + cube[word]) * 0x2545_F491_4F6C_DD1D
        entry = walk.cache[key >> 64 - CACHE_BITS & (1 << CACHE_BITS) - 1]
        for word in range(walk.input_words):
            stale |= entry[word] != cube[word]
        if stale:
            for word in range(len(cube)):
                entry[word] = cube[word] if word < walk.input_words else 0
            for row in range(len(walk.dont_cares)):
                output = walk.dont_cares[row, 0]
                if _inside(walk, cube, walk.dont_cares[row, 1]):
                    entry[first_free + (output >> 6)] |= 1 << (output & 63)
        for word in range(first_free, len(cube)):
            cube[word] = entry[word]
    for word in range(walk.input_words, first_free):
        cube[word] &= ~cube[word + walk.output_words]
        needed |= cube[word]
    return needed != 0


def _measure(walk: EsopWalk, cube: Ints) -> int:
    """Fill in the gaps to all cubes; return the least in the high half, its index in the low."""
    cubes, gaps, count = walk.cubes, walk.gaps, walk.count
    for word in range(walk.input_words):
        ours, keep = cube[word], -1 if word else 0
        for i in range(count):
            differing = cubes[word, i] ^ ours
            gaps[i] = (gaps[i] & keep) + 2 * count_ones((differing | differing >> 1) & _LOW_BITS)
    for word in range(walk.input_words, walk.input_words + walk.output_words):
        free = word + walk.output_words
        ours, our_free = cube[word], cube[free]
        for i in range(count):
            gaps[i] |= (cubes[word, i] ^ ours) & ~(cubes[free, i] | our_free) != 0
    nearest = 1 << 62
    for i in range(count):
        nearest = min(nearest, gaps[i] << 32 | i)
    return nearest


def _take(walk: EsopWalk, index: int, cube: Ints) -> None:
    """Move a cube out of the cover; the last one takes its place."""
    walk.count -= 1
    for word in range(len(cube)):
        cube[word] = walk.cubes[word, index]
        walk.cubes[word, index] = walk.cubes[word, walk.count]


def _toggle(walk: EsopWalk, cube: Ints) -> None:
    """XOR a cube into the cover, merging for as long as another is within distance 1."""
    other = walk.scratch[_OTHER]
    while _strip(walk, cube):
        nearest = _measure(walk, cube)
        if nearest >> 32 > 2:
            for word in range(len(cube)):
                walk.cubes[word, walk.count] = cube[word]
            walk.count += 1
            return
        _take(walk, nearest & 0xFFFF_FFFF, other)
        for word in range(walk.input_words):
            differing = cube[word] ^ other[word]
            cube[word] ^= ~other[word] & 3 * ((differing | differing >> 1) & _LOW_BITS)
        for word in range(walk.input_words, walk.input_words + walk.output_words):
            cube[word] = (
                cube[word] | other[word] if nearest >> 32 == 2 else cube[word] ^ other[word]
            )


def _link(walk: EsopWalk, outputs_differ: int) -> int:
    """Rewrite the XOR of two cubes at distance d as d new ones, in a random way; return d.

    Going from one cube to the other a position at a time, each step differs by a single cube.
    """
    one, other, places = walk.scratch[_ONE], walk.scratch[_OTHER], walk.differences
    outputs = range(walk.input_words, walk.input_words + walk.output_words)
    places[0], distance = _OUTPUTS, outputs_differ
    for word in outputs:
        shared = (one[word] & other[word + walk.output_words]) | (
            other[word] & one[word + walk.output_words]
        )
        one[word] |= shared
        other[word] |= shared
    for word in range(walk.input_words):
        differing = one[word] ^ other[word]
        differing = (differing | differing >> 1) & _LOW_BITS
        while differing:
            places[distance] = 64 * word + trailing_zeros(differing)
            distance += 1
            differing &= differing - 1
    for step in range(distance):
        chosen = step + _random_below(walk, distance - step)
        place, new = places[chosen], walk.scratch[_FIRST_NEW + step]
        places[chosen] = places[step]
        for word in range(len(new)):
            new[word] = one[word]
        if place == _OUTPUTS:
            for word in outputs:
                new[word] ^= other[word]
                one[word] = other[word]
        else:
            word, mask = place >> 6, 3 << (place & 63)
            new[word] ^= ~other[word] & mask
            one[word] ^= (one[word] ^ other[word]) & mask
    return distance


def _propose_link(walk: EsopWalk, reach: int) -> int:
    """Take out a random cube and one within `reach` of it; return how many replace them."""
    one, found = walk.scratch[_ONE], 0
    first = _random_below(walk, walk.count)
    for word in range(len(one)):
        one[word] = walk.cubes[word, first]
    _measure(walk, one)
    walk.gaps[first] = 1 << 30
    for i in range(walk.count):
        found += walk.gaps[i] <= 2 * reach
    if not found:
        return 0
    second, left = -1, 1 + _random_below(walk, found)
    while left:
        second += 1
        left -= walk.gaps[second] <= 2 * reach
    _copy(walk.cubes, walk.saved, walk.count)
    _take(walk, max(first, second), one)
    _take(walk, min(first, second), walk.scratch[_OTHER])
    return _link(walk, walk.gaps[second] & 1)


def _propose_drift(walk: EsopWalk) -> int:
    """Change a factor of a random cube, if the difference is a don't care; return 1 if so."""
    new, index = walk.scratch[_FIRST_NEW], _random_below(walk, walk.count)
    for word in range(len(new)):
        new[word] = walk.cubes[word, index]
    variable = _random_below(walk, walk.input_count)
    word, shift = variable >> 5, 2 * (variable & 31)
    old = new[word] >> shift & 3
    difference = (old + 1 + _random_below(walk, 2)) % 3
    new[word] ^= (old ^ difference) << shift
    if _strip(walk, new):
        return 0
    _copy(walk.cubes, walk.saved, walk.count)
    _take(walk, index, new)
    new[word] ^= (3 ^ difference) << shift
    return 1


def _literals(walk: EsopWalk) -> int:
    total = 0
    for word in range(walk.input_words):
        for i in range(walk.count):
            total += count_ones(walk.cubes[word, i])
    return total


def insert(walk: EsopWalk, rows: IntRows) -> None:
    """XOR cubes, one to a row, into the cover."""
    for row in range(len(rows)):
        _toggle(walk, rows[row])


def wander(walk: EsopWalk, reaches: Ints, steps: int, slack: int, odds: int) -> None:
    """Make moves, each with a reach drawn from `reaches`, where 1 stands for a drift.

    One in `odds` of the moves that add cubes is kept, up to `slack` more than the best. With no
    slack, a move that adds only literals is taken back too.
    """
    for _ in range(steps):
        before = walk.count
        if before == 0:
            break
        literals = 0 if slack else _literals(walk)
        reach = reaches[_random_below(walk, len(reaches))]
        new = _propose_drift(walk) if reach == 1 else _propose_link(walk, reach)
        for row in range(_FIRST_NEW, _FIRST_NEW + new):
            _toggle(walk, walk.scratch[row])
        count = walk.count
        if count > before:
            refused = count > walk.best_count + slack or _random_below(walk, odds) > 0
        else:
            refused = count == before and not slack and _literals(walk) > literals
        if refused:
            walk.count = before
            _copy(walk.saved, walk.cubes, before)
        elif count < walk.best_count:
            walk.best_count = count
            _copy(walk.cubes, walk.best, count)


PROGRAM = Program("ESOP", [insert, wander], vectorised=True)
