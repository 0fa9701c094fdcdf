"""How people spell units, and how they expect names with numbers to be ordered."""

import re

LENGTH_SPELLINGS = {
    **dict.fromkeys(("um", "micron", "microns", "micrometer", "micrometre", "micrometers", "micrometres"), "µm"),
    **dict.fromkeys(("nanometer", "nanometre", "nanometers", "nanometres"), "nm"),
    **dict.fromkeys(("millimeter", "millimetre", "millimeters", "millimetres"), "mm"),
    **dict.fromkeys(("angstrom", "angstroms", "å"), "Å"),
    **dict.fromkeys(("in", "inches"), "inch"),
}
"""The usual symbol for other spellings of a length, which are in lower case."""


def natural_order(name: str) -> tuple[str, str]:
    """A sorting key that puts `2.png` before `10.png`, the same on every system."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name.casefold()).replace("/", "\0"), name
