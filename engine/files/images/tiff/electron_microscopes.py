"""The metadata of electron microscopes, and their data bars."""

import math
import re
from typing import Any

import numpy as np

from ..calibration import measured_scale
from ..description import NO_SCALE, Scale
from .facts import Facts
from .stack import Stack

FEI_XML_TAG, TESCAN_TAG, DIGITAL_MICROGRAPH_TAG = 34683, 50431, 65009
ZEISS_SEM = "Zeiss SEM TIFF"
_ZEISS_REFERENCE_WIDTH = 1024
_NUMBER = r"([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)"


def _raw_tag(tiff: Any, stack: Stack, code: int) -> str:
    """The bytes of a tag as text, whatever tifffile makes of them."""
    if (tag := stack.page.tags.get(code)) is None:
        return ""
    tiff.filehandle.seek(tag.valueoffset)
    return tiff.filehandle.read(tag.valuebytecount).decode("utf-8", "replace")


def _doubted_if_resized(scale: Scale, scanned_columns: Any, stack: Stack) -> Scale:
    """Editors keep a microscope's tags when they crop or resize its image, and only cropping leaves them true."""
    if not scanned_columns or int(scanned_columns) == stack.columns:
        return scale
    return scale._replace(
        doubt=f"it was scanned {scanned_columns} pixels wide and is now {stack.columns}. "
        "If it was resized rather than cropped, its pixel size is wrong; Set Pixel Size overrides it."
    )


def fei(tiff: Any, stack: Stack) -> Facts:
    """What an FEI or Thermo Fisher SEM says. Rows beyond those that were scanned are the data bar."""
    info = tiff.fei_metadata
    scan, image = info.get("Scan", {}), info.get("Image", {})
    if not scan.get("PixelWidth"):
        return fei_xml(tiff, stack)
    scale = measured_scale((scan.get("PixelHeight") or scan["PixelWidth"], scan["PixelWidth"]), "m", "the FEI metadata")
    unedited = image.get("ResolutionX") == stack.columns and "ResolutionY" in image
    return Facts(
        "FEI TIFF",
        _doubted_if_resized(scale, image.get("ResolutionX"), stack),
        data_bar_rows=stack.rows - image["ResolutionY"] if unedited else 0,
    )


def fei_xml(tiff: Any, stack: Stack) -> Facts:
    """What the XML of Thermo Fisher's newer microscopes and of the Phenom says."""
    xml = _raw_tag(tiff, stack, FEI_XML_TAG)
    facts = Facts("FEI TIFF")
    width = re.search(rf'<(?:pixelWidth|PixelSize>\s*<X) [^>]*?unit="(\w+)"[^>]*>\s*{_NUMBER}', xml)
    height = re.search(rf"<(?:pixelHeight|PixelSize>[^Y]*<Y) [^>]*>\s*{_NUMBER}", xml)
    if width:
        steps = (float(height[1] if height else width[2]), float(width[2]))
        facts.scale = measured_scale(steps, width[1], "the FEI metadata")
    if bar := re.search(r"<databarHeight>(\d+)", xml):
        facts.data_bar_rows = int(bar[1])
    return facts


def zeiss_sem(tiff: Any, stack: Stack) -> Facts:
    """What Zeiss SmartSEM says.

    Its "Pixel Size", and the same number with more digits in the header, are for an image 1024 pixels wide. Only
    newer versions add the rounded "Image Pixel Size", which is for the image as it was stored.
    """
    info, source = tiff.sem_metadata, "the Zeiss SEM metadata"

    def entry(name: str, factor: float = 1) -> Scale:
        if len(found := info.get(name, ())) != 3:
            return NO_SCALE
        return measured_scale([found[1] * factor] * 2, found[2], source)

    stored = re.match(r"\d+", str(info.get("dp_image_store", ("", ""))[1]))
    factor = _ZEISS_REFERENCE_WIDTH / (int(stored[0]) if stored else stack.columns)
    header = info.get("", ())
    exact = measured_scale([header[3] * factor] * 2, "m", source) if len(header) > 3 else NO_SCALE
    rounded = entry("ap_image_pixel_size")
    rounded = rounded if rounded.size else entry("ap_pixel_size", factor)
    agree = exact.size and rounded.size and math.isclose(exact.size.spacing[0], rounded.size.spacing[0], rel_tol=0.01)
    scale = exact if agree or not rounded.size else rounded
    return Facts(ZEISS_SEM, _doubted_if_resized(scale, stored and stored[0], stack))


def painted_bar_rows(plane: np.ndarray) -> int:
    """The number of rows from the top of a framed box, painted over the bottom of a scan, to the end; else 0.

    Zeiss does not record where its data zone is. The frame is a row of one value, and the box below is mostly another.
    """
    first = len(plane) * 3 // 4
    fills = np.median(plane[first:], axis=1)
    shares = (plane[first:] == fills[:, None]).mean(axis=1)
    for row in np.flatnonzero(shares > 0.95).tolist():
        inside = (fills[row:] != fills[row]) & (shares[row:] > 0.5)
        if inside[:4].any() and inside.mean() > 0.5:
            return len(fills) - row
    return 0


def tescan(tiff: Any, stack: Stack) -> Facts:
    """What a TESCAN SEM says."""
    entries = dict(re.findall(rf"(PixelSize[XY]|ImageStripSize)={_NUMBER}", _raw_tag(tiff, stack, TESCAN_TAG)))
    steps = [float(entries.get(f"PixelSize{axis}", 0)) for axis in "YX"]
    scale = measured_scale(steps, "m", "the TESCAN metadata")
    return Facts("TESCAN TIFF", scale, data_bar_rows=int(entries.get("ImageStripSize", 0)))


def digital_micrograph(tiff: Any, stack: Stack) -> Facts:
    """What Gatan's DigitalMicrograph says: the units of x, y and z in tags 65003 to 65005, their steps from 65009."""
    tags = stack.page.tags
    units = [tags.valueof(code, "") for code in (65005, 65004, 65003)]
    steps = [tags.valueof(code) for code in (65011, 65010, 65009)]
    steps = [step if unit == units[-1] else None for step, unit in zip(steps, units, strict=True)]
    return Facts("DigitalMicrograph TIFF", measured_scale(steps, units[-1], "the DigitalMicrograph metadata"))
