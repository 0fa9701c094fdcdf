"""TIFF, with stacks and ImageJ and OME hyperstacks, by tifffile."""

import logging
import math
from contextvars import ContextVar
from typing import Any, BinaryIO

import numpy as np
import tifffile

from ...values.image import Image
from . import calibration, pillow
from .limits import check_pixels
from .raster import ORIENTATION_TAG, Damaged, Raster, choose_frame
from .tiff_structure import check_directories, check_imagej_planes, check_pixel_data

_MIN_IS_WHITE, _MIN_IS_BLACK, _RGB, _PALETTE, _CMYK, _YCBCR, _CIELAB = 0, 1, 2, 3, 5, 6, 8
_JPEG_COMPRESSIONS = (6, 7, 33003, 33005, 34712, 34892)
_FAX_COMPRESSIONS = (2, 3, 4)
_MOST_CHANNELS = 4  # that count as one pixel towards the limit
_LABELS_NOTE = "labelled"  # in ImageJ's form, "labels" are the titles of the planes
_reading: ContextVar[bool] = ContextVar("reading a TIFF", default=False)

# What tifffile logs while we read is harmless or becomes an error of ours. Its other users still hear it.
logging.getLogger("tifffile").addFilter(lambda record: not _reading.get())


def read(file: BinaryIO, frame: int | None) -> Raster:
    """Decode the first image in a file, or one frame."""
    token = _reading.set(True)
    try:
        with tifffile.TiffFile(file, _multifile=False) as tiff:
            check_directories(tiff)
            check_imagej_planes(tiff)
            parts, remark = _parts(tiff, frame)
            raster = _raster(tiff, parts, frame if parts == _full_size(tiff) else None, file)
    finally:
        _reading.reset(token)
    raster.remark = raster.remark or remark
    return raster


def _full_size(tiff: tifffile.TiffFile) -> list[Any]:
    """The series that are no thumbnails or masks."""
    return [s for s in tiff.series if not s.keyframe.is_reduced and not s.keyframe.is_mask] or list(tiff.series)


def _parts(tiff: tifffile.TiffFile, frame: int | None) -> tuple[list[Any], str]:
    """The series to read, and a remark if others are left out. A stack written page by page is many series."""
    series = _full_size(tiff)
    if not series:
        raise Damaged("it has no pages")

    def layout(one: Any) -> tuple[Any, ...]:
        return one.shape, one.axes, one.dtype, one.keyframe.photometric

    are_planes = len(set(map(layout, series))) == 1 and set(series[0].axes) <= set("YXS")
    if len(series) == 1 or (are_planes and series[0].kind != "ome"):  # OME's series are positions or wells
        return series, ""
    remark = f"it holds {len(series)} separate images, and the first was read. Set 'frame' for another."
    return [series[choose_frame(frame, len(series))]], remark if frame is None else ""


