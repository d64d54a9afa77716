"""The result of synthesis: a network of cells."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import networkx as nx

from bddsyn.bdd.managers import Manager
from bddsyn.design.function import Function, check_arguments, function_from
from bddsyn.design.graphs import graph_of, network_of
from bddsyn.design.naming import named_parts, net_names, numbered_nets
from bddsyn.design.outlining import outlined
from bddsyn.design.specification import Design, Specification, distinct_names, ports_with, spec_of
from bddsyn.design.view import View
from bddsyn.errors import InfeasibleError, InputError
from bddsyn.limits import DEFAULT_LIMITS, Limits
from bddsyn.network.aig import FALSE, Aig, Circuit
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import Cell
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Network

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Instance(NamedTuple):
    """One cell of a netlist."""

    name: str
    """As in the written Verilog and in pictures."""
    cell: Cell
    """What it is an instance of."""
    pins: dict[str, str | int]
    """The net's name, or the constant 0 or 1, on each input pin and then on each output in use."""


class Netlist(Design):
    """A network of cells that has been proved equal to its specification on the care set.

    Netlists come from `mux_tree`, `map_cells`, `decompose` and `reed_muller`. A notebook shows one
    as a picture.
    """

    def __init__(self, ports: Ports, wiring: Network) -> None:
        self._ports, self._network = ports, wiring

    @property
    def verified(self) -> bool:
        """Whether these very cells have been proved equal to a specification."""
        parts = self._ports.boundary.modules.values()
        are_parts_proved = all(part.verified for part in parts if isinstance(part, Netlist))
        return self._network.is_proved and are_parts_proved

    @property
    def name(self) -> str:
        """What written files call the design."""
        return self._ports.name

    @property
    def inputs(self) -> tuple[str, ...]:
        """The inputs' names, as in its specification."""
        return self._ports.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        """The outputs' names."""
        return self._ports.outputs

    @property
    def cells(self) -> int:
        """The number of cells, inverters and those of kept modules included."""
        return sum(self.counts.values())

    @property
    def counts(self) -> dict[str, int]:
        """The number of cells of each name."""
        counts, boundary = Counter(self._network.counts), self._ports.boundary
        for part in (boundary.modules.get(instance.kind) for instance in boundary.instances):
            counts.update(part.counts if isinstance(part, Netlist) else {})
        return dict(counts)

    @property
    def depth(self) -> int:
        """The most cells on a path, inverters included."""
        return self._network.depth

    @cached_property
    def instances(self) -> tuple[Instance, ...]:
        """The cells, each after those that it reads, named as in the written Verilog.

        The free inverters of `aig` and `xaig` are among them, though `cells` leaves them out.
        """
        nets, found = self._nets, []
        for name, cell, inputs, outputs in named_parts(self._ports, self._network):
            signals = dict(zip(cell.pins, inputs)) | outputs
            found.append(Instance(name, cell, {pin: nets[s] for pin, s in signals.items()}))
        return tuple(found)

    @property
    def drivers(self) -> dict[str, str | int]:
        """The net, or the constant 0 or 1, at each output."""
        nets = self._nets
        return {name: nets[signal] for name, signal in zip(self.outputs, self._network.outputs)}

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        buses: bool = False,
        cone: str | None = None,
        muxes: bool = False,
    ) -> None:
        """Write a netlist or a picture, whole or not at all; the suffix picks the format.

        It is `.blif`, `.v`, `.json`, `.aig`, `.aag`, `.dot`, `.svg`, `.pdf` or `.png`.
        With `buses`, Verilog gets one vector port in place of `a[0]`, `a[1]`, …. A picture
        takes `cone` and `muxes`, as in `draw`.
        """
        from bddsyn.formats.writing import write

        write(self, [path], buses=buses, view=View(cone, muxes))

    def evaluate(
        self, values: "Mapping[str, ArrayLike]", signals: Iterable[str] | None = None
    ) -> dict[str, Any]:
        """Return the value of each output, or of the named nets, given a 0 or 1 for each input.

        Arrays of 0s and 1s are broadcast together, and give arrays. The latches' states count
        among the inputs, and their data among the outputs.

        >>> from bddsyn import mux_tree, parse_expression
        >>> tree = mux_tree(parse_expression("y = a & ~b"))
        >>> tree.evaluate({"a": 1, "b": 0}), tree.evaluate({"a": 1, "b": [0, 1]})
        ({'y': 1}, {'y': array([1, 0])})
        """
        from bddsyn.design.evaluation import evaluate  # NumPy is slow to import.

        return evaluate(self._gates(signals), values)

    def to_function(
        self,
        bdd: Manager = None,
        signals: Iterable[str] | None = None,
        *,
        limits: Limits = DEFAULT_LIMITS,
    ) -> Function:
        """Return what the outputs compute, or the named nets, with the BDDs in `bdd` if given.

        The manager gains any inputs that it lacks, and keeps its settings.
        """
        check_arguments(bdd, limits)
        return function_from(self._gates(signals), limits, bdd)

    def to_networkx(self) -> "nx.MultiDiGraph[tuple[str, str | int]]":
        """Return the netlist as a graph with one edge for each pin, keyed by the pin's name.

        The nodes are `("constant", 0)`, `("input", name)`, `("cell", number)` and
        `("output", name)`. A cell's node has the attributes `cell`, `name` and `net`, and an edge
        has `pin`. An adder has a node for each output that is used, and they share a `name`.
        """
        return graph_of(self._ports, self._network)

    @staticmethod
    def from_networkx(graph: "nx.MultiDiGraph[Any]", function: Design) -> "Netlist":
        """Return the netlist of a graph like that of `to_networkx`, proved equal to `function`.

        A new cell is any node whose `cell` is a `Cell`, or a name such as `NOT`, `ACT1` or `MUX2`.
        Cells that no output needs are dropped, and equal cells on the same nets are merged. Raises
        `InputError` for a malformed graph, and `InfeasibleError` if it computes something else.
        """
        from bddsyn.proof.equivalence import compare

        spec = spec_of(function)
        network = network_of(graph, spec.ports)
        if difference := compare(spec, flatten(spec.ports, network)):
            where = " ".join(f"{name}={bit}" for name, bit in difference.counterexample.items())
            raise InfeasibleError(
                f"the graph differs from {spec.name} at output {difference.output}, on {where}"
            )
        return Netlist(spec.ports, network.proved())

    def __repr__(self) -> str:
        return f"<Netlist {self.name}: {self.cells} cells, depth {self.depth}>"

    @property
    def _nets(self) -> list[str | int]:
        """The constants are numbers, because an input may be called 0."""
        return [ZERO, ONE, *net_names(self._ports, self._network)[FIRST_INPUT:]]

    def _gates(self, signals: Iterable[str] | None) -> Circuit:
        """Return the cells as plain gates, with the named nets for outputs if there are any."""
        if signals is None:
            return self._spec.circuit
        names = distinct_names("signals", [signals] if isinstance(signals, str) else signals)
        nets = numbered_nets(self._ports, self._network)
        numbers = {net: signal for signal, net in enumerate(nets) if signal >= FIRST_INPUT}
        numbers.update(zip(self.outputs, self._network.outputs))
        if strays := [name for name in names if name not in numbers]:
            raise InputError(f"{self.name} has no net {strays[0]!r}")
        tapped = replace(self._network, outputs=tuple(numbers[name] for name in names))
        return flatten(ports_with(self._ports, names), tapped)

    @cached_property
    def _spec(self) -> Specification:  # type: ignore[override]
        return Specification.of_gates(outlined(self._ports, self._network), DEFAULT_LIMITS)


def contents_of(netlist: Netlist) -> tuple[Ports, Network]:
    return netlist._ports, netlist._network


def flatten(ports: Ports, network: Network) -> Circuit:
    """Return the cells as plain gates."""
    aig = Aig(network.input_count)
    return Circuit(ports, aig, network.to_aig(aig, aig.inputs), [FALSE] * len(network.outputs))
