"""Faster ways to the results of toolbox subgraphs. Each gives its subgraph's result bit for bit, or declines."""

from collections.abc import Sequence
from types import NotImplementedType

import numpy as np

from ..engine.kernel.density import shells
from ..engine.kernel.elements import shapes
from ..engine.kernel.elements.element import Element
from ..engine.kernel.elements.grid import all_neighbours, face_neighbours
from ..engine.kernel.elements.pattern import Pattern
from ..engine.kernel.erosion import morphology
from ..engine.kernel.labels import by_object
from ..engine.kernel.minkowski import repetition
from ..engine.kernel.minkowski.element_algebra import with_origin
from ..engine.kernel.pixels.lattice import Border
from ..engine.kernel.reconstruction import geodesic
from ..engine.kernel.segment import components, peaks, watershed
from ..engine.kernel.thinning import cycles, grey_residues, residues
from ..engine.model.node_function import Binary, Labels
from ..engine.model.node_type import shortcut
from ..engine.values.cautions import labels_only_if_known, warn_if_by_planes, warn_if_labels
from ..engine.values.image import Image, check_same_grid, with_planes_repeated
from ..engine.values.table import Table
from .glue import pixel_aspect
from .measure import size_distribution
from .prepare import arithmetic
from .segment import distance_transform

Result = Image | NotImplementedType
_GREATEST_HEIGHT = 1e38  # in float32 a greater one may be infinite
# An end point's neighbours are one run of at most two, or of three.
_ENDS = [[0, -1, -1], [0, 1, 0], [0, 0, 0]], [[1, 1, 1], [0, 1, 0], [0, 0, 0]]


def _or_neighbours(element: Element | None, image: Image, diagonals: bool = True) -> Element:
    return element or shapes.neighbourhood(image.ndim, diagonals)


@shortcut("opening", by_channel=True)
def _opening(image: Image, element: Element, border: Border) -> Result:
    if image.labels:
        return NotImplemented  # Erode and Dilate warn of them, and see whether the result is still labels
    return image.like(morphology.dilate_pixels(morphology.erode_pixels(image.data, element, border), element, border))


@shortcut("closing", by_channel=True)
def _closing(image: Image, element: Element, border: Border) -> Result:
    if image.labels:
        return NotImplemented
    return image.like(morphology.erode_pixels(morphology.dilate_pixels(image.data, element, border), element, border))


def _repeated(image: Image, element: Element, n: int, dilation: bool) -> Result:
    if n == 0 or image.labels or not repetition.needs_no_detour(element):
        return NotImplemented
    return image.like(repetition.repeated(image.data, element, n, dilation))


@shortcut("n_dilate", by_channel=True)
def _n_dilate(image: Image, element: Element, n: int) -> Result:
    return _repeated(image, element, n, dilation=True)


@shortcut("n_erode", by_channel=True)
def _n_erode(image: Image, element: Element, n: int) -> Result:
    return _repeated(image, element, n, dilation=False)


# ---- reconstruction


@shortcut("reconstruct_by_dilation", by_channel=True)
def _reconstruct_by_dilation(marker: Image, mask: Image, element: Element | None = None) -> Image:
    marker, mask = with_planes_repeated(marker, mask)
    check_same_grid(marker, mask)
    warn_if_labels(marker, mask)
    grown = geodesic.reconstruct_by_dilation(marker.data, mask.data, _or_neighbours(element, mask))
    return labels_only_if_known(marker.like(grown), marker, mask)


@shortcut("reconstruct_by_erosion", by_channel=True)
def _reconstruct_by_erosion(marker: Image, mask: Image, element: Element | None = None) -> Image:
    marker, mask = with_planes_repeated(marker, mask)
    check_same_grid(marker, mask)
    warn_if_labels(marker, mask)
    shrunk = geodesic.reconstruct_by_erosion(marker.data, mask.data, _or_neighbours(element, mask))
    return labels_only_if_known(marker.like(shrunk), marker, mask)


@shortcut("fill_holes", by_channel=True)
def _fill_holes(image: Image, element: Element | None = None) -> Image:
    element = _or_neighbours(element, image, diagonals=False)
    if image.kind == "labels":
        return image.like(by_object.fill_holes(image.array, element))
    return image.like(geodesic.fill_holes(image.data, element))


@shortcut("area_closing")
def _area_closing(image: Image, area: float, element: Element | None = None) -> Result:
    if image.kind != "labels":
        return NotImplemented  # for any other image the subgraph is the fast way
    return image.like(by_object.area_closing(image.array, area, _or_neighbours(element, image, diagonals=False)))


