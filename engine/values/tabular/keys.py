"""One spelling for the keys that file names and spreadsheets write in several ways, such as A1 and A01, or 1 and 01."""

import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .columns import Column

_WELL = re.compile(r"([A-Z]{1,2})0*(\d+)")
# An exponent needs its sign, as NumPy prints it, so that a barcode such as 1E5 stays a word.
_NUMBER = re.compile(r"-?\d{1,40}(\.\d{1,40})?(e[-+]\d{1,3})?")


def holds_wells(name: str, column: Column) -> bool:
    return column.is_text and "well" in name.casefold()


def as_wells(texts: Column) -> Column:
    """The texts in capitals, with each well spelt like A01."""
    capitals = [text.upper() for text in texts.values.tolist()]
    wells = [f"{well[1]}{well[2]:0>2}" if (well := _WELL.fullmatch(text)) else text for text in capitals]
    return texts._replace(values=np.array(wells, str))


def comparable(name: str, key: Column, lengths: Sequence[int]) -> Column:
    """The key of several tables, given one under another, with each well and each number in one spelling.

    A table that has both 1.1 and 1.10 means them as words, and then numbers stay as they are written.
    """
    if not key.is_text:
        return key
    if holds_wells(name, key):
        key = as_wells(key)
    first_spellings: dict[Fraction, str] = {}
    respelt: dict[str, str] = {}
    for part in np.split(key.values, np.cumsum(lengths)[:-1]):
        texts = [text for text in np.unique(part).tolist() if _NUMBER.fullmatch(text)]
        spellings = {Fraction(text): text for text in texts}
        if len(spellings) < len(texts):
            return key
        for number, text in spellings.items():
            respelt[text] = first_spellings.setdefault(number, text)
    return key._replace(values=np.array([respelt.get(text, text) for text in key.values.tolist()], str))
