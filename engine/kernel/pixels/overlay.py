"""Laying the colours of labels over a picture."""

from collections.abc import Sequence

import numpy as np

from ..runtime.cancellation import check_cancelled
from ..runtime.threads import run_in_parts
from .label_colours import label_colours

_PIECE = 2**17  # pixels, whose floats stay in the cache


def overlaid(planes: Sequence[np.ndarray], labels: np.ndarray, opacity: float, edges: np.ndarray | None) -> np.ndarray:
    """An 8-bit picture in which each object is tinted, and has its full colour on `edges`.

    `planes` are the red, green and blue beneath, as uint8 or as float32 from 0 to 255.
    """
    picture = np.empty((labels.size, 3), np.uint8)
    flat_planes, names = [plane.reshape(-1) for plane in planes], labels.ravel()
    flat_edges = None if edges is None else edges.ravel()
    few = names.min() >= 0 and names.max() < min(names.size, _PIECE)
    palette = label_colours(np.arange(int(names.max()) + 1)).T.copy() if few else None

    def blend(piece: slice) -> None:
        inside = np.flatnonzero(names[piece] != 0)
        objects = names[piece].take(inside)
        colours = label_colours(objects).T if palette is None else palette.take(objects.astype(np.intp), axis=1)
        weights = np.float32(opacity)
        if flat_edges is not None:
            weights = np.maximum(flat_edges[piece].take(inside), weights)
        for channel, plane in enumerate(flat_planes):
            beneath = plane[piece].take(inside).astype(np.float32, copy=False)
            shown = (plane[piece] if plane.dtype == np.uint8 else np.rint(plane[piece])).astype(np.uint8)
            shown[inside] = np.rint(beneath + (colours[channel] - beneath) * weights).astype(np.uint8)
            picture[piece, channel] = shown

    def blend_pieces(first: int, last: int) -> None:
        for start in range(first, last, _PIECE):
            check_cancelled()
            blend(slice(start, min(start + _PIECE, last)))

    run_in_parts(blend_pieces, names.size, 1 + names.size // _PIECE)
    return picture.reshape(*labels.shape, 3)
