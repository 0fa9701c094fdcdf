"""The window's Boolean function as a binary decision diagram.

Each inner node reads one pixel of the window and follows its low or high arc, so a window is left as soon as its
value is known. The reduced diagram of an erosion (a conjunction) or a dilation (a disjunction) is one node for each
member, whatever the element. Members are read in a scattered order, since far-apart pixels disagree sooner than
neighbours. The cost is a few nodes a pixel on noise, and the whole element where the answer is a plain region's.

R. Bryant, "Graph-based algorithms for Boolean function manipulation", IEEE Transactions on Computers 35(8), 1986;
for morphology, as surveyed in section 4.1 of A. F. Machado, "Erosões e dilatações morfológicas binárias seqüenciais
rápidas", 2008.
"""

import numpy as np

from ...elements.element import Element
from ...runtime.cancellation import cancel_flag
from ...runtime.compiling import frozen, jit

_FALSE, _TRUE, _ROOT = 0, 1, 2


def _diagram(matrix: np.ndarray, stride: int, erosion: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each node, the offset of the pixel it reads and its (low, high) arcs. Nodes 0 and 1 are the terminals."""
    members = np.random.default_rng(0).permutation(np.argwhere(matrix) @ (stride, 1))
    arcs = np.full((_ROOT + len(members), 2), _FALSE if erosion else _TRUE, np.uint32)
    undecided = arcs[_ROOT:, int(erosion)]
    undecided[:] = np.arange(_ROOT + 1, len(arcs) + 1)
    undecided[-1] = _TRUE if erosion else _FALSE
    return np.concatenate([[0, 0], members]).astype(np.uint64), arcs


@jit
def _walk(
    pixels: np.ndarray, stride: int, reads: np.ndarray, arcs: np.ndarray, out: np.ndarray, stop: np.ndarray
) -> None:
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            if stop[0]:
                return
            corner, node = np.uint64(y * stride + x), np.uint32(_ROOT)
            while node >= _ROOT:
                node = arcs[node, 1] if pixels[corner + reads[node]] else arcs[node, 0]
            out[y, x] = node


def _decide(image: np.ndarray, matrix: np.ndarray, erosion: bool) -> np.ndarray:
    out = np.empty(np.subtract(image.shape, matrix.shape) + 1, bool)
    stride = image.shape[1]
    _walk(frozen(image).ravel(), stride, *_diagram(matrix, stride, erosion), out, cancel_flag())
    return out


def erode(image: np.ndarray, element: Element) -> np.ndarray:
    """The places where the element lies wholly on the object, as `unbordered` lays them out."""
    return _decide(image, element.matrix, erosion=True)


def dilate(image: np.ndarray, element: Element) -> np.ndarray:
    """The whole Minkowski sum of the object and the element, as `unbordered` lays it out."""
    margins = [(side - 1, side - 1) for side in element.matrix.shape]
    return _decide(np.pad(image, margins), np.flip(element.matrix), erosion=False)
