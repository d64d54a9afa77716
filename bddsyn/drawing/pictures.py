"""What pictures share: a Graphviz graph with labelled rows and a caption, and its rendering."""

import html
import json
import re
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import graphviz

from bddsyn.drawing.labels import wrapped
from bddsyn.drawing.outlines import BUBBLE, Stroke
from bddsyn.errors import InputError, LimitError
from bddsyn.reporting import printable

_XDOT_OPERATIONS = {"line": "L", "polygon": "P", "curve": "b", "frame": "p"}
_GROUP = re.compile(r'<g id="(?:a_)?net(\d+)_\d+"[^>]*>(.*?)</g>', re.S)
_GRAPHVIZ_TIP = re.compile(r"<title>.*?</title>|</?a\b[^>]*>", re.S)
_TITLE = re.compile(rb"<title>.*?</title>", re.S)
_COURSE = re.compile(r'<path [^>]*\bd="([^"]*)"')
MAX_LAYOUT_POINTS, _MOST_UNHURRIED_POINTS = 20_000, 2_000
INK, FAINT, BLUE, RED, BODY = "#222222", "#555555", "#1a56a8", "#c92a2a", "#e8f0fb"
BLACK, WHITE = "#000000", "#ffffff"
BODY_FILL = f'BGCOLOR="{BODY}"'
"""Stands in for a cell's outline in a `.dot` file, where nothing has a place yet."""
_STAND_INS = re.compile(f'{BODY_FILL}| BORDER="1" SIDES="[A-Z]+"')
_CAPTION_WIDTH = 60


def body_frame(is_top: bool, is_bottom: bool) -> str:
    """Return what does the same for one row of a cell in print, where nothing is filled."""
    return f' BORDER="1" SIDES="LR{"T" * is_top}{"B" * is_bottom}"'


class Outline(NamedTuple):
    """Strokes whose points are measured from their node's centre."""

    strokes: Sequence[Stroke]
    colour: str
    fill: str


def rendered(source: str, form: str, outlines: Mapping[str, Outline]) -> bytes:
    """Lay a graph out, with an outline for some nodes, and return it as `svg`, `pdf` or `png`."""
    if not outlines:
        return _dot(source, f"-T{form}")
    with TemporaryDirectory() as folder:
        graph, places = Path(folder, "graph"), Path(folder, "places")
        _dot(source, "-Tdot", f"-o{graph}", "-Tjson0", f"-o{places}")
        laid_out = graph.read_text("utf-8")
        nodes = json.loads(places.read_text("utf-8"))["objects"]
    drawn = [
        _xdot(outlines[node["name"]], complex(*map(float, node["pos"].split(","))))
        for node in nodes
        if node["name"] in outlines
    ]
    # Graphviz limits the length of a string, but not of a sum of strings.
    background = " + ".join(f'"{operation} "' for operations in drawn for operation in operations)
    body = laid_out.rstrip().removesuffix("}")
    return _dot(
        f"{body} notranslate=true; _background={background} }}", "-Kneato", "-n2", f"-T{form}"
    )


def _dot(source: str, *arguments: str) -> bytes:
    # Unlike graphviz's `pipe`, `run` ends the program if this one is interrupted.
    command = ["dot", *arguments]
    return subprocess.run(command, input=source.encode(), capture_output=True, check=True).stdout


def _xdot(outline: Outline, centre: complex) -> list[str]:
    """Return drawing operations in Graphviz's own language, whose y axis points up."""
    operations = [
        f"c {len(outline.colour)} -{outline.colour} C {len(outline.fill)} -{outline.fill}"
    ]
    for kind, points in outline.strokes:
        placed = [centre + point.conjugate() for point in points]
        text = " ".join(f"{point.real:.1f} {point.imag:.1f}" for point in placed)
        if kind == "bubble":
            operations.append(f"E {text} {BUBBLE} {BUBBLE}")
        else:
            operations.append(f"{_XDOT_OPERATIONS[kind]} {len(points)} {text}")
    return operations


def highlighted(svg: str, names: Sequence[str]) -> str:
    """Give each wire and tag of a net its class, and the net's full name as a tooltip."""
    signals: set[int] = set()

    def rewritten(group: re.Match[str]) -> str:
        signal, content = int(group[1]), _GRAPHVIZ_TIP.sub("", group[2])
        signals.add(signal)
        # A thin wire is hard to point at, so a wide, unseen one lies over it.
        for course in _COURSE.findall(content):
            content += f'<path class="reach" fill="none" stroke-width="9" d="{course}"/>'
        title = html.escape(printable(names[signal]))
        return f'<g class="net net{signal}"><title>{title}</title>{content}</g>'

    svg = _GROUP.sub(rewritten, svg)
    pointed = [f"svg:has(.net{signal}:hover) .net{signal}" for signal in sorted(signals)]
    lit = f":is({', '.join(['.net:hover', *pointed])})"
    style = (
        ".net .reach { pointer-events: stroke }\n"
        f"{lit} path:not(.reach) {{ stroke: #f08c00; stroke-width: 3 }}\n"
        f'{lit} polygon:not([fill="none"]) {{ fill: #ffc94d }}\n'
    )
    return svg.replace("</svg>", f"<style>\n{style}</style>\n</svg>")


