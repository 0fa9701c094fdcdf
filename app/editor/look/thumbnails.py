"""A small picture and a short caption for any value. Both may be made on any thread, and suit both themes."""

from math import ceil, isqrt
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from ....engine.kernel.elements.element import Element
from ....engine.kernel.elements.hexagonal import ROW_HEIGHT, steps_from_origin
from ....engine.kernel.elements.pattern import BACKGROUND, EITHER, OBJECT, Pattern
from ....engine.values.hexagonal import is_hexagonal
from ....engine.values.image import Image
from ....engine.values.table import Table
from .composite import Looks, automatic_looks, compose
from .hexagons import Honeycomb, hexagon_round, slanted
from .shading import Levels, automatic_levels, extremes, plane_of, pooling_for, shade, shrink, to_qimage

MEMBER = QColor("#f2a950")
NO_MEMBER = QColor(128, 136, 152, 56)
PATTERN_CELLS = {OBJECT: QColor("#f4f6fa"), BACKGROUND: QColor("#0c0d10")}
_OUTLINE = QColor(128, 136, 152, 170)
_CHART = QColor("#3bb8ac")
_LARGEST_CELL = 1 / 4
_SMALLEST_HEXAGON = 4


def thumbnail(value: Any, size: QSize | tuple[int, int] | int) -> QImage:
    """A picture that fits into `size`, in device pixels. It is null where `caption` says all, as for a number."""
    if not isinstance(size, QSize):
        size = QSize(size, size) if isinstance(size, int) else QSize(*size)
    size = size.expandedTo(QSize(1, 1))
    if isinstance(value, Image):
        return image_thumbnail(value, size)
    if isinstance(value, Element | Pattern) and value.hexagonal:
        return _hexagons(value, size)
    if isinstance(value, Element):
        return _element(value, size)
    if isinstance(value, Pattern):
        return _pattern(value, size)
    if isinstance(value, Table):
        return _table(value, size)
    if isinstance(value, list | tuple) and value:
        return _list(value, size)
    return QImage()


def image_thumbnail(
    image: Image, size: QSize, levels: Levels | None = None, index: int | None = None, looks: Looks = ()
) -> QImage:
    """A small picture of an image. Of a volume, slice `index`: by default the middle one, or all if that is blank."""
    if is_hexagonal(image):
        rows, columns = image.shape
        scale = min(size.width() / (columns + rows / 2), size.height() / (rows * ROW_HEIGHT))
        room = QSize(max(1, int(columns * scale)), max(1, int(rows * scale)))
        axial = Image(image.data, colour=image.colour, labels=image.labels, channel_info=image.channel_info)
        return slanted(image_thumbnail(axial, room, levels, index, looks))
    plane = plane_of(image, index)
    if image.ndim == 3 and index is None and not plane.any():
        plane = image.array.max(axis=0)
    height, width = plane.shape[:2]
    levels = levels or automatic_levels(plane)
    if image.is_multichannel and len(looks) != image.channel_count:
        looks = automatic_looks(plane, image.described_channels)
    scale = min(size.width() / width, size.height() / height)
    crisp = scale >= 2
    if crisp:
        scale = int(scale)
    elif scale < 1:
        pooling = pooling_for(plane, image.kind, levels)
        plane = shrink(plane, int(1 / scale) if pooling == "mean" else round(1 / scale), pooling)
    pixels = compose(plane, looks) if image.is_multichannel else shade(plane, image.kind, levels)
    return to_qimage(pixels).scaled(
        QSize(max(1, round(width * scale)), max(1, round(height * scale))),
        Qt.AspectRatioMode.IgnoreAspectRatio,
        Qt.TransformationMode.FastTransformation if crisp else Qt.TransformationMode.SmoothTransformation,
    )


def _blank(size: QSize) -> QImage:
    picture = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
    picture.fill(0)
    return picture


