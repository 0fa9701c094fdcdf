"""Planes through a volume, and its projections. Everything here runs off the GUI thread."""

from enum import Enum
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ....engine.kernel.runtime.cancellation import check_cancelled
from ....engine.values.image import Image, PixelSize
from ..look.composite import Looks, automatic_looks
from ..look.shading import Levels, automatic_levels, plane_of
from .picture import Picture


class VolumeView(Enum):
    SLICE = "Slice"
    ORTHOGONAL = "Orthogonal"
    MAXIMUM = "Maximum"
    MEAN = "Mean"
    MINIMUM = "Minimum"

    @property
    def projects(self) -> bool:
        return self not in (VolumeView.SLICE, VolumeView.ORTHOGONAL)


_volume_levels: WeakKeyDictionary[Image, Levels] = WeakKeyDictionary()
_channel_looks: WeakKeyDictionary[Image, Looks] = WeakKeyDictionary()
_projections: WeakKeyDictionary[Image, dict[VolumeView, Image]] = WeakKeyDictionary()


class Cut(NamedTuple):
    """The plane of a volume at `index_along` `axis`, or a projection of its slices. A 2-D image is its own cut.

    A cut across the columns is turned, so that its rows are the volume's rows, as beside a slice.
    """

    index_along: int | None = None  # by default the middle slice
    axis: int = 0
    view: VolumeView = VolumeView.SLICE

    def picture(self, image: Image) -> Picture:
        """The cut, in the display range of the whole image."""
        if self.view.projects and image.ndim == 3:
            image = projection(image, self.view)
        levels = None
        if image.ndim == 3 and (levels := _volume_levels.get(image)) is None:
            levels = _volume_levels[image] = automatic_levels(image.array)
        if image.is_multichannel and image not in _channel_looks:
            _channel_looks[image] = automatic_looks(image.array, image.described_channels)
        return Picture(self.plane(image), image.kind, levels, looks=_channel_looks.get(image, ()))

    def plane(self, image: Image) -> np.ndarray:
        if image.ndim == 2 or self.axis == 0:
            return plane_of(image, self.index_along)
        index = min(self.index_along or 0, image.shape[self.axis] - 1)
        return np.ascontiguousarray(
            image.array[:, index] if self.axis == 1 else image.array[:, :, index].swapaxes(0, 1)
        )

    def pixel_size(self, size: PixelSize | None) -> PixelSize | None:
        """The steps along the cut's rows and columns."""
        if size is None or len(size.spacing) == 2:
            return size
        depth, height, width = size.spacing
        return size._replace(spacing=((height, width), (depth, width), (height, depth))[self.axis])


def projection(volume: Image, view: VolumeView) -> Image:
    """All slices in one. NaN is left out; of labels, each pixel shows the first object that lies under it."""
    known = _projections.setdefault(volume, {})
    if view not in known:
        if volume.labels:
            plane = _foremost(volume.array)
        elif view is VolumeView.MEAN:
            plane = _mean(volume.array)
        else:
            plane = (np.fmax if view is VolumeView.MAXIMUM else np.fmin).reduce(volume.array)
        known[view] = Image(plane, colour=volume.colour, labels=volume.labels, channel_info=volume.channel_info)
    return known[view]


def _foremost(labels: np.ndarray) -> np.ndarray:
    seen = labels[0].copy()
    for plane in labels[1:]:
        check_cancelled()
        np.copyto(seen, plane, where=seen == 0)
    return seen


def _mean(volume: np.ndarray) -> np.ndarray:
    total, count = np.zeros(volume.shape[1:]), np.zeros(volume.shape[1:], np.int32)
    with np.errstate(all="ignore"):
        for plane in volume:
            check_cancelled()
            known = ~np.isnan(plane)
            np.add(total, plane, out=total, where=known)
            count += known
        return total / count
