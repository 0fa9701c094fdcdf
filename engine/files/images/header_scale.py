"""A pixel size from a header that gives each axis a step, and perhaps a unit of its own."""

from collections.abc import Sequence

from .calibration import MICROMETRES, converted, stated_scale, unit_named
from .description import Scale

UNIT_WORDS = {
    "pm": "picometer",
    "Å": "angstrom",
    "nm": "nanometer",
    "µm": "micrometer",
    "mm": "millimeter",
    "cm": "centimeter",
    "m": "meter",
    "km": "kilometer",
    "inch": "inch",
}
"""Each unit's name in OME-Zarr."""
_SYMBOLS = {word: symbol for symbol, word in UNIT_WORDS.items()}


def header_scale(steps: Sequence[float | None], unit: str | Sequence[str], source: str, doubt: str = "") -> Scale:
    """The scale from the steps between planes, rows and columns, in the unit of the columns."""
    units = [unit_named(_SYMBOLS.get(one, one)) for one in ([unit] * 3 if isinstance(unit, str) else unit)]
    into = units[-1]
    alike: list[float | None] = []
    for step, own in zip(steps, units, strict=True):
        if own == into:
            alike.append(step)
        else:
            alike.append(converted(step, own, into) if step and {own, into} <= set(MICROMETRES) else None)
    scale = stated_scale(alike, into, source)
    return scale._replace(doubt=doubt) if scale.size else scale
