"""The definition itself: the minimum or maximum of shifted copies of the image.

Costs one read for each member, a vector of pixels at a time.
"""

from functools import lru_cache

import numpy as np

from ..sweep.plan import Plan, Step
from ..window import Window


@lru_cache(maxsize=64)
def plan(window: Window) -> Plan:
    if window.heights is None:
        return Plan([Step(window.cells)])
    return Plan([Step(window.cells, levels=(np.arange(1, window.count + 1), window.heights[window.matrix]))])
