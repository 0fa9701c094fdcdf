"""How the numbers in the names of files arrange them into planes, channels, time points and positions."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...errors import MorphloomError

_AXES = ("position", "frame", "plane", "channel")
_WORDS = {
    **dict.fromkeys(("pos", "position", "xy", "site"), "position"),
    **dict.fromkeys(("t", "tp", "time"), "frame"),
    **dict.fromkeys(("c", "ch", "channel", "w"), "channel"),
}
_WORDS_BESIDE_OTHERS = {"p": "position", "s": "position"}  # alone, these may as well mean a plane or a slice


class Numbering(NamedTuple):
    """The name at each (position, frame, plane, channel), the size of those axes, and what to warn of."""

    names: dict[tuple[int, ...], str]
    sizes: tuple[int, ...]
    remarks: list[str]


def arrange(names: Sequence[str]) -> Numbering:
    """Order names that differ only in their numbers. The word before a number tells its axis, by default the planes."""
    names, remarks = _one_series(names)
    words = re.split(r"[0-9]+", names[0].lower())
    numbers = [[int(digits) for digits in re.findall(r"[0-9]+", name)] for name in names]
    varying = [field for field in range(len(words) - 1) if len({row[field] for row in numbers}) > 1]
    fields: dict[str, list[int]] = defaultdict(list)
    for field in varying:
        word = re.findall(r"([a-z]*)[-_ =]?$", words[field])[0]
        fields[(_WORDS | _WORDS_BESIDE_OTHERS if len(varying) > 1 else _WORDS).get(word, "plane")].append(field)

    indices, sizes = [], []
    for axis in _AXES:
        keys = [tuple(row[field] for field in fields[axis]) for row in numbers]
        distinct = sorted(set(keys))
        # Further numbers, such as a time stamp, may go along with the first, but must not make an axis of their own.
        if len({key[:1] for key in distinct}) < len(distinct):
            raise MorphloomError(
                f"Its files differ in more than one number, as {names[0]} and {names[-1]} do. "
                "Choose one stack with a pattern, in which * stands for the number of the plane."
            )
        if axis in ("plane", "frame") and fields[axis]:
            remarks += _gaps([key[0] for key in distinct], axis)
        ranks = {key: rank for rank, key in enumerate(distinct)}
        indices.append([ranks[key] for key in keys])
        sizes.append(len(distinct))
    grid: dict[tuple[int, ...], str] = {}
    for index, name in zip(zip(*indices, strict=True), names, strict=True):
        if grid.setdefault(index, name) != name:
            raise MorphloomError(f"{grid[index]} and {name} have the same number. Remove one, or use a pattern.")
    if len(grid) < math.prod(sizes):
        counts = " × ".join(f"{size} {axis}s" for size, axis in zip(sizes, _AXES, strict=True) if size > 1)
        raise MorphloomError(f"Its names count {counts}, but there are only {len(grid)} files. Add the missing ones.")
    return Numbering(grid, tuple(sizes), remarks)


def _one_series(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names that share a form. A few lone others, such as a preview, are left out with a remark."""
    forms: dict[str, list[str]] = defaultdict(list)
    for name in names:
        forms[re.sub(r"[0-9]+", "*", name.lower())].append(name)
    series, *others = sorted(forms.values(), key=len, reverse=True)
    if not others:
        return series, []
    if len(others[0]) > 1 or len(others) >= len(series):
        example = re.sub(r"[0-9]+(?=[^0-9]*$)", "*", series[0])
        raise MorphloomError(
            f"Its files are not one numbered series: compare {series[0]} and {others[0][0]}. "
            f"Choose the slices with a pattern such as {example}, or run a batch over the files."
        )
    more = f" and {len(others) - 1} more" if len(others) > 1 else ""
    return series, [f"files that are not named like the slices are left out: {others[0][0]}{more}."]


def _gaps(numbers: list[int], axis: str) -> list[str]:
    step = min(after - before for before, after in pairwise(numbers))
    for before, after in pairwise(numbers):
        if after - before != step:
            return [f"its numbers jump from {before} to {after}, so a {axis} may be missing."]
    return []
