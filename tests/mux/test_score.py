import pickle
import random

import pytest

import bddsyn
from tests.oracles import assert_implements, from_tables, random_table


def test_the_papers_rule_gives_the_papers_tree(bdd):
    rng = random.Random(0)
    for k in (1, 2, 3):
        f = from_tables(bdd, random_table(rng, 6, 0.3), random_table(rng, 6))
        ours = bddsyn.mux_tree(f, k, score=lambda level: (level.modules, -level.sum))
        theirs = bddsyn.mux_tree(f, k, effort="paper")
        assert (ours.levels, ours.explanation) == (theirs.levels, theirs.explanation)


def test_the_lowest_score_wins_and_sees_the_true_counts():
    table, seen = random_table(random.Random(1), 5, 0.2), []

    def last_first(level):
        seen.append(level)
        return -int(level.selects[0][1])

    tree = bddsyn.mux_tree(bddsyn.Function.from_tables(table), score=last_first)
    assert tree.levels[:3] == [["x4"], ["x3"], ["x2"]]
    assert_implements(tree, table)
    halves = table[:16], table[16:]
    assert (seen[0].selects, seen[0].minterms) == (["x0"], 16)
    assert seen[0].spectrum == [(half.count("1"), half.count("-")) for half in halves]
    assert len(pickle.loads(pickle.dumps(tree)).explanation) == len(seen)


def test_bad_rules():
    f = bddsyn.parse_expression("a & b | c")
    for options in {"score": 3}, {"score": len, "levels": [["a"]]}:
        with pytest.raises(bddsyn.InputError, match="score"):
            bddsyn.mux_tree(f, **options)
    with pytest.raises(ZeroDivisionError):
        bddsyn.mux_tree(f, score=lambda level: 1 / 0)
