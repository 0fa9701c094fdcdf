"""Corrections of labelled objects. They are kept by position, since label numbers change with every setting."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import MorphloomError, did_you_mean
from .owners import Owner, read_owner
from .points import points_text, read_counts, read_entries, read_points

_FEWEST_POINTS = {"delete": 1, "merge": 2, "cut": 2, "add": 3}
_FIELDS = ("action", "points", "pixels", "size", "image", "file")


@dataclass(frozen=True, eq=False)
class Edit:
    """One correction.

    The points of `delete` and `merge` are a pixel in each object; those of `cut` are a line, and those of `add` an
    outline. `pixels` is how large the object at each point was, and `size` how large the labels were, where known.
    """

    action: str
    points: np.ndarray
    pixels: tuple[int, ...] = ()
    size: tuple[int, ...] = ()
    owner: Owner | None = None

    def literal(self) -> dict[str, Any]:
        known = {name: list(numbers) for name, numbers in (("pixels", self.pixels), ("size", self.size)) if numbers}
        owner = self.owner.literal() if self.owner else {}
        return {"action": self.action, "points": points_text(self.points), **known, **owner}


@dataclass(frozen=True, eq=False)
class Edits:
    """Corrections in the order in which they were made, of any number of images."""

    items: tuple[Edit, ...] = ()

    @staticmethod
    def from_literal(literal: Any) -> "Edits":
        return Edits(read_entries(literal, "Edit", _FIELDS, _read_edit))

    def literal(self) -> list[dict[str, Any]]:
        return [edit.literal() for edit in self.items]

    def __repr__(self) -> str:
        return "1 edit" if len(self.items) == 1 else f"{len(self.items)} edits"


def _read_edit(entry: Mapping[str, Any]) -> Edit:
    action = str(entry.get("action", ""))
    if action not in _FEWEST_POINTS:
        raise MorphloomError(f"The 'action' is delete, merge, cut or add.{did_you_mean(action, _FEWEST_POINTS)}")
    points, pixels = read_points(entry.get("points")), read_counts(entry, "pixels")
    if len(points) < _FEWEST_POINTS[action]:
        raise MorphloomError(f"To {action} takes at least {_FEWEST_POINTS[action]} points.")
    if pixels and len(pixels) != len(points):
        raise MorphloomError("'pixels' has one number for each point.")
    if action in ("cut", "add") and (points[:, :-2] != points[0, :-2]).any():
        raise MorphloomError("The points of a line or an outline lie in one plane.")
    return Edit(action, points, pixels, read_counts(entry, "size"), read_owner(entry))
