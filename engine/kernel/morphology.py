"""Erosion and dilation: ε(f)(p) = min f(p + q) − g(q) and δ(f)(p) = max f(p − q) + g(q), over the members q."""

from typing import get_args

import numpy as np

from .algorithms.table import ALGORITHMS
from .bits import Pixels, unpacked
from .context import report_algorithm
from .element import Element
from .errors import MorphloomError, did_you_mean
from .lattice import Border, bounds
from .window import Window, triple, window_of


def erode(image: Pixels, element: Element, border: Border = "neutral", algorithm: str = "auto") -> np.ndarray:
    """The erosion as a new array. A 2-D element works on a volume plane by plane."""
    return unpacked(_extreme(image, element, False, border, algorithm))


def dilate(image: Pixels, element: Element, border: Border = "neutral", algorithm: str = "auto") -> np.ndarray:
    """The dilation as a new array. A 2-D element works on a volume plane by plane."""
    return unpacked(_extreme(image, element, True, border, algorithm))


def erode_pixels(image: Pixels, element: Element, border: Border = "neutral", algorithm: str = "auto") -> Pixels:
    """Like `erode`, but a binary result may stay packed for the next operator."""
    return _extreme(image, element, False, border, algorithm)


def dilate_pixels(image: Pixels, element: Element, border: Border = "neutral", algorithm: str = "auto") -> Pixels:
    """Like `dilate`, but a binary result may stay packed for the next operator."""
    return _extreme(image, element, True, border, algorithm)


def _extreme(pixels: Pixels, element: Element, maximum: bool, border: Border, algorithm: str) -> Pixels:
    image = unpacked(pixels)
    if border not in get_args(Border):
        raise MorphloomError(f"There is no border '{border}'.{did_you_mean(border, get_args(Border))}")
    if element.ndim > image.ndim:
        raise MorphloomError("A 3-D element needs a 3-D image.")
    name = "translation" if algorithm in ("auto", "opencv", "chords", "packed", "decomposition") else algorithm
    entry = ALGORITHMS[name]
    window = window_of(element, maximum)
    if objection := entry.objection(maximum, image.dtype, window is None or window.heights is None):
        raise MorphloomError(f"The algorithm '{name}' {objection}. Choose another, or 'auto'.")
    report_algorithm(name)
    if window is not None and window.heights is not None and image.dtype == bool:
        window = Window.around(window.heights > -1, window.low)
    if window is None:
        return np.full(image.shape, bounds(image.dtype)[not maximum], image.dtype)
    shape = triple(image.shape)
    volume = image.reshape(shape)
    if border == "neutral":
        window = window.within(shape)
        if window is None:
            return np.full(image.shape, bounds(image.dtype)[not maximum], image.dtype)
        return entry.run(volume, window, maximum).reshape(image.shape)
    window = window.folded(shape, border == "periodic")
    pads = [(max(0, -low), max(0, high)) for low, high in zip(window.low, window.high, strict=True)]
    result = entry.run(np.pad(volume, pads, "wrap" if border == "periodic" else "constant"), window, maximum)
    box = tuple(slice(before, before + side) for (before, _), side in zip(pads, shape, strict=True))
    return result[box].copy().reshape(image.shape)
