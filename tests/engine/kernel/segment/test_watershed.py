import heapq
from itertools import count

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from morphloom.engine.kernel.elements.grid import all_neighbours, face_neighbours
from morphloom.engine.kernel.segment import watershed
from support.scenes import blobs, either_way, grey

__all__ = ["either_way"]


def flooded(image, markers, mask, element):
    """The lowest pixel goes first, then the one that came first. Nothing counts as lower than the flood."""
    labels, turn = markers * mask, count()
    queue = [(image[p], next(turn), p) for p in map(tuple, np.argwhere(labels))]
    heapq.heapify(queue)
    while queue:
        level, _, p = heapq.heappop(queue)
        for q in map(tuple, p + element.offsets):
            if min(q) >= 0 and np.less(q, image.shape).all() and mask[q] and not labels[q]:
                labels[q] = labels[p]
                heapq.heappush(queue, (max(level, image[q]), next(turn), q))
    return labels


@pytest.mark.parametrize(("shape", "dtype"), [((44, 46), "float32"), ((5, 9, 11), "uint8")])
@pytest.mark.parametrize("neighbours", [face_neighbours, all_neighbours])
def test_components_flood_apart_as_they_do_together(shape, dtype, neighbours, either_way, monkeypatch):
    rng = np.random.default_rng(0)
    image, mask, element = grey(shape, seed=1, top=6).astype(dtype), blobs(shape, share=0.3), neighbours(len(shape))
    markers = rng.integers(1, 50, shape, np.int32) * (rng.random(shape) < 0.05)
    with_lines = watershed.watershed(image, markers, mask, element, lines=True)
    monkeypatch.setattr(watershed, "_BATCH_PIXELS", 70)
    monkeypatch.setattr(watershed, "_SLAB_PIXELS", 100)
    assert_array_equal(watershed.watershed(image, markers, mask, element), flooded(image, markers, mask, element))
    assert_array_equal(watershed.watershed(image, markers, mask, element, lines=True), with_lines)


def test_an_empty_mask_is_not_flooded(either_way):
    assert not watershed.watershed(np.ones((3, 3), np.uint8), np.ones((3, 3), np.int32), np.zeros((3, 3), bool)).any()
