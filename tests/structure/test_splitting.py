import pickle
from dataclasses import asdict
from random import Random

import pytest

import bddsyn
from tests.structure.planted import function_of, lookup, points


def value(function, output, values):
    minterm = int("".join(str(values[name]) for name in function.inputs), 2)
    return function.table(output)[minterm]


def check(function, finding):
    """Evaluate g after h on every minterm, and compose them in the manager."""
    g, h, bdd = finding.g, finding.h, function.bdd
    assert g.bdd is h.bdd is bdd and (h.inputs, g.outputs) == (finding.inputs, finding.outputs)
    for output in finding.outputs:
        assert bdd.let(dict(h.on), g.on[output]) == function.on[output]
        assert bdd.let(dict(h.on), g.dont_care[output]) == bdd.false
    numbers = {}
    for point in points(len(function.inputs)):
        values = dict(zip(function.inputs, point))
        bits = {name: value(h, name, values) for name in h.outputs}
        numbers[tuple(values[name] for name in h.inputs)] = int("".join(bits.values()), 2)
        for output in finding.outputs:
            assert value(g, output, values | bits) == value(function, output, values)
    return numbers


@pytest.mark.parametrize("seed", range(3))
def test_g_after_h_is_the_function(bdd, seed):
    rng = Random(seed)
    inner, outer = lookup(rng, 2), [lookup(rng, 2) for _ in range(4)]

    def planted(x):
        count = x[0] + x[2] + (x[4] ^ seed & 1)
        return [outer[min(count, 2)](inner(x[1], x[3]), x[5]), x[1] ^ x[5]]

    made = function_of(6, planted)
    bdd.declare(*rng.sample(made.inputs, 6))
    levels = dict(bdd.var_levels)
    function = bddsyn.Function.from_tables([made.table(name) for name in made.outputs], bdd=bdd)
    found = bddsyn.find_structure(function)
    assert found.bound_sets and found.symmetric_groups
    for bound in found.bound_sets:
        numbers = check(function, bound)
        assert list(dict.fromkeys(numbers[key] for key in sorted(numbers))) == [
            *range(bound.classes)
        ]
    for group in found.symmetric_groups:
        flips = [name in group.complemented for name in group.inputs]
        for point, number in check(function, group).items():
            assert number == sum(bit ^ flip for bit, flip in zip(point, flips))
    assert dict(bdd.var_levels) == levels


def test_a_wide_bound_set_is_not_enumerated(bdd):
    names = [f"x{i}" for i in range(24)]
    bdd.declare(*names, "a", "b", "c")
    node = bdd.add_expr(f"ite({' ^ '.join(names)}, a, b) | c")
    settings = bdd.configure()
    found = bddsyn.find_structure(bddsyn.Function({"y": node}))
    for findings in (found.bound_sets, found.symmetric_groups):
        widest = max(findings, key=lambda finding: len(finding.inputs))
        assert len(widest.inputs) >= 16
        assert bdd.let(dict(widest.h.on), widest.g.on["y"]) == node
    assert bdd.configure()["reordering"] == settings["reordering"]


def test_findings_stay_plain_data_and_their_parts_are_whole_functions(tmp_path):
    function = bddsyn.parse_expression("(a ^ b) & c | d")
    found = bddsyn.find_structure(bddsyn.mux_tree(function))
    assert list(asdict(found.bound_sets[0])) == ["inputs", "classes", "outputs"]
    again = pickle.loads(pickle.dumps(found))
    assert again == found
    g, h = again.bound_sets[0].g, again.bound_sets[0].h
    assert g.bdd is h.bdd and h.table("a") == "0110"
    for suffix in (".blif", ".v", ".pla"):
        bddsyn.mux_tree(h).write(tmp_path / "tree.v")
        h.write(path := tmp_path / f"h{suffix}")
        assert bddsyn.verify(h, bddsyn.read(path))
