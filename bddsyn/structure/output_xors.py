"""Outputs whose XOR with another output is simpler than they are."""

from collections.abc import Sequence

from bddsyn.structure.remainder import Remainder, Work

_WORTHWHILE = 0.7
"""The share of an output's nodes that its XOR with another may have."""

Pair = tuple[int, int]
"""An output, and the one that is XORed into it."""


def differenced(rest: Remainder, work: Work) -> tuple[Remainder, list[Pair]]:
    """Replace outputs by such XORs, the largest first; a replaced output is no longer a partner."""
    if len(rest.diagram.on) < 2 or not work.affords(rest.effort):
        return rest, []
    space, pairs = rest.workspace(), []
    roots, sizes = list(space.on), [len(root) for root in space.on]
    waiting = sorted(range(len(roots)), key=sizes.__getitem__)
    while waiting and not work.ran_out:
        output = waiting.pop()
        partners = [
            other
            for other in waiting
            if roots[other] not in (roots[output], ~roots[output])
            and work.affords(3 + sizes[output])
        ]
        xors = {other: space.bdd.apply("xor", roots[output], roots[other]) for other in partners}
        other = min(xors, key=lambda other: len(xors[other]), default=None)
        if other is not None and len(xors[other]) + 1 < _WORTHWHILE * sizes[output]:
            roots[output] = xors[other]
            pairs.append((output, other))
    return (rest.becomes(space, roots, rest.signals) if pairs else rest), pairs


def restored(rest: Remainder, pairs: Sequence[Pair], roots: Sequence[int]) -> list[int]:
    """Return the outputs, given the gates of what `differenced` made of them."""
    outputs = list(roots)
    for output, other in reversed(pairs):
        outputs[output] = rest.aig.xor(outputs[output], outputs[other])
    return outputs
