"""The shape of objects: their skeletons, branches, thickness and length."""

import math
from typing import Annotated, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.measure import geodesic_diameter as longest_paths
from ..engine.kernel.measure import thickness
from ..engine.kernel.measure.branches import Branches
from ..engine.kernel.measure.objects import numbered
from ..engine.kernel.runtime.remarks import warn
from ..engine.kernel.segment import euclidean
from ..engine.kernel.thinning import curve_skeleton
from ..engine.model.node_function import Binary, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import check_same_size, grey_values, object_labels, spacing, unit
from ..engine.values.image import Image
from ..engine.values.table import Table

Outside = Literal["neutral", "zero"]
_MOST_ROWS = 1_000_000


def _steps(image: Image, calibrated: bool) -> tuple[float, ...]:
    return spacing(image) if calibrated else (1.0,) * image.ndim


def _ratio(length: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """A tortuosity, which is empty where the ends coincide."""
    return np.divide(length, distance, out=np.full(len(length), np.nan), where=distance > 0)


@node(
    family="Topology",
    aliases=["Skeletonize (2D/3D)", "MorphologicalSkeleton", "bwskel", "centre line", "centerline", "medial axis"],
)
def skeletonize(image: Binary) -> Binary:
    """Thin each object to centred lines one pixel thick, in a plane or through a volume.

    The skeleton has the same 8- or 26-connected pieces, holes, tunnels and cavities as the image, and is its own
    skeleton. A cavity keeps a closed sheet round it, so use Fill Holes first where cavities are noise. The outside of
    the image is background. All sides are peeled at one speed in the unit of the pixel size. A stub of one pixel, or
    of two in a volume, is no branch; Prune Branches removes longer ones.

    >>> mm.skeletonize(np.ones((3, 7), bool)).astype(int).tolist()
    [[0, 0, 0, 0, 0, 0, 0], [1, 1, 1, 1, 1, 1, 1], [0, 0, 0, 0, 0, 0, 0]]
    """
    return image.like(curve_skeleton.skeletonize(grey_values(image), spacing(image)))


def _branches(skeleton: Image, steps: tuple[float, ...]) -> Branches:
    branches = Branches(grey_values(skeleton), steps)
    if branches.graph.has_interior:
        warn("The image is more than one pixel thick, so its branches mean little. Put Skeletonize before it.")
    return branches


@node(
    family="Measure",
    aliases=["analyze skeleton", "branch information", "MeasureObjectSkeleton", "tortuosity", "vessels", "skan"],
)
def measure_branches(
    skeleton: Binary, image: Binary | None = None, stride: Annotated[int, Range(1, slider=20)] = 1
) -> Table:
    """A table with a row for each branch of a skeleton: its length, tortuosity, thickness and ends.

    A branch runs from an end point or branch point to the next. Its `kind` is `end` if one end is free, `isolated` if
    both are, `link` if it joins two branch points, and `loop` if it comes back to where it began. `tortuosity` is
    `length` over the straight `distance` between the ends, and is empty for a loop. The thickness at a pixel is twice
    its distance to the background. `skeleton` is the piece's label in Measure Skeleton.

    >>> table = mm.measure_branches(np.array([[1, 1, 1, 1], [0, 1, 0, 0]]))
    >>> table["length"].tolist(), table["kind"].tolist()
    ([1.0, 2.0, 1.0], ['end', 'end', 'end'])

    Args:
        skeleton: lines one pixel thick, as from Skeletonize.
        image: the objects that were thinned, for the thickness columns.
        stride: measure in straight lines of up to this many steps. With 1, the staircase of pixels makes a slanted
            line up to 8% too long, or 13% in a volume; about 5 removes most of that.
    """
    check_same_size(skeleton, image)
    model = skeleton if skeleton.pixel_size or image is None else image
    branches = _branches(skeleton, spacing(model))
    length, distance = branches.length(stride), np.linalg.norm(branches.end - branches.start, axis=1)
    columns = {
        "label": np.arange(1, branches.count + 1),
        "skeleton": branches.piece,
        "kind": np.where(branches.is_loop, "loop", np.array(["link", "end", "isolated"])[branches.free_ends]),
        "length": length,
        "distance": distance,
        "tortuosity": _ratio(length, distance * ~branches.is_loop),
    }
    if image is not None:
        if (skeleton.array & ~grey_values(image)).any():
            raise MorphloomError("The skeleton leaves the objects of 'image'. Wire the image that it was made from.")
        widths = branches.values(2 * euclidean.distance(image.array, spacing(model)))
        columns["mean_thickness"] = widths.mean
        columns["min_thickness"], columns["max_thickness"] = widths.min.astype(float), widths.max.astype(float)
    for name, points in (("start", branches.start), ("end", branches.end)):
        columns |= {f"{name}_{axis}": places for axis, places in zip("xyz", points.T[::-1], strict=False)}
    units = {name: unit(model) for name in columns if name not in ("label", "skeleton", "kind", "tortuosity")}
    return Table(columns, units=units, objects=model.like(branches.labels(), labels=True))


@node(family="Topology", aliases=["prune by length", "remove spurs", "MinBranchLength", "prune ends", "despur"])
def prune_branches(
    skeleton: Binary,
    length: Annotated[float, Range(0, slider=50)] = 5,
    repeat: bool = False,
    *,
    calibrated: bool = True,
) -> Binary:
    """Remove the side branches of a skeleton that are shorter than a length, in a plane or a volume.

    A side branch runs from a branch point to a free end, and goes whole or not at all. No piece or loop is lost: where
    all the branches of a piece are short, the longest stays. Unlike Prune, it does not shorten what it keeps.

    >>> mm.prune_branches(np.array([[1, 1, 1, 1, 1], [0, 0, 1, 0, 0]]), 2).astype(int).tolist()
    [[1, 1, 1, 1, 1], [0, 0, 0, 0, 0]]

    Args:
        skeleton: lines one pixel thick, as from Skeletonize.
        length: the shortest side branch that stays, measured as in Measure Branches.
        repeat: go on with the branches that pruning leaves with a free end, until none is too short.
        calibrated: take the length in the unit of the pixel size, not in pixels.
    """
    while True:
        pruned = _branches(skeleton, _steps(skeleton, calibrated)).pruned(length)
        if not repeat or np.array_equal(pruned, skeleton.array):
            return skeleton.like(pruned)
        skeleton = skeleton.like(pruned)


def _largest_balls(image: Image, metric: str, border: Outside, calibrated: bool) -> np.ndarray:
    array = np.pad(grey_values(image), int(border == "zero"))
    if metric == "euclidean":
        radii = thickness.largest_balls(array, _steps(image, calibrated))
    else:
        radii = thickness.largest_step_balls(array, diagonals=metric == "chessboard")
    return radii[(slice(1, -1),) * image.ndim].copy() if border == "zero" else radii


@node(
    family="Measure",
    aliases=["thickness map", "BoneJ", "trabecular thickness", "pore size", "fibre diameter", "wall thickness"],
)
def local_thickness(image: Binary, border: Outside = "neutral", *, calibrated: bool = True) -> Image:
    """The diameter of the largest disk or ball that holds each pixel and fits in the objects, as float32.

    At p it is twice the greatest d(c) with ‖p − c‖ < d(c), where d is the Euclidean distance to the background
    (Hildebrand and Rüegsegger), exactly. A ball reaches to the centre of a background pixel, so a sheet of 3 or of 4
    pixels measures 4. Where there is no background at all, it is infinite.

    >>> mm.local_thickness(np.array([[0, 1, 1, 1, 0, 1, 0]])).tolist()
    [[0.0, 4.0, 4.0, 4.0, 0.0, 2.0, 0.0]]

    Args:
        border: with "zero", the outside of the image is background; otherwise balls may reach out of the image.
        calibrated: give diameters in the unit of the pixel size, not in pixels.
    """
    return image.like(2 * _largest_balls(image, "euclidean", border, calibrated))


@node(family="Measure", aliases=["pore size distribution", "thickness histogram", "diameter distribution"])
def thickness_distribution(thickness: Image, step: Annotated[float, Range(0, slider=10)] = 0) -> Table:
    """A table of how much of the objects' area or volume has each thickness.

    A row takes the values within half a step of its `thickness`. `fraction` is its share of the objects, and
    `cumulative` the share that is no thicker. The background, which is 0, is left out.

    >>> list(mm.thickness_distribution(np.array([[0, 4, 4, 4, 0, 2]]), 2).rows())
    [(2.0, 1.0, 0.25, 0.25), (4.0, 3.0, 0.75, 1.0)]

    Args:
        thickness: a map in the unit of its pixel size, as from Local Thickness or Opening Transform.
        step: from one row to the next, in that unit; 0 is the width of a pixel.
    """
    values, step = grey_values(thickness), step or spacing(thickness)[-1]
    values = values[values > 0].astype(float)
    if np.isinf(values).any():
        raise MorphloomError("The thickness is infinite, since the image has no background. Check its threshold.")
    # The margin is for float32, so that a value halfway between two rows goes up in every unit.
    rows = np.floor(values / step * (1 + 1e-6) + 0.5)
    first = rows.min() if len(rows) else 0
    if rows.max(initial=0) - first > _MOST_ROWS:
        raise MorphloomError(f"A step of {step:g} would give over {_MOST_ROWS:,} rows. Choose a larger one.")
    counts, size = np.bincount((rows - first).astype(np.int64)), "area" if thickness.ndim == 2 else "volume"
    columns = {
        "thickness": (first + np.arange(len(counts), dtype=float)) * step,
        size: counts * float(math.prod(spacing(thickness))),
        "fraction": counts / max(len(values), 1),
        "cumulative": np.cumsum(counts) / max(len(values), 1),
    }
    units = {"thickness": unit(thickness), size: unit(thickness, thickness.ndim)}
    return Table(columns, units=units, plot=("thickness", "fraction"))


@node(family="Measure", aliases=["opening function", "size transform", "granulometry map", "mmopentransf"])
def opening_transform(
    image: Binary,
    metric: Literal["euclidean", "city-block", "chessboard"] = "euclidean",
    border: Outside = "neutral",
    *,
    calibrated: bool = True,
) -> Image:
    """At each pixel, the radius from which on every opening removes it, as float32.

    The pixels above r are those in the opening by some disk, diamond or square of radius r or more. So one image holds
    all the openings, and its histogram is the pattern spectrum. By disks, it is half the Local Thickness.

    >>> mm.opening_transform(np.array([[0, 1, 1, 1, 0, 1, 1, 0]]), "chessboard").tolist()
    [[0.0, 2.0, 2.0, 2.0, 0.0, 1.0, 1.0, 0.0]]

    Args:
        metric: open by disks or balls, by diamonds or octahedra, or by squares or cubes. The last two count steps,
            whatever the pixel size.
        border: with "zero", the outside of the image is background.
        calibrated: give Euclidean radii in the unit of the pixel size, not in pixels.
    """
    return image.like(_largest_balls(image, metric, border, calibrated))


@node(family="Measure", aliases=["longest shortest path", "geodesic length", "fibre length", "worm length"])
def geodesic_diameter(labels: Labels, exact: bool = False) -> Table:
    """A table with the length of each object along its bends: the longest of the shortest paths inside it.

    A path steps between the centres of 8 or 26 neighbours, as in Geodesic Distance. `distance` is the straight line
    between its ends, and `tortuosity` their ratio. Of an object in several pieces, the longest piece counts.

    >>> mm.geodesic_diameter(np.array([[1, 1, 1, 1, 0, 2]]))["geodesic_diameter"].tolist()
    [3.0, 0.0]

    Args:
        labels: labels, or a binary image, whose components are numbered first.
        exact: search until no longer path can exist, however long that takes. Otherwise the search of a large image
            or a large ring is cut short, and a warning says so.
    """
    objects = object_labels(labels)
    names, numbers = numbered(objects.array)
    length, distance, proved = longest_paths.diameters(numbers, len(names), spacing(labels), exact=exact)
    if not proved.all():
        warn(
            f"The search was cut short for {np.count_nonzero(~proved):,} of {len(names):,} objects, so their diameters "
            "may be too small. Turn on 'exact' to finish it."
        )
    columns = {
        "label": names,
        "geodesic_diameter": length,
        "distance": distance,
        "tortuosity": _ratio(length, distance),
    }
    return Table(columns, units=dict.fromkeys(("geodesic_diameter", "distance"), unit(labels)), objects=objects)
