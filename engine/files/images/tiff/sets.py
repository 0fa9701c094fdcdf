"""The files that make up one OME-TIFF or Micro-Manager acquisition."""

from contextlib import suppress
from pathlib import Path, PureWindowsPath

import tifffile

from ...text import read_bytes
from . import ome

MICRO_MANAGER_MARK = "_MMStack"


def is_tiff(path: Path) -> bool:
    """Whether a file of a set is a TIFF file, rather than the companion with the XML."""
    with path.open("rb") as file:
        return file.read(2) in (b"II", b"MM")


def xml_in(path: Path) -> str:
    """The OME-XML in a TIFF file or a companion file; empty if there is none."""
    if not is_tiff(path):
        return read_bytes(path).decode("utf-8-sig").strip()
    with tifffile.TiffFile(path) as tiff:
        return tiff.ome_metadata or ""


def other_files(path: Path) -> list[Path]:
    """The other files of the set that a file belongs to, as far as they can be found."""
    prefix, mark, _ = path.name.partition(MICRO_MANAGER_MARK)
    names: list[str] = []
    with suppress(Exception):  # what is wrong with the file is said when it is read
        if mark:
            beside = (file.name for file in path.parent.iterdir())
            names = [name for name in beside if name.startswith(prefix + mark) and name.endswith(".tif")]
        else:
            root = ome.parse(xml_in(path))
            if companion := ome.metadata_file(root):
                names = [companion]
                root = ome.parse(xml_in(ome.file_beside(path, companion)))
            names += ome.pixel_files(root)
    files = {path.parent / PureWindowsPath(name).name for name in names}
    return sorted(file for file in files if file != path and file.is_file())
