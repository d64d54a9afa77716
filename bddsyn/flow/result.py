"""What `map` returns: the bounds that a netlist is held to, and the last changes to it."""

from dataclasses import replace
from typing import NamedTuple

from bddsyn.bdd.specification import Specification
from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.errors import InfeasibleError, InputError
from bddsyn.explanations import Explanation
from bddsyn.flow.goal import Goal
from bddsyn.flow.packing_rules import explained
from bddsyn.mapper.buffers import repeaters
from bddsyn.network.boundary import Ports
from bddsyn.network.gated_clocks import added_gates
from bddsyn.network.library import Library
from bddsyn.network.mapped import FIRST_INPUT, Builder, Network, constants_of
from bddsyn.proof.loops import without_new_loops
from bddsyn.technology.small_gates import A, small_gates_of
from bddsyn.timing.design import DesignTimes
from bddsyn.timing.timer import delay_of


class Bounds(NamedTuple):
    """Each is None if there was none."""

    depth: int | None = None
    delay: float | None = None

    @staticmethod
    def of(goal: Goal) -> "Bounds":
        if goal.measure == "clock" or not goal.is_bounded:
            return Bounds()
        return Bounds(int(goal.bound)) if goal.measure == "depth" else Bounds(delay=goal.bound)


def finished(spec: Specification, target: Library, network: Network, buffer_ports: bool) -> Network:
    """Return the network without new loops, with tie cells, and perhaps with buffers on ports."""
    network = without_new_loops(spec.circuit, network)
    if buffer_ports:
        network = _with_port_buffers(spec.ports, target, network)
    return network.with_ties(target.tie_cells, spec.ports.boundary.constants)


class Statistics(NamedTuple):
    """What one pass left: how many netlists, and the best one's figures, or those of its gates."""

    name: str
    networks: int
    area: float
    delay: float
    """The depth, if the target has no delays."""
    seconds: float


class Encoding(NamedTuple):
    """What became of a state table's states."""

    states: int
    """How many are left."""
    registers: int
    codes: dict[str, str]
    """The code of each state of the table that matters; merged states share one."""


class MappedNetlist(Netlist):
    """A netlist of a target's cells, with its figures and the bound under which it was found."""

    def __init__(
        self,
        proved: Netlist,
        target: Library,
        bounds: Bounds,
        steps: int = 0,
    ) -> None:
        ports, network = contents_of(proved)
        super().__init__(replace(ports, library=target.joined(ports.library)), network)
        self._bounds, self._steps = bounds, steps
        self._passes: tuple[Statistics, ...] = ()
        self._timing: DesignTimes | None = None
        self._encoding: Encoding | None = None
        self._is_packed = False
        vars(self)["delay"] = delay_of(network, target)

    @property
    def passes(self) -> tuple[Statistics, ...]:
        """A row for each pass that did something, as `map --verbose` prints them."""
        return self._passes

    @property
    def explanation(self) -> Explanation:
        """The rows of `map --explain`, one for each cell; only the effort `paper` has any."""
        return explained(self._ports, self._network) if self._is_packed else []

    @property
    def timing(self) -> DesignTimes | None:
        """The whole design's `chip_area`, `period`, `slack` and `violations`, under a clock."""
        return self._timing

    @property
    def encoding(self) -> Encoding | None:
        """The `states`, `registers` and `codes`, if it was mapped from a state table."""
        return self._encoding

    @property
    def is_met(self) -> bool:
        """Whether it meets its clock and the limits on slew, load and fanout, if it had a clock."""
        return self._timing is None or self._timing.is_met

    @property
    def clock_gates(self) -> int:
        """How many clock gates `clock_gating` has put in."""
        return len(added_gates(self._ports))

    @property
    def gated_registers(self) -> int:
        """How many registers those clock."""
        return sum(map(len, added_gates(self._ports).values()))

    @property
    def steps(self) -> int:
        """How many steps the optimiser took, on all threads."""
        return self._steps

    @property
    def depth_bound(self) -> int | None:
        """The most levels that were allowed, or None if any number was."""
        return self._bounds.depth

    @property
    def delay_bound(self) -> float | None:
        """The longest delay that was allowed, or None if any was."""
        return self._bounds.delay


def check_bounds(netlist: MappedNetlist) -> MappedNetlist:
    """Return the netlist if it meets its bounds."""
    for what, reached, bound in (
        ("depth", netlist.depth, netlist.depth_bound),
        ("delay", netlist.delay, netlist.delay_bound),
    ):
        if bound is not None and reached is not None and reached > bound:
            raise InfeasibleError(
                f"{netlist.name}: {what} {bound} was not met; the best {what} reached is {reached}"
            )
    return netlist


def _with_port_buffers(ports: Ports, target: Library, network: Network) -> Network:
    """Give each output that would share its net with another port a net of its own."""
    builder = Builder(network.input_count, keeps_copies=True)
    drivers = builder.splice(network, builder.inputs)
    taken = set(range(FIRST_INPUT, FIRST_INPUT + len(ports.primary_inputs)))
    taken.update(constant for constant in (0, 1) if not _has_tie(target, constant))
    for output, signal in enumerate(drivers[: len(ports.primary_outputs)]):
        if signal in taken:
            drivers[output] = _buffered(builder, target, signal)
        taken.add(signal)
    return builder.finish(drivers)


def _has_tie(target: Library, constant: int) -> bool:
    return any(constant in constants_of(cell) for cell in target.tie_cells)


def _buffered(builder: Builder, target: Library, signal: int) -> int:
    if target.style in ("luts", "gates"):
        raise InputError("LUTs and gates are assignments themselves, so ports take no buffers")
    buffers = repeaters(target, "01")
    gates = small_gates_of(target)
    if buffers:
        return builder.add(buffers[0], [signal])
    if gates.has(A):
        return gates.add(builder, A, [signal])
    return gates.invert(builder, gates.invert(builder, signal))
