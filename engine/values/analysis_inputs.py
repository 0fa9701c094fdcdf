"""How the analysis nodes read an image: its grey values, its objects and its scale."""

import numpy as np

from ..errors import MorphloomError
from ..kernel.elements.element import Element
from ..kernel.elements.shapes import hexagon
from ..kernel.pixels import depth, pointwise
from ..kernel.runtime.remarks import warn
from ..kernel.segment.components import label
from .hexagonal import is_hexagonal
from .image import Image, on_planes_of


def check_same_size(first: Image, *others: Image | None) -> None:
    """Refuse images of different sizes; their channels may differ."""
    for other in others:
        if other is not None and other.shape != first.shape:
            raise MorphloomError(f"The images differ in size: {first} and {other}. Crop, pad or resize one.")


def one_channel_remedy(image: Image) -> str:
    """What to do when a node needs one channel and this image has several."""
    return "Put a Channel before it, to pick one." if image.is_multichannel else "Put To Grey or Channel before it."


def grey_values(image: Image) -> np.ndarray:
    """The pixels of an image that must have no channels."""
    if image.colour:
        raise MorphloomError(f"It needs an image of one channel, but got a {image}. {one_channel_remedy(image)}")
    return image.array


def mask_values(image: Image, mask: Image) -> np.ndarray:
    """The pixels of a mask, on the grid of an image. A 2-D mask applies to every plane of a volume."""
    mask = on_planes_of(image, mask)
    check_same_size(image, mask)
    return grey_values(mask)


def check_finite(image: Image) -> None:
    """Refuse an image with infinite values."""
    if image.dtype.kind == "f" and not np.isfinite(image.array).all():
        raise MorphloomError("The image holds infinite values. Clip them first, with Arithmetic's minimum or maximum.")


def finite_values(image: Image, mask: Image | None = None) -> np.ndarray:
    """The finite grey values of an image, or of its part under a mask, flat."""
    values = grey_values(image)
    return depth.finite_values(values if mask is None else values[mask_values(image, mask)])


def common_dtype(arrays: list[np.ndarray]) -> np.dtype:
    """The pixel type that holds all the arrays' values. Beside a grey image, a binary one counts as 0 and 1."""
    grey = [np.empty(0, array.dtype) for array in arrays if array.dtype != bool]
    return pointwise.common_dtype(*grey) if grey else np.dtype(bool)


def is_mask(image: Image) -> bool:
    """Whether an image at a label port is really binary: `bool`, or only 0 and one other byte, or 65535."""
    if image.dtype == bool:
        return True
    array = image.array
    if array.itemsize > 2:
        return False
    top = array.max()
    if array.itemsize == 2 and top != 65535:
        return False
    if top == 0:
        return not array.any()
    return np.count_nonzero(array) == np.count_nonzero(array == top)


def object_labels(image: Image, element: Element | None = None) -> Image:
    """A label image as it is, and a mask with its components numbered. `element` is their connectivity."""
    if element is None and is_hexagonal(image):
        element = hexagon()
    if is_mask(image):
        return image.like(label(grey_values(image) != 0, element), labels=True)
    array = image.array
    top = array.max()
    if top in (1, 255) and np.count_nonzero(array) == np.count_nonzero(array == top):
        pieces = label(array != 0, element).max()
        if pieces > 1:
            warn(one_label_warning(image.dtype, top, pieces))
    return image


def one_label_warning(dtype: np.dtype, label: int, pieces: int) -> str:
    """What to say of a label image that looks like a mask."""
    return (
        f"This {dtype} image holds only 0 and {label}, so its {pieces:,} pieces count as one object. "
        "If it is a mask, put Label before this."
    )


def spacing(image: Image) -> tuple[float, ...]:
    """The step along each axis; 1 where the image has no pixel size."""
    return image.pixel_size.spacing if image.pixel_size else (1.0,) * image.ndim


def relative_spacing(image: Image) -> tuple[float, ...]:
    """The step along each axis in pixel widths. It is rounded, so that it is the same in every unit."""
    steps = spacing(image)
    return tuple(float(f"{step / steps[-1]:.13g}") for step in steps)


def unit(image: Image, power: int = 1) -> str:
    """The unit of a length, an area or a volume in this image."""
    length_unit = image.pixel_size.unit if image.pixel_size else "px"
    return length_unit + {1: "", 2: "²", 3: "³"}[power]
