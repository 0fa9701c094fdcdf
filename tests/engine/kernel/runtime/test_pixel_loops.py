import numpy as np
import pytest

from morphloom.engine.kernel.runtime import compile_policy, pixel_loops


def doubled(value):
    return 2 * value


def double_cell(cells, index):
    cells[index] = doubled(cells[index])


def double_all(cells, stop):
    for index in range(len(cells)):
        double_cell(cells, index)


@pytest.mark.parametrize("compiled", [True, False])
def test_a_loop_may_call_helpers_that_call_helpers(compiled):
    cells = np.arange(3)
    with compile_policy.forcing(compiled):
        pixel_loops.run(double_all, cells, steps=3)
    assert cells.tolist() == [0, 2, 4]
