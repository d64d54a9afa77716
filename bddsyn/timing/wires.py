"""What a wire's resistance does to delays and slews.

Behind a resistive wire, timers such as OpenSTA take a gate for a ramp in series with a resistance
(Dartu, Menezes and Pileggi, IEEE Trans. CAD 15(5), 1996). The ramp is fitted to the first half of
the library's slew, and the second half then has a longer tail.
"""

from functools import lru_cache

import numpy as np

from bddsyn.network.library import Arc, Library, Table

_MIDDLE = 0.5
_RAMPS = np.geomspace(0.01, 100, 60)
"""The lengths of ramp that are tried, in time constants."""


def wire_loads(known: np.ndarray, fanouts: np.ndarray) -> np.ndarray:
    """Return the load of the wires of nets with so many fanouts, from those of the first few."""
    last = np.minimum(fanouts, len(known) - 1)
    return np.asarray(known[last] + (fanouts - last) * (known[-1] - known[-2]))


def wire_delays(library: Library, fanouts: np.ndarray, pin_load: float) -> np.ndarray:
    """Return Elmore's delay to a pin, where each fanout has an equal share of the wire."""
    share = wire_loads(np.array(library.wire_loads), fanouts) / np.maximum(fanouts, 1)
    return np.asarray(library.wire_resistance * share * (share + pin_load))


def with_tail(arc: Arc, thresholds: tuple[float, float]) -> Table:
    """Return an arc's slews as they are behind a resistive wire."""
    delay, slew = arc.delay, arc.slew
    if len(delay.loads) < 2 or (delay.slews, delay.loads) != (slew.slews, slew.loads):
        return slew
    delays, slews = (np.reshape(table.values, (len(slew.slews), -1)) for table in (delay, slew))
    resistance = np.abs(np.gradient(delays, delay.loads, axis=1))
    constants = np.maximum(resistance * delay.loads, 1e-12)
    stretch = np.interp(slews / constants, *_stretches(*thresholds))
    return slew._replace(values=(slews * stretch).ravel().tolist())


@lru_cache(8)
def _stretches(low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """Return slews in time constants, and how many times longer the fitted waveform's are."""
    start, middle, end = (_crossings(level) for level in (low, _MIDDLE, high))
    fitted = (middle - start) * (high - low) / (_MIDDLE - low)
    return fitted, (end - start) / fitted


def _crossings(level: float) -> np.ndarray:
    """Return when the load behind each ramp reaches a level, by bisection."""

    def behind_endless_ramp(time: np.ndarray) -> np.ndarray:
        return np.asarray(np.maximum(time, 0) + np.expm1(-np.maximum(time, 0)))

    early, late = np.zeros_like(_RAMPS), _RAMPS + 20
    for _ in range(40):
        time = (early + late) / 2
        is_past = behind_endless_ramp(time) - behind_endless_ramp(time - _RAMPS) > level * _RAMPS
        early, late = np.where(is_past, early, time), np.where(is_past, time, late)
    return late
