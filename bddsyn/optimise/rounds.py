"""Shrinking a large netlist window by window, in rounds that move the seams."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from functools import partial

from bddsyn.network.aig import FALSE
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network
from bddsyn.optimise.annealer import Score
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.context import Context, all_patterns, some_patterns
from bddsyn.optimise.partition import Partition, Region, part_of
from bddsyn.optimise.search import Search
from bddsyn.optimise.window import COLD, Style, Window, anneal
from bddsyn.proof.chain import Link, Patch, ProvedPatch
from bddsyn.proof.unknowns import signal_rows
from bddsyn.timing.delay_models import Bounded

_MOST_EXHAUSTIVE_LEAVES = 12
"""With more, a sample of the patterns and SAT are quicker."""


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


@dataclass(frozen=True)
class Rounds:
    """How to divide work among the windows of one large netlist."""

    window_cells: int = 2000
    behind_share: float = 0.5
    neighbour_share: float = 0.25
    """How many cells behind it, and beside it, a window sees for each of its own."""
    most_rounds: int = 30
    one_round_work_per_cell: int = SECOND // 2000
    """Any more goes equally into more rounds, which move the seams, and into longer ones."""
    least_gain: float = 0.0005
    """Unless it is timed, the search ends after a round that saves less than this share."""
    repairs: int = 4
    repair_work_per_cell: int = SECOND // 5000

    def shrink(self, search: Search, start: Link, dont_cares: Network | None = None) -> Link:
        """Return a netlist that scores no worse than the start, proved window by window.

        `dont_cares` computes those of each output.
        """
        best = current = start
        budget, free = search.budget, DontCares(start.spec.circuit, dont_cares)
        count, is_stalled = self._count(budget.left, start.network), False
        for done in range(count + self.repairs):
            is_repair, before = done >= count, search.score(current)
            if is_repair and not (before.negative_slack and before.area < search.score(best).area):
                break
            if not is_repair and (is_stalled or not (budget.left and current.network.nodes)):
                continue
            work = None if is_repair else budget.left // (count - done)
            current = _Round(self, search, current, free).run(work)
            is_stalled = self._is_stalled(search, before, search.score(current))
            if search.score(current) <= search.score(best):
                best = current
                search.watch(search.score(best), partial(copy, best))
        return best

    def _count(self, work: int, network: Network) -> int:
        per_cell = work // max(1, len(network.nodes))
        count: int = round((per_cell / self.one_round_work_per_cell) ** 0.5)
        return max(1, min(self.most_rounds, count))

    def _is_stalled(self, search: Search, before: Score, after: Score) -> bool:
        is_futile = not before.negative_slack and after.area > (1 - self.least_gain) * before.area
        return is_futile and not search.budget.is_timed


class _Round:
    """One partition of a netlist, and a run of the annealer on each of its windows."""

    def __init__(self, rounds: Rounds, search: Search, link: Link, free: DontCares) -> None:
        self._rounds, self._search, self._link, self._free = rounds, search, link, free
        self._partition = Partition(link.network, rounds.window_cells, search.rng, free.ports)
        self._shares = search.model.shares(link.ports, link.network, self._partition.home)
        self._ternary = None
        has_registers = link.ports.latches or link.ports.boundary.instances
        if has_registers and (ternary := search.context_of(link).ternary) is not None:
            self._ternary = signal_rows(link.network, ternary)

    def run(self, work: int | None) -> Link:
        """Anneal every window; or if no work is given, repair those with negative slack."""
        search, budget, clusters = self._search, self._search.budget, self._partition.clusters
        reserve, total = budget.left - (work or 0), sum(map(len, clusters))
        style = Style(COLD, is_needed=True) if work is None else Style()

        def visit(index: int, seed: int, unvisited: int) -> ProvedPatch | None:
            size = len(clusters[index])
            if work is None:
                is_late = self._shares.is_late(clusters[index])
                share = self._rounds.repair_work_per_cell * size * is_late
            elif budget.is_timed:  # Proofs and conversions take time too, so ask the clock again.
                share = (budget.left - reserve) * size // max(unvisited, budget.jobs * size)
            else:
                share = work * size // total
            return self._patch(index, seed, share, style) if share > 0 else None

        tasks, unvisited = [], total
        for index, cells in enumerate(clusters):
            tasks.append(partial(visit, index, search.new_seed(), unvisited))
            unvisited -= len(cells)
        counts_loads = not isinstance(search.model, Bounded) or search.model.bound.by_load
        return self._link.patched(filter(None, budget.run(tasks)), counts_loads)

    def _patch(self, index: int, seed: int, work: int, style: Style) -> ProvedPatch | None:
        rounds, partition, search = self._rounds, self._partition, self._search
        region = partition.region(index, rounds.behind_share, rounds.neighbour_share)
        _, _, inputs, cells, outputs = region
        ports = {s: partition.ports[s] for s in outputs if s in partition.ports}
        leaves = sorted({*region.leaves, *self._free.inputs_of(ports.values())})
        network = part_of(self._link.network, inputs, cells, outputs)
        context = self._context(region._replace(leaves=leaves), ports, seed)
        window = Window(
            network, context, self._shares.constraints(inputs, outputs), seed, work, style
        )
        found = anneal(window, search.technology, search.budget)
        patch = Patch(leaves, inputs, outputs, found.network, ports)
        return self._link.check(patch) if found.is_no_worse else None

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
