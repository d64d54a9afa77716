"""Two-level minimisation from its definition, for functions of a few inputs."""

import itertools


def covered(cube, count):
    return [
        m for m in range(2**count) if all(c in ("-", b) for c, b in zip(cube, f"{m:0{count}b}"))
    ]


def least_cover(tables):
    """The fewest products of any cover, and the fewest literals of such a cover."""
    count = len(tables[0]).bit_length() - 1
    columns = []
    for cube in itertools.product("01-", repeat=count):
        points = covered(cube, count)
        fed = [j for j, table in enumerate(tables) if all(table[m] != "0" for m in points)]
        rows = frozenset((j, m) for j in fed for m in points if tables[j][m] == "1")
        columns.append((rows, count - cube.count("-")))
    return least_columns(columns)


def least_columns(columns):
    """The least number, and then cost, of (rows, cost) pairs that have all the rows."""
    columns = [
        (rows, cost)
        for rows, cost in set(columns)
        if not any(rows <= r and c <= cost and (r, c) != (rows, cost) for r, c in columns)
    ]
    known = {frozenset(): (0, 0)}

    def least(left):
        if left not in known:
            options = min(([c for c in columns if row in c[0]] for row in left), key=len)
            ways = ((least(left - rows), cost) for rows, cost in options)
            known[left] = min((count + 1, total + cost) for (count, total), cost in ways)
        return known[left]

    return least(frozenset().union(*(rows for rows, _ in columns)))


def assert_covers(cubes, tables):
    count = len(tables[0]).bit_length() - 1
    for j, table in enumerate(tables):
        ones = {m for cube, fed in cubes if fed[j] == "1" for m in covered(cube, count)}
        assert all(value in ("-", str(int(m in ones))) for m, value in enumerate(table))
