"""The proof chain: each form of a function, with the form that a pass made it from.

Comparing the ends of a chain directly can be hopeless, as for a multiplier. Every link is small. A
pass may say where to look, and nothing that it says is trusted. A pass that says nothing is fine
too: its result is compared with what it was given.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from bddsyn.bdd.specification import Specification
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.cells import instantiate
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network, Traced
from bddsyn.proof.equivalence import compare, wrong_result
from bddsyn.proof.replay import History, Packed, replayed
from bddsyn.proof.sat import Prover, is_equal_nearby, is_equal_on, is_equal_on_a_cut, sweep
from bddsyn.reporting import Progress, silent

_INNER_CONFLICTS, _OUTPUT_CONFLICTS = 1000, 30_000
_MOST_LEAVES = 12
_FEW_INPUTS = 16


class Gates(NamedTuple):
    """A function as an and-inverter graph."""

    aig: Aig
    roots: Sequence[int]

    @staticmethod
    def of(form: "Gates | Network") -> "Gates":
        if isinstance(form, Gates):
            return form
        aig = Aig(form.input_count)
        return Gates(aig, form.to_aig(aig, aig.inputs))

    @property
    def depth(self) -> int:
        return max((self.aig.levels[root >> 1] for root in self.roots), default=0)

    @property
    def size(self) -> int:
        return len(self.aig.cone(self.roots))


class Patch(NamedTuple):
    """Other cells for some signals of a network."""

    leaves: Sequence[int]
    """The signals that may be taken as free. All paths to the others below meet one."""
    inputs: Sequence[int]
    outputs: Sequence[int]
    cells: Network
    ports: Mapping[int, int] = {}
    """For outputs that need be right only on the care set, the network's output that each is.

    The inputs that their don't cares read must be among the leaves.
    """


class ProvedPatch(NamedTuple):
    base: Network
    patch: Patch


@dataclass(eq=False)
class Link:
    """A form of a specification. Start with `Link.of`, and go on with `then` or `mapped`."""

    spec: Specification
    form: Gates | Network
    _previous: "Link | None"
    """None once the form is proved equal to the specification on the care set."""
    _shortcut: Callable[[], bool] | None = None
    """A quick proof that the form equals the previous one, which may fail to find that."""

    @staticmethod
    def of(spec: Specification) -> "Link":
        return Link(spec, Gates(spec.circuit.aig, spec.circuit.on), None)

    @property
    def network(self) -> Network:
        assert isinstance(self.form, Network), "these gates have not been mapped"
        return self.form

    @property
    def gates(self) -> Gates:
        return Gates.of(self.form)

    @property
    def origin(self) -> "Link":
        """The gates that these cells were mapped from, or else the cells as gates."""
        previous = self._previous
        return previous if previous and isinstance(previous.form, Gates) else self.then(self.gates)

    def then(self, form: Gates | Network) -> "Link":
        """Return the link of a form that was made from this one."""
        # One comparison can span several passes, so the forms between need not be kept.
        is_spanned = self._previous and (not self._shortcut or isinstance(self.form, Network))
        return Link(self.spec, form, self._previous if is_spanned else self)

    def proved_by(self, form: Gates, check: Callable[[], bool]) -> "Link":
        """Return the link of some gates that `check` can prove equal to these quickly."""
        return Link(self.spec, form, self, check)

    def rewritten(self, passes: Iterable[Callable[[Packed], History]]) -> "Link":
        """Return the link of the gates that some passes lead to, each checked as it ends."""
        graph = Packed.of(*self.gates)
        for rewrite in passes:
            if (changed := replayed(graph, rewrite(graph))) is None:
                raise wrong_result(self.spec, "after rewriting")
            graph = changed
        return self.proved_by(Gates(*graph.unpacked()), lambda: True)

    def swept(self, conflicts: int, questions: int) -> "Link":
        """Return the link of these gates with all merged that SAT quickly proves equal."""
        aig, roots = sweep(*self.gates, conflicts, questions=questions)
        return self.proved_by(Gates(aig, roots), lambda: True)

    def mapped(self, traced: Traced) -> "Link":
        """Return the link of a mapping of these gates, which can be proved cell by cell."""
        return Link(self.spec, traced.network, self, partial(_is_mapping, self.gates, traced))

    def prove(self, progress: Progress = silent) -> None:
        """Prove each link back to the specification, or raise an error."""
        spec, pending = self.spec, [self]
        while previous := pending[-1]._previous:
            pending.append(previous)
        # Truth tables and small BDDs do not mind how far apart two forms are.
        if len(pending) > 2 and (len(spec.inputs) <= _FEW_INPUTS or spec.known_order):
            pending = [self, Link.of(spec)]
            self._shortcut = None
        for link, previous in reversed(list(pairwise(pending))):
            if not (link._shortcut and link._shortcut()):
                link._compare(previous, progress)
            link._previous = link._shortcut = None

    def _compare(self, previous: "Link", progress: Progress) -> None:
        spec, (aig, roots) = self.spec, self.gates
        before, on = previous.gates
        if before is not spec.circuit.aig or on is not spec.circuit.on:
            before = before.copy()
            free = before.copy_from(spec.circuit.aig, spec.circuit.dont_care, before.inputs)
            spec = Specification.of_gates(Circuit(spec.ports, before, on, free), spec.limits)
        if found := compare(spec, Circuit(spec.ports, aig, roots, [FALSE] * len(roots)), progress):
            raise wrong_result(spec, f"at output {found.output}")

    def check(self, patch: Patch) -> ProvedPatch | None:
        """Prove that a patch changes no output where it matters; None if that is too hard."""
        aig, network = Aig(len(patch.leaves)), self.network
        image = {ZERO: FALSE, ONE: TRUE, **dict(zip(patch.leaves, aig.inputs))}
        for node in network.cone([*patch.inputs, *patch.outputs], image):
            literals = instantiate(node.cell, aig, [image[fanin] for fanin in node.fanins])
            for signal, literal in zip(node.signals, literals):
                image.setdefault(signal, literal)
        new = patch.cells.to_aig(aig, [image[signal] for signal in patch.inputs])
        old = [image[signal] for signal in patch.outputs]
        free = _dont_cares(self.spec.circuit, patch, aig)
        new = [aig.mux(*literals) for literals in zip(free, new, old, strict=True)]
        aig, roots = sweep(aig, [*old, *new], _INNER_CONFLICTS)
        prover = Prover(aig)
        for a, b in zip(roots[: len(old)], roots[len(old) :], strict=True):
            answer = prover.difference(a, b, _OUTPUT_CONFLICTS)
            if answer == "undecided":
                return None
            if answer != "equal":
                raise wrong_result(self.spec, "in a window")
        return ProvedPatch(network, patch)

    def patched(self, patches: Iterable[ProvedPatch], keeps_copies: bool = False) -> "Link":
        """Put patches in. Each signal that a cell reads keeps its function, so any order is right.

        The old cells go only if each patch comes after those that it reads.
        """
        self.prove()
        network, ports = self.network, dict[int, int]()
        builder = Builder(network.input_count, keeps_copies)
        image = {signal: signal for signal in range(network.first_cell)}

        def images(signals: Sequence[int]) -> list[int]:
            builder.copy(network.cone(signals, image), image)
            return [image[signal] for signal in signals]

        for base, patch in patches:
            assert base is network
            for old, new in zip(patch.outputs, builder.splice(patch.cells, images(patch.inputs))):
                if old in patch.ports:
                    assert network.outputs[patch.ports[old]] == old
                    ports[patch.ports[old]] = new
                else:
                    image[old] = new
        others = [port for port in range(len(network.outputs)) if port not in ports]
        ports.update(zip(others, images([network.outputs[port] for port in others])))
        return Link(self.spec, builder.finish([ports[port] for port in sorted(ports)]), None)


def _dont_cares(spec: Circuit, patch: Patch, aig: Aig) -> list[int]:
    """Build the don't cares of a patch's outputs in `aig`, whose inputs are the patch's leaves."""
    roots = [spec.dont_care[patch.ports[s]] if s in patch.ports else FALSE for s in patch.outputs]
    leaves = (leaf - FIRST_INPUT + 1 for leaf in patch.leaves)
    image = {node: x for node, x in zip(leaves, aig.inputs) if not spec.aig.is_and(node)}
    image[0] = FALSE
    for gate in spec.aig.cone(roots):
        a, b = spec.aig.fanins[gate]
        image[gate] = aig.and_(image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1)
    return [image[root >> 1] ^ root & 1 for root in roots]


def _is_mapping(gates: Gates, traced: Traced) -> bool:
    """Prove a network, given for many of its signals the literal of the gates that each is."""
    aig = gates.aig.copy()
    image = [FALSE, TRUE, *aig.inputs]

    def is_equal(a: int, b: int) -> bool:
        return a == b or is_equal_on_a_cut(aig, a, b) or is_equal_nearby(aig, a, b)

    for cell, fanins, _ in traced.network.nodes:
        pins = [image[fanin] for fanin in fanins]
        leaves = {pin >> 1 for pin in pins}
        for literal in instantiate(cell, aig, pins):
            claimed = traced.literals.get(len(image), literal)
            is_plain = len(leaves) <= _MOST_LEAVES and is_equal_on(aig, literal, claimed, leaves)
            image.append(claimed if is_plain or is_equal(literal, claimed) else literal)
    outputs = [image[signal] for signal in traced.network.outputs]
    return all(is_equal(a, b) for a, b in zip(outputs, gates.roots, strict=True))
