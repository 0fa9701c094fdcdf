"""The trees of the last few images, kept so that a new threshold costs only the filtering.

An image is recognised by comparing its pixels with a copy, which takes about a millisecond for 4 megapixels. So it
does not matter where an array comes from, nor whether its owner has changed it since. At most `MOST_IMAGES` images
and `MOST_BYTES` are kept, and the least recently used go first.
"""

import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from . import attributes
from .extinction import Peaks, ranked_peaks
from .max_tree import max_tree
from .passes import Tree
from .tree_of_shapes import tree_of_shapes

T = TypeVar("T")

MOST_IMAGES = 6
MOST_BYTES = 2**29
_BYTES_COMPARED_AT_ONCE = 2**18

_recent: list["ImageTrees"] = []
_lock = threading.Lock()


class ImageTrees:
    """The trees of one image and what has been measured on them, each worked out once. Callers must not change them.

    `offsets` are the neighbours of the max-tree. None stands for the tree of shapes.
    """

    def __init__(self, image: np.ndarray) -> None:
        self.image = np.array(image, order="C")
        self.bytes_held = image.nbytes
        self._results: dict[Hashable, Any] = {}

    def tree(self, offsets: np.ndarray | None) -> Tree:
        if offsets is None:
            return self.once("shapes", lambda: tree_of_shapes(self.image))
        return self.once(("max-tree", offsets.tobytes()), lambda: max_tree(self.image, offsets))

    def attribute(self, tree: Tree, name: str, spacing: Sequence[float]) -> np.ndarray:
        """An attribute of one of this image's trees."""
        return self.once((id(tree), name, *spacing), lambda: attributes.measured(tree, name, spacing))

    def peaks(self, tree: Tree, name: str, spacing: Sequence[float]) -> Peaks:
        """The peaks of one of this image's max-trees, ranked by an attribute."""
        key = "peaks", id(tree), name, *spacing
        return self.once(key, lambda: ranked_peaks(tree, attributes.measured(tree, name, spacing)))

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of `work`, an array or a tuple of arrays, which is done only the first time for a key."""
        if key not in self._results:
            result: Any = work()
            with _lock:
                if self._results.setdefault(key, result) is result:
                    self.bytes_held += sum(part.nbytes for part in (result if isinstance(result, tuple) else [result]))
                _trim()
        return self._results[key]


def trees_of(image: np.ndarray) -> ImageTrees:
    """What is known of an image with these very pixels, which may be nothing yet."""
    with _lock:
        candidates = _recent[::-1]
    found = next((each for each in candidates if _same_pixels(each.image, image)), None) or ImageTrees(image)
    with _lock:
        _recent[:] = [*(each for each in _recent if each is not found), found]
        _trim()
    return found


def forget() -> None:
    """Let go of every tree."""
    with _lock:
        _recent.clear()


def bytes_held() -> int:
    return sum(each.bytes_held for each in _recent)


def _trim() -> None:
    _recent[:] = [each for each in _recent[-MOST_IMAGES:] if each.bytes_held <= MOST_BYTES]
    while bytes_held() > MOST_BYTES:
        del _recent[0]


def _same_pixels(kept: np.ndarray, image: np.ndarray) -> bool:
    """Bit for bit, and band by band so that images that differ are told apart early."""
    if kept.shape != image.shape or kept.dtype != image.dtype:
        return False
    words = f"u{image.itemsize}"
    rows = max(1, _BYTES_COMPARED_AT_ONCE // kept[0].nbytes)
    bands = (slice(top, top + rows) for top in range(0, len(kept), rows))
    return all(np.array_equal(kept[band].view(words), image[band].view(words)) for band in bands)
