"""The result of synthesis: a network of cells."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import networkx as nx

from bddsyn.bdd.managers import Manager
from bddsyn.bdd.specification import Specification, distinct_names, ports_with
from bddsyn.design.base import Design, spec_of
from bddsyn.design.function import Function, check_arguments, function_from
from bddsyn.design.graphs import graph_of, network_of
from bddsyn.drawing.view import View
from bddsyn.errors import InfeasibleError, InputError
from bddsyn.limits import DEFAULT_LIMITS, Limits
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import Cell
from bddsyn.network.circuit import Circuit, cell_counts
from bddsyn.network.library import NO_LIBRARY
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Network
from bddsyn.network.naming import named_nodes, net_names, numbered_nets, used_signals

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
    """A network of cells. A notebook shows one as a picture.

    Those from `mux_tree`, `map_cells`, `decompose`, `reed_muller` and `from_networkx` have been
    proved equal to their specifications on the care set. One that was read has none.
    """

    def __init__(self, ports: Ports, network: Network) -> None:
        self._ports, self._network = ports, network

    @property
    def verified(self) -> bool:
        """Whether these very cells have been proved equal to a specification."""
        modules = self._ports.boundary.modules.values()
        parts = (Netlist(part.ports, part.mapped) for part in modules if part.mapped)
        return self._network.is_proved and all(part.verified for part in parts)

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
        return dict(cell_counts(self._ports, self._network))

    @property
    def area(self) -> int | float:
        """The sum of the cells' areas or costs. A cell that no library describes counts as 1."""
        area = self._ports.library.area_of(self.counts)
        return int(area) if area.denominator == 1 else float(area)

    @cached_property
    def delay(self) -> float | None:
        """The longest path in the library's unit of time, or None if the cells have no delays."""
        from bddsyn.timing.timer import delay_of

        return delay_of(self._network, self._ports.library)

    @property
    def depth(self) -> int:
        """The most cells on a path, inverters included."""
        return self._network.depth

    @cached_property
    def instances(self) -> tuple[Instance, ...]:
        """The cells, each after those that it reads, named as in the written Verilog.

        The free inverters of `aig` and `xaig` are among them, though `cells` leaves them out.
        """
        nets, used, found = self._nets, used_signals(self._network), []
        for name, node in named_nodes(self._ports, self._network).items():
            pins = zip((*node.cell.pins, *node.cell.outputs), (*node.fanins, *node.signals))
            found.append(Instance(name, node.cell, {pin: nets[s] for pin, s in pins if s in used}))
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
        cover: bool = False,
        monochrome: bool = False,
    ) -> None:
        """Write a netlist or a picture, whole or not at all; the suffix picks the format.

        It is `.blif`, `.v`, `.json`, `.aig`, `.aag`, `.dot`, `.svg`, `.pdf` or `.png`; or `.c` or
        `.py` for a bit-sliced function.
        With `buses`, Verilog gets one vector port in place of `a[0]`, `a[1]`, …. A picture
        takes `cone`, `muxes`, `cover` and `monochrome`, as in `draw`.
        """
        from bddsyn.design.files import write

        view = View(cone, muxes, cover=cover, monochrome=monochrome)
        write(self, [path], buses=buses, view=view)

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
        has `pin`. An adder has a node for each `output` that is used, and they share a `name`.
        """
        return graph_of(self._ports, self._network)

    @staticmethod
    def read(path: str | os.PathLike[str], library: Any = None) -> "Netlist":
        """Read a file of cells as `bddsyn.read` does, or one of gates or of short equations.

        Those keep their nets' names. A gate becomes a cell such as `NAND3`, and an equation of up
        to 12 nets a LUT.
        """
        from bddsyn.design.files import read

        return as_netlist(read(path, library=library), str(path))

    @staticmethod
    def from_networkx(
        graph: "nx.MultiDiGraph[Any]", function: Design, library: Any = None
    ) -> "Netlist":
        """Return the netlist of a graph like that of `to_networkx`, proved equal to `function`.

        A new cell is any node whose `cell` is a `Cell`, or a name such as `NOT`, `ACT1` or `MUX2`.
        A name may also be that of a cell of the netlist's library, or of the files `library`; the
        attribute `output` picks one of several output pins. Cells that no output needs are dropped,
        and equal cells on the same nets are merged. Raises `InputError` for a malformed graph, and
        `InfeasibleError` if it computes something else.
        """
        from bddsyn.formats.libraries import read_library
        from bddsyn.proof.equivalence import compare

        spec, known = spec_of(function), getattr(graph, "graph", {}).get("library")
        known = read_library(library).joined(known) if library else known or NO_LIBRARY
        ports = replace(spec.ports, library=known.joined(spec.ports.library))
        network = network_of(graph, ports)
        if difference := compare(spec, Circuit.of_network(ports, network)):
            where = " ".join(f"{name}={bit}" for name, bit in difference.counterexample.items())
            raise InfeasibleError(
                f"the graph differs from {spec.name} at output {difference.output}, on {where}"
            )
        return Netlist(ports, network.proved())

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
        return Circuit.of_network(ports_with(self._ports, names), tapped)

    @cached_property
    def _spec(self) -> Specification:  # type: ignore[override]
        return Specification.of_gates(
            Circuit.of_network(self._ports, self._network), DEFAULT_LIMITS
        )


class ReadNetlist(Netlist, Function):
    """A netlist from a file, which is also the function that the file specifies."""

    def __init__(self, function: Function, circuit: Circuit | None = None) -> None:
        vars(self).update(vars(function))
        circuit = circuit or self._spec.circuit
        assert circuit.cells
        Netlist.__init__(self, circuit.ports, circuit.cells().network)

    def write(self, path: str | os.PathLike[str], *, buses: bool = False, **view: Any) -> None:
        """Write the cells, or the function if the format, such as a PLA, cannot hold cells."""
        from bddsyn.formats.writing import holds_cells

        kind = Netlist if holds_cells(path) else Function
        kind.write(self, path, buses=buses, **view)

    def __getstate__(self) -> dict[str, object]:
        return {name: vars(self)[name] for name in ("_spec", "_ports", "_network")}


def as_netlist(function: Function, where: str) -> Netlist:
    """Return the cells, gates or LUTs that a function's file has."""
    spec = spec_of(function)
    circuit = spec.circuit
    if spec.reread and not circuit.has_instances:
        circuit = spec.reread(keeps_gates=True)
    if not circuit.cells:
        raise InputError(f"{where}: its logic is neither in cells nor in LUTs")
    return ReadNetlist(function, circuit)


def contents_of(netlist: Netlist) -> tuple[Ports, Network]:
    return netlist._ports, netlist._network
