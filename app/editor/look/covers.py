"""The picture that stands for a workflow in the gallery: its input and its result together."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRect, QSize
from PySide6.QtGui import QImage, QPainter, QPainterPath, QPen, QPolygonF

from .... import resources
from ....engine.model.catalog import Catalog
from ....engine.model.graph import Graph
from ....engine.running.evaluation import Evaluator
from ....engine.values.image import Image
from . import theme
from .shading import as_rgb, automatic_levels, plane_of, shade
from .thumbnails import MEMBER, image_thumbnail, thumbnail

SIZE = QSize(432, 270)
_LONGEST_STRIP = 5
_INPUT_ONLY = (92, 104, 128)


def stored_cover(name: str) -> Path:
    return Path(resources.__file__).parent / "gallery" / f"{name}.jpg"


def _is_picture(value: Any) -> bool:
    return isinstance(value, Image) and max(value.shape[-2:]) <= _LONGEST_STRIP * min(value.shape[-2:])


def cover(graph: Graph, catalog: Catalog, nodes: tuple[str, str] | None = None) -> QImage:
    """A workflow's picture, of the images before and after that `nodes` names. Call it off the GUI thread."""
    call = Evaluator(catalog).call(graph)
    call.kept.update(call.plan.steps)

    def values(ids: Iterable[str]) -> list[Any]:
        return [value for id in ids for value in list(call.outcome(id).values.values())[:1]]

    results = values(nodes[1:] if nodes else call.plan.output_ids.values())
    earlier = [value for value in values(nodes[:1] if nodes else call.plan.eager) if _is_picture(value)]
    after = next(filter(_is_picture, results), earlier[-1] if earlier else None)
    before = next((image for image in earlier if after and image is not after and image.shape == after.shape), None)
    picture = QImage(SIZE, QImage.Format.Format_RGB32)
    picture.fill(theme.THEMES["dark"].well)
    with QPainter(picture) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if after and before and before.kind == "binary" and after.kind != "colour":
            _centre(painter, thumbnail(_over_shapes(before, after), SIZE * 0.92))
        elif after and before:
            _fill(painter, after)
            _wipe(painter, before)
        else:
            drawn = (thumbnail(value, SIZE * 0.92) for value in (after, *results))
            _centre(painter, next((each for each in drawn if not each.isNull()), QImage()))
    return picture


def _over_shapes(before: Image, after: Image) -> Image:
    """The result in colour, on the input's shapes in grey."""
    well, result = theme.THEMES["dark"].well, plane_of(after)
    below = np.where(plane_of(before)[..., None], _INPUT_ONLY, (well.red(), well.green(), well.blue()))
    above = as_rgb(shade(result, "labels", automatic_levels(result))) if after.labels else MEMBER.getRgb()[:3]  # pyright: ignore[reportIndexIssue]
    return Image(np.where(result[..., None] != 0, above, below).astype(np.uint8), colour=True)


def _centre(painter: QPainter, picture: QImage) -> None:
    painter.drawImage((SIZE.width() - picture.width()) // 2, (SIZE.height() - picture.height()) // 2, picture)


def _wipe(painter: QPainter, image: Image) -> None:
    top, bottom = QPointF(SIZE.width() * 0.52, 0), QPointF(SIZE.width() * 0.38, SIZE.height())
    left = QPainterPath()
    left.addPolygon(QPolygonF([QPointF(0, 0), top, bottom, QPointF(0, SIZE.height())]))
    painter.setClipPath(left)
    _fill(painter, image)
    painter.setClipping(False)
    painter.setPen(QPen(theme.THEMES["dark"].accent, 3))
    painter.drawLine(top, bottom)


def _fill(painter: QPainter, image: Image) -> None:
    """The middle of the image, cut to the cover's proportions."""
    plane = plane_of(image)
    height, width = plane.shape[:2]
    scale = max(SIZE.width() / width, SIZE.height() / height)
    rows, columns = max(1, round(SIZE.height() / scale)), max(1, round(SIZE.width() / scale))
    part = plane[(height - rows) // 2 :, (width - columns) // 2 :][:rows, :columns]
    cut = image.regridded(np.ascontiguousarray(part))
    painter.drawImage(QRect(0, 0, SIZE.width(), SIZE.height()), image_thumbnail(cut, SIZE, automatic_levels(plane)))
