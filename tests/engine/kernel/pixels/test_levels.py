import numpy as np
import pytest
from numpy.testing import assert_array_equal

from morphloom.engine.kernel.pixels.levels import levels
from support.scenes import either_way

__all__ = ["either_way"]


@pytest.mark.parametrize("dtype", ["int32", "uint32", "float32", "int64", "uint64", "float64"])
@pytest.mark.parametrize("kinds", [1, 3, 9])
def test_ranks_are_those_of_numpy(dtype, kinds, either_way):
    if dtype.startswith("float"):
        choices = [0.0, -0.0, 1e-42, -1e-42, 2.5, -2.5, -3e38, np.inf, -np.inf]
    else:
        limits = np.iinfo(dtype)
        choices = [7, 0, 5000, limits.max, limits.min, limits.max - 1, limits.min + 1, limits.max // 2, 1]
    values = np.random.default_rng(0).choice(np.array(choices[:kinds], dtype), 200)
    distinct, ranks = np.unique(values, return_inverse=True)
    found, bound = levels(values.reshape(10, 20))
    assert_array_equal(found, ranks.reshape(10, 20))
    assert bound == len(distinct)
