"""Density and shells, and nodes that show how the algorithms work and compare."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.density import shells as densities
from ..engine.kernel.elements.element import Element
from ..engine.kernel.erosion import race as races
from ..engine.kernel.pixels.lattice import Border
from ..engine.kernel.runtime.remarks import warn
from ..engine.model.node_function import Binary, BinaryArray
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.image import Image
from ..engine.values.table import Table

# West, north and north-west: the density is then the side of the largest square that ends at the pixel.
_ANTERIOR = "1 1 0; 1 1 0; 0 0 0"


@node(family="Algorithms", aliases=["boundary", "machado"])
def directional_contour(image: Binary, adjacency: Element = _ANTERIOR) -> BinaryArray:  # pyright: ignore[reportArgumentType]
    """The object pixels from which one step of the adjacency leads to the background.

    cont(X) = X ∖ (X ⊖ V). The outside counts as background.

    >>> mm.directional_contour(np.array([[0, 1, 1, 1, 0]], bool), mm.element("1 1 0")).astype(int).tolist()
    [[0, 1, 0, 0, 0]]

    Args:
        adjacency: the steps, as members relative to the origin. By default west, north and north-west.
    """
    return densities.directional_contour(image.data, adjacency)


@node(family="Algorithms", aliases=["distance", "erosion transform", "machado"])
def density(image: Binary, adjacency: Element = _ANTERIOR) -> np.ndarray:  # pyright: ignore[reportArgumentType]
    """The fewest steps of the adjacency from each pixel to the background.

    Δ(p) = 1 + min Δ(p + v) over the steps v, and 0 on the background and outside. The cross gives the city-block
    distance and the 3×3 square the chessboard one. The default gives the side of the largest square whose bottom right
    corner is the pixel. The result is 32-bit.

    >>> mm.density(np.array([[0, 1, 1, 1, 0]], bool), mm.element("1 1 0")).tolist()
    [[0, 1, 2, 3, 0]]

    Args:
        adjacency: the steps, as members relative to the origin. By default west, north and north-west.
    """
    return densities.density(image.data, adjacency)


@node(family="Algorithms", aliases=["skeleton", "cascas", "machado"])
def shells(image: Binary, adjacency: Element = _ANTERIOR) -> np.ndarray:  # pyright: ignore[reportArgumentType]
    """The density at the pixels that no denser pixel covers, and 0 elsewhere.

    p is a shell when Δ(p − v) ≤ Δ(p) for every step v. The shells are a compact code for the image: From Shells gives
    it back.

    >>> mm.shells(np.array([[1, 1, 1, 0, 1]], bool), mm.element("1 1 0")).tolist()
    [[0, 0, 3, 0, 1]]

    Args:
        adjacency: the steps, as members relative to the origin. By default west, north and north-west.
    """
    return densities.shells(image.data, adjacency)


@node(family="Algorithms", aliases=["propagate", "machado"])
def from_shells(shells: Image, adjacency: Element = _ANTERIOR) -> BinaryArray:  # pyright: ignore[reportArgumentType]
    """The binary image that a set of shells encodes.

    X = ⋃ p ⊕ (Δ(p) − 1)V over the shells p: a shell of density d covers the pixels fewer than d steps away.

    >>> mm.from_shells(np.array([[0, 0, 3, 0, 1]]), mm.element("1 1 0")).astype(int).tolist()
    [[1, 1, 1, 0, 1]]

    Args:
        shells: the density at each shell, and 0 elsewhere.
        adjacency: the one that the shells were found with.
    """
    if shells.colour:
        raise MorphloomError(f"It needs one channel, but got a {shells}. Give it the Shells of a Channel.")
    return densities.from_shells(shells.data, adjacency)


class Standings(NamedTuple):
    times: Table
    agree: bool


@node(family="Algorithms", aliases=["benchmark", "tournament", "speed", "timing"])
def race(
    image: Image,
    element: Element = "square(15)",  # pyright: ignore[reportArgumentType]
    operation: Literal["erode", "dilate"] = "erode",
    border: Border = "neutral",
    *,
    time_limit: Annotated[float, Range(0.01, slider=10)] = 1,
) -> Standings:
    """Time every algorithm that can erode or dilate this image, and confirm that the results agree.

    The table lists the fastest first, in milliseconds and as a multiple of a plain copy of the image. Each time is the
    best of a few runs, without compiling, which can add several seconds to the first race after installing. Other work
    on the machine, such as another branch of the workflow, slows the runners.

    >>> mm.race(np.eye(9, dtype=np.uint8), mm.square(3)).agree
    True

    Args:
        time_limit: the seconds after which an algorithm is stopped and left without a time.
    """
    channels = [channel.array for channel in image.channels()]
    entries = races.race(channels, element, operation, border, time_limit)
    copy, _ = races.best_time(image.array.copy, math.inf)
    if differing := [entry.algorithm for entry in entries if not entry.agrees]:
        warn(f"The results of {', '.join(differing)} differ from that of auto. This is a bug in Morphloom.")
    seconds = np.array([entry.seconds if math.isfinite(entry.seconds) else math.nan for entry in entries])
    columns = {
        "algorithm": [entry.algorithm for entry in entries],
        "time": (seconds * 1e3).round(3),
        "copies": (seconds / max(copy, 1e-7)).round(1),
        "agrees": [("yes" if entry.agrees else "no") if math.isfinite(entry.seconds) else "" for entry in entries],
        "note": [entry.note for entry in entries],
    }
    return Standings(Table(columns, units={"time": "ms"}), not differing)
