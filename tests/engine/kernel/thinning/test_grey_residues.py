import numpy as np
import pytest
from numpy.testing import assert_array_equal

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime.compile_policy import forcing
from morphloom.engine.kernel.thinning import grey_residues

CASES = [("uint8", (19, 23), "1 1 1; 1 1 1; 1 1 1"), ("float32", (9, 12), "0 0 1; 1 1 0; 0 1 0")]
CASES += [("int16", (2, 7, 8), "0 1 0; 1 1 1; 0 1 0")]


@pytest.mark.parametrize(("few", "sweeps"), [(0, 9), (1, 9), (1, 1)])
@pytest.mark.parametrize(("dtype", "shape", "cells"), CASES)
def test_the_residues_are_those_of_the_subgraphs(dtype, shape, cells, few, sweeps, monkeypatch):
    for name, value in {"_FEW": few, "_MOST_SWEEPS": sweeps, "_PASSES_BETWEEN_CUTS": 2}.items():
        monkeypatch.setattr(grey_residues, name, value)
    image, element = mm.Image(np.random.default_rng(0).integers(0, 40, shape).astype(dtype)), mm.element(cells)
    with forcing(False):
        with mm.literal():
            expected = {1: mm.morphological_skeleton(image, element), None: mm.ultimate_erosion(image, element)}
            expected[3] = mm.conditional_bisector(image, element, 3)
        for n, result in expected.items():
            assert_array_equal(grey_residues.residues(image.array, element, n), result.array, strict=True)


@pytest.mark.parametrize("few", [1 / 32, 1])
def test_the_compiled_pass_gives_the_same(few, monkeypatch):
    monkeypatch.setattr(grey_residues, "_FEW", few)
    image, element = np.random.default_rng(0).random((37, 41), np.float32), mm.element("0 0 1; 1 1 0; 0 1 0")
    with forcing(False):
        expected = grey_residues.residues(image, element, 1)
    with forcing(True):
        assert_array_equal(grey_residues.residues(image, element, 1), expected)