class Picture:
    """A graph whose edges lead down, or `across` from left to right."""

    def __init__(
        self, name: str, caption: Sequence[str], across: bool = False, monochrome: bool = False
    ) -> None:
        self.name, self.monochrome = name, monochrome
        self.points = 0
        """Nodes, pins and the rows that edges pass through, which decide a layout's time."""
        self.outlines: dict[str, Outline] = {}
        self.net_names: Sequence[str] = ()
        """By signal, for the elements that have a net's id."""
        font = {"fontname": "Helvetica", "fontsize": "12"}
        self.graph = graphviz.Digraph(
            graph_attr={"nodesep": "0.25", "ranksep": "0.3", "newrank": "true", **font},
            node_attr={
                "color": self.ink(INK),
                "height": "0.3",
                "width": "0.3",
                "margin": "0.06,0.02",
                **font,
            },
            edge_attr={"color": self.ink(INK), "arrowsize": "0.6"},
        )
        if across:
            self.graph.attr(rankdir="LR", nodesep="0.12")
        if not monochrome:  # In print, the caption is the author's.
            lines = "<BR/>".join(wrapped(line, _CAPTION_WIDTH) for line in caption)
            self.graph.attr(label=f"< <BR/><B>{wrapped(name, _CAPTION_WIDTH)}</B><BR/>{lines}>")
        self._last_row: str | None = None

    def ink(self, colour: str) -> str:
        """Return the colour for a line or a text."""
        return BLACK if self.monochrome else colour

    def fill(self, colour: str) -> str:
        """Return the colour for an area."""
        return WHITE if self.monochrome else colour

    def node(self, key: str, label: str, **attributes: str) -> None:
        """Add a node; its label is markup."""
        self.points += 1
        self.graph.node(key, f"<{label}>" if label else "", **attributes)

    def edge(self, tail: str, head: str, rows: int, **attributes: str) -> None:
        """Add an edge that spans about this many rows."""
        self.points += rows
        self.graph.edge(tail, head, **attributes)

    def row(self, keys: Iterable[str], title: str | None = None) -> None:
        """Put nodes side by side, after the row before; in a picture `across`, it is a column."""
        key = f"row{self.points}"
        if title is None:
            self.node(key, "", shape="none", width="0", margin="0")
        else:
            self.node(key, title, shape="plaintext", fontcolor=self.ink(BLUE))
        self.graph.body.append(f"\t{{rank=same; {'; '.join([key, *keys])}}}\n")
        if self._last_row:
            self.edge(self._last_row, key, 1, style="invis", weight="100")
        self._last_row = key

    def box(self, keys: Sequence[str], title: str) -> None:
        """Draw a dashed box round some nodes; its title is markup."""
        with self.graph.subgraph(name=f"cluster_{keys[0]}") as cluster:
            cluster.attr(label=f"<{title}>" if title else "", fontsize="10", labeljust="l")
            cluster.attr(style="dashed", color=self.ink(RED), fontcolor=self.ink(RED), margin="6")
            for key in keys:
                cluster.node(key)

    def output(self, index: int, name: str, **attributes: str) -> str:
        key, look = f"out{index}", {"style": "rounded,filled", "fillcolor": "#fff3c4"}
        if self.monochrome:
            look = {"color": WHITE}
        self.node(key, f"<B>{wrapped(name)}</B>", shape="box", **look, **attributes)
        return key

    def render(self, form: str) -> bytes:
        """Return the picture as `dot`, or laid out as `svg`, `pdf` or `png`."""
        if form == "dot":
            return str(self.graph.source).encode()
        if self.points > MAX_LAYOUT_POINTS:
            raise LimitError(
                f"{self.name}: too large to lay out ({self.points:,} nodes, pins and bends, over "
                f"{MAX_LAYOUT_POINTS:,}); draw one cone, or write a .dot file, which has no limit"
            )
        # Large graphs get fewer passes at uncrossing and straightening their edges.
        hurried = self.graph.copy()
        if self.points > _MOST_UNHURRIED_POINTS:
            hurried.attr(mclimit="0.3", nslimit="1")
        try:
            image = rendered(_STAND_INS.sub("", hurried.source), form, self.outlines)
        except (OSError, subprocess.CalledProcessError) as error:
            raise InputError(f"{self.name}: Graphviz could not make the {form}: {error}") from None
        if form == "svg" and self.monochrome:
            return _TITLE.sub(b"", image)  # Graphviz's tooltips are internal names.
        if form == "svg" and self.net_names:
            return highlighted(image.decode(), self.net_names).encode()
        return image
