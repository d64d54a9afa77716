"""Writing small designs of Yosys's word-level cells."""

import json
from itertools import count, islice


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


def constant(value, width):
    return [str(value >> place & 1) for place in range(width)]
