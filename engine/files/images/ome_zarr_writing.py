"""Writing OME-Zarr 0.4 with a pyramid. That is the version that Fiji, napari and QuPath all open."""

import threading
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numcodecs import Blosc
from zarr.storage import LocalStore

from ...errors import MorphloomError
from ...values.image import ChannelInfo, Image
from ..atomic import make_folder, replacing_folder
from .blocks import Blocks
from .calibration import unit_named
from .description import Sides
from .header_scale import UNIT_WORDS
from .ome_zarr import NOTES
from .paths import zarr_store
from .pyramid import is_averaged, level_sides, make_tiles, padded

_CHUNKS = {2: (1, 1024, 1024), 3: (16, 256, 256)}
_CODEC = Blosc("zstd", clevel=1)
_COLOURS = ((255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255), (0, 255, 255), (255, 0, 255), (255, 255, 0))


def write(path: Path, blocks: Blocks) -> None:
    """Write any image atomically, block by block. Only an earlier Zarr folder is replaced."""
    if path.exists() and not zarr_store(path) and (not path.is_dir() or any(path.iterdir())):
        raise MorphloomError(f"{path} exists and is no Zarr folder, so it is not replaced. Choose another name.")
    make_folder(path.parent)
    image, levels = blocks.image, level_sides(blocks.sides)
    planes, rows, columns = map(min, _CHUNKS[image.ndim], blocks.sides)
    with replacing_folder(path) as folder:
        chunks = _Chunks(folder, image, (planes, rows, columns))
        group = zarr.open_group(LocalStore(folder), mode="w", zarr_format=2)
        for number, sides in enumerate(levels):
            group.create_array(
                str(number),
                shape=_on_axes(image, image.channel_count, sides),
                chunks=_on_axes(image, 1, chunks.sides),
                dtype=chunks.dtype,
                compressors=_CODEC,
                fill_value=0,
                order="C",
                chunk_key_encoding={"name": "v2", "separator": "/"},
            )
        make_tiles(blocks, chunks.sides, chunks.store)
        group.attrs.update(_attributes(image, chunks.ranges(), len(levels)))


def _on_axes(image: Image, channel: int, spatial: tuple[int, ...]) -> tuple[int, ...]:
    """Of a number for the channel, plane, row and column, those that the image has an axis for."""
    return (channel, *spatial[-image.ndim :]) if image.colour else spatial[-image.ndim :]


class _Chunks:
    """Writes the chunks' files. zarr would do so on a thread of its own, which goes on after Ctrl-C has cleaned up."""

    def __init__(self, folder: Path, image: Image, sides: Sides) -> None:
        self._folder, self._image, self.sides = folder, image, sides
        self.dtype = np.dtype(np.uint8) if image.dtype == bool else image.dtype  # viewers know no bool
        self._ranges = [(np.inf, -np.inf)] * image.channel_count
        self._lock = threading.Lock()

    def store(self, level: int, place: tuple[int, ...], pixels: np.ndarray) -> None:
        for channel, values in enumerate(np.moveaxis(pixels, -1, 0)):
            if level == 0:
                self._widen_range(channel, values)
            file = self._folder.joinpath(*map(str, (level, *_on_axes(self._image, channel, place))))
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(_CODEC.encode(padded(values, self.sides).view(self.dtype)))

    def _widen_range(self, channel: int, values: np.ndarray) -> None:
        finite = values[np.isfinite(values)] if values.dtype.kind == "f" else values
        if finite.size:
            low, high = float(finite.min()), float(finite.max())
            with self._lock:
                self._ranges[channel] = min(self._ranges[channel][0], low), max(self._ranges[channel][1], high)

    def ranges(self) -> list[tuple[float, float]]:
        """The range of each channel's finite values."""
        return [(low, high) if low <= high else (0.0, 1.0) for low, high in self._ranges]


def _attributes(image: Image, ranges: list[tuple[float, float]], levels: int) -> dict[str, Any]:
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
    datasets = [_level(number, steps, averaged=is_averaged(image)) for number in range(levels)]
    return {
        "multiscales": [{"version": "0.4", "axes": axes, "datasets": datasets}],
        "omero": {"version": "0.4", "channels": channels, "rdefs": {"model": "color" if image.colour else "greyscale"}},
        NOTES: notes | {"volume": image.ndim == 3},
    }


def _level(number: int, steps: list[float], *, averaged: bool) -> dict[str, Any]:
    """A level's entry. The mean of some pixels lies in their middle, and so beside the first of them."""
    *kept, row_step, column_step = steps
    factor = 2**number
    moves: list[dict[str, Any]] = [{"type": "scale", "scale": [*kept, row_step * factor, column_step * factor]}]
    if averaged and number:
        shifts = [step * (factor - 1) / 2 for step in (row_step, column_step)]
        moves.append({"type": "translation", "translation": [0.0] * len(kept) + shifts})
    return {"path": str(number), "coordinateTransformations": moves}
