"""Writing TIFF files that ImageJ and Bio-Formats open properly, and that read back as the image that was saved."""

import json
from typing import Any, BinaryIO

import numpy as np
import tifffile

from ....errors import MorphloomError
from ....values.image import Image, PixelSize
from ..calibration import MICROMETRES, unit_named
from .notes import notes_for
from .ome import NOTES_PREFIX, rgba_number

_NO_UNIT, _CENTIMETRE = 1, 3
_LARGEST_CLASSIC_TIFF = 2**32 - 2**25  # bytes of pixels; the rest is for the directories
_TYPES_OF_IMAGEJ = ("uint8", "uint16", "int16", "float32")
_TYPES_THAT_IMAGEJ_CONVERTS = ("int32", "uint32")  # to float32, as it opens them


def write(file: BinaryIO, image: Image) -> None:
    """Write any image. It takes ImageJ's form where ImageJ needs that to know its scale, channels or labels."""
    array, axes = _laid_out(image)
    is_rgb = axes.endswith("S")
    types = ("uint8",) if is_rgb else _TYPES_OF_IMAGEJ + _TYPES_THAT_IMAGEJ_CONVERTS
    as_imagej = bool(image.pixel_size or image.labels or "C" in axes or image.channel_info)
    as_imagej &= array.dtype.name in types and image.shape[-1] > 1  # tifffile takes a single column for the samples
    notes = notes_for(image, array.dtype)
    options = _common_options(image, axes) | resolution_options(image.pixel_size, metric=not as_imagej)
    is_big = array.nbytes > _LARGEST_CLASSIC_TIFF

    if not as_imagej:
        with tifffile.TiffWriter(file, bigtiff=is_big) as tiff:
            tiff.write(array, metadata={"axes": axes, **notes}, **options)
        return
    notes |= _imagej_entries(image, array)
    extras = _imagej_extras(image, array, axes)
    if array.dtype.name in _TYPES_OF_IMAGEJ and not (is_big and options["compression"]):
        with tifffile.TiffWriter(file, imagej=True) as tiff:
            tiff.write(array, metadata={"axes": axes, **notes, **extras}, **options)
        return
    with tifffile.TiffWriter(file, bigtiff=is_big, byteorder="<") as tiff:  # tifffile's ImageJ mode refuses these
        description = tifffile.imagej_description(array.shape, axes=axes, **notes)
        tags = tifffile.imagej_metadata_tag(extras, "<")
        tiff.write(array, description=description, extratags=tags, metadata=None, **options)


def write_ome(file: BinaryIO, image: Image) -> None:
    """Write an OME-TIFF file, with the pixel size and the channels' names and colours."""
    array, axes = _laid_out(image)
    array = narrowed_for_ome(array)
    options = _common_options(image, axes) | resolution_options(image.pixel_size, metric=True)
    with tifffile.TiffWriter(file, ome=True, bigtiff=array.nbytes > _LARGEST_CLASSIC_TIFF) as tiff:
        tiff.write(array, metadata=ome_metadata(image, array.dtype), **options)


def narrowed_for_ome(array: np.ndarray) -> np.ndarray:
    """The same values, with whole numbers in at most 32 bits. Any that need more are refused."""
    if array.dtype.kind in "iu" and array.itemsize == 8:
        array = _in_32_bits(array)
        if array.itemsize == 8:
            raise MorphloomError("OME-TIFF cannot hold whole numbers beyond 32 bits. Save the image as a plain .tif.")
    return array


def ome_metadata(image: Image, stored: np.dtype) -> dict[str, Any]:
    """What tifffile needs for the OME-XML of an image whose pixels are stored in the given type."""
    notes = NOTES_PREFIX + json.dumps(notes_for(image, stored))
    metadata: dict[str, Any] = {"axes": axes_of(image), "Description": notes}
    if (size := image.pixel_size) and (unit := unit_named(size.unit)) in MICROMETRES:
        for axis, step in zip("XYZ", reversed(size.spacing), strict=False):
            metadata[f"PhysicalSize{axis}"] = float(step)
            metadata[f"PhysicalSize{axis}Unit"] = "in" if unit == "inch" else unit
    if channels := image.channel_info:
        fields: dict[str, list[Any]] = {"Name": [info.name for info in channels]}
        if all(info.colour for info in channels):
            fields["Color"] = [rgba_number(info.colour or ()) for info in channels]
        metadata["Channel"] = fields
    return metadata


