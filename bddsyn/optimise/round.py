"""One round over a large netlist: each of its windows is annealed and proved by some worker."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import NamedTuple

from bddsyn.network.aig import FALSE
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network
from bddsyn.optimise.budget import Budget
from bddsyn.optimise.context import Context, all_patterns, some_patterns
from bddsyn.optimise.partition import Partition, Region, part_of
from bddsyn.optimise.technology import Technology
from bddsyn.optimise.window import Annealed, Style, Window, anneal
from bddsyn.optimise.workers import Workers
from bddsyn.proof.chain import Link
from bddsyn.proof.patches import Obligation, Patch, Site
from bddsyn.proof.unknowns import signal_rows
from bddsyn.technology.registers import resized
from bddsyn.timing.delay_models import Bounded, DelayModel

_MOST_EXHAUSTIVE_LEAVES = 12
"""With more, a sample of the patterns and SAT are quicker."""


@dataclass(frozen=True)
class Windows:
    """How a large netlist is cut up."""

    most_at_once: int = 6000
    """A netlist of more cells is annealed in windows, whose steps stay cheap."""
    cells: int = 2000
    fewest: int = 4
    """A smaller netlist gets smaller windows, so that several workers are kept busy."""
    first_price: float = 0.1
    """Of delay, under a clock. It is about where that of a whole netlist settles."""
    lateness_per_e: float = 0.04
    most_steps: float = 0.7
    """Between rounds, its logarithm follows the share of the period that is missed, so far."""
    behind_share: float = 0.5
    neighbour_share: float = 0.25
    """How many cells behind it, and beside it, a window sees for each of its own."""

    def size(self, cells: int) -> int:
        """Return that of an even number of windows, with which two workers end together."""
        count = max(self.fewest, 2 * math.ceil(cells / self.cells / 2))
        return math.ceil(cells / count)


def windows_for(is_clocked: bool, budget: Budget) -> Windows:
    """Under a clock the search is longer, so a second core pays for the seams sooner.

    Only a search by the clock may know that it has no second core.
    """
    if not is_clocked:
        return Windows()
    is_alone = budget.is_timed and budget.jobs == 1
    return Windows(most_at_once=8000 if is_alone else 4000, cells=2500, fewest=2)


class DontCares:
    """Cells that compute where each output does not matter."""

    def __init__(self, spec: Circuit, logic: Network | None) -> None:
        self._spec, self._logic = spec, logic or Network(0, (), ())
        self.ports = [port for port, x in enumerate(spec.dont_care) if logic and x != FALSE]

    def inputs_of(self, ports: Iterable[int]) -> set[int]:
        """Return the input signals that the don't cares of some outputs read."""
        roots = [self._spec.dont_care[port] for port in ports]
        return {FIRST_INPUT + index for index in self._spec.aig.support(roots)}

    def beside(self, context: Network, leaves: list[int], ports: list[int | None]) -> Network:
        """Return a context with one more output for each of a window's: its don't cares."""
        logic, builder = self._logic, Builder(len(leaves), keeps_copies=True)
        handed = builder.splice(context, builder.inputs)
        image = {ZERO: ZERO, ONE: ONE}
        image |= {s: new for s, new in zip(leaves, builder.inputs) if s < logic.first_cell}
        free = [ZERO if port is None else logic.outputs[port] for port in ports]
        builder.copy(logic.cone(free), image)
        return builder.finish([*handed, *(image[signal] for signal in free)])


class _Outcome(NamedTuple):
    patch: Patch | None
    annealed: Annealed
    steps: int


def _visit(window: Window, proof: Obligation, technology: Technology, budget: Budget) -> _Outcome:
    found = anneal(window, technology, budget)
    return _Outcome(proof.proved(found.network) if found.is_no_worse else None, found, budget.steps)


class Round:
    """One partition of a netlist. `context` is that of the whole."""

    def __init__(
        self,
        link: Link,
        model: DelayModel,
        context: Context,
        free: DontCares,
        windows: Windows,
        seed: int,
    ) -> None:
        self._link, self._free, self._rng, network = link, free, Random(seed), link.network
        size = windows.size(len(network.nodes))
        self._partition = Partition(network, max(3, size), self._rng, free.ports)
        self.shares = model.shares(link.ports, network, self._partition.home)
        # Under a clock, the kernels time each input of a window as a driver with no logic behind.
        is_priced = not isinstance(model, Bounded)
        self._seen = (0.0, 0.0) if is_priced else (windows.behind_share, windows.neighbour_share)
        self._keeps_copies = not isinstance(model, Bounded) or model.bound.by_load
        has_registers = link.ports.latches or link.ports.boundary.instances
        ternary = context.ternary if has_registers else None
        self._ternary = None if ternary is None else signal_rows(network, ternary)

    def run(
        self, technology: Technology, budget: Budget, workers: Workers, work: int, style: Style
    ) -> Link:
        tasks = self._tasks(technology, budget, workers.count, work, style)
        outcomes = list(filter(None, workers.run(tasks, budget, style.is_needed)))
        budget.spend(0, sum(outcome.steps for outcome in outcomes))
        proved = [(patch, found) for patch, found, _ in outcomes if patch]
        link = self._link.patched((patch for patch, _ in proved), self._keeps_copies)
        sizes = {name: kind for _, found in proved for name, kind in found.sizes.items()}
        return link.with_ports(resized(link.ports, sizes))

    def _tasks(
        self, technology: Technology, budget: Budget, workers: int, work: int, style: Style
    ) -> Iterator[partial[_Outcome]]:
        clusters = self._partition.clusters
        total = unvisited = sum(map(len, clusters))
        reserve = budget.left - work
        for index, cells in enumerate(clusters):
            seed, share = self._rng.getrandbits(62), work * len(cells) // total
            if budget.is_timed and not style.is_needed:  # Proofs take time too, so ask the clock.
                share = (budget.left - reserve) * len(cells) // max(unvisited, workers * len(cells))
            unvisited -= len(cells)
            is_passed = style.only_if_late and not self.shares.is_late(cells)
            if share > 0 and not is_passed and (style.is_needed or not budget.is_stopped()):
                window, site = self._window(index, seed, budget.spend(share), style)
                yield partial(
                    _visit, window, self._link.obligation(site), technology, budget.apart()
                )
        self._link.prove()  # While the last workers are busy.

    def _window(self, index: int, seed: int, work: int, style: Style) -> tuple[Window, Site]:
        partition = self._partition
        region = partition.region(index, *self._seen)
        _, _, inputs, cells, outputs = region
        ports = {s: partition.ports[s] for s in outputs if s in partition.ports}
        leaves = sorted({*region.leaves, *self._free.inputs_of(ports.values())})
        network = part_of(self._link.network, inputs, cells, outputs)
        context = self._context(region._replace(leaves=leaves), ports, seed)
        constraints = self.shares.constraints(network, inputs, outputs)
        window = Window(network, context, constraints, seed, work, style)
        return window, Site(leaves, inputs, outputs, ports)

    def _context(self, region: Region, ports: dict[int, int], seed: int) -> Context:
        leaves, behind, inputs, _, outputs = region
        is_small = len(leaves) <= _MOST_EXHAUSTIVE_LEAVES
        logic = part_of(self._link.network, leaves, behind, inputs)
        return Context(
            all_patterns(len(leaves)) if is_small else some_patterns(len(leaves), seed),
            is_small,
            self._free.beside(logic, leaves, list(map(ports.get, outputs))) if ports else logic,
            None if self._ternary is None else self._ternary[inputs].reshape(2 * len(inputs), -1),
        )
