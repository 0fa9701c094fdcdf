"""Filtering by removing nodes of a tree, under the direct and the subtractive rule (Urbach and others, 2007)."""

import numpy as np

from ..pixels.lattice import bounds
from .passes import Tree, add_downwards, inherited, painted, raise_upwards

_LOW_HALF = 2**32 - 1


def filtered(tree: Tree, kept: np.ndarray, *, subtractive: bool = False) -> np.ndarray:
    """The image in which each pixel has the level of the smallest kept region that holds it.

    Under the subtractive rule, a kept region also loses the steps of the removed ones around it.
    """
    values = _without_removed_steps(tree, kept) if subtractive else tree.values
    return painted(inherited(values, kept, tree.parents, tree.nodes.size), tree.nodes)


def under_leaves(tree: Tree, leaves: np.ndarray) -> np.ndarray:
    """The image of only those regions that hold one of the `leaves`, which is the reconstruction from them."""
    kept = np.zeros(len(tree.parents), np.uint8)
    kept[leaves] = 1
    return filtered(tree, raise_upwards(kept, tree.parents, tree.nodes.size).view(bool))


def _without_removed_steps(tree: Tree, kept: np.ndarray) -> np.ndarray:
    """The levels under the subtractive rule. On the tree of shapes they may leave the pixel type, and so saturate."""

    def lowered(values: np.ndarray) -> np.ndarray:
        steps = painted(values, tree.parents)
        steps -= values
        steps *= ~kept
        values += add_downwards(steps, tree)
        return values

    dtype = tree.values.dtype
    if dtype.kind == "f":
        limits = np.finfo(dtype)
        return lowered(tree.values.astype(float)).clip(limits.min, limits.max).astype(dtype, copy=False)
    bottom, top = map(int, bounds(dtype))
    if dtype.itemsize < 8:
        return lowered(tree.values.astype(float)).clip(bottom, top).astype(dtype)
    # A float holds neither 64 bits nor their sums, so the two halves are worked out apart.
    high = lowered((tree.values >> 32).astype(float)).astype(np.int64)
    low = lowered((tree.values & _LOW_HALF).astype(float)).astype(np.int64)
    high += low >> 32
    values = ((high << 32) | (low & _LOW_HALF)).view(dtype)
    values[high < bottom >> 32], values[high > top >> 32] = bottom, top
    return values
