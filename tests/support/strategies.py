"""Hypothesis strategies for images and elements. Pixels come from a drawn seed, which keeps examples cheap."""

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from morphloom.engine.model.signs import Element

from .reference import ends

INTEGERS = ("uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64")
GREY = (*INTEGERS, "float32", "float64")
DTYPES = ("bool", *GREY)

borders = st.sampled_from(["neutral", "zero", "periodic"])
generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def quick(examples=30):
    """Settings for a seeded test with no deadline: `@quick(50)` above `@given`."""
    return settings(
        max_examples=examples, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )


def random_image(rng, shape, dtype):
    """Noise or blocks, with the extremes of the pixel type and their neighbours among the values."""
    dtype = np.dtype(dtype)
    block = int(rng.choice([1, 1, 2, 5]))
    coarse = [-(-side // block) for side in shape]
    if dtype.kind == "b":
        values = rng.random(coarse) < rng.choice([0.03, 0.3, 0.5, 0.8, 0.97])
    else:
        bottom, top = ends(dtype)
        if dtype.kind == "f":
            values, special = rng.normal(0, 100, coarse).astype(dtype), [bottom, top, 0]
        else:
            values = rng.integers(bottom, top, coarse, dtype, endpoint=True)
            special = [bottom, bottom + 1, 0, top - 1, top]
        chosen = rng.random(coarse) < rng.choice([0, 0.03, 0.5, 0.95])
        values[chosen] = rng.choice(np.array(special, dtype), chosen.sum())
    return values[np.ix_(*(np.arange(side) // block for side in shape))]


def shapes(ndim=2, max_side=24):
    return st.tuples(*[st.integers(1, max_side)] * ndim)


@st.composite
def image_lists(draw, count, dtypes=DTYPES, ndim=2, max_side=24):
    """`count` images of one size and pixel type."""
    shape, dtype, rng = draw(shapes(ndim, max_side)), draw(st.sampled_from(dtypes)), draw(generators)
    return [random_image(rng, shape, dtype) for _ in range(count)]


def images(dtypes=DTYPES, ndim=2, max_side=24):
    return image_lists(1, dtypes, ndim, max_side).map(lambda drawn: drawn[0])


def binary_images(ndim=2, max_side=24):
    return images(("bool",), ndim, max_side)


@st.composite
def elements(draw, ndim=2, max_side=5, *, flat=True, empty=False, with_origin=False):
    """Sparse, dense or solid. The origin may lie outside the matrix, unless `with_origin` makes it a member."""
    shape, rng = draw(shapes(ndim, max_side)), draw(generators)
    matrix = rng.random(shape) < rng.choice([0.2, 0.5, 0.85, 1])
    margin = 0 if with_origin else 2
    origin = tuple(int(rng.integers(-margin, side + margin)) for side in shape)
    if rng.random() < 0.3:
        origin = tuple(side // 2 for side in shape)
    if with_origin:
        matrix[origin] = True
    elif empty and rng.random() < 0.1:
        matrix[:] = False
    else:
        matrix.flat[rng.integers(matrix.size)] = True
    reach = rng.choice([2, 40, 300])
    return Element(matrix, origin, None if flat else rng.integers(-reach, reach + 1, shape))
