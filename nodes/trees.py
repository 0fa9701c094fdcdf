"""Connected filters on component trees: by attribute, by extinction value, and their spectra."""

import math
from types import NotImplementedType
from typing import Annotated, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.elements.element import Element
from ..engine.kernel.elements.grid import all_neighbours, neighbour_offsets
from ..engine.kernel.trees import attributes, extinction, filters
from ..engine.kernel.trees.passes import Tree, painted
from ..engine.kernel.trees.recent import ImageTrees, trees_of
from ..engine.model.node_function import Labels
from ..engine.model.node_type import node, shortcut
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import check_finite, grey_values, relative_spacing
from ..engine.values.cautions import warn_if_labels
from ..engine.values.hexagonal import is_hexagonal, warn_if_for_squares
from ..engine.values.image import Image
from ..engine.values.table import Table

Attribute = Literal["area", "diameter", "height", "volume", "elongation"]
Strength = Literal["height", "area", "diameter", "volume"]
Rule = Literal["direct", "subtractive"]
Minimum = Annotated[float, Range(0, slider=1000)]
PeakCount = Annotated[int, Range(0, slider=100)]


def _trees(image: Image, attribute: str, rule: str = "direct") -> ImageTrees:
    warn_if_labels(image)
    if is_hexagonal(image) and attribute in ("diameter", "elongation"):
        warn_if_for_squares(attribute, [])
    if attribute in attributes.OF_GREY_LEVELS or rule == "subtractive":
        check_finite(image)
    return trees_of(grey_values(image))


def _max_tree(trees: ImageTrees, element: Element | None) -> Tree:
    shape = trees.image.shape
    return trees.tree(neighbour_offsets(element or all_neighbours(len(shape)), shape))


def _peaks(image: Image, attribute: str, element: Element | None) -> tuple[Tree, extinction.Peaks]:
    trees = _trees(image, attribute)
    tree = _max_tree(trees, element)
    return tree, trees.peaks(tree, attribute, relative_spacing(image))


@node(
    family="Segment",
    aliases=["gray scale attribute filtering", "max-tree", "diameter_opening", "attribute thinning", "bwpropfilt"],
    by_channel=True,
)
def attribute_opening(
    image: Image,
    attribute: Attribute = "area",
    minimum: Minimum = 64,
    element: Element | None = None,
    rule: Rule = "direct",
) -> Image:
    """Remove the bright structures whose size, contrast or shape is below a minimum. No outline moves.

    γ(f)(p) = the highest t at which the component of {f ≥ t} that holds p has an attribute of at least `minimum`, or
    the image's least value if there is none. The components form the max-tree, which is built once for an image, so
    trying another minimum is quick.

    It is an opening by area and by diameter. By elongation it is idempotent but not increasing. By height and volume
    it also takes the top off each peak that stays, so it is not idempotent; Keep Peaks leaves them whole.

    >>> mm.attribute_opening(np.array([[0, 9, 0, 4, 5, 4, 0]]), "diameter", 3).tolist()
    [[0, 0, 0, 4, 4, 4, 0]]

    Args:
        attribute: area is the number of pixels. diameter is the longest side of the bounding box, in pixel widths.
            height is the greatest value, and volume the sum of the values, above the level at which the component
            next grows. elongation is Σ over the axes of (variance + 1/12), over area^(2/dimensions): 0.16 for a disk,
            about n/12 for a bar n times as long as wide, and 0.23 for a ball. Thick planes count as thick.
        minimum: the least attribute that survives.
        element: the connectivity; by default the 3×3 square, or the cube in a volume.
        rule: what becomes of a component that stays inside one that goes, as only elongation allows. direct keeps its
            level. subtractive lowers it with what goes, so that it keeps its contrast.
    """
    trees = _trees(image, attribute, rule)
    tree = _max_tree(trees, element)
    kept = trees.attribute(tree, attribute, relative_spacing(image)) >= minimum
    subtractive = rule == "subtractive" and attribute == "elongation"
    return image.like(filters.filtered(tree, kept, subtractive=subtractive), labels=False)


@node(
    family="Segment",
    title="Self-Dual Filter",
    aliases=["grain filter", "tree of shapes", "level lines", "attribute filtering", "salt and pepper"],
    by_channel=True,
)
def self_dual_filter(
    image: Image, attribute: Attribute = "area", minimum: Minimum = 64, rule: Rule = "direct"
) -> Image:
    """Remove the bright and the dark structures alike whose attribute is below a minimum. No outline moves.

    A shape is a component of {f > t} or of {f < t}, joined by the sides of its pixels, with its holes filled. Shapes
    nest, in the tree of shapes, and each pixel takes the level of the smallest one around it that stays. The outside
    of the image has the median value of its border. Unlike an opening followed by a closing, it commutes with Invert.

    >>> specks = np.pad([[9, 5, 0, 5, 7, 7, 7]], 1, constant_values=5)
    >>> mm.self_dual_filter(specks, "area", 2)[1].tolist()
    [5, 5, 5, 5, 5, 7, 7, 7, 5]

    Args:
        attribute: as for Attribute Opening, of the shape with its holes. height is the range of its values and the
            level around it. volume adds area × step in level over it and the shapes within it.
        minimum: the least attribute that survives.
        rule: what becomes of a shape that stays inside one that goes, as only elongation allows. direct keeps its
            level. subtractive keeps its contrast, as far as the pixel type allows.
    """
    trees = _trees(image, attribute, rule)
    tree = trees.tree(None)
    kept = trees.attribute(tree, attribute, relative_spacing(image)) >= minimum
    subtractive = rule == "subtractive" and attribute == "elongation"
    return image.like(filters.filtered(tree, kept, subtractive=subtractive), labels=False)


