"""Images on the hexagonal grid, and what a node has to do differently for them.

Such an image is an ordinary array in axial coordinates. Only its pixel size tells that it is hexagonal, so that follows
the image wherever a pixel size does.
"""

from collections.abc import Iterable
from typing import Any

from ..kernel.elements.element import Element
from ..kernel.elements.hexagonal import ROW_HEIGHT
from ..kernel.elements.pattern import Pattern
from ..kernel.runtime.remarks import warn
from .image import Image, PixelSize

# The nodes without an element or a pattern whose result holds on any grid. Any other one warns, a new one too.
_FOR_ANY_GRID = frozenset(
    (
        *("infimum", "supremum", "invert", "subtract", "threshold", "toggle", "translate", "equal", "is_below"),
        *("is_empty", "count_pixels", "arithmetic", "compare_pixels", "convert_depth", "rescale", "replace_nan"),
        *("gaussian_noise", "salt_and_pepper", "channel", "to_grey", "merge_channels", "apply_mask", "as_mask"),
        *("as_labels", "is_labels", "label_values", "next_level", "crop", "pad", "trim", "pixel_size"),
        *("neighbourhood", "element_from_image", "first_point", "paint", "threshold_level", "multi_otsu"),
        *("histogram", "measure_image", "image_statistic", "count_objects", "area_fraction", "score_mask"),
        *("score_objects", "rmse", "relabel", "select_labels", "filter_labels_by_mask", "summarise_children"),
        *("overlay_labels", "measure_colocalisation", "separate_stains", "paint_over", "relate_objects"),
        *("paint_column", "to_hexagonal", "from_hexagonal"),
    )
)


class HexagonalSize(PixelSize):
    """The distances between the rows of a hexagonal image and between neighbours. Their product is a cell's area."""

    __slots__ = ()

    @staticmethod
    def of(width: float, unit: str) -> "HexagonalSize":
        return HexagonalSize((width * ROW_HEIGHT, width), unit)


def is_hexagonal(value: Any) -> bool:
    """Whether an image, an element, a pattern or any item of a list is on the hexagonal grid."""
    if isinstance(value, Image):
        return isinstance(value.pixel_size, HexagonalSize)
    if isinstance(value, list):
        return any(map(is_hexagonal, value))
    return isinstance(value, Element | Pattern) and value.hexagonal


def as_hexagonal(value: Any) -> Any:
    """A pattern or a 2-D element, or a list of them, read in axial coordinates. Any other value stays as it is."""
    if isinstance(value, list):
        return [as_hexagonal(item) for item in value]
    if isinstance(value, Element) and value.ndim == 2 and not value.hexagonal:
        return type(value)(value.matrix, value.origin, value.heights, hexagonal=True)
    if isinstance(value, Pattern) and not value.hexagonal:
        return type(value)(value.cells, hexagonal=True)
    return value


def warn_if_for_squares(node: str, shapes: Iterable[Any]) -> None:
    """Warn that a node takes a hexagonal image for a square one. `shapes` are its elements and patterns."""
    items = [item for shape in shapes for item in (shape if isinstance(shape, list) else [shape])]
    # One hexagonal shape is enough, since a list of patterns leaves a node's own pattern unused.
    if items and not is_hexagonal(items):
        warn(
            "The image is hexagonal, but this element or pattern is for square pixels, so it acts askew. "
            "Use a hexagonal one, such as Hexagon (hexagon) or Golay Letter (golay_letter)."
        )
    elif not items and node not in _FOR_ANY_GRID:
        warn(
            "The image is hexagonal, but this takes its pixels for rectangles. Areas and grey levels hold; distances, "
            "positions, shapes and neighbours do not. For those, put From Hexagonal (from_hexagonal) before it."
        )
