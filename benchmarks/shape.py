"""Skeletons and local thickness of a 160³ rock beside their peers, and every shape node on 4 megapixels."""

from collections.abc import Callable
from functools import partial
from typing import Any

import localthickness
import numpy as np
import scipy.ndimage
import skimage.morphology

from morphloom import nodes as mm

from . import harness


def porous(shape: tuple[int, ...], sigma: float) -> np.ndarray:
    """Smoothed noise, of which half is pore space."""
    return scipy.ndimage.gaussian_filter(np.random.default_rng(0).random(shape, np.float32), sigma) > 0.5


def peers() -> bool:
    rock = porous((160,) * 3, 4)
    if not mm.homotopic(mm.skeletonize(rock), rock):
        raise SystemExit("The skeleton has another topology than the rock.")
    cases = [
        ("skeleton of a volume", mm.skeletonize, "scikit-image", skimage.morphology.skeletonize, 10),
        ("local thickness", mm.local_thickness, "localthickness", localthickness.local_thickness, 2),
    ]
    rows, holds = [], True
    for job, our_way, peer, their_way, target in cases:
        ours, theirs = harness.best_times({0: partial(our_way, rock), 1: partial(their_way, rock)}, budget=1).values()
        holds &= theirs / ours >= target
        rows.append((job, peer, *map(harness.milliseconds, (ours, theirs)), harness.ratio(theirs / ours), f"{target}×"))
    harness.print_table(("job", "peer", "ours, ms", "peer, ms", "speed-up", "target"), rows)
    return holds


def _at_defaults(mask: np.ndarray) -> dict[str, Callable[[], Any]]:
    markers = np.zeros(mask.shape, np.int32)
    markers.flat[np.random.default_rng(0).choice(mask.size, 4000, replace=False)] = np.arange(1, 4001)
    labels, skeleton = mm.expand_labels(markers, np.inf) * mask, mm.skeletonize(mask)
    names = {
        "erode_labels dilate_labels open_labels close_labels convex_hulls merge_touching_labels": [labels],
        "filter_labels_by_mask": [labels, skeleton],
        "geodesic_diameter": [labels],
        "skeletonize local_thickness opening_transform measure_densities": [mask],
        "measure_branches": [skeleton, mask],
        "prune_branches": [skeleton],
    }
    return {name: partial(getattr(mm, name), *inputs) for group, inputs in names.items() for name in group.split()}


def defaults() -> bool:
    """Each node on a porous plane and a porous volume. Those for labels get it cut into about 4,000 objects."""
    plane, volume = _at_defaults(porous((2048, 2048), 8)), _at_defaults(porous((160,) * 3, 4))
    seconds = {name: [harness.best_time(jobs[name], rounds=2) for jobs in (plane, volume)] for name in plane}
    rows = ((f"`{name}`", *map(harness.milliseconds, times)) for name, times in seconds.items())
    harness.print_table(("node", "2048², ms", "160³, ms"), rows)
    return max(map(max, seconds.values())) < 1


if __name__ == "__main__":
    harness.main(__doc__, {"peers": peers, "defaults": defaults})
