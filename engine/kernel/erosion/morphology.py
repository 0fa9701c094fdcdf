"""Erosion and dilation: ε(f)(p) = min f(p + q) − g(q) and δ(f)(p) = max f(p − q) + g(q), over the members q."""

from collections.abc import Callable
from functools import lru_cache, partial
from math import prod
from typing import NamedTuple, get_args

import numpy as np

from ...errors import MorphloomError, did_you_mean
from ..elements.element import Element
from ..elements.window import Triple, Window, triple, window_of
from ..pixels.bits import Bits, Pixels, unpacked
from ..pixels.lattice import Border, neutral_value
from ..runtime.cancellation import check_cancelled
from ..runtime.remarks import report_algorithm, warn
from ..runtime.threads import thread_count
from . import planner
from .algorithms.choices import ALGORITHMS
from .problem import Problem


class _Operator(NamedTuple):
    run: Callable[[Pixels], Pixels]
    choice: planner.ChosenMethods | None = None


def erode(image: Pixels, element: Element, border: Border = "neutral", algorithm: str = "auto") -> np.ndarray:
    """The erosion as a new array. A 2-D element works on a volume plane by plane."""
    return unpacked(_operator_for(image, element, border, algorithm, maximum=False, may_leave_packed=False).run(image))


def dilate(image: Pixels, element: Element, border: Border = "neutral", algorithm: str = "auto") -> np.ndarray:
    """The dilation as a new array. A 2-D element works on a volume plane by plane."""
    return unpacked(_operator_for(image, element, border, algorithm, maximum=True, may_leave_packed=False).run(image))


def erode_pixels(image: Pixels, element: Element, border: Border = "neutral", algorithm: str = "auto") -> Pixels:
    """Like `erode`, but a binary result may stay packed for the next operator."""
    return _operator_for(image, element, border, algorithm, maximum=False, may_leave_packed=True).run(image)


def dilate_pixels(image: Pixels, element: Element, border: Border = "neutral", algorithm: str = "auto") -> Pixels:
    """Like `dilate`, but a binary result may stay packed for the next operator."""
    return _operator_for(image, element, border, algorithm, maximum=True, may_leave_packed=True).run(image)


def estimated_seconds(image: Pixels, element: Element, dilation: bool, border: Border = "neutral") -> float:
    """The planner's estimate for what `auto` would run now."""
    choice = _operator_for(image, element, border, "auto", maximum=dilation, may_leave_packed=True).choice
    return 0 if choice is None else choice.seconds()


def check_fit(shape: tuple[int, ...], dtype: np.dtype, element: Element) -> None:
    """Refuse an array that is no image, or an element with more dimensions than the image."""
    if len(shape) not in (2, 3):
        raise MorphloomError(f"An image has 2 or 3 dimensions, not {len(shape)}.")
    if dtype.kind not in "biu" and dtype.name not in ("float32", "float64"):
        raise MorphloomError(f"Pixels of type {dtype} are not supported. Convert them to integers, float32 or float64.")
    if element.ndim > len(shape):
        raise MorphloomError("The element is 3-D and the image is 2-D. Use a 2-D element, such as a disk or a square.")


def _operator_for(
    image: Pixels, element: Element, border: Border, algorithm: str, *, maximum: bool, may_leave_packed: bool
) -> _Operator:
    packing = isinstance(image, Bits), may_leave_packed
    return _operator(element, maximum, border, algorithm, image.shape, image.dtype, packing, thread_count())


@lru_cache(maxsize=512)
def _operator(
    element: Element,
    maximum: bool,
    border: Border,
    algorithm: str,
    shape: tuple[int, ...],
    dtype: np.dtype,
    packing: tuple[bool, bool],
    threads: int,
) -> _Operator:
    """All that can be settled without the pixels, so that a repeated call goes straight to work."""
    check_fit(shape, dtype, element)
    if not dtype.isnative:
        native = dtype.newbyteorder("=")
        operator = _operator(element, maximum, border, algorithm, shape, native, packing, threads)
        return _Operator(lambda image: operator.run(unpacked(image).astype(native)), operator.choice)
    if border not in get_args(Border):
        raise MorphloomError(f"There is no border '{border}'.{did_you_mean(str(border), get_args(Border))}")
    window = window_of(element.reflected() if maximum else element)
    _check_algorithm(algorithm, maximum, dtype, window is None or window.heights is None)

    truncated = False
    if window is not None and window.heights is not None and dtype.kind != "f":
        truncated = bool(np.any(window.heights[window.matrix] % 1))
        window = _for_whole_pixels(window, window.heights, dtype)
    volume, neutral = triple(shape), neutral_value(dtype, maximum=maximum)
    if window is not None and prod(shape):
        window = window.within(volume) if border == "neutral" else window.folded(volume, border == "periodic")
    if window is None or not prod(shape):
        return _Operator(lambda _: np.full(shape, neutral, dtype))

    if border == "periodic":
        margins = [(max(0, -low), max(0, high)) for low, high in zip(window.low, window.high, strict=True)]
        wider = triple([side + sum(margin) for side, margin in zip(volume, margins, strict=True)])
        problem = Problem(
            wider, dtype, window, maximum, neutral, arrives_packed=False, may_leave_packed=False, threads=threads
        )
        choice = planner.choose(problem, algorithm)
        return _Operator(partial(_periodic, partial(_run, choice, truncated), volume, margins), choice)
    problem = Problem(volume, dtype, window, maximum, neutral if border == "neutral" else 0, *packing, threads)
    choice = planner.choose(problem, algorithm)
    return _Operator(partial(_run, choice, truncated), choice)


def _check_algorithm(algorithm: str, maximum: bool, dtype: np.dtype, flat: bool) -> None:
    if algorithm == "auto":
        return
    if algorithm not in ALGORITHMS:
        hint = did_you_mean(str(algorithm), ["auto", *ALGORITHMS]) or " Use 'auto'."
        raise MorphloomError(f"There is no algorithm '{algorithm}'.{hint}")
    if objection := ALGORITHMS[algorithm].objection(maximum, dtype, flat):
        able = ", ".join(name for name, entry in ALGORITHMS.items() if not entry.objection(maximum, dtype, flat))
        raise MorphloomError(f"The algorithm '{algorithm}' {objection}. Choose from: auto, {able}.")


def _for_whole_pixels(window: Window, heights: np.ndarray, dtype: np.dtype) -> Window | None:
    """With whole heights. On a binary image these come down to which members count."""
    heights = np.trunc(heights)
    if dtype.kind == "b":
        return Window.around(heights >= 0, window.low)
    return Window(window.matrix, window.low, heights if heights[window.matrix].any() else None)


def _run(choice: planner.ChosenMethods, truncated: bool, image: Pixels) -> Pixels:
    check_cancelled()
    if truncated:
        warn("The element's heights were cut to whole numbers, as the image's are. Convert it to float to keep them.")
    method = choice.method()
    report_algorithm(method.algorithm)
    return method.run(image)


def _periodic(
    operator: Callable[[Pixels], Pixels], volume: Triple, margins: list[tuple[int, int]], image: Pixels
) -> np.ndarray:
    result = unpacked(operator(np.pad(unpacked(image).reshape(volume), margins, "wrap")))
    inner = tuple(slice(before, before + side) for (before, _), side in zip(margins, volume, strict=True))
    return np.ascontiguousarray(result[inner]).reshape(image.shape)