def member_colours(heights: np.ndarray) -> np.ndarray:
    """RGBA for a matrix of heights with -inf at non-members: higher members are brighter."""
    members = heights > -np.inf
    low, high = extremes(heights)
    share = 0.45 + 0.55 * (np.where(members, heights, low) / 2 - low / 2) / (high / 2 - low / 2) if high > low else 1.0
    colours = np.empty((*heights.shape, 4), np.uint8)
    colours[..., :3] = np.multiply.outer(share, (MEMBER.red(), MEMBER.green(), MEMBER.blue()))
    colours[..., 3] = 255
    colours[~members] = (NO_MEMBER.red(), NO_MEMBER.green(), NO_MEMBER.blue(), NO_MEMBER.alpha())
    return colours


def draw_origin(painter: QPainter, centre: QPointF, cell: float) -> None:
    """The ring that marks an origin, on any background."""
    radius = max(2.5, cell * 0.24)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for colour, width in ((QColor(20, 22, 26), max(2.8, cell * 0.16)), (QColor("white"), max(1.2, cell * 0.07))):
        painter.setPen(QPen(colour, width))
        painter.drawEllipse(centre, radius, radius)
    painter.restore()


def _element(element: Element, size: QSize) -> QImage:
    matrix, heights = element.matrix, element.heights
    if element.ndim == 3:
        matrix, heights = np.asarray(matrix.any(axis=0)), None if heights is None else heights.max(axis=0)
    row, column = element.origin[-2:]
    top, left = min(0, row), min(0, column)
    rows, columns = max(len(matrix), row + 1) - top, max(matrix.shape[1], column + 1) - left
    cell = min(size.width() / columns, size.height() / rows, max(1, min(size.width(), size.height()) * _LARGEST_CELL))
    cell = int(cell) or cell
    factor = min(ceil(1 / cell), max(matrix.shape))
    cells = np.where(shrink(matrix, factor, "max"), 0, -np.inf) if heights is None else shrink(heights, factor, "max")
    picture = _blank(QSize(max(8, round(columns * cell)), max(8, round(rows * cell))).boundedTo(size))
    with QPainter(picture) as painter:
        painter.translate((picture.width() - round(columns * cell)) // 2, (picture.height() - round(rows * cell)) // 2)
        area = QRectF(-left * cell, -top * cell, max(1, matrix.shape[1] * cell), max(1, len(matrix) * cell))
        painter.drawImage(area, to_qimage(member_colours(cells)))
        if cell >= 5:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Clear)
            for y in range(1, rows):
                painter.fillRect(QRectF(0, y * cell, columns * cell, 1), NO_MEMBER)
            for x in range(1, columns):
                painter.fillRect(QRectF(x * cell, 0, 1, rows * cell), NO_MEMBER)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
        draw_origin(painter, QPointF((column - left + 0.5) * cell, (row - top + 0.5) * cell), cell)
    return picture


def draw_pattern_cell(painter: QPainter, box: QRectF, state: int) -> None:
    """Draw one cell of a pattern: white for object, black for background, a dot for either."""
    painter.setPen(QPen(_OUTLINE, 1) if state in PATTERN_CELLS else Qt.PenStyle.NoPen)
    painter.setBrush(PATTERN_CELLS.get(state, NO_MEMBER))
    painter.drawRoundedRect(box.adjusted(1.5, 1.5, -1.5, -1.5), box.width() / 9, box.width() / 9)
    if state not in PATTERN_CELLS:
        painter.setBrush(_OUTLINE)
        painter.drawEllipse(box.center(), box.width() / 12, box.width() / 12)


