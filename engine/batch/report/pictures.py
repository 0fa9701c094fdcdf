"""Small pictures of an item's image outputs. Objects and masks are drawn over the image that they came from."""

from base64 import b64encode
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePosixPath

import cv2
import numpy as np

from ...errors import MorphloomError
from ...files.images.formats import read_image
from ...files.images.overview import overview
from ...files.images.stored import reading_lazily
from ...values.excerpts import LARGE_PIXELS
from ...values.image import Image
from ..identity import content_hash, described_selection
from ..processing import Item
from ..record import Entry

Overlay = Callable[[Image, Image], Image]
"""Draws labels over an image, as an 8-bit colour picture."""
_SIDE = 420


def pictures_of(
    item: Item, entry: Entry, folder: Path, kinds: Mapping[str, str], overlay: Overlay
) -> Iterator[tuple[str, str]]:
    """A caption and a data address for each image output. The address is empty if there is nothing true to show.

    `kinds` has the name of each output's type, by the name of its folder.
    """
    firsts = {PurePosixPath(name).parts[0]: name for name in reversed(entry["files"]) if not name.endswith(".txt")}
    for output, name in reversed(firsts.items()):
        path = folder / name
        if output not in kinds or ".." in PurePosixPath(name).parts or content_hash(path) != entry["files"][name]:
            yield f"{output}: the file has changed or is gone", ""
            continue
        try:
            image = _read(path)
            caption = f"{output}, middle plane" if image.ndim == 3 else output
            if not image.colour and (image.kind in ("binary", "labels") or kinds[output] == "labels"):
                objects = _small(image, cv2.INTER_NEAREST_EXACT)
                source = _source(item, entry, image.shape)
                under = _small(source, cv2.INTER_AREA) if source else Image(np.zeros(objects.shape, np.uint8))
                picture = overlay(under, Image(objects.array.astype(np.int32), labels=True))
            else:
                under = _small(image, cv2.INTER_AREA)
                picture = overlay(under, Image(np.zeros(under.shape, np.int32), labels=True))
        except MorphloomError as error:
            yield f"{output}: {error}", ""
            continue
        _, data = cv2.imencode(".jpg", cv2.cvtColor(picture.array, cv2.COLOR_RGB2BGR), (cv2.IMWRITE_JPEG_QUALITY, 85))
        yield caption, f"data:image/jpeg;base64,{b64encode(data.tobytes()).decode()}"


def _source(item: Item, entry: Entry, shape: tuple[int, ...]) -> Image | None:
    """The item's image, if it is still the one that was measured and lies on the same grid."""
    port, path = next(iter(item.paths.items()))
    digest = described_selection(item.selections[port])["sha256"] if port in item.selections else content_hash(path)
    if digest != entry["inputs"][port]["sha256"]:
        return None
    image = _read(path)
    return image if image.shape == shape else None


def _read(path: Path) -> Image:
    with reading_lazily(LARGE_PIXELS):
        return read_image(path)


def _small(image: Image, interpolation: int) -> Image:
    """The image, or its middle plane, at the size of a picture."""
    if image.stored:
        image = overview(image, 2 * _SIDE)
    plane = image.array[len(image.array) // 2] if image.ndim == 3 else image.array
    scale = _SIDE / max(plane.shape[:2])
    size = (max(1, round(plane.shape[1] * scale)), max(1, round(plane.shape[0] * scale)))
    if plane.dtype != np.uint8:
        plane = np.nan_to_num(plane.astype(np.float64), posinf=0, neginf=0)
    parts = [cv2.resize(part, size, interpolation=interpolation) for part in np.atleast_3d(plane).transpose(2, 0, 1)]
    pixels = np.stack(parts, axis=-1) if image.colour else parts[0]
    return Image(pixels, colour=image.colour, channel_info=image.channel_info)
