"""What the methods work on: a function held as gates, as BDDs, or as both."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from bddsyn.bdd.collapse import Stop, collapse
from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.orders import improved, smallest
from bddsyn.bdd.workspace import Workspace
from bddsyn.errors import InputError, LimitError
from bddsyn.limits import Limits
from bddsyn.network import truth
from bddsyn.network.aig import Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit

MAX_TABLE_INPUTS = 24
"""A table then takes 16 MB."""


class Specification:
    """A function in the form that it came in; the other form is built when first needed.

    Files come as gates, and stay so for mapping and proofs, because a multiplier has no BDD of a
    useful size. It holds plain data only, and no manager.
    """

    def __init__(self, ports: Ports, form: Circuit | Diagram, limits: Limits) -> None:
        self.ports, self.limits = ports, limits
        self.name, self.inputs, self.outputs = ports.name, ports.inputs, ports.outputs
        self.has_own_gates = isinstance(form, Circuit)
        self.state_table = form.table if isinstance(form, Circuit) else None
        """The state table that it was read from, if any."""
        self.reread: Callable[..., Circuit] | None = None
        """Reads its file again, given other values for `kept` and the like of its `Source`."""
        self.order_is_fixed = False
        """Whether the user chose the order of the BDDs, which a tree must then follow too."""
        self.order_is_proved = False
        """Whether a search has shown that no order of the BDDs has fewer nodes."""
        self.keeps_order = isinstance(form, Circuit) and form.order is not None
        """Whether the BDDs stay in the order that they came with, as those of a dump do."""
        self._circuit = form if isinstance(form, Circuit) else None
        self._built = form if isinstance(form, Diagram) else None
        self._diagram: Diagram | None = None
        self._peak_nodes = len(form.nodes) if isinstance(form, Diagram) else 0

    @classmethod
    def of_gates(cls, circuit: Circuit, limits: Limits) -> "Specification":
        return cls(circuit.ports, circuit, limits)

    def with_circuit(self, circuit: Circuit) -> "Specification":
        """Return the specification of gates that were made from its own; itself for those."""
        if circuit is self.circuit:
            return self
        return _variant(self, circuit)

    @property
    def circuit(self) -> Circuit:
        """The function as gates: its file's structure, or else its BDD as multiplexers."""
        if self._circuit is None:
            aig = Aig(len(self.inputs))
            self._circuit = Circuit(self.ports, aig, *self.diagram.to_aig(aig))
        return self._circuit

    @property
    def diagram(self) -> Diagram:
        """The function's BDDs, in a good order. Raises `LimitError` if they are too large."""
        if self._diagram is None:
            if self._built is None:
                self._built, self._peak_nodes = collapse(self.circuit, self.limits)
            built, is_sifted = self._built, self.has_own_gates
            self._diagram = built if self.keeps_order else improved(built, self.limits, is_sifted)
        return self._diagram

    @property
    def known_order(self) -> Sequence[int] | None:
        """A variable order that suits the function, if its BDDs have been built."""
        return None if self._built is None else self.diagram.order

    def small_diagram(self, nodes: int, is_stopped: Stop = bool) -> Diagram | None:
        """Return the function's BDDs if about `nodes` nodes and a little time build them."""
        if self._built is None:
            limits = replace(self.limits, nodes=min(nodes, self.limits.nodes))
            try:
                self._built, self._peak_nodes = collapse(self.circuit, limits, is_stopped)
            except LimitError:
                return None
        return self.diagram if self._peak_nodes <= nodes else None

    def workspace(self) -> Workspace:
        """Return the BDDs in a new manager, which the caller may change."""
        return Workspace(self.diagram, self.limits, self.name)

    def output_index(self, output: str) -> int:
        if output not in self.outputs:
            raise InputError(f"{self.name} has no output {output!r}")
        return self.outputs.index(output)

    def table(self, output: str) -> str:
        """Return an output's truth table as a string of `0`, `1` and `-`, minterm 0 first."""
        index, count = self.output_index(output), len(self.inputs)
        if count > MAX_TABLE_INPUTS:
            raise LimitError(
                f"{self.name}: a truth table takes at most {MAX_TABLE_INPUTS} inputs, not {count}"
            )
        circuit, cone = self.circuit, Aig(count)
        roots = [circuit.on[index], circuit.dont_care[index]]
        roots = cone.copy_from(circuit.aig, roots, cone.inputs)
        text = []
        for patterns, width in truth.blocks(count):
            on, free = cone.evaluate(roots, patterns, truth.ones(width))
            pairs = zip(truth.to_text(on, width), truth.to_text(free, width))
            text.append("".join("-" if skip == "1" else value for value, skip in pairs))
        return "".join(text)


