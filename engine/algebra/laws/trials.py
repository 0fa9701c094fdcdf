"""Made-up images, elements and patterns on which a law is likely to fail if it ever does."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...kernel.elements.element import Element
from ...kernel.elements.pattern import Pattern
from ...kernel.erosion import morphology
from ...kernel.pixels.lattice import bounds
from .operator import DRAWN_REACH

Generator = np.random.Generator
_MOST_PIXELS = 400**2


def random_shape(rng: Generator, ndim: int, reach: int, progress: float) -> tuple[int, ...]:
    """Small at first. Later ones have room for the largest element, and a few for things of unknown size."""
    largest = max(12, 3 * reach + 4) if rng.random() > 0.1 * progress else max(100, 3 * reach)
    largest = min(largest, int(_MOST_PIXELS ** (1 / ndim)))
    top = max(4, round(largest * min(1, 0.2 + 2 * progress)))
    return tuple(int(side) for side in rng.integers(top // 2 if rng.random() < 0.7 else 1, top + 1, ndim))


def random_set(rng: Generator, shape: tuple[int, ...], elements: Sequence[Element]) -> np.ndarray:
    """Noise, blocks, boxes or copies of an element; perhaps speckled, perhaps inverted."""
    style = rng.integers(4)
    if style == 0:
        image = rng.random(shape) < rng.choice([0.03, 0.2, 0.5, 0.5, 0.7])
    elif style == 1:
        block = int(rng.integers(2, max(3, max(shape) // 2)))
        coarse = rng.random([side // block + 2 for side in shape]) < 0.5
        image = coarse[np.ix_(*((np.arange(side) + rng.integers(block)) // block for side in shape))]
    elif style == 2 or not elements:
        image = np.zeros(shape, bool)
        for _ in range(rng.integers(1, 6)):
            image[tuple(slice(*sorted(rng.integers(0, side + 1, 2))) for side in shape)] ^= True
    else:
        image = np.zeros(shape, bool)
        image.flat[rng.integers(image.size, size=rng.integers(1, 4))] = True
        for _ in range(rng.integers(1, 3)):
            element = elements[int(rng.integers(len(elements)))]
            image = morphology.dilate(image, Element(element.matrix, element.origin))
    if rng.random() < 0.3:
        image = image ^ (rng.random(shape) < rng.choice([0.01, 0.1]))
    return ~image if rng.random() < 0.4 else image


def random_image(rng: Generator, shape: tuple[int, ...], dtype: np.dtype, elements: Sequence[Element]) -> np.ndarray:
    if dtype.kind == "b":
        return random_set(rng, shape, elements)
    bottom, top = (0, 255) if dtype.kind == "f" else bounds(dtype)
    if rng.random() < 0.25:
        return rng.integers(bottom, top, shape, np.uint8 if dtype.kind == "f" else dtype, True).astype(dtype)
    # The ends of the range are where sums saturate.
    levels = [
        bottom,
        bottom + 1,
        top - 1,
        top,
        *(bottom + int((top - bottom) * share) for share in rng.random(4) * 0.99),
    ]
    chosen = rng.choice(np.array(levels, dtype), 4)
    return chosen[random_set(rng, shape, elements) + 2 * random_set(rng, shape, elements)]


def random_setting(rng: Generator, family: str, ndim: int) -> Any:
    """A flat element of `ndim` axes with at least one member, or a 3×3 pattern."""
    if family == "pattern":
        return Pattern(rng.choice([-1, -1, 0, 1], (3, 3)))
    matrix = rng.random(rng.integers(1, 2 * DRAWN_REACH + 1, ndim)) < rng.choice([0.4, 0.7, 1])
    matrix.flat[rng.integers(matrix.size)] = True
    return Element(matrix)
