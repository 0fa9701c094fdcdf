"""Component trees and hierarchies: beside their peers, under a dragged slider, and at their defaults."""

from collections.abc import Callable
from functools import partial
from typing import Any

import higra
import numpy as np
import pylena

from morphloom import nodes as mm
from morphloom.engine.kernel.trees import recent

from . import harness

SIDE = 2048


def _afresh(work: Callable[..., Any], *arguments: Any) -> Any:
    recent.forget()
    return work(*arguments)


def _higra_hierarchy(relief: np.ndarray) -> Any:
    graph = higra.get_4_adjacency_graph(relief.shape)
    return higra.watershed_hierarchy_by_dynamics(graph, higra.weight_graph(graph, relief, higra.WeightFunction.max))


def peers() -> bool:
    """Our whole operator beside a peer's tree alone."""
    large, small = harness.fundus(), harness.fundus()[700:1300, 700:1300].copy()
    opening = partial(mm.attribute_opening, attribute="elongation", minimum=0.5)
    cases = [
        ("opening by elongation, 2500²", large, opening, "Pylena", lambda f: pylena.morpho.maxtree(f, 8), 2),
        ("self-dual filter, 600²", small, mm.self_dual_filter, "Pylena", lambda f: pylena.morpho.tos(f, (0, 0)), 0),
        ("hierarchical watershed, 600²", small, mm.hierarchical_watershed, "Higra", _higra_hierarchy, 1),
    ]
    rows, holds = [], True
    for job, image, our_way, peer, their_way, target in cases:
        contenders = {0: partial(_afresh, our_way, image), 1: partial(their_way, image)}
        ours, theirs = harness.best_times(contenders, budget=1).values()
        holds &= theirs / ours >= target
        goal = f"{target}×" if target else "none"
        rows.append((job, peer, *map(harness.milliseconds, (ours, theirs)), harness.ratio(theirs / ours), goal))
    harness.print_table(("job", "peer, tree only", "ours, ms", "peer, ms", "speed-up", "target"), rows)
    return holds


def _first_and_dragged(image: np.ndarray) -> bool:
    """Each node's first call at its defaults, and a later one with its slider moved."""
    sliders = {
        "attribute_opening": "minimum",
        "attribute_closing": "minimum",
        "self_dual_filter": "minimum",
        "keep_peaks": "n",
        "strongest_peaks": "n",
        "hierarchical_watershed": "regions",
        "waterfall": "level",
    }
    others = "extinction_values", "attribute_spectrum", "saliency_map", "compact_watershed", "flat_zones"
    rows, holds = [], True
    for name in (*sliders, *others):
        node = getattr(mm, name)
        first = harness.best_time(partial(_afresh, node, image), rounds=1)
        moved = [partial(node, image, **{sliders[name]: value}) for value in (2, 30) if name in sliders]
        dragged = max((harness.best_time(each, rounds=2) for each in moved), default=0)
        holds &= first < 1 and dragged < 0.05
        rows.append((f"`{name}`", harness.milliseconds(first), harness.milliseconds(dragged) if moved else ""))
    harness.print_table((f"node, on {SIDE}² {image.dtype}", "first call, ms", "new setting, ms"), rows)
    return holds


def defaults() -> bool:
    return _first_and_dragged(harness.fundus(SIDE))


def floats() -> None:
    """The hardest case, in which nearly every pixel is a node. It has no target."""
    image = harness.fundus(SIDE)
    _first_and_dragged(image + np.random.default_rng(0).random(image.shape, np.float32))


if __name__ == "__main__":
    harness.main(__doc__, {"peers": peers, "defaults": defaults, "floats": floats})
