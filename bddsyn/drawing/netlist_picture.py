"""Netlists as schematics, from left to right. Each pin shows its net; wires join only cells."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from bddsyn.drawing.cover import cover_of
from bddsyn.drawing.labels import shortened, wrapped
from bddsyn.drawing.pictures import BLUE, BODY, INK, RED, Outline, Picture
from bddsyn.drawing.symbols import CellLabels, Tag, boxed, symbol_of
from bddsyn.drawing.view import View
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import is_free, packaging_of
from bddsyn.network.mapped import FIRST_INPUT, Network, Node
from bddsyn.network.naming import named_nodes, net_names, used_signals
from bddsyn.network.registers import Register
from bddsyn.reporting import abridged

_MOST_IN_CAPTION = 12
_MOST_WIRES = 80
"""With more, a net has wires only to the next level, or else to its nearest fanout."""
_LEAST_GAP, _GAP_A_PIN, _WIDEST_GAP = 0.3, 0.02, 2.5  # Between columns, in inches.
_WIRE_COLOURS = ("#495057", "#1c7ed6", "#2f9e44", "#9c36b5", "#0c8599", "#a07400", "#868e96")
_TIMES = "\N{MULTIPLICATION SIGN}"
_INITIAL = {0: ", starts as 0", 1: ", starts as 1"}
_CLOCK_PINS = {"fe": "▷ falling", "ah": "open at 1", "al": "open at 0", "as": "async"}


def longest_path(network: Network, outputs: Sequence[int]) -> list[int]:
    """Return the signals along a path with the most cells, from an input to one of `outputs`."""
    arrival = network.depths.__getitem__
    path = [max((network.outputs[output] for output in outputs), key=arrival, default=0)]
    while path[-1] >= network.first_cell:
        pins = network.drivers[path[-1]].fanins
        path.append(max(pins, key=lambda pin: (arrival(pin), pin), default=0))
    return path[::-1]


def netlist_picture(ports: Ports, network: Network, view: View) -> Picture:
    """Draw cells under their written names; a multiplexer tree gets one column for each level."""
    return (_CoveredTree if view.cover else _Schematic)(ports, network, view).drawn()


class _Schematic:
    def __init__(self, ports: Ports, network: Network, view: View) -> None:
        self._ports, self._network, self._view = ports, network, view
        self._outputs, self._arrivals = view.outputs(ports), network.depths
        self._nodes = network.cone(network.outputs[output] for output in self._outputs)
        self._keys = {node.signal: name for name, node in named_nodes(ports, network).items()}
        self._used = used_signals(network)
        self._path = longest_path(network, self._outputs)
        self._is_bare = view.monochrome or view.cover
        """Then no path is marked, and a cell's net has all its wires in place of its name."""
        marked = [] if self._is_bare else self._path
        self._feeds_on_path = {signal: source for source, signal in pairwise(marked)}
        self._driver = {
            signal: f"{self._keys[node.signal]}:y{signal}:e"
            for node in self._nodes
            for signal in node.signals
        }
        wires = sum(pin in self._driver for node in self._nodes for pin in node.fanins)
        self._is_crowded = wires > _MOST_WIRES and not self._is_bare
        self._wired: set[int] = set()
        self._library_prefix = _library_prefix(self._nodes)
        self._picture = Picture(ports.name, self._caption(), True, view.monochrome)
        self._labels, names = CellLabels(view.monochrome), net_names(ports, network)
        self._picture.net_names, self._names = names, shortened(names)

    def drawn(self) -> Picture:
        for node in sorted(self._nodes, key=self._arrival_of):
            self._draw_cell(node)
        latches = {self._ports.outputs.index(latch.data): latch for latch in self._ports.latches}
        drivers = [self._network.outputs[output] for output in self._outputs]
        last = (
            self._outputs[drivers.index(self._path[-1])] if drivers and not self._is_bare else None
        )
        for output in self._outputs:
            if output in latches:
                self._draw_register(latches[output], output, output == last)
            else:
                self._draw_output(output, output == last)
        self._line_up_levels()
        self._make_room_for_wires()
        return self._picture

    def _arrival_of(self, node: Node) -> int:
        return self._arrivals[node.signal]

    def _caption(self) -> list[str]:
        counts = Counter(self._kind(node) for node in self._nodes if not is_free(node.cell))
        cells = [f"{n}{_TIMES}{name}" for name, n in counts.most_common()]
        lines = [abridged(cells, _MOST_IN_CAPTION) or "no cells"]
        if self._library_prefix:
            lines.append(f"the cells' names begin with {self._library_prefix}")
        if depth := self._arrivals[self._path[-1]]:
            lines.append(f"depth {depth}; a longest path is red")
        if self._is_crowded:
            lines.append("most long wires are left out; follow the names")
        if self._view.cone is not None:
            return [f"the cone of {self._view.cone}", *lines]
        used = {*self._network.outputs, *(pin for node in self._nodes for pin in node.fanins)}
        clocks = {latch.clock for latch in self._ports.latches}
        inputs = enumerate(self._ports.inputs, FIRST_INPUT)
        if unused := [name for signal, name in inputs if signal not in used and name not in clocks]:
            lines.append(f"the logic does not read {abridged(shortened(unused), _MOST_IN_CAPTION)}")
        return lines

    def _tag(self, port: str, signal: int, on_path: bool = False, prefix: str = "") -> Tag:
        colour, fill = INK, "#eeeeee"
        if on_path:
            colour, fill = RED, "#ffe3e3"
        elif signal < FIRST_INPUT:
            colour, fill = "#888888", "white"
        elif signal < self._network.first_cell:
            colour, fill = BLUE, "#f4f8fe"
        is_named = signal < self._network.first_cell or not self._is_bare
        text = prefix + self._names[signal] if is_named else prefix.removesuffix(": ")
        return Tag(port, text, signal, self._picture.ink(colour), fill)

    def _wire(self, signal: int, reader: str, arrival: int, on_path: bool) -> None:
        if signal not in self._driver:
            return
        span = max(1, arrival - self._arrivals[signal])
        if on_path or not self._is_crowded or span == 1 or signal not in self._wired:
            colour = INK if self._is_bare else _WIRE_COLOURS[signal % len(_WIRE_COLOURS)]
            look = {"color": self._picture.ink(colour)}
            if on_path:
                look = {"color": RED, "penwidth": "2.5", "weight": "8"}
            identity = self._labels.net_id(signal)
            self._wired.add(signal)
            self._picture.edge(self._driver[signal], reader, span, dir="none", id=identity, **look)

    def _draw_cell(self, node: Node) -> None:
        symbol, signals = symbol_of(node.cell, self._view.muxes), node.signals
        fed_by = [self._feeds_on_path[s] for s in signals if s in self._feeds_on_path]
        pins, arrival = [], self._arrival_of(node)
        for pin, _ in symbol.rows:
            signal = node.fanins[pin]
            on_path = signal in fed_by and pin == node.fanins.index(signal)
            pins.append(self._tag(f"p{pin}", signal, on_path))
            self._wire(signal, f"{self._keys[node.signal]}:p{pin}:w", arrival, on_path)
        has_several = len(node.cell.outputs) > 1
        outputs = [
            self._tag(f"y{signal}", signal, signal in self._feeds_on_path, f"{pin}: " * has_several)
            for pin, signal in zip(node.cell.outputs, node.signals)
            if signal in self._used
        ]
        colour = self._picture.ink(RED if fed_by else INK)
        label, strokes = self._labels.cell(self._title(node), symbol, pins, outputs, colour)
        self._picture.node(self._keys[node.signal], label, shape="plain")
        self._picture.points += len(pins)
        self._picture.outlines[self._keys[node.signal]] = Outline(
            strokes, colour, self._picture.fill(BODY)
        )

    def _kind(self, node: Node) -> str:
        return node.cell.name.removeprefix(self._library_prefix)

    def _title(self, node: Node) -> str:
        """Return a cell's title. A LUT or a gate has no instance name, only a net."""
        packaging, [kind] = packaging_of(node.cell), shortened([self._kind(node)])
        if packaging.role in ("module", "library"):
            return kind if self._is_bare else f"{self._keys[node.signal]} {kind}"
        if packaging.table:
            return f"{kind} 0x{packaging.table:0{len(node.cell.table) // 4}x}"
        return kind

    def _draw_output(self, output: int, on_path: bool) -> None:
        signal = self._network.outputs[output]
        identity = self._labels.net_id(signal)
        key = self._picture.output(output, self._ports.outputs[output], id=identity)
        if signal in self._driver:
            self._wire(signal, f"{key}:w", self._arrivals[signal], on_path)
        else:
            source = self._labels.single(self._tag("y", signal))
            self._picture.node(f"{key}in", source, shape="plain")
            self._picture.edge(f"{key}in", key, 1, dir="none", id=self._labels.net_id(signal))

    def _draw_register(self, latch: Register[str], output: int, on_path: bool) -> None:
        """Draw a register. Its state goes back to the logic by name, as an input does."""
        key, data = f"register{output}", self._network.outputs[output]
        pins, names = [self._tag("d", data, on_path)], ["D"]
        if latch.clock is not None:
            clock = self._tag("c", self._signal_of(latch.clock))
            # A clock has no wire, so it needs a name even if a cell drives it.
            pins.append(clock._replace(text=clock.text or shortened([latch.clock])[0]))
            names.append(_CLOCK_PINS.get(latch.trigger or "re", "▷"))
        title = f"register{_INITIAL.get(latch.initial, '')}"
        state = self._tag("q", self._signal_of(latch.state))
        ink = self._picture.ink(INK)
        label, strokes = self._labels.cell(title, boxed(names), pins, [state], ink)
        self._picture.node(key, label, shape="plain")
        self._picture.outlines[key] = Outline(strokes, ink, self._picture.fill("#fff3c4"))
        self._wire(data, f"{key}:d:w", self._arrivals[data], on_path)

    def _signal_of(self, port: str) -> int:
        if port in self._ports.inputs:
            return FIRST_INPUT + self._ports.inputs.index(port)
        return self._network.outputs[self._ports.outputs.index(port)]

    def _make_room_for_wires(self) -> None:
        """Widen the gaps between tall columns, whose steep wires would run together."""
        pins = Counter[int]()
        for node in self._nodes:
            pins[self._arrival_of(node)] += len(node.fanins)
        inches = min(_LEAST_GAP + _GAP_A_PIN * max(pins.values(), default=0), _WIDEST_GAP)
        self._picture.graph.attr(ranksep=f"{inches:.2f}")

    def _line_up_levels(self) -> None:
        network, levels = self._network, defaultdict(list)
        level_of = {FIRST_INPUT + i: level for level, row in enumerate(network.levels) for i in row}
        for node in self._nodes:
            if level_of and node.cell.name.startswith("MUX"):
                levels[level_of[node.fanins[0]]].append(self._keys[node.signal])
        for level, keys in sorted(levels.items(), reverse=True):
            selects = " ".join(self._names[FIRST_INPUT + i] for i in network.levels[level])
            self._picture.row(keys, f"level {level + 1}<BR/><B>{wrapped(selects)}</B>")


