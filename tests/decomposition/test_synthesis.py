import itertools
import random

import pytest

import bddsyn
from tests.oracles import assert_implements, from_tables, random_table

A, B, C = "11010000", "0000001010111111", "00010101000101110001011101010111"
ALGORITHMS = ["serial", "parallel"]


@pytest.mark.parametrize(
    ("table", "module", "algorithm", "inverters", "most"),
    [
        (A, "ornot", "serial", False, 3),
        (A, "ornot", "parallel", False, 3),
        (B, "wesselkamper", "serial", True, 2),
        (B, "wesselkamper", "parallel", True, 2),
        (C, "maj3", "serial", False, 3),
        (C, "maj3", "parallel", False, 4),
    ],
)
def test_published_examples(bdd, table, module, algorithm, inverters, most):
    options = {"algorithm": algorithm, "inverters": inverters, "effort": "paper"}
    network = bddsyn.decompose(from_tables(bdd, table), module, **options)
    assert network.modules <= most
    assert_implements(network, table)
    if table == C:
        assert network.depth == {"serial": 3, "parallel": 2}[algorithm]


@pytest.mark.parametrize(
    ("table", "module", "least"), [(A, "ornot", 3), (B, "wesselkamper", 2), (C, "maj3", 3)]
)
def test_shrinking_reaches_the_least_networks_of_the_examples(bdd, table, module, least):
    network = bddsyn.decompose(from_tables(bdd, table), module, algorithm="parallel")
    assert network.counts == {module: least}
    assert_implements(network, table)


def closure(table, inverters):
    """Every function of three inputs that a network of the module gives."""
    pins = len(table).bit_length() - 1
    reached, old = {0, 255, 0b11110000, 0b11001100, 0b10101010}, set()
    while len(old) < len(reached) < 256:
        old = set(reached)
        reached |= {value ^ 255 for value in old if inverters}
        for operands in itertools.product(old, repeat=pins):
            layer = [255 * int(value) for value in table]
            for x in reversed(operands):
                layer = [low & ~x | high & x for low, high in zip(layer[::2], layer[1::2])]
            reached.add(layer[0])
            if len(reached) > 40:  # The largest incomplete class, the monotone one, has 20.
                return set(range(256))
    return reached


# Random modules are nearly all complete, so there is one of each other kind.
INCOMPLETE = ["00", "01", "10", "0001", "01111111", "0110", "10010110", "00010111", "00011111"]


@pytest.mark.parametrize("seed", range(27))
def test_a_proved_network_or_a_right_refusal(bdd, seed):
    rng = random.Random(seed)
    module = INCOMPLETE[seed // 2] if seed < 18 else random_table(rng, rng.randint(2, 3))
    cell, inverters = bddsyn.Cell.from_table("m", module), seed % 2 == 1
    reached = [f"{value:08b}"[::-1] for value in sorted(closure(module, inverters))]
    with_inverters = [f"{value:08b}"[::-1] for value in closure(module, True)]

    def fits(tables, members):
        return all(any(all(a in ("-", b) for a, b in zip(t, m)) for m in members) for t in tables)

    for trial in range(8):
        tables = [
            "".join("-" if rng.random() < trial % 4 / 5 else value for value in whole)
            for whole in (rng.choice(reached), random_table(rng, 3))[: 1 + trial // 3]
        ]
        function = from_tables(bdd, *tables)
        options = {"algorithm": rng.choice(ALGORITHMS), "inverters": inverters, "effort": "paper"}
        try:
            network = bddsyn.decompose(function, cell, **options)
        except bddsyn.InfeasibleError as refusal:
            assert not fits(tables, reached)
            assert ("--inverters" in str(refusal)) == fits(tables, with_inverters)
        else:
            assert_implements(network, *tables)
            assert set(network.counts) <= {"m", "NOT" if inverters else "m"}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("module", ["nor2", "wesselkamper", "act0", "mux4"])
def test_several_outputs_with_dont_cares(module, algorithm):
    rng = random.Random(module)
    tables = [random_table(rng, 4, 0.3) for _ in range(2)]
    function = from_tables(bddsyn.parse_expression("x0").bdd, *tables)
    network = bddsyn.decompose(function, module, algorithm=algorithm, effort="paper")
    assert len(network.counts) == 1
    assert_implements(network, *tables)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_parity_has_no_correlation_and_still_ends(algorithm):
    function = bddsyn.parse_expression("a ^ b ^ c ^ d")
    network = bddsyn.decompose(function, "ornot", algorithm=algorithm, effort="paper")
    assert_implements(network, "0110100110010110")


@pytest.mark.parametrize(
    "options", [{"algorithm": "both"}, {"effort": "fast"}, {"module": "nand"}, {"module": 3}]
)
def test_bad_arguments(options):
    with pytest.raises(bddsyn.InputError):
        bddsyn.decompose(bddsyn.parse_expression("a & b"), **{"module": "nand2"} | options)


def test_command(cli, tmp_path):
    (tmp_path / "xor.pla").write_text(".i 2\n.o 1\n01 1\n10 1\n")
    done = cli("decompose", "--expr", "a ^ b ^ c", "--module", "xor.pla", "--json", "-o", "n.blif")
    figures = {"modules": 2, "inverters": 0, "depth": 2, "verified": True}
    assert done.json == figures | {"by_cell": {"xor": 2}, "expanded": []}
    assert cli("verify", "--expr", "a ^ b ^ c", "n.blif").code == 0
    refused = cli("decompose", "--expr", "a ^ b", "--module", "maj3", "-o", "none.blif")
    assert refused.code == 1
    assert "is monotone" in refused.err and "--inverters" in refused.err
    assert not (tmp_path / "none.blif").exists()
    allowed = cli("decompose", "--expr", "~(a & b)", "--module", "maj3", "--inverters", "--json")
    assert (allowed.json["modules"], allowed.json["inverters"]) == (1, 1)


@pytest.mark.parametrize("algorithm", ["serial", "parallel"])
def test_several_modules(cli, algorithm):
    adder = "sum = a ^ b ^ c; carry = a & b | c & (a ^ b)"
    arguments = "decompose", "--expr", adder, "--effort", "paper", "--algorithm", algorithm
    assert cli(*arguments, "--module", "maj3").code == cli(*arguments, "--module", "xor2").code == 1
    for modules in (["--module", "maj3", "--module", "xor2"], ["--module", "maj3=2,xor2"]):
        found = cli(*arguments, *modules, "-o", "adder.blif", "--json").json
        assert found["by_cell"] == {"maj3": 1, "XOR2": 2}
        assert cli("verify", "--expr", adder, "adder.blif").code == 0


@pytest.mark.parametrize("effort", ["paper", "quick"])
def test_the_area_is_the_sum_of_the_modules_costs(effort):
    found = bddsyn.decompose(bddsyn.parse_expression("a & b ^ c"), "and2=10,xor2=1", effort=effort)
    assert found.area == 11
