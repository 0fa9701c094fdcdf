"""How far the built-in nodes reach, in the form of `@node(reach=…)`, and what they cost on a whole image."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import ceil, isfinite
from typing import Any

import numpy as np

from ...errors import MorphloomError
from ...kernel.elements.element import Element
from ...kernel.elements.pattern import Pattern
from ...model.node_type import NodeType, Reach
from ...values.image import Image
from .grid import Margin
from .jobs import call_by_name


def margin_of(reach: Any, axes: int) -> Margin:
    """A reach as pixels along each axis. It is a number, a number for each of the last axes, or a neighbourhood."""
    if isinstance(reach, Pattern):
        return tuple(map(max, margin_of(reach.hit, axes), margin_of(reach.miss, axes)))
    if isinstance(reach, Element):
        reach = abs(reach.offsets).max(axis=0, initial=0).tolist()
    widths = list(reach) if isinstance(reach, Sequence | np.ndarray) else [reach] * axes
    if not all(isinstance(width, int | float | np.number) and isfinite(width) and width >= 0 for width in widths):
        raise MorphloomError(f"Its reach must be a number of pixels, one for each axis, or an element, not {reach!r}.")
    return tuple(map(ceil, [0] * axes + widths))[-axes:]


def _neighbourhood(element: Element, border: str) -> Element | None:
    return None if border == "periodic" else element


def _translation(rows: int, columns: int, planes: int, border: str) -> list[int] | None:
    return None if border == "periodic" else [abs(planes), abs(rows), abs(columns)]


def _area_of_labels(image: Image, area: float, element: Element | None) -> list[float] | None:
    """A piece of an object is judged once `area` of its pixels have been seen."""
    if image.kind != "labels" or not isfinite(area):
        return None
    return [step * ceil(area) for step in margin_of(element or 1, image.ndim)]


_POINTWISE = (
    *("infimum", "supremum", "invert", "subtract", "threshold", "toggle", "as_mask", "as_labels", "next_level"),
    *("arithmetic", "compare_pixels", "apply_mask", "replace_nan", "channel", "to_grey", "set_pixel_size"),
)
_REACHES: dict[str, Reach] = {
    **dict.fromkeys(_POINTWISE, 0),
    **dict.fromkeys(("frame", "label_boundaries", "simple_points"), 1),
    **dict.fromkeys(("erode", "dilate", "unreflected_dilate", "rank_filter", "median_filter"), _neighbourhood),
    "translate": _translation,
    "convert_depth": lambda scale: None if scale == "stretch" else 0,
    "area_opening": _area_of_labels,
}

READS_NO_PIXELS = frozenset({"neighbourhood", "isotropic_element", "is_labels", "pixel_aspect", "pixel_size"})
"""These nodes ask only for the kind, the scale or the number of axes."""


def reach_of(kind: NodeType, arguments: Mapping[str, Any], axes: int) -> Margin | None:
    """The margin that a node needs with these arguments; None if its result may depend on any pixel."""
    reach = _REACHES.get(kind.id) if kind.reach is None else kind.reach
    found = call_by_name(reach, arguments) if callable(reach) else reach
    return None if found is None else margin_of(found, axes)


_LIGHT = ("crop", "pad", "flip", "project", "take_plane", "trim", "count_pixels", "is_empty", "equal", "is_below")
# Bytes for each pixel, beside three copies of the widest image that the node reads or gives.
_WORKING_BYTES = {
    **dict.fromkeys((*_REACHES, *_LIGHT, *READS_NO_PIXELS), 0),
    **dict.fromkeys(("label", "reconstruct_by_dilation", "reconstruct_by_erosion", "fill_holes", "clear_border"), 4),
    **dict.fromkeys(("threshold_level", "image_statistic", "histogram", "distance_transform", "area_opening"), 12),
    **dict.fromkeys(("watershed", "split_touching_objects"), 12),
    **dict.fromkeys(("arithmetic", "convert_depth", "to_grey", "gaussian_blur", "measure_objects"), 20),
    **dict.fromkeys(("local_threshold", "ridge_filter", "propagate_labels", "overlay_labels"), 56),
}
_USUAL_WORKING_BYTES = 28


def bytes_per_pixel(id: str, images: Sequence[Image]) -> int:
    """An estimate of the memory that a node takes while it runs. `images` are those that it reads and gives."""
    channels = max(image.channel_count for image in images)
    widest = max(image.dtype.itemsize * image.channel_count for image in images)
    return 3 * widest + channels * _WORKING_BYTES.get(id, _USUAL_WORKING_BYTES)
