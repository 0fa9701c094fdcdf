import numpy as np
import pytest
from numpy.testing import assert_array_equal

from morphloom.engine.kernel.pixels import depth


@pytest.mark.parametrize(("dtype", "shape"), [("uint8", (9, 8, 9)), ("int8", (600,)), ("int16", (400, 400))])
@pytest.mark.parametrize("result", ["uint16", "float32", "float64"])
def test_a_table_gives_what_the_function_does(dtype, shape, result):
    def function(values):
        return (values.astype(float) / 3 + 20_000).astype(result)

    image = np.random.default_rng(0).integers(0, 2**16, shape).astype(dtype)[::-1]
    assert_array_equal(depth.mapped(image, function), function(image), strict=True)
