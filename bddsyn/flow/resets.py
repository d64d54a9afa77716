"""Keeping a netlist able to leave the unknown state in which a simulation starts.

`q ^ (q & reset)` equals `q & ~reset`, but in a simulator only the second clears an x.
"""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from itertools import islice, zip_longest
from weakref import WeakSet

import numpy as np

from bddsyn.design.specification import Specification
from bddsyn.flow.options import MapOptions
from bddsyn.jit import BLOCK_WORDS
from bddsyn.mapper.mending import made_known
from bddsyn.network.aig import FALSE
from bddsyn.network.circuit import Circuit
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.proof import power_up
from bddsyn.proof.chain import Gates
from bddsyn.proof.power_up import BLIND, BRIEF, RESET_CYCLES, Trace, bits_of
from bddsyn.proof.resets import find_resets, named_resets
from bddsyn.proof.unknowns import Machine, as_simulated, known
from bddsyn.reporting import note, printable

_MOST_REPAIRS, _MOST_LESSONS = 12, 7
_MOST_SAMPLED, _SAMPLED_CELLS = 48, 24_000
"""The blocks of a sample, and those times the cells."""
_TOLERATED = 0.01
"""The share of the source's known output bits that may be x after the reset. To mend the last few,
as of a multiplexer with equal data and an unknown select, can double the area."""
_log = logging.getLogger("bddsyn.passes")


