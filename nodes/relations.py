"""How objects stand to each other: which lie in which, which touch, how far apart they are, and what shares them."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.measure import colocalisation, proximity
from ..engine.kernel.measure.objects import Objects, numbered
from ..engine.kernel.measure.overlaps import Overlaps, contacts
from ..engine.kernel.segment import thresholds
from ..engine.model.node_function import ColumnName, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import check_same_size, grey_values, object_labels, spacing, unit
from ..engine.values.image import Image
from ..engine.values.label_sets import labels_on_one_grid
from ..engine.values.table import Table
from ..engine.values.tabular import summaries
from ..engine.values.tabular.columns import Column, numbers_of, rows_of_labels, table_of
from ..engine.values.tabular.summaries import Summary

Share = Annotated[float, Range(0, 1)]


def _parents(overlaps: Overlaps, minimum_overlap: float) -> tuple[np.ndarray, np.ndarray]:
    """The index of each child's parent, or −1, and the share of the child that lies in it."""
    parents, shares = overlaps.largest()
    enough = shares >= minimum_overlap
    return np.where(enough, parents, -1), shares * enough


@node(family="Measure", aliases=["RelateObjects", "parent", "child", "assign", "belongs to", "inside", "overlap"])
def relate_objects(children: Labels, parents: Labels, minimum_overlap: Share = 0) -> Table:
    """A table with a row for each child: its `parent`, and the share of the child that lies in it, as `overlap`.

    The parent is the object that covers most of the child, the lowest label on a tie, and 0 if there is none. For a
    row for each parent, use Summarise Children.

    >>> list(mm.relate_objects(np.array([[1, 1, 0, 2]]), np.array([[0, 7, 7, 0]])).rows())
    [(1, 7, 0.5), (2, 0, 0.0)]

    Args:
        children: the smaller objects, such as foci.
        parents: the objects that they may lie in, such as nuclei.
        minimum_overlap: a child with a smaller share in its parent has none.
    """
    children, parents = labels_on_one_grid(children, parents)
    overlaps = Overlaps(children.array, parents.array)
    indices, shares = _parents(overlaps, minimum_overlap)
    names = np.append(overlaps.second_names, np.zeros(1, parents.dtype))
    return Table({"label": overlaps.first_names, "parent": names[indices], "overlap": shares}, objects=children)


@node(
    family="Measure",
    aliases=["RelateObjects", "count children", "foci per nucleus", "spots per cell", "speckles", "per parent"],
)
def summarise_children(
    children: Labels,
    parents: Labels,
    table: Table | None = None,
    columns: Sequence[ColumnName] = (),
    statistics: Sequence[Summary] = ("mean",),
    minimum_overlap: Share = 0,
) -> Table:
    """A table with a row for each parent: the `count` of its children, and statistics of their measures.

    Each child counts once, for the parent that Relate Objects gives it. A parent without children has a count and sums
    of 0, and empty cells for the other statistics.

    >>> foci, nuclei = np.array([[1, 0, 2, 2, 0, 0]]), np.array([[1, 1, 1, 1, 0, 2]])
    >>> table = mm.summarise_children(foci, nuclei, mm.measure_objects(foci), "pixels", "max")
    >>> list(table), list(table.rows())
    (['label', 'count', 'max_pixels'], [(1, 2, 2), (2, 0, None)])

    Args:
        children: the smaller objects, such as foci.
        parents: the objects that they may lie in, such as nuclei.
        table: the children's measures, as from Measure Objects; without it they are only counted.
        columns: by default all in that table that hold numbers or flags.
        statistics: as in Summarise Table.
        minimum_overlap: a child with a smaller share in its parent is not counted.
    """
    children, parents = labels_on_one_grid(children, parents)
    overlaps = Overlaps(children.array, parents.array)
    groups = _parents(overlaps, minimum_overlap)[0]
    if table is None:
        if columns:
            raise MorphloomError("'columns' needs a table. Wire Measure Objects of the children to 'table'.")
        table = Table({"label": overlaps.first_names})
    _check_describes(table, overlaps.first_names, children)
    rows = rows_of_labels(table, overlaps.first_names)
    names = summaries.measured_names(table, columns)
    measures = table_of({name: numbers_of(table, name).take(rows) for name in names})
    summary = summaries.summary_columns(measures, groups, len(overlaps.second_names), names, statistics)
    return table_of({"label": Column.of(overlaps.second_names), **summary}, objects=parents)


def _check_describes(table: Table, names: np.ndarray, children: Image) -> None:
    """Refuse a table of other objects, such as the parents, whose labels would fit just as well."""
    source = table.objects
    if source is not None and source.shape == children.shape:
        overlaps = Overlaps(children.array, source.array)
        alike = overlaps.first_names[overlaps.first] == overlaps.second_names[overlaps.second]
        shared_labels = np.isin(names, overlaps.second_names).sum()
        if 2 * alike.sum() < shared_labels:
            raise MorphloomError("The table is of other objects. Wire Measure Objects of the children to 'table'.")
    if len(absent := names[rows_of_labels(table, names) < 0]):
        raise MorphloomError(
            f"The table has no row for the child {absent[0]}. To count only some of the children, put Select Labels "
            "before 'children'."
        )


