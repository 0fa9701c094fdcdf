import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.pixels.bits import Bits
from morphloom.engine.kernel.runtime import threads
from morphloom.engine.kernel.segment import components
from support.scenes import blobs, either_way

__all__ = ["either_way"]


@pytest.mark.parametrize("shape", [(17, 70), (5, 4, 13)])
@pytest.mark.parametrize("connectivity", [1, 2, 3])
def test_threads_join_their_seams(shape, connectivity, either_way, monkeypatch):
    monkeypatch.setattr(threads, "_threads", 3)
    monkeypatch.setattr(components, "_STEPS_WORTH_SHARING", 1)
    matrix = ndimage.generate_binary_structure(len(shape), connectivity)
    for share in (0.15, 0.4, 0.6):
        image = np.random.default_rng(0).random(shape) < share
        runs, numbers = components.labelled_runs(image, Element(matrix))
        assert_array_equal(runs.painted(numbers), ndimage.label(image, matrix)[0])


def test_a_plane_has_the_same_labels_by_runs_and_by_opencv(either_way, monkeypatch):
    monkeypatch.setattr(components, "_SMALL_PLANE", 0)
    for image in (blobs((40, 70), share=0.9), np.indices((40, 70)).sum(axis=0) % 3 == 0):
        want = ndimage.label(image, np.ones((3, 3)))[0]
        assert_array_equal(components.label(image), want)
        assert_array_equal(components.label(Bits.pack(image)), want)
        assert_array_equal(components.area_opening(image, 20), image & (np.bincount(want.ravel()) >= 20)[want])


@pytest.mark.parametrize("column", [5, 63])
@pytest.mark.parametrize("step", [-1, 0, 1, 2])
def test_diagonal_contacts_count_across_words(column, step, either_way):
    volume = np.zeros((2, 2, 70), bool)
    volume[0, 0, column] = volume[1, 1, column + step] = True
    for turned in (volume, volume[::-1]):
        assert components.label(turned).max() == (2 if step == 2 else 1)
