"""Named shapes drawn on an image, and their conversion to and from labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..errors import MorphloomError
from ..kernel.pixels.outlines import Patch, fill_ellipse, fill_outlines, trace_outlines
from ..kernel.runtime.cancellation import check_cancelled
from ..kernel.runtime.remarks import warn
from .excerpts import Excerpt, current_excerpt, refuse_on_excerpt

_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Shape:
    """An area of a plane. Its points are (row, column), and the first pixel spans (0, 0) to (1, 1).

    A rectangle or an ellipse has one outline, of two opposite corners of its bounding box. A polygon has any number of
    outlines, and one that lies inside another is a hole.
    """

    kind: Literal["rectangle", "ellipse", "polygon"]
    outlines: tuple[np.ndarray, ...]
    label: int
    name: str = ""
    plane: int | None = None  # None is every plane
    frame: int | None = None  # None is every time point

    def pixels(self, size: tuple[int, int]) -> Patch:
        """The pixels whose centres it holds, in a plane of this size."""
        if self.kind == "ellipse":
            return fill_ellipse(self.outlines[0], size)
        if self.kind == "rectangle":
            (top, left), (bottom, right) = self.outlines[0]
            return fill_outlines([np.array([(top, left), (top, right), (bottom, right), (bottom, left)])], size)
        return fill_outlines(self.outlines, size)

    def reaches_outside(self, size: tuple[int, int]) -> bool:
        points = np.concatenate(self.outlines)
        return bool((points < -0.5).any() or (points > np.add(size, 0.5)).any())


def _seen_from(excerpt: Excerpt, shapes: Sequence[Shape], size: tuple[int, ...]) -> list[Shape]:
    """The shapes with their places counted from the corner of an excerpt, without those of other planes."""
    if excerpt.turned_by or size != excerpt.shape[-len(size) :]:  # or it was cropped or resized since
        refuse_on_excerpt("The regions")
    moved = []
    for shape in shapes:
        plane = shape.plane
        if len(size) == 3 and plane is not None:
            if plane not in excerpt.box[0]:
                continue
            plane -= excerpt.corner[0]
        outlines = tuple(outline - excerpt.corner[-2:] for outline in shape.outlines)
        moved.append(replace(shape, outlines=outlines, plane=plane))
    return moved


def paint_shapes(shapes: Sequence[Shape], size: tuple[int, ...]) -> np.ndarray:
    """The labels of the shapes, in a plane or volume of this size. A later shape covers an earlier one.

    While only a region of a large image is worked on, the shapes keep their places in the whole.
    """
    if excerpt := current_excerpt():
        shapes = _seen_from(excerpt, shapes, size)
    largest = max((shape.label for shape in shapes), default=0)
    labels = np.zeros(size, np.int32 if largest < 2**31 else np.uint64)
    rows, columns = size[-2:]
    covering, cut, empty = [], [], []
    for shape in shapes:
        check_cancelled()
        planes = labels
        if labels.ndim == 3 and shape.plane is not None:
            if shape.plane >= len(labels):
                raise MorphloomError(
                    f"The region {listed([shape])} lies in plane {shape.plane}, but the volume has {len(labels)} "
                    "planes, counted from 0. Give the image that it was drawn on."
                )
            planes = labels[shape.plane]
        box, mask = shape.pixels((rows, columns))
        window = planes[..., box[0], box[1]]
        if not excerpt and not mask.any():
            empty.append(shape)
        elif not excerpt and shape.reaches_outside((rows, columns)):
            cut.append(shape)
        if window[..., mask].any():
            covering.append(shape)
        window[..., mask] = shape.label
    if covering:
        warn(f"Regions overlap, and the pixels that they share go to the later one: {listed(covering)}.")
    if cut:
        warn(f"Regions that reach outside the {rows}×{columns} image are cut off: {listed(cut)}.")
    if empty:
        warn(f"Regions that hold no pixel of the {rows}×{columns} image are left out: {listed(empty)}.")
    return labels


def listed(shapes: Sequence[Shape]) -> str:
    """The first few names, for a message."""
    names = ", ".join(f"'{shape.name or shape.label}'" for shape in shapes[:_MOST_NAMED])
    return f"{names} and {len(shapes) - _MOST_NAMED} more" if len(shapes) > _MOST_NAMED else names


def trace_shapes(labels: np.ndarray) -> list[Shape]:
    """A polygon for each object in each plane, in the order of the labels. Painting them gives the same labels."""
    if labels.ndim == 2:
        return _trace_plane(labels, None)
    shapes = [shape for plane, pixels in enumerate(labels) for shape in _trace_plane(pixels, plane)]
    return sorted(shapes, key=lambda shape: shape.label)


def _trace_plane(labels: np.ndarray, plane: int | None) -> list[Shape]:
    # An object's bounding box is that of the ends of its runs, which are far fewer than its pixels.
    is_end = labels != 0
    is_end[:, 1:-1] &= (labels[:, 1:-1] != labels[:, :-2]) | (labels[:, 1:-1] != labels[:, 2:])
    order = np.argsort(labels[is_end], kind="stable")
    points = np.argwhere(is_end)[order]
    numbers, firsts = np.unique(labels[is_end][order], return_index=True)
    lows, highs = np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts) + 1
    shapes = []
    for number, low, high in zip(numbers, lows, highs, strict=True):
        check_cancelled()
        outlines = trace_outlines(labels[low[0] : high[0], low[1] : high[1]] == number)
        name = str(number) if plane is None else f"{number}-plane{plane}"
        shapes.append(Shape("polygon", tuple(outline + low for outline in outlines), int(number), name, plane))
    return shapes
