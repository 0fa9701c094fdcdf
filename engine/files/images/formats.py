"""Reading image files, told apart by their content, and writing them without silent loss."""

import os
import re
import stat
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...errors import MorphloomError, did_you_mean
from ...kernel.runtime.remarks import warn
from ...values.image import Image
from ..atomic import make_folder, replacing
from .raster import Damaged, Raster, develop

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
SUFFIXES = (*FORMATS, ".jpe", ".jfif", ".pam", ".btf", ".tf8", ".stk", ".lsm")
"""The extensions by which images are picked out of a folder."""

_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "JPEG": rb"\xff\xd8\xff",
    "BMP": rb"BM.{12}[\x0c-\x7c]\0\0\0",
    "Netpbm": rb"P[1-7][\s#]",
    "GIF": rb"GIF8[79]a",
    "WebP": rb"RIFF....WEBP",
    "NumPy": rb"\x93NUMPY",
}
_MODULES = {"PNG": "png", "TIFF": "tiff", "JPEG": "jpeg", "Netpbm": "netpbm", "NumPy": "npy"}


def read_image(path: Path, *, labels: bool = False) -> Image:
    """Read the image in a file, without its transparency."""
    return read_with_alpha(path, labels=labels)[0]


def read_with_alpha(
    path: Path, *, labels: bool = False, frame: int | None = None, channel: int | None = None
) -> tuple[Image, Image | None]:
    """The image in a file, and its transparency if it has any."""
    format = "image"
    try:
        with _open(path) as file:
            format = _format_of(file.read(32))
            file.seek(0)
            return develop(_decode(file, format, frame), path.name, labels=labels, channel=channel)
    except MorphloomError as error:
        raise MorphloomError(f"{path}: {error}") from error
    except MemoryError as error:
        raise MorphloomError(f"{path}: There is not enough memory for this image.") from error
    except Exception as error:  # decoders fail on damaged data in every way there is
        if isinstance(error, OSError) and error.strerror and format == "image":
            raise MorphloomError(f"{path}: The file cannot be read: {error.strerror}.{_near(path)}") from error
        cause = error if isinstance(error, Damaged) else " ".join(str(error).split())[:100] or type(error).__name__
        raise MorphloomError(
            f"{path}: The {format} file is truncated or corrupt ({cause}). Copy or export it again."
        ) from error


def has_image_content(path: Path) -> bool:
    """Whether a file can be opened and begins like an image."""
    try:
        with _open(path) as file:
            return bool(_format_of(file.read(32)))
    except (OSError, MorphloomError):
        return False


def _open(path: Path) -> BinaryIO:
    if "\0" in str(path) or not stat.S_ISREG(path.stat().st_mode):  # a pipe or a device might never end
        raise MorphloomError("It is a folder, not an image file." if path.is_dir() else "It is not an ordinary file.")
    return path.open("rb")


def _near(path: Path) -> str:
    try:
        names = [] if os.path.lexists(path) else [entry.name for entry in path.parent.iterdir()][:2000]
    except OSError:
        return ""
    hint = did_you_mean(path.name, [name for name in names if name.lower().endswith(SUFFIXES)])
    return hint if "Did" in hint else ""


def _format_of(start: bytes) -> str:
    for format, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return format
    if not start:
        raise MorphloomError("The file is empty.")
    raise MorphloomError(f"It is not an image in a known format. Convert it to one of {', '.join(_SIGNATURES)}.")


def _decode(file: BinaryIO, format: str, frame: int | None) -> Raster:
    if format in _MODULES:
        return import_module(f".{_MODULES[format]}", __package__).read(file, frame)
    return import_module(".pillow", __package__).read(file, frame, format)


def lossless_suffix(image: Image) -> str:
    """The extension under which an image loses nothing: `.png` where that will do, else `.tif`."""
    plain = image.dtype.char in "?BH" or image.labels
    odd_colour = image.colour and (image.data.shape[-1] != 3 or image.dtype == bool)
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
    if (format := FORMATS.get(suffix)) is None:
        raise MorphloomError(f"{path}: '{suffix}' names no image format. End the name in .png or .tif.")
    if loss := _loss(image, format) or (suffix == ".pbm" and image.kind != "binary" and "grey levels"):
        raise MorphloomError(f"{path}: {suffix} cannot hold {loss}. Save it as .tif, or convert the image first.")
    stored = image if format in ("TIFF", "NumPy") else _narrowed(image, format)
    if stored.dtype != image.dtype and image.dtype != bool and not image.labels:
        warn(f"{path.name}: the {image.dtype} values are kept, but as {stored.dtype}. A .tif keeps the type.")
    if image.pixel_size and format != "TIFF":
        warn(f"{path.name}: the pixel size is not saved. A .tif keeps it.")
    make_folder(path.parent)
    with replacing(path) as file:
        module = import_module(f".{'pillow' if format == 'JPEG' else _MODULES.get(format, 'pillow')}", __package__)
        if format in ("PNG", "TIFF", "NumPy"):
            module.write(file, stored)
        else:
            module.write(file, stored, suffix if format == "Netpbm" else format)
