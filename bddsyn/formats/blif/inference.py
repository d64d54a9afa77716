"""Ports that a model does not list: undriven nets are its inputs, and unread ones its outputs."""

from collections.abc import Collection, Mapping

import networkx as nx

from bddsyn.formats.source import quoted
from bddsyn.formats.structure.hierarchy import definition_of, undefined
from bddsyn.formats.structure.modules import Module, Net


def infer_ports(models: Mapping[str, Module], listed: Mapping[str, Collection[str]]) -> None:
    """Complete each model for which `listed` lacks `inputs` or `outputs`."""
    lacking = [name for name in models if len(listed[name]) < 2 and not models[name].is_black_box]
    uses: nx.DiGraph[str] = nx.DiGraph()
    uses.add_nodes_from(lacking)
    uses.add_edges_from((name, use.model) for name in lacking for use in models[name].uses)
    # A model's ports tell the direction of its instances' pins, so inner models come first.
    for name in nx.dfs_postorder_nodes(uses):
        if name in models and len(listed[name]) < 2 and not models[name].is_black_box:
            _infer(models[name], models, listed[name])


def _infer(module: Module, models: Mapping[str, Module], listed: Collection[str]) -> None:
    read, driven = _mentions(module, models)
    found = {"inputs": 0, "outputs": 0}
    if "inputs" not in listed:
        for name, line in read.items():
            if name not in driven and name not in module.inputs:
                module.add_input(name, line)
                module.ports[name] = (name,)
                found["inputs"] += 1
    if "outputs" not in listed:
        for name, line in driven.items():
            if name not in read:
                module.add_output(name, line)
                module.ports[name] = (name,)
                found["outputs"] += 1
    for kind, nets in (("inputs", "undriven"), ("outputs", "unread")):
        if found[kind]:
            text = f"{quoted(module.name)} has no .{kind}, so its {nets} nets are taken for them"
            module.source.note(module.line, text)


def _mentions(
    module: Module, models: Mapping[str, Module]
) -> tuple[dict[str, int], dict[str, int]]:
    """Return the nets that are read and those that are driven, each with its first line."""
    read: list[tuple[Net | None, int]] = []
    driven: list[tuple[Net | None, int]] = []
    for net, driver in module.drivers.items():
        read += [(operand, driver.line) for operand in driver.operands]
        driven.append((net, driver.line))
    for register in module.registers.values():
        read += [(register.data, register.line), (register.clock, register.line)]
        driven.append((register.state, register.line))
    for use in module.uses:
        model = definition_of(module.source, use, models)
        if model is None:
            raise undefined(module.source, use)
        for pin, nets in use.pins.items():
            if isinstance(model, Module):
                is_read = pin in model.inputs
            else:
                is_read = pin in model and model[str(pin)].direction == "input"
            (read if is_read else driven).extend((net, use.line) for net in nets)
    return _in_order(module, read), _in_order(module, driven)


def _in_order(module: Module, mentions: list[tuple[Net | None, int]]) -> dict[str, int]:
    lines: dict[str, int] = {}
    for net, line in sorted(mentions, key=lambda mention: mention[1]):
        if isinstance(net, str) and net not in module.defaults:
            lines.setdefault(net, line)
    return lines
