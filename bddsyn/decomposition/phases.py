"""Saving inverters around a module such as majority, whose pins can carry an inversion through."""

from collections import Counter
from random import Random

from bddsyn.network.cells import NOT, Cell
from bddsyn.network.mapped import ONE, ZERO, Builder, Network

_MOST_PINS = 6
"""The test for inverting pins takes 4^pins steps."""
_SWEEPS, _MOST_MOVES, _FIRST_TEMPERATURE = 200, 300_000, 0.7
"""At first one more inverter passes one time in four."""


def _inverting_pins(cell: Cell) -> list[int] | None:
    """Return which pins, if complemented together, complement the output."""
    count = len(cell.pins)
    for mask in range(1, 1 << count if count <= _MOST_PINS else 0):
        if all(value != cell.table[m ^ mask] for m, value in enumerate(cell.table)):
            return [mask >> bit & 1 for bit in reversed(range(count))]
    return None


def with_fewer_inverters(network: Network, cell: Cell) -> Network:
    """Build some modules in the other phase, if that needs fewer `NOT` cells."""
    inverting = _inverting_pins(cell)
    if inverting is None or cell == NOT:
        return network
    # An edge is twice a signal, plus 1 if complemented; edges 0 and 1 are the constants.
    edges = [ZERO, ONE, *(2 * signal for signal in range(2, network.first_cell))]
    modules: dict[int, list[int]] = {}
    for kind, pins, signal in network.nodes:
        edges.append(edges[pins[0]] ^ 1 if kind == NOT else 2 * signal)
        if kind != NOT:
            modules[signal] = [edges[pin] for pin in pins]
    outputs = [edges[output] for output in network.outputs]
    flipped = _anneal(modules, outputs, inverting)

    builder = Builder(network.input_count)
    built = {edge: signal for signal, edge in enumerate(edges[: network.first_cell])}

    def signal_of(edge: int) -> int:
        return built[edge] if edge in built else builder.add(NOT, [built[edge ^ 1]])

    for signal, fanins in modules.items():
        flip = signal in flipped
        drivers = [signal_of(edge ^ flip & inverts) for edge, inverts in zip(fanins, inverting)]
        built[2 * signal + flip] = builder.add(cell, drivers)
    result = builder.finish([signal_of(edge) for edge in outputs])
    return min(network, result, key=lambda candidate: len(candidate.nodes))


def _anneal(modules: dict[int, list[int]], outputs: list[int], inverting: list[int]) -> set[int]:
    """Return the modules to complement, so that few signals are read in the phase not built."""
    fanouts = Counter([*outputs, *(edge for fanins in modules.values() for edge in fanins)])
    flipped: set[int] = set()

    def inverters(signals: set[int]) -> int:
        return sum(fanouts[2 * s + (s not in flipped)] > 0 for s in signals if s != ZERO)

    def flip(signal: int) -> None:
        for edge, inverts in zip(modules[signal], inverting):
            edge ^= inverts & (signal in flipped)
            fanouts[edge] -= 1
            fanouts[edge ^ inverts] += 1
        flipped.symmetric_difference_update([signal])

    rng, candidates = Random(0), list(modules)
    best, excess, moves = set[int](), 0, min(_SWEEPS * len(modules), _MOST_MOVES)
    for move in range(moves):
        signal = rng.choice(candidates)
        touched = {signal, *(edge >> 1 for edge in modules[signal])}
        before = inverters(touched)
        flip(signal)
        change = inverters(touched) - before
        if change > rng.expovariate(1) * _FIRST_TEMPERATURE * (1 - move / moves):
            flip(signal)
        elif (excess := excess + change) < 0:
            best, excess = set(flipped), 0
    return best
