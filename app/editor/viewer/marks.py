"""What is drawn over images, so that it reads on any pixels: outlines, captions and pixel values."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from ..look import theme
from ..look.thumbnails import number_text

SHADOW = QColor(14, 15, 19, 215)
_LIGHT, _DARK = QColor(240, 242, 246), QColor(14, 15, 19)
VALUE_ZOOM = 16
_SMALLEST_TEXT = 9
_MOST_VALUES = 2500


def draw_outline(painter: QPainter, box: QRectF | QPolygonF, colour: QColor, width: float = 1.5) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for ink, extra in ((SHADOW, 2), (colour, 0)):
        painter.setPen(QPen(ink, width + extra, j=Qt.PenJoinStyle.MiterJoin))
        if isinstance(box, QPolygonF):
            painter.drawPolygon(box)
        else:
            painter.drawRect(box)


def draw_chip(painter: QPainter, within: QRectF, alignment: Qt.AlignmentFlag, text: str) -> QRectF:
    """A caption on a dark plate, in a corner of `within`. Gives where it is."""
    if not text or within.width() < 60:
        return QRectF()
    painter.save()
    painter.setFont(theme.font(0.92))
    painter.setPen(_LIGHT)  # without a pen, text has no size
    flags = int(alignment) | int(Qt.TextFlag.TextWordWrap)
    area = painter.boundingRect(within.adjusted(14, 11, -14, -11), flags, text)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(SHADOW)
    painter.drawRoundedRect(plate := area.adjusted(-6, -3, 6, 3), 5, 5)
    painter.setPen(_LIGHT)
    painter.drawText(area.adjusted(0, 0, 1, 0), int(Qt.TextFlag.TextWordWrap), text)
    painter.restore()
    return plate


@lru_cache(maxsize=16)
def _digit_font(pixels: int) -> QFont:
    font = theme.font()
    font.setPixelSize(pixels)
    return font


def draw_values(
    painter: QPainter,
    corner: QPointF,
    cell: float,
    values: np.ndarray,
    shown: np.ndarray,
    tall: float,
    slant: float = 0,
) -> None:
    """Write each pixel's value in its cell, `cell` wide and `tall` high, if there is room. `shown` is what is below.

    Each row begins `slant` cells further right than the one above.
    """
    if cell < VALUE_ZOOM or values.shape[0] * values.shape[1] > _MOST_VALUES:
        return
    channels = values.reshape(-1, 1 if values.ndim == 2 else values.shape[-1])
    if values.dtype.kind == "f":
        texts = ["\n".join(number_text(part, 4) for part in pixel) for pixel in channels.tolist()]
    else:
        texts = ["\n".join(map(str, pixel)) for pixel in (channels + np.uint8(0)).tolist()]
    widest = max(len(line) for text in set(texts) for line in text.split("\n"))
    size = int(min(13, cell * 0.55, (cell - 5) / (0.64 * widest), (tall - 2) / (1.35 * channels.shape[1])))
    if size < _SMALLEST_TEXT:
        return
    painter.setFont(_digit_font(size))
    bright = ((shown if shown.ndim == 2 else shown[..., :3] @ (0.3, 0.59, 0.11)) > 135).ravel()
    x, y, width, centred = corner.x(), corner.y(), values.shape[1], int(Qt.AlignmentFlag.AlignCenter)
    for ink, chosen in ((_DARK, bright), (_LIGHT, ~bright)):
        painter.setPen(ink)
        for n in np.flatnonzero(chosen).tolist():
            row, column = divmod(n, width)
            painter.drawText(QRectF(x + (column + row * slant) * cell, y + row * tall, cell, tall), centred, texts[n])
