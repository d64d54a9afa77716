"""The public form of a specification: a multi-output Boolean function with don't cares."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple

from bddsyn.bdd.diagram import export
from bddsyn.bdd.managers import (
    Manager,
    Node,
    allow_recursion,
    is_node,
    new_manager,
    without_reordering,
)
from bddsyn.bdd.specification import (
    Specification,
    distinct_names,
    in_best_order,
    in_order,
    with_outputs,
)
from bddsyn.design.base import Design
from bddsyn.errors import InputError
from bddsyn.limits import DEFAULT_LIMITS, Limits
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class _Held(NamedTuple):
    """A function's BDDs under its own names, in the manager that its user sees."""

    bdd: Manager
    on: dict[str, Node]
    dont_care: dict[str, Node]


class Function(Design):
    """Named outputs over named inputs, each an ON-set and a don't-care set in one `dd` manager.

    `outputs` and `dont_care` map names to BDDs of `dd.cudd` or `dd.autoref`; where they overlap,
    don't care wins. A single BDD as `dont_care` applies to every output. `inputs` defaults to the
    manager's variables in their present order. The manager keeps its variables, order and settings:
    all work is done in private managers. A function pickles without its manager, for other
    processes; to store one, use `write`.

    >>> from dd.autoref import BDD
    >>> bdd = BDD()
    >>> bdd.declare("a", "b")
    >>> f = Function({"y": bdd.add_expr("a | b")}, dont_care={"y": bdd.add_expr("a & b")})
    >>> f.table("y"), f.minterms()
    ('011-', {'y': (2, 1)})
    """

    _held: _Held | None = None

    def __init__(
        self,
        outputs: Mapping[str, Node] | Specification,
        inputs: Sequence[str] | None = None,
        dont_care: Mapping[str, Node] | Node | None = None,
        *,
        name: str = "top",
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        if isinstance(outputs, Specification):  # From a reader; BDDs are built on demand.
            self._spec = outputs
            return
        if is_node(dont_care) and isinstance(outputs, Mapping):
            dont_care = dict.fromkeys(outputs, dont_care)
        dont_care = {} if dont_care is None else dont_care
        bdd = _common_manager(outputs, dont_care)
        allow_recursion(len(bdd.vars))
        names = tuple(sorted(bdd.vars, key=bdd.level_of_var) if inputs is None else inputs)
        _check_inputs(bdd, names, [*outputs.values(), *dont_care.values()])
        free = {output: dont_care.get(output, bdd.false) for output in outputs}
        with without_reordering(bdd):
            on = {output: node & ~free[output] for output, node in outputs.items()}
        self._held = _Held(bdd, on, free)
        index_of = {variable: index for index, variable in enumerate(names)}
        diagram = export(bdd, index_of, list(on.values()), list(free.values()))
        self._spec = Specification(Ports(name, names, tuple(outputs)), diagram, limits)

    @staticmethod
    def from_tables(
        tables: "Mapping[str, ArrayLike] | ArrayLike",
        inputs: Sequence[str] | None = None,
        *,
        name: str = "top",
        bdd: Manager = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> "Function":
        """Take a truth table for each output, by name or in a list, or one table alone.

        A table is a string or a list of 0s and 1s, minterm 0 first; `-` or None is a don't care.
        With `bdd`, the BDDs are built in that manager, as by `read`.

        >>> Function.from_tables({"sum": "0110", "carry": [0, 0, 0, 1]}, ["a", "b"]).table("carry")
        '0001'
        """
        from bddsyn.formats.arrays import tables_circuit

        check_arguments(bdd, limits)
        return function_from(tables_circuit(tables, inputs, name, limits), limits, bdd)

    @staticmethod
    def from_array(
        array: "ArrayLike",
        inputs: Sequence[str] | None = None,
        outputs: Sequence[str] | None = None,
        *,
        name: str = "top",
        bdd: Manager = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> "Function":
        """Take 0s and 1s, with a row for each minterm and a column for each output.

        An entry that is NaN, None or masked is a don't care.

        >>> Function.from_array([[0, 1], [1, None]], outputs=["y", "z"]).table("z")
        '1-'
        """
        from bddsyn.formats.arrays import array_circuit

        check_arguments(bdd, limits)
        return function_from(array_circuit(array, inputs, outputs, name, limits), limits, bdd)

    @staticmethod
    def from_sbox(
        entries: Iterable[int],
        inputs: Sequence[str] | None = None,
        outputs: Sequence[str] | None = None,
        *,
        name: str = "sbox",
        bdd: Manager = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> "Function":
        """Take the value on each minterm as a number, whose top bit is the first output.

        There are as many outputs as the largest entry has bits, unless `outputs` names more.

        >>> Function.from_sbox([0, 3, 1, 2]).table("y0")
        '0101'
        """
        from bddsyn.formats.arrays import sbox_circuit

        check_arguments(bdd, limits)
        return function_from(sbox_circuit(entries, inputs, outputs, name, limits), limits, bdd)

    @property
    def name(self) -> str:
        """What written files call the design."""
        return self._spec.name

    @property
    def inputs(self) -> tuple[str, ...]:
        """The inputs' names; the first is the most significant bit of a minterm."""
        return self._spec.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        """The outputs' names."""
        return self._spec.outputs

    @property
    def variable_order(self) -> tuple[str, ...]:
        """The inputs from the top level of the BDDs down, as bddsyn holds them.

        Unless it was fixed, a brief search has chosen it. Your manager keeps its own order.
        """
        return tuple(self.inputs[index] for index in self._spec.diagram.order)

    @property
    def optimal_order(self) -> bool:
        """Whether it is proved that no order has fewer nodes than `variable_order`."""
        return self._spec.order_is_proved or self._spec.diagram.has_one_node_per_input

    @property
    def bdd(self) -> Manager:
        """The manager of `on` and `dont_care`. A function from a file builds them on first use."""
        return self._hold().bdd

    @property
    def on(self) -> Mapping[str, Node]:
        """Each output's ON-set, without its don't cares."""
        return MappingProxyType(self._hold().on)

    @property
    def dont_care(self) -> Mapping[str, Node]:
        """Each output's don't-care set."""
        return MappingProxyType(self._hold().dont_care)

    def minterms(self) -> dict[str, tuple[int, int]]:
        """Return the exact numbers of ON and don't-care minterms of each output."""
        diagram = self._spec.diagram
        counts = diagram.minterms([*diagram.on, *diagram.dont_care])
        return dict(zip(self.outputs, zip(counts, counts[len(diagram.on) :])))

    def table(self, output: str) -> str:
        """Return an output's truth table as a string of `0`, `1` and `-`, minterm 0 first."""
        return self._spec.table(output)

    def select(self, outputs: str | Iterable[str]) -> "Function":
        """Return some outputs over the same inputs, without the latches and instances."""
        names = distinct_names("outputs", [outputs] if isinstance(outputs, str) else outputs)
        part = Function(with_outputs(self._spec, names))
        if self._held is not None:
            bdd, on, free = self._held
            part._held = _Held(bdd, {n: on[n] for n in names}, {n: free[n] for n in names})
        return part

    def with_variable_order(self, order: Iterable[str] | Literal["best"]) -> "Function":
        """Return the function with its BDDs fixed in this order of all inputs, from the top down.

        `"best"` in place of the list searches, for seconds, for the smallest shared BDD. With up to
        15 inputs the search is exact, and `optimal_order` says so.

        `draw` shows that order and `mux_tree` follows it. The BDDs are in a new manager, and
        `inputs` stays as it is.

        >>> from bddsyn import parse_expression
        >>> f = parse_expression("a & b | b & c | a & c").with_variable_order("best")
        >>> len(f.on["y0"]), f.optimal_order
        (5, True)
        """
        if isinstance(order, str):
            if order != "best":
                raise InputError(f'the variable order is "best" or a list of names, not {order!r}')
            return Function(in_best_order(self._spec))
        return Function(in_order(self._spec, order))

    def write(self, path: str | os.PathLike[str], *, buses: bool = False) -> None:
        """Write the function, whole or not at all; the suffix picks the format.

        `.blif`, `.v`, `.json`, `.aig`, `.aag`, `.c` and `.py` hold its gates, `.pla` a minimised
        sum of products and the don't cares, `.csv`, `.tsv`, `.txt` and `.truth` its truth table,
        and `.bdd.json` its BDDs as `dd` loads them. With `buses`, Verilog gets one vector port in
        place of `a[0]`, `a[1]`, ….
        """
        from bddsyn.formats.writing import write_function

        write_function(self._spec, [path], buses=buses)

    def __getstate__(self) -> dict[str, object]:
        return {"_spec": self._spec}  # CUDD's nodes and managers do not pickle.

    def __copy__(self) -> "Function":
        return self  # It never changes, and a copy by `__getstate__` would lose the manager.

    def __repr__(self) -> str:
        return f"<Function {self.name}: {len(self.inputs)} inputs, {len(self.outputs)} outputs>"

    def _hold(self, bdd: Manager = None) -> _Held:
        if self._held is None:
            diagram, names = self._spec.diagram, self.variable_order
            if bdd is None:
                bdd = new_manager(names, self._spec.limits)
            bdd.declare(*(name for name in names if name not in bdd.vars))
            allow_recursion(len(bdd.vars))
            on, free = diagram.to_manager(bdd, [bdd.var(name) for name in self.inputs])
            self._held = _Held(bdd, dict(zip(self.outputs, on)), dict(zip(self.outputs, free)))
        return self._held


def _common_manager(outputs: Mapping[str, Node], dont_care: Mapping[str, Node]) -> Manager:
    if not isinstance(outputs, Mapping) or not outputs:
        raise InputError("a function needs a mapping from at least one output name to its BDD")
    if not isinstance(dont_care, Mapping):
        raise InputError("dont_care is one BDD for all outputs, or a mapping from their names")
    if strays := [name for name in dont_care if name not in outputs]:
        raise InputError(f"don't cares are given for {strays[0]!r}, which is not an output")
    named = [*outputs.items(), *dont_care.items()]
    for name, node in named:
        if not isinstance(name, str) or not name:
            raise InputError(f"an output's name is a non-empty string, not {name!r}")
        if not is_node(node):
            raise InputError(f"output {name!r} is not a BDD of dd.cudd or dd.autoref")
        if node.bdd is not named[0][1].bdd:
            raise InputError(f"output {name!r} is in another manager than {named[0][0]!r}")
    return named[0][1].bdd


def _check_inputs(bdd: Manager, names: Sequence[str], roots: Sequence[Node]) -> None:
    known = set(names)
    if len(known) < len(names):
        raise InputError("an input is listed twice")
    if undeclared := known - set(bdd.vars):
        raise InputError(f"input {min(undeclared)!r} is not declared in the manager")
    if missing := {name for root in roots for name in bdd.support(root)} - known:
        raise InputError(f"the function depends on {min(missing)!r}, which is not in its inputs")


def check_arguments(bdd: Manager, limits: Limits) -> None:
    if bdd is not None and not is_node(getattr(bdd, "true", None)):
        raise InputError(f"bdd is a manager of dd.cudd or dd.autoref, not {type(bdd).__name__}")
    if not isinstance(limits, Limits):
        raise InputError(f"limits is a Limits, not {type(limits).__name__}")


def manager_of(design: Design) -> Manager:
    """Return the manager that holds a design's BDDs for its user, or None if none does yet."""
    return design._held.bdd if isinstance(design, Function) and design._held else None


def in_users_order(function: Function) -> Function:
    """Return the function in the order of the manager that its user holds, or else of `inputs`."""
    if (bdd := manager_of(function)) is not None:
        return function.with_variable_order(sorted(function.inputs, key=bdd.level_of_var))
    return function if function._spec.keeps_order else function.with_variable_order(function.inputs)


def with_input_names(function: Function, inputs: Iterable[str]) -> Function:
    """Return a function that came without names or latches, with these names for its inputs."""
    names, circuit = distinct_names("inputs", inputs), function._spec.circuit
    if len(names) != len(function.inputs):
        raise InputError(f"{len(names)} names are given for {len(function.inputs)} inputs")
    if clash := set(names) & set(function.outputs):
        raise InputError(f"{min(clash)!r} is the name of an output")
    ports = replace(circuit.ports, inputs=names, made_up_inputs=frozenset())
    return function_from(replace(circuit, ports=ports), function._spec.limits)


def function_from(circuit: Circuit, limits: Limits, bdd: Manager = None) -> Function:
    """Wrap gates as a function. Its BDDs are built on demand, or at once in a given manager."""
    function = Function(Specification.of_gates(circuit, limits))
    if bdd is not None:
        function._hold(bdd)
    return function
