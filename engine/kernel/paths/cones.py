"""The cones of steps that a path may take: 4 in a plane, and 13 in a volume.

A cone has a main direction, which leads to a neighbour. Its steps differ from that by at most 1 along each axis, and
agree with it along at least one axis on which it moves.
"""

from itertools import product

import numpy as np

from ..elements.element import Element

Direction = tuple[int, ...]


def main_directions(ndim: int) -> list[Direction]:
    """The direction to one of each two opposite neighbours."""
    return [direction for direction in product((-1, 0, 1), repeat=ndim) if direction > (0,) * ndim]


def cone(direction: Direction) -> Element:
    """The steps of a cone, as an element of 3 cells a side. The origin is no member."""
    steps = np.array(list(product((-1, 0, 1), repeat=len(direction))))
    is_near = (abs(steps - direction) <= 1).all(axis=1)
    advances = (steps * direction > 0).any(axis=1)
    return Element((is_near & advances).reshape((3,) * len(direction)))
