import numpy as np
import pytest
from numpy.testing import assert_array_equal

from morphloom.engine.kernel.pixels.bits import Bits
from morphloom.engine.kernel.pixels.runs import Runs
from support.scenes import either_way

__all__ = ["either_way"]


def test_runs_are_the_stretches_of_each_row(either_way):
    runs = Runs.of(np.array([[1, 1, 0, 1], [0, 0, 0, 0], [1, 0, 1, 1]], bool))
    assert (runs.rows.tolist(), runs.starts.tolist()) == ([0, 0, 2, 2], [0, 3, 0, 2])
    assert (runs.places.tolist(), runs.lengths.tolist()) == ([0, 3, 8, 10], [2, 1, 1, 2])
    assert runs.painted(np.int32([5, 6, 7, 8])).tolist() == [[5, 5, 0, 6], [0, 0, 0, 0], [7, 0, 8, 8]]


@pytest.mark.parametrize("shape", [(3, 1), (4, 63), (4, 64), (2, 3, 65), (3, 300)])
@pytest.mark.parametrize("share", [0, 0.5, 0.99, 1])
def test_painting_the_runs_gives_the_image_back(shape, share, either_way):
    image = np.random.default_rng(0).random(shape) < share
    for runs in (Runs.of(image), Runs.of(Bits.pack(image)), Runs.of_single_pixels(image)):
        assert_array_equal(runs.painted(np.ones(len(runs), np.int32)), image)
