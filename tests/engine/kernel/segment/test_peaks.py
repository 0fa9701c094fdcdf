import numpy as np
import pytest
from numpy.testing import assert_array_equal

from morphloom import nodes as mm
from support.scenes import either_way, grey

__all__ = ["either_way"]


@pytest.mark.parametrize("dtype", ["uint8", "float32"])
@pytest.mark.parametrize("h", [0, 1, 2.5, 30])
def test_flooding_the_tops_gives_the_regional_maxima_of_h_maxima(dtype, h, either_way):
    for seed in range(3):
        image = grey((15, 18), seed, top=12).astype(dtype)
        assert_array_equal(mm.extended_maxima(image, h), mm.regional_maxima(mm.h_maxima(image, h)))


def test_a_peak_does_not_count_if_it_reaches_the_rim_of_a_higher_top():
    assert mm.extended_maxima(np.uint8([[0, 9, 7, 6, 8, 0]]), 2).astype(int).tolist() == [[0, 1, 1, 0, 0, 0]]


def test_peaks_that_rounding_makes_equal_both_count():
    image = np.float32([[-np.inf, 1, 0, 2, -np.inf]])
    assert_array_equal(mm.extended_maxima(image, 1e9), np.isfinite(image))
