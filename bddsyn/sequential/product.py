"""Two machines side by side on the same inputs, as one system that watches for a difference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.registers import stands_for
from bddsyn.proof.instances import Matcher
from bddsyn.sequential.machine import Machine
from bddsyn.sequential.ports import paired_inputs, paired_outputs
from bddsyn.sequential.system import System, first_states
from bddsyn.sequential.unspecified import with_marks


@dataclass(frozen=True)
class Product:
    system: System
    """It watches, for each output of the specification, where the netlist's is wrong."""
    starts: Sequence[int]
    """Each state bit's first value, as `first_states` takes it."""
    inputs: dict[str, int]
    """The literal of each input that a trace shows."""
    unknown: dict[str, dict[str, int]]
    """For each side, the state bit of each register that has no first value."""


def product_of(
    ours: Machine, theirs: Machine, resets: Mapping[str, int], matcher: Matcher
) -> Product:
    """With resets, the first cycle applies them, and its outputs are not compared."""
    partners = paired_inputs(ours, theirs, resets, matcher)
    outputs = paired_outputs(ours, theirs, matcher)
    sides = with_marks(ours), with_marks(theirs)
    aig = Aig(len(partners) + sum(len(side.registers) for side in sides) + 1)
    states, width = aig.inputs[len(partners) :], len(sides[0].registers)
    own_states, is_running = (states[:width], states[width:-1]), states[-1] if resets else TRUE
    images: tuple[dict[str, int], dict[str, int]] = {}, {}
    are_reset = [not resets] * 2
    for (x, y), literal in zip(partners.items(), aig.inputs):
        if (level := resets.get(x, None if y in ours.inputs else resets.get(y))) is not None:
            literal, are_reset = aig.mux(is_running, level, literal), [True] * 2
        images[0][x] = images[1][y] = literal
    for index, side in enumerate(sides):
        for name in (x for x in resets if x in side.inputs and x not in images[index]):
            images[index][name], are_reset[index] = is_running ^ resets[name], True
    following, shown, ends = list[int](), [], []
    for side, image, own, is_reset in zip(sides, images, own_states, are_reset):
        sources = [*(image.get(name, FALSE) for name in side.inputs), *own]
        # A side without a reset waits in its first state for the other.
        is_stepping = TRUE if is_reset else is_running
        data = aig.copy_from(side.aig, side.following, sources)
        following += (aig.mux(is_stepping, q, x) for q, x in zip(own, data))
        roots = [*(x for pair in side.outputs.values() for x in pair), side.ends]
        *roots, end = aig.copy_from(side.aig, roots, sources)
        shown.append(dict(zip(side.outputs, zip(roots[::2], roots[1::2]))))
        ends.append(aig.and_(is_stepping, end))
    wrong = []
    for x, y in outputs.items():
        (a, a_free), (b, b_free) = shown[0][x], shown[1][y]
        # Where the specification cares, the netlist must be specified too, and agree.
        wrong.append(aig.all_of([is_running, a_free ^ 1, aig.or_(b_free, aig.xor(a, b))]))
    starts = [*_starts(*sides), FALSE if resets else TRUE]
    first = first_states(aig, states, starts)
    system = System(ours.name, aig, [*following, TRUE], first, ends[0] ^ 1, wrong)
    inputs = images[0] | {x: images[1][x] for x in resets if x not in images[0]}
    inputs.pop(ours.pure_clock or "", None)
    unknown = {
        label: {x: q for x, q, value in zip(side.registers, own, side.first) if value is None}
        for label, side, own in zip(("specification", "netlist"), sides, own_states)
    }
    return Product(system, starts, inputs, unknown)


def _starts(ours: Machine, theirs: Machine) -> list[int]:
    """Where the specification gives no first value, that of the netlist's namesake will do."""
    values = [*ours.first, *theirs.first]
    starts = [2 * (i + 1) if value is None else value for i, value in enumerate(values)]
    their_names = map(stands_for, theirs.registers)
    namesakes = {
        stem: x ^ phase for (stem, phase), x in zip(their_names, starts[len(ours.first) :])
    }
    for index, (stem, phase) in enumerate(map(stands_for, ours.registers)):
        if values[index] is None and stem in namesakes:
            starts[index] = namesakes[stem] ^ phase
    return starts
