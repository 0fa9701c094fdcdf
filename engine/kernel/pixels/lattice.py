"""The pixel types, and the two ends of each."""

from functools import cache
from typing import Any, Literal

import numpy as np

Border = Literal["neutral", "zero", "periodic"]


@cache
def bounds(dtype: np.dtype) -> tuple[Any, Any]:
    """The bottom and top values of a pixel type."""
    if dtype.kind == "b":
        return False, True
    if dtype.kind == "f":
        return -np.inf, np.inf
    return np.iinfo(dtype).min, np.iinfo(dtype).max


def neutral_value(dtype: np.dtype, *, maximum: bool) -> Any:
    """The value that changes no maximum, which is the bottom one, or that changes no minimum, which is the top one."""
    bottom, top = bounds(dtype)
    return bottom if maximum else top
