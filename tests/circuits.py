"""Circuits of any size whose right answers are known from arithmetic."""

from bddsyn.design.function import function_from
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from tests.oracles import simulate


def of_gates(aig, roots):
    inputs = tuple(f"x{i}" for i in range(len(aig.inputs)))
    ports = Ports("gates", inputs, tuple(f"y{j}" for j in range(len(roots))))
    return function_from(Circuit(ports, aig, roots, [FALSE] * len(roots)), DEFAULT_LIMITS)


def ripple(aig, left, right):
    carry, total = FALSE, []
    for a, b in zip(left, right):
        total.append(aig.xor(aig.xor(a, b), carry))
        carry = aig.or_(aig.and_(a, b), aig.and_(aig.xor(a, b), carry))
    return [*total, carry]


def adder(bits):
    """Both operands and the result have their least significant bit first."""
    aig = Aig(2 * bits)
    return of_gates(aig, ripple(aig, aig.inputs[:bits], aig.inputs[bits:]))


def multiplier(bits):
    aig = Aig(2 * bits)
    low, high = [], [FALSE] * bits
    for b in aig.inputs[bits:]:
        last, *high = ripple(aig, high, [aig.and_(a, b) for a in aig.inputs[:bits]])
        low.append(last)
    return of_gates(aig, low + high)


def random_gates(rng, inputs, gates, outputs):
    """ANDs, XORs and multiplexers, which mostly read recent signals."""
    aig = Aig(inputs)
    signals = list(aig.inputs)
    for _ in range(gates):
        near = signals[-3 * inputs :]
        a, b, c = (rng.choice(near) ^ rng.getrandbits(1) for _ in range(3))
        kind = rng.random()
        signals.append(
            aig.and_(a, b) if kind < 0.6 else aig.xor(a, b) if kind < 0.75 else aig.mux(a, b, c)
        )
    return of_gates(aig, signals[-outputs:])


def sums_of(netlist, pairs):
    """The number at the outputs for each pair of operands."""
    bits = len(netlist.inputs) // 2
    points = [[(a | b << bits) >> i & 1 for i in range(2 * bits)] for a, b in pairs]
    return [sum(bit << i for i, bit in enumerate(row)) for row in simulate(netlist, points)]


def random_pla(folder, rng, inputs, outputs, cubes):
    rows = [
        ("".join(rng.choices("01--", k=inputs)), "".join(rng.choices("0011-", k=outputs)))
        for _ in range(cubes)
    ]
    path = folder / "random.pla"
    path.write_text(f".i {inputs}\n.o {outputs}\n" + "".join(f"{a} {b}\n" for a, b in rows))
    return path, rows
