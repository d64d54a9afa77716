"""The wires that placement will give a design, estimated from its size and its library's cells."""

from functools import lru_cache
from statistics import median

from bddsyn.network.library import Library, WireModel

AUTO = "auto"
_LENGTHS = 0.0, 3.4, 6.8
_GATES, _GROWTH = 533, 0.27
_FARADS_PER_MICRON, _OHMS_PER_MICRON = 0.172e-15, 1.2


@lru_cache(16)
def _gate(library: Library) -> tuple[float, float]:
    """Return the area of the smallest gate of two inputs, and the load of a typical pin."""
    sheets = [x for x in library.sheets.values() if x.cell and x.cell.pins and x.area]
    gates = [x for x in sheets if x.cell and len(x.cell.pins) == 2] or sheets
    area = min((x.area for x in gates), default=1)
    pins = (
        x.timing.loads.get(pin, (0, 0))
        for x in gates
        if x.cell and x.area <= 2 * area
        for pin in x.cell.pins
    )
    return float(area), median([max(loads) for loads in pins] or [0])


def placed_model(library: Library) -> WireModel:
    if not library.units:
        return WireModel()
    (seconds, farads), (area, pin) = library.units, _gate(library)
    side = area**0.5 * _FARADS_PER_MICRON / farads
    resistance = _OHMS_PER_MICRON / _FARADS_PER_MICRON * farads**2 / seconds
    return WireModel([side * length for length in _LENGTHS], resistance)


def growth(library: Library, area: float) -> float:
    return float((area / _gate(library)[0] / _GATES) ** _GROWTH)
