"""The frames in one DICOM file: where each lies, how it is rescaled, and its pixels. By pydicom."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
import pydicom
from pydicom import encaps, uid
from pydicom.pixels.processing import apply_color_lut, apply_modality_lut, convert_color_space
from pydicom.pixels.utils import iter_pixels, pixel_array

from ...errors import MorphloomError
from .raster import Damaged

_PIXEL_ELEMENTS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_UNDEFINED_LENGTH = 0xFFFFFFFF
# What pydicom decodes only with further libraries, some of them under the GPL.
_DECODERS = {
    **dict.fromkeys((uid.JPEGExtended12Bit, uid.JPEGLossless, uid.JPEGLosslessSV1), "jpeg_decode"),
    **dict.fromkeys(uid.JPEGLSTransferSyntaxes, "jpegls_decode"),
    **dict.fromkeys(uid.JPEG2000TransferSyntaxes, "jpeg2k_decode"),
}
_READ_BY_PYDICOM = (*uid.UncompressedTransferSyntaxes, uid.RLELossless, uid.JPEGBaseline8Bit)
_IMPLIED_SYNTAXES = {
    (True, True): uid.ImplicitVRLittleEndian,
    (False, True): uid.ExplicitVRLittleEndian,
    (False, False): uid.ExplicitVRBigEndian,
}


class Frame(NamedTuple):
    """One picture. Lengths are in mm, in the patient's coordinates."""

    path: Path
    number: int  # within its file
    header: Any
    corner: tuple[float, ...] | None
    orientation: tuple[float, ...] | None  # the directions of a row and of a column
    spacing: tuple[float, ...] | None  # between rows and between columns
    stated_plane_spacing: float | None
    line: tuple[float, float]  # the slope and the intercept
    kind: tuple[Any, ...]  # equal for the frames of one image
    order: tuple[float, ...]  # of acquisition


def read_frames(path: Path) -> list[Frame]:
    """Describe a file's frames without reading its pixels. A report or a directory has none."""
    header = pydicom.dcmread(path, defer_size=1024, force=True)
    name = next((name for name in _PIXEL_ELEMENTS if name in header), None)
    if name is None:
        sop_class = header.get("SOPClassUID") or header.file_meta.get("MediaStorageSOPClassUID")
        if not sop_class or "Image Storage" in uid.UID(sop_class).name or not len(header):
            raise Damaged("it ends before its pixels")
        return []
    element: Any = header.get_item(name, keep_deferred=True)
    is_deflated = header.file_meta.get("TransferSyntaxUID") == uid.DeflatedExplicitVRLittleEndian
    length = getattr(element, "length", _UNDEFINED_LENGTH)
    if length != _UNDEFINED_LENGTH and not is_deflated and element.value_tell + length > path.stat().st_size:
        raise Damaged("it ends early")
    count = int(header.get("NumberOfFrames") or 1)
    if count > (length if is_deflated else path.stat().st_size):
        raise Damaged("it holds too few pixels")
    if "MOSAIC" in (header.get("ImageType") or ()):
        raise MorphloomError("It is a Siemens mosaic of many slices. Convert it to NIfTI with dcm2niix.")
    if "TotalPixelMatrixColumns" in header and count > 1:
        raise MorphloomError("It holds the tiles of a whole slide. Convert it to OME-TIFF with bfconvert or QuPath.")
    return [_frame(path, header, index) for index in range(count)]


def _frame(path: Path, header: Any, index: int) -> Frame:
    groups = [*(header.get("PerFrameFunctionalGroupsSequence") or ())[index : index + 1]]
    groups += header.get("SharedFunctionalGroupsSequence") or ()

    def numbers(sequence: str, keyword: str) -> tuple[float, ...] | None:
        """An enhanced file has a value for each frame or for all of them, and a classic file at its top."""
        for holder in (*(group.get(sequence)[0] for group in groups if group.get(sequence)), header):
            if (value := holder.get(keyword)) not in (None, ""):
                return tuple(np.array(value, np.float64).ravel().tolist())
        return None

    def number(sequence: str, keyword: str, default: Any = 0.0) -> Any:
        return (numbers(sequence, keyword) or (default,))[0]

    orientation = numbers("PlaneOrientationSequence", "ImageOrientationPatient")
    corner = numbers("PlanePositionSequence", "ImagePositionPatient")
    if corner and (offsets := numbers("", "GridFrameOffsetVector")) and orientation:  # a dose's planes
        corner = tuple(corner + (offsets[index] - offsets[0]) * np.cross(orientation[:3], orientation[3:]))
    elif index and not groups:  # the one position is that of the first frame
        corner = None
    spacing = numbers("PixelMeasuresSequence", "PixelSpacing")
    slope = number("PixelValueTransformationSequence", "RescaleSlope", 1.0) or 1.0
    line = slope * number("", "DoseGridScaling", 1.0), number("PixelValueTransformationSequence", "RescaleIntercept")
    kind = (
        int(number("", "SeriesNumber")),
        str(header.get("SeriesInstanceUID", "")),
        number("MREchoSequence", "EffectiveEchoTime", None) or number("", "EchoNumbers"),
        str(header.get("ImageType", "")),
        (header.Rows, header.Columns, str(header.get("PhotometricInterpretation"))),
        tuple(round(step, 4) for step in spacing or ()),
    )
    order = (
        number("FrameContentSequence", "TemporalPositionIndex") or number("", "TemporalPositionIdentifier"),
        number("", "TriggerTime"),
        number("", "InstanceNumber"),
    )
    between = number("PixelMeasuresSequence", "SpacingBetweenSlices", None)
    return Frame(path, index, header, corner, orientation, spacing, between and abs(between), line, kind, order)


