"""The pass that turns a state table into logic and registers."""

from dataclasses import dataclass, replace
from random import Random

from bddsyn.errors import InputError
from bddsyn.flow.annealing import PlanEffort
from bddsyn.flow.job import EachLink, Job
from bddsyn.flow.result import Encoding, MappedNetlist
from bddsyn.network.aig import Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import Network
from bddsyn.network.naming import fresh_name
from bddsyn.network.registers import UNKNOWN
from bddsyn.network.state_logic import Codes, binary_codes, encoded
from bddsyn.optimise.annealer import Score
from bddsyn.optimise.budget import SECOND
from bddsyn.proof.chain import Link
from bddsyn.sequential.encoding_search import Candidate, EncodingSearch
from bddsyn.sequential.fixed_codes import RULES, codes_from_file
from bddsyn.sequential.minimising import Reduced, merged, minimised, trimmed
from bddsyn.sequential.table_proof import prove_against_table


@dataclass(frozen=True)
class EncodeStates(EachLink):
    """Minimise a state table and choose its codes. The finished netlist is proved against it."""

    minimisations: int = 6
    """Each merges other states, which suit other codes."""
    share: float = 0.8
    """Of the seconds or steps. The rest goes to the winner."""
    work_per_cell: int = SECOND // 50
    most_work: int = 3 * SECOND
    """Both for the default effort."""

    def apply(self, job: Job, link: Link) -> Link:
        spec, table, encoding = link.spec, link.spec.state_table, job.options.encoding
        if not table:
            if encoding != "best":
                raise InputError(f"{spec.name} is no state table, so it takes no encoding")
            return link
        if spec.order_is_fixed:
            raise InputError(
                f"{spec.name}: a state table takes no variable order; its codes change"
            )
        if job.options.reset:
            raise InputError(f"{spec.name}: a state table has a reset state, and takes no --reset")
        if encoding != "best" and encoding not in RULES:
            return _encoded(job, link, *codes_from_file(encoding, table, spec.limits))
        job.progress(0, "minimising")
        count = self.minimisations if encoding == "best" else 1
        first, *_ = machines = minimised(table, Random(job.options.seed), count)
        if encoding != "best" or not job.mapper or len(first.table.states) == 1:
            return _encoded(job, link, first, RULES.get(str(encoding), binary_codes)(first.table))
        # Merged states can hide a regular structure that is worth more than a register.
        if len(first.table.states) < len((whole := trimmed(table)).states):
            machines.append(merged(whole, [[state] for state in whole.states]))
        best = self._best(job, link, machines)
        job.starts.append(best.network)
        return _encoded(job, link, best.machine, best.codes, best.network)

    def _best(self, job: Job, link: Link, machines: list[Reduced]) -> Candidate:
        def show(leader: Candidate, score: Score) -> None:
            machine, codes, _, _, network = leader
            if not job.options.is_clocked:
                job.watch(score, lambda: _encoded(job, link, machine, codes).then(network))

        assert job.mapper
        goal, target, options = job.goal, job.target, job.options
        search = EncodingSearch(
            job.search,
            job.mapper,
            lambda x: goal.allowing(x, target).model(target),
            link.spec.limits,
        )
        first = search.candidate(machines[0], binary_codes(machines[0].table))
        quick = min(self.work_per_cell * (len(first.network.nodes) + 5), self.most_work)
        PlanEffort(quick)(job, [link])
        is_default = options.seconds is None and options.steps is None
        work = int(job.budget.left * (1 if is_default else self.share))
        return search.best(first, machines, work, show)


def _encoded(
    job: Job, link: Link, machine: Reduced, codes: Codes, cells: Network | None = None
) -> Link:
    circuit, reset, table = encoded(machine.table, codes), None, link.spec.state_table
    if job.options.is_clocked:
        circuit, reset = _with_reset(circuit, cells)
    assert table
    own = {x: codes[machine.stand_ins[x]] for x in table.states if x in machine.stand_ins}

    def check(netlist: MappedNetlist) -> None:
        prove_against_table(link.spec, netlist, reset)
        netlist._encoding = Encoding(len(codes), len(circuit.ports.latches), own)

    return link.replaced(circuit, check)


def _with_reset(circuit: Circuit, start: Network | None) -> tuple[Circuit, str]:
    """Add a synchronous reset, as a library's flip-flops have no first value; return its name."""
    ports, count = circuit.ports, len(circuit.ports.primary_inputs)
    name, aig = fresh_name("reset", set(ports.names)), Aig(len(ports.inputs) + 1)
    inputs = list(aig.inputs)
    reset = inputs.pop(count)
    on = start.to_aig(aig, inputs) if start else aig.copy_from(circuit.aig, circuit.on, inputs)
    free = aig.copy_from(circuit.aig, circuit.dont_care, inputs)
    for index, latch in enumerate(ports.latches, len(ports.primary_outputs)):
        on[index] = aig.mux(reset, on[index], latch.initial)
        free[index] = aig.and_(free[index], reset ^ 1)
    ports = replace(
        ports,
        inputs=(*ports.primary_inputs, name, *ports.states),
        latches=tuple(latch._replace(initial=UNKNOWN) for latch in ports.latches),
        has_implicit_reset=False,
    )
    return Circuit(ports, aig, on, free), name
