"""Segmentation and measurement beside DIPlib, SciPy and scikit-image, on 2500×2500 images and all cores."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import diplib
import numpy as np
import scipy.ndimage
import skimage.measure

from morphloom import nodes as mm

from . import harness


class Case(NamedTuple):
    job: str
    ours: Callable[[], Any]
    peer: str
    theirs: Callable[[], Any]
    target: float = 0  # how many times faster ours must be
    same: bool = False  # whether the results must be equal


def cases() -> Iterator[Case]:
    grey, binary = harness.fundus(), harness.mixed()
    markers = np.asarray(mm.label(mm.regional_minima(mm.gaussian_blur(grey, 8))))
    flood = partial(diplib.SeededWatershed, grey, markers.view(np.uint32))
    yield Case("watershed", partial(mm.watershed, grey, markers), "DIPlib", flood, 4)
    opening = partial(diplib.AreaOpening, grey, None, 200, 2)
    yield Case("grey area opening", partial(mm.area_opening, grey, 200), "DIPlib", opening, 2, True)
    numbering = partial(scipy.ndimage.label, binary, np.ones((3, 3)))
    yield Case("label", partial(mm.label, binary), "SciPy", lambda: numbering()[0], same=True)
    distance = partial(diplib.EuclideanDistanceTransform, binary)
    yield Case("Euclidean distance", partial(mm.distance_transform, binary), "DIPlib", distance)
    basins = np.asarray(mm.watershed(grey, markers))
    columns = "area perimeter_crofton centroid bbox axis_major_length feret_diameter_max solidity euler_number"
    table = partial(skimage.measure.regionprops_table, basins, grey, [*columns.split(), "intensity_mean"])
    yield Case(f"measure {basins.max():,} objects", partial(mm.measure_objects, basins, grey), "scikit-image", table)


def compare() -> bool:
    rows, holds = [], True
    for case in cases():
        if case.same and not np.array_equal(case.ours(), case.theirs()):
            raise SystemExit(f"{case.job}: the result differs from {case.peer}'s")
        ours, theirs = harness.best_times({"ours": case.ours, "peer": case.theirs}, budget=1).values()
        holds &= theirs / ours >= case.target
        times = map(harness.milliseconds, (ours, theirs))
        rows.append(
            (case.job, case.peer, *times, harness.ratio(theirs / ours), f"{case.target}×" if case.target else "")
        )
    harness.print_table(("job", "peer", "ours, ms", "peer, ms", "speed-up", "target"), rows)
    return holds


if __name__ == "__main__":
    harness.main(__doc__, {"peers": compare})
