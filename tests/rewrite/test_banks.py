import random
from itertools import product

import pytest

from bddsyn.bdd.specification import Specification
from bddsyn.errors import BddsynError
from bddsyn.flow.programs import technology_of
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.mapper.mapper import Mapper
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.proof.chain import Gates, Link
from bddsyn.proof.replacements import Replacement, are_equal, replaced
from bddsyn.rewrite import banks
from bddsyn.rewrite.banks import rebuilt_banks
from bddsyn.rewrite.decoders import Form, built
from bddsyn.rewrite.multiplexers import fanouts_of, find_banks
from bddsyn.technology.targets import resolve


def tree(aig, selects, data):
    if not selects:
        return data[0]
    half = len(data) // 2
    low, high = tree(aig, selects[1:], data[:half]), tree(aig, selects[1:], data[half:])
    return aig.mux(selects[0], low, high)


def decoded(aig, selects, data):
    phases = product((1, 0), repeat=len(selects))
    lines = [aig.all_of(map(int.__xor__, selects, flips)) for flips in phases]
    return aig.any_of(map(aig.and_, lines, data))


def mixed(aig, selects, data):
    rows = [decoded(aig, selects[-2:], data[at : at + 4]) for at in range(0, len(data), 4)]
    return tree(aig, selects[:-2], rows)


STYLES = [tree, decoded, mixed]


def link_of(aig, roots):
    inputs = tuple(f"x{index}" for index in range(len(aig.inputs)))
    ports = Ports("bank", inputs, tuple(f"y{index}" for index in range(len(roots))))
    circuit = Circuit(ports, aig, roots, [FALSE] * len(roots))
    return Link.of(Specification.of_gates(circuit, DEFAULT_LIMITS))


def bank_of(style, bits, count):
    aig = Aig(count + (bits << count))
    selects, data = aig.inputs[:count], aig.inputs[count:]
    return link_of(aig, [style(aig, selects, data[bit::bits]) for bit in range(bits)])


def values(gates):
    """Simulate every pattern of a few inputs, or else many random ones."""
    count, rng = len(gates.aig.inputs), random.Random(0)
    if count > 12:
        patterns = [rng.getrandbits(4096) for _ in range(count)]
    else:
        patterns = [sum((row >> bit & 1) << row for row in range(4096)) for bit in range(count)]
    return gates.aig.evaluate(gates.roots, patterns, (1 << 4096) - 1)


def gate_count(gates):
    return gates.size


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(("bits", "count"), [(8, 3), (4, 5), (1, 7)])
def test_a_bank_is_found_however_it_is_written(style, bits, count):
    gates = bank_of(style, bits, count).gates
    (bank,) = find_banks(gates.aig, fanouts_of(gates))
    assert [cone.root for cone in bank] == [root >> 1 for root in gates.roots]
    assert all(sorted(cone.selects) == [*range(1, count + 1)] for cone in bank)
    assert all(len(cone.data) == 1 << count for cone in bank)


@pytest.mark.parametrize("seed", range(40))
def test_every_form_picks_what_its_table_says(seed):
    rng = random.Random(seed)
    groups = tuple(rng.randint(1, 2) + (seed % 4 == 0) for _ in range(rng.randint(1, 2)))
    count, data = sum(groups), rng.randint(1, 5)
    aig = Aig(count + data)
    literals = [x ^ flip for x in (FALSE, *aig.inputs[count:]) for flip in (0, 1)]
    table = tuple(rng.choices(literals, k=1 << count))
    form = Form(groups, rng.randint(2, 3), rng.randint(2, 4), rng.random() < 0.5)
    expected = Gates(aig, [tree(aig, aig.inputs[:count], table)])
    assert values(built(table, count + data, form)) == values(expected)


@pytest.mark.parametrize("seed", range(30))
def test_irregular_banks_keep_their_functions(seed, monkeypatch):
    monkeypatch.setattr(banks, "_LEAST_DATA", 0)
    monkeypatch.setattr(banks, "_WORTHWHILE", 100)
    rng, aig = random.Random(seed), Aig(12)
    selects = [aig.xor(*aig.inputs[:2]), aig.or_(*aig.inputs[2:4]), *aig.inputs[4:6]]
    pool = [
        FALSE,
        TRUE,
        aig.and_(*aig.inputs[6:8]),
        *(x ^ rng.getrandbits(1) for x in aig.inputs[6:]),
    ]
    pool += [pool[-1] ^ 1] * (seed % 2)
    roots = [rng.choice(STYLES)(aig, selects, rng.choices(pool, k=16)) for _ in range(6)]
    roots += [tree(aig, selects[:2], roots[:4]), aig.xor(*roots[4:6]), len(aig) & ~1]
    link = link_of(aig, roots)
    result = rebuilt_banks(link, lambda gates: gates.size * rng.uniform(0.5, 2))
    assert result is not link and values(result.gates) == values(link.gates)
    assert result._shortcut()


def test_trees_come_to_share_a_decoder_when_that_saves_luts():
    target = resolve("lut4")
    mapper = Mapper(technology_of(target))

    def price(gates):
        return float(target.area_of(mapper.cover(*gates).network.counts))

    link = bank_of(tree, 16, 5)
    result = rebuilt_banks(link, price)
    result.prove()
    assert price(result.gates) < 0.9 * price(link.gates)
    assert values(result.gates) == values(link.gates)


def test_nested_enables_become_one_for_the_whole_word():
    aig = Aig(2 + 2 * 16)
    write, word, *data = aig.inputs
    pairs = zip(data[:16], data[16:], strict=True)
    link = link_of(aig, [aig.mux(write, old, aig.mux(word, old, new)) for old, new in pairs])
    assert rebuilt_banks(link, gate_count).gates.size == 1 + 3 * 16


def test_a_bank_in_its_cheapest_form_is_kept():
    link = rebuilt_banks(bank_of(tree, 16, 4), gate_count)
    assert rebuilt_banks(link, gate_count) is link


def test_gates_that_others_read_are_no_saving():
    aig, roots = bank_of(tree, 16, 4).gates
    products = [2 * gate for gate in aig.cone(roots) if aig.levels[gate] % 2]
    link = link_of(aig, [*roots, *products])
    assert rebuilt_banks(link, gate_count) is link


def test_nothing_is_priced_without_a_bank():
    aig = Aig(32)
    link = link_of(aig, [aig.parity(aig.inputs), aig.all_of(aig.inputs)])
    assert rebuilt_banks(link, lambda _: pytest.fail("priced")) is link


def test_a_wrong_rebuild_is_refused(monkeypatch):
    def with_two_words_swapped(table, *arguments):
        return built((table[1], table[0], *table[2:]), *arguments)

    monkeypatch.setattr(banks, "built", with_two_words_swapped)
    with pytest.raises(BddsynError, match="at output"):
        rebuilt_banks(bank_of(tree, 16, 4), gate_count).prove()


def test_leaves_must_enclose_the_cone():
    aig, other = Aig(3), Aig(2)
    root = aig.all_of(aig.inputs)
    replacements = {root >> 1: Replacement((1, 2), other, other.all_of(other.inputs))}
    assert not are_equal(aig, replacements)
    with pytest.raises(BddsynError, match="at output"):
        replaced(link_of(aig, [root]), replacements).prove()
