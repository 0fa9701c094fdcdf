"""Binary images at 64 pixels a word: a shift and an AND, or an OR, do 64 pixels at once, and a vector several words.

The element is decomposed as for `decomposition`, so a square of side n costs O(log n) passes over an eighth of the
image's bytes. The result stays packed for the next operator.

R. van den Boomgaard and R. van Balen, "Methods for fast morphological image transforms using bitmapped binary
images", CVGIP: Graphical Models and Image Processing 54(3), 1992.
"""

from dataclasses import replace

from ...elements.window import Window
from ...pixels.bits import conversion_seconds
from ..problem import Method, Problem
from ..sweep.methods import sweep_methods
from ..sweep.recipe import Recipe
from . import chords, decomposition

MOST_SEARCHED = 200_000
"""Past this many members, searching for a decomposition takes longer than it saves."""


def methods(problem: Problem) -> list[Method]:
    """The compiled and the interpreted way to solve a binary problem on packed words."""
    methods = sweep_methods("packed", _recipe, problem, bits=True)
    if problem.arrives_packed or not problem.may_leave_packed:
        return methods
    # An image that came as an array may well have to be unpacked after all.
    return [replace(m, seconds=m.seconds + conversion_seconds(problem.pixels, bool(m.compiled))) for m in methods]


def _recipe(window: Window) -> Recipe:
    return decomposition.recipe(window) if window.solid or window.count <= MOST_SEARCHED else chords.recipe(window)