@shortcut("clear_border", by_channel=True)
def _clear_border(image: Image, element: Element | None = None) -> Result:
    element = _or_neighbours(element, image)
    if image.kind != "labels":
        return image.like(geodesic.clear_border(image.data, element))
    step = with_origin(element)
    if step != step.reflected():
        return NotImplemented  # pieces cannot express that a pixel reaches another and is not reached by it
    return image.like(by_object.clear_border(image.array, step))


@shortcut("extended_maxima")
def _extended_maxima(image: Image, h: float, element: Element | None = None) -> Result:
    element = _or_neighbours(element, image)
    usual = element in (all_neighbours(image.ndim), face_neighbours(image.ndim))
    if image.kind != "grey" or not usual or not 0 <= h <= _GREATEST_HEIGHT:
        return NotImplemented

    def lowered(heights: np.ndarray) -> np.ndarray:
        return arithmetic(Image(heights[None]), "subtract", value=h, rounding="up").array[0]

    return image.like(peaks.extended_maxima(image.array, lowered, element))


@shortcut("split_touching_objects")
def _split_touching_objects(image: Binary, depth: float, lines: bool) -> Labels | NotImplementedType:
    if image.colour or depth > _GREATEST_HEIGHT or image.array.all():
        return NotImplemented
    distance = distance_transform(image, in_pixel_widths=True).data
    assert isinstance(distance, np.ndarray)
    h = np.float32(depth + 0.4 * (pixel_aspect(image) - 1))
    if h < 0:
        return NotImplemented

    def lowered(heights: np.ndarray) -> np.ndarray:
        """The background stays below every top, however low that is."""
        return np.where(heights > 0, np.maximum(heights - h, np.finfo(np.float32).tiny), heights)

    element = all_neighbours(image.ndim)
    markers = components.label(peaks.extended_maxima(distance, lowered, element))
    relief = np.negative(distance, out=distance)
    return image.like(watershed.watershed(relief, markers, image.data, element, lines), labels=True)


@shortcut("first_point", by_channel=True)
def _first_point(image: Binary) -> Image:
    first = np.zeros(image.shape, bool)
    first.flat[image.array.argmax()] = image.array.any()
    return image.like(first)


@shortcut("label_by_reconstruction")
def _label_by_reconstruction(image: Binary, element: Element | None = None) -> Labels | NotImplementedType:
    step = with_origin(_or_neighbours(element, image))
    # Under a lopsided element a pixel may reach another and not be reached by it, which components do not express.
    if image.colour or step != step.reflected() or step.ndim > image.ndim:
        return NotImplemented
    return image.like(components.label(image.array, step), labels=True)


# ---- thinning and thickening


def _in_turn(
    image: Image, cycle: Sequence[Sequence[Pattern]], passes: int | None, mask: Image | None, thicken: bool
) -> Result:
    """Thin or thicken by the steps of a cycle in turn. The matches of one step's patterns change together."""
    steps = [[pattern.centred(3) for pattern in step] for step in cycle]
    if any(cells.shape != (3, 3) for step in steps for cells in step):
        return NotImplemented
    if mask is not None:
        if mask.ndim > image.ndim:
            return NotImplemented
        image, mask = with_planes_repeated(image, mask)
        check_same_grid(image, mask)
    warn_if_by_planes(image)
    run = cycles.thicken_in_turn if thicken else cycles.thin_in_turn
    return image.like(run(image.data, [np.array(step) for step in steps], passes, mask and mask.data))


