"""Machines as explicit tables, which are searched one state at a time."""

from itertools import product
from typing import NamedTuple


def words(width):
    return ["".join(bits) for bits in product("01", repeat=width)]


class Explicit(NamedTuple):
    first: str
    """A `3` is a register without a first value."""
    steps: dict
    """The next state and the outputs, by state and inputs."""
    prefix: str = "q"

    @property
    def inputs(self):
        return sorted({inputs for _, inputs in self.steps})

    def write(self, path):
        (_, inputs), (_, outputs) = next(iter(self.steps.items()))
        xs, ys = [f"x{i}" for i in range(len(inputs))], [f"y{i}" for i in range(len(outputs))]
        qs = [f"{self.prefix}{i}" for i in range(len(self.first))]
        lines = [".model m", " ".join([".inputs", *xs]), " ".join([".outputs", *ys])]
        lines += [f".latch d{q} {q} {value}" for q, value in zip(qs, self.first)]
        for j, name in enumerate([*(f"d{q}" for q in qs), *ys]):
            rows = [f"{q}{x} 1" for (q, x), (d, y) in self.steps.items() if (d + y)[j] == "1"]
            lines += [" ".join([".names", *(qs + xs if rows else []), name]), *rows]
        path.write_text("\n".join([*lines, ".end", ""]))
        return path

    def rings(self, start):
        rings, seen = [], set()
        while ring := set(start) - seen:
            rings.append(ring)
            seen |= ring
            start = [self.steps[state, x][0] for state in ring for x in self.inputs]
        return rings

    def last_outputs(self, trace):
        state = self.first
        for inputs in trace:
            state, outputs = self.steps[state, "".join(map(str, inputs.values()))]
        return outputs


def random_machine(rng, width, inputs=2, used=6):
    """Only `used` states are ever entered, and outputs are mostly 0, so differences lie deep."""
    entered = rng.sample(words(width), used)
    steps = {
        key: (rng.choice(entered), "".join(rng.choices("01", (5, 1), k=2)))
        for key in product(words(width), words(inputs))
    }
    return Explicit(entered[0], steps)


def reencoded(rng, machine, width):
    codes = dict(zip(words(len(machine.first)), rng.sample(words(width), 2 ** len(machine.first))))
    steps = random_machine(rng, width, len(machine.inputs[0])).steps
    steps |= {(codes[q], x): (codes[d], y) for (q, x), (d, y) in machine.steps.items()}
    return Explicit(codes[machine.first], steps, "r")


def of_netlist(netlist, like):
    """Simulate a netlist that has the registers of the machine `like`."""
    steps, count = {}, len(next(iter(like.steps.values()))[1])
    for state, inputs in like.steps:
        values = netlist.evaluate(dict(zip(netlist.inputs, map(int, inputs + state))))
        text = "".join(map(str, values.values()))
        steps[state, inputs] = text[count:], text[:count]
    return like._replace(steps=steps)


def shortest_difference(a, b, pairs=None):
    """Return the cycles of the shortest run that shows a difference, or None."""
    pairs, seen, cycles = set(pairs or [(a.first, b.first)]), set(), 0
    while pairs := pairs - seen:
        seen, cycles = seen | pairs, cycles + 1
        steps = [(a.steps[p, x], b.steps[q, x]) for p, q in pairs for x in a.inputs]
        if any(ours[1] != theirs[1] for ours, theirs in steps):
            return cycles
        pairs = {(ours[0], theirs[0]) for ours, theirs in steps}
    return None


def verilog(path, body, ports="input clk, input rst, input a, output y"):
    path.write_text(f"module m({ports});\n{body}\nendmodule\n")
    return path


def counter(path, width, wraps_at=None):
    """A counter whose only output shows that all bits are 1."""
    lines = [".model counter", ".inputs en", f".outputs c{width}", ".names en c0", "1 1"]
    for i in range(width):
        lines += [f".latch d{i} q{i} 0", f".names q{i} c{i} d{i}", "01 1", "10 1"]
        lines += [f".names q{i} c{i} c{i + 1}", "10 1" if i == wraps_at else "11 1"]
    path.write_text("\n".join([*lines, ".end", ""]))
    return path
