"""How well a result agrees with the truth."""

import math
from typing import Annotated, Literal

import numpy as np

from ..engine.kernel.measure import boundary
from ..engine.kernel.measure.overlaps import Overlaps
from ..engine.kernel.pixels import depth
from ..engine.model.node_function import Binary, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import check_same_size, grey_values, mask_values
from ..engine.values.image import Image
from ..engine.values.label_sets import labels_on_one_grid
from ..engine.values.table import Table

LeastIou = Annotated[float, Range(0, 1)]

# Okabe and Ito's bluish green, sky blue and vermilion, which colour-blind readers can tell apart.
_HIT, _MISS, _FALSE_FIND = (0, 158, 115), (86, 180, 233), (213, 94, 0)
_OPACITY = 0.6


def _scores(hits: int, misses: int, false_finds: int, f1_name: str) -> dict[str, float]:
    """Finding nothing where there is nothing is full agreement, though it has neither precision nor recall."""
    found, true = hits + false_finds, hits + misses
    return {
        f1_name: 2 * hits / (found + true) if found + true else 1.0,
        "precision": hits / found if found else math.nan,
        "recall": hits / true if true else math.nan,
        "found_count": found,
        "true_count": true,
        "hits": hits,
        "misses": misses,
        "false_finds": false_finds,
    }


@node(
    family="Measure",
    aliases=["dice", "iou", "jaccard", "precision", "recall", "ground truth", "MeasureImageOverlap", "validate"],
)
def score_mask(image: Labels, truth: Labels, mask: Binary | None = None) -> Table:
    """A table of one row that compares a mask with the true one: `dice`, `iou`, `precision`, `recall`, and counts.

    `hits` are the pixels in both, `misses` those only in the truth, and `false_finds` those only in the image. Dice is
    2 hits / (found + true), and IoU is hits / (hits + misses + false finds); both are 1 if both masks are empty.

    >>> table = mm.score_mask(np.array([[1, 1, 1, 0]]), np.array([[0, 0, 1, 0]]))
    >>> table["dice"].tolist(), table["recall"].tolist()
    ([0.5], [1.0])

    Args:
        image: a mask, or labels, of which all but 0 count.
        truth: likewise.
        mask: the pixels to consider; by default all.
    """
    check_same_size(image, truth)
    found, true = grey_values(image) != 0, grey_values(truth) != 0
    if mask is not None:
        inside = mask_values(image, mask)
        found, true = found[inside], true[inside]
    hits, either = int(np.count_nonzero(found & true)), int(np.count_nonzero(found | true))
    scores = _scores(hits, int(np.count_nonzero(true)) - hits, int(np.count_nonzero(found)) - hits, "dice")
    return Table({"dice": scores.pop("dice"), "iou": hits / either if either else 1.0, **scores})


@node(
    family="Measure",
    aliases=["f1", "precision", "recall", "ground truth", "MeasureObjectOverlap", "matching", "validate"],
)
def score_objects(labels: Labels, truth: Labels, iou: LeastIou = 0.5) -> Table:
    """A table of one row that compares objects with the true ones: `f1`, `precision`, `recall`, and counts.

    `hits` are the pairs that match, one to one; `misses` are the true objects left over, and `false_finds` the found
    ones. F1 is 2 hits / (found + true), or 1 if there are none of either. `mean_iou` is that of the hits.

    >>> table = mm.score_objects(np.array([[1, 1, 0, 2, 0, 0]]), np.array([[5, 5, 0, 0, 0, 6]]))
    >>> [table[name].item() for name in ("f1", "hits", "misses", "false_finds")]
    [0.5, 1, 1, 1]

    Args:
        iou: two objects match if their intersection over their union is above this.
    """
    overlaps = Overlaps(*(image.array for image in labels_on_one_grid(labels, truth)))
    pairs = overlaps.matches(iou)
    hits = len(pairs)
    scores = _scores(hits, len(overlaps.second_names) - hits, len(overlaps.first_names) - hits, "f1")
    return Table({**scores, "mean_iou": overlaps.iou[pairs].mean() if hits else math.nan})


@node(family="Measure", aliases=["hits", "misses", "false positives", "errors", "compare with truth", "confusion"])
def score_picture(
    labels: Labels,
    truth: Labels,
    image: Image | None = None,
    by: Literal["objects", "pixels"] = "objects",
    iou: LeastIou = 0.5,
) -> Image:
    """Show the hits in green, the misses in striped blue, and the false finds in orange, as an 8-bit colour picture.

    They are those that Score Objects or Score Mask counts. Objects are outlined, so that two found in place of one
    can be seen.

    >>> mm.score_picture(np.array([[1, 0, 2]]), np.array([[1, 0, 0]])).tolist()
    [[[0, 158, 115], [0, 0, 0], [213, 94, 0]]]

    Args:
        image: to show underneath, in grey.
        by: judge whole objects, or each pixel.
        iou: two objects match if their intersection over their union is above this.
    """
    check_same_size(labels, truth, image)
    labels, truth = labels_on_one_grid(labels, truth)
    found, true = labels.array != 0, truth.array != 0
    if by == "pixels":
        hits, misses = found & true, true & ~found
        found_outline = true_outline = np.zeros(labels.shape, bool)
    else:
        overlaps = Overlaps(labels.array, truth.array)
        pairs = overlaps.matches(iou)
        hits = np.isin(overlaps.first_numbers, overlaps.first[pairs] + 1)
        misses = true & ~np.isin(overlaps.second_numbers, overlaps.second[pairs] + 1)
        found_outline, true_outline = _outlines_by_plane(labels.array), _outlines_by_plane(truth.array)
    false_finds = found & ~hits
    picture = _backdrop(image, labels.shape)
    opacity = 1 if image is None and by == "pixels" else _OPACITY
    for part, colour in ((hits, _HIT), (false_finds, _FALSE_FIND)):
        picture[part] += (colour - picture[part]) * opacity
    # Stripes let a false find show through the miss that it lies on.
    rows, columns = np.indices(labels.shape[-2:], sparse=True)
    stripes = (rows + columns) % 4 == 0
    picture[misses & ~found] += (_MISS - picture[misses & ~found]) * opacity / 2
    picture[misses & (stripes | true_outline)] = _MISS
    picture[hits & found_outline] = _HIT
    picture[false_finds & found_outline] = _FALSE_FIND
    return Image(np.rint(picture).astype(np.uint8), colour=True, pixel_size=labels.pixel_size)


def _outlines_by_plane(labels: np.ndarray) -> np.ndarray:
    return np.reshape([boundary.outlines(plane) for plane in labels.reshape(-1, *labels.shape[-2:])], labels.shape)


def _backdrop(image: Image | None, shape: tuple[int, ...]) -> np.ndarray:
    """The image in grey from 0 to 255, as the three channels of a picture to paint on."""
    if image is None:
        return np.zeros((*shape, 3), np.float32)
    grey = image.array.mean(axis=-1, dtype=np.float32) if image.colour else image.array
    grey = depth.stretched(grey, depth.value_range(grey), (0, 255))
    return np.repeat(grey[..., None].astype(np.float32), 3, axis=-1)
