"""Reconstruction, hole filling and thinning beside DIPlib and scikit-image, on 2500×2500 images and all cores."""

from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import diplib
import numpy as np
import skimage.morphology

from morphloom import nodes as mm

from . import harness

dip: Any = diplib
Case = tuple[np.ndarray, Callable[[], Any], str, Callable[[], Any], float]
"""The image, our work, the peer's name and work, and how many times faster ours must be."""


def reconstruction(dtype: str) -> Case:
    mask = harness.fundus().astype(dtype)
    marker = cv2.erode(mask, np.ones((25, 25), np.uint8))
    ours = partial(mm.reconstruct_by_dilation, marker, mask, mm.square(3))
    return mask, ours, "DIPlib", partial(dip.MorphologicalReconstruction, marker, mask, 2), 4


def holes() -> Case:
    image = harness.mixed()
    return image, partial(mm.fill_holes, image, mm.cross()), "DIPlib", partial(dip.FillHoles, image, 1), 2


def border() -> Case:
    image = harness.mixed()
    return (
        image,
        partial(mm.clear_border, image, mm.square(3)),
        "DIPlib",
        partial(dip.EdgeObjectsRemove, image, 2),
        2,
    )


def thinning() -> Case:
    """scikit-image thins by other patterns, so its skeleton is another one."""
    image = harness.mixed()
    ours = partial(mm.thinning_skeleton, image, mm.pattern("0 0 0; . 1 .; 1 1 1"))
    return image, ours, "scikit-image", partial(skimage.morphology.skeletonize, image), 15


CASES: dict[str, Callable[[], Case]] = {
    "reconstruction, 8-bit": partial(reconstruction, "uint8"),
    "reconstruction, float": partial(reconstruction, "float32"),
    "fill holes, binary": holes,
    "clear border, binary": border,
    "thinning skeleton": thinning,
}


def compare() -> bool:
    rows, holds = [], True
    for name, case in CASES.items():
        image, ours, peer, theirs, target = case()
        if case is not thinning and not np.array_equal(ours(), theirs()):
            raise SystemExit(f"{name}: the result differs from {peer}'s")
        times = harness.best_times({"ours": ours, "peer": theirs, "copy": image.copy})
        speed_up, copies = times["peer"] / times["ours"], times["ours"] / times["copy"]
        holds &= speed_up >= target
        shown = map(harness.milliseconds, (times["ours"], times["peer"]))
        rows.append((name, peer, *shown, harness.ratio(speed_up), f"{target}×", harness.ratio(copies)))
    harness.print_table(("job", "peer", "ours, ms", "peer, ms", "speed-up", "target", "copies"), rows)
    return holds


if __name__ == "__main__":
    harness.main(__doc__, {"peers": compare})
