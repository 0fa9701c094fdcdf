"""The parts that corrections and regions share in a workflow file: lists of entries, and their points."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np

from ...errors import MorphloomError, did_you_mean

_FARTHEST = 1e8
Entry = TypeVar("Entry")


def read_points(literal: Any) -> np.ndarray:
    """Points from text such as "3 4; 5 6", or from lists of coordinates, with a row for each."""
    if isinstance(literal, str):
        literal = [point.replace(",", " ").split() for point in literal.split(";") if point.strip()]
    try:
        points = np.array(literal, float, ndmin=2)
    except (TypeError, ValueError):
        points = np.empty((0, 0))
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not (np.abs(points) < _FARTHEST).all():
        raise MorphloomError('Points are rows and columns such as "3 4; 5 6", each after its plane in a volume.')
    return points


def points_text(points: np.ndarray) -> str:
    """The text that `read_points` reads back."""
    rows = np.asarray(points, float).tolist()
    return "; ".join(" ".join(repr(at).removesuffix(".0") for at in point) for point in rows)


def read_entries(
    literal: Any, noun: str, fields: Collection[str], read: Callable[[Mapping[str, Any]], Entry]
) -> tuple[Entry, ...]:
    """Read each entry of a list, and say which one is wrong."""
    entries = []
    for number, entry in enumerate([literal] if isinstance(literal, Mapping) else literal, 1):
        try:
            if not isinstance(entry, Mapping):
                raise MorphloomError(f"It must have fields, among {', '.join(fields)}.")
            for name in entry:
                if name not in fields:
                    raise MorphloomError(f"It has no field '{name}'.{did_you_mean(str(name), fields)}")
            entries.append(read(entry))
        except MorphloomError as error:
            raise MorphloomError(f"{noun} {number}: {error}") from error
    return tuple(entries)


def read_counts(entry: Mapping[str, Any], field: str) -> tuple[int, ...]:
    """The whole numbers in a field, which may hold one or be absent."""
    value = entry.get(field)
    numbers = () if value is None else value if isinstance(value, list | tuple) else (value,)
    if not all(isinstance(number, int | np.integer) and number >= 0 for number in numbers):
        raise MorphloomError(f"'{field}' takes whole numbers from 0.")
    return tuple(map(int, numbers))
