"""From objects to numbers."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.measure.objects import numbered
from ..engine.kernel.measure.skeleton_graph import Skeleton
from ..engine.kernel.pixels import depth, quantiles
from ..engine.kernel.runtime.remarks import warn
from ..engine.kernel.segment import thresholds
from ..engine.model.node_function import Binary, ColumnName, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range, Type
from ..engine.values.analysis_inputs import finite_values, grey_values, mask_values, object_labels, spacing, unit
from ..engine.values.image import Image, check_same_grid
from ..engine.values.measures import Headings, Measurement
from ..engine.values.table import Table
from ..engine.values.tabular.columns import own_name

Statistic = Literal["mean", "median", "std", "min", "max", "sum", "count", "percentile"]
Percent = Annotated[float, Range(0, 100)]
Measures = Sequence[Annotated[str, Type("text", offers="measures")]]


@node(
    family="Measure",
    aliases=[
        *("regionprops", "analyze particles", "analyze regions", "intensity measurements", "morphometry", "area"),
        *("perimeter", "centroid", "bounding box", "feret", "circularity", "solidity", "volume", "sphericity"),
    ],
)
def measure_objects(
    labels: Labels,
    intensity: Image | None = None,
    measures: Measures = (),
    *,
    headings: Headings = "names",
    main: Image | None = None,
) -> Table:
    """A table with a row for each object: its size, place, shape and brightness, in the unit of the pixel size.

    The perimeter is Crofton's estimate, circularity is 4π area / perimeter², solidity is the share of the convex hull
    that the object fills, and the axes are those of the ellipse with the same moments. A volume has volume,
    surface_area and sphericity instead.

    Every channel is measured apart, and its columns end in its name or else its number: `mean_intensity_DAPI`. The
    endings `_red`, `_green` and `_blue` find channels 0 to 2 of any image, and are the headings where three or four
    channels have no names.

    >>> table = mm.measure_objects(np.array([[1, 1, 0, 2]]), np.array([[10, 20, 0, 7]]))
    >>> table["area"].tolist(), table["mean_intensity"].tolist()
    ([2.0, 1.0], [15.0, 7.0])

    Args:
        labels: labels, or a binary image, whose components are numbered first.
        intensity: the image to measure under the objects, with any number of channels.
        measures: all by default, or some columns such as "area, circularity".
        headings: "colours" ends the headings in red, green and blue even where the channels have names. A workflow
            file that leaves this setting out means "colours", as in release 1.0.
        main: where `intensity` has several channels, the one that plain names such as mean_intensity find, or the
            grey version of a colour picture.
    """
    table = Measurement(labels, intensity, headings).table(measures, main)
    named = intensity.channel_names if intensity and intensity.colour else None
    if named and headings == "colours" and any("_intensity_" in name for name in table):
        warn(f"The headings do not name the channels, which are {', '.join(named)}. Set 'headings' to names for that.")
    return table


@node(family="Measure", aliases=["number of objects", "how many", "particles", "cell counter"])
def count_objects(labels: Labels) -> int:
    """How many labels are in use, or how many connected objects a binary image has.

    >>> mm.count_objects(np.array([[4, 0, 9, 9]]))
    2
    """
    names, _ = numbered(object_labels(labels).array)
    return len(names)


@node(family="Measure", aliases=["volume fraction", "coverage", "porosity", "confluence", "%area", "density"])
def area_fraction(labels: Labels, mask: Binary | None = None) -> float:
    """The share of the image, from 0 to 1, that objects cover.

    >>> mm.area_fraction(np.array([[1, 0, 0, 0]]))
    0.25

    Args:
        mask: the region to consider; by default the whole image.
    """
    values = grey_values(labels) if mask is None else grey_values(labels)[mask_values(labels, mask)]
    return np.count_nonzero(values) / max(values.size, 1)


@node(family="Measure", aliases=["summarize", "summary", "count", "area fraction", "totals"])
def measure_image(labels: Labels) -> Table:
    """A table of one row: the count of objects, their total and mean area or volume, and the share they cover.

    >>> list(mm.measure_image(np.array([[1, 0, 2, 2]])).rows())
    [(2, 3.0, 1.5, 0.75)]
    """
    size = "volume" if labels.ndim == 3 else "area"
    count = count_objects(labels)
    total = np.count_nonzero(labels.array) * math.prod(spacing(labels))
    sizes = {f"total_{size}": total, f"mean_{size}": total / max(count, 1)}
    columns = {"count": count, **sizes, f"{size}_fraction": area_fraction(labels)}
    return Table(columns, units=dict.fromkeys(sizes, unit(labels, labels.ndim)))


@node(family="Measure", aliases=["analyze skeleton", "skeleton length", "junctions", "branches", "fibres", "neurites"])
def measure_skeleton(skeleton: Binary) -> Table:
    """A table with a row for each connected skeleton: its length, branches, branch points and end points.

    The length runs from pixel centre to pixel centre, so a diagonal step counts √2. Branch pixels that touch are one
    branch point.

    >>> table = mm.measure_skeleton(np.array([[1, 1, 1], [0, 1, 0], [0, 1, 0]]))
    >>> [table[name].item() for name in ("length", "branches", "branch_points", "end_points")]
    [4.0, 3, 1, 3]

    Args:
        skeleton: lines one pixel thick, as from Thinning Skeleton.
    """
    graph = Skeleton(grey_values(skeleton), spacing(skeleton))
    columns = {
        "label": np.arange(1, graph.labels.max() + 1),
        "length": graph.length(),
        "branches": graph.branches(),
        "branch_points": graph.branch_points(),
        "end_points": graph.end_points(),
    }
    return Table(columns, units={"length": unit(skeleton)}, objects=skeleton.like(graph.labels, labels=True))


@node(family="Measure", aliases=["junctions", "forks", "crossings", "analyze skeleton"])
def branch_points(skeleton: Binary) -> Binary:
    """The pixels of a skeleton, in a plane or a volume, at which three or more lines meet.

    >>> mm.branch_points(np.array([[1, 1, 1], [0, 1, 0]])).astype(int).tolist()
    [[0, 1, 0], [0, 0, 0]]
    """
    return skeleton.like(Skeleton(grey_values(skeleton), spacing(skeleton)).forks)


def _statistic(values: np.ndarray, statistic: Statistic, percentile: float) -> float:
    if statistic == "count" or values.size == 0:
        return values.size
    if statistic in ("min", "max"):
        return getattr(values, statistic)().item() + 0  # adding 0 turns a flag into a number
    if statistic == "sum" and values.dtype.kind != "f" and values.itemsize <= 4:
        return int(values.sum(dtype=np.int64))
    if statistic in ("median", "percentile"):
        return quantiles.percentile(values, 50 if statistic == "median" else percentile)
    if statistic != "sum" and values.min() == values.max():
        # A rounded mean would miss the one value, and as a threshold make a blank frame an object.
        return float(values[0]) if statistic == "mean" else 0.0
    return float(getattr(values, statistic)(dtype=np.float64))


@node(family="Measure", aliases=["mean", "median", "sum", "maximum", "minimum", "percentile", "standard deviation"])
def image_statistic(
    image: Image, statistic: Statistic = "mean", mask: Binary | None = None, percentile: Percent = 50
) -> float:
    """One number from the finite grey values of an image; 0 where there are none.

    >>> mm.image_statistic(np.array([[1, 2, 9]]), "median")
    2.0

    Args:
        mask: the pixels to consider; by default all.
        percentile: which one, for the statistic of that name.
    """
    return _statistic(finite_values(image, mask), statistic, percentile)


def _numbers(table: Table, column: str) -> np.ndarray:
    column = own_name(table, column)
    if table[column].dtype.kind not in "buif":
        raise MorphloomError(f"The column '{column}' holds text. Choose a column of numbers.")
    return table[column]


@node(family="Measure", aliases=["summarize", "mean", "median", "sum", "table"])
def column_statistic(
    table: Table, column: ColumnName = "area", statistic: Statistic = "mean", percentile: Percent = 50
) -> float:
    """One number from the finite values in a column of a table; 0 where there are none.

    >>> mm.column_statistic({"area": [1, 2, 9]}, "area", "sum")
    12.0

    Args:
        percentile: which one, for the statistic of that name.
    """
    return _statistic(depth.finite_values(_numbers(table, column)), statistic, percentile)


@node(family="Measure", aliases=["chart", "scatter", "graph"])
def plot_table(table: Table, x: ColumnName = "area", y: ColumnName = "circularity") -> Table:
    """Plot one column against another. The result is the same table, which the viewer then opens as that plot.

    >>> mm.plot_table({"a": [1], "b": [2]}, "a", "b").plot
    ('a', 'b')
    """
    for column in (x, y):
        _numbers(table, column)
    plot = own_name(table, x), own_name(table, y)
    columns = {name: table.masked(name) for name in table}
    return Table(columns, units=table.units, objects=table.objects, plot=plot, aliases=table.aliases)


@node(family="Measure", aliases=["grey levels", "distribution", "counts"])
def histogram(
    image: Image, bins: Annotated[int, Range(1, 2**20, 256)] | None = None, mask: Binary | None = None
) -> Table:
    """How many pixels have each grey value, from the least finite one to the greatest.

    >>> list(mm.histogram(np.array([[3, 5, 5]])).rows())
    [(3, 1), (4, 0), (5, 2)]

    Args:
        bins: how many; by default one for each whole number, or 256 for floats.
        mask: the pixels to count; by default all.
    """
    centres, counts = thresholds.histogram(finite_values(image, mask), bins)
    return Table({"value": centres, "count": counts}, plot=("value", "count"))


@node(family="Measure", aliases=["sieve curve", "granulometry"])
def size_distribution(image: Image, radii: list[float], sums: list[float]) -> Table:
    """The table of a granulometry, from the sums of an image's openings by growing radii.

    `remaining` is that sum; `fraction` is the share of the image, above its darkest value, that has gone; `spectrum`
    is the share that went since the radius before.

    >>> mm.size_distribution(np.array([[1, 0, 1, 1, 1]]), [1, 2], [3, 0])["spectrum"].tolist()
    [0.0, 0.25, 0.75]

    Args:
        image: the image before any opening, which is the row of radius 0.
        radii: in pixel widths.
        sums: the sum of the pixel values after each opening.
    """
    if len(radii) != len(sums):
        raise MorphloomError(f"There are {len(radii)} radii and {len(sums)} sums. Give one sum for each radius.")
    order, values = np.argsort(radii), finite_values(image)
    remaining = np.array([_statistic(values, "sum", 0), *np.take(sums, order)], float)
    floor = 0 if image.dtype == bool else _statistic(values, "min", 0) * values.size
    fraction = (remaining[0] - remaining) / (remaining[0] - floor or 1)
    radius, steps = np.array([0, *np.take(radii, order)], float), spacing(image)
    columns = {
        "radius": radius * steps[-1],
        "remaining": remaining * math.prod(steps),
        "fraction": fraction,
        "spectrum": np.diff(fraction, prepend=0),
    }
    return Table(
        columns, units={"radius": unit(image), "remaining": unit(image, image.ndim)}, plot=("radius", "fraction")
    )


@node(family="Measure", title="RMSE", aliases=["root mean square error", "mean_squared_error", "difference", "psnr"])
def rmse(a: Image, b: Image) -> float:
    """How far two images are apart: the root of the mean of (a − b)², in grey levels.

    >>> mm.rmse(np.array([[0, 0]], np.uint8), np.array([[3, 3]], np.uint8))
    3.0
    """
    check_same_grid(a, b)
    errors = np.subtract(a.array, b.array, out=np.zeros(a.array.shape), where=a.array != b.array, dtype=float)
    return float(np.sqrt(np.mean(errors**2)))
