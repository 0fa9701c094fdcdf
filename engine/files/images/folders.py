"""Which folders are one image rather than a collection of images, and which paths mean an image at all."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ...errors import MorphloomError
from .formats import SUFFIXES, has_image_content
from .known_formats import format_of
from .paths import slice_files, zarr_store


def names_image(path: Path) -> bool:
    """Whether a path is meant as an image: an image's file, even one that is refused, or a folder or pattern."""
    with suppress(OSError, ValueError, MorphloomError):
        if path.name.lower().endswith(SUFFIXES) and path.is_file():
            return True
        if os.path.lexists(path):
            return bool(format_of(path))
        return any(map(has_image_content, slice_files(path)))
    return False


def is_one_image(folder: Path) -> bool:
    """Whether a folder is surely one image: OME-Zarr, or a DICOM series with no folders in it.

    Numbered files are not, since they may as well be separate samples.
    """
    with suppress(OSError):
        if zarr_store(folder):
            return True
        return not any(entry.is_dir() for entry in folder.iterdir()) and bool(dicom_series(slice_files(folder)))
    return False


def is_dicom_file(path: Path) -> bool:
    """A `.dcm` counts even if it is damaged, so that it is reported rather than left out."""
    if path.suffix.lower() == ".dcm":
        return True
    if path.name.lower().endswith(SUFFIXES) and not path.name.lower().endswith((".dicom", ".ima")):
        return False
    try:
        return format_of(path).module == "dicom"
    except (MorphloomError, OSError):
        return False


def dicom_series(files: Iterable[Path]) -> list[Path]:
    """The DICOM files among those of one folder, if some are slices of one series; else none."""
    dicoms = [file for file in files if is_dicom_file(file)]
    if len(dicoms) < 2:
        return []
    from pydicom import dcmread

    seen = set()
    for file in dicoms:
        with suppress(Exception):  # whoever reads its pixels reports a damaged file
            header = dcmread(file, stop_before_pixels=True, force=True)
            if "ImagePositionPatient" in header and header.SeriesInstanceUID in seen:
                return dicoms
            seen.add(header.SeriesInstanceUID)
    return []
