"""The definition itself: the minimum or maximum of shifted copies of the image.

Costs one read for each member, a vector of pixels at a time.
"""

from functools import lru_cache

import numpy as np

from ...elements.window import Window
from ..sweep.recipe import Recipe, RecipeStep


@lru_cache(maxsize=64)
def recipe(window: Window) -> Recipe:
    """A recipe that reads the image once for each member of the window."""
    if window.heights is None:
        return Recipe([RecipeStep(window.cells)])
    return Recipe([RecipeStep(window.cells, levels=(np.arange(1, window.count + 1), window.heights[window.matrix]))])
