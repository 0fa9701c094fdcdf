"""The values of a swept parameter, as typed: `1..9`, `0.5..2:0.5`, `3,5,9` or `disk(2);square(5)`."""

import re
from decimal import Decimal

from ..errors import MorphloomError

MAX_GRID_POINTS = 100_000
_NUMBER = r"\s*([-+]?(?:\d{1,18}(?:\.\d{1,18})?|\.\d{1,18}))\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?:(?::|\.\.|step){_NUMBER})?")
_DASHED = re.compile(r"\s*[\d.]+\s*-\s*[\d.]+\s*")  # meant as a range, but would be subtracted


def check_grid(points: int) -> None:
    if points > MAX_GRID_POINTS:
        raise MorphloomError(f"A sweep is limited to {MAX_GRID_POINTS:,} settings; this has {points:,}.")


def sweep_values(text: str) -> list[str]:
    """Each value as text for its port. A range includes both ends. Where `;` parts the values, a comma is decimal."""
    if ";" not in text and re.search(r"\d,\d+\.\.|:\d+,\d+$", text) and re.search(r"\b0,\d|\.\.\d+,\d+:", text):
        raise MorphloomError(f"In the sweep '{text}', a comma parts values. Write decimals with a point.")
    values: list[str] = []
    for part in re.split(";" if ";" in text else r",(?![^(]*\))", text):
        if found := _RANGE.fullmatch(part):
            values += _range(*(Decimal(number or 1) for number in found.groups()))
        elif (".." in part and re.fullmatch(r"[-+\d.:,\s]+", part)) or _DASHED.fullmatch(part):
            raise MorphloomError(f"'{part}' is no range. Write one as 1..9, or with a step as 0.5..2:0.5.")
        elif part.strip():
            values.append(part.strip())
        check_grid(len(values))
    return values


def _range(first: Decimal, last: Decimal, step: Decimal) -> list[str]:
    if step == 0:
        raise MorphloomError("The step of a range cannot be 0.")
    step = abs(step).copy_sign(last - first)
    count = int((last - first) / step) + 1
    check_grid(count)
    return [f"{(first + index * step).normalize():f}" for index in range(count)]
