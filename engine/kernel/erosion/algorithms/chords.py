"""The element as horizontal runs, each read off a table of running minima.

The table for one length of chord comes from a shorter one in a pass or two, and serves every chord up to a few times
as long. Bands of rows stream through one table that grows in place, so it stays in the cache.

Costs one or two reads for each chord, whatever its length: a disk's cost goes with its diameter, not its area.

E. R. Urbach and M. H. F. Wilkinson, "Efficient 2-D grayscale morphological transformations with arbitrary flat
structuring elements", IEEE Transactions on Image Processing 17(1), 2008.
"""

from functools import lru_cache

from ...elements.window import Window
from ..sweep.recipe import Recipe, cover_runs


@lru_cache(maxsize=256)
def recipe(window: Window) -> Recipe:
    """A recipe that reads the window as runs of members."""
    return Recipe(cover_runs(*window.chords, (0, 0, 1)))