@node(family="Segment", aliases=["dynamics", "prominence", "persistence", "peak strength"], by_channel=True)
def extinction_values(image: Image, attribute: Strength = "height", element: Element | None = None) -> Image:
    """Write on each regional maximum how strong a peak it is, as float64, and 0 elsewhere.

    Going down through the levels, where peaks meet the one with the greater attribute goes on. The extinction value of
    the other is its attribute there: the greatest `minimum` of Attribute Opening that it survives as a peak. By
    height this is the dynamics, or prominence. For minima, invert the image first.

    >>> mm.extinction_values(np.array([[0, 9, 3, 5, 1, 4, 0]])).tolist()
    [[0.0, 9.0, 0.0, 2.0, 0.0, 3.0, 0.0]]

    Args:
        attribute: as for Attribute Opening. On a tie the higher peak goes on, and then the first in raster order.
        element: the connectivity; by default the 3×3 square, or the cube in a volume.
    """
    tree, peaks = _peaks(image, attribute, element)
    values = np.zeros(len(tree.parents))
    standing = extinction.strongest(tree, peaks, image.array.size)
    values[peaks.leaves[standing]] = peaks.extinctions[standing]
    return image.like(painted(values, tree.nodes), labels=False)


@node(family="Segment", aliases=["find maxima", "n brightest spots", "num_peaks", "extinction values", "markers"])
def strongest_peaks(
    image: Image, n: PeakCount = 10, attribute: Strength = "height", element: Element | None = None
) -> Labels:
    """Label the n regional maxima with the greatest Extinction Values, from 1 for the strongest.

    Use it for markers when the number of objects is known, but no threshold is. There may be fewer than n, and a
    constant image has none.

    >>> mm.strongest_peaks(np.array([[0, 9, 3, 5, 1, 4, 0]]), 2).tolist()
    [[0, 1, 0, 0, 0, 2, 0]]

    Args:
        n: how many; with a 2-D element in a volume, how many in each plane.
        attribute: as for Attribute Opening. On a tie the higher peak comes first, and then the first in raster order.
        element: the connectivity; by default the 3×3 square, or the cube in a volume.
    """
    tree, peaks = _peaks(image, attribute, element)
    chosen = peaks.leaves[extinction.strongest(tree, peaks, n)]
    numbers = np.zeros(len(tree.parents), np.int32)
    numbers[chosen] = np.arange(1, len(chosen) + 1)
    return image.like(painted(numbers, tree.nodes), labels=True)


@shortcut("keep_peaks")
def _keep_peaks(
    image: Image, n: int, attribute: Strength, element: Element | None = None
) -> Image | NotImplementedType:
    if image.colour or image.kind == "labels" or (element and element.heights is not None):
        return NotImplemented
    tree, peaks = _peaks(image, attribute, element)
    chosen = peaks.leaves[extinction.strongest(tree, peaks, n)]
    return image.like(filters.under_leaves(tree, chosen))


@node(family="Measure", aliases=["pattern spectrum", "area granulometry", "size distribution", "shape spectrum"])
def attribute_spectrum(
    image: Image,
    attribute: Attribute = "area",
    thresholds: list[float] | None = None,
    element: Element | None = None,
) -> Table:
    """How much of an image's brightness lies in structures of each size or shape. It needs no segmentation.

    A row stands for Attribute Opening with that `minimum`, under the subtractive rule. `removed` is the sum of the
    grey values that it takes away, `fraction` is that as a share of all above the image's least value, and `spectrum`
    is the share that went since the row before. For dark structures, invert the image first.

    >>> mm.attribute_spectrum(np.array([[0, 1, 0, 1, 1, 1]]), "area", [2, 3, 4])["spectrum"].tolist()
    [0.25, 0.0, 0.75]

    Args:
        attribute: as for Attribute Opening, so sizes are in pixels.
        thresholds: the minima to try. By default they are the powers of √2, from where nothing goes to where all does.
        element: the connectivity; by default the 3×3 square, or the cube in a volume.
    """
    check_finite(image)
    trees = _trees(image, attribute)
    tree = _max_tree(trees, element)
    slices = attributes.slices(tree)
    values, slices = trees.attribute(tree, attribute, relative_spacing(image))[slices > 0], slices[slices > 0]
    minima = _powers_around(values) if thresholds is None else np.unique(np.array(thresholds, float))
    if len(minima) == 0:
        raise MorphloomError("'thresholds' is empty. Give at least one, or leave it unset.")
    gone = np.bincount(np.searchsorted(minima, values, side="right"), slices, len(minima) + 1).astype(float)
    removed = np.cumsum(gone)
    whole = removed[-1] or 1
    columns = {"minimum": minima, "removed": removed[:-1], "fraction": removed[:-1] / whole}
    return Table(columns | {"spectrum": gone[:-1] / whole}, plot=("minimum", "spectrum"))


def _powers_around(values: np.ndarray) -> np.ndarray:
    """The powers of √2 from the last that no value is below, to the first that all are below."""
    if values.size == 0:
        return np.ones(1)
    first, last = (math.floor(2 * math.log2(value)) for value in (values.min(), values.max()))
    # One more at each end makes up for rounding in the logarithm.
    powers = 2.0 ** (np.arange(first - 1, last + 3) / 2)
    start, end = np.searchsorted(powers, [values.min(), values.max()], side="right")
    return powers[start - 1 : end + 1]
