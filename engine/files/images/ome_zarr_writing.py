"""Writing OME-Zarr 0.4, the version that Fiji, napari and QuPath all open."""

from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numcodecs import Blosc
from zarr.storage import LocalStore

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...values.image import ChannelInfo, Image
from ..atomic import make_folder, replacing_folder
from .calibration import unit_named
from .header_scale import UNIT_WORDS
from .ome_zarr import NOTES
from .paths import zarr_store

_CHUNKS = {2: (1024, 1024), 3: (16, 256, 256)}
_COLOURS = ((255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255), (0, 255, 255), (255, 0, 255), (255, 255, 0))
_BOX = 4  # chunks along the rows and the columns that are in memory at a time


def write(path: Path, image: Image) -> None:
    """Write any image atomically, box by box. Only an earlier Zarr folder is replaced."""
    if path.exists() and not zarr_store(path) and (not path.is_dir() or any(path.iterdir())):
        raise MorphloomError(f"{path} exists and is no Zarr folder, so it is not replaced. Choose another name.")
    make_folder(path.parent)
    with replacing_folder(path) as folder:
        group = zarr.open_group(LocalStore(folder), mode="w", zarr_format=2)
        chunks = tuple(map(min, _CHUNKS[image.ndim], image.shape))
        array = group.create_array(
            "0",
            shape=(image.channel_count, *image.shape) if image.colour else image.shape,
            chunks=(1, *chunks) if image.colour else chunks,
            dtype=np.uint8 if image.dtype == bool else image.dtype,  # viewers know no bool
            compressors=Blosc("zstd", clevel=1),
            fill_value=0,
            chunk_key_encoding={"name": "v2", "separator": "/"},
        )
        group.attrs.update(_attributes(image, _fill(array, image, chunks)))


def _fill(array: Any, image: Image, chunks: tuple[int, ...]) -> list[tuple[float, float]]:
    """Copy the pixels, and give the range of each channel's finite values."""
    sides = [*chunks[:-2], chunks[-2] * _BOX, chunks[-1] * _BOX]
    ranges = [(np.inf, -np.inf)] * image.channel_count
    for corner in np.ndindex(*(-(-size // side) for size, side in zip(image.shape, sides, strict=True))):
        box = tuple(
            slice(index * side, min((index + 1) * side, size))
            for index, side, size in zip(corner, sides, image.shape, strict=True)
        )
        for index, channel in enumerate(image.region(box).channels()):
            check_cancelled()
            pixels = channel.array.astype(array.dtype, copy=False)
            array[(index, *box) if image.colour else box] = pixels
            finite = pixels[np.isfinite(pixels)] if pixels.dtype.kind == "f" else pixels
            if finite.size:
                ranges[index] = min(ranges[index][0], float(finite.min())), max(ranges[index][1], float(finite.max()))
    return [(low, high) if low <= high else (0.0, 1.0) for low, high in ranges]


def _attributes(image: Image, ranges: list[tuple[float, float]]) -> dict[str, Any]:
    is_rgb = image.channel_count == 3 and not image.channel_info
    notes: dict[str, Any] = {"kind": "rgb" if is_rgb else image.kind, "binary": image.dtype == bool}
    axes = [{"name": name, "type": "space"} for name in "zyx"[-image.ndim :]]
    steps = [1.0] * image.ndim
    if size := image.pixel_size:
        steps = [float(step) for step in size.spacing]
        if name := UNIT_WORDS.get(unit_named(size.unit)):
            axes = [axis | {"unit": name} for axis in axes]
        else:
            notes["unit"] = size.unit
    if image.colour:
        axes, steps = [{"name": "c", "type": "channel"}, *axes], [1.0, *steps]
    channels = []
    for index, info in enumerate(image.channel_info or [ChannelInfo()] * image.channel_count):
        usual = _COLOURS[index % len(_COLOURS)] if image.colour else (255, 255, 255)
        low, high = ranges[index]
        window = {"min": low, "max": high, "start": low, "end": high}
        colour = bytes(info.colour or usual).hex().upper()
        channels.append({"label": info.name, "color": colour, "active": True, "window": window})
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": steps}]}
    return {
        "multiscales": [{"version": "0.4", "axes": axes, "datasets": [level]}],
        "omero": {"version": "0.4", "channels": channels, "rdefs": {"model": "color" if image.colour else "greyscale"}},
        NOTES: notes | {"volume": image.ndim == 3},
    }
