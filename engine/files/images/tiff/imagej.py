"""ImageJ's metadata, by the rules of its `FileOpener` and `Calibration`."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ....values.channels import ChannelInfo
from ..calibration import SECONDS, converted, print_scale, stated_scale, unit_named
from ..description import NO_SCALE, Scale
from .facts import Facts
from .stack import Stack
from .tags import lut_colour, resolution_steps

_STRAIGHT_LINE, _OPTICAL_DENSITY = 0, 21
_SIGNED = [-32768.0, 1.0]  # ImageJ keeps signed pixels as unsigned ones, with this straight line
_MIN_IS_WHITE = 0
_ONE_DOT_PER_METRE = (100, "cm")


def _polynomial(x: np.ndarray, *coefficients: float) -> np.ndarray:
    return np.polyval(coefficients[::-1], x)


def _gamma_variate(x: np.ndarray, a: float, b: float, c: float, d: float) -> np.ndarray:
    if min(b, c, d) <= 0:
        return np.zeros_like(x)
    return np.where(x > a, b * (x - a) ** c * np.exp(-(x - a) / d), 0)


def _inverse_rodbard(x: np.ndarray, a: float, b: float, c: float, d: float) -> np.ndarray:
    return np.where((x < d) & (x >= a), c * ((x - a) / (d - x)) ** (1 / b), 0)


# The functions of Analyze › Calibrate, by their numbers in the description.
_FUNCTIONS: dict[int, Callable[..., np.ndarray]] = {
    **dict.fromkeys((_STRAIGHT_LINE, 1, 2, 3), _polynomial),
    4: lambda x, a, b: a * np.exp(b * x),
    5: lambda x, a, b: np.where(x > 0, a * x**b, 0),
    6: lambda x, a, b: a * np.where(x == 0, -1000, np.log(b * x)),
    7: lambda x, a, b, c, d: d + (a - d) / (1 + (x / c) ** b),
    8: _gamma_variate,
    9: lambda x, a, b, c: np.where(x > c, a + b * np.log(x - c), np.nan),
    10: _inverse_rodbard,
    11: lambda x, a, b, c: a * np.exp(-b * x) + c,
}
_AUTOMATIC_LABEL = re.compile(r"[czt]:\d+|.*\.\w{3,4}$|\d*$")  # Bio-Formats' counters, a file's name or a number


def facts(tiff: Any, stack: Stack) -> Facts:
    """What an ImageJ file says."""
    entries = tiff.imagej_metadata or {}
    interval = float(entries.get("finterval", 0)) * SECONDS.get(unit_named(entries.get("tunit", "s")), 0)
    return Facts(
        "ImageJ TIFF",
        scale=_scale(entries, stack),
        channels=_channels(entries, stack),
        times=[frame * interval for frame in range(stack.frames)] if interval > 0 else (),
        notes=entries,
        values=_calibrated_values(entries, stack),
        resolution_may_be_scale="unit" not in entries,
    )


def _scale(entries: Mapping[str, Any], stack: Stack) -> Scale:
    if "unit" not in entries or (steps := resolution_steps(stack.page)) is None:
        return NO_SCALE
    unit = unit_named(entries["unit"])
    planes = converted(abs(float(entries.get("spacing", 1))), unit_named(entries.get("zunit", unit)), unit)
    rows = converted(steps[0], unit_named(entries.get("yunit", unit)), unit)
    columns = converted(steps[1], unit, unit)
    # ImageJ turns the print resolution of a file that it opens into a calibration, and saves that.
    is_whole_dpi = unit == "inch" and abs(1 / columns - round(1 / columns)) < 1e-3
    if is_whole_dpi or (columns, unit) == _ONE_DOT_PER_METRE:
        return print_scale((planes, rows, columns), unit, into=unit)
    return stated_scale((planes, rows, columns), unit, "ImageJ's calibration")


def _channels(entries: Mapping[str, Any], stack: Stack) -> list[ChannelInfo]:
    """Colours from the LUTs, and names from the planes' labels where each channel has one of its own throughout."""
    count = stack.channels
    if count == 1:
        return []
    luts = np.reshape(entries.get("LUTs", ()), (-1, 3, 256))
    colours = [lut_colour(lut.T) for lut in luts] if len(luts) == count else [None] * count
    labels = [str(label).partition("\n")[0].strip() for label in np.atleast_1d(entries.get("Labels", []))]
    names = labels[:count]
    repeats = labels == names * (stack.frames * stack.planes) or len(labels) == count
    if not repeats or len(set(names)) < count or all(_AUTOMATIC_LABEL.match(name) for name in names):
        names = [""] * count
    return [ChannelInfo(name, colour) for name, colour in zip(names, colours, strict=True)]


def _has_inverting_lut(page: Any) -> bool:
    if page.colormap is None:
        return page.photometric == _MIN_IS_WHITE
    return bool((page.colormap[:, 1:] < page.colormap[:, :-1]).all())


def _calibrated_values(entries: Mapping[str, Any], stack: Stack) -> np.ndarray | None:
    """The value that ImageJ measures for each stored one, if the file has a calibration function."""
    if "cf" not in entries or stack.dtype.char not in "BH" or stack.samples > 1:
        return None
    function = int(entries["cf"])
    coefficients = [float(entries[f"c{index}"]) for index in range(9) if f"c{index}" in entries]
    stored = np.arange(np.iinfo(stack.dtype).max + 1, dtype=float)
    if function == _STRAIGHT_LINE and coefficients == _SIGNED:
        return (stored - 32768).astype(np.int16)
    with np.errstate(all="ignore"):
        if function == _OPTICAL_DENSITY and stack.dtype == np.uint8:
            light = 255 - stored if _has_inverting_lut(stack.page) else stored
            values = np.log10(255 / np.maximum(light, 0.5))
        elif function in _FUNCTIONS and coefficients:
            values = _FUNCTIONS[function](stored, *coefficients)
        else:
            return None
        return (np.maximum(values, 0) if entries.get("zeroclip") else values).astype(np.float32)