def axes_of(image: Image) -> str:
    """The axes in which an image is stored. Measured channels get a page each, and RGB has samples."""
    axes = "ZYX"[-image.ndim :]
    if not image.colour:
        return axes
    is_rgb = image.channel_count == 3 and image.dtype != bool and not image.channel_info
    return axes + "S" if is_rgb else axes.replace("Y", "CY")


def in_common_type(array: np.ndarray) -> np.ndarray:
    """The pixels in a type that other programs read rightly."""
    if array.dtype == bool:
        return np.where(array, np.uint8(255), np.uint8(0))  # ImageJ's masks; it cannot decompress 1-bit pages
    return array.astype(np.int16) if array.dtype == np.int8 else array  # ImageJ would take int8 for unsigned


def _laid_out(image: Image) -> tuple[np.ndarray, str]:
    """The pixels as they are stored, and their axes."""
    array, axes = in_common_type(image.array), axes_of(image)
    if image.labels and array.dtype.kind in "iu" and array.itemsize == 8:
        array = _in_32_bits(array)
    return np.moveaxis(array, -1, -3) if "C" in axes else array, axes


def _in_32_bits(array: np.ndarray) -> np.ndarray:
    """The same whole numbers as int32, if they fit."""
    return array.astype(np.int32) if array.min() >= -(2**31) and array.max() < 2**31 else array


def _common_options(image: Image, axes: str) -> dict[str, Any]:
    # ImageJ drops the labels of a compressed stack's planes, which are the channels' names.
    compress = (image.labels or image.dtype == bool) and not image.channel_names
    return {
        "photometric": "rgb" if axes.endswith("S") else "minisblack",
        "compression": "zlib" if compress else None,
        "software": "Morphloom",
    }


def resolution_options(size: PixelSize | None, *, metric: bool) -> dict[str, Any]:
    """tifffile's options for the resolution tags: pixels per centimetre if `metric` and possible, else per unit."""
    if size is None:
        return {}
    unit = unit_named(size.unit)
    metric = metric and unit in MICROMETRES
    length = MICROMETRES["cm"] / MICROMETRES[unit] if metric else 1
    resolution = (length / size.spacing[-1], length / size.spacing[-2])
    if not all(2**-31 < count < 2**31 for count in resolution):
        return {}
    return {"resolution": resolution, "resolutionunit": _CENTIMETRE if metric else _NO_UNIT}


def _imagej_entries(image: Image, array: np.ndarray) -> dict[str, Any]:
    """What ImageJ itself reads in the description, beyond the sizes and the unit."""
    entries: dict[str, Any] = {}
    if image.pixel_size and image.ndim == 3:
        entries["spacing"] = float(image.pixel_size.spacing[0])
    if image.labels and array.itemsize > 1:  # the range in which it is shown; that of the first plane may be empty
        entries |= {"min": 0, "max": max(1, int(array.max()))}
    if image.colour and image.channel_info:
        entries["mode"] = "composite"
    return entries


def _imagej_extras(image: Image, array: np.ndarray, axes: str) -> dict[str, Any]:
    """The channels' names as the labels of the planes, and their colours as LUTs."""
    extras: dict[str, Any] = {}
    if image.channel_names:
        extras["Labels"] = list(image.channel_names) * (len(array) if "Z" in axes else 1)
    colours = [info.colour for info in image.channel_info or ()]
    if image.colour and colours and all(colours):
        ramp = np.arange(256) / 255
        extras["LUTs"] = [np.rint(np.outer(colour or (), ramp)).astype(np.uint8) for colour in colours]
    return extras
