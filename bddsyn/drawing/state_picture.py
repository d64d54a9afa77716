"""State diagrams."""

from collections import defaultdict

from bddsyn.drawing.labels import markup, shortened, wrapped
from bddsyn.drawing.pictures import BLUE, BODY, Picture
from bddsyn.network.state_table import StateTable

_MOST_LABEL_LINES = 4
_ROWS_PER_ARROW = 40
"""What an arrow counts as in a picture's size: it has a label, and may lead far back."""


def state_picture(table: StateTable, monochrome: bool = False) -> Picture:
    """Draw a circle for each state, and one arrow for all the rows between two states."""
    legend = [" ".join(shortened(names)) for names in (table.inputs, table.outputs)]
    count = len(table.states)
    caption = [
        f"{count} state{'s' * (count != 1)}; arrows show inputs / outputs",
        " / ".join(legend),
    ]
    picture = Picture(table.name, caption, monochrome=monochrome)
    picture.graph.attr(nodesep="0.4")
    keys = {state: f"s{index}" for index, state in enumerate(table.states)}
    picture.node("start", "", shape="point", width="0.08", height="0.08")
    for state, key in keys.items():
        look = {"style": "filled", "fillcolor": picture.fill(BODY), "height": "0.45"}
        picture.node(key, wrapped(state), peripheries=str(1 + (state == table.reset)), **look)
    picture.edge("start", keys[table.reset], 1)
    arrows: dict[tuple[str, str], list[str]] = defaultdict(list)
    for state, rows in table.rows_by_state().items():
        for row in rows:
            if row.next_state is not None:
                text = f"{row.inputs} / {row.outputs}" if row.outputs else row.inputs
                arrows[state, row.next_state].append(text)
    font = {"fontname": "Courier", "fontsize": "10", "fontcolor": picture.ink(BLUE)}
    for (state, after), lines in arrows.items():
        if len(lines) > _MOST_LABEL_LINES:
            lines[_MOST_LABEL_LINES - 1 :] = [f"and {len(lines) - _MOST_LABEL_LINES + 1} more"]
        label = "<BR/>".join(f" {markup(line)} " for line in lines)
        picture.edge(keys[state], keys[after], _ROWS_PER_ARROW, label=f"<{label}>", **font)
    return picture