def distinct_names(what: str, names: Iterable[str]) -> tuple[str, ...]:
    """Return an argument that lists names, or refuse it."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{what} is a list of names, not {names!r}")
    listed: dict[str, None] = {}
    for name in names:
        if not isinstance(name, str) or not name:
            raise InputError(f"{what} is a list of names, and {name!r} is none")
        if name in listed:
            raise InputError(f"{what} lists {name!r} twice")
        listed[str(name)] = None
    return tuple(listed)


def input_indices(spec: Specification, what: str, names: Iterable[str]) -> list[int]:
    """Return the indices of an argument that lists distinct inputs, or refuse it."""
    listed = distinct_names(what, names)
    index_of = {name: index for index, name in enumerate(spec.inputs)}
    if strays := [name for name in listed if name not in index_of]:
        raise InputError(f"{spec.name} has no input {strays[0]!r}")
    return [index_of[name] for name in listed]


def ports_with(ports: Ports, outputs: Sequence[str]) -> Ports:
    """Return the same inputs with other outputs. What latches and instances drive stays inputs."""
    if not outputs:
        raise InputError("a function needs at least one output")
    return Ports(
        ports.name,
        ports.inputs,
        tuple(outputs),
        made_up_inputs=ports.made_up_inputs,
        made_up_outputs=ports.made_up_outputs & set(outputs),
    )


def with_outputs(spec: Specification, outputs: Sequence[str]) -> Specification:
    """Return some outputs alone; they may have small BDDs where the others have none."""
    indices = [spec.output_index(name) for name in outputs]
    whole, aig = spec.circuit, Aig(len(spec.inputs))
    roots = [side[index] for side in (whole.on, whole.dont_care) for index in indices]
    roots = aig.copy_from(whole.aig, roots, aig.inputs)
    on, free = roots[: len(indices)], roots[len(indices) :]
    order = whole.order or (None if spec.has_own_gates else spec.diagram.order)
    return _variant(spec, Circuit(ports_with(spec.ports, outputs), aig, on, free, order))


def in_order(spec: Specification, names: Iterable[str]) -> Specification:
    """Return the function with its BDDs fixed in this order of all inputs, from the top down."""
    order = input_indices(spec, "the variable order", names)
    if missing := set(range(len(spec.inputs))) - set(order):
        lacking = spec.inputs[min(missing)]
        raise InputError(f"the variable order must list every input, and lacks {lacking!r}")
    ordered = _variant(spec, replace(spec.circuit, order=order))
    ordered.order_is_fixed = ordered.keeps_order = True
    ordered.reread = spec.reread
    return ordered


def in_best_order(spec: Specification) -> Specification:
    """Return the function with its BDDs fixed in the best order that a long search finds."""
    diagram, is_proved = smallest(spec.diagram, spec.limits)
    ordered = in_order(spec, [spec.inputs[index] for index in diagram.order])
    # Built from the gates again, with no sifting on the way, they might pass the limit.
    ordered._built, ordered._peak_nodes = diagram, len(diagram.nodes)
    ordered.order_is_proved = is_proved
    return ordered


def _variant(spec: Specification, circuit: Circuit) -> Specification:
    variant = Specification.of_gates(circuit, spec.limits)
    variant.has_own_gates, variant.order_is_fixed = spec.has_own_gates, spec.order_is_fixed
    variant.keeps_order = spec.keeps_order
    return variant
