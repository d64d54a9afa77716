"""Refactoring and balancing: a cut's function as a sum of products, and that as gates again.

In a cube, bit 2i stands for leaf i and bit 2i + 1 for its complement.
"""

from bddsyn.jit import BLOCK_WORDS, Block, Ints, splat, trailing_zeros
from bddsyn.rewrite.graph import NONE, REFACTOR, Graph, and_, begin_trial, draw, find, offer

MOST_CUBES = 20
"""Dropping needless cubes takes time in their square."""


def refactor(graph: Graph, table: Block) -> None:
    """Offer the gates of a cover of the table, and of its complement."""
    for phase in range(2):
        count = cover(graph, table ^ splat(-phase))
        if count <= MOST_CUBES:
            begin_trial(graph)
            offer(graph, factored(graph, 0, count, 0) ^ phase)


def _product(graph: Graph, cube: int) -> Block:
    table = splat(-1)
    while cube:
        bit = trailing_zeros(cube)
        table &= graph.variables[bit >> 1, 0] ^ splat(-(bit & 1))
        cube &= cube - 1
    return table


def cover(graph: Graph, table: Block) -> int:
    """Fill `cubes` with a prime from each minterm that is left, less needless ones; count them."""
    cubes, count, left, row = graph.cubes, 0, table, len(graph.tables) - 1
    while left:
        if count == len(cubes):
            return count
        graph.tables[row, 0], word = left, 0
        while word + 1 < BLOCK_WORDS and not graph.words[row, word]:
            word += 1
        minterm, cube = 64 * word + trailing_zeros(graph.words[row, word]), 0
        for leaf in range(graph.size):
            cube |= (2 - ((minterm >> leaf) & 1)) << 2 * leaf
        for leaf in range(graph.size):
            if not _product(graph, cube & ~(3 << 2 * leaf)) & ~table:
                cube &= ~(3 << 2 * leaf)
        cubes[count] = cube
        count += 1
        left &= ~_product(graph, cube)
    index = 0
    while index < count:
        left = _product(graph, cubes[index])
        for other in range(count):
            if other != index and left:
                left &= ~_product(graph, cubes[other])
        if left:
            index += 1
        else:
            count -= 1
            cubes[index] = cubes[count]
    return count


def factored(graph: Graph, start: int, end: int, top: int) -> int:
    """Build a sum of some of `cubes`, by taking out the commonest literal again and again.

    `literals` is a stack, which is free from `top` on.
    """
    cubes, literals, terms = graph.cubes, graph.literals, top
    while start < end:
        bit, middle, common = _commonest(graph, cubes, start, end), start, -1
        for index in range(start, end if graph.step.method == REFACTOR else start + 1):
            if cubes[index] & bit == bit:
                common &= cubes[index]
                cubes[index], cubes[middle] = cubes[middle], cubes[index]
                middle += 1
        for index in range(start, middle):
            cubes[index] &= ~common
        literals[terms] = factored(graph, start, middle, terms) if middle > start + 1 else 1
        factors = terms + 1
        while common:
            bit = trailing_zeros(common)
            literals[factors] = 2 * graph.leaves[bit >> 1] + (bit & 1)
            factors += 1
            common &= common - 1
        literals[terms] = _conjoin(graph, literals, terms, factors) ^ 1
        terms, start = terms + 1, middle
    return _conjoin(graph, literals, top, terms) ^ 1 if terms > top else 0


def _commonest(graph: Graph, cubes: Ints, start: int, end: int) -> int:
    """Return the bit of the literal that most cubes have; 0 if there is none, or for a flat sum."""
    best = most = 0
    for bit in range(2 * graph.size if graph.step.method == REFACTOR else 0):
        count = 0
        for index in range(start, end):
            count += (cubes[index] >> bit) & 1
        score = count * (8 * count + draw(graph, 8))
        if score > most:
            best, most = 1 << bit, score
    return best


def _conjoin(graph: Graph, literals: Ints, start: int, end: int) -> int:
    """Join the earliest two again and again, or for area a pair that has a gate already."""
    while end > start + 1:
        best, first, second = 1 << 62, start, start
        for i in range(start, end):
            for j in range(start, i):
                a, b = literals[i], literals[j]
                found = find(graph, a, b)
                is_new = found == NONE or (found > 1 and not graph.fanouts[found >> 1])
                level = max(graph.levels[a >> 1], graph.levels[b >> 1])
                score = graph.step.per_gate * is_new + graph.step.per_level * level
                if score < best:
                    best, first, second = score, j, i
        literals[first] = and_(graph, literals[first], literals[second])
        end -= 1
        literals[second] = literals[end]
    return literals[start]
