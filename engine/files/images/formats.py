"""Reading image files, told apart by their content, and writing them without silent loss."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import MorphloomError, MorphloomWarning, did_you_mean
from ...kernel.runtime.remarks import warn
from ...values.drawn.owners import place_name, remember_name
from ...values.image import Image
from ..atomic import make_folder, replacing
from .description import Position, Request
from .known_formats import FILE_FORMATS, format_of
from .opened import OpenedFile
from .pictures import DECODERS
from .raster import Damaged, develop
from .selection import selection_of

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
SUFFIXES = tuple(suffix for format in FILE_FORMATS if format.module for suffix in format.suffixes)
"""The extensions by which images are picked out of a folder."""

_SHARED_SUFFIXES = (".hdr", ".map", ".map.gz", ".rec", ".st", ".ali", ".ima")  # with files that are no images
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
    with open_image(path) as opened:
        image, alpha = develop(opened.raster(Request(position, frame, channel, data_bar)), path.name, labels=labels)
    if selection := selection_of(path):
        position, frame = selection.position or position, selection.frame or frame
    remember_name(image, place_name(path, position, frame))
    return image, alpha


def describe(path: Path) -> Contents:
    """Find what a file holds without decoding its pixels."""
    with open_image(path) as opened:
        positions = list(opened.positions)
        return Contents(opened.format, positions)


@contextmanager
def open_image(path: Path) -> Iterator[OpenedFile]:
    """Open a file, folder or pattern for a `with` block. Any failure in the block becomes an error that names it."""
    if selection := selection_of(path):
        with ExitStack() as stack:
            yield import_module(".selected_files", __package__).open_selection(selection, stack)
        return
    format = None
    try:
        format = format_of(path)
        if not format.module:
            raise MorphloomError(f"It is in the format {format.name}, which cannot be read. {format.way_out}")
        with closing(import_module(f".{format.module}", __package__).open_file(path)) as opened:
            opened.format = opened.format or format.name
            yield opened
    except MorphloomError as error:
        raise MorphloomError(f"{path}: {error}") from error
    except MorphloomWarning:  # raised where a program turns warnings into errors
        raise
    except MemoryError as error:
        raise MorphloomError(f"{path}: There is not enough memory for this image.") from error
    except ImportError as error:
        raise MorphloomError(f"{path}: A library that reads it is missing ({error}). Reinstall Morphloom.") from error
    except Exception as error:  # decoders fail on damaged data in every way there is
        if format is None:
            cause = getattr(error, "strerror", None) or error
            raise MorphloomError(f"{path}: The file cannot be read: {cause}.{_near(path)}") from error
        cause = error if isinstance(error, Damaged) else " ".join(str(error).split())[:100] or type(error).__name__
        raise MorphloomError(
            f"{path}: The {format.name} file is truncated or corrupt ({cause}). Copy or export it again."
        ) from error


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


def _near(path: Path) -> str:
    try:
        names = [] if os.path.lexists(path) else [entry.name for entry in path.parent.iterdir()][:2000]
    except OSError:
        return ""
    hint = did_you_mean(path.name, [name for name in names if name.lower().endswith(SUFFIXES)])
    return hint if "Did" in hint else ""


def lossless_suffix(image: Image) -> str:
    """The extension under which an image loses nothing: `.png` where that will do, else `.tif`."""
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
    if suffix == ".zarr":
        import_module(".ome_zarr_writing", __package__).write(path, image)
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
    make_folder(path.parent)
    with replacing(path) as file:
        module = import_module(f".{'pillow' if format == 'JPEG' else _MODULES.get(format, 'pillow')}", __package__)
        if format == "TIFF" and path.stem.lower().endswith(".ome"):
            module.write_ome(file, stored)
        elif format in ("PNG", "TIFF", "NumPy"):
            module.write(file, stored)
        else:
            module.write(file, stored, suffix if format == "Netpbm" else format)