class Resets:
    """What three-valued simulation shows of one design. Threads may share it."""

    def __init__(
        self, spec: Specification, options: MapOptions, is_stopped: Callable[[], bool]
    ) -> None:
        self.patterns: np.ndarray | None = None
        """For `Context.ternary`; None if there is nothing to guard."""
        self._sound = WeakSet[Network]()
        self._lessons, self._sample = deque[np.ndarray](maxlen=_MOST_LESSONS), list[np.ndarray]()
        self.levels: dict[str, int] = {}
        """The active level of each reset, named or found."""
        ports, named = (
            spec.ports,
            named_resets(spec.circuit, options.reset) if options.reset else {},
        )
        if not (ports.latches or any(map(ports.register_in, ports.boundary.instances))):
            return
        self._source, self._machine = spec.circuit, (machine := Machine(spec.circuit))
        if known(power_up.first_state(machine)).all():
            return
        # The promise is about the design, so it does not follow the seed of the search.
        rng = np.random.default_rng(0)
        resets = find_resets(machine, named)
        self.levels = {spec.inputs[index]: level for index, level in resets.items()}
        found = ", ".join(f"{name}={level}" for name, level in self.levels.items())
        _log.info("resets: %s", printable(found) or "none found")
        free = power_up.stimulus(machine, resets, rng)
        self._trace = power_up.run(machine, free, ends_when_known=True)
        if moments := power_up.telling_moments(self._trace, rng):
            self.patterns = power_up.patterns_at(machine, self._trace, moments)

    def loses(self, network: Network) -> bool:
        """Tell whether a register that the source's reset makes known stays unknown."""
        if self.patterns is None or network in self._sound:
            return False
        return bool(self._runs_not_reset(self._run(network, RESET_CYCLES)).any())

    def note_leaks(self, network: Network) -> None:
        """Say so if outputs are still x after the reset, where the source's are known."""
        if self.patterns is None or network in self._sound:
            return
        if self._first_losses(self._run(network, len(self._trace.free))):
            note(
                "in a simulation, some outputs stay x after the reset for longer than the source's"
            )

    def mended(self, network: Network, target: Library) -> Network:
        """Return an equal network that loses nothing; the same one if it does not.

        What is x after the reset is mended too, if more than a little of it reaches the outputs.
        """
        if self.patterns is None or network in self._sound:
            return network
        for _ in range(_MOST_REPAIRS):
            ours = self._run(network, len(self._trace.free))
            if not (moments := self._first_losses(ours)):
                self._sound.add(network)
                break
            patterns = power_up.patterns_at(self._machine, self._trace, moments)
            source, before = Gates(self._source.aig, self._source.on), network
            if (network := made_known(network, source, patterns, target)) is before:
                break
        return network

    def learn(self, network: Network) -> bool:
        """Guard the patterns on which a network needs mending, and tell whether there are any.

        No other thread may be at work.
        """
        if self.patterns is None or network in self._sound:
            return False
        if moments := self._first_losses(self._run(network, len(self._trace.free))):
            self._guard(self._trace, moments)
        else:
            self._sound.add(network)
        return bool(moments)

    @property
    def is_slow(self) -> bool:
        """Whether registers are still unknown long after the reset."""
        return self.patterns is not None and len(self._trace.free) > 2 * RESET_CYCLES

    def learn_from(self, before: Network, after: Network) -> bool:
        """Guard patterns on which a changed network has lost any known value; tell if it has."""
        theirs, ours = (self._run(network, len(self._trace.free)) for network in (before, after))
        behind = known(theirs.states) & ~known(ours.states)
        # What a register loses while nothing else is behind is a cause, and not a consequence.
        causes = behind[1:] & ~_any(behind)[:-1, None]
        found = [np.argwhere(bits_of(row)).tolist() for row in causes.swapaxes(0, 1) if row.any()]
        in_turn = (moment for moments in zip_longest(*found) for moment in moments if moment)
        if moments := [(cycle, number) for cycle, number in islice(in_turn, power_up.RUNS)]:
            self._guard(theirs, moments)
            self._guard_a_sample(theirs, min(_MOST_SAMPLED, _SAMPLED_CELLS // len(before.nodes)))
        return bool(moments)

    def _guard_a_sample(self, trace: Trace, blocks: int) -> None:
        """Once there has been one loss there will be others, which many more patterns prevent."""
        moments = np.argwhere(bits_of(_any(~known(trace.states[:-1]))))
        rng = np.random.default_rng(0)
        for _ in range(len(self._sample), blocks):
            chosen = rng.choice(moments, power_up.RUNS).tolist()
            self._sample.append(power_up.patterns_at(self._machine, trace, chosen))
        self._join()

    def _guard(self, trace: Trace, moments: Sequence[tuple[int, int]]) -> None:
        """Add a block of patterns. The oldest lesson gives way once there is no more room."""
        self._lessons.append(power_up.patterns_at(self._machine, trace, moments))
        self._join()

    def _join(self) -> None:
        assert self.patterns is not None
        self.patterns = np.hstack([self.patterns[:, :BLOCK_WORDS], *self._lessons, *self._sample])

    def _run(self, network: Network, cycles: int) -> Trace:
        aig, literals = as_simulated(network)
        on = [literals[signal] for signal in network.outputs]
        machine = Machine(Circuit(self._source.ports, aig, on, [FALSE] * len(on)))
        return power_up.run(machine, self._trace.free[:cycles])

    def _runs_not_reset(self, ours: Trace) -> np.ndarray:
        """Return the runs that leave a register x which the source knows whatever the inputs."""
        theirs, mine = (known(x.states[1 : RESET_CYCLES + 1]) for x in (self._trace, ours))
        counted = np.full((RESET_CYCLES, 1, 1), ~(BLIND | BRIEF))
        is_promised = theirs & counted == counted
        missed = np.where(is_promised, counted & ~mine, 0)
        return np.asarray(np.bitwise_or.reduce(missed, axis=(0, 1)))

    def _first_losses(self, ours: Trace) -> list[tuple[int, int]]:
        """Return cycles and runs at which the runs that end badly fall behind the source's."""
        theirs = self._trace
        behind = _any(known(theirs.states) & ~known(ours.states))[1:]
        if (bad := self._runs_not_reset(ours)).any():
            behind = behind[:RESET_CYCLES]
        else:
            shown = known(theirs.outputs) & ~BLIND
            shown[:RESET_CYCLES] = 0
            hidden = shown & ~known(ours.outputs)
            if bits_of(hidden).sum() <= _TOLERATED * bits_of(shown).sum():
                return []
            behind, bad = behind | _any(hidden), np.bitwise_or.reduce(_any(hidden))
        # Row by row is cycle by cycle, so the earliest come first.
        found = np.argwhere(bits_of(behind & bad))[: power_up.RUNS]
        return [(cycle, number) for cycle, number in found.tolist()]


def _any(rows: np.ndarray) -> np.ndarray:
    """Return for each cycle the runs in which any row is set."""
    return np.asarray(np.bitwise_or.reduce(rows, axis=1))
