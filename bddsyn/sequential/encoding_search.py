"""Choosing a table's codes by the area that the mapper really reaches with them.

Many encodings get a short run of the annealer. The best get a longer one, then the better half of
those, and so on. The winner's netlist is then tried with small changes to its codes.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count, cycle, islice
from typing import NamedTuple

from bddsyn.bdd.specification import Specification
from bddsyn.limits import Limits
from bddsyn.mapper.initial import Forms
from bddsyn.mapper.mapper import Mapper
from bddsyn.network.aig import Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import Builder, Network
from bddsyn.network.state_logic import Codes, binary_codes, encoded, ports_of
from bddsyn.optimise.annealer import Score
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.context import Context, context_of
from bddsyn.optimise.search import Search
from bddsyn.optimise.window import Window, anneal
from bddsyn.sequential.code_proposals import MOST_STATES, Proposer
from bddsyn.sequential.fixed_codes import one_hot_codes
from bddsyn.sequential.minimising import Reduced
from bddsyn.timing.delay_models import Bounded

_TRIAL_SHARE, _HALVING_SHARE = 0.35, 0.35
"""Each is a share of the work that is left when its stage begins."""
_TRIAL_WORK_PER_CELL, _SET_UP_PER_CELL = SECOND // 1500, SECOND // 4000
"""A trial is just long enough to rank encodings, and mapping one takes about a third of that."""
_RECODING_WORK_PER_CELL = SECOND // 400
"""Enough to anneal away the cells that a change of the codes adds."""
_FEWEST_TRIALS, _TRIALS_PER_FINALIST, _MOST_FINALISTS = 8, 4, 16
"""So successive halving has at most four rounds, and starts from the best quarter."""
_MOST_WORDS = 256
"""Past so many words of patterns, a sample and SAT are quicker."""
_MOST_ONE_HOT = 64
"""States. With more, mapping that one candidate would take the time of all trials."""


class Candidate(NamedTuple):
    """An encoding, and the best netlist for it so far."""

    machine: Reduced
    codes: Codes
    context: Context
    model: Bounded
    network: Network


class EncodingSearch:
    """`model_for` returns the bound that `map` would set, given the first mapping."""

    def __init__(
        self,
        search: Search,
        mapper: Mapper,
        model_for: Callable[[Network], Bounded],
        limits: Limits,
    ) -> None:
        self._search, self._mapper, self._model_for = search, mapper, model_for
        self._technology, self._budget, self._rng = search.technology, search.budget, search.rng
        self._limits, self._reserve = limits, 0

    @property
    def _left(self) -> int:
        return self._budget.left - self._reserve

    def candidate(self, machine: Reduced, codes: Codes) -> Candidate:
        circuit = encoded(machine.table, codes)
        forms = Forms(Specification.of_gates(circuit, self._limits), self._budget.is_stopped)
        networks = (self._mapper.cover(*form).network for form in forms.first(2))
        network = min(networks, key=self._technology.cost_of)
        self._budget.spend(_SET_UP_PER_CELL * (len(network.nodes) + 40))
        return Candidate(machine, codes, self._context(circuit), self._model_for(network), network)

    def best(
        self,
        first: Candidate,
        machines: Sequence[Reduced],
        work: int,
        show: Callable[[Candidate, Score], None],
    ) -> Candidate:
        """Spend some work, and return the winner. `show` sees the leader of each round."""
        self._reserve, self._budget.state = self._budget.left - work, "choosing codes"
        ranked = self._trials(first, machines)
        ranked = ranked[: min(_MOST_FINALISTS, 1 + len(ranked) // _TRIALS_PER_FINALIST)]
        reserve = self._left * (1 - _HALVING_SHARE)
        while len(ranked) > 1:
            show(ranked[0], self._score(ranked[0]))
            work = int(self._left - reserve) // (len(ranked) - 1).bit_length()
            runs = list(islice(cycle(ranked), max(len(ranked), self._budget.width)))
            ranked = self._ranked(runs, work // len(runs))[: (len(ranked) + 1) // 2]
        show(ranked[0], self._score(ranked[0]))
        return self._polished(ranked[0])

    def _trials(self, first: Candidate, machines: Sequence[Reduced]) -> list[Candidate]:
        ranked, share = list[Candidate](), int(self._left * _TRIAL_SHARE)
        work = min(
            _TRIAL_WORK_PER_CELL * (len(first.network.nodes) + 1), share // _FEWEST_TRIALS // 2
        )
        # With a larger budget, the trials become more, and also longer.
        work = int(work * max(1, share / max(1, work) / 32) ** 0.5)
        reserve, candidates = (
            self._left - share,
            self._candidates(first, machines, ranked, work // 2),
        )
        while self._left > reserve and (batch := list(islice(candidates, self._budget.width))):
            ranked[:] = sorted(ranked + self._ranked(batch, work), key=self._score)
        return ranked or [first]

    def _candidates(
        self, first: Candidate, machines: Sequence[Reduced], ranked: Sequence[Candidate], work: int
    ) -> Iterator[Candidate]:
        """Yield encodings to try; later ones start more and more from the leaders of `ranked`."""
        yield first
        smallest, rng, cells = machines[0], self._rng, self._technology
        has_cheap_registers = cells.register_area <= cells.record.unit * cells.area_unit
        if has_cheap_registers and len(smallest.table.states) <= _MOST_ONE_HOT:
            yield self.candidate(smallest, one_hot_codes(smallest.table))
        usable = [m for m in machines if 1 < len(m.table.states) <= MOST_STATES]
        proposers: dict[int, Proposer] = {}
        for number in count() if usable else ():
            machine, near = usable[number % len(usable)], None
            if rng.random() < number / (number + 2 * _FEWEST_TRIALS) and ranked:
                leader = rng.choice(ranked[:3])
                machine, near = leader.machine, leader.codes
            if id(machine) not in proposers:
                proposers[id(machine)] = Proposer(machine.table, rng)
            width = len(binary_codes(machine.table)[machine.table.reset])
            if near is not None and len(near[machine.table.reset]) > width + 1:
                near = None
            width += rng.random() < (0.3 if has_cheap_registers else 0.05)
            codes = proposers[id(machine)].propose(width, self._budget.spend(work), near)
            yield self.candidate(machine, codes)

    def _polished(self, best: Candidate) -> Candidate:
        """Change one bit of the codes, mend the netlist, and keep the change if it is no worse."""
        work = _RECODING_WORK_PER_CELL * (len(best.network.nodes) + 10)
        while self._left > work * self._budget.width and best.codes[best.machine.table.reset]:
            changed = [self._recoded(best) for _ in range(self._budget.width)]
            best = min(self._ranked(changed, work)[0], best, key=self._score)
        return best

    def _recoded(self, candidate: Candidate) -> Candidate:
        """Invert a bit of the codes wherever some other bits, or none, have certain values.

        That change is its own inverse, so the old netlist between two copies of it is right.
        """
        rng, table = self._rng, candidate.machine.table
        width = len(candidate.codes[table.reset])
        bit, *others = rng.sample(range(width), min(width, rng.choice((1, 1, 2, 3, width))))
        tests = {other: rng.choice("01") for other in others}
        aig = Aig(width)
        roots = list(aig.inputs)
        roots[bit] = aig.xor(
            roots[bit], aig.all_of(roots[i] ^ (x == "0") for i, x in tests.items())
        )
        change, builder = (
            self._mapper.cover(aig, roots).network,
            Builder(candidate.network.input_count),
        )
        inputs, state = builder.inputs[:-width], builder.inputs[-width:]
        outputs = builder.splice(candidate.network, [*inputs, *builder.splice(change, state)])
        network = builder.finish([*outputs[:-width], *builder.splice(change, outputs[-width:])])
        codes = dict(candidate.codes)
        for name, code in codes.items():
            if all(code[i] == x for i, x in tests.items()):
                codes[name] = code[:bit] + "10"[int(code[bit])] + code[bit + 1 :]
        context = self._context(encoded(table, codes))
        return candidate._replace(codes=codes, context=context, network=network)

    def _context(self, circuit: Circuit) -> Context:
        return context_of(circuit, partial(self._mapper.dont_cares, circuit), 0, _MOST_WORDS)

    def _score(self, candidate: Candidate) -> Score:
        technology, table = self._technology, candidate.machine.table
        ports = ports_of(table, candidate.codes[table.reset])
        area = technology.cost_of(candidate.network) * technology.area_unit
        missed = candidate.model.negative_slack(ports, candidate.network)
        return Score(missed, area + technology.area_around(ports))

    def _ranked(self, candidates: Sequence[Candidate], work: int) -> list[Candidate]:
        """Anneal each for so much work, and return them, best first."""

        def annealed(candidate: Candidate, seed: int) -> Candidate:
            window = Window(candidate.network, candidate.context, candidate.model.bound, seed, work)
            return candidate._replace(
                network=anneal(window, self._technology, self._budget).network
            )

        tasks = [partial(annealed, candidate, self._search.new_seed()) for candidate in candidates]
        return sorted(self._budget.run(tasks), key=self._score)
