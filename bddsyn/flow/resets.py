"""Keeping a netlist able to leave the unknown state in which a simulation starts.

`q ^ (q & reset)` equals `q & ~reset`, but in a simulator only the second clears an x.
"""

import logging
import math
from collections import deque
from collections.abc import Callable, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from bddsyn.jit import BLOCK_WORDS
from bddsyn.mapper.mending import made_known
from bddsyn.network.aig import FALSE, TRUE
from bddsyn.network.circuit import Circuit
from bddsyn.network.controls import control_outputs
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.proof import power_up
from bddsyn.proof.chain import Gates
from bddsyn.proof.power_up import BLIND, BRIEF, RESET_CYCLES, RUNS, Trace, bits_of
from bddsyn.proof.rare_loads import rare_loads
from bddsyn.proof.resets import find_resets, named_resets
from bddsyn.proof.unknowns import TernaryMachine, as_simulated, known
from bddsyn.reporting import note, printable

_MOST_REPAIRS = 12
"""Each mends a block of patterns; what so many leave has no single cause."""
_MOST_LESSONS, _MOST_LOAD_BLOCKS = 7, 4
"""The blocks that the annealer guards beside the first. Each slows its moves a little."""
_MOST_SAMPLED, _SAMPLED_CELLS = 48, 24_000
"""The blocks of a sample, and those times the cells."""
_TOLERATED, _SEVERE = 0.01, 0.1
"""Shares of the source's known output bits that are x after the reset. Up to the second, the cause
is mostly the source's luck, as in adding 0 to an x, and to copy that can double the area."""
_CHEAP, _FEWEST_GATES = 0.02, 20
"""What may be spent on a loss that is not severe: a share of the cells, or so many gates."""
_log = logging.getLogger("bddsyn.passes")


class _Loss(NamedTuple):
    """Where a netlist is x and its source is not."""

    patterns: np.ndarray | None = None
    is_promised: bool = False
    """Whether a reset or a load fails."""
    share: float = 0.0
    """Of the output bits after the reset."""

    @property
    def is_severe(self) -> bool:
        return self.is_promised or self.share > _SEVERE


