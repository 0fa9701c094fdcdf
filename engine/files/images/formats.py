"""Reading image files, told apart by their content, and writing them without silent loss."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.remarks import warn
from ...values.excerpts import current_focus
from ...values.image import Image
from ..atomic import make_folder, replacing
from .description import Position, Request
from .excerpting import in_focus
from .known_formats import format_of
from .large_writing import SUFFIXES_BY_REGION, is_ome_name, write_by_region
from .opening import SUFFIXES as SUFFIXES
from .opening import open_image as open_image
from .pictures import DECODERS
from .raster import develop
from .stored import note_origin, open_if_lazy

FORMATS = {
    ".png": "PNG",
    **dict.fromkeys((".tif", ".tiff"), "TIFF"),
    **dict.fromkeys((".jpg", ".jpeg"), "JPEG"),
    ".bmp": "BMP",
    **dict.fromkeys((".pbm", ".pgm", ".ppm", ".pnm"), "Netpbm"),
    ".gif": "GIF",
    ".webp": "WebP",
    ".npy": "NumPy",
}
"""The format that is written for each extension."""

_SHARED_SUFFIXES = (".hdr", ".map", ".map.gz", ".rec", ".st", ".ali", ".ima")  # with files that are no images
_LONGEST_UNTILED = 4096  # of an OME-TIFF; viewers need a pyramid for a longer side
_MODULES = {**DECODERS, "TIFF": "tiff.writing"}


class Contents(NamedTuple):
    """What a file holds."""

    format: str
    positions: Sequence[Position]


def read_image(
    path: Path,
    *,
    labels: bool = False,
    position: int | None = None,
    frame: int | None = None,
    channel: int | str | None = None,
) -> Image:
    """Read the image in a file, without its transparency."""
    return read_with_alpha(path, labels=labels, position=position, frame=frame, channel=channel)[0]


def read_with_alpha(
    path: Path,
    *,
    labels: bool = False,
    position: int | None = None,
    frame: int | None = None,
    channel: int | str | None = None,
    data_bar: bool = True,
) -> tuple[Image, Image | None]:
    """Read the image in a file, and its transparency if it has any."""
    request = Request(position, frame, channel, data_bar)
    if (found := open_if_lazy(path, request, labels=labels)) is None:
        with open_image(path) as opened:
            found = develop(opened.raster(request), path.name, labels=labels)
    if focus := current_focus():
        found = in_focus(*found, path, request, focus)
    note_origin(found[0], path, position, frame)
    return found


def describe(path: Path) -> Contents:
    """Find what a file holds without decoding its pixels."""
    with open_image(path) as opened:
        positions = list(opened.positions)
        return Contents(opened.format, positions)


def has_image_content(path: Path) -> bool:
    """Whether a path can be opened, and looks like an image in a format that is read."""
    try:
        return bool(format_of(path).module)
    except (OSError, MorphloomError):
        return False


def is_image_file(path: Path) -> bool:
    """Whether a file in a folder is one of its images: by extension, or by content where that says nothing."""
    name, suffix = path.name.lower(), path.suffix.lower()
    if name.endswith(_SHARED_SUFFIXES) or not suffix or suffix[1:].isdigit():  # such as `scan` or `scan.001`
        return name != "dicomdir" and has_image_content(path)
    return name.endswith(SUFFIXES)


def lossless_suffix(image: Image) -> str:
    """The extension under which an image loses nothing: `.png` where that will do, else `.tif`."""
    if image.stored:
        return ".tif"
    plain = image.dtype.char in "?BH" or image.labels
    odd_colour = image.colour and (image.channel_count != 3 or image.dtype == bool or bool(image.channel_names))
    return ".png" if plain and not odd_colour and not image.pixel_size and not _loss(image, "PNG") else ".tif"


def _loss(image: Image, format: str) -> str:
    """What the format cannot hold of the pixels, or nothing."""
    if format in ("TIFF", "NumPy"):
        return ""
    if image.ndim == 3:
        return "a volume"
    if image.colour and image.data.shape[-1] not in ((3, 4) if format in ("PNG", "WebP") else (3,)):
        return f"{image.data.shape[-1]} channels"
    if image.dtype.kind == "f":
        return "float pixels"
    if (image.labels and format == "JPEG") or (image.colour and format == "GIF"):
        return "labels" if image.labels else "full colour"
    top = 65535 if format in ("PNG", "Netpbm") else 255
    if image.dtype.kind == "b" or (image.dtype.kind == "u" and np.iinfo(image.dtype).max <= top):
        return ""
    low, high = image.array.min(), image.array.max()
    return f"{'labels' if image.labels else 'values'} from {low} to {high}" if low < 0 or high > top else ""


def _narrowed(image: Image, format: str) -> Image:
    """The same values in a type that the format has."""
    array = image.array
    if array.dtype == bool and (image.colour or format in ("JPEG", "WebP")):
        return image.like(array * np.uint8(255))
    widest = np.dtype(np.uint16 if format in ("PNG", "Netpbm") else np.uint8)
    if array.dtype in (bool, np.uint8, widest):
        return image
    small = not image.labels and array.max() < 256
    return image.like(array.astype(np.uint8 if small else widest), labels=image.labels)


def write_image(path: Path, image: Image) -> None:
    """Write atomically, in the format that the extension names. One that would change the values is refused."""
    suffix = path.suffix.lower()
    wants_pyramid = FORMATS.get(suffix) == "TIFF" and is_ome_name(path) and max(image.shape[-2:]) > _LONGEST_UNTILED
    if suffix == ".zarr" or wants_pyramid:
        write_by_region(path, image)
        return
    if suffix in (".roi", ".zip"):
        import_module("..rois", __package__).write_labels(path, image)
        return
    if (format := FORMATS.get(suffix)) is None:
        raise MorphloomError(f"{path}: '{suffix}' names no image format. End the name in .png or .tif.")
    if format not in ("TIFF", "NumPy") and image.channel_count == 2:
        warn(f"{path.name}: the two channels are saved as red and green, with an empty blue. A .tif keeps them apart.")
        image = image.like(np.concatenate([image.array, np.zeros_like(image.array[..., :1])], axis=-1))
    if loss := _loss(image, format) or (suffix == ".pbm" and image.kind != "binary" and "grey levels"):
        raise MorphloomError(f"{path}: {suffix} cannot hold {loss}. Save it as .tif, or convert the image first.")
    stored = image if format in ("TIFF", "NumPy") else _narrowed(image, format)
    if stored.dtype != image.dtype and image.dtype != bool and not image.labels:
        warn(f"{path.name}: the {image.dtype} values are kept, but as {stored.dtype}. A .tif keeps the type.")
    if image.pixel_size and format != "TIFF":
        warn(f"{path.name}: the pixel size is not saved. A .tif keeps it.")
    if image.colour and image.channel_names and format != "TIFF":
        warn(f"{path.name}: the channels' names are not saved. A .tif keeps them.")
    if image.stored and suffix in SUFFIXES_BY_REGION:
        write_by_region(path, image)
        return
    make_folder(path.parent)
    with replacing(path) as file:
        module = import_module(f".{'pillow' if format == 'JPEG' else _MODULES.get(format, 'pillow')}", __package__)
        if format == "TIFF" and is_ome_name(path):
            module.write_ome(file, stored)
        elif format in ("PNG", "TIFF", "NumPy"):
            module.write(file, stored)
        else:
            module.write(file, stored, suffix if format == "Netpbm" else format)
