"""Writing an image block by block, so that it never has to be in memory whole."""

from importlib import import_module
from pathlib import Path

from ...errors import MorphloomError
from ...values.image import Image
from ..atomic import make_folder, replacing
from .blocks import Blocks, Progress

SUFFIXES_BY_REGION = (".tif", ".tiff", ".zarr", ".npy")


def is_ome_name(path: Path) -> bool:
    """Whether a TIFF file's name asks for OME-TIFF."""
    return path.stem.lower().endswith(".ome")


def write_by_region(path: Path, image: Image, *, memory: int = 64 << 20, progress: Progress | None = None) -> None:
    """Write atomically, fetching each pixel once, in blocks of about `memory` bytes.

    TIFF and OME-Zarr are tiled and get a pyramid. `progress` is told the fraction that is done.
    """
    suffix, blocks = path.suffix.lower(), Blocks(image, memory, progress)
    if suffix not in SUFFIXES_BY_REGION:
        raise MorphloomError(f"{path}: '{suffix}' cannot be written in parts. End the name in .tif or .zarr.")
    # The writers' libraries are slow to import.
    if suffix == ".zarr":
        import_module(".ome_zarr_writing", __package__).write(path, blocks)
        return
    make_folder(path.parent)
    with replacing(path) as file:
        if suffix == ".npy":
            import_module(".npy", __package__).write_blocks(file, blocks)
        else:
            import_module(".tiff.tiled_writing", __package__).write(file, blocks, must_be_ome=is_ome_name(path))