class Resets:
    """What three-valued simulation shows of one design. Threads may share it."""

    def __init__(
        self, source: Circuit, named: Sequence[str] = (), is_interrupted: Callable[[], bool] = bool
    ) -> None:
        self._source, self._is_interrupted = source, is_interrupted
        self._losses = WeakKeyDictionary[Network, _Loss]()
        self._mended = WeakKeyDictionary[Network, Network | None]()
        self._lessons, self._sample = deque[np.ndarray](maxlen=_MOST_LESSONS), list[np.ndarray]()
        self._blocks: list[np.ndarray] = []
        self._trace: Trace | None = None
        self.levels: dict[str, int] = {}
        """The active level of each reset, named or found."""
        ports, levels = source.ports, named_resets(source, named)
        if ports.latches or any(map(ports.register_in, ports.boundary.instances)):
            self._machine = TernaryMachine(source)
            if not known(power_up.first_state(self._machine)).all():
                self._simulate(levels)
        self._blocks += _lone_controls(source)
        self.patterns = np.hstack(self._blocks) if self._blocks else None
        """For `Context.ternary`; None if there is nothing to guard."""

    def _simulate(self, named: power_up.Levels) -> None:
        machine, resets = self._machine, find_resets(self._machine, named)
        self.levels = {self._source.ports.inputs[x]: level for x, level in resets.items()}
        found = ", ".join(f"{name}={level}" for name, level in self.levels.items())
        _log.info("resets: %s", printable(found) or "none found")
        # The promise is about the design, so it does not follow the seed of the search.
        rng = np.random.default_rng(0)
        trace = power_up.run(machine, power_up.stimulus(machine, resets, rng), ends_when_known=True)
        if moments := power_up.telling_moments(trace, rng):
            self._blocks.append(power_up.patterns_at(machine, trace, moments))
        self._loads = rare_loads(machine, trace, self._is_interrupted)
        if loads := self._loads:
            self._blocks += islice(map(machine.logic_inputs, *loads[:2]), _MOST_LOAD_BLOCKS)
        self._trace = trace if self._blocks else None

    def loses(self, network: Network) -> bool:
        """Tell whether a register stays unknown that the source's reset, or a load, makes known."""
        return self._loss(network).is_promised

    def note_leaks(self, network: Network) -> None:
        """Say so if outputs are still x after the reset, where the source's are known."""
        if (share := self._loss(network).share) > _TOLERATED:
            cause = "that read registers which no reset sets"
            note(f"in simulations {cause}, {share:.0%} of the source's known output bits are x")

    def mended(self, network: Network, target: Library) -> Network:
        """Return an equal network that loses nothing severe; the same one if that is enough.

        Lesser losses are mended too, where that takes few gates.
        """
        if self._trace is not None and network not in self._mended:
            found = self._repaired(network, target)
            self._mended[network] = found
            self._mended[found] = None  # A weak key must not be its own value.
        return (self._trace and self._mended[network]) or network

    def _repaired(self, network: Network, target: Library) -> Network:
        source, spare = Gates(self._source.aig, self._source.on), _CHEAP * len(network.nodes)
        most_cells = len(network.nodes) + max(spare, _FEWEST_GATES)
        for _ in range(_MOST_REPAIRS):
            loss, before = self._loss(network), network
            if loss.patterns is None or (self._is_interrupted() and not loss.is_promised):
                break
            room = math.inf if loss.is_severe else most_cells - len(network.nodes)
            if (network := made_known(network, source, loss.patterns, target, room)) is before:
                break
        return network

    def learn(self, network: Network) -> None:
        """Guard the patterns on which a network needs mending. No other thread may be at work."""
        if (patterns := self._loss(network).patterns) is not None:
            self._guard(patterns)

    @property
    def is_slow(self) -> bool:
        """Whether registers are still unknown long after the reset."""
        return self._trace is not None and len(self._trace.free) > 2 * RESET_CYCLES

    def learn_from(self, before: Network, after: Network) -> bool:
        """Guard patterns on which a changed network has lost any known value; tell if it has."""
        assert self._trace
        theirs, ours = (
            power_up.run(self._machine_of(x), self._trace.free) for x in (before, after)
        )
        behind = known(theirs.states) & ~known(ours.states)
        # What a register loses while nothing else is behind is a cause, and not a consequence.
        causes = behind[1:] & ~_any(behind)[:-1, None]
        found = [np.argwhere(bits_of(row)).tolist() for row in causes.swapaxes(0, 1) if row.any()]
        in_turn = (moment for moments in zip_longest(*found) for moment in moments if moment)
        if moments := [(cycle, number) for cycle, number in islice(in_turn, RUNS)]:
            self._draw_a_sample(theirs, min(_MOST_SAMPLED, _SAMPLED_CELLS // len(before.nodes)))
            self._guard(power_up.patterns_at(self._machine, theirs, moments))
        return bool(moments)

    def _draw_a_sample(self, trace: Trace, blocks: int) -> None:
        """Once there has been one loss there will be others, which many more patterns prevent."""
        moments = np.argwhere(bits_of(_any(~known(trace.states[:-1]))))
        rng = np.random.default_rng(0)
        for _ in range(len(self._sample), blocks):
            chosen = rng.choice(moments, RUNS).tolist()
            self._sample.append(power_up.patterns_at(self._machine, trace, chosen))

    def _guard(self, patterns: np.ndarray) -> None:
        """Add a block of patterns. The oldest lesson gives way once there is no more room."""
        self._lessons.append(patterns)
        self.patterns = np.hstack([*self._blocks, *self._lessons, *self._sample])

    def _machine_of(self, network: Network) -> TernaryMachine:
        aig, literals = as_simulated(network)
        on = [literals[signal] for signal in network.outputs]
        return TernaryMachine(Circuit(self._source.ports, aig, on, [FALSE] * len(on)))

    def _loss(self, network: Network) -> _Loss:
        if self._trace is not None and network not in self._losses:
            machine = self._machine_of(network)
            self._losses[network] = self._lost_loads(machine) or self._lost_in_runs(machine)
        return _Loss() if self._trace is None else self._losses[network]

    def _lost_loads(self, ours: TernaryMachine) -> _Loss | None:
        if not (loads := self._loads):
            return None
        theirs, mine = (
            known(np.array([machine.step(*cycle)[0] for cycle in zip(*loads[:2])]))
            for machine in (self._machine, ours)
        )
        lost = _any(theirs & ~mine & ~known(loads.states))
        return _Loss(self._first(loads, lost), is_promised=True) if lost.any() else None

    def _lost_in_runs(self, machine: TernaryMachine) -> _Loss:
        """Find where the runs that end badly first fall behind the source's."""
        theirs = self._trace
        assert theirs
        ours = power_up.run(machine, theirs.free)
        behind = _any(known(theirs.states) & ~known(ours.states))[1:]
        if (bad := _runs_not_reset(theirs, ours)).any():
            return _Loss(self._first(theirs, behind[:RESET_CYCLES] & bad), is_promised=True)
        shown = known(theirs.outputs) & ~BLIND
        shown[:RESET_CYCLES] = 0
        hidden = shown & ~known(ours.outputs)
        if (share := bits_of(hidden).sum() / max(1, bits_of(shown).sum())) <= _TOLERATED:
            return _Loss(share=share)
        bad = np.bitwise_or.reduce(_any(hidden))
        return _Loss(self._first(theirs, (behind | _any(hidden)) & bad), share=share)

    def _first(self, trace: Trace, moments: np.ndarray) -> np.ndarray:
        """Return a block of the earliest moments, which have a bit each in the row of a cycle."""
        return power_up.patterns_at(
            self._machine, trace, np.argwhere(bits_of(moments))[:RUNS].tolist()
        )


def _runs_not_reset(theirs: Trace, ours: Trace) -> np.ndarray:
    """Return the runs that leave a register x which the source knows whatever the inputs."""
    wanted, mine = (known(trace.states[1 : RESET_CYCLES + 1]) for trace in (theirs, ours))
    counted = np.full((RESET_CYCLES, 1, 1), ~(BLIND | BRIEF))
    missed = np.where(wanted & counted == counted, counted & ~mine, 0)
    return np.asarray(np.bitwise_or.reduce(missed, axis=(0, 1)))


def _lone_controls(source: Circuit) -> list[np.ndarray]:
    """Return a block in which one input alone is known, for those that lead to control pins.

    It keeps the buffers of a reset from being made of other signals, which would glitch.
    """
    literals = {source.on[index] & ~1 for index in control_outputs(source)}
    rows = sorted(x - 2 + level for x in literals if x > TRUE for level in (0, 1))[:RUNS]
    bits = np.zeros((2 * len(source.aig.inputs), RUNS), bool)
    bits[rows, np.arange(len(rows))] = True
    return [np.packbits(bits, 1, "little").view(np.int64).reshape(-1, BLOCK_WORDS)] * bool(rows)


def _any(rows: np.ndarray) -> np.ndarray:
    """Return for each cycle the runs in which any row is set."""
    return np.asarray(np.bitwise_or.reduce(rows, axis=1))
