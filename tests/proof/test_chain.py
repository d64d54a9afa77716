"""Proofs step by step, against truth tables: nothing that the optimiser claims is trusted."""

import random
from collections import Counter
from dataclasses import replace

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.network.aig import Aig
from bddsyn.network.cells import AND2, NOT
from bddsyn.network.mapped import Builder, Traced
from bddsyn.proof import chain, patches
from bddsyn.proof.chain import Gates, Link
from bddsyn.proof.patches import Patch, Site
from bddsyn.technology.targets import resolve
from tests.circuits import of_gates
from tests.optimise.model import INPUTS, outputs_of, random_network
from tests.proof.hard import both_products

TARGETS = ["act1", "lut3", "and2,xor2,not"]


def specification(network):
    """Return that of a network, and the literal of each cell in its gates."""
    aig, first = Aig(network.input_count), network.first_cell
    cells = range(first, first + len(network.nodes))
    literals = replace(network, outputs=tuple(cells)).to_aig(aig, aig.inputs)
    spec = spec_of(of_gates(aig, network.to_aig(aig, aig.inputs)))
    return spec, dict(zip(cells, literals))


def with_a_pin_moved(rng, network):
    instances, index = list(network.nodes), rng.randrange(len(network.nodes))
    pins = instances[index].fanins
    moved = list(pins)
    moved[rng.randrange(len(pins))] = rng.randrange(network.first_cell + index)
    instances[index] = instances[index]._replace(fanins=tuple(moved))
    return replace(network, nodes=tuple(instances))


def derive(spec, network, claims):
    link = Link.of(spec).mapped(Traced(network, claims))
    link.prove()
    return link


def is_refused(step, *arguments):
    try:
        step(*arguments)
    except bddsyn.BddsynError as error:
        assert "the result is wrong" in str(error)
        return True
    return False


@pytest.mark.parametrize("target", TARGETS)
def test_a_cover_passes_only_if_it_is_right_whatever_it_claims(target):
    rng, seen = random.Random(1), Counter()
    for _ in range(30):
        right = random_network(rng, resolve(target), 20, 3)
        spec, claims = specification(right)
        cover = with_a_pin_moved(rng, right)
        is_wrong = outputs_of(cover) != outputs_of(right)
        seen[is_wrong] += 1
        assert is_refused(derive, spec, cover, claims) == is_wrong
        lies = dict(zip(claims, rng.choices([*claims.values(), 0, 1], k=len(claims))))
        assert not is_refused(derive, spec, right, lies)
    assert len(seen) == 2


def check(link, patch):
    return link.obligation(patch.site).proved(patch.cells)


def window_of(network, root):
    """Return a patch that repeats the two levels of cells below a signal, if it has few leaves."""
    first = network.first_cell
    inner = sorted({root, *(pin for pin in network.nodes[root - first].fanins if pin >= first)})
    leaves = sorted(
        {pin for s in inner for pin in network.nodes[s - first].fanins} - {0, 1, *inner}
    )
    builder = Builder(INPUTS)
    image = {0: 0, 1: 1, **dict(zip(leaves, builder.inputs))}
    if len(leaves) > INPUTS:
        return None
    for signal in inner:
        cell, pins, _ = network.nodes[signal - first]
        image[signal] = builder.add(cell, [image[pin] for pin in pins])
    # Inputs that the cells do not read get a leaf of their own too.
    spare = [s for s in range(2, first) if s not in leaves][: INPUTS - len(leaves)]
    outputs = inner[-2:]
    cells = builder.finish([image[signal] for signal in outputs])
    return Patch(Site([*leaves, *spare], [*leaves, *spare], outputs), cells)


@pytest.mark.parametrize("target", TARGETS)
def test_a_window_passes_only_if_each_output_is_right(target):
    rng, seen = random.Random(2), Counter()
    for _ in range(10):
        network = random_network(rng, resolve(target), 20, 3)
        spec, claims = specification(network)
        proved, accepted = derive(spec, network, claims), []
        for same in filter(None, (window_of(network, root) for root in claims)):
            patch = same._replace(cells=with_a_pin_moved(rng, same.cells))
            is_wrong = outputs_of(patch.cells) != outputs_of(same.cells)
            seen[is_wrong] += 1
            assert is_refused(check, proved, patch) == is_wrong
            accepted += [] if is_wrong else [check(proved, patch)]
        rng.shuffle(accepted)
        assert outputs_of(proved.patched(accepted).network) == outputs_of(network)
    assert len(seen) == 2


def network_of(aig, root):
    builder = Builder(len(aig.inputs))
    signals = {literal >> 1: signal for literal, signal in zip(aig.inputs, builder.inputs)}

    def signal_of(literal):
        return builder.add(NOT, [signals[literal >> 1]]) if literal & 1 else signals[literal >> 1]

    for node in aig.cone([root]):
        signals[node] = builder.add(AND2, map(signal_of, aig.fanins[node]))
    return builder.finish([signal_of(root)])


def test_a_window_that_is_too_hard_is_left_out(monkeypatch):
    aig = Aig(10)
    old, new = (network_of(aig, root) for root in both_products(aig, 5))
    spec, claims = specification(old)
    proved, inputs = derive(spec, old, claims), range(2, old.first_cell)
    patch = Patch(Site(inputs, inputs, old.outputs), new)
    assert check(proved, patch) == patch
    monkeypatch.setattr(patches, "_INNER_CONFLICTS", 1)
    monkeypatch.setattr(patches, "_OUTPUT_CONFLICTS", 1)
    assert check(proved, patch) is None


def test_a_cover_that_is_too_hard_for_the_quick_proofs_gets_the_full_one(monkeypatch):
    def give_up(spec, network, progress):
        raise bddsyn.LimitError("undecided")

    aig = Aig(16)
    old, new = (network_of(aig, root) for root in both_products(aig, 8))
    spec, claims = specification(old)
    monkeypatch.setattr(chain, "compare", give_up)
    assert derive(spec, old, claims).network is old
    with pytest.raises(bddsyn.LimitError):
        derive(spec, new, {new.outputs[0]: spec.circuit.on[0]})


@pytest.mark.parametrize("inputs", [8, 24])
@pytest.mark.parametrize("faulty", [None, 0, 1, 2])
def test_a_fault_in_any_pass_is_found_whether_on_gates_or_on_cells(inputs, faulty):
    aig = Aig(inputs)
    link = Link.of(spec_of(of_gates(aig, [aig.parity(aig.inputs)])))
    for step in range(3):
        order = random.Random(step).sample(aig.inputs, inputs - (step == faulty))
        other = Aig(inputs)
        root = other.parity(order)
        if faulty is None or step <= faulty:
            link = link.then(Gates(other, [root]) if step < 2 else network_of(other, root))
        elif step == 2:
            link = link.mapped(Traced(network_of(link.gates.aig, link.gates.roots[0]), {}))
    assert is_refused(link.prove) == (faulty is not None)
