"""The passes of a loop as an animated GIF. Frames are written as they are made, so memory holds one at a time."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QImage, QPainter

from ....engine.errors import MorphloomError
from ....engine.files.atomic import replacing
from ....engine.kernel.runtime.cancellation import check_cancelled
from ....engine.model.graph import NodePath
from ....engine.values.image import Image
from ..look import theme
from ..look.composite import Looks
from ..look.shading import Levels, automatic_levels
from ..look.thumbnails import caption, image_thumbnail, thumbnail
from ..session.runner import View
from .keys import draw_scale_bar
from .passes import frame_milliseconds
from .subject import SubjectRequest, value_of

MOST_FRAMES = 1000
_SIDES = (384, 1024)
_LAST_FRAME_MS = 1200


def export_passes(
    path: Path,
    view: View,
    request: SubjectRequest,
    loop: NodePath,
    count: int,
    levels: Levels | None,
    progress: Callable[[int], object],
    looks: Looks = (),
    *,
    scale_bar: bool = True,
) -> int:
    """Write what `request` shows in each pass, or in evenly spread ones if they are too many. Gives how many."""

    def value_in(index: int) -> Any:
        check_cancelled()
        call = replace(view, path=request.source.path, passes={**view.passes, loop: index}).call()
        return value_of(call, request.source)

    indices = np.linspace(0, count - 1, min(count, MOST_FRAMES)).round().astype(int).tolist()
    ends = [value_in(index) for index in (count - 1, 0)]
    images = [value for value in ends if isinstance(value, Image)]
    if images and levels is None:  # one range for all, or the film would flicker
        bounds = [bound for image in images for bound in automatic_levels(image.array)]
        levels = Levels(min(bounds), max(bounds))
    side = min(max([_SIDES[0], *(side for image in images for side in image.shape[-2:])]), _SIDES[1])

    def picture_of(value: Any) -> QImage:
        if isinstance(value, Image):
            return image_thumbnail(value, QSize(side, side), levels, request.plane if value.ndim == 3 else None, looks)
        if (picture := thumbnail(value, side)).isNull():
            raise MorphloomError(f"This result ({caption(value)}) has no picture. Select a node that gives an image.")
        return picture

    size = picture_of(ends[0]).size().expandedTo(picture_of(ends[1]).size()) if images else QSize(side, side)
    del ends, images

    def frames() -> Iterable[QImage]:
        for number, index in enumerate(indices):
            value = value_in(index)
            picture, frame = picture_of(value), QImage(size, QImage.Format.Format_RGB888)
            frame.fill(theme.THEMES["dark"].well)
            with QPainter(frame) as painter:
                painter.drawImage(frame.rect().center() - picture.rect().center(), picture)
                if scale_bar and isinstance(value, Image):
                    draw_scale_bar(painter, QRectF(frame.rect()), value.pixel_size, picture.width() / value.shape[-1])
            yield frame
            progress(100 * (number + 1) // len(indices))

    _write(path, frames(), len(indices))
    return len(indices)


def _write(path: Path, frames: Iterable[QImage], count: int) -> None:
    # Pillow's `save_all` keeps every frame until the end.
    from PIL import GifImagePlugin
    from PIL import Image as pillow

    with replacing(path) as file:
        for number, frame in enumerate(frames):
            size, pixels = (frame.width(), frame.height()), bytes(frame.constBits())
            picture = pillow.frombytes("RGB", size, pixels, "raw", "RGB", frame.bytesPerLine())
            few = picture.getcolors(256) is not None
            picture = picture.quantize(256, pillow.Quantize.MEDIANCUT if few else pillow.Quantize.FASTOCTREE)
            if number == 0:
                file.writelines(GifImagePlugin.getheader(picture, info={"loop": 0})[0])
            duration = _LAST_FRAME_MS if number == count - 1 else frame_milliseconds(count)
            file.writelines(GifImagePlugin.getdata(picture, duration=duration, include_color_table=True))
        file.write(b";")
