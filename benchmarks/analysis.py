"""Segmentation and measurement beside OpenCV, DIPlib, SciPy and scikit-image, on 2500×2500 images and all cores."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import cv2
import diplib
import numpy as np
import scipy.ndimage
import skimage.measure

from morphloom import nodes as mm

from . import harness

dip: Any = diplib


class Case(NamedTuple):
    job: str
    ours: Callable[[], Any]
    peers: dict[str, Callable[[], Any]]
    target: float = 0  # how many times faster than the best peer ours must be
    agrees: Callable[[Any, Any], bool] | None = None  # compares our result with each peer's


def same_objects(a: np.ndarray, b: Any) -> bool:
    """Whether two label images differ in their numbering at most."""
    b = np.asarray(b)
    renumbered = np.zeros(a.max() + 1, b.dtype)
    renumbered[a] = b
    return renumbered[0] == 0 and np.array_equal(renumbered[a], b) and len(np.unique(renumbered)) == len(renumbered)


def same_distances(a: np.ndarray, b: Any) -> bool:
    return np.allclose(a, b, atol=1e-3)


def grey_cases() -> Iterator[Case]:
    grey = harness.fundus()
    markers = np.asarray(mm.label(mm.regional_minima(mm.gaussian_blur(grey, 8))))
    flood = partial(dip.SeededWatershed, grey, markers.view(np.uint32))
    yield Case("watershed", partial(mm.watershed, grey, markers), {"DIPlib": flood}, 4)
    opening = partial(dip.AreaOpening, grey, None, 200, 2)
    yield Case("grey area opening", partial(mm.area_opening, grey, 200), {"DIPlib": opening}, 2, np.array_equal)
    basins = np.asarray(mm.watershed(grey, markers))
    columns = "area perimeter_crofton centroid bbox axis_major_length feret_diameter_max solidity euler_number"
    table = partial(skimage.measure.regionprops_table, basins, grey, [*columns.split(), "intensity_mean"])
    yield Case(f"measure {basins.max():,} objects", partial(mm.measure_objects, basins, grey), {"scikit-image": table})


def binary_cases() -> Iterator[Case]:
    binary = harness.mixed()
    stored = binary.view(np.uint8)
    numberings = {
        "OpenCV": lambda: cv2.connectedComponents(stored, connectivity=8)[1],
        "DIPlib": partial(dip.Label, binary, 2),
        "SciPy": lambda: scipy.ndimage.label(binary, np.ones((3, 3)))[0],  # pyright: ignore[reportIndexIssue]
    }
    yield Case("labelling", partial(mm.label, binary), numberings, agrees=same_objects)
    distances = {
        "OpenCV": partial(cv2.distanceTransform, stored, cv2.DIST_L2, cv2.DIST_MASK_PRECISE),
        "DIPlib": partial(dip.EuclideanDistanceTransform, binary, "object"),
    }
    yield Case("Euclidean distance", partial(mm.distance_transform, binary), distances, agrees=same_distances)


def compare(cases: Callable[[], Iterator[Case]]) -> bool:
    rows, holds = [], True
    for case in cases():
        for peer, work in case.peers.items():
            if case.agrees and not case.agrees(np.asarray(case.ours()), work()):
                raise SystemExit(f"{case.job}: the result differs from {peer}'s")
        times = harness.best_times({"ours": case.ours, **case.peers}, budget=1)
        ours = times.pop("ours")
        peer, theirs = min(times.items(), key=lambda item: item[1])
        holds &= theirs / ours >= case.target
        speed_up, target = harness.ratio(theirs / ours), f"{case.target}×" if case.target else ""
        rows.append((case.job, harness.milliseconds(ours), peer, harness.milliseconds(theirs), speed_up, target))
    harness.print_table(("job", "ms", "best peer", "its ms", "speed-up", "target"), rows)
    return holds


if __name__ == "__main__":
    harness.main(__doc__, {"grey": partial(compare, grey_cases), "binary": partial(compare, binary_cases)})
