"""Looking at an image from another side: projections, single planes, turns and mirror images."""

from typing import Annotated, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.files.images.limits import check_pixels
from ..engine.kernel.linear import rotation
from ..engine.kernel.pixels import depth
from ..engine.model.node_function import RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import check_finite, relative_spacing
from ..engine.values.cautions import labels_only_if_known, warn_if_labels
from ..engine.values.excerpts import note_turned
from ..engine.values.image import Image, PixelSize

Axis = Literal["z", "y", "x"]


def _axis_number(image: Image, axis: Axis) -> int:
    """Where an axis lies in the array. It is -1 for z in a 2-D image."""
    return "zyx".index(axis) - (3 - image.ndim)


def _without_axis(image: Image, number: int, array: np.ndarray) -> Image:
    """What is left of a volume without one axis, or of a plane with that axis cut to one pixel."""
    if image.ndim == 2:
        return image.regridded(np.ascontiguousarray(np.expand_dims(array, number)))
    size = image.pixel_size
    rest = size and PixelSize(size.spacing[:number] + size.spacing[number + 1 :], size.unit)
    return image.regridded(np.ascontiguousarray(array), rest)


@node(family="Prepare", aliases=["z project", "maximum intensity projection", "MIP", "MakeProjection", "flatten stack"])
def project(
    image: Image, method: Literal["maximum", "minimum", "mean", "median", "sum", "std"] = "maximum", axis: Axis = "z"
) -> Image:
    """Flatten a volume to a plane, with one value from each line of voxels along an axis.

    The maximum and minimum keep the pixel type, and the others give floats, so a sum never overflows. Along z, a 2-D
    image counts as a volume of one plane; along y or x it gives a single row or column.

    >>> mm.project(np.array([[[1, 8]], [[5, 2]]])).tolist()
    [[5, 8]]

    Args:
        method: "std" is the standard deviation, which divides by n.
        axis: the one that goes. Without y the rows are z and the columns x; without x, z and y.
    """
    warn_if_labels(image)
    number = _axis_number(image, axis)
    if axis != "z":
        note_turned("Project")
    lines = image.array[None] if number < 0 else np.moveaxis(image.array, number, 0)
    if method in ("maximum", "minimum"):
        flat = lines.max(axis=0) if method == "maximum" else lines.min(axis=0)
    else:
        check_finite(image)
        flat = np.median(lines, axis=0) if method == "median" else getattr(lines, method)(axis=0, dtype=np.float64)
        # float32 holds whole numbers only up to 2²⁴, which a sum soon passes.
        flat = flat.astype(np.float64 if method == "sum" else np.result_type(np.float32, image.dtype))
    result = image.regridded(flat) if number < 0 else _without_axis(image, number, flat)
    return result if flat.dtype == image.dtype else result.like(result.data, labels=False)


@node(family="Prepare", aliases=["slice", "z plane", "section", "reslice", "orthogonal view", "one plane"])
def take_plane(image: RawImage, index: Annotated[int, Range(0, slider=100)] | None = None, axis: Axis = "z") -> Image:
    """One plane of a volume, as a 2-D image with its own pixel size.

    Along z, a 2-D image is its own only plane; along y or x it gives a single row or column.

    >>> mm.take_plane(np.array([[[1, 8]], [[5, 2]]]), 1).tolist()
    [[5, 2]]

    Args:
        index: counted from 0; by default the middle one.
        axis: the one along which it counts. For y the rows are z and the columns x; for x, z and y.
    """
    number = _axis_number(image, axis)
    count = 1 if number < 0 else image.shape[number]
    index = count // 2 if index is None else index
    if index >= count:
        raise MorphloomError(f"There is no plane {index}: along {axis} the {image} has {count}, counted from 0.")
    if number < 0:
        return image
    if axis != "z":
        note_turned("Take Plane")
    slab = image.region((slice(None),) * number + (slice(index, index + 1),))
    plane = _without_axis(image, number, slab.array.squeeze(number))
    plane.origin = image.origin and f"{image.origin}, {axis} {index}"
    return plane


@node(family="Prepare", aliases=["mirror", "flip horizontally", "flip vertically", "flip z", "FlipAndRotate", "fliplr"])
def flip(image: RawImage, axis: Axis = "x") -> Image:
    """Mirror an image.

    >>> mm.flip(np.array([[1, 2, 3]])).tolist()
    [[3, 2, 1]]

    Args:
        axis: x swaps left and right, y top and bottom, and z the first plane and the last.
    """
    number = _axis_number(image, axis)
    if number < 0:
        return image
    note_turned("Flip")
    return image.like(np.flip(image.array, number).copy())


@node(family="Prepare", aliases=["turn", "rot90", "rotate 90 degrees", "FlipAndRotate", "deskew"], by_channel=True)
def rotate(
    image: Image,
    angle: Annotated[float, Range(-360, 360)] = 90,
    axis: Axis = "z",
    *,
    expand: bool = True,
    interpolation: Literal["auto", "nearest", "smooth"] = "auto",
    outside: float = 0,
) -> Image:
    """Turn an image anticlockwise about its centre. Shapes stay true where pixels are not square.

    With `expand`, a multiple of 90° only moves the pixels, and their size turns with them.

    >>> mm.rotate(np.array([[1, 2], [3, 4]])).tolist()
    [[2, 4], [1, 3]]

    Args:
        angle: in degrees.
        axis: in a volume, the one to turn about. The turn is anticlockwise in the view that Take Plane gives.
        expand: make the image as large as it must be to hold everything. Otherwise the corners are cut off.
        interpolation: "smooth" is linear; "auto" takes it for grey and colour, and "nearest" for binary images. Labels
            always take "nearest".
        outside: the value where there was no image.
    """
    if image.ndim == 2 and axis != "z":
        raise MorphloomError(f"A 2-D image turns only about z, not {axis}. To mirror it, use Flip.")
    number = _axis_number(image, axis)
    if angle % 360:
        note_turned("Rotate")
    rows, columns = (other for other in range(image.ndim) if other != number)
    if angle % 180 == 0 or (angle % 90 == 0 and expand):
        size = image.pixel_size
        if size and angle % 180:
            steps = list(size.spacing)
            steps[rows], steps[columns] = steps[columns], steps[rows]
            size = PixelSize(tuple(steps), size.unit)
        return image.regridded(np.rot90(image.array, int(angle // 90), (rows, columns)).copy(), size)
    planes = image.array[None] if number < 0 else np.moveaxis(image.array, number, 0)
    sides = relative_spacing(image)[rows], relative_spacing(image)[columns]
    shape = image.shape[rows], image.shape[columns]
    if expand:
        shape = rotation.enclosing_size(shape, angle, sides)
    check_pixels(len(planes), *shape)
    smooth = not image.labels and (interpolation == "smooth" or (interpolation == "auto" and image.dtype != bool))
    if smooth:
        check_finite(image)
    turned, inside = rotation.rotated(planes, angle, sides, shape, smooth=smooth)
    turned = np.where(inside, depth.saturated(turned, image.dtype), depth.as_pixel(outside, image.dtype))
    result = image.regridded(turned[0] if number < 0 else np.ascontiguousarray(np.moveaxis(turned, 0, number)))
    return labels_only_if_known(result, image) if outside else result
