"""Small designs of Yosys's word-level cells."""

import json
from itertools import count, islice

import bddsyn
from bddsyn.arithmetic.building import Datapath
from bddsyn.arithmetic.merging import merged_sums
from bddsyn.design.base import spec_of
from bddsyn.proof.chain import Gates


class Design:
    """One module. A word is a list of nets, low bit first; "0" and "1" are the constants."""

    def __init__(self, inputs):
        self._nets, self._cells, self._shown = count(2), {}, []
        self.inputs = list(islice(self._nets, inputs))

    def cell(self, kind, inputs, outputs, parameters):
        """Add a cell, given the width of each output, and return their words."""
        words = {pin: list(islice(self._nets, width)) for pin, width in outputs.items()}
        self._cells[f"cell{len(self._cells)}"] = {
            "type": kind,
            "parameters": parameters,
            "port_directions": dict.fromkeys(inputs, "input") | dict.fromkeys(words, "output"),
            "connections": inputs | words,
        }
        return list(words.values())

    def operation(self, kind, width, signs, *operands):
        """Add a cell with the operands A and perhaps B, which have one sign or each their own."""
        pins, parameters = dict(zip("AB", operands)), {"Y_WIDTH": width}
        for (pin, word), sign in zip(
            pins.items(), signs if isinstance(signs, tuple) else [signs] * 2
        ):
            parameters |= {f"{pin}_WIDTH": len(word), f"{pin}_SIGNED": sign}
        return self.cell(kind, pins, {"Y": width}, parameters)[0]

    def show(self, *words):
        self._shown += words

    def write(self, path):
        ports = {"x": {"direction": "input", "bits": self.inputs}}
        ports |= {f"y{i}": {"direction": "output", "bits": y} for i, y in enumerate(self._shown)}
        path.write_text(json.dumps({"modules": {"top": {"ports": ports, "cells": self._cells}}}))
        return path

    def circuit(self, folder):
        return spec_of(bddsyn.read(self.write(folder / "words.json"))).circuit


def constant(value, width):
    return [str(value >> place & 1) for place in range(width)]


def random_datapath(rng, inputs=12, cells=8):
    """Sums and products that read each other: whole, cut, shifted, inverted and through logic."""
    design = Design(inputs)
    words = [design.inputs[at : at + rng.randint(1, 6)] for at in range(0, inputs, 3)]
    unread = []

    def operand():
        word = unread.pop() if unread and rng.random() < 0.7 else rng.choice(words)
        way = rng.randrange(12)
        if way == 0:
            return constant(rng.getrandbits(9), rng.randint(1, 9))
        if way == 1:
            return design.operation("$not", len(word), 0, word)
        if way == 2:
            return design.operation("$xor", len(word), 0, word, rng.choice(words))
        if way == 3 and rng.random() < 0.5:
            design.show(word[:1])
        cut = word[: rng.randint(1, len(word))]
        return {3: word[1:] or word, 4: ["0", "0", *word], 5: cut, 6: [*word, *cut]}.get(way, word)

    for _ in range(cells):
        kind = rng.choice(["$add", "$add", "$add", "$sub", "$sub", "$mul", "$mul", "$lt"])
        a = operand()
        b = a if rng.random() < 0.1 else operand()
        whole = len(a) + len(b) if kind == "$mul" else max(len(a), len(b)) + 1
        width = min(16, rng.choice([whole, whole, rng.randint(1, 16)]))
        words.append(design.operation(kind, width, rng.randint(0, 1), a, b))
        unread.append(words[-1])
    design.show(*unread)
    return design


def rebuilt(circuit, recodes=False, stretch=1.0):
    """Return a circuit's gates, and what the builder makes of them for some share of more time."""
    old = Gates(circuit.aig.copy(), circuit.on)
    equations = merged_sums(old, circuit.words)
    datapath = Datapath(old, equations, [0] * len(old.aig.inputs), equations * recodes)
    return old, datapath.in_time([int(stretch * datapath.fastest.gates.depth)] * len(old.roots))