def _pattern(pattern: Pattern, size: QSize) -> QImage:
    rows, columns = pattern.cells.shape
    cell = min(size.width() // columns, size.height() // rows, round(min(size.width(), size.height()) * 0.3))
    if cell < 7:
        return image_thumbnail(Image(np.array([0, 255, 110], np.uint8)[pattern.cells]), size, Levels(0, 255))
    picture = _blank(QSize(columns * cell, rows * cell))
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for (y, x), state in np.ndenumerate(pattern.cells):
            draw_pattern_cell(painter, QRectF(x * cell, y * cell, cell, cell), int(state))
    return picture


def hexagonal_cells(value: Element | Pattern) -> np.ndarray:
    """The cells worth showing, one to a row: those no further from the origin than any that counts."""
    counts = value.matrix if isinstance(value, Element) else value.cells != EITHER
    origin = value.origin if isinstance(value, Element) else value.hit.origin
    steps = steps_from_origin(*(np.indices(counts.shape) - np.reshape(origin, (2, 1, 1))))
    least = max(counts.shape) // 2 if isinstance(value, Pattern) else 0
    return np.vstack([np.argwhere(steps <= steps[counts].max(initial=least)), [origin]])


def draw_hexagonal_cells(painter: QPainter, value: Element | Pattern, comb: Honeycomb, cells: np.ndarray) -> None:
    """Draw some cells of a hexagonal element or pattern. One outside the matrix is a small dot."""
    matrix = value.matrix if isinstance(value, Element) else value.cells
    colours = None
    if isinstance(value, Element):
        colours = member_colours(np.where(matrix, 0.0, -np.inf) if value.heights is None else value.heights)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    gap = min(2, comb.width / 10)
    for row, column in np.unique(cells, axis=0).tolist():
        centre = comb.centre(row, column)
        painter.setPen(Qt.PenStyle.NoPen)
        if not (0 <= row < len(matrix) and 0 <= column < matrix.shape[1]):
            painter.setBrush(_OUTLINE)
            painter.drawEllipse(centre, 1.2, 1.2)
            continue
        state = int(matrix[row, column])
        if colours is not None:
            painter.setBrush(QColor(*colours[row, column].tolist()))
        else:
            painter.setPen(QPen(_OUTLINE, 1) if state in PATTERN_CELLS else Qt.PenStyle.NoPen)
            painter.setBrush(PATTERN_CELLS.get(state, NO_MEMBER))
        painter.drawPolygon(hexagon_round(centre, comb.width - gap))
        if state == EITHER:
            painter.setBrush(_OUTLINE)
            painter.drawEllipse(centre, comb.width / 12, comb.width / 12)


def _hexagons(value: Element | Pattern, size: QSize) -> QImage:
    shape = value.matrix.shape if isinstance(value, Element) else value.cells.shape
    if max(shape) * _SMALLEST_HEXAGON > min(size.width(), size.height()):
        room = QSize(max(1, size.width() * 2 // 3), max(1, min(size.height(), size.width() * 2 // 3)))
        return slanted(_element(value, room) if isinstance(value, Element) else _pattern(value, room))
    picture, cells = _blank(size), hexagonal_cells(value)
    comb = Honeycomb.fitted(cells, QRectF(picture.rect()), min(size.width(), size.height()) * 0.3)
    with QPainter(picture) as painter:
        draw_hexagonal_cells(painter, value, comb, cells)
        if isinstance(value, Element):
            draw_origin(painter, comb.centre(*value.origin), comb.width)
    return picture


def _bars(values: np.ndarray, size: QSize) -> QImage:
    values = np.nan_to_num(values.astype(float), posinf=0, neginf=0) / 2
    values = shrink(values[None], ceil(len(values) / max(1, size.width() // 3)), "max")[0]
    low, high = min(0, values.min()), max(0, values.max())
    picture = _blank(size)
    area = QRectF(picture.rect()).adjusted(
        size.width() * 0.06, size.height() * 0.12, -size.width() * 0.06, -size.height() * 0.1
    )
    step, scale = area.width() / len(values), area.height() / (high - low or 1)
    base = area.top() + high * scale
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(QRectF(area.left(), base, area.width(), 1), _OUTLINE)
        for number, value in enumerate(values.tolist()):
            bar = QRectF(area.left() + (number + 0.1) * step, base, step * 0.8, -value * scale)
            painter.fillRect(bar.normalized(), _CHART)
    return picture


def numeric_columns(table: Table) -> list[str]:
    return [name for name, column in table.columns.items() if column.dtype.kind in "buif" and column.ndim == 1]


def _table(table: Table, size: QSize) -> QImage:
    numeric = numeric_columns(table)
    if table.plot and table.plot[1] in numeric and len(table) > 1:
        return _bars(table[table.plot[1]], size)
    picture = _blank(size)
    rows, columns = min(len(table), 5) + 1, max(1, min(len(table.columns), 4))
    width, height = size.width() * 0.84 / columns, size.height() * 0.8 / 6
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.translate(size.width() * 0.08, (size.height() - rows * height) / 2)
        for y, x in np.ndindex(rows, columns):
            painter.setBrush(NO_MEMBER if y else _CHART)
            painter.drawRoundedRect(QRectF(x * width + 1, y * height + 1, width - 2, height - 2), 2, 2)
    return picture


def _list(items: list[Any] | tuple[Any, ...], size: QSize) -> QImage:
    if len(items) > 1 and all(isinstance(item, int | float) and not abs(item) > 1e308 for item in items):
        return _bars(np.array(items, float), size)
    shown = [item for item in items[:6] if isinstance(item, Image | Element | Pattern | Table)]
    if not shown:
        return QImage()
    rows = isqrt(len(shown))
    columns = ceil(len(shown) / rows)
    slot = QSize(size.width() // columns, size.height() // rows)
    picture = _blank(size)
    with QPainter(picture) as painter:
        for number, item in enumerate(shown):
            small = thumbnail(item, slot - QSize(4, 4))
            box = QRect(number % columns * slot.width(), number // columns * slot.height(), slot.width(), slot.height())
            painter.drawImage(box.center() - small.rect().center(), small)
    return picture


def number_text(value: Any, digits: int = 6) -> str:
    """A number or a pixel as people read it. Whole numbers are exact."""
    if isinstance(value, np.ndarray):
        return ", ".join(number_text(part, digits) for part in value.flat)
    if isinstance(value, float | np.floating):
        whole = abs(value) < 1e15 and abs(value) >= 10**digits
        return f"{value:.0f}" if whole else f"{value:.{digits}g}".replace("inf", "∞").replace("nan", "NaN")
    if isinstance(value, int) and abs(value) >= 10**40:
        return "a huge number"
    return str(int(value)) if isinstance(value, bool | np.bool_) else str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def caption(value: Any) -> str:
    """A value in a few words, on one line. Sizes are rows × columns, as everywhere."""
    if isinstance(value, Image):
        depth = f"{value.dtype.itemsize * 8}-bit" if value.dtype.kind == "u" else value.dtype.name
        kind = {"grey": depth, "colour": "colour" if depth == "8-bit" else f"{depth} colour"}.get(
            value.kind, value.kind
        )
        if value.is_multichannel:
            kind = f"{value.channel_count} channels · {depth.replace('bool', 'binary')}"
        elif names := value.channel_names:
            kind = f"{kind} · {caption(names[0])}"
        if is_hexagonal(value):
            kind = f"{kind} · hexagonal"
        return f"{'×'.join(map(str, value.shape))} · {kind}"
    if isinstance(value, Element):
        flat = "" if value.heights is None else " · heights"
        return f"{'×'.join(map(str, value.matrix.shape))} · {counted(len(value), 'member')}{flat}"
    if isinstance(value, Pattern):
        return f"{'×'.join(map(str, value.cells.shape))} pattern"
    if isinstance(value, Table):
        return f"{counted(len(value), 'row')} · {counted(len(value.columns), 'column')}"
    if isinstance(value, list | tuple):
        return _list_caption(value)
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "nothing"}[value]
    text = value.name if isinstance(value, Path) else " ".join(number_text(value)[:200].split())
    return (text if len(text) <= 60 else text[:59] + "…") or "empty text"


def _list_caption(items: list[Any] | tuple[Any, ...]) -> str:
    if not items:
        return "empty list"
    if all(isinstance(item, int | float) for item in items[:50]):
        words = [caption(item) for item in (items if len(items) <= 4 else (*items[:2], items[-1]))]
        return ", ".join(words) if len(items) <= 4 else f"{words[0]}, {words[1]} … {words[2]} ({len(items):,})"
    nouns: dict[type, str] = {Image: "image", Element: "element", Pattern: "pattern", Table: "table", str: "text"}
    for kind, noun in nouns.items():
        if all(isinstance(item, kind) for item in items[:50]):
            return counted(len(items), noun)
    return counted(len(items), "item")