def is_colour(header: Any) -> bool:
    return header.get("SamplesPerPixel", 1) == 3 or header.get("PhotometricInterpretation") == "PALETTE COLOR"


def stored_type(header: Any) -> tuple[np.dtype, int]:
    """The type of what `decode` gives, and the bits of it that are used."""
    bits = int(header.BitsAllocated)
    if "PixelData" not in header:
        return np.dtype(f"f{bits // 8}"), bits
    if header.get("PhotometricInterpretation") == "PALETTE COLOR":
        return np.dtype(np.uint8), 8
    if header.get("ModalityLUTSequence"):
        return np.dtype(np.uint16), 16
    kind = "i" if header.get("PixelRepresentation") else "u"
    return np.dtype(f"{kind}{math.ceil(bits / 8)}"), int(header.get("BitsStored") or bits)


def decode(path: Path, header: Any, indices: Sequence[int]) -> Iterator[np.ndarray]:
    """Some frames of a file before rescaling, each with the axes (row, column, sample)."""
    for frame in _stored_frames(path, header, indices):
        if header.get("PhotometricInterpretation") == "PALETTE COLOR":
            frame = apply_color_lut(frame, header)[..., :3]
            frame = frame >> 8 if frame.itemsize == 2 and header.RedPaletteColorLookupTableDescriptor[2] > 8 else frame
        elif header.get("ModalityLUTSequence"):
            frame = apply_modality_lut(frame, header)
        yield frame.reshape(header.Rows, header.Columns, -1)


def _stored_frames(path: Path, header: Any, indices: Sequence[int]) -> Iterator[np.ndarray]:
    syntax = header.file_meta.get("TransferSyntaxUID")
    count = int(header.get("NumberOfFrames") or 1)
    if syntax in _DECODERS:
        data = pydicom.dcmread(path, force=True).PixelData
        for index in indices:
            yield _decompressed(encaps.get_frame(data, index, number_of_frames=count), header, syntax)
    elif syntax and syntax not in _READ_BY_PYDICOM:
        raise MorphloomError(f"Its compression, {syntax.name}, cannot be read. Unpack it with 'gdcmconv --raw'.")
    elif syntax and syntax != uid.DeflatedExplicitVRLittleEndian and header.preamble and count > 1:
        yield from iter_pixels(path, indices=indices)
    else:  # pydicom reads these only whole
        whole = pydicom.dcmread(path, force=True)
        whole.file_meta.TransferSyntaxUID = syntax or _IMPLIED_SYNTAXES[header.original_encoding]
        for index in indices:
            yield pixel_array(whole, index=index)


def _decompressed(data: bytes, header: Any, syntax: uid.UID) -> np.ndarray:
    samples, meaning = header.get("SamplesPerPixel", 1), header.get("PhotometricInterpretation")
    options = {}
    if _DECODERS[syntax] == "jpeg_decode" and samples == 3:  # the header tells the colour space, not the stream
        options = {"colorspace": "RGB", "outcolorspace": "RGB"}
    frame = getattr(imagecodecs, _DECODERS[syntax])(data, **options)
    if samples == 3 and frame.shape[-1] != 3:
        frame = np.moveaxis(frame, 0, -1)
    if meaning in ("YBR_FULL", "YBR_FULL_422"):
        return convert_color_space(frame, meaning, "RGB")
    if header.get("PixelRepresentation") and frame.dtype.kind == "u":  # the stream knows nothing of signs
        sign = 1 << (int(header.BitsStored) - 1)
        return ((frame.astype(np.int64) & (2 * sign - 1)) ^ sign) - sign
    return frame
