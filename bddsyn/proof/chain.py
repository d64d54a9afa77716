"""The proof chain: each form of a function, with the form that a pass made it from.

Comparing the ends of a chain directly can be hopeless, as for a multiplier. Every link is small. A
pass may say where to look, and nothing that it says is trusted. A pass that says nothing is fine
too: its result is compared with what it was given. A pass that changes ports or registers is proved
at once, and its circuit starts a new chain, so that no later comparison can skip it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

from bddsyn.bdd.specification import Specification
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import instantiate
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import Builder, Network, Traced
from bddsyn.proof.equivalence import compare, prove, wrong_result
from bddsyn.proof.loops import with_safe_dont_cares
from bddsyn.proof.miter import verify_by_registers
from bddsyn.proof.patches import Obligation, Patch, Site
from bddsyn.proof.replay import History, Packed, replayed
from bddsyn.proof.sat import is_equal_nearby, is_equal_on, is_equal_on_a_cut, sweep
from bddsyn.reporting import Progress, silent

_MOST_LEAVES, _FEW_INPUTS = 12, 16
"""Up to so many, of a cell and of a function, truth tables are the quickest proof."""

Check = Callable[[], bool]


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


@dataclass(eq=False)
class Link:
    """A form of a specification. Start with `Link.of`, and go on with `then` or `mapped`."""

    spec: Specification
    """The circuit, with its registers, that the form is the logic of."""
    form: Gates | Network
    ports: Ports
    """Those of `spec`, or the same but for the sizes and names of instances."""
    last_checks: tuple[Callable[[Any], None], ...] = ()
    """Proofs that need the finished netlist. Each takes that, and raises an error if it fails."""
    _previous: "Link | None" = None
    """None once the form is proved equal to the specification on the care set."""
    _shortcut: Check | None = None
    """A quick proof that the form equals the previous one, which may fail to find that."""

    @staticmethod
    def of(spec: Specification) -> "Link":
        return Link(spec, Gates(spec.circuit.aig, spec.circuit.on), spec.ports)

    @property
    def is_mapped(self) -> bool:
        return isinstance(self.form, Network)

    @cached_property
    def circuit(self) -> Circuit:
        """This form as a whole design."""
        circuit = self.spec.circuit
        if self.form != Gates(circuit.aig, circuit.on):
            aig, on = self.gates
            aig = aig.copy()
            free = aig.copy_from(circuit.aig, circuit.dont_care, aig.inputs)
            circuit = Circuit(circuit.ports, aig, on, free)
        return circuit if self.ports is circuit.ports else replace(circuit, ports=self.ports)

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
        return self._next(form, self._previous if is_spanned else self)

    def _next(
        self, form: Gates | Network, previous: "Link | None", shortcut: Check | None = None
    ) -> "Link":
        return replace(self, form=form, _previous=previous, _shortcut=shortcut)

    def with_ports(self, ports: Ports) -> "Link":
        """Return the same form among instances that differ only in ways that need no proof."""
        return replace(self, ports=ports)

    def changed(self, circuit: Circuit, check: Check | None = None) -> "Link":
        """Return the link of a design with other registers or ports, which is proved now.

        Without its own `check`, it must be equal to this one register by register.
        """
        if circuit is self.circuit:
            return self
        self.prove()
        if check is None:
            old, new = (self.spec.with_circuit(side) for side in (self.circuit, circuit))
            verdict = verify_by_registers(old, new, drop_initial_values=True, is_nearly_same=True)
            if not verdict:
                raise wrong_result(old, f"at {verdict.output}")
        elif not check():
            raise wrong_result(self.spec, "in its registers or their reachable states")
        return self.replaced(circuit)

    def replaced(self, circuit: Circuit, *last_checks: Callable[[Any], None]) -> "Link":
        """Return the link of another design, which some proofs of the finished netlist cover."""
        spec = with_safe_dont_cares(self.spec.with_circuit(circuit))
        return replace(Link.of(spec), last_checks=(*self.last_checks, *last_checks))

    def proved(self, network: Network) -> "Link":
        """Return the link of some cells that are proved now, by the means that suit a tree."""
        return self._next(prove(self.spec, network), None)

    def proved_by(self, form: Gates, check: Check) -> "Link":
        """Return the link of some gates that `check` can prove equal to these quickly."""
        return self._next(form, self, check)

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
        return self._next(traced.network, self, partial(_is_mapping, self.gates, traced))

    def buffered(self, network: Network) -> "Link":
        """Return the link of these cells with other buffers, which leave the same gates."""
        return self._next(network, self, partial(_has_same_gates, self.network, network))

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
        spec, (aig, roots) = self.spec.with_circuit(previous.circuit), self.gates
        if found := compare(spec, Circuit(spec.ports, aig, roots, [FALSE] * len(roots)), progress):
            raise wrong_result(spec, f"at output {found.output}")

    def obligation(self, site: Site) -> Obligation:
        error = wrong_result(self.spec, "in a window")
        return Obligation.of(self.spec.circuit, self.network, site, error)

    def patched(self, patches: Iterable[Patch], keeps_copies: bool = False) -> "Link":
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

        for site, cells in patches:
            for old, new in zip(site.outputs, builder.splice(cells, images(site.inputs))):
                if old in site.ports:
                    assert network.outputs[site.ports[old]] == old
                    ports[site.ports[old]] = new
                else:
                    image[old] = new
        others = [port for port in range(len(network.outputs)) if port not in ports]
        ports.update(zip(others, images([network.outputs[port] for port in others])))
        return self._next(builder.finish([ports[port] for port in sorted(ports)]), None)


def _has_same_gates(old: Network, new: Network) -> bool:
    aig = Aig(old.input_count)
    return old.to_aig(aig, aig.inputs) == new.to_aig(aig, aig.inputs)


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
