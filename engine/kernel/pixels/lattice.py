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
