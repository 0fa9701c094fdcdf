"""Regions of interest: ImageJ's files as labels, and labels as such files."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from ..engine.kernel.runtime.remarks import warn
from ..engine.model.conversion import convert
from ..engine.model.node_function import RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Range, Type
from ..engine.values.image import Image
from ..engine.values.shapes import Shape, paint_shapes
from .files import path_first


@node(
    family="Sources",
    title="Regions File",
    aliases=["roi", "roi manager", "roiset", "imagej", "selection", "rois to labels", "read", "open", "import"],
)
def read_regions(
    path: Path,
    like: RawImage,
    *,
    frame: Annotated[int | None, Range(0, slider=100)] = None,
) -> Image:
    """The regions in an ImageJ `.roi` file or ROI Manager `.zip`, as labels numbered in the file's order.

    A pixel belongs to a region if its centre does, and where regions overlap, to the later one. In a volume, a region
    fills its own plane, or every plane if it has none. Use it to measure inside outlines that were drawn in Fiji.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mm.write_regions(f"{folder}/RoiSet.zip", np.array([[1, 1, 0, 2]]))
    ...     mm.read_regions(f"{folder}/RoiSet.zip", np.zeros((1, 4))).tolist()
    [[1, 1, 0, 2]]

    Args:
        path: the file. Lines, points and text in it are left out.
        like: the image that they were drawn on, which gives the size and the pixel size.
        frame: only the regions of this time point, or where there are none of this page of a stack, counted from 0.
    """
    from ..engine.files.rois import read_shapes

    shapes = read_shapes(path.expanduser())
    has_times = any(shape.frame is not None for shape in shapes)
    if frame is not None:
        if like.ndim == 2 or has_times:
            shapes = [shape for shape in shapes if _frame_of(shape, has_times) in (None, frame)]
    elif _count(shape.frame for shape in shapes) > 1:
        warn(f"{path.name}: the regions of several time points were drawn together. Set 'frame' for one.")
    if like.ndim == 2 and _count(shape.plane for shape in shapes) > 1:
        warn(f"{path.name}: the regions of several planes were drawn in one. Give a volume as 'like', or set 'frame'.")
    return Image(paint_shapes(shapes, like.shape), labels=True, pixel_size=like.pixel_size)


def _frame_of(shape: Shape, has_times: bool) -> int | None:
    """What `frame` counts, as in Image File."""
    return shape.frame if has_times else shape.plane


def _count(places: Iterable[int | None]) -> int:
    return len(set(places) - {None})


def write_regions(path: str | os.PathLike[str], labels: Any) -> None:
    """Save labels as ImageJ regions: a `.zip` for the ROI Manager, or a `.roi` for a single object.

    Each object becomes one region in each plane, with its holes and separate pieces, and `read_regions` gives back the
    same labels. The objects of a mask are its connected components.
    """
    from ..engine.files.rois import write_labels

    file, labels = path_first(path, labels)
    write_labels(file, convert(Type("image"), labels))


FUNCTIONS = [write_regions]
