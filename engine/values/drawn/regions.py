"""Named regions, each for every image or for one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...errors import MorphloomError
from ..shapes import Shape
from .owners import Owner, belongs, read_owner
from .points import points_text, read_counts, read_entries, read_points

_FIELDS = ("name", "shape", "points", "plane", "image", "file")


@dataclass(frozen=True, eq=False)
class Region:
    """A shape, and the image that it is for. Shapes of one name are parts of one region."""

    shape: Shape
    owner: Owner | None = None

    def reshaped(self, **changes: Any) -> "Region":
        """The region with some fields of its shape changed."""
        return replace(self, shape=replace(self.shape, **changes))

    def literal(self) -> dict[str, Any]:
        shape = self.shape
        plane = {} if shape.plane is None else {"plane": shape.plane}
        owner = self.owner.literal() if self.owner else {}
        points = " | ".join(map(points_text, shape.outlines))
        return {"name": shape.name, "shape": shape.kind, "points": points, **plane, **owner}


@dataclass(frozen=True, eq=False)
class Regions:
    """Regions in the order in which they were drawn, on any number of images."""

    items: tuple[Region, ...] = ()

    @staticmethod
    def from_literal(literal: Any) -> "Regions":
        return Regions(read_entries(literal, "Region", _FIELDS, _read_region))

    def literal(self) -> list[dict[str, Any]]:
        return [region.literal() for region in self.items]

    def places_on(self, here: Owner | None) -> list[int]:
        """Which regions apply to an image. One of its own takes the place of a shared one of the same name."""
        own = {region.shape.name for region in self.items if region.owner and belongs(region.owner, here)} - {""}
        return [
            place
            for place, region in enumerate(self.items)
            if (belongs(region.owner, here) if region.owner else region.shape.name not in own)
        ]

    def shapes_on(self, here: Owner | None) -> list[Shape]:
        """The shapes that apply to an image, labelled by name. Shared names have one label on every image."""
        places = self.places_on(here)
        shared = [place for place, region in enumerate(self.items) if region.owner is None]
        labels: dict[str | int, int] = {}
        for place in (*shared, *places):
            labels.setdefault(self.items[place].shape.name or place, len(labels) + 1)
        shapes = {place: self.items[place].shape for place in places}
        return [replace(shape, label=labels[shape.name or place]) for place, shape in shapes.items()]

    def __repr__(self) -> str:
        return "1 region" if len(self.items) == 1 else f"{len(self.items)} regions"


def _read_region(entry: Mapping[str, Any]) -> Region:
    kind, points = entry.get("shape", "polygon"), entry.get("points")
    if kind not in ("rectangle", "ellipse", "polygon"):
        raise MorphloomError("The 'shape' is rectangle, ellipse or polygon.")
    outlines = tuple(map(read_points, points.split("|") if isinstance(points, str) else [points]))
    if any(outline.shape[1] != 2 for outline in outlines):
        raise MorphloomError("Its points are rows and columns. In a volume, give the 'plane' apart.")
    if kind != "polygon" and [len(outline) for outline in outlines] != [2]:
        raise MorphloomError(f"The points of the {kind} are two opposite corners.")
    plane = next(iter(read_counts(entry, "plane")), None)
    return Region(Shape(kind, outlines, 0, str(entry.get("name", "")), plane), read_owner(entry))
