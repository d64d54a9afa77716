"""Running Graphviz: once, or twice where outlines have to be drawn behind the nodes."""

import html
import json
import re
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bddsyn.drawing.outlines import BUBBLE, Stroke
from bddsyn.reporting import printable

_XDOT_OPERATIONS = {"line": "L", "polygon": "P", "curve": "b"}
_GROUP = re.compile(r'<g id="(?:a_)?net(\d+)_\d+"[^>]*>(.*?)</g>', re.S)
_GRAPHVIZ_TIP = re.compile(r"<title>.*?</title>|</?a\b[^>]*>", re.S)
_COURSE = re.compile(r'<path [^>]*\bd="([^"]*)"')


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
