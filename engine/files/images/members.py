"""The files behind an image's path: a folder's or a pattern's slices, a Zarr store's chunks, a header's data."""

import os
from pathlib import Path

from .paths import is_pattern, nrrd_data_file, pair_member, slice_files, zarr_store
from .selection import selection_of


def files_of(path: Path) -> list[Path]:
    """Every file whose change could change the image at a path, in a fixed order."""
    if selection := selection_of(path):
        return [file for member in selection.paths for file in files_of(member)]
    if store := zarr_store(path):
        return sorted(Path(folder, name) for folder, _, names in os.walk(store) for name in names)
    if path.is_dir() or is_pattern(path):
        return slice_files(path)
    partners = [pair_member(path, ".hdr"), pair_member(path, ".img")]
    if path.suffix.lower() in (".nhdr", ".nrrd") and path.is_file():
        partners.append(nrrd_data_file(path))
    if ".ome" in map(str.lower, path.suffixes) and path.is_file():
        from .tiff.sets import other_files  # tifffile is slow to import

        partners += other_files(path)
    return [path, *(partner for partner in partners if partner and partner != path)]


def holds_files(path: Path) -> bool:
    """Whether a path names a file, a folder, or a pattern that some file matches."""
    return os.path.exists(path) or (is_pattern(path) and bool(slice_files(path)))  # noqa: PTH110  (it never raises)
