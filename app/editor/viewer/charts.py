"""The numbers behind a table's plots, thinned to what a screen can show. They are worked out off the GUI thread."""

from dataclasses import dataclass, field
from math import ceil

import numpy as np

from ....engine.values.spellings import natural_order
from ....engine.values.table import Table
from ..look.thumbnails import numeric_columns

HISTOGRAM, SCATTER, SPECTRUM, TREE = "Histogram", "Scatter", "Spectrum", "Tree"
_MOST_POINTS = 2000
_MOST_NAMED = 60
_SPREAD = 0.5  # the width over which the marks of one text stand


def _none() -> np.ndarray:
    return np.zeros(0)


@dataclass(frozen=True)
class Chart:
    """A chart's data. `x` and `y` place each row of the table, or are NaN; `drawn` are the rows that get a mark."""

    kind: str
    titles: tuple[str, str]
    x: np.ndarray
    y: np.ndarray
    drawn: np.ndarray = field(default_factory=_none)
    edges: np.ndarray = field(default_factory=_none)  # of a histogram's bins
    counts: np.ndarray = field(default_factory=_none)
    parents: np.ndarray = field(default_factory=_none)  # in a tree, the row of each row's parent, or its own
    names: tuple[str, ...] = ()
    texts: tuple[tuple[str, ...], ...] = ((), ())  # for each axis of a text column, what stands at 0, 1, 2, …


def text_columns(table: Table) -> list[str]:
    """The columns of texts, such as the well."""
    return [name for name, column in table.columns.items() if column.dtype.kind == "U" and column.ndim == 1]


def ranked(values: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """The place of each text in natural order, where A2 comes before A10, and the distinct texts in that order."""
    distinct, inverse = np.unique(values.astype(str), return_inverse=True)
    texts = distinct.tolist()
    order = sorted(range(len(texts)), key=lambda index: natural_order(texts[index]))
    return np.argsort(order)[inverse], tuple(texts[index] for index in order)


def _places(column: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """Where each cell lies along an axis, and the texts of that axis if it has any."""
    if column.dtype.kind == "U":
        ranks, texts = ranked(column)
        return ranks.astype(float), texts
    values = column.astype(float)
    return np.where(np.abs(values) < 1e300, values, np.nan), ()


def chart_kinds(table: Table) -> list[str]:
    numeric = numeric_columns(table)
    kinds = [HISTOGRAM] if numeric else []
    if len(numeric) > 1:
        kinds += [SCATTER, SPECTRUM]
    elif numeric and text_columns(table):
        kinds.append(SCATTER)
    if "parent" in numeric and "depth" in numeric:  # without a depth, the parents are objects of another image
        kinds.append(TREE)
    return kinds


def chart_of(table: Table, kind: str, across: str, up: str) -> Chart:
    if kind == TREE:
        return _tree(table)
    (x, x_texts), (y, y_texts) = _places(table[across]), _places(table[up])
    titles = [f"{name} ({unit})" if (unit := table.units.get(name)) else name for name in (across, up)]
    if kind == HISTOGRAM:
        counts, edges = _bins(x[np.isfinite(x)], table.masked(across).dtype.kind != "f")
        if x_texts:
            counts, edges = np.histogram(x, np.arange(len(x_texts) + 1) - 0.5)
        return Chart(kind, (titles[0], "rows"), x, np.zeros_like(x), edges=edges, counts=counts, texts=(x_texts, ()))
    if kind == SCATTER:
        # Rows of one text stand side by side, so that each can be seen and clicked.
        offsets = ((np.arange(len(x)) * 0.618034 + 0.5) % 1 - 0.5) * _SPREAD
        x, y = x + offsets if x_texts else x, y + offsets if y_texts else y
    drawn = thinned(x, y, np.arange(len(x)))
    return Chart(
        kind, (titles[0], titles[1]), x, y, drawn[np.argsort(x[drawn], kind="stable")], texts=(x_texts, y_texts)
    )


def _bins(values: np.ndarray, whole: bool) -> tuple[np.ndarray, np.ndarray]:
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    count = min(max(ceil(2 * len(values) ** 0.4), 5), 80)
    if whole and max(abs(low), abs(high)) < 2**50:
        width = ceil((high - low + 1) / count)
        edges = low - 0.5 + width * np.arange(ceil((high - low + 1) / width) + 1)
    else:
        spare = 0 if high > low else max(abs(low), 1) / 2
        edges = np.linspace(low - spare, high + spare, count + 1)
    return np.histogram(values, edges)


def thinned(x: np.ndarray, y: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The rows worth drawing: of those that crowd together only one, so that outliers all stay."""
    rows = rows[np.isfinite(x[rows]) & np.isfinite(y[rows])]
    cells = 512
    while len(rows) > _MOST_POINTS:
        across, up = (((v - v.min()) / (np.ptp(v) or 1) * (cells - 1)).astype(int) for v in (x[rows], y[rows]))
        owner = np.full(cells * cells, -1)
        owner[across * cells + up] = rows
        rows, cells = owner[owner >= 0], cells * 2 // 3
    return rows


def _tree(table: Table) -> Chart:
    """Leaves stand side by side, and each parent above the middle of its children."""
    names = table["label"].tolist() if "label" in table else list(range(len(table)))
    row_of = {name: row for row, name in enumerate(names)}
    parents = [row_of.get(parent, row) for row, parent in enumerate(table["parent"].tolist())]
    children: list[list[int]] = [[] for _ in names]
    for row, parent in enumerate(parents):
        if parent != row:
            children[parent].append(row)
    x, y = [np.nan] * len(names), [np.nan] * len(names)
    stack, order, leaves = [(row, 0) for row, parent in enumerate(parents) if parent == row][::-1], [], 0
    while stack:
        row, y[row] = stack.pop()
        order.append(row)
        stack += [(child, int(y[row]) + 1) for child in reversed(children[row])]
        if not children[row]:
            x[row], leaves = leaves, leaves + 1
    for row in reversed(order):
        if children[row]:
            x[row] = (x[children[row][0]] + x[children[row][-1]]) / 2
    across, down = np.array(x, float), np.array(y, float)
    texts = tuple(map(str, names)) if len(names) <= _MOST_NAMED else ()
    drawn = thinned(across, down, np.arange(len(names)))
    return Chart(TREE, ("", "depth"), across, down, drawn, parents=np.array(parents, int), names=texts)
