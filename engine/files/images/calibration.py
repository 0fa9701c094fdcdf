"""Pixel size in TIFF files: the resolution tags, ImageJ's and OME's descriptions, and our own exact note."""

import math
import re
from contextlib import suppress
from typing import Any

from ...values.image import PixelSize

_INCH, _CENTIMETRE = 2, 3
_MICROMETRES = {"nm": 1e-3, "µm": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6, "inch": 25400.0}
_TAG_UNITS = {_INCH: "inch", _CENTIMETRE: "cm", 4: "mm", 5: "µm"}
_SPELLINGS: dict[str, str] = dict.fromkeys(("um", "μm", "micron", "microns", "micrometer", "micrometre"), "µm")
_PLACEHOLDER_DPI = (1, 72, 96)  # what programs write when they know nothing


def notes_of(tiff: Any) -> dict[str, Any]:
    """The keys and values in the first description."""
    return dict(tiff.imagej_metadata or (tiff.shaped_metadata or [{}])[0])


def read(tiff: Any, page: Any, notes: dict[str, Any], ndim: int, series: int = 0) -> PixelSize | None:
    """The pixel size, if the file has a sensible one. Planes are as far apart as columns unless it says."""
    with suppress(ValueError, TypeError, ArithmeticError):
        if found := _exact(notes) or _from_ome(tiff, series) or _from_tags(page, notes):
            spacing, unit = found
            spacing = (spacing[-1], *spacing)[-ndim:]
            if all(0 < step < math.inf for step in spacing):
                return PixelSize(spacing, unit)
    return None


def _unit(text: Any) -> str:
    unit = re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), str(text)).strip()
    return _SPELLINGS.get(unit.lower(), unit)


def _exact(notes: dict[str, Any]) -> PixelSize | None:
    steps = str(notes.get("pixelsize", "")).split()
    return PixelSize(tuple(map(float, steps)), _unit(notes.get("unit", ""))) if len(steps) > 1 else None


def _from_ome(tiff: Any, series: int) -> PixelSize | None:
    tags = re.findall(r"<(?:\w+:)?Pixels\s[^>]*>", tiff.ome_metadata or "")
    fields = dict(re.findall(r"""PhysicalSize(\w+)=["']([^"']*)""", tags[series])) if series < len(tags) else {}
    if "X" not in fields:
        return None
    units = {axis: _unit(fields.get(f"{axis}Unit", "µm").replace("&#181;", "µ")) for axis in "ZYX" if axis in fields}
    steps = [_converted(float(fields[axis]), unit, units["X"]) for axis, unit in units.items()]
    return PixelSize(tuple(steps if "Y" in fields else [*steps, steps[-1]]), units["X"])


def _converted(step: float, unit: str, into: str) -> float:
    if unit in _MICROMETRES and into in _MICROMETRES:
        step *= _MICROMETRES[unit] / _MICROMETRES[into]
    return float(f"{step:.9g}")


def _from_tags(page: Any, notes: dict[str, Any]) -> PixelSize | None:
    across = page.tags.valueof("XResolution")
    down = page.tags.valueof("YResolution", across)
    if across is None:
        return None
    steps = [denominator / numerator for numerator, denominator in (down, across)]
    if "unit" in notes:
        if (unit := _unit(notes["unit"])).lower() in ("", "pixel", "pixels"):
            return None
        rows = _converted(steps[0], _unit(notes.get("yunit", unit)), unit)
        planes = _converted(abs(float(notes.get("spacing", 1))), _unit(notes.get("zunit", unit)), unit)
        return PixelSize((planes, rows, _converted(steps[1], unit, unit)), unit)
    unit = _TAG_UNITS.get(int(page.tags.valueof("ResolutionUnit", _INCH)))
    if unit is None or round(_MICROMETRES["inch"] / _MICROMETRES[unit] / steps[1]) in _PLACEHOLDER_DPI:
        return None
    into = "µm" if steps[1] * _MICROMETRES[unit] < 20 else "mm"
    return PixelSize(tuple(_converted(step, unit, into) for step in steps), into)


def write(size: PixelSize | None, notes: dict[str, Any], *, imagej: bool) -> dict[str, Any]:
    """Add a pixel size to the description's `notes`, and give tifffile's options for the tags."""
    if size is None:
        return {}
    notes["pixelsize"] = " ".join(repr(float(step)) for step in size.spacing)
    notes["unit"] = re.sub(r"[^ -~]", lambda sign: f"\\u{ord(sign[0]):04X}", size.unit)  # a description is ASCII
    if len(size.spacing) == 3:
        notes["spacing"] = float(size.spacing[0])
    metric = not imagej and _unit(size.unit) in _MICROMETRES
    scale = _MICROMETRES["cm"] / _MICROMETRES[_unit(size.unit)] if metric else 1
    resolution = tuple(scale / step for step in size.spacing[:-3:-1])
    if not all(2**-31 < count < 2**31 for count in resolution):
        return {}
    return {"resolution": resolution, "resolutionunit": _CENTIMETRE if metric else 1}
