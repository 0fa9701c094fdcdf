"""The picture that stands for a workflow in the gallery: its input on the left, and its result on the right."""

from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRect, QSize
from PySide6.QtGui import QImage, QPainter, QPainterPath, QPen, QPolygonF

from ... import resources
from ...engine.catalog import Catalog
from ...engine.evaluation import Evaluator
from ...engine.graph import Graph
from ...engine.values import Image
from . import theme
from .shading import automatic_levels, plane_of
from .thumbnails import image_thumbnail, thumbnail

SIZE = QSize(432, 270)


def stored_cover(name: str) -> Path:
    return Path(resources.__file__).parent / "gallery" / f"{name}.jpg"


def cover(graph: Graph, catalog: Catalog) -> QImage:
    """It runs the workflow, so call it off the GUI thread."""
    call = Evaluator(catalog).call(graph)
    call.kept.update(call.plan.steps)

    def values(ids: Any) -> list[Any]:
        return [value for id in ids for value in list(call.outcome(id).values.values())[:1]]

    results = values(call.plan.output_ids.values())
    after = next((value for value in results if isinstance(value, Image)), None)
    earlier = (value for value in values(call.plan.eager) if isinstance(value, Image) and value is not after)
    before = next((image for image in earlier if after is None or image.shape == after.shape), None)
    picture = QImage(SIZE, QImage.Format.Format_RGB32)
    picture.fill(theme.THEMES["dark"].well)
    with QPainter(picture) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if after is not None:
            _fill(painter, after)
        else:
            area = picture.rect() if before is None else QRect(SIZE.width() // 2 + 20, 0, SIZE.width() // 2 - 20, 270)
            drawn = (thumbnail(value, area.size() * 0.9) for value in results)
            small = next((each for each in drawn if not each.isNull()), QImage())
            painter.drawImage(area.center() - small.rect().center(), small)
        if before is not None:
            top, bottom = QPointF(SIZE.width() * 0.52, 0), QPointF(SIZE.width() * 0.38, SIZE.height())
            left = QPainterPath()
            left.addPolygon(QPolygonF([QPointF(0, 0), top, bottom, QPointF(0, SIZE.height())]))
            painter.setClipPath(left)
            _fill(painter, before)
            painter.setClipping(False)
            painter.setPen(QPen(theme.THEMES["dark"].accent, 3))
            painter.drawLine(top, bottom)
    return picture


def _fill(painter: QPainter, image: Image) -> None:
    """The middle of the image, cut to the cover's proportions."""
    plane = plane_of(image)
    height, width = plane.shape[:2]
    scale = max(SIZE.width() / width, SIZE.height() / height)
    rows, columns = max(1, round(SIZE.height() / scale)), max(1, round(SIZE.width() / scale))
    part = plane[(height - rows) // 2 :, (width - columns) // 2 :][:rows, :columns]
    cut = Image(np.ascontiguousarray(part), colour=image.colour, labels=image.labels)
    painter.drawImage(QRect(0, 0, SIZE.width(), SIZE.height()), image_thumbnail(cut, SIZE, automatic_levels(plane)))
