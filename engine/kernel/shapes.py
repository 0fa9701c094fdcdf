"""The standard elements. Element text such as `disk(3)` may name any function in `SHAPES`."""

from collections.abc import Callable

from .element import Element

SHAPES: dict[str, Callable[..., Element]] = {}
