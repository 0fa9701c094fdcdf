"""Units of length and time as files spell them, and the rules for believing a pixel size."""

import math
import re
from collections.abc import Sequence
from typing import Any

from ...values.image import PixelSize
from ...values.spellings import LENGTH_SPELLINGS
from .description import NO_SCALE, Scale

_POWERS_OF_TEN = {
    **{"Y": 24, "Z": 21, "E": 18, "P": 15, "T": 12, "G": 9, "M": 6, "k": 3, "h": 2, "da": 1, "": 0},
    **{"d": -1, "c": -2, "m": -3, "µ": -6, "n": -9, "p": -12, "f": -15, "a": -18, "z": -21, "y": -24},
}
_INCH = 25400.0
MICROMETRES = {
    **{f"{prefix}m": float(f"1e{power + 6}") for prefix, power in _POWERS_OF_TEN.items()},
    **{"Å": 1e-4, "thou": _INCH / 1000, "pt": _INCH / 72, "li": _INCH / 12, "inch": _INCH},
    **{"ft": 12 * _INCH, "yd": 36 * _INCH, "mi": 63360 * _INCH},
    **{"ua": 1.495978707e17, "ly": 9.4607304725808e21, "pc": 3.0856775814913673e22},
}
"""The length of every unit that OME knows."""
SECONDS = {
    **{f"{prefix}s": float(f"1e{power}") for prefix, power in _POWERS_OF_TEN.items()},
    **dict.fromkeys(("sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
    **{"msec": 1e-3, "us": 1e-6},
}
"""The length of every unit of time that OME knows, and of ImageJ's spellings."""

_NO_UNITS = ("", "pixel", "pixels", "reference frame")
_PLACEHOLDER_DPI = (72, 96)  # what programs write when they know nothing
_LEAST_DPI = 3  # no scanner has pixels of a centimetre, but 1 dot per inch or centimetre is a common filler
_FINEST_PRINT = 20  # µm; a smaller pixel is given in µm rather than mm


def unit_named(text: Any) -> str:
    """A unit in its usual spelling, with escapes such as `\\u00B5` resolved."""
    unit = re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), str(text)).strip()
    unit = unit.replace("\N{GREEK SMALL LETTER MU}", "\N{MICRO SIGN}")
    return LENGTH_SPELLINGS.get(unit.lower(), unit)


def converted(step: float, unit: str, into: str) -> float:
    """A length in another unit, without the noise of floating point. Between unknown units it stays as it is."""
    if unit in MICROMETRES and into in MICROMETRES:
        step *= MICROMETRES[unit] / MICROMETRES[into]
    return float(f"{step:.9g}")


def stated_scale(steps: Sequence[float | None], unit: str, source: str) -> Scale:
    """The scale with these steps, ([plane,] row, column), if they make sense. An unsound plane spacing is left out."""

    def is_sound(step: float | None) -> bool:
        return step is not None and 0 < step < math.inf

    if unit.lower() in _NO_UNITS or not all(map(is_sound, steps[-2:])):
        return NO_SCALE
    return Scale(PixelSize(tuple(float(step) for step in steps if step and is_sound(step)), unit), source)


def measured_scale(steps: Sequence[float | None], unit: Any, source: str) -> Scale:
    """An instrument's scale, in µm whatever the magnification, so that the tables of a batch have one unit."""
    unit = unit_named(unit)
    into = "µm" if unit in MICROMETRES else unit
    return stated_scale([step and converted(float(step), unit, into) for step in steps], into, source)


def print_scale(steps: Sequence[float], unit: str, into: str | None = None) -> Scale:
    """The scale that a print resolution implies: used with a warning, unless it is a placeholder or absurd."""
    dpi = _INCH / MICROMETRES[unit] / steps[-1]
    resolution = f"print resolution of {dpi:.6g} dpi"
    if round(dpi) in _PLACEHOLDER_DPI or dpi < _LEAST_DPI:
        return Scale(source=f"a {resolution} is ignored")
    into = into or ("µm" if steps[-1] * MICROMETRES[unit] < _FINEST_PRINT else "mm")
    steps = [converted(step, unit, into) for step in steps]
    doubt = (
        f"its pixel size of {steps[-1]:.6g} {into} comes only from a {resolution}. That is right for a scanner, "
        "but seldom for a camera or microscope. Set Pixel Size overrides it."
    )
    scale = stated_scale(steps, into, f"a {resolution}")
    return scale._replace(doubt=doubt) if scale.size else scale
