"""The graph in view as a picture file."""

from math import sqrt
from pathlib import Path

from PySide6.QtCore import QBuffer, QRectF
from PySide6.QtGui import QImage, QImageWriter, QPaintDevice, QPainter
from PySide6.QtWidgets import QGraphicsItem

from ....engine.errors import MorphloomError
from ....engine.files.atomic import write_atomically
from ..look import theme
from .scene import Scene

_MARGIN = 30
_MOST_PIXELS, _LONGEST_SIDE = 40e6, 30_000


def export_picture(scene: Scene, path: Path) -> None:
    """Write SVG, or PNG at twice life size, as the suffix says."""
    if scene.extent().isNull():
        raise MorphloomError("The canvas is empty, so there is nothing to export.")
    area = QRectF(scene.extent().adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN).toAlignedRect())
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        from PySide6.QtSvg import QSvgGenerator

        drawing, page = QSvgGenerator(), area.translated(-area.topLeft())
        drawing.setOutputDevice(buffer)
        drawing.setSize(area.size().toSize())
        drawing.setViewBox(page)
        drawing.setResolution(96)
        drawing.setTitle(scene.document.name)
        drawing.setDescription("A Morphloom workflow")
        _draw(scene, drawing, area, page)
    elif path.suffix.lower() == ".png":
        width, height = area.width(), area.height()
        scale = min(2, sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height))
        picture = QImage(max(1, round(width * scale)), max(1, round(height * scale)), QImage.Format.Format_RGB32)
        _draw(scene, picture, area, QRectF(picture.rect()))
        QImageWriter(buffer, b"png").write(picture)
    else:
        raise MorphloomError(f"{path.name}: the canvas exports as .svg or .png.")
    write_atomically(path, bytes(buffer.data().data()))


def _draw(scene: Scene, device: QPaintDevice, area: QRectF, page: QRectF) -> None:
    """Without the selection, and without the cached pixels that would stand in for lines and text."""
    items = {item: (item.cacheMode(), item.chosen) for item in (*scene.cards.values(), *scene.boxes.values())}
    try:
        for item in items:
            item.setCacheMode(QGraphicsItem.CacheMode.NoCache)
            item.chosen = False
        with QPainter(device) as painter:
            painter.fillRect(page, theme.colours().canvas)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            scene.render(painter, page, area)
    finally:
        for item, (mode, chosen) in items.items():
            item.setCacheMode(mode)
            item.chosen = chosen