def _turning(
    image: Image,
    mask: Image | None,
    pattern: Pattern,
    n: int | None,
    step: int,
    border: Border,
    patterns: list[Pattern],
    *,
    thicken: bool,
) -> Result:
    """Thin or thicken by `patterns`, or else by the turns of `pattern`, for `n` passes or until nothing changes."""
    if border != "zero":
        return NotImplemented  # the queue knows no other outside than background
    if not patterns:
        patterns = pattern.rotations(step)
        if n is None:
            patterns = patterns[: 360 // step]
    return _in_turn(image, [[each] for each in patterns], n, mask, thicken)


@shortcut("n_thin", by_channel=True)
def _n_thin(image: Binary, pattern: Pattern, n: int, step: int, border: Border, patterns: list[Pattern]) -> Result:
    return _turning(image, None, pattern, n, step, border, patterns, thicken=False)


@shortcut("n_thicken", by_channel=True)
def _n_thicken(image: Binary, pattern: Pattern, n: int, step: int, border: Border, patterns: list[Pattern]) -> Result:
    return _turning(image, None, pattern, n, step, border, patterns, thicken=True)


@shortcut("n_conditional_thin", by_channel=True)
def _n_conditional_thin(
    image: Binary, mask: Binary, pattern: Pattern, n: int, step: int, border: Border, patterns: list[Pattern]
) -> Result:
    return _turning(image, mask, pattern, n, step, border, patterns, thicken=False)


@shortcut("n_conditional_thicken", by_channel=True)
def _n_conditional_thicken(
    image: Binary, mask: Binary, pattern: Pattern, n: int, step: int, border: Border, patterns: list[Pattern]
) -> Result:
    return _turning(image, mask, pattern, n, step, border, patterns, thicken=True)


@shortcut("thinning_skeleton", by_channel=True)
def _thinning_skeleton(image: Binary, pattern: Pattern, step: int, border: Border, patterns: list[Pattern]) -> Result:
    return _turning(image, None, pattern, None, step, border, patterns, thicken=False)


@shortcut("thickening_exoskeleton", by_channel=True)
def _thickening_exoskeleton(
    image: Binary, pattern: Pattern, step: int, border: Border, patterns: list[Pattern]
) -> Result:
    return _turning(image, None, pattern, None, step, border, patterns, thicken=True)


@shortcut("conditional_thinning_skeleton", by_channel=True)
def _conditional_thinning_skeleton(
    image: Binary, mask: Binary, pattern: Pattern, step: int, border: Border, patterns: list[Pattern]
) -> Result:
    return _turning(image, mask, pattern, None, step, border, patterns, thicken=False)


@shortcut("conditional_thickening_exoskeleton", by_channel=True)
def _conditional_thickening_exoskeleton(
    image: Binary, mask: Binary, pattern: Pattern, step: int, border: Border, patterns: list[Pattern]
) -> Result:
    return _turning(image, mask, pattern, None, step, border, patterns, thicken=True)


@shortcut("filtered_skeleton", by_channel=True)
def _filtered_skeleton(image: Binary, corner: Pattern, edge: Pattern, mask: Binary | None = None) -> Result:
    sides = [[corner.rotated(angle), edge.rotated(angle), corner.rotated(angle + 90)] for angle in range(0, 360, 90)]
    return _in_turn(image, sides, None, mask, thicken=False)


@shortcut("prune", by_channel=True)
def _prune(image: Binary, n: int) -> Result:
    ends = [turn for cells in _ENDS for turn in Pattern(cells).rotations(45)]
    return _in_turn(image, [ends], n, None, thicken=False)


# ---- skeleton residues


def _residues(image: Image, element: Element | None, n: int | None) -> Result:
    """The conditional bisector of order `n`, or without one the ultimate erosion."""
    element = _or_neighbours(element, image)
    if image.colour or image.labels or not residues.has_distance(element):
        return NotImplemented
    objects = image.array
    if image.kind != "binary":
        # A mask from a file is mostly 0 and 255, which is one level like a binary image.
        objects = image.array > 0
        if not np.array_equal(image.array, np.where(objects, image.array.max(), 0)):
            if n == 0 or element.ndim > image.ndim or image.array.min() < 0 or image.array.max() == np.inf:
                return NotImplemented
            return image.like(grey_residues.residues(image.array, element, n))
    found = residues.residues(residues.distance(objects, element), element, n)
    return image.like(found if image.kind == "binary" else np.where(found, image.array, 0))


@shortcut("morphological_skeleton")
def _morphological_skeleton(image: Image, element: Element | None = None) -> Result:
    return _residues(image, element, 1)


@shortcut("ultimate_erosion")
def _ultimate_erosion(image: Image, element: Element | None = None) -> Result:
    return _residues(image, element, None)


@shortcut("conditional_bisector")
def _conditional_bisector(image: Image, element: Element | None = None, *, n: int) -> Result:
    return _residues(image, element, n)


@shortcut("quench_function")
def _quench_function(image: Binary, element: Element | None = None) -> Labels | NotImplementedType:
    step = with_origin(_or_neighbours(element, image))
    if image.colour or not residues.has_distance(step):
        return NotImplemented
    depth = residues.distance(image.data, step)
    return image.like((depth * residues.residues(depth, step, 1)).astype(np.int32), labels=True)


@shortcut("from_skeleton")
def _from_skeleton(radii: Labels, element: Element | None = None) -> Result:
    step = _or_neighbours(element, radii)
    return NotImplemented if radii.colour else radii.like(shells.from_shells(radii.data, step))


# ---- density


@shortcut("density_granulometry")
def _density_granulometry(image: Binary, adjacency: Element | None = None) -> Table | NotImplementedType:
    if image.colour:
        return NotImplemented
    areas = shells.opened_areas(image.data, _or_neighbours(adjacency, image))
    return size_distribution(image, list(range(1, len(areas) + 1)), areas.tolist())
