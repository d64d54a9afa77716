"""What BLIF leaves to its reader: bus pins, parameters, and ports that a model does not list."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import networkx as nx

from bddsyn.formats.names import unquoted
from bddsyn.formats.source import quoted
from bddsyn.formats.structure.hierarchy import definition_of, undefined
from bddsyn.formats.structure.modules import OPEN, Module, Net, Use
from bddsyn.network.boundary import Constant, Wire

_BIT = re.compile(r"(.+)\[([0-9]{1,9})\]")
_FRACTION = re.compile(r"-?[0-9]+\.[0-9]+(e[+-]?[0-9]+)?")
_WIDEST_BUS = 1 << 16


def annotated(module: Module, line: int, keyword: str, words: Sequence[str]) -> Use:
    """Return the module's last instance, with what a `.cname`, `.param` or `.attr` says of it."""
    use, text = module.uses[-1], " ".join(words[1:])
    if keyword == ".cname" and words:
        return use._replace(name=words[0], is_named=True)
    if keyword == ".param":
        value = _constant(text)
        if value is None:
            raise module.source.error(line, f"a .param is bits or a string, not {quoted(text)}")
        return use._replace(parameters={**(use.parameters or {}), words[0]: value})
    if words[:1] == ["init"] and text in ("0", "1"):
        for net in use.pins.get("Q", ()):
            module.set_initial(net, int(text), line)
    elif keyword == ".attr" and text:
        attribute = unquoted(text) if text[0] == '"' else text
        return use._replace(attributes={**(use.attributes or {}), words[0]: attribute})
    return use


def _constant(text: str) -> Constant | None:
    if len(text) > 1 and text[0] == text[-1] == '"':
        return Constant("?", other=unquoted(text))
    if _FRACTION.fullmatch(text):
        return Constant("?", other=float(text))
    return Constant(text, signed=None) if text and not text.strip("01xz") else None


def _buses(names: Iterable[str]) -> dict[str, range]:
    """Return the indices that the bits `a[1]`, `a[3]`, … of each stem span."""
    listed, found = set(names), defaultdict(list)
    for bit in filter(None, map(_BIT.fullmatch, sorted(listed))):
        found[bit[1]].append(int(bit[2]))
    spans = {stem: range(min(indices), max(indices) + 1) for stem, indices in found.items()}
    return {stem: s for stem, s in spans.items() if stem not in listed and s.stop <= _WIDEST_BUS}


def with_buses(use: Use) -> Use:
    """Join the pins `a[0]`, `a[1]`, … into one pin `a`. Bits below the first one are open."""
    names = [str(pin) for pin, nets in use.pins.items() if nets]
    buses = _buses(names) if any(name.endswith("]") for name in names) else {}
    if not buses:
        return use
    pins: dict[str | int, Sequence[Net]] = {}
    for name in names:
        stem = name.rpartition("[")[0]
        if stem not in buses or not _BIT.fullmatch(name):
            pins[name] = use.pins[name]
        elif stem not in pins:
            buses[stem] = range(buses[stem].stop)
            pins[stem] = [(use.pins.get(f"{stem}[{i}]") or [OPEN])[0] for i in buses[stem]]
    return use._replace(pins=pins, indices=buses)


def declare_black_box(module: Module) -> None:
    """List a model's ports, with their bits joined into buses."""
    directions = dict.fromkeys(module.inputs, "input")
    for name, _ in module.outputs:
        directions[name] = "inout" if name in module.inputs else "output"
    buses, ports = _buses(directions), {}
    for name, direction in directions.items():
        bit = _BIT.fullmatch(name)
        stem = bit[1] if bit and bit[1] in buses else name
        ports[stem] = Wire[Net](stem, direction, buses.get(stem, range(1)), buses.get(stem))
    module.wires = list(ports.values())


def infer_ports(models: Mapping[str, Module], listed: Mapping[str, Collection[str]]) -> None:
    """Complete each model for which `listed` lacks `inputs` or `outputs`."""
    lacking = {
        name: m for name, m in models.items() if len(listed[name]) < 2 and not m.is_black_box
    }
    uses: nx.DiGraph[str] = nx.DiGraph()
    uses.add_nodes_from(lacking)
    uses.add_edges_from((name, use.model) for name in lacking for use in models[name].uses)
    # A model's ports tell the direction of its instances' pins, so inner models come first.
    for name in nx.dfs_postorder_nodes(uses):
        if name in lacking:
            _infer(models[name], models, listed[name])


def _infer(module: Module, models: Mapping[str, Module], listed: Collection[str]) -> None:
    read, driven = _mentions(module, models)
    undriven = {x: line for x, line in read.items() if x not in driven and x not in module.inputs}
    unread = {x: line for x, line in driven.items() if x not in read}
    for kind, what, nets in ("inputs", "undriven", undriven), ("outputs", "unread", unread):
        if nets and kind not in listed:
            for name, line in nets.items():
                module.add_port(kind, name, line)
            text = f"{quoted(module.name)} has no .{kind}, so its {what} nets are taken for them"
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
        line = module.register_lines[register.state]
        read += [(register.data, line), (register.clock, line)]
        driven.append((register.state, line))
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
