"""Choosing a table's codes by the area that the mapper really reaches with them.

Many encodings get a short run of the annealer. The best get a longer one, then the better half of
those, and so on. The winner's netlist is then tried with small changes to its codes.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, cycle, islice
from random import Random

from bddsyn.bdd.specification import Specification
from bddsyn.flow.options import MapOptions
from bddsyn.flow.result import bounds_for, is_by_load
from bddsyn.limits import Limits
from bddsyn.mapper.initial import Forms
from bddsyn.mapper.mapper import Mapper
from bddsyn.network.aig import Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import Builder, Network
from bddsyn.network.state_logic import Codes, binary_codes, encoded
from bddsyn.optimise import context
from bddsyn.optimise.annealer import Annealer, Constraint, Cooling, Score
from bddsyn.optimise.budget import SECOND, Budget
from bddsyn.optimise.kernels.records import NEVER
from bddsyn.optimise.technology import Technology
from bddsyn.sequential.code_proposals import MOST_STATES, Proposer
from bddsyn.sequential.fixed_codes import one_hot_codes
from bddsyn.sequential.minimising import Reduced
from bddsyn.technology.register_cells import usages_in
from bddsyn.timing.timer import whole_times

_TRIAL_SHARE, _RACE_SHARE = 0.35, 0.35
"""Each is a share of the work that is left when its stage begins."""
_TRIAL_WORK_PER_CELL, _SET_UP_PER_CELL = SECOND // 1500, SECOND // 4000
_RECODING_WORK_PER_CELL = SECOND // 400
_FEWEST_TRIALS, _TRIALS_PER_FINALIST, _MOST_FINALISTS = 8, 4, 16
_MOST_WORDS = 256
"""Past so many words of patterns, a sample and SAT are quicker."""
_CELLS_PER_REGISTER = 4
_MOST_ONE_HOT = 64


@dataclass(frozen=True, eq=False)
class Entry:
    """An encoding, and the best netlist for it so far."""

    machine: Reduced
    codes: Codes
    patterns: context.Context
    bound: Constraint
    network: Network


def register_area(technology: Technology) -> float:
    """Return the area of the plainest flip-flop, or a guess if the target has none."""
    plain = [x.area for x in usages_in(technology.target) if x.mode == "plain" and not x.is_latch]
    cells = _CELLS_PER_REGISTER if technology.family == "gates" else 1
    return min(plain, default=cells * technology.record.unit * technology.area_unit)


class EncodingSearch:
    def __init__(
        self, technology: Technology, options: MapOptions, budget: Budget, limits: Limits
    ) -> None:
        self._technology, self._options, self._budget = technology, options, budget
        self._limits, self._rng = limits, Random(options.seed)
        self._mapper = Mapper(technology, is_by_load(technology.target, options))
        self._register_cost = round(register_area(technology) / technology.area_unit)
        # Without a clock, the result must not depend on the number of threads.
        self._width = budget.jobs if budget.is_timed else 1

    def entry(self, machine: Reduced, codes: Codes) -> Entry:
        """Map the logic of an encoding, under the bound that `map` would give it."""
        circuit = encoded(machine.table, codes)
        forms = Forms(Specification.of_gates(circuit, self._limits), self._budget.is_stopped)
        networks = (self._mapper.cover(*form).network for form in forms.first(2))
        network = min(networks, key=self._technology.cost_of)
        self._budget.spend(_SET_UP_PER_CELL * (len(network.nodes) + 40))
        depth, delay = bounds_for(self._technology.target, self._options, network)
        bound = Constraint(NEVER if depth is None else min(depth, NEVER))
        if delay is not None and (tables := self._technology.tables):
            bound = Constraint(int(whole_times(delay, tables.time_unit)), by_load=True)
        return Entry(machine, codes, self._patterns(circuit), bound, network)

    def best(
        self, first: Entry, machines: Sequence[Reduced], show: Callable[[Entry], None]
    ) -> Entry:
        """Spend the budget, and return the winner. `show` sees the leader of each round."""
        field = self._trials(first, machines)
        field = field[: min(_MOST_FINALISTS, 1 + len(field) // _TRIALS_PER_FINALIST)]
        reserve = self._budget.left * (1 - _RACE_SHARE)
        while len(field) > 1:
            show(field[0])
            work = int(self._budget.left - reserve) // (len(field) - 1).bit_length()
            runs = list(islice(cycle(field), max(len(field), self._width)))
            field = self._ranked(runs, work // len(runs))[: (len(field) + 1) // 2]
        show(field[0])
        return self._polished(field[0])

    def _trials(self, first: Entry, machines: Sequence[Reduced]) -> list[Entry]:
        budget, field = self._budget, list[Entry]()
        share = int(budget.left * _TRIAL_SHARE)
        work = min(
            _TRIAL_WORK_PER_CELL * (len(first.network.nodes) + 1), share // _FEWEST_TRIALS // 2
        )
        # With a larger budget, the trials become more, and also longer.
        work = int(work * max(1, share / max(1, work) / 32) ** 0.5)
        reserve, entries = budget.left - share, self._entries(first, machines, field, work // 2)
        while budget.left > reserve and (batch := list(islice(entries, self._width))):
            field[:] = sorted(field + self._ranked(batch, work), key=self._score)
        return field or [first]

    def _entries(
        self, first: Entry, machines: Sequence[Reduced], field: Sequence[Entry], work: int
    ) -> Iterator[Entry]:
        """Yield encodings to try; later ones start more and more from the leaders of `field`."""
        yield first
        smallest, rng = machines[0], self._rng
        has_cheap_registers = self._register_cost <= self._technology.record.unit
        if has_cheap_registers and len(smallest.table.states) <= _MOST_ONE_HOT:
            yield self.entry(smallest, one_hot_codes(smallest.table))
        usable = [m for m in machines if 1 < len(m.table.states) <= MOST_STATES]
        proposers: dict[int, Proposer] = {}
        for number in count() if usable else ():
            machine, near = usable[number % len(usable)], None
            if rng.random() < number / (number + 2 * _FEWEST_TRIALS) and field:
                leader = rng.choice(field[:3])
                machine, near = leader.machine, leader.codes
            if id(machine) not in proposers:
                proposers[id(machine)] = Proposer(machine.table, rng)
            width = len(binary_codes(machine.table)[machine.table.reset])
            if near is not None and len(near[machine.table.reset]) > width + 1:
                near = None
            width += rng.random() < (0.3 if has_cheap_registers else 0.05)
            codes = proposers[id(machine)].propose(width, self._budget.spend(work), near)
            yield self.entry(machine, codes)

    def _polished(self, best: Entry) -> Entry:
        """Change one bit of the codes, mend the netlist, and keep the change if it is no worse."""
        work = _RECODING_WORK_PER_CELL * (len(best.network.nodes) + 10)
        while self._budget.left > work * self._width and best.codes[best.machine.table.reset]:
            changed = [self._recoded(best) for _ in range(self._width)]
            best = min(self._ranked(changed, work)[0], best, key=self._score)
        return best

    def _recoded(self, entry: Entry) -> Entry:
        """Invert a bit of the codes wherever some other bits, or none, have certain values.

        That change is its own inverse, so the old netlist between two copies of it is right.
        """
        rng, table = self._rng, entry.machine.table
        width = len(entry.codes[table.reset])
        bit, *others = rng.sample(range(width), min(width, rng.choice((1, 1, 2, 3, width))))
        tests = {other: rng.choice("01") for other in others}
        aig = Aig(width)
        roots = list(aig.inputs)
        roots[bit] = aig.xor(
            roots[bit], aig.all_of(roots[i] ^ (x == "0") for i, x in tests.items())
        )
        change, builder = self._mapper.cover(aig, roots).network, Builder(entry.network.input_count)
        inputs, state = builder.inputs[:-width], builder.inputs[-width:]
        outputs = builder.splice(entry.network, [*inputs, *builder.splice(change, state)])
        network = builder.finish([*outputs[:-width], *builder.splice(change, outputs[-width:])])
        codes = dict(entry.codes)
        for name, code in codes.items():
            if all(code[i] == x for i, x in tests.items()):
                codes[name] = code[:bit] + "10"[int(code[bit])] + code[bit + 1 :]
        return replace(
            entry, codes=codes, patterns=self._patterns(encoded(table, codes)), network=network
        )

    def _patterns(self, circuit: Circuit) -> context.Context:
        count = len(circuit.aig.inputs)
        if count <= context.MAX_EXHAUSTIVE_INPUTS:
            patterns = context.exhaustive_context(circuit)
            if patterns.rows.shape[1] <= _MOST_WORDS:
                return patterns
        dont_cares = self._mapper.cover(circuit.aig, circuit.dont_care).network
        return context.sampled_context(count, dont_cares, self._options.seed)

    def _score(self, entry: Entry) -> Score:
        missed, cost = entry.bound.score(self._technology, entry.network)
        return Score(
            missed, cost + self._register_cost * len(entry.codes[entry.machine.table.reset])
        )

    def _ranked(self, entries: Sequence[Entry], work: int) -> list[Entry]:
        """Anneal each for so much work, and return them, best first."""
        tasks = [partial(self._annealed, x, self._rng.getrandbits(62), work) for x in entries]
        return sorted(self._budget.run(tasks), key=self._score)

    def _annealed(self, entry: Entry, seed: int, work: int) -> Entry:
        annealer = Annealer(self._technology, entry.patterns, entry.network, entry.bound, seed)
        cells = max(1, len(entry.network.nodes))
        temperature = Cooling.of(self._technology).schedule(max(1, work) / cells)
        for _ in self._budget.slices(annealer, work, temperature):
            pass
        return replace(entry, network=annealer.best())