@node(family="Measure", aliases=["neighbors", "region adjacency graph", "touching", "contacts", "adjacent"])
def label_neighbours(labels: Labels) -> Table:
    """A table of the pairs of objects whose pixels share a side, in order, with `label` < `neighbour`.

    `contact` is the length of those sides, or in a volume their area. For objects that are only near each other, put
    Expand Labels before it.

    >>> list(mm.label_neighbours(np.array([[1, 2, 0], [1, 2, 5]])).rows())
    [(1, 2, 2.0), (2, 5, 1.0)]
    """
    labels = object_labels(labels)
    names, numbers = numbered(labels.array)
    lower, higher, size = contacts(numbers, spacing(labels))
    real = lower > 0
    columns = {"label": names[lower[real] - 1], "neighbour": names[higher[real] - 1], "contact": size[real]}
    return Table(columns, units={"contact": unit(labels, labels.ndim - 1)}, objects=labels)


@node(family="Measure", aliases=["MeasureObjectNeighbors", "number of neighbors", "percent touching", "coordination"])
def count_neighbours(labels: Labels) -> Table:
    """A table with a row for each object: how many `neighbours` it touches, and their `contact` in all.

    `contact_fraction` is the share of its outline that touches them; the edge of the image is no outline. Touching is
    as in Label Neighbours.

    >>> list(mm.count_neighbours(np.array([[1, 2, 0, 3]])).rows())
    [(1, 1, 1.0, 1.0), (2, 1, 1.0, 0.5), (3, 0, 0.0, 0.0)]
    """
    labels = object_labels(labels)
    names, numbers = numbered(labels.array)
    lower, higher, size = contacts(numbers, spacing(labels))

    def totals(weights: np.ndarray) -> np.ndarray:
        return np.bincount(np.append(lower, higher), np.tile(weights, 2), len(names) + 1)[1:].astype(float)

    contact, outline = totals(size * (lower > 0)), totals(size)
    columns = {
        "label": names,
        "neighbours": totals(lower > 0).astype(np.int64),
        "contact": contact,
        "contact_fraction": np.divide(contact, outline, out=np.zeros(len(names)), where=outline > 0),
    }
    return Table(columns, units={"contact": unit(labels, labels.ndim - 1)}, objects=labels)


@node(
    family="Measure",
    aliases=["nearest neighbour distance", "nearest neighbor", "nnd", "closest", "distance to", "DiAna", "spacing"],
)
def nearest_objects(
    labels: Labels, others: Labels | None = None, between: Literal["centres", "edges", "centre and edge"] = "centres"
) -> Table:
    """A table with a row for each object: the `nearest` other object, and the `distance` to it.

    Distances are straight, in the unit of the pixel size. Where there is no other object, both cells are empty.

    >>> list(mm.nearest_objects(np.array([[1, 0, 2, 2, 2, 0, 0, 3]])).rows())
    [(1, 2, 3.0), (2, 1, 3.0), (3, 2, 4.0)]

    Args:
        others: the objects to look among; by default the rest of `labels`.
        between: the centroids; the centres of the closest two pixels, which gives 0 for objects that overlap; or the
            centroid and the closest pixel on an outline of `others`, from inside or outside.
    """
    labels, *rest = labels_on_one_grid(labels, *([] if others is None else [others]))
    objects = Objects(labels.array, spacing(labels))
    targets = Objects(rest[0].array, spacing(labels)) if rest else None
    if between == "centres":
        indices, distances = proximity.between_centres(objects, targets)
    elif between == "edges":
        indices, distances = proximity.between_edges(objects, targets)
    elif targets is None:
        raise MorphloomError("The distance between a centre and an edge needs 'others'. Wire the second set to it.")
    else:
        indices, distances = proximity.centre_to_edge(objects, targets)
    columns = {
        "label": Column.of(objects.names),
        "nearest": Column.of((targets or objects).names).take(indices),
        "distance": Column.of(distances, unit(labels)),
    }
    return table_of(columns, objects=labels)


@node(
    family="Measure",
    aliases=["MeasureColocalization", "colocalization", "coloc 2", "JACoP", "pearson", "manders", "correlation"],
)
def measure_colocalisation(
    first: Image,
    second: Image,
    labels: Labels | None = None,
    first_level: float | None = None,
    second_level: float | None = None,
) -> Table:
    """A table with a row for each object: how well two channels agree in it.

    `pearson` is the correlation of their pixels, from −1 to 1. `manders_first` is the share of the first channel's
    signal that lies where the second has signal, and `manders_second` the converse; signal is the values above a
    level, and both levels are in the table. `overlap_coefficient` is Σab / √(Σa² Σb²). A cell is empty if a channel
    is constant there, or has no signal.

    >>> table = mm.measure_colocalisation(np.array([[0, 6, 2, 0]]), np.array([[0, 3, 0, 0]]), None, 0, 0)
    >>> table["manders_first"].tolist(), table["manders_second"].tolist()
    ([0.75], [1.0])

    Args:
        first: one channel, as a grey image.
        second: the other.
        labels: by default the whole image is one object.
        first_level: by default Otsu's, of the pixels in all the objects.
        second_level: likewise.
    """
    check_same_size(first, second, labels)
    labels = first.like(np.ones(first.shape, np.int32), labels=True) if labels is None else object_labels(labels)
    names, numbers = numbered(labels.array)
    inside = numbers != 0
    a, b = grey_values(first)[inside], grey_values(second)[inside]
    levels = _signal_level(a, first_level), _signal_level(b, second_level)
    columns = {
        "label": names,
        **colocalisation.coefficients(numbers[inside] - 1, len(names), a, b, levels),
        "first_level": np.full(len(names), levels[0]),
        "second_level": np.full(len(names), levels[1]),
    }
    return Table(columns, objects=labels)


def _signal_level(values: np.ndarray, given: float | None) -> float:
    if given is not None:
        return float(given)
    finite = values[np.isfinite(values)]
    return float(thresholds.level(finite, "otsu")) if finite.size and values.dtype != bool else 0.0
