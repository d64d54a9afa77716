"""Finding a design's resets, and the first values that none of them replaces."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bddsyn.network.circuit import Circuit
from bddsyn.network.controls import flip_flop_clocks, reset_levels
from bddsyn.proof.power_up import MOST_RESETS, RESET_CYCLES, Levels
from bddsyn.proof.unknowns import TernaryMachine, known

# An enable that clears a flag does what a reset does, so only its name tells the two apart.
_RESET = re.compile(r"(?i).*(rst|reset|cl(ea)?r|por(?![a-z])).*")
_ENABLE = re.compile(
    r"(?i)(.*[_.])?(en|ena|enable|[crw]e|ld|load|r(ea)?dy|valid|st(ro)?be?|ack|start)(_.*|n|\d*)"
)
_MOST_CANDIDATES = 16
"""Of those without a reset's name, the ones that the most gates read are tried."""
_LEAST_SHARE = 0.1
"""Of the registers, which a further reset without such a name must set. Data set a few too."""


def named_resets(circuit: Circuit, texts: Sequence[str]) -> dict[int, int]:
    """Return the active level of each reset that the user names, by its place among the inputs."""
    levels = reset_levels(texts, circuit.ports)
    return {circuit.ports.primary_inputs.index(name): level for name, level in levels.items()}


def find_resets(machine: TernaryMachine, named: Levels) -> dict[int, int]:
    """Add to the named resets the inputs that give registers a value at one level only."""
    names, found = list(machine.design.inputs), dict(named)
    trials = [{index: level} for index in _candidates(machine) for level in (0, 1)]
    # A reset that is called one may need an enable beside it, so the other inputs are random.
    is_called = [bool(_RESET.fullmatch(names[min(trial)])) for trial in trials]
    fixed = (_held(machine, [named, *trials], [False, *is_called]) == -1).reshape(
        -1, 2, 1 + len(trials)
    )
    covered, *sets = fixed.any(axis=1).T
    gains = [(own & ~sets[place ^ 1]) for place, own in enumerate(sets)]
    for place in sorted(range(len(trials)), key=lambda x: (not is_called[x], -gains[x].sum())):
        least = _LEAST_SHARE * len(covered) if found and not is_called[place] else 0
        is_new = found.keys().isdisjoint(trials[place]) and len(found) < MOST_RESETS
        if is_new and (gains[place] & ~covered).sum() > least:
            found, covered = found | trials[place], covered | sets[place]
    return found


def _candidates(machine: TernaryMachine) -> list[int]:
    """Return the one-bit inputs that are no clocks or enables, the likeliest first."""
    design = machine.design
    wires = (wire for wire in design.ports.boundary.wires if wire.direction)
    barred = {bit for wire in wires if len(wire.bits) > 1 for bit in wire.bits}
    barred.update(flip_flop_clocks(design.ports))
    reads = Counter(literal >> 1 for pair in design.aig.fanins for literal in pair)
    reads.update(
        when >> 1 for register in machine.registers.values() for when, _ in register.resets
    )
    ranks = {
        index: (not _RESET.fullmatch(name), -reads[index + 1])
        for index, name in enumerate(design.inputs)
        if name not in barred and (_RESET.fullmatch(name) or not _ENABLE.fullmatch(name))
    }
    return sorted(ranks, key=ranks.__getitem__)[:_MOST_CANDIDATES]


def _held(
    machine: TernaryMachine, trials: Sequence[Levels], are_random: Sequence[bool]
) -> np.ndarray:
    """Return the state's rows after holding each set of levels, from all x, in a word for each.

    The other inputs are x, or else random.
    """
    state, rng = (
        np.zeros((2 * len(machine.registers), len(trials)), np.int64),
        np.random.default_rng(0),
    )
    for _ in range(RESET_CYCLES):
        values = rng.integers(-(2**63), 2**63, (machine.free_count, len(trials)))
        free = np.stack([~values, values], axis=1).reshape(-1, len(trials)) * np.array(are_random)
        for word, levels in enumerate(trials):
            for index, level in levels.items():
                free[2 * index + level, word], free[2 * index + 1 - level, word] = -1, 0
        state = machine.step(free, state)[0]
    return state


def lost_first_values(circuit: Circuit, texts: Sequence[str] = ()) -> list[str]:
    """Return the registers that have a first value, and that no reset makes known.

    An input that only behaves like a reset, and is neither named nor asynchronous, counts only
    where it gives that very value.
    """
    if not circuit.ports.has_first_values:
        return []
    machine = TernaryMachine(circuit)
    named, names = named_resets(circuit, texts), list(machine.design.inputs)
    found, aig = find_resets(machine, named), machine.design.aig
    pins = [when for register in machine.registers.values() for when, _ in register.resets]
    at_once = aig.support(pins)
    sure = {
        index: level
        for index, level in found.items()
        if index in named or index in at_once or _RESET.fullmatch(names[index])
    }
    state = _held(machine, [{}, sure, found], [False] * 3) != 0
    anyway, by_sure, _ = known(state).T
    lost = []
    for index, (name, register) in enumerate(machine.registers.items()):
        if register.initial in (0, 1):
            gets_its_own = found and state[2 * index + register.initial, 2]
            # What gets another value even without a reset counts on its first, as a timer does.
            if not gets_its_own and (anyway[index] or not by_sure[index]):
                lost.append(name)
    return lost
