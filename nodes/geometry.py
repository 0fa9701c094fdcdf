"""The grid of an image: its extent, its resolution and its pixel size."""

from functools import partial, reduce
from typing import Annotated, Literal, NamedTuple

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.files.images.limits import check_pixels
from ..engine.kernel.elements.element import Element, check_element_shape
from ..engine.kernel.linear import resampling
from ..engine.kernel.linear.averaging import averaged
from ..engine.kernel.pixels import depth as depths
from ..engine.kernel.runtime.remarks import warn
from ..engine.model.node_function import RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import spacing
from ..engine.values.cautions import labels_only_if_known
from ..engine.values.excerpts import current_excerpt
from ..engine.values.image import Image, PixelSize

Start = Annotated[int, Range(0, slider=500)]
Side = Annotated[int, Range(1, slider=1000)]
Step = Annotated[float, Range(1e-15, 1e15, 10)]

_PADDINGS: dict[str, Literal["edge", "symmetric", "wrap"]] = {
    "nearest": "edge",
    "reflect": "symmetric",
    "periodic": "wrap",
}


@node(family="Prepare", aliases=["region of interest", "roi", "cut", "slice", "substack", "duplicate"])
def crop(
    image: RawImage,
    top: Start = 0,
    left: Start = 0,
    height: Side | None = None,
    width: Side | None = None,
    front: Start = 0,
    depth: Side | None = None,
) -> Image:
    """Cut out a box. One that reaches past the image stops at its edge.

    >>> mm.crop(np.array([[1, 2, 3], [4, 5, 6]]), top=1, left=1).tolist()
    [[5, 6]]

    Args:
        top: the first row, from 0.
        left: the first column.
        height: the number of rows; by default all that are left.
        width: the number of columns.
        front: in a volume, the first plane.
        depth: the number of planes.
    """
    if excerpt := current_excerpt():
        warn(f"The box counts from the corner of the region that is open. In a batch it counts from {excerpt.name}'s.")
    ranges = [(front, depth), (top, height), (left, width)][-image.ndim :]
    if any(start >= side for (start, _), side in zip(ranges, image.shape, strict=True)):
        raise MorphloomError(f"The box starts outside the {image}. Lower 'top', 'left' or 'front'.")
    box = tuple(slice(start, None if size is None else start + size) for start, size in ranges)
    return image.regridded(image.array[box].copy())


@node(family="Prepare", aliases=["canvas size", "extend borders", "margin", "copyMakeBorder"])
def pad(
    image: RawImage,
    width: Annotated[int, Range(0, slider=100)] = 1,
    border: Literal["constant", "nearest", "reflect", "periodic"] = "constant",
    value: float = 0,
) -> Image:
    """Add a margin on every side; in a volume, before the first plane and after the last too.

    >>> mm.pad(np.array([[7]]), 1).tolist()
    [[0, 0, 0], [0, 7, 0], [0, 0, 0]]

    Args:
        width: of the margin, in pixels.
        border: what fills it: `value`, the nearest pixel, the mirror image, or the opposite side.
    """
    check_pixels(*(side + 2 * width for side in image.shape))
    widths = [(width, width)] * image.ndim
    if image.colour:
        widths.append((0, 0))
    if border == "constant":
        padded = image.regridded(np.pad(image.array, widths, constant_values=depths.as_pixel(value, image.dtype)))
        return labels_only_if_known(padded, image) if value else padded
    return image.regridded(np.pad(image.array, widths, _PADDINGS[border]))


