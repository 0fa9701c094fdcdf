import numpy as np

from morphloom.engine.kernel import buffers

SHAPE, DTYPE = (6000, 6000), np.dtype(np.uint8)


def test_memory_is_reused_only_once_no_view_of_it_is_left(monkeypatch):
    monkeypatch.setattr(buffers, "_KEPT_SECONDS", 20)
    monkeypatch.setattr(buffers, "_returns", {})
    corner = buffers.empty(SHAPE, DTYPE)[:2, :2].view(np.int8)
    corner[:] = 7
    second = buffers.empty(SHAPE, DTYPE)
    assert not np.may_share_memory(corner, second)
    del corner
    assert buffers.empty(SHAPE, DTYPE)[1, 1] == 7