class _CoveredTree(_Schematic):
    """The tree that was packed into ACT1 cells, with a box round each cell's multiplexers."""

    def __init__(self, ports: Ports, network: Network, view: View) -> None:
        self._cover = cover_of(network)
        drawn = network.cone(network.outputs[output] for output in view.outputs(ports))
        names = {node.signal: name for name, node in named_nodes(ports, network).items()}
        self._boxes = {names[node.signal]: self._cover.members[node.signal] for node in drawn}
        self._uses = Counter(self._cover.originals[s] for box in self._boxes.values() for s in box)
        copied = [signal for signal, uses in self._uses.items() if uses > 1]
        self._marks = {signal: f"({number})" for number, signal in enumerate(copied, 1)}
        super().__init__(ports, self._cover.tree, view)

    def drawn(self) -> Picture:
        picture = super().drawn()
        for name, signals in self._boxes.items():
            picture.box([self._keys[s] for s in signals], "" if picture.monochrome else name)
        return picture

    def _caption(self) -> list[str]:
        counts = Counter(self._network.drivers[signal].cell.name for signal in self._uses)
        tree = ", ".join(f"{n}{_TIMES}{name}" for name, n in sorted(counts.items())) or "no cells"
        lines = [f"{tree} in {len(self._boxes)}{_TIMES}ACT1; a box is a cell"]
        if self._marks:
            lines.append("symbols with the same number are copies of one")
        return lines if self._view.cone is None else [f"the cone of {self._view.cone}", *lines]

    def _title(self, node: Node) -> str:
        return self._marks.get(self._cover.originals[node.signal], "")


def _library_prefix(nodes: Sequence[Node]) -> str:
    """Return what all the cells' names have up to a double underscore: `sky130_fd_sc_hd__`."""
    prefixes = {"".join(node.cell.name.rpartition("__")[:2]) for node in nodes}
    return prefixes.pop() if len(prefixes) == 1 else ""
