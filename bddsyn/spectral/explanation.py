"""What single coefficients are made of, in the terms of the two papers."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod

from bddsyn.bdd.managers import Node
from bddsyn.bdd.specification import Specification
from bddsyn.errors import LimitError
from bddsyn.explanations import Explanation, Step
from bddsyn.spectral.basis import Basis, Term, divided
from bddsyn.spectral.cubes import MAX_CUBES, factors_of, paths, weighted

Chosen = Sequence[tuple[int, Term]]
"""Coefficients, each as its output's index and its term."""


def explained(spec: Specification, basis: Basis, chosen: Chosen) -> Explanation:
    """Return the probabilities, or for the arithmetic and adding spectra the cubes, of each."""
    rows: Explanation = []
    steps = _Probabilities(spec, basis).of if basis.kind in ("walsh", "rm") else None
    for output, term in chosen:
        head = {"output": spec.outputs[output], "term": [spec.inputs[i] for i in term]}
        parts = steps(output, term) if steps else _cubes(spec, basis, output, term)
        rows += (head | part for part in parts)
        if len(rows) > MAX_CUBES:
            raise LimitError(
                f"the explanation has more than {MAX_CUBES:,} rows; choose fewer terms"
            )
    return rows


class _Probabilities:
    """Thornton and Nair's way: compose the output with a row of the transform, and walk that."""

    def __init__(self, spec: Specification, basis: Basis) -> None:
        self._spec, self._basis, self._space = spec, basis, spec.workspace()
        self._total = 1 << len(spec.inputs)

    def of(self, output: int, term: Term) -> list[Step]:
        with self._space.guard():
            return (self._reed_muller if self._basis.kind == "rm" else self._walsh)(output, term)

    def _reed_muller(self, output: int, term: Term) -> list[Step]:
        """The row is true where each input outside the term is at its polarity."""
        space, flips = self._space, self._basis.flips
        outside = [index for index in range(len(flips)) if index not in term]
        row = space.bdd.cube({space.names[index]: bool(flips[index]) for index in outside})
        literals = ["~" * (1 - flips[index]) + self._spec.inputs[index] for index in outside]
        step = self._step(
            " & ".join([self._spec.outputs[output], *literals]), space.on[output] & row
        )
        return [step | {"formula": f"{step['minterms']} mod 2", "value": step["minterms"] % 2}]

    def _walsh(self, output: int, term: Term) -> list[Step]:
        """The row is a parity, and the coefficient is the agreements less the disagreements."""
        space, flips, name = self._space, self._basis.flips, self._spec.outputs[output]
        differs, free = space.on[output], space.dont_care[output]
        for index in term:
            literal = ~space.variables[index] if flips[index] else space.variables[index]
            differs = space.bdd.apply("xor", differs, literal)
        event = " ^ ".join([name, *("~" * flips[i] + self._spec.inputs[i] for i in term)])
        steps = [self._step(event, differs & ~free)]
        value = self._total - 2 * steps[0]["minterms"]
        formula = f"{self._total} - 2 * {steps[0]['minterms']}"
        if free != space.bdd.false:
            steps[0]["event"] += ", where it cares"
            steps.append(self._step(f"{name} does not care", free))
            value, formula = value - steps[1]["minterms"], f"{formula} - {steps[1]['minterms']}"
        if self._basis.coding == "R":
            of_one = 0 if term else self._total
            value, formula = divided(of_one - value, 2), f"({of_one} - ({formula})) / 2"
        return [step | {"formula": formula, "value": value} for step in steps]

    def _step(self, event: str, node: Node) -> Step:
        diagram = self._space.export([node])
        [count] = diagram.minterms(diagram.on)
        return {"event": event, "probability": Fraction(count, self._total), "minterms": count}


def _cubes(spec: Specification, basis: Basis, output: int, term: Term) -> Iterator[Step]:
    """Falkowski and Chang's way."""
    diagram, flipped = spec.diagram, {"0": "1", "1": "0", "-": "-"}
    on, free = paths(diagram, diagram.on[output]), paths(diagram, diagram.dont_care[output])
    cubes, divisor = weighted(basis, on, free)
    for cube, weight in cubes:
        factors = [pair[index in term] for index, pair in enumerate(factors_of(basis, cube))]
        yield {
            "cube": cube,
            "adjusted": "".join(flipped[m] if f else m for m, f in zip(cube, basis.flips)),
            "factors": factors,
            "weight": divided(weight, divisor),
            "adds": divided(weight * prod(factors), divisor),
        }
