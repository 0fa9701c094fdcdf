"""Sets of labelled objects: several on one grid, and a part of one."""

import numpy as np

from ..kernel.measure.objects import Objects
from ..kernel.runtime.remarks import warn
from .analysis_inputs import check_same_size, is_mask, object_labels
from .image import Image
from .measures import shared_pixel_size


def labels_on_one_grid(first: Image, *others: Image) -> list[Image]:
    """Label images of one size, with the components of masks numbered. All get the first pixel size among them."""
    check_same_size(first, *others)
    pixel_size = next((size for other in others if (size := shared_pixel_size(first, other))), first.pixel_size)
    return [Image(object_labels(image).data, labels=True, pixel_size=pixel_size) for image in (first, *others)]


def warn_of_other_numbering(first: Image | None, second: Image | None, whose: str) -> None:
    """Warn if one label stands for objects in different places, as after a mask was numbered anew.

    A nucleus, its cell and its cytoplasm need not overlap, but their bounding boxes meet.
    """
    if first is None or second is None or first.shape != second.shape or first.data is second.data:
        return
    a, b = (Objects(image.array, (1,) * image.ndim) for image in (first, second))
    shared, in_a, in_b = np.intersect1d(a.names, b.names, return_indices=True)
    apart = ((a.box[0][in_a] > b.box[1][in_b]) | (b.box[0][in_b] > a.box[1][in_a])).any(axis=1)
    if apart.any():
        warn(
            f"In {whose}, {apart.sum()} of {len(shared)} labels stand for objects in different places, such as label "
            f"{shared[apart][0]}. If the objects were numbered separately, Relate Objects says which belong together."
        )


def keeping_objects(labels: Image, objects: Objects, kept: np.ndarray) -> Image:
    """The image with only those objects for which `kept` is true. A mask stays a mask."""
    if not is_mask(labels):
        return changed_labels(labels, objects.painted(objects.names * kept))
    remaining = objects.painted(kept)
    return labels.like(remaining if labels.dtype == bool else labels.array * remaining, labels=False)


def changed_labels(labels: Image, array: np.ndarray) -> Image:
    """New labels on the same grid. A lone 8-bit label is widened, or it would be read as a mask and numbered anew."""
    result = labels.like(array, labels=True)
    return labels.like(array.astype(np.int32), labels=True) if is_mask(result) and array.any() else result