@node(family="Prepare", aliases=["scale", "zoom", "resample", "downsample", "upsample", "bin", "adjust size"])
def resize(
    image: Image,
    scale: Annotated[float, Range(1e-9, 1e9, 4)] = 1,
    height: Side | None = None,
    width: Side | None = None,
    depth: Side | None = None,
    interpolation: Literal["auto", "nearest", "smooth"] = "auto",
) -> Image:
    """Change the number of pixels. The pixel size changes to match, so objects keep their measures.

    >>> mm.resize(np.array([[0, 10], [20, 30]], np.uint8), 0.5).tolist()
    [[15]]

    Args:
        scale: the factor for every axis whose size is not given.
        height: the new number of rows.
        width: the new number of columns.
        depth: in a volume, the new number of planes.
        interpolation: "smooth" is linear when enlarging and the mean when shrinking; "auto" takes it for grey and
            colour, and "nearest" for binary images. Labels always take "nearest".
    """
    given = (depth, height, width)[-image.ndim :]
    shape = [size or max(1, round(side * scale)) for size, side in zip(given, image.shape, strict=True)]
    check_pixels(*shape)
    if image.labels or interpolation == "nearest" or (interpolation == "auto" and image.dtype == bool):
        array = resampling.nearest(image.array, shape)
    else:
        array = depths.saturated(averaged(image.array, partial(resampling.smooth, shape=shape)), image.dtype)
        if image.dtype.kind == "f" and np.isnan(array).any():
            raise MorphloomError(
                "Infinite values of both signs have no mean. Clip them first, with Arithmetic's minimum or maximum."
            )
    steps = tuple(step * old / new for step, old, new in zip(spacing(image), image.shape, shape, strict=True))
    return image.regridded(array, image.pixel_size and PixelSize(steps, image.pixel_size.unit))


@node(family="Prepare", aliases=["set scale", "calibrate", "spacing", "resolution", "voxel size", "units", "microns"])
def set_pixel_size(
    image: RawImage, width: Step = 1, unit: str = "µm", height: Step | None = None, depth: Step | None = None
) -> Image:
    """Say how large a pixel is. Every later distance and measure is in this unit.

    >>> scaled = mm.set_pixel_size(np.ones((2, 2), bool), 0.5, "mm")
    >>> table = mm.measure_objects(scaled)
    >>> table["area"].tolist(), table.units["area"]
    ([1.0], 'mm²')

    Args:
        width: the step from one column to the next.
        height: the step from one row to the next; by default the width.
        depth: in a volume, the step from one plane to the next; by default the width.
    """
    steps = tuple(float(step or width) for step in (depth, height, width)[-image.ndim :])
    return image.regridded(image.data, PixelSize(steps, unit.strip() or "px"))


class Steps(NamedTuple):
    width: float
    height: float
    depth: float
    unit: str


@node(family="Prepare", aliases=["get scale", "calibration", "spacing", "resolution", "voxel size", "units"])
def pixel_size(image: RawImage) -> Steps:
    """How large a pixel of the image is; 1 px where nothing says so.

    >>> mm.pixel_size(mm.set_pixel_size(np.zeros((2, 2)), 0.5, "mm"))
    Steps(width=0.5, height=0.5, depth=1.0, unit='mm')
    """
    steps = (1.0, *spacing(image))
    return Steps(steps[-1], steps[-2], steps[-3], image.pixel_size.unit if image.pixel_size else "px")


@node(family="Elements", aliases=["ellipsoid", "anisotropic", "disk or ball", "sieve"])
def isotropic_element(
    image: RawImage,
    radius: Annotated[float, Range(0, 1e6, 50)] = 3,
    shape: Literal["disk", "square", "diamond"] = "disk",
    *,
    calibrated: bool = False,
) -> Element:
    """An element that suits an image: solid in a volume, and of one true size along every axis.

    Where planes are thicker than pixels are wide, it spans fewer of them.

    >>> mm.isotropic_element(mm.set_pixel_size(np.zeros((9, 9, 9)), 1, depth=2), 2, "square")
    <element 3×5×5, 75 members, origin (1, 2, 2)>

    Args:
        image: only its number of dimensions and its pixel size matter.
        radius: in pixel widths.
        shape: a disk or ball, a square or cube, a diamond or octahedron.
        calibrated: take the radius in the unit of the pixel size instead.
    """
    if calibrated:
        radius /= spacing(image)[-1]
    steps = np.divide(spacing(image), spacing(image)[-1])  # in pixel widths
    reach = radius * (1 + 1e-12)  # so that rounding loses no cell that lies exactly on the rim
    check_element_shape([2 * (reach // step) + 1 for step in steps])
    axes = np.ix_(*(abs(np.arange(-(reach // step), reach // step + 1)) * step for step in steps))
    norms = {"disk": np.hypot, "square": np.maximum, "diamond": np.add}
    return Element(reduce(norms[shape], axes) <= reach)
