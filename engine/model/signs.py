"""Elements and patterns as Python programs meet them: `mm.Element`, with its operator signs, and `mm.Pattern`.

The kernel's `Element` only holds offsets and heights. `image - B` also has to read an array as an image, colour and
all, which the kernel knows nothing of, so the signs are added here. Every value that enters a node's function, or that
is returned to a caller, passes through `with_signs`.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..errors import MorphloomError
from ..kernel.elements import element, pattern
from ..kernel.minkowski import element_algebra
from ..values.arrays import image_from_array, to_python
from ..values.hexagonal import as_hexagonal, is_hexagonal
from ..values.image import Image
from ..values.morphology import erode_or_dilate
from .conversion import convert
from .ports import Type


class Element(element.Element):
    """A 2-D or 3-D matrix of members and an origin, which may lie anywhere. Immutable.

    Two elements are equal when their offsets and heights are. `image - B` erodes, `image + B` dilates,
    `~B` reflects; between elements `+` and `-` are Minkowski's, `|` and `&` union and intersection, and `n * B` is the
    n-fold sum.
    """

    __array_ufunc__ = None  # makes `array - element` come to __rsub__

    def reflected(self) -> Element:
        """The element turned half round its origin."""
        return with_signs(super().reflected())

    def __invert__(self) -> Element:
        return self.reflected()

    def __add__(self, other: Any) -> Any:
        if isinstance(other, element.Element):
            return _made_from(element_algebra.minkowski_sum(self, other), self, other)
        return self.__radd__(other)

    def __radd__(self, image: Any) -> Any:
        return self._applied_to(image, maximum=True)

    def __sub__(self, other: element.Element) -> Element:
        if not isinstance(other, element.Element):
            return NotImplemented
        return _made_from(element_algebra.minkowski_difference(self, other), self, other)

    def __rsub__(self, image: Any) -> Any:
        return self._applied_to(image, maximum=False)

    def __or__(self, other: element.Element) -> Element:
        if not isinstance(other, element.Element):
            return NotImplemented
        return _made_from(element_algebra.union(self, other), self, other)

    def __and__(self, other: element.Element) -> Element:
        if not isinstance(other, element.Element):
            return NotImplemented
        return _made_from(element_algebra.intersection(self, other), self, other)

    def __mul__(self, n: int) -> Element:
        if not isinstance(n, int | np.integer):
            return NotImplemented
        if n < 0:
            raise MorphloomError(f"An element can be multiplied by a number of at least 0, not {n}.")
        return _made_from(element_algebra.n_fold_sum(self, int(n)), self)

    __rmul__ = __mul__

    def _applied_to(self, given: Any, *, maximum: bool) -> Any:
        """Dilate if `maximum`, and else erode. An `Image` gives an `Image`, and anything else an array."""
        if isinstance(given, np.generic) or not (isinstance(given, list) or hasattr(given, "__array__")):
            return NotImplemented
        is_array = isinstance(given, np.ndarray)
        image = convert(Type("image"), image_from_array(given, volume=self.ndim == 3) if is_array else given)
        result = erode_or_dilate(image, self, "neutral", "auto", maximum=maximum)
        if isinstance(given, Image):
            return result
        array = to_python(result, [given] if is_array else [])
        return array[0] if is_array and given.ndim == 1 else array


class Pattern(pattern.Pattern):
    """A matrix whose cells ask for object (1), background (0) or either (-1), centred on the pixel. Immutable."""

    @cached_property
    def hit(self) -> Element:
        """The cells that must be object."""
        return Element(self.cells == pattern.OBJECT, hexagonal=self.hexagonal)

    @cached_property
    def miss(self) -> Element:
        """The cells that must be background."""
        return Element(self.cells == pattern.BACKGROUND, hexagonal=self.hexagonal)

    def rotated(self, angle: int) -> Pattern:
        """The pattern turned clockwise about the pixel."""
        return with_signs(super().rotated(angle))


def _made_from(result: element.Element, *sources: element.Element) -> Element:
    """An element with its signs, on the hexagonal grid if one that it was made from is."""
    return with_signs(as_hexagonal(result) if is_hexagonal(list(sources)) else result)


def with_signs(value: Any) -> Any:
    """A value in which the kernel's elements and patterns, also those in lists, have become the classes above."""
    if type(value) is list:
        return [with_signs(item) for item in value]
    if type(value) is pattern.Pattern:
        return Pattern(value.cells, hexagonal=value.hexagonal)
    if type(value) is element.Element:
        # Elements are immutable, so the two can share their matrices and what has been worked out from them.
        signed = Element.__new__(Element)
        vars(signed).update(vars(value))
        return signed
    return value
