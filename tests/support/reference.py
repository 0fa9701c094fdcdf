"""Erosion, dilation and rank filters read straight off their definitions. Slow, and shares no code with the kernel."""

import numpy as np


def ends(dtype):
    """The bottom and top values."""
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return -np.inf, np.inf
    return (0, 1) if dtype.kind == "b" else (int(np.iinfo(dtype).min), int(np.iinfo(dtype).max))


def members(element):
    """(offset, height) for each member."""
    for cell in np.argwhere(element.matrix):
        yield cell - element.origin, 0 if element.heights is None else element.heights[tuple(cell)]


def shifted(image, offset, border, neutral=0):
    """The image whose pixel p is image[p + offset]. A short offset applies to the last axes."""
    offset = [0] * (image.ndim - len(offset)) + list(offset)
    inside = np.ones(image.shape, bool)
    index = []
    for grid, step, side in zip(np.indices(image.shape, sparse=True), offset, image.shape, strict=True):
        place = grid + step
        inside &= (place >= 0) & (place < side)
        index.append(place % side if border == "periodic" else place.clip(0, side - 1))
    seen = image[tuple(index)]
    if border in ("neutral", "zero"):
        seen[~inside] = neutral if border == "neutral" else 0
    return seen


def _plus(image, height, fixed):
    if height == 0:
        return image
    if image.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return image + image.dtype.type(height)
    exact = (image.astype(object) + int(height)).clip(*ends(image.dtype)).astype(image.dtype)
    exact[image == fixed] = fixed
    return exact


def erode(image, element, border="neutral"):
    top = ends(image.dtype)[1]
    result = np.full(image.shape, top, image.dtype)
    for offset, height in members(element):
        result = np.minimum(result, _plus(shifted(image, offset, border, top), -height, top))
    return result


def dilate(image, element, border="neutral"):
    bottom = ends(image.dtype)[0]
    result = np.full(image.shape, bottom, image.dtype)
    for offset, height in members(element):
        result = np.maximum(result, _plus(shifted(image, -offset, border, bottom), height, bottom))
    return result


def opening(image, element, border="neutral"):
    return dilate(erode(image, element, border), element, border)


def closing(image, element, border="neutral"):
    return erode(dilate(image, element, border), element, border)


def rank_filter(image, element, rank, border="nearest"):
    """Rank 1 is the largest."""
    seen = np.stack([shifted(image, offset, border) for offset, _ in members(element)])
    seen.sort(axis=0)
    return seen[len(seen) - rank]


def assert_same(got, want):
    """Equal in shape, pixel type and every pixel."""
    np.testing.assert_array_equal(np.asarray(got), want, strict=True)
