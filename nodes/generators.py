"""Small test images, made from a few words."""

import re
from collections.abc import Callable
from typing import Annotated

import numpy as np

from ..engine.errors import MorphloomError, did_you_mean
from ..engine.kernel.runtime.cancellation import check_cancelled
from ..engine.model.node_function import Binary
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.image import Image

Side = Annotated[int, Range(1, 4096, 1024)]
_FARTHEST = 100_000


def _disk(y: np.ndarray, x: np.ndarray, row: float, column: float, radius: float) -> np.ndarray:
    return (y - row) ** 2 + (x - column) ** 2 <= radius**2


def _box(y: np.ndarray, x: np.ndarray, top: float, left: float, height: float, width: float) -> np.ndarray:
    return ((top <= y) & (y < top + height)) & ((left <= x) & (x < left + width))


def _line(y: np.ndarray, x: np.ndarray, y0: float, x0: float, y1: float, x1: float, width: float) -> np.ndarray:
    down, right = y1 - y0, x1 - x0
    along = (((y - y0) * down + (x - x0) * right) / max(down**2 + right**2, 1e-9)).clip(0, 1)
    return (y - y0 - along * down) ** 2 + (x - x0 - along * right) ** 2 <= (width / 2) ** 2


def _triangle(y: np.ndarray, x: np.ndarray, *places: float) -> np.ndarray:
    rows, columns = places[::2], places[1::2]
    ends = [(rows[i - 1], columns[i - 1], rows[i], columns[i]) for i in range(3)]
    a, b, c = ((y - y0) * (x1 - x0) - (x - x0) * (y1 - y0) for y0, x0, y1, x1 in ends)
    within = _box(y, x, min(rows), min(columns), max(rows) - min(rows) + 1, max(columns) - min(columns) + 1)
    return within & (((a >= 0) & (b >= 0) & (c >= 0)) | ((a <= 0) & (b <= 0) & (c <= 0)))


_SHAPES: dict[str, tuple[Callable[..., np.ndarray], str]] = {
    "disk": (_disk, "row column radius"),
    "box": (_box, "top left height width"),
    "line": (_line, "row column row column width"),
    "triangle": (_triangle, "row column row column row column"),
}


def _read(entry: str) -> tuple[Callable[..., np.ndarray], list[float]]:
    name = entry.split()[0].lower()
    if name not in _SHAPES:
        raise MorphloomError(f"There is no shape '{name[:20]}' to draw.{did_you_mean(name, _SHAPES)}")
    draw, usage = _SHAPES[name]
    fields = entry.split()[1:]
    if len(fields) != len(usage.split()) or not all(re.fullmatch(r"-?[0-9]{0,20}\.?[0-9]{1,20}", f) for f in fields):
        raise MorphloomError(f"'{entry[:40]}' cannot be drawn. Write: {name} {usage}.")
    if any(abs(float(field)) > _FARTHEST for field in fields):
        raise MorphloomError(f"'{entry[:40]}' cannot be drawn. Its numbers must lie within ±{_FARTHEST:,}.")
    return draw, list(map(float, fields))


@node(family="Sources", aliases=["shapes", "generate", "synthetic", "test image", "disks", "strokes"])
def drawing(
    shapes: str = "disk 64 48 30; -disk 64 48 12; line 30 100 100 170 7; box 20 150 24 24",
    height: Side = 128,
    width: Side = 192,
) -> Binary:
    """A binary image of disks, boxes, lines and triangles.

    The shapes are `disk row column radius`, `box top left height width`, `line row column row column width` and
    `triangle` with the row and column of each corner, all in pixels. A minus in front erases the shape.

    >>> mm.drawing("box 0 1 2 3; -disk 0 2 0", 2, 5).astype(int).tolist()
    [[0, 1, 0, 1, 0], [0, 1, 1, 1, 0]]

    Args:
        shapes: drawn in order, with `;` or a new line between them.
        height: the number of rows.
        width: the number of columns.
    """
    picture = np.zeros((height, width), bool)
    y, x = np.ogrid[:height, :width]
    for entry in filter(None, (part.strip() for part in re.split(r"[;\n]", shapes))):
        check_cancelled()
        draw, sizes = _read(entry.removeprefix("-") or entry)
        picture[draw(y, x, *sizes)] = not entry.startswith("-")
    return Image(picture)
