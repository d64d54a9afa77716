"""The JSON that `dd`'s managers dump and load.

It has the keys `level_of_var` and `roots`, and then a `[level, low, high]` for each node's number.
A negative number is a complemented node. bddsyn adds `name`, `inputs` and `dont_care`, which names
the root that holds an output's don't cares.
"""

import json
from collections.abc import Mapping
from typing import Any

from bddsyn.bdd.specification import Specification
from bddsyn.formats.names import Namespace, labelled_ports
from bddsyn.formats.source import Source, quoted
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.circuit import Circuit

_TRUE = 1
_MOST_DIGITS, _LOWEST_ADDRESS = 29, 1 << 16
"""`dd.cudd` numbers its nodes by their addresses in memory."""
_CONSTANTS = {"T": _TRUE, "F": -_TRUE}
_HEADER = ("level_of_var", "roots", "name", "inputs", "dont_care")


def dd_json_text(spec: Specification) -> str:
    """Return the function's BDDs. `dd` reads them line by line, children first."""
    diagram = spec.diagram
    level_of = {variable: level for level, variable in enumerate(diagram.order)}
    numbers, lines = [-_TRUE], []

    def number(edge: int) -> int:
        return -numbers[edge >> 1] if edge & 1 else numbers[edge >> 1]

    for own, (variable, low, high) in enumerate(diagram.nodes[1:], _TRUE + 1):
        sign = 1 if number(high) > 0 else -1  # In dd, it is the high edge that has no complement.
        lines.append(f'"{own}": {[level_of[variable], sign * number(low), sign * number(high)]}')
        numbers.append(sign * own)
    roots = dict(zip(spec.outputs, map(number, diagram.on)))
    space, dont_care = Namespace(spec.outputs), {}
    for output, edge in zip(spec.outputs, diagram.dont_care):
        if edge != FALSE:
            dont_care[output] = space.fresh(f"{output}_dont_care")
            roots[dont_care[output]] = number(edge)
    levels = {name: level_of[index] for index, name in enumerate(spec.inputs)}
    # dd passes over other keys only if they share this line.
    first = {"level_of_var": levels, "name": spec.name, "inputs": spec.inputs}
    header = [json.dumps(first | {"dont_care": dont_care}), json.dumps({"roots": roots})]
    return "{\n" + ",\n".join([*(line[1:-1] for line in header), *lines]) + "\n}\n"


def read_dd_json(source: Source, document: Mapping[str, Any]) -> Circuit:
    """Return a multiplexer for each node. The inputs are all variables, from the top down."""
    if not {"level_of_var", "roots"} <= document.keys():
        raise source.error(1, "a dump of dd has the keys level_of_var and roots")
    return _Reader(source, document).circuit()


class _Reader:
    def __init__(self, source: Source, document: Mapping[str, Any]) -> None:
        self._source, self._document = source, document
        self._literals = {_TRUE: TRUE}

    def circuit(self) -> Circuit:
        levels, inputs = self._variables()
        index_of = {name: index for index, name in enumerate(inputs)}
        order = [index_of[name] for name in sorted(levels, key=levels.__getitem__)]
        aig = Aig(len(inputs))
        self._build(aig, {level: aig.inputs[index_of[name]] for name, level in levels.items()})
        roots = self._roots()
        free = self._document.get("dont_care", {})
        if not isinstance(free, dict) or not all(
            isinstance(name, str) and name in roots for name in (*free, *free.values())
        ):
            raise self._error("dont_care", "dont_care maps the names of roots to those of others")
        helpers = set(free.values()) - set(free)
        outputs = [name for name in roots if name not in helpers]
        named = outputs if isinstance(self._document["roots"], dict) else []
        title = str(self._document.get("name") or self._source.name.removesuffix(".bdd"))
        ports = labelled_ports(self._source, title, (len(inputs), len(outputs)), inputs, named)
        dont_care = [roots[free[name]] if name in free else FALSE for name in outputs]
        return Circuit(ports, aig, [roots[name] for name in outputs], dont_care, order)

    def _variables(self) -> tuple[dict[str, int], list[str]]:
        levels = self._document["level_of_var"]
        is_numbered = isinstance(levels, dict) and all(type(v) is int for v in levels.values())
        if not is_numbered or len(set(levels.values())) < len(levels) or "" in levels:
            raise self._error("level_of_var", "each variable needs a name, and a level of its own")
        self._source.enforce("ports", len(levels))
        inputs = self._document.get("inputs", sorted(levels, key=levels.__getitem__))
        if not isinstance(inputs, list) or sorted(inputs, key=str) != sorted(levels):
            raise self._error("inputs", "inputs lists the variables of level_of_var")
        return levels, inputs

    def _build(self, aig: Aig, variables: Mapping[int, int]) -> None:
        nodes = {key: node for key, node in self._document.items() if key not in _HEADER}
        self._source.enforce("gates", len(nodes))
        for key, node in nodes.items():
            is_node = isinstance(node, list) and len(node) == 3 and type(node[0]) is int
            if not (
                is_node and key.isdecimal() and len(key) <= _MOST_DIGITS and node[0] in variables
            ):
                raise self._error(
                    key, f"{quoted(key)} is not a node's number and [level, low, high]"
                )
        # From the bottom up, so that a file whose keys were sorted is read too.
        for key, (level, low, high) in sorted(nodes.items(), key=lambda item: -item[1][0]):
            children = self._literal(key, low), self._literal(key, high)
            self._literals[int(key)] = aig.mux(variables[level], *children)

    def _roots(self) -> dict[str, int]:
        roots = self._document["roots"]
        if isinstance(roots, list):
            roots = {f"y{index}": root for index, root in enumerate(roots)}
        if not isinstance(roots, dict) or not roots or "" in roots:
            raise self._error("roots", "roots lists at least one node, or maps names to nodes")
        self._source.enforce("ports", len(roots))
        # dd.cudd gives a constant root as the address of its terminal, which it does not list.
        unlisted = {abs(root) for root in roots.values() if type(root) is int}
        unlisted -= self._literals.keys()
        if len(unlisted) == 1 and min(unlisted) > _LOWEST_ADDRESS:
            self._literals[min(unlisted)] = TRUE
        return {name: self._literal("roots", root) for name, root in roots.items()}

    def _literal(self, key: str, edge: object) -> int:
        number = _CONSTANTS.get(edge) if isinstance(edge, str) else edge
        if type(number) is not int or abs(number) not in self._literals:
            raise self._error(key, f"{quoted(str(edge))} is not a node on a lower level")
        return self._literals[abs(number)] ^ (number < 0)

    def _error(self, key: str, cause: str) -> Exception:
        """Point at the line of a key."""
        before, found, _ = self._source.text().partition(f"{json.dumps(key)}:")
        return self._source.error(before.count("\n") + 1 if found else 1, cause)
