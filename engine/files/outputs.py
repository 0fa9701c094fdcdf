"""The files that a workflow's outputs become."""

import os
import re
from collections.abc import Collection, Iterator
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import MorphloomError
from ..kernel.elements.element import Element
from ..kernel.elements.pattern import Pattern
from ..values.image import Image
from ..values.literals import element_text
from ..values.table import Table
from .atomic import make_folder, write_atomically
from .images.formats import lossless_suffix, write_image
from .tables import headings, plain_rows, write_rows, write_table

_UNSAFE = re.compile(r'[\x00-\x1f\x7f\ud800-\udfff<>:"/\\|?*]|^[.\s]|[.\s]$')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_NAME = 120


class ImageFormat(Enum):
    """A format for all image outputs, in place of whichever of PNG and TIFF loses nothing."""

    OME_TIFF = "ome-tiff"
    OME_ZARR = "ome-zarr"

    @property
    def suffix(self) -> str:
        return ".ome.tif" if self is ImageFormat.OME_TIFF else ".ome.zarr"


IMAGE_OUTPUT_SUFFIXES = (".png", ".tif", *(format.suffix for format in ImageFormat))


class Sheet(NamedTuple):
    """A value as the rows of a CSV file."""

    header: list[str]
    rows: list[tuple[Any, ...]]


def file_name(name: str) -> str:
    """A port's name as the name of one visible file on any system, which cannot lead out of its folder."""

    def escape(text: str) -> str:
        return "".join(f"%{byte:02X}" for byte in text.encode("utf-8", "surrogatepass"))

    safe = _UNSAFE.sub(lambda found: escape(found[0]), name.replace("%", "%25")) or "%"
    safe = escape(safe[0]) + safe[1:] if _DEVICES.match(safe) else safe
    if len(encoded := safe.encode()) > _LONGEST_NAME:
        from hashlib import sha256

        return f"{encoded[: _LONGEST_NAME - 9].decode(errors='ignore')}~{sha256(encoded).hexdigest()[:8]}"
    return safe


def as_sheet(name: str, value: Any) -> Sheet | None:
    """A table, number, flag, text or list of them as rows; None for a value that needs files of its own."""
    if isinstance(value, Table):
        return Sheet(headings(value), plain_rows(value))
    if not isinstance(value, list | tuple):
        if isinstance(value, Image | Element | Pattern):
            return None
        value = value.item() if isinstance(value, np.generic) else value
        return Sheet([name], [(value if isinstance(value, int | float | None) else str(value),)])
    sheets = [as_sheet(name, item) for item in value]
    if None in sheets:
        return None
    if not any(isinstance(item, Table | list | tuple) for item in value):
        return Sheet([name], [sheet.rows[0] for sheet in sheets if sheet])
    header = list(dict.fromkeys(column for sheet in sheets if sheet for column in sheet.header))
    rows = [
        (index, *map(dict(zip(sheet.header, row, strict=True)).get, header))
        for index, sheet in enumerate(sheets)
        if sheet
        for row in sheet.rows
    ]
    return Sheet([unused_name("item", header), *header], rows)


def unused_name(name: str, taken: Collection[str]) -> str:
    """Add underscores to a name until it is not among those `taken`."""
    while name in taken:
        name += "_"
    return name


def files_for(base: Path, name: str, value: Any, format: ImageFormat | None = None) -> Iterator[tuple[Path, Any]]:
    """Each file that a value needs, with what it holds. `base` lacks the extension; a list of images is a folder."""
    if isinstance(value, Table):
        yield base.with_name(f"{base.name}.csv"), value
    elif (sheet := as_sheet(name, value)) is not None:
        yield base.with_name(f"{base.name}.csv"), sheet
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value):
            yield from files_for(base / f"{index:0{max(3, len(str(len(value) - 1)))}}", name, item, format)
    elif isinstance(value, Image):
        yield base.with_name(base.name + (format.suffix if format else lossless_suffix(value))), value
    else:
        yield base.with_name(f"{base.name}.txt"), value


def write_file(path: Path, content: Image | Table | Sheet | Element | Pattern) -> None:
    """Write an image, a table, a sheet, an element or a pattern to its file."""
    if isinstance(content, Image):
        write_image(path, content)
    elif isinstance(content, Table):
        write_table(path, content)
    elif isinstance(content, Sheet):
        write_rows(path, *content)
    else:
        make_folder(path.parent)
        write_atomically(path, element_text(content).encode())


def save_value(
    folder: Path, name: str, value: Any, *, spare: Collection[Path] = (), format: ImageFormat | None = None
) -> list[Path]:
    """Write one output into `folder`, and give the files. None of the files in `spare` is overwritten."""
    files = dict(files_for(folder / file_name(name), name, value, format))
    spared = {os.path.realpath(path) for path in spare}
    if format is ImageFormat.OME_ZARR:  # a folder is replaced with all that is in it
        spared |= {str(folder) for path in spared for folder in Path(path).parents}
    for path in files:
        if os.path.realpath(path) in spared:
            raise MorphloomError(f"{path} is an input, and would be overwritten. Choose another output folder.")
    for path, content in files.items():
        write_file(path, content)
    return list(files)
