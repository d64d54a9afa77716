"""What pictures share: a Graphviz graph with labelled rows and a caption."""

import subprocess
from collections.abc import Iterable, Sequence

import graphviz

from bddsyn.drawing.labels import wrapped
from bddsyn.drawing.rendering import Outline, highlighted, rendered
from bddsyn.errors import InputError, LimitError

MAX_LAYOUT_POINTS = 20_000
INK, FAINT, BLUE, RED, BODY = "#222222", "#555555", "#1a56a8", "#c92a2a", "#e8f0fb"
BODY_FILL = f'BGCOLOR="{BODY}"'
"""Stands in for a cell's outline in a `.dot` file, where nothing has a place yet."""
_CAPTION_WIDTH = 60


class Picture:
    """A graph whose edges lead down, or `across` from left to right."""

    def __init__(self, name: str, caption: Sequence[str], across: bool = False) -> None:
        self.name = name
        self.points = 0
        """Nodes, pins and the rows that edges pass through, which decide a layout's time."""
        self.outlines: dict[str, Outline] = {}
        self.net_names: Sequence[str] = ()
        """By signal, for the elements that have a net's id."""
        font = {"fontname": "Helvetica", "fontsize": "12"}
        self.graph = graphviz.Digraph(
            graph_attr={"nodesep": "0.25", "ranksep": "0.3", "newrank": "true", **font},
            node_attr={
                "color": INK,
                "height": "0.3",
                "width": "0.3",
                "margin": "0.06,0.02",
                **font,
            },
            edge_attr={"color": INK, "arrowsize": "0.6"},
        )
        if across:
            self.graph.attr(rankdir="LR", nodesep="0.12")
        lines = "<BR/>".join(wrapped(line, _CAPTION_WIDTH) for line in caption)
        self.graph.attr(label=f"< <BR/><B>{wrapped(name, _CAPTION_WIDTH)}</B><BR/>{lines}>")
        self._last_row: str | None = None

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
            self.node(key, title, shape="plaintext", fontcolor=BLUE)
        self.graph.body.append(f"\t{{rank=same; {'; '.join([key, *keys])}}}\n")
        if self._last_row:
            self.edge(self._last_row, key, 1, style="invis", weight="100")
        self._last_row = key

    def output(self, index: int, name: str, **attributes: str) -> str:
        key, look = f"out{index}", {"style": "rounded,filled", "fillcolor": "#fff3c4"}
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
        if self.points > MAX_LAYOUT_POINTS // 10:
            hurried.attr(mclimit="0.3", nslimit="1")
        try:
            image = rendered(str(hurried.source).replace(BODY_FILL, ""), form, self.outlines)
        except (OSError, subprocess.CalledProcessError) as error:
            raise InputError(f"{self.name}: Graphviz could not make the {form}: {error}") from None
        if form == "svg" and self.net_names:
            return highlighted(image.decode(), self.net_names).encode()
        return image
