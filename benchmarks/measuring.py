"""Thresholding, smoothing, filtering and measuring objects beside the specialist for each, on 2500×2500 images."""

from collections.abc import Iterator
from functools import partial

import cv2
import numpy as np

from morphloom import nodes as mm

from . import harness
from .analysis import Case, compare, dip
from .objects import blobs

_FEATURES = "Size Perimeter Center Feret Solidity Statistics MinVal MaxVal Inertia CartesianBox"


def grey_cases() -> Iterator[Case]:
    grey = harness.fundus()
    deep = grey.astype(np.uint16) * 201 + np.random.default_rng(0).integers(0, 200, grey.shape, np.uint16)
    otsu = partial(cv2.threshold, deep, 0, 1, cv2.THRESH_OTSU)
    yield Case("Otsu, 16-bit", partial(mm.auto_threshold, deep), {"OpenCV": otsu}, 1)
    floats = deep.astype(np.float32)
    gauss = partial(dip.Gauss, floats, 30)
    yield Case("Gaussian, sigma 30", partial(mm.gaussian_blur, floats, 30), {"DIPlib": gauss}, 1.2)


def object_cases() -> Iterator[Case]:
    grey, labels = harness.fundus(), np.asarray(mm.label(blobs((2500, 2500), 8, 0.35)))
    remove = partial(dip.SmallObjectsRemove, labels.view(np.uint32), 200)
    ours = partial(mm.filter_labels, labels, "area", 200)
    yield Case("filter labels by area", ours, {"DIPlib": remove}, 3, np.array_equal)
    measure = partial(dip.MeasurementTool.Measure, labels.view(np.uint32), grey, _FEATURES.split())
    yield Case(f"measure {labels.max():,} objects", partial(mm.measure_objects, labels, grey), {"DIPlib": measure}, 3)


if __name__ == "__main__":
    harness.main(__doc__, {"grey": partial(compare, grey_cases), "objects": partial(compare, object_cases)})
