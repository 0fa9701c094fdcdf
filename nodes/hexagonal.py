"""The hexagonal grid: its images, elements and patterns. Every other operator works on it as it is."""

from typing import Annotated, Literal, NamedTuple

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.files.images.limits import check_pixels
from ..engine.kernel.elements import hexagonal, shapes
from ..engine.kernel.elements.element import Element
from ..engine.kernel.elements.pattern import GOLAY_LETTERS, Pattern
from ..engine.model.node_function import Binary, RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Range, Type
from ..engine.values.analysis_inputs import spacing, unit
from ..engine.values.hexagonal import HexagonalSize, is_hexagonal
from ..engine.values.image import Image, PixelSize
from ..engine.values.literals import to_pattern


class Hexagonal(NamedTuple):
    image: Image
    inside: Binary


def _with_rows(pixels: np.ndarray, rows: int) -> np.ndarray:
    """The image stretched to a number of rows, each of which is the nearest old one."""
    check_pixels(rows, pixels.shape[1])
    return pixels[(2 * np.arange(rows) + 1) * len(pixels) // (2 * rows)]


@node(family="Prepare", aliases=["hexagonal grid", "6-connected", "axial", "Mamba", "EBSD"], returns="image")
def to_hexagonal(
    image: RawImage,
    layout: Literal["square", "offset", "axial"] = "square",
    outside: Literal["zero", "nearest"] = "zero",
) -> Hexagonal:
    """Put an image on the hexagonal grid, where each pixel has 6 neighbours, all equally far.

    The result is in axial coordinates: the pixel (row, column) lies at x = column + row / 2, y = row √3 / 2, in pixel
    widths. A rectangular picture leaves a triangle on each side of that array; `inside` marks the picture. Where a node
    has a default connectivity, it is now the hexagon.

    >>> mm.to_hexagonal(np.array([[1, 2], [3, 4], [5, 6]]), "offset").tolist()
    [[0, 1, 2], [0, 3, 4], [5, 6, 0]]

    Args:
        layout: what the image is now. "square" pixels are resampled: each hexagon takes the nearest pixel. "offset" is
            hexagonal already, with the odd rows half a pixel to the right. "axial" only needs to be marked.
        outside: what fills the two triangles: 0, or the nearest pixel of the row.
    """
    if image.ndim != 2:
        raise MorphloomError("The hexagonal grid is 2-D. Put Take Plane or Project before this.")
    if is_hexagonal(image):
        raise MorphloomError("The image is on the hexagonal grid already.")
    (height, width), pixels = spacing(image), image.array
    if layout == "square":
        pixels = _with_rows(pixels, max(1, round(len(pixels) * height / width / hexagonal.ROW_HEIGHT)))
    inside = np.ones(pixels.shape[:2], bool)
    if layout != "axial":
        check_pixels(len(pixels), pixels.shape[1] + len(pixels) // 2)
        pixels = hexagonal.from_offset_rows(pixels, repeat_ends=outside == "nearest")
        inside = hexagonal.from_offset_rows(inside, repeat_ends=False)
    size = HexagonalSize.of(width, unit(image))
    return Hexagonal(image.regridded(pixels, size), Image(inside, pixel_size=size))


@node(family="Prepare", aliases=["hexagonal grid", "square grid", "axial"])
def from_hexagonal(image: RawImage, layout: Literal["square", "offset"] = "square", *, whole: bool = False) -> Image:
    """Bring a hexagonal image back to square pixels, to save it or to measure shapes. It undoes To Hexagonal.

    Each pixel takes the nearest hexagon, so no new value appears. Pixels that were square come back exactly.

    >>> mm.from_hexagonal(mm.to_hexagonal(np.array([[1, 2], [3, 4], [5, 6], [7, 8]]))).tolist()
    [[1, 2], [3, 4], [5, 6], [7, 8]]

    Args:
        layout: "offset" keeps every hexagon as it is, in rows of which the odd ones lie half a pixel to the right.
        whole: keep the triangles on the two sides too, for an image that fills its array.
    """
    if not is_hexagonal(image):
        raise MorphloomError("The image is not hexagonal. If it is in axial coordinates, To Hexagonal marks it so.")
    pixels, steps = hexagonal.to_offset_rows(image.array, whole=whole), spacing(image)
    if layout == "square":
        pixels, steps = _with_rows(pixels, round(len(pixels) * hexagonal.ROW_HEIGHT)), (steps[1], steps[1])
    result = image.regridded(pixels)
    is_plain = (steps[1], unit(image)) == (1, "px")
    result.pixel_size = None if is_plain else PixelSize(steps, unit(image))
    return result


@node(family="Elements", aliases=["hexagonal grid", "6-neighbourhood", "Golay H"])
def hexagon(radius: Annotated[int, Range(0, slider=20)] = 1) -> Element:
    """A regular hexagon, for hexagonal images. That of radius 1 is the pixel with its 6 neighbours.

    In axial coordinates its members have |row|, |column| and |row + column| ≤ r. It is the r-fold sum of hexagon(1).

    >>> mm.hexagon(1).matrix.astype(int).tolist()
    [[0, 1, 1], [1, 1, 1], [1, 1, 0]]

    Args:
        radius: the steps from the middle to a corner.
    """
    return shapes.hexagon(radius)


@node(family="Elements", aliases=["hexagonal grid", "disc", "dodecagon", "round"])
def hexagonal_disk(radius: Annotated[float, Range(0, slider=50)] = 3) -> Element:
    """The disk of the Euclidean distance, for hexagonal images: row² + row · column + column² ≤ r².

    >>> len(mm.hexagonal_disk(1.8))
    13

    Args:
        radius: in pixel widths.
    """
    return shapes.hexagonal_disk(radius)


@node(family="Elements", aliases=["hexagonal grid", "segment", "direction"])
def hexagonal_line(
    length: Annotated[int, Range(1, slider=101)] = 9, angle: Annotated[int, Range(slider=360)] = 0
) -> Element:
    """A straight segment along one of the three axes of a hexagonal image.

    Its origin is the middle pixel, or of two the one that lies further in the direction of `angle`.

    >>> mm.hexagonal_line(3, 60).offsets.tolist()
    [[-1, 1], [0, 0], [1, -1]]

    Args:
        length: its number of pixels.
        angle: a multiple of 60, in degrees anticlockwise from the horizontal.
    """
    return shapes.hexagonal_line(length, angle)


@node(family="Elements", aliases=["hexagonal grid", "triangle"])
def hexagonal_triangle(size: Annotated[int, Range(1, slider=51)] = 2) -> Element:
    """An equilateral triangle for hexagonal images, with its origin at the top corner.

    Its sum with its reflection is the hexagon of radius size − 1.

    >>> mm.hexagonal_triangle(2).offsets.tolist()
    [[0, 0], [1, -1], [1, 0]]

    Args:
        size: the pixels along a side.
    """
    return shapes.hexagonal_triangle(size)


@node(family="Patterns", aliases=["hexagonal grid", "golay alphabet", "Serra", "hexagonalL"])
def golay_letter(letter: Annotated[str, Type("text", choices=tuple(GOLAY_LETTERS))] = "L") -> Pattern:
    """A pattern of Golay's alphabet, for hexagonal images. Where it is turned, set `step` to 60.

    Thinning by L or M gives a skeleton with the same objects and holes. D does too, but shrinks an object without holes
    to a point. Thickening by C gives the convex hull, whose sides follow the grid. E finds ends and lone pixels, so
    thinning by it prunes. I finds lone pixels, F the forks of three separate branches, and H the interior.

    >>> mm.golay_letter("L")
    pattern("hexagonal: . 0 0; . 1 .; 1 1 .")
    """
    return to_pattern(GOLAY_LETTERS[letter])
