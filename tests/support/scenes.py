"""Seeded images with objects in them, for the analysis tests."""

import numpy as np
import pytest
from scipy import ndimage

from morphloom.engine.kernel.runtime import compile_policy

SHAPES = [(31, 37), (9, 11, 13)]
in_2d_and_3d = pytest.mark.parametrize("shape", SHAPES, ids=["2-D", "3-D"])


@pytest.fixture(params=[False, True], ids=["interpreted", "compiled"])
def either_way(request):
    with compile_policy.forcing(request.param):
        yield


def relief(shape, seed=0, sigma=1.2):
    """Smooth floats from 0 to 1, all different."""
    values = ndimage.gaussian_filter(np.random.default_rng(seed).random(shape), sigma)
    return (values - values.min()) / np.ptp(values)


def grey(shape, seed=0, top=255, dtype=np.uint8):
    return (relief(shape, seed) * top).astype(dtype)


def blobs(shape, seed=0, share=0.35):
    values = relief(shape, seed)
    return values > np.quantile(values, 1 - share)


def structure(ndim, diagonals=True):
    return ndimage.generate_binary_structure(ndim, ndim if diagonals else 1)


def touching_labels(shape, seed=0):
    """Objects that touch, some with holes or in several pieces, and with gaps in their numbers."""
    labels = ndimage.label(blobs(shape, seed, 0.45))[0] * 3 + blobs(shape, seed + 1, 0.3)
    return np.where(np.random.default_rng(seed).random(shape) < 0.03, 0, labels).astype(np.int32)


def discs(shape, centres, radius):
    places = np.moveaxis(np.indices(shape), 0, -1)
    return np.any([((places - centre) ** 2).sum(axis=-1) <= radius**2 for centre in centres], axis=0)
