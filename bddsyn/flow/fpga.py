"""The default bound on an FPGA: the clock of the fastest mapping, through its own cells too."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from bddsyn.flow.job import Job, Pool
from bddsyn.flow.restructuring import mapped_with_choices, rewritten
from bddsyn.mapper.mapper import Covering, Mapper
from bddsyn.optimise.budget import SECOND
from bddsyn.proof.chain import Link
from bddsyn.rewrite.graph import Step
from bddsyn.rewrite.scripts import COMPRESS, SHUFFLE, SPEED_UP
from bddsyn.timing.carries import Paths
from bddsyn.timing.delay_models import Bounded
from bddsyn.timing.fpga_cells import fpga_cells, is_ice40
from bddsyn.timing.offsets import Offsets


def _period(link: Link) -> tuple[float, int]:
    paths = Paths(link.ports, link.network)
    return paths.period, paths.lead


@dataclass(frozen=True)
class MapAroundCarries:
    """On an FPGA, keep by default the clock of the fastest mapping, and add mappings that do.

    A bound on the depth of the logic alone would not do, as a path may run through a carry chain.
    Most FPGAs, but not the iCE40, can join LUTs into wider ones, with which their own flows gain
    speed. There the logic is first made shallower, and paths get a margin.
    """

    rounds: int = 3
    """A mapping moves the times of the chains, to which the next one adapts."""
    margin: float = 0.25
    """Placement makes a path about this share slower or faster, so any that near may be worst."""
    most_speed_ups: int = 8
    """Each is a random try. The first three gain most, and more than eight seldom do."""
    work_per_lut: int = SECOND // 2500
    """The budget must have this much left for each try, so that half remains for annealing."""
    aim: float = 0.7
    """Of the period. It is out of reach, yet spares the short paths, which would only grow."""
    levels_per_lut: int = 2
    """A LUT of four inputs holds two levels of gates."""
    script: tuple[Step, ...] = (*COMPRESS, *SHUFFLE, SPEED_UP, *COMPRESS[:2], SPEED_UP)
    """Flattening alone is soon stuck, so the gates are first given another structure."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        smallest = min(pool, key=job.area)
        ports = smallest.ports
        if not (job.goal.is_default and job.target.style == "luts" and fpga_cells(ports)):
            return pool
        forms = [job.source_of(smallest).link, smallest.then(smallest.gates)]
        if job.budget.left:
            forms.append(rewritten(job, forms[-1], (SPEED_UP, *COMPRESS), 0))
        fast = [link for form in forms for link in self._fastest(job, form)]
        fastest, margin = min(fast, key=_period), 0.0
        if not is_ice40(ports):
            fastest, margin = self._sped_up(job, fastest), self.margin
            forms[2:], fast = [fastest.origin], [*fast, fastest]
        bound = Paths(ports, fastest.network).bound(margin)
        job.goal = replace(job.goal, bound=math.inf)
        job.hold_to(Bounded(bound))
        assert bound.arrivals is not None
        after = [bound.time - due for due in bound.required]
        mapper = Mapper(job.search.technology, offsets=Offsets(list(bound.arrivals[:, 0]), after))
        in_time = (mapped_with_choices(job, form, bound.time, mapper)[0] for form in forms)
        return [*pool, *fast, *in_time]

    def _sped_up(self, job: Job, mapped: Link) -> Link:
        """Flatten the gates on the longest paths through logic and chains, and map them again."""
        found = [mapped]
        affordable = job.budget.left // job.budget.width // self.work_per_lut
        for _ in range(min(self.most_speed_ups, affordable // max(1, len(mapped.network.nodes)))):
            paths = Paths(mapped.ports, mapped.network)
            depth = int(self.levels_per_lut * (paths.lead + self.aim * paths.period))
            offsets = paths.offsets(self.levels_per_lut)
            form = rewritten(job, mapped.then(mapped.gates), self.script, depth, offsets)
            found.append(mapped := min(self._fastest(job, form), key=_period))
            if job.budget.is_stopped():
                break
        return min(found, key=lambda link: (_period(link), job.area(link)))

    def _fastest(self, job: Job, form: Link) -> Iterator[Link]:
        arrivals, technology = [0] * len(form.ports.inputs), job.search.technology
        for _ in range(self.rounds):
            mapper = Mapper(technology, parameters=Covering("time"), offsets=Offsets(arrivals))
            yield (link := mapped_with_choices(job, form, 0, mapper)[0])
            before, arrivals = arrivals, Paths(form.ports, link.network).arrivals
            if arrivals == before or job.budget.is_stopped():
                return
