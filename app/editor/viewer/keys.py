"""The keys to a picture, on the screen and in saved ones: its scale bar, and the legend of a measure's colours."""

from math import floor, isfinite, log10

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from ....engine.values.image import PixelSize
from ..look import theme
from ..look.shading import to_qimage
from ..look.thumbnails import number_text
from .marks import SHADOW
from .objects import Colouring, colour_ramp

_INK = QColor("white")
_METRIC = ("nm", "µm", "mm", "m")
_PLATE = QColor(SHADOW.red(), SHADOW.green(), SHADOW.blue(), 170)


def round_length(most: float, unit: str) -> tuple[float, str]:
    """The greatest length of 1, 2 or 5 times a power of ten up to `most`, and its words in the handiest unit."""
    power = 10.0 ** floor(log10(most))
    length = max(power * factor for factor in (0.5, 1, 2, 5) if power * factor <= most)
    shown = length
    if unit in _METRIC:
        place = _METRIC.index(unit)
        better = min(max(place + floor(log10(length) / 3 + 1e-9), 0), len(_METRIC) - 1)
        shown, unit = length / 1000.0 ** (better - place), _METRIC[better]
    return length, f"{shown:g} {unit}"


def _font(scale: float) -> QFont:
    font = theme.font()
    font.setPixelSize(round(12 * scale))
    return font


def _draw_plate(painter: QPainter, plate: QRectF, scale: float) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_PLATE)
    painter.drawRoundedRect(plate, 5 * scale, 5 * scale)
    painter.setFont(_font(scale))
    painter.setPen(_INK)


def draw_scale_bar(painter: QPainter, area: QRectF, size: PixelSize | None, zoom: float, scale: float = 1) -> None:
    """A bar of a round length at the bottom right of `area`, where one column of the image is `zoom` wide."""
    if size is None or area.width() < 70 or area.height() < 30:
        return
    step = size.spacing[-1] / zoom
    if not (step > 0 and isfinite(step)):
        return
    length, words = round_length(min(area.width() / 3, 140 * scale) * step, size.unit)
    bar = QRectF(0, 0, round(length / step), round(3 * scale))
    width = max(bar.width(), QFontMetricsF(_font(scale)).horizontalAdvance(words)) + 12 * scale
    plate = QRectF(area.right() - width - 6 * scale, area.bottom() - 33 * scale, width, 27 * scale)
    bar.moveTo(round(plate.center().x() - bar.width() / 2), round(plate.bottom() - 8 * scale))
    painter.save()
    _draw_plate(painter, plate, scale)
    painter.drawText(plate.adjusted(0, 0, 0, -8 * scale), int(Qt.AlignmentFlag.AlignCenter), words)
    painter.fillRect(bar, _INK)
    painter.restore()


def draw_legend(painter: QPainter, area: QRectF, colouring: Colouring | None, scale: float = 1) -> None:
    """The colours of a measure with their least and greatest value, at the top left of `area`."""
    if colouring is None or area.width() < 120:
        return
    title = f"{colouring.name} ({colouring.unit})" if colouring.unit else colouring.name
    low, high = (number_text(end, 4) for end in colouring.span)
    metrics, flags = QFontMetricsF(_font(scale)), Qt.AlignmentFlag
    width = max(90 * scale, *map(metrics.horizontalAdvance, (title, f"{low}    {high}")))
    inner = QRectF(area.left() + 12 * scale, area.top() + 9 * scale, min(width, area.width() - 24 * scale), 38 * scale)
    painter.save()
    _draw_plate(painter, inner.adjusted(-6 * scale, -3 * scale, 6 * scale, 3 * scale), scale)
    painter.drawText(inner, int(flags.AlignTop), title)
    painter.drawText(inner, int(flags.AlignBottom), low)
    painter.drawText(inner, int(flags.AlignBottom | flags.AlignRight), high)
    painter.drawImage(inner.adjusted(0, 17 * scale, 0, -16 * scale), to_qimage(colour_ramp()[None]))
    painter.restore()
