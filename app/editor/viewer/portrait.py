"""A picture of what a pane shows, for a file or the clipboard. It may be made off the GUI thread."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from ..look.hexagons import slanted
from ..look.shading import to_qimage
from .keys import draw_legend, draw_scale_bar
from .picture import LayerStack

_LEAST_SIDE = 512  # of a picture with outlines or words on it
_SIDE_FOR_PLAIN_TEXT = 600  # the words grow with a larger picture
_GAP = 6


@dataclass(frozen=True)
class Portrait:
    scene: LayerStack
    wipe: float = 0  # the column of the divider
    sections: tuple[LayerStack, ...] = ()  # below the scene, and beside it
    scale_bar: bool = True

    def draw(self) -> QImage:
        """The whole image at the true aspect, a pixel for each of its own unless marks need it enlarged."""
        scene = self.scene
        size = scene.pixel_size if self.scale_bar else None
        marked = size or scene.backdrop or scene.colouring or self.sections
        zoom = ceil(_LEAST_SIDE / max(scene.values.shape)) if marked else 1
        main = _flattened(scene, zoom, self.wipe)
        rows, columns = scene.values.shape
        area = QRectF(0, 0, columns * zoom, max(1, round(rows * zoom * scene.aspect)))
        if scene.slant:
            main = slanted(main)
            area = QRectF(main.rect())
        if not marked and scene.aspect == 1:
            return main
        parts, whole = [(area, main)], area
        if self.sections:
            below, beside = self.sections
            depth = max(1, round(below.values.shape[0] * zoom * below.aspect))
            parts.append((QRectF(0, area.height() + _GAP, area.width(), depth), _flattened(below, zoom)))
            parts.append((QRectF(area.width() + _GAP, 0, depth, area.height()), _flattened(beside, zoom)))
            whole = area.adjusted(0, 0, _GAP + depth, _GAP + depth)
        picture = QImage(whole.size().toSize(), QImage.Format.Format_RGB32)
        picture.fill("white")
        scale = max(1, min(area.width(), 2 * area.height()) / _SIDE_FOR_PLAIN_TEXT)
        with QPainter(picture) as painter:
            for place, part in parts:
                painter.drawImage(place, part)
            draw_scale_bar(painter, area, size, zoom, scale)
            draw_legend(painter, area, scene.colouring, scale)
        return picture


def _flattened(scene: LayerStack, zoom: int, wipe: float = 0) -> QImage:
    everything = slice(None)
    shown = scene.shown(everything, everything, zoom)
    if scene.before and (split := min(max(round(wipe), 0), scene.values.shape[1])):
        left = np.atleast_3d(scene.before.pixels(0, everything, slice(split)))
        shown = np.broadcast_to(np.atleast_3d(shown), (*shown.shape[:2], 3)).copy()
        shown[:, : split * zoom] = left.repeat(zoom, 0).repeat(zoom, 1)
    return to_qimage(shown)
