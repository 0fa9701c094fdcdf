"""What a path stands for besides one file: a pattern, a folder of slices, a Zarr store, a header with its data."""

import glob
import os
import re
from pathlib import Path

ZARR_MARKS = ("zarr.json", ".zattrs", ".zgroup", ".zarray")
_WILDCARD = re.compile(r"[*?]|\[.+\]")
_LONGEST_HEADER = 2**20


def is_pattern(path: Path) -> bool:
    """Whether a path names files by wildcards. A file that has such signs in its name is just a file."""
    return not os.path.lexists(path) and bool(_WILDCARD.search(str(path)))


def slice_files(path: Path) -> list[Path]:
    """The visible files directly in a folder, or those that match a pattern."""
    if path.is_dir():
        found = (entry for entry in path.iterdir() if not entry.name.startswith("."))
    else:
        # Folders that exist are taken literally, so that one may be called "scan [2]".
        root = next(parent for parent in path.parents if parent.is_dir())
        matches = glob.iglob(str(path.relative_to(root)), root_dir=root)  # noqa: PTH207  (it leaves out hidden files)
        found = (root / match for match in matches)
    return sorted(file for file in found if file.is_file())


def zarr_store(path: Path) -> Path | None:
    """The Zarr folder that a path means: itself, or the one that it is the metadata of."""
    if path.name in ZARR_MARKS:
        return path.parent
    return path if path.is_dir() and any((path / mark).is_file() for mark in ZARR_MARKS) else None


def pair_member(path: Path, suffix: str) -> Path | None:
    """The `.hdr` or the `.img` of the pair that a path belongs to, gzipped or not."""
    if found := re.fullmatch(r"(.*)\.(?:hdr|img)(?:\.gz)?", path.name, re.IGNORECASE):
        endings = (suffix, suffix.upper(), f"{suffix}.gz", f"{suffix}.gz".upper())
        members = [path.with_name(found[1] + ending) for ending in endings]
        return path if path in members else next(filter(Path.is_file, members), None)
    return None


def nrrd_data_file(path: Path) -> Path | None:
    """The file that a detached NRRD header names."""
    with path.open("rb") as file:
        header = re.split(rb"\n\r?\n", file.read(_LONGEST_HEADER), maxsplit=1)[0]
    found = re.search(rb"^data ?file: *(.+?)\s*$", header, re.MULTILINE)
    return path.parent / os.fsdecode(found[1]) if found else None
