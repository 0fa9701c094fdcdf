"""The table of formats, and how each is told from its content."""

import os
import re
import stat
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ...errors import MorphloomError
from . import signatures
from .refused_formats import REFUSALS

START_BYTES = 2048
_HEADERLESS = (".raw", ".vol", ".img")
Test = Callable[[Path, bytes], bool]


class Format(NamedTuple):
    """A format that is read by `open_file` of its module, or else refused with a way out.

    `matches` gets the path and the first bytes, which are empty for a folder or a pattern. It is cheap, and imports
    no decoder. Only the `suffixes` pick files out of a folder or a dialog; they never decide the format.
    """

    name: str
    matches: Test
    module: str = ""
    suffixes: tuple[str, ...] = ()
    way_out: str = ""


def starts_with(signature: bytes) -> Test:
    """A test for files whose first bytes match a regular expression."""
    return lambda _, start: re.match(signature, start, re.DOTALL) is not None


FILE_FORMATS = [
    # These two come first: a DICOM file may begin like a TIFF, and bare pixels like anything.
    Format("DICOM", signatures.is_dicom, "dicom", (".dcm", ".dicom", ".ima")),
    Format("NIfTI", signatures.is_nifti_data, "nifti", (".nii", ".nii.gz", ".hdr")),
    Format("PNG", starts_with(rb"\x89PNG"), "pictures", (".png",)),
    Format(
        "TIFF",
        starts_with(rb"II[*+]\0|MM\0[*+]"),
        "tiff.reading",
        (".tif", ".tiff", ".btf", ".tf8", ".stk", ".lsm", ".svs"),
    ),
    Format(
        "OME-TIFF", starts_with(rb"(?:\xef\xbb\xbf)?\s*<(?:[?!].*<)?(?:\w+:)?OME\s"), "tiff.reading"
    ),  # a set's companion file
    Format("JPEG", starts_with(rb"\xff\xd8\xff"), "pictures", (".jpg", ".jpeg", ".jpe", ".jfif")),
    Format("BMP", starts_with(rb"BM.{12}[\x0c-\x7c]\0\0\0"), "pictures", (".bmp",)),
    Format("Netpbm", starts_with(rb"P[1-7][\s#]"), "pictures", (".pbm", ".pgm", ".ppm", ".pnm", ".pam")),
    Format("GIF", starts_with(rb"GIF8[79]a"), "pictures", (".gif",)),
    Format("WebP", starts_with(rb"RIFF....WEBP"), "pictures", (".webp",)),
    Format("NumPy", starts_with(rb"\x93NUMPY"), "npy", (".npy",)),
    Format("ND2", signatures.is_nd2, "nd2", (".nd2",)),
    Format("CZI", starts_with(rb"ZISRAWFILE"), "czi", (".czi",)),
    Format("LIF", starts_with(rb"\x70\0\0\0....\x2a....[<L]\0"), "lif", (".lif", ".lof")),
    Format("NRRD", starts_with(rb"NRRD000\d"), "nrrd", (".nrrd", ".nhdr")),
    Format("OME-Zarr", signatures.is_zarr, "ome_zarr"),  # by way of its metadata file
    *(Format(name, starts_with(signature), way_out=way_out) for name, signature, way_out in REFUSALS),
    Format("NIfTI", signatures.is_nifti, "nifti"),
    Format("MRC", signatures.is_mrc, "mrc", (".mrc", ".mrcs", ".map", ".map.gz", ".ccp4", ".rec", ".st", ".ali")),
    Format("gzip", starts_with(rb"\x1f\x8b"), way_out="Unpack it first. Only NIfTI and MRC are read compressed."),
]
"""The first that matches is taken."""

FOLDER_FORMATS = [
    Format("OME-Zarr", signatures.is_zarr, "ome_zarr"),
    Format("slice", signatures.holds_slices, "slices"),
]
"""Tried on a folder, and on a path that does not exist, which may be a pattern."""


def format_of(path: Path) -> Format:
    """Tell the format of a file, folder or pattern. What is none of them, or cannot be opened, is an error."""
    if "\0" in str(path):
        raise MorphloomError("It is not an ordinary file.")
    if path.is_dir() or not os.path.lexists(path):
        for format in FOLDER_FORMATS:
            if format.matches(path, b""):
                return format
    if not stat.S_ISREG(path.stat().st_mode):  # a pipe or a device might never end
        raise MorphloomError("It is a folder, not an image file." if path.is_dir() else "It is not an ordinary file.")
    with path.open("rb") as file:
        start = file.read(START_BYTES)
    if not start:
        raise MorphloomError("The file is empty.")
    for format in FILE_FORMATS:
        if format.matches(path, start):
            return format
    if path.suffix.lower() in _HEADERLESS:
        raise MorphloomError("It is raw data with no header. Describe it in a NRRD header (.nhdr), and open that.")
    names = ", ".join(dict.fromkeys(format.name for format in FILE_FORMATS if format.module))
    raise MorphloomError(f"It is not an image in a known format. Convert it to one of {names}.")
