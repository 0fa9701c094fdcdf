"""Guards against two silent mistakes: labels that are taken for grey levels, and a volume that is taken for planes."""

import numpy as np

from ..kernel.runtime.remarks import warn
from .image import Image


def warn_if_labels(*images: Image) -> None:
    """Warn that an operator on grey levels has been given labels."""
    if any(image.kind == "labels" for image in images):
        warn(
            "Label numbers are taken for grey levels here, so the result depends on how the objects are numbered. "
            "Erode Labels, Dilate Labels, Open Labels and Close Labels (erode_labels, dilate_labels, open_labels, "
            "close_labels) work object by object. Compare Pixels turns labels into a mask."
        )


def labels_only_if_known(result: Image, *sources: Image) -> Image:
    """The result, as a grey image if it holds a number that is neither 0 nor a label of one of the `sources`."""
    if result.kind != "labels":
        return result
    known = [source.array for source in sources if source.kind == "labels"]
    # Most pixels keep their number, which spares searching for it.
    unexplained = result.array != 0
    for labels in known:
        if labels.shape == result.shape:
            unexplained &= result.array != labels
    numbers = np.unique(result.array[unexplained])
    for labels in known:
        if numbers.size:
            numbers = numbers[~np.isin(numbers, labels)]
    if numbers.size == 0:
        return result
    warn(
        f"The result holds {numbers[0]}, which is the label of no object, so it is a grey image and no longer labels. "
        "Apply Mask removes parts of objects, and As Labels makes labels of any whole numbers."
    )
    return result.like(result.data, labels=False)


def warn_if_by_planes(image: Image) -> None:
    """Warn that a pattern, which is always 2-D, has been given a volume."""
    if image.ndim == 3 and image.shape[0] > 1:
        warn(
            "Patterns are 2-D, so this works on the volume plane by plane, and a skeleton comes out as sheets. "
            "Skeletonize (skeletonize) thins a volume in 3-D, and Shape Recognition finds 3-D shapes."
        )
