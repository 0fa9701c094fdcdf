"""From objects to numbers."""

import numpy as np

from ..engine.nodetype import node
from ..engine.values import Image, check_same_grid


@node(family="Measure", title="RMSE", aliases=["root mean square error", "mean_squared_error", "difference", "psnr"])
def rmse(a: Image, b: Image) -> float:
    """How far two images are apart: the root of the mean of (a − b)², in grey levels.

    >>> mm.rmse(np.array([[0, 0]], np.uint8), np.array([[3, 3]], np.uint8))
    3.0
    """
    check_same_grid(a, b)
    errors = np.subtract(a.array, b.array, out=np.zeros(a.array.shape), where=a.array != b.array, dtype=float)
    return float(np.sqrt(np.mean(errors**2)))
