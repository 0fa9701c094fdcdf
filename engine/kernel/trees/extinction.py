"""Extinction values (Vachier and Meyer, 1995): how large an attribute opening each regional maximum survives.

Where peaks meet in the max-tree, the one with the greatest attribute goes on, and each other ends with the attribute
that it has reached. The cost is linear in the nodes.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.pixel_loops import Cells
from .passes import Tree, ascending_order, inherited, run_pass


class Peaks(NamedTuple):
    """The leaves of a max-tree, piece by piece of the image, and the strongest of each piece first.

    Of equally strong peaks the higher comes first, and then the first in raster order.
    """

    leaves: np.ndarray
    extinctions: np.ndarray
    ranks: np.ndarray
    """From 0, within the piece."""


def ranked_peaks(tree: Tree, attribute: np.ndarray) -> Peaks:
    """The peaks by their extinction values for an attribute that grows towards the root."""
    count, pixels = len(tree.parents), tree.nodes.size
    is_leaf = np.ones(count, bool)
    is_leaf[tree.parents] = False
    leaves = np.flatnonzero(is_leaf).astype(np.int32)
    leaves = leaves[np.argsort(tree.first_pixels[leaves])[::-1]]
    leaves = leaves[ascending_order(tree.values[leaves], pixels)[::-1]]

    owners = np.full(count, -1, np.int32)
    owners[leaves] = np.arange(len(leaves))
    extinctions = np.zeros(len(leaves))
    arrays = attribute, tree.parents, owners, np.full(count, -np.inf), extinctions
    run_pass(_let_peaks_compete, *arrays, steps=6 * count, pixels=pixels)
    order = ascending_order(-extinctions, pixels)

    ranks = np.arange(len(leaves), dtype=np.int32)
    is_piece = tree.parents == 0
    if np.count_nonzero(is_piece) > 2:
        # A piece is known by the first pixel of its lowest level, which puts the planes of a volume in order.
        pieces = inherited(tree.first_pixels, is_piece, tree.parents, pixels)[leaves[order]]
        by_piece = ascending_order(pieces, pixels)
        order, pieces = order[by_piece], pieces[by_piece]
        ranks -= np.searchsorted(pieces, pieces).astype(np.int32)
    return Peaks(leaves[order], extinctions[order], ranks)


def strongest(tree: Tree, peaks: Peaks, n: int) -> np.ndarray:
    """Which peaks are among the first n of their piece. A flat piece at the image's least value is no peak."""
    chosen = np.flatnonzero(peaks.ranks < min(n, len(peaks.ranks)))
    return chosen[tree.values[peaks.leaves[chosen]] > tree.values[0]]


def _let_peaks_compete(
    attribute: Cells, parents: Cells, owners: Cells, greatest: Cells, extinctions: Cells, stop: Cells
) -> None:
    """`owners` comes with the number of each leaf's peak, and gets the peak that each other node carries on."""
    for node in range(len(parents) - 1, 0, -1):
        peak, parent, strength = owners[node], parents[node], attribute[node]
        extinctions[peak] = strength
        if strength > greatest[parent] or (strength == greatest[parent] and peak < owners[parent]):
            greatest[parent], owners[parent] = strength, peak
