import tracemalloc

import numpy as np
import pytest

from morphloom.engine.kernel.runtime import buffers

BYTE = np.dtype(np.uint8)


@pytest.mark.parametrize("shape", [(601, 607), (6000, 6000)])
def test_memory_is_reused_only_once_no_view_of_it_is_left(shape, monkeypatch):
    monkeypatch.setattr(buffers, "_LARGE_KEPT_SECONDS", 10)
    corner = buffers.empty(shape, BYTE)[:2, :2].view(np.int8)
    corner[:] = 7
    second = buffers.empty(shape, BYTE)
    assert not np.may_share_memory(corner, second)
    del corner
    assert buffers.empty(shape, BYTE)[1, 1] == 7
    del second
    buffers.release()


def test_what_is_kept_is_bounded():
    tracemalloc.start()
    for side in range(2000, 2040):
        buffers.empty((side, side), BYTE)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 2**25 + 2**20
