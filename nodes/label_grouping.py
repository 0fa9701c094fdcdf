"""Merging objects that touch, and choosing objects by a mask."""

from typing import Annotated, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.measure import merging
from ..engine.kernel.measure.overlaps import contacts
from ..engine.model.node_function import Binary, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import mask_values, spacing
from ..engine.values.image import Image
from ..engine.values.label_sets import changed_labels, keeping_objects
from ..engine.values.measures import Measurement

_SLACK = 1 + 1e-12  # three sides of 0.1 must count as 0.3


@node(family="Labels", aliases=["SplitOrMergeObjects", "merge labels", "unify", "join objects", "oversegmentation"])
def merge_touching_labels(
    labels: Labels,
    rule: Literal["contact", "contact_fraction", "area", "intensity"] = "contact",
    limit: Annotated[float, Range(0, slider=100)] = 0,
    intensity: Image | None = None,
) -> Labels:
    """Join objects whose pixels share a side, where a rule holds. At the defaults, all that touch are joined.

    Use it to mend objects that a watershed has cut up. Every pair is judged once, on the objects as they come in, and
    a chain of joined pairs becomes one object with the lowest of their labels.

    >>> mm.merge_touching_labels(np.array([[1, 1, 2, 0, 3], [1, 1, 2, 4, 0]]), "contact", 2).tolist()
    [[1, 1, 1, 0, 3], [1, 1, 1, 4, 0]]

    Args:
        rule: `contact`: they share at least `limit` of length, or of area in a volume. `contact_fraction`: that is at
            least the share `limit` of the shorter outline. `area`: an object smaller than `limit` joins the neighbour
            with which it has most contact. `intensity`: their means differ by at most `limit`.
        limit: in the unit of the pixel size, as a share from 0 to 1, or in grey levels, as the rule needs.
        intensity: the grey image, for that rule.
    """
    if rule == "contact_fraction" and limit > 1:
        raise MorphloomError(f"A contact fraction lies between 0 and 1, but 'limit' is {limit:g}.")
    measurement = Measurement(labels, intensity)
    objects = measurement.objects
    lower, higher, size = contacts(objects.numbers, spacing(measurement.labels))
    outlines = np.bincount(np.append(lower, higher), np.append(size, size), objects.count + 1)[1:]
    first, second, size = lower[lower > 0] - 1, higher[lower > 0] - 1, size[lower > 0]
    if rule == "contact":
        joined = size * _SLACK >= limit
    elif rule == "contact_fraction":
        joined = size * _SLACK >= limit * np.minimum(outlines[first], outlines[second])
    elif rule == "area":
        joined = merging.widest_contacts(first, second, size, objects.size * _SLACK < limit)
    else:
        means = measurement.column("mean_intensity")
        joined = abs(means[first] - means[second]) <= limit * _SLACK
    names = merging.least_in_group(objects.names, first[joined], second[joined])
    return changed_labels(measurement.labels, objects.painted(names))


@node(family="Labels", aliases=["MaskObjects", "objects in region", "select by overlap", "binary feature extractor"])
def filter_labels_by_mask(
    labels: Labels,
    mask: Binary,
    rule: Literal["touching", "mostly_inside", "inside"] = "touching",
    fraction: Annotated[float, Range(0, 1)] = 0.5,
    *,
    invert: bool = False,
) -> Image:
    """Keep the objects that touch a mask or lie in it. They stay whole and keep their labels.

    Unlike Apply Mask, it cuts no object, so what is left can still be measured.

    >>> mm.filter_labels_by_mask(np.array([[1, 1, 2, 2, 3]]), np.array([[0, 1, 1, 1, 0]])).tolist()
    [[1, 1, 2, 2, 0]]

    Args:
        labels: labels, or a binary image, which stays binary.
        mask: the region. A 2-D one applies to every plane of a volume.
        rule: at least one of the object's pixels must lie in the mask, at least `fraction` of them, or all.
        fraction: the least share, for `mostly_inside`.
        invert: keep the other objects instead.
    """
    objects = Measurement(labels).objects
    inside = objects.values(mask_values(labels, mask)).total
    needed = {"touching": 1, "mostly_inside": fraction * objects.pixels / _SLACK, "inside": objects.pixels}[rule]
    return keeping_objects(labels, objects, (inside >= needed) != invert)
