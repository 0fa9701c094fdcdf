import errno
import mmap

import cv2
import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.files.images.opening import open_image
from morphloom.engine.kernel.runtime import memory


def in_opencv():
    cv2.resize(np.zeros((1, 1)), (2**27, 2**27))


def in_numpy():
    np.empty(2**60, np.uint8)


def in_llvmlite():
    try:
        raise OSError("libllvmlite.so: failed to map segment from shared object")
    except OSError:
        raise OSError("Could not find/load shared object file 'libllvmlite.so'") from None


@pytest.mark.parametrize("run_out", [in_opencv, in_numpy, in_llvmlite])
def test_every_library_runs_out_with_one_message(run_out):
    @mm.node()
    def greedy() -> int:
        """Asks for too much."""
        return run_out()

    with pytest.raises(mm.MorphloomError, match=r"^There is not enough memory") as caught:
        greedy()
    assert isinstance(caught.value, MemoryError)


@pytest.mark.parametrize("run_out", [in_opencv, in_numpy, in_llvmlite])
def test_a_file_is_not_called_corrupt_for_want_of_memory(run_out, tmp_path):
    mm.write_image(tmp_path / "a.tif", np.zeros((2, 2), np.uint8))
    with pytest.raises(memory.OutOfMemory, match=r"a\.tif: There is not enough memory"), open_image(tmp_path / "a.tif"):
        run_out()


def test_the_compiler_is_not_started_without_room(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOMEM, "no room")

    monkeypatch.setattr(mmap, "mmap", refuse)
    with pytest.raises(memory.OutOfMemory):
        memory.check_room_for_compiler()
