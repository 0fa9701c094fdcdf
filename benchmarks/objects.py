"""The steps from a mask to separate objects, each beside the library that is fastest at it, on all cores."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import cc3d
import cv2
import diplib
import edt
import numpy as np
import scipy.ndimage

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime.threads import core_count

from . import harness
from .analysis import Case, compare, same_distances, same_objects

dip: Any = diplib


def blobs(shape: tuple[int, ...], sigma: float, share: float) -> np.ndarray:
    """Smoothed noise, thresholded so that it covers a share of the image."""
    field = scipy.ndimage.gaussian_filter(np.random.default_rng(0).random(shape, np.float32), sigma)
    return field > np.quantile(field, 1 - share)


def plane_cases() -> Iterator[Case]:
    mask = blobs((2500, 2500), 8, 0.35)
    stored = mask.view(np.uint8)
    numbering = {"OpenCV": lambda: cv2.connectedComponents(stored)[1]}
    yield Case("label", partial(mm.label, mask), numbering, 1.2, same_objects)
    distance = {"OpenCV": partial(cv2.distanceTransform, stored, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)}
    yield Case("distance", partial(mm.distance_transform, mask), distance, 2.5, same_distances)

    relief = -np.asarray(mm.distance_transform(mask))
    seeds = np.asarray(mm.label(mm.extended_minima(relief, 1)))
    flood = {"DIPlib": partial(dip.SeededWatershed, relief, seeds.view(np.uint32), mask)}
    yield Case("watershed, float, masked", partial(mm.watershed, relief, seeds, mask), flood, 5)
    split = {"DIPlib": lambda: dip.Watershed(-dip.EuclideanDistanceTransform(mask), mask, 2, 1, 0, {"labels"})}
    yield Case("split touching objects", partial(mm.split_touching_objects, mask), split, 3)
    labels = np.asarray(mm.label(mask))
    growth = {"DIPlib": partial(dip.GrowRegions, labels.view(np.uint32), None, -1, 10)}
    yield Case("expand labels by 10", partial(mm.expand_labels, labels, 10), growth, 4)


def volume_cases() -> Iterator[Case]:
    mask = blobs((256, 256, 256), 3, 0.3)
    numbering = {"cc3d": partial(cc3d.connected_components, mask, connectivity=26, binary_image=True)}
    yield Case("label a volume", partial(mm.label, mask), numbering, 2, same_objects)
    distances = {
        "edt": partial(edt.edt, mask, parallel=core_count()),
        "DIPlib": partial(dip.EuclideanDistanceTransform, mask, "object"),
    }
    yield Case("distance in a volume", partial(mm.distance_transform, mask), distances, 4, same_distances)


if __name__ == "__main__":
    harness.main(__doc__, {"plane": partial(compare, plane_cases), "volume": partial(compare, volume_cases)})
