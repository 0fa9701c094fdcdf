"""Filters given as Boolean functions."""

from functools import partial
from typing import Any

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.elements.element import Element
from ..engine.kernel.rank import stack_filters
from ..engine.kernel.rank.filters import RankBorder
from ..engine.model.conversion import convert
from ..engine.model.node_type import node
from ..engine.model.ports import Type
from ..engine.values.cautions import labels_only_if_known, warn_if_labels
from ..engine.values.image import Image

_SQUARE: Any = "square(3)"


@node(family="Filters", aliases=["stack filter", "truth table", "lookup table", "lut", "logic", "pbf", "w-operator"])
def boolean_filter(
    image: Image,
    function: str = "e (b + d + f + h) + b d f h",
    element: Element = _SQUARE,
    border: RankBorder = "nearest",
    *,
    table: list[bool] | None = None,
) -> Image:
    """Any Boolean function of the pixels under an element. A positive one also filters grey images, as a stack filter.

    ψ(X)(p) = F(X(p + q₁), X(p + q₂), …). The members are x1, x2, … or a, b, … in raster order, so in the 3×3 square the
    pixel itself is e. An expression has NOT (`~`, `!`, a trailing `'`), AND (`&`, `*`, or no sign), XOR (`^`) and OR
    (`|`, `+`), binding in that order; the words `not`, `and`, `xor` and `or` work too. A truth table lists the results
    from all 0s to all 1s, with x1 as the highest digit.

    A function is positive if it can be written without NOT. On a grey image AND is then the minimum and OR the maximum,
    which is the same as filtering every threshold. The default removes lone pixels and fills pinholes.

    >>> mm.boolean_filter(np.array([[1, 9, 2, 4, 4]], np.uint8), "ab + ac + bc", mm.element("1 1 1")).tolist()
    [[1, 2, 4, 4, 4]]
    >>> mm.boolean_filter(np.array([[0, 0, 1, 1, 0]], bool), "0110", mm.element("1 1")).astype(int).tolist()
    [[0, 0, 1, 0, 1]]

    Args:
        function: an expression such as `(a & b) | ~c`, or a truth table such as `00010111`.
        element: the window.
        border: what lies outside the image: the nearest pixel, zeros, or the image again (`periodic`).
        table: a truth table as a list, which then takes the place of `function`.
    """
    if element.heights is not None:
        raise MorphloomError("A Boolean filter takes a flat element. Use one without heights.")
    if table:
        parsed = stack_filters.BooleanFunction.of_table(np.array(table), len(element))
    else:
        parsed = stack_filters.BooleanFunction.parse(function, len(element))
    if image.dtype.kind != "b" and not parsed.is_positive:
        try:
            image = convert(Type("binary"), image)
        except MorphloomError:
            raise MorphloomError(
                "Only a positive function filters a grey image. Write it without NOT and XOR, or add a Threshold."
            ) from None
    warn_if_labels(image)
    operator = partial(stack_filters.boolean_filter, function=parsed, element=element, border=border)
    return labels_only_if_known(image.map_channels(operator), image)
