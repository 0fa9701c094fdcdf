"""The picture of a workflow, as SVG: its cards where they lie on the canvas, and the wires between them."""

from ...edits.layout import CARD_WIDTH, ROW_HEIGHT, ROWS_TOP, card_rows, placed, row_middle
from ...model.catalog import Catalog
from ...model.graph import Graph
from ...model.plan import Step
from .markup import ACCENT, Markup, shortened, tag

_MARGIN = 12
_SQUEEZE = 0.75  # these cards hold no pictures, so they need less room than on the canvas


def diagram(graph: Graph, catalog: Catalog) -> Markup:
    """Draw the top level of a workflow."""
    steps = catalog.plan(graph).steps
    positions = placed(graph, catalog).positions
    corners = {id: (float(positions[id][0]), positions[id][1] * _SQUEEZE) for id in steps}
    wires = []
    for id, step in steps.items():
        outputs, inputs = card_rows(step)
        for port, sources in step.node.wires.items():
            for wire in (wire for wire in sources if wire.node in steps):
                own_outputs = card_rows(steps[wire.node])[0]
                row = own_outputs.index(wire.port) if wire.port in own_outputs else 0
                x0, y0 = corners[wire.node][0] + CARD_WIDTH, corners[wire.node][1] + row_middle(row)
                x1, y1 = corners[id][0], corners[id][1] + row_middle(len(outputs) + inputs.index(port))
                curve = f"M{x0:.0f} {y0:.0f}C{x0 + 50:.0f} {y0:.0f} {x1 - 50:.0f} {y1:.0f} {x1:.0f} {y1:.0f}"
                wires.append(tag("path", d=curve, fill="none", stroke=ACCENT, stroke_width=2))
    left, top = (min(corner[axis] for corner in corners.values()) - _MARGIN for axis in (0, 1))
    width = max(x for x, _ in corners.values()) + CARD_WIDTH + _MARGIN - left
    height = max(corners[id][1] + _height(step) for id, step in steps.items()) + _MARGIN - top
    cards = (_card(step, *corners[id]) for id, step in steps.items())
    box = f"{left:.0f} {top:.0f} {width:.0f} {height:.0f}"
    return tag(
        "svg",
        *wires,
        *cards,
        viewBox=box,
        width=width,
        font_size=13,
        role="img",
        aria_label="The workflow",
        class_="diagram",
    )


def _height(step: Step) -> int:
    return ROWS_TOP + ROW_HEIGHT * sum(map(len, card_rows(step))) + 6


def _card(step: Step, x: float, y: float) -> Markup:
    outputs, inputs = card_rows(step)
    parts = [
        tag("title", step.title),
        tag("rect", x=x, y=y, width=CARD_WIDTH, height=_height(step), rx=7, fill="#f3f5f8", stroke="#9aa1af"),
        tag("text", shortened(step.title, 22), x=x + 9, y=y + 20, font_weight="bold"),
    ]
    for row, name in enumerate(outputs):
        parts.append(
            tag("text", shortened(name, 24), x=x + CARD_WIDTH - 9, y=y + row_middle(row) + 4, text_anchor="end")
        )
    for row, name in enumerate(inputs, len(outputs)):
        value = None if step.node.wires.get(name) else step.node.values.get(name)
        text = f"{name} = {value}" if isinstance(value, int | float | str) else name
        parts.append(tag("text", shortened(text, 24), x=x + 9, y=y + row_middle(row) + 4))
    return tag("g", *parts, opacity="0.5" if step.node.bypass else "1")
