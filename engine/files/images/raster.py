"""What a decoder finds in a file, and the rules that make it an image whatever the format."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.remarks import warn
from ...values.channels import ChannelInfo, channel_index
from ...values.image import Image, PixelSize
from .description import Extent

ORIENTATION_TAG = 274


class Damaged(Exception):
    """The file ends early or contradicts itself. The message says how."""


@dataclass
class Raster:
    """Samples as stored. `pixels` has the axes ([plane,] row, column, channel), and `alpha` all but the last."""

    pixels: np.ndarray
    alpha: np.ndarray | None = None
    palette: np.ndarray | None = None  # a row of red, green and blue for each index
    white: int | None = None  # of samples that are narrower than their type
    zero_is_white: bool = False
    orientation: int = 1  # as in EXIF
    pixel_size: PixelSize | None = None
    labels: bool = False
    rgb: bool = True  # false where the channels are measurements, which stay apart even when equal
    channel_info: tuple[ChannelInfo, ...] | None = None  # an entry for each measured channel
    channel: int | str | None = None  # the one to keep, where it can only be picked after the palette is applied
    remarks: list[str] = field(default_factory=list)  # warnings, each a sentence that follows the file's name
    extent: Extent | None = None  # of the image, where the pixels are a window of it


def with_alpha_last(samples: np.ndarray) -> Raster:
    """A raster from grey, grey and alpha, RGB or RGBA samples."""
    return Raster(samples[..., :-1], samples[..., -1]) if samples.shape[-1] in (2, 4) else Raster(samples)


def choose_frame(frame: int | None, count: int) -> int:
    """The number of the frame to read, 0 by default. One that the file lacks is refused."""
    if frame is not None and frame >= count:
        raise MorphloomError(f"There is no frame {frame}: the file has {count}, counted from 0.")
    return frame or 0


def choose_channel(channel: int | str, channels: Sequence[ChannelInfo]) -> int:
    """The number of a channel that is given by number or name. One that the file lacks is refused."""
    if isinstance(channel, int) and channel >= len(channels):
        if str(channel) in (info.name for info in channels):  # named after its wavelength
            return channel_index(channels, str(channel))
        raise MorphloomError(f"There is no channel {channel}: the file has {len(channels)}, counted from 0.")
    return channel_index(channels, channel)


def exif_orientation(exif: bytes) -> int:
    """The orientation in an EXIF block, which is a TIFF directory; 1 where there is none to be read."""
    exif = exif.removeprefix(b"Exif\0\0")

    def number(at: int, size: int) -> int:
        return int.from_bytes(exif[at : at + size], "little" if exif[:2] == b"II" else "big")

    directory = number(4, 4)
    entries = range(directory + 2, min(directory + 2 + 12 * number(directory, 2), len(exif)), 12)
    return next((number(at + 8, 2) for at in entries if number(at, 2) == ORIENTATION_TAG), 1)


def develop(raster: Raster, name: str, *, labels: bool) -> tuple[Image, Image | None]:
    """Turn a raster into an upright image and its transparency, if it has any."""
    labels = labels or raster.labels
    pixels = _native(raster.pixels)
    if not labels or pixels.dtype == bool:
        pixels = _as_seen(pixels, raster)
    if raster.channel is not None:
        channel = choose_channel(raster.channel, [ChannelInfo()] * pixels.shape[-1])
        pixels = pixels[..., channel : channel + 1]
    elif raster.rgb and pixels.shape[-1] == 3 and is_grey(pixels):
        pixels = pixels[..., :1]
    if labels:
        pixels = _as_labels(pixels)
    size = raster.pixel_size
    if size and raster.orientation in range(5, 9):
        size = turned_size(size)

    def as_image(samples: np.ndarray, labels: bool) -> Image:
        samples = upright(samples, raster.orientation)
        colour = samples.shape[-1] > 1
        array = np.ascontiguousarray(samples if colour else samples[..., 0])
        return Image(array, colour=colour, labels=labels and array.dtype != bool, pixel_size=size)

    for remark in raster.remarks:
        warn(f"{name}: {remark}")
    image = as_image(pixels, labels)
    if raster.channel_info and (image.colour or (image.kind == "grey" and raster.channel_info != (ChannelInfo(),))):
        image.channel_info = raster.channel_info
    if raster.alpha is None:
        return image, None
    alpha = _native(raster.alpha)
    if alpha.min() != alpha.max() and _is_uniform(pixels):
        warn(f"{name}: the drawing is only in the transparency. Use the 'alpha' output of Image File.")
    return image, as_image(alpha[..., None], False)


def as_seen_upright(raster: Raster) -> np.ndarray:
    """The pixels of a raster as a viewer shows them, with all their channels."""
    return upright(_as_seen(_native(raster.pixels), raster), raster.orientation)


def turned_size(size: PixelSize) -> PixelSize:
    """The pixel size after rows and columns have changed places."""
    *planes, rows, columns = size.spacing
    return PixelSize((*planes, columns, rows), size.unit)


def _native(samples: np.ndarray) -> np.ndarray:
    if samples.dtype.kind not in "buif" or samples.dtype.itemsize > 8:
        raise MorphloomError(f"Its pixels are {samples.dtype.name}; an image holds bool, integer or float pixels.")
    return samples.astype(np.float32 if samples.dtype.char == "e" else samples.dtype.newbyteorder("="), copy=False)


def _as_seen(pixels: np.ndarray, raster: Raster) -> np.ndarray:
    if raster.palette is not None:
        return _look_up(pixels[..., 0], raster.palette)
    if raster.zero_is_white:
        if pixels.dtype.kind == "f":
            pixels = np.max(pixels, initial=1, where=np.isfinite(pixels)) - pixels
        else:
            pixels = raster.white - pixels if raster.white and pixels.dtype.kind == "u" else ~pixels
    if raster.white and raster.white < 255 and pixels.dtype == np.uint8:
        pixels = np.rint(np.arange(raster.white + 1) * (255 / raster.white)).astype(np.uint8)[pixels]
    return pixels


def _look_up(indices: np.ndarray, palette: np.ndarray) -> np.ndarray:
    indices = indices.view(np.uint8) if indices.dtype == bool else indices
    if indices.max() >= len(palette):
        raise Damaged("a pixel has a colour that its palette lacks")
    if not is_grey(palette):
        return palette[indices]
    is_binary = len(palette) == 2 and sorted(palette[:, 0]) == [0, np.iinfo(palette.dtype).max]
    return palette[:, :1].astype(bool if is_binary else palette.dtype)[indices]


def is_grey(pixels: np.ndarray) -> bool:
    """Whether the three channels of every pixel are equal."""
    flat = pixels.reshape(-1, 3) if pixels.flags.c_contiguous else pixels
    sample = flat[:: max(1, len(flat) // 61)]  # settles nearly every colour image at once
    return all((part[..., 0] == part[..., c]).all() for part in (sample, flat) for c in (1, 2))


def _is_uniform(pixels: np.ndarray) -> bool:
    first = pixels[(0,) * (pixels.ndim - 1)]
    return bool((pixels[:: max(1, len(pixels) // 7)] == first).all() and (pixels == first).all())


def _as_labels(pixels: np.ndarray) -> np.ndarray:
    if pixels.shape[-1] > 1:  # each colour is an object, and black the background
        flat = np.concatenate([np.zeros((1, pixels.shape[-1]), pixels.dtype), pixels.reshape(-1, pixels.shape[-1])])
        numbers = np.zeros(len(flat), np.int64)
        for column in flat.T:
            values, ranks = np.unique(column, return_inverse=True)
            numbers = np.unique(numbers * len(values) + ranks, return_inverse=True)[1]
        return numbers[1:].astype(np.int32).reshape(*pixels.shape[:-1], 1)
    if pixels.dtype.kind == "f":  # as ImageJ stores more than 65,535 labels
        if not (np.abs(pixels) < 2**31).all() or (pixels != np.rint(pixels)).any():
            raise MorphloomError("It cannot be read as labels, since not all its pixels are whole numbers.")
        return pixels.astype(np.int32)
    return pixels


def upright(samples: np.ndarray, orientation: int) -> np.ndarray:
    """Turn samples with the axes (…, row, column, channel) as an EXIF orientation says."""
    if orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(-3, -2)
    if orientation in (2, 3, 6, 7):
        samples = samples[..., ::-1, :]
    return samples[..., ::-1, :, :] if orientation in (3, 4, 7, 8) else samples
