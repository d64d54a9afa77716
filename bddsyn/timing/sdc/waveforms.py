"""The waveforms of generated clocks. They follow their masters, which a file may define again."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from bddsyn.errors import InputError
from bddsyn.timing.sdc.model import Clock


class Generator(NamedTuple):
    """How a clock comes from its master."""

    master: str
    factor: float = 1.0
    """Of the period."""
    duty: float | None = None
    edges: Sequence[int] = ()
    """The master's edges, from 0 on, at which it rises, falls and rises again."""
    shifts: Sequence[float] = (0.0, 0.0, 0.0)
    is_inverted: bool = False

    def applied(self, master: Clock, clock: Clock) -> Clock:
        """Return a clock with the waveform that comes from that of its master."""
        rise, fall, again = self._times(master)
        if not rise < fall < again:
            raise InputError("a generated clock's edges do not follow one another")
        period = again - rise
        first, second = (fall, again) if self.is_inverted else (rise, fall)
        edges = first / period, second / period
        return clock._replace(period=period, edges=edges, master=self.master)

    def _times(self, master: Clock) -> list[float]:
        if self.edges:
            times = (master.period * (count // 2 + master.edges[count % 2]) for count in self.edges)
            return [time + shift for time, shift in zip(times, self.shifts)]
        period = master.period * self.factor
        rise, fall = (period * share for share in master.edges)
        if self.factor >= 2 and int(self.factor).bit_count() == 1:  # Flip-flops divide so.
            rise = master.period * master.edges[0]
            fall = rise + period / 2
        return [rise, rise + period * self.duty if self.duty else fall, rise + period]


def generated(clocks: Mapping[str, Clock], generators: Mapping[str, Generator]) -> dict[str, Clock]:
    """Return the clocks, each generated one with the waveform that its master has in the end."""
    found, masters = dict(clocks), {name: [rule.master] for name, rule in generators.items()}
    try:
        order = list(TopologicalSorter(masters).static_order())
    except CycleError as error:
        raise InputError(f"the clock {error.args[1][0]} is generated from itself") from None
    for name in order:
        if rule := generators.get(name):
            found[name] = rule.applied(found[rule.master], found[name])
    return found