def _raster(tiff: tifffile.TiffFile, parts: list[Any], frame: int | None, file: BinaryIO) -> Raster:
    page = parts[0].keyframe
    shape, axes = (len(parts), *parts[0].shape), "I" + parts[0].axes
    channel_axes = [i for i, axis in enumerate(axes) if axis in "CS"]
    plane_axes = [axes.rindex("Y"), axes.rindex("X")] if "Y" in axes else [0, len(axes) - 1]
    outer = [i for i in range(len(axes)) if i not in channel_axes + plane_axes]
    outer.sort(key=lambda i: (shape[i] > 1, axes[i] == "Z"))  # the last one becomes the planes
    channels = math.prod(shape[i] for i in channel_axes)
    check_pixels(*(shape[i] for i in outer + plane_axes), -(-channels // _MOST_CHANNELS))
    check_pixel_data(tiff, parts)
    if _needs_pillow(page):
        file.seek(0)
        return _by_pillow(file, [p.index for part in parts for p in part.pages], page, frame)
    arrays = _faxes(file, parts) if page.compression in _FAX_COMPRESSIONS else [p.asarray(maxworkers=1) for p in parts]
    samples = (arrays[0] if len(arrays) == 1 else np.stack(arrays)).reshape(shape)
    planes = shape[outer[-1]] if outer else 1
    samples = samples.transpose(outer + plane_axes + channel_axes)
    samples = samples.reshape(-1, planes, *(shape[i] for i in plane_axes), channels)
    notes, remark = calibration.notes_of(tiff), ""
    if len(samples) > 1:
        if frame is None:
            remark = f"it holds {len(samples)} stacks, and the first was read. Set 'frame' for another."
        samples = samples[choose_frame(frame, len(samples))].copy()
    elif frame is not None:
        samples = samples[0, choose_frame(frame, planes)].copy()
    else:
        samples = samples[0] if planes > 1 or notes.get("volume") else samples[0, 0]
        if planes > 1 and axes[outer[-1]] == "T":
            remark = f"its {planes} time points were read as the planes of a volume. Set 'frame' for one."
    raster = _interpreted(samples, page, has_channel_axis="C" in axes and shape[axes.index("C")] > 1)
    raster.pixel_size = calibration.read(tiff, page, notes, samples.ndim - 1, tiff.series.index(parts[0]))
    raster.labels, raster.remark = bool(notes.get(_LABELS_NOTE)), remark
    raster.has_lut = tiff.is_imagej and (raster.palette is not None or raster.zero_is_white)
    return raster


def _faxes(file: BinaryIO, parts: list[Any]) -> list[np.ndarray]:
    """By libtiff, since tifffile's own fax decoder silently garbles some files."""
    from imagecodecs import tiff_decode

    file.seek(0)
    data = file.read()
    return [tiff_decode(data, page.index) for part in parts for page in part.pages]


def _needs_pillow(page: Any) -> bool:
    raw_luma = page.photometric == _YCBCR and page.compression not in _JPEG_COMPRESSIONS
    return raw_luma or page.photometric in (_CMYK, _CIELAB) or page.compression not in tifffile.TIFF.DECOMPRESSORS


def _by_pillow(file: BinaryIO, indices: list[int], page: Any, frame: int | None) -> Raster:
    planes = []
    for index in indices if frame is None else [indices[choose_frame(frame, len(indices))]]:
        file.seek(0)
        planes.append(pillow.read(file, index, "TIFF"))
    raster = planes[0]
    if len(planes) > 1:
        raster.pixels, raster.alpha = np.stack([plane.pixels for plane in planes]), None
    raster.pixel_size = calibration.read(page.parent, page, {}, raster.pixels.ndim - 1)
    return raster


def _interpreted(samples: np.ndarray, page: Any, *, has_channel_axis: bool) -> Raster:
    is_rgb = page.photometric in (_RGB, _YCBCR)
    raster = Raster(samples, rgb=not has_channel_axis and (is_rgb or page.photometric == _PALETTE))
    extras = list(page.extrasamples)
    if not has_channel_axis and samples.shape[-1] > 1 and (extras[-1] if extras else is_rgb and samples.shape[-1] == 4):
        raster.pixels, raster.alpha = samples[..., :-1], samples[..., -1]
    if page.photometric == _PALETTE and page.colormap is not None and not has_channel_axis:
        raster.palette = _palette(np.asarray(page.colormap).T[: 2**page.bitspersample])
    elif isinstance(page.bitspersample, int):
        raster.white = 2**page.bitspersample - 1
    raster.zero_is_white = page.photometric == _MIN_IS_WHITE and "PhotometricInterpretation" in page.tags
    raster.orientation = int(page.tags.valueof(ORIENTATION_TAG, 1))
    return raster


def _palette(entries: np.ndarray) -> np.ndarray:
    """TIFF's 16-bit palette, in 8 bits where that is all it holds; programs widen a byte in three ways."""
    if entries.max() < 256:
        return entries.astype(np.uint8)
    is_bytes = not (entries % 257).any() or not (entries % 256).any()
    return (entries >> 8).astype(np.uint8) if is_bytes else entries


def write(file: BinaryIO, image: Image) -> None:
    """Write any image. A calibrated one takes ImageJ's form where that can hold it, so that Fiji knows its scale."""
    array = image.array
    channels = array.shape[-1] if image.colour else 1
    notes = {_LABELS_NOTE: True} if image.labels else {}
    notes |= {"volume": True} if image.ndim == 3 else {}
    is_rgb = channels == 3 and array.dtype != bool
    imagej = image.pixel_size is not None and array.dtype.char in ("B" if is_rgb else "BHf")
    imagej &= image.shape[-1] > 1  # tifffile would take a single column for the samples
    axes = "ZYX"[-image.ndim :] + "S" * is_rgb
    if image.colour and not is_rgb:
        array, axes = np.moveaxis(array, -1, -3), axes.replace("Y", "CY")
    options = calibration.write(image.pixel_size, notes, imagej=imagej)
    with tifffile.TiffWriter(file, imagej=imagej, bigtiff=not imagej and array.nbytes > 2**32 - 2**25) as tiff:
        tiff.write(
            array,
            photometric="rgb" if is_rgb else "minisblack",
            compression="zlib" if (image.labels or array.dtype == bool) and not imagej else None,
            metadata={"axes": axes, **notes},
            software="Morphloom",
            **options,
        )
