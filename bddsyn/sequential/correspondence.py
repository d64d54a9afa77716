"""Register correspondence: merging state bits that are always equal, opposite or constant.

C. A. J. van Eijk and J. A. G. Jess, "Detection of equivalent state variables in finite state
machine verification", IWLS 1995.
"""

from collections.abc import Sequence
from random import Random

from bddsyn.errors import LimitError
from bddsyn.limits import Limits
from bddsyn.network.aig import FALSE, Aig
from bddsyn.proof.equivalence import find_witness
from bddsyn.sequential.system import System, first_states

_PATTERNS = 1024
"""One wide integer, which is simulated as quickly as a word."""
_ALL = (1 << _PATTERNS) - 1


def representatives_of(system: System, starts: Sequence[int], limits: Limits) -> list[int]:
    """Return for each state bit a literal that it always equals: a constant, or a class's first.

    Bits that start alike count as equal, and classes are split until one step keeps them.
    """
    phases = [start & 1 for start in starts]
    classes, rng = [start >> 1 for start in starts], Random(0)
    following = [x ^ phase for x, phase in zip(system.following, phases)]
    patterns = [rng.getrandbits(_PATTERNS) for _ in system.aig.inputs]
    while True:
        leaders = {0: FALSE}
        for group, state, phase in zip(classes, system.states, phases):
            leaders.setdefault(group, state ^ phase)
        equals = [leaders[group] ^ phase for group, phase in zip(classes, phases)]
        aig, inputs = Aig(len(patterns)), system.aig.inputs[: system.free_count]
        data = aig.copy_from(system.aig, following, [*inputs, *equals])
        numbers = {(0, 0): 0}
        values = zip(classes, aig.evaluate(data, patterns, _ALL))
        classes = [numbers.setdefault(key, len(numbers)) for key in values]
        patterns = [rng.getrandbits(_PATTERNS) for _ in patterns]
        if len(numbers) > len(leaders):
            continue
        heads = {0: FALSE}
        splits = [aig.xor(x, heads.setdefault(group, x)) for group, x in zip(classes, data)]
        try:
            if not (witness := find_witness(aig, splits, None, limits, system.name)):
                return equals
        except LimitError:
            return system.states
        # The first pattern is the witness. Its neighbours, in the others, tend to split more.
        flips = (x & rng.getrandbits(_PATTERNS) & rng.getrandbits(_PATTERNS) for x in patterns)
        patterns = [_ALL * value ^ flip & ~1 for value, flip in zip(witness.values, flips)]


def reduced(
    system: System, starts: Sequence[int], equals: Sequence[int]
) -> tuple[System, list[int]]:
    """Return the system with one bit for each class that can affect what it watches.

    The list has those bits' indices in the given system.
    """
    free, merged = system.free_count, Aig(len(system.aig.inputs))
    roots = [*system.following, system.allowed, *system.watched]
    roots = merged.copy_from(system.aig, roots, [*merged.inputs[:free], *equals])
    following, rest = roots[: len(equals)], roots[len(equals) :]
    needed, last = set[int](), rest
    while found := {i - free for i in merged.support(last) if i >= free} - needed:
        needed |= found
        last = [following[bit] for bit in found]
    kept, aig = sorted(needed), Aig(free + len(needed))
    image = dict(zip(kept, aig.inputs[free:]))
    sources = [*aig.inputs[:free], *(image.get(bit, FALSE) for bit in range(len(equals)))]
    allowed, *watched = aig.copy_from(merged, rest, sources)
    following = aig.copy_from(merged, [following[bit] for bit in kept], sources)
    first = first_states(aig, aig.inputs[free:], [starts[bit] for bit in kept])
    return System(system.name, aig, following, first, allowed, watched), kept
