"""BMP, GIF and WebP, and the rarer kinds of other formats, by Pillow."""

from importlib import import_module
from typing import Any, BinaryIO

import numpy as np

from ...values.image import ChannelInfo, Image
from .description import RGB, Position, Scale
from .limits import check_pixels
from .raster import Raster, choose_frame, exif_orientation, with_alpha_last

_PLUGINS = {"BMP": "Bmp", "GIF": "Gif", "JPEG": "Jpeg", "PNG": "Png", "TIFF": "Tiff", "WebP": "WebP"}
_PLAIN_MODES = ("1", "L", "LA", "RGB", "RGBA", "I;16", "I;16B", "I", "F")
_GREY_MODES = ("1", "L", "LA", "I;16", "I;16B", "I")
_OPTIONS = {"JPEG": {"quality": 95, "subsampling": 0}, "WebP": {"lossless": True, "exact": True}}


def open_picture(file: BinaryIO, format: str) -> Any:
    """Open by the format's own class, since `Image.open` would apply Pillow's limit on pixels in place of ours."""
    plugin = _PLUGINS[format]
    return getattr(import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")(file)


def describe(file: BinaryIO, format: str) -> Position:
    """Describe a picture from its header."""
    picture = open_picture(file, format)
    columns, rows = picture.size
    if exif_orientation(picture.info.get("exif", b"")) in range(5, 9):
        rows, columns = columns, rows
    planes = getattr(picture, "n_frames", 1)
    if picture.mode == "P" and picture.palette is not None:
        colours = np.frombuffer(picture.palette.getdata()[1], np.uint8).reshape(-1, len(picture.palette.getdata()[0]))
        rgb = bool((colours[:, :3] != colours[:, :1]).any())
    else:
        rgb = picture.mode not in _GREY_MODES
    rgb = rgb or planes > 1
    dots = round(picture.info.get("dpi", (0,))[0])
    return Position(
        rows=rows,
        columns=columns,
        planes=planes,
        dtype=np.dtype(bool if picture.mode == "1" else np.uint16 if picture.mode.startswith("I") else np.uint8),
        channels=RGB if rgb else (ChannelInfo(),),
        rgb=rgb,
        scale=Scale(source=f"a print resolution of {dots} dpi is ignored" if dots else ""),
    )


def read(file: BinaryIO, frame: int | None, format: str) -> Raster:
    """Decode one frame, or all the frames of an animation as a stack."""
    picture = open_picture(file, format)
    check_pixels(*picture.size)
    count = getattr(picture, "n_frames", 1)
    if count == 1 or frame is not None:
        picture.seek(choose_frame(frame, count))
        raster = _still(picture)
    else:
        check_pixels(count, *picture.size)
        frames = []
        for index in range(count):
            picture.seek(index)
            frames.append(np.array(picture.convert("RGBA")))
        raster = with_alpha_last(np.stack(frames))
    raster.orientation = exif_orientation(picture.info.get("exif", b""))
    return raster


def _still(picture: Any) -> Raster:
    transparent = "transparency" in picture.info
    if picture.mode == "P":
        alpha = np.array(picture.convert("RGBA"))[..., 3] if transparent else None
        return Raster(np.array(picture)[..., None], alpha, np.array(picture.getpalette(), np.uint8).reshape(-1, 3))
    if picture.mode not in _PLAIN_MODES or transparent:
        picture = picture.convert("RGBA" if picture.has_transparency_data else "RGB")
    samples = np.atleast_3d(np.array(picture))
    # Pillow's true is the byte 255, which compiled code would not take for 1.
    return with_alpha_last(samples.view(np.uint8) != 0 if samples.dtype == bool else samples)


def write(file: BinaryIO, image: Image, format: str) -> None:
    """Write a 2-D image of bool or uint8."""
    from PIL.Image import fromarray

    fromarray(image.array).save(file, format, **_OPTIONS.get(format, {}))
