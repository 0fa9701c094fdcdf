"""Reading, joining, computing and summarising tables, and taking their values back to the labels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.files import table_reading
from ..engine.model.conversion import describe
from ..engine.model.node_function import ColumnFormula, ColumnName, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.image import Image
from ..engine.values.label_sets import keeping_objects, warn_of_other_numbering
from ..engine.values.measures import Measurement
from ..engine.values.table import Table
from ..engine.values.tabular import formulas, joining, summaries
from ..engine.values.tabular.columns import (
    Column,
    column_of,
    columns_of,
    matching_names,
    numbers_of,
    own_name,
    ranks,
    rows_of_labels,
    table_of,
    take_rows,
    with_columns,
)
from ..engine.values.tabular.summaries import Summary


@node(
    family="Tables",
    title="Table File",
    aliases=["read", "open", "load", "import", "csv", "tsv", "plate map", "metadata", "LoadData", "spreadsheet"],
)
def read_table(
    path: Path,
    *,
    layout: Literal["auto", "rows", "plate"] = "auto",
    decimal: Literal["auto", "point", "comma"] = "auto",
    header_line: Annotated[int | None, Range(0, slider=20)] = None,
    encoding: str = "",
) -> Table:
    """The table in a CSV file, with commas, semicolons or tabs, as a spreadsheet or Morphloom saves it.

    A heading such as "area (µm²)" gives a name and a unit. A plate map drawn as a grid, with 1, 2, … across and
    A, B, … down, gives a row for each well: `well` ("A01"), `row`, `column`, and a column for each grid in the file.
    A warning tells of any line that is left out, such as a title.

    Args:
        path: the file.
        layout: a row of headings above rows of values, or the grid of a plate.
        decimal: the mark before the decimals, for a file in which 1,234 could be read either way.
        header_line: the line of the headings, counted from 1, or 0 if there are none.
        encoding: for a file that is neither Unicode nor Western European, such as cp1251 or shift_jis.
    """
    return table_reading.read_table(
        path.expanduser(), layout=layout, decimal=decimal, header_line=header_line, encoding=encoding
    )


def _check_some(tables: Sequence[Table]) -> None:
    if not tables:
        raise MorphloomError("'tables' needs at least one table.")


@node(family="Tables", aliases=["merge", "combine", "vlookup", "lookup", "side by side", "ExportToSpreadsheet"])
def join_tables(
    *tables: Table,
    prefixes: Sequence[str] = (),
    on: Sequence[ColumnName] = ("label",),
    keep: Literal["all", "first", "common"] = "all",
) -> Table:
    """Put tables side by side, matching their rows by label. A row that a table lacks gives empty cells.

    Use it for one row for each cell from the tables of its nucleus, body and cytoplasm, or to look up each row's well
    in a plate map. Only the first table may have a key more than once.

    >>> nuclei, cells = {"label": [1, 2], "pixels": [5, 6]}, {"label": [2], "pixels": [40]}
    >>> table = mm.join_tables(nuclei, cells, prefixes="nucleus, cell")
    >>> list(table), list(table.rows())
    (['label', 'nucleus_pixels', 'cell_pixels'], [(1, 5, None), (2, 6, 40)])

    Args:
        tables: in the order they were wired.
        prefixes: one for each table, or - for none. Without them, a second `area` becomes `area_2`.
        on: the columns that must agree. "parent=label" matches `parent` in the first table with `label` in the others.
        keep: the rows of any table, those of the first, or only those that all have.
    """
    _check_some(tables)
    return joining.joined(tables, prefixes, on, keep)


@node(family="Tables", aliases=["concatenate", "append rows", "bind rows", "union", "pool"])
def stack_tables(*tables: Table, names: Sequence[str] = (), column: str = "source") -> Table:
    """Put tables one under another, matching their columns by name. A column that a table lacks gives empty cells.

    It also takes the list of tables that a For Each collects. Columns in different units are refused.

    >>> list(mm.stack_tables({"area": [5, 6]}, {"area": [9]}, names="control, treated").rows())
    [('control', 5), ('control', 6), ('treated', 9)]

    Args:
        tables: in the order they were wired.
        names: one for each table; by default they are numbered from 1.
        column: the new column that says which table a row came from; leave it empty for none.
    """
    _check_some(tables)
    return joining.stacked(tables, names, column.strip())


@node(family="Tables", aliases=["select columns", "drop columns", "delete columns", "reorder columns"])
def pick_columns(table: Table, columns: Sequence[ColumnName] = (), *, drop: bool = False) -> Table:
    """Keep some columns of a table, in the order given.

    >>> list(mm.pick_columns({"label": [1], "area": [4], "box_x": [0], "box_y": [2]}, "label, box_*"))
    ['label', 'box_x', 'box_y']

    Args:
        columns: their names, in which * stands for any text. With none, the table stays as it is.
        drop: remove these columns, and keep the others.
    """
    names = matching_names(table, columns)
    if drop or not names:
        names = [name for name in table if name not in names]
    return with_columns(table, {name: column_of(table, name) for name in names})


@node(family="Tables", aliases=["headings", "column names"])
def rename_columns(table: Table, columns: Sequence[ColumnName] = (), names: Sequence[str] = ()) -> Table:
    """Give some columns of a table other names. They keep their places and units.

    >>> list(mm.rename_columns({"label": [1], "count": [4]}, "count", "foci"))
    ['label', 'foci']

    Args:
        columns: the present names.
        names: the new ones, in the same order.
    """
    if len(columns) != len(names):
        raise MorphloomError(f"There are {len(columns)} columns and {len(names)} new names. Give one for each.")
    new = {name: name for name in table}
    new |= {own_name(table, old): _checked_name(name) for old, name in zip(columns, names, strict=True)}
    renamed: dict[str, Column] = {}
    for old, column in columns_of(table).items():
        if new[old] in renamed:
            raise MorphloomError(f"Two columns would be called '{new[old]}'. Choose another name.")
        renamed[new[old]] = column
    return table_of(
        renamed,
        objects=table.objects if new.get("label") == "label" else None,
        plot=table.plot and (new.get(table.plot[0], ""), new.get(table.plot[1], "")),
        aliases=table.aliases,
    )


def _checked_name(name: str) -> str:
    if not name.strip():
        raise MorphloomError("A column needs a name.")
    return name.strip()


def _with_column(table: Table, name: str, column: Column) -> Table:
    name = _checked_name(name)
    return with_columns(table, columns_of(table) | {table.aliases.get(name, name): column})


@node(family="Tables", aliases=["CalculateMath", "ClassifyObjects", "ratio", "derived", "mutate", "formula"])
def compute_column(
    table: Table,
    name: str = "ratio",
    formula: ColumnFormula = "area / perimeter",
    unit: str = "",
    a: float | None = None,
    b: float | None = None,
) -> Table:
    """Add a column that is worked out from the others, or replace one. Its unit follows from theirs.

    A formula has arithmetic, comparisons, `and`, `or`, `not`, `x if condition else y`, and functions such as `sqrt`,
    `log`, `round`, `if_empty(x, 0)`, and `mean(x)` of a whole column. Text goes in quotes, and a name with spaces in
    backticks. An empty cell, or a division by 0, gives an empty cell.

    >>> table = mm.Table({"area": [6.0], "perimeter": [12.0]}, units={"area": "µm²", "perimeter": "µm"})
    >>> table = mm.compute_column(table, "width", "2 * area / perimeter")
    >>> table["width"].tolist(), table.units["width"]
    ([1.0], 'µm')

    Args:
        name: of the new column.
        formula: such as nucleus_area / cell_area, or mean_intensity > 200.
        unit: in place of the one that follows, as for area / 1e6 in mm²; - for none. No value is converted.
        a: a number that the formula may read, such as a threshold from another node.
        b: another.
    """
    column = formulas.evaluate(formula, table, {"a": a, "b": b}, check_units=not unit.strip())
    if unit := unit.strip():
        column = column._replace(unit="" if unit == "-" else unit)
    return _with_column(table, name, column)


@node(family="Tables", aliases=["constant", "metadata", "set column", "annotate", "well"])
def add_column(table: Table, name: str = "value", value: Any = 0, unit: str = "") -> Table:
    """Add a column that has one number, flag or text in every row, such as the well or the threshold that was used.

    >>> list(mm.add_column({"label": [1, 2]}, "well", "B03").rows())
    [(1, 'B03'), (2, 'B03')]

    Args:
        name: of the new column, which replaces any of that name.
        value: one for all the rows, or a list with one for each.
        unit: of the numbers.
    """
    cells = [str(cell) if isinstance(cell, Path) else cell for cell in (value if isinstance(value, list) else [value])]
    if not all(isinstance(cell, int | float | str | None) for cell in cells):
        raise MorphloomError(f"'value' needs a number, a flag, a text or a list of them, but got {describe(value)}.")
    column = Column.of(cells, unit.strip())
    if not isinstance(value, list):
        column = column.take(np.zeros(len(table), int))
    elif len(value) != len(table):
        raise MorphloomError(f"The table has {len(table)} rows, but the list has {len(value)} values.")
    return _with_column(table, name, column)


@node(family="Tables", aliases=["select rows", "query", "where", "subset", "gate"])
def filter_rows(
    table: Table, condition: ColumnFormula = "area > 0", a: float | None = None, b: float | None = None
) -> Table:
    """Keep the rows in which a condition is true. A comparison with an empty cell is not.

    >>> mm.filter_rows({"label": [1, 2, 3], "area": [5, 20, 90]}, "10 < area < 50")["label"].tolist()
    [2]

    Args:
        condition: a formula as in Compute Column, such as area > 50 and not on_border.
        a: a number that the condition may read, such as a threshold from another node.
        b: another.
    """
    return take_rows(table, np.flatnonzero(formulas.rows_where(condition, table, {"a": a, "b": b})))


@node(family="Tables", aliases=["order", "rank", "arrange"])
def sort_rows(table: Table, column: ColumnName = "area", *, descending: bool = False) -> Table:
    """Order the rows by a column. Equal rows keep their order, "B2" precedes "B10", and empty cells come last.

    >>> mm.sort_rows({"label": [1, 2, 3], "area": [5, 90, 20]}, "area", descending=True)["label"].tolist()
    [2, 3, 1]
    """
    key = column_of(table, column)
    return take_rows(table, np.lexsort((-ranks(key) if descending else ranks(key), key.empty)))


@node(family="Tables", aliases=["summarize", "group by", "aggregate", "pivot", "per image", "per well", "mean"])
def summarise_table(
    table: Table,
    columns: Sequence[ColumnName] = (),
    statistics: Sequence[Summary] = ("mean",),
    by: Sequence[ColumnName] = (),
) -> Table:
    """One row for the whole table, or for each group of rows: their `count`, and columns such as `mean_area`.

    Empty cells are left out, and a statistic of no values is an empty cell. The mean of a column of flags is the share
    that is true, and its sum their number.

    >>> table = mm.summarise_table({"kind": ["b", "a", "b"], "area": [2, 7, 4]}, by="kind")
    >>> list(table), list(table.rows())
    (['kind', 'count', 'mean_area'], [('a', 1, 7.0), ('b', 2, 3.0)])

    Args:
        columns: by default all that hold numbers or flags, but for labels. A * in a name stands for any text.
        statistics: sd is the sample's standard deviation, with n − 1; sem is sd / √n; count is n, the filled cells.
        by: the columns whose values make the groups.
    """
    return summaries.summarised(table, columns, statistics, by)


def _described_by(table: Table, labels: Image) -> Measurement:
    measurement = Measurement(labels)
    warn_of_other_numbering(measurement.labels, table.objects, "the labels and the table")
    return measurement


@node(family="Tables", aliases=["FilterObjects", "filter labels by table", "filter by column", "gate", "positive"])
def select_labels(
    labels: Labels, table: Table, condition: ColumnFormula = "", a: float | None = None, b: float | None = None
) -> Image:
    """Keep the objects whose row in a table meets a condition. They keep their labels, and one without a row goes.

    Unlike Filter Labels it can use any column, such as a count of foci or a ratio.

    >>> mm.select_labels(np.array([[1, 0, 2, 2]]), {"label": [1, 2], "foci": [0, 3]}, "foci > 0").tolist()
    [[0, 0, 2, 2]]

    Args:
        labels: labels, or a binary image, which stays binary.
        table: its `label` column names the objects.
        condition: a formula as in Compute Column; without one, every object that has a row stays.
        a: a number that the condition may read, such as a threshold from another node.
        b: another.
    """
    if condition.strip():
        table = take_rows(table, np.flatnonzero(formulas.rows_where(condition, table, {"a": a, "b": b})))
    objects, named = _described_by(table, labels).objects, numbers_of(table, "label")
    return keeping_objects(labels, objects, np.isin(objects.names, named.values[~named.empty]))


@node(family="Tables", aliases=["DisplayDataOnImage", "assign measure to label", "parametric map", "heat map"])
def paint_column(labels: Labels, table: Table, column: ColumnName = "area", empty: float = 0) -> Image:
    """Fill each object with its value in a column of a table, as floats on a background of 0.

    >>> mm.paint_column(np.array([[1, 0, 2, 2]]), {"label": [2, 1], "foci": [3, 5]}, "foci").tolist()
    [[5.0, 0.0, 3.0, 3.0]]

    Args:
        table: its `label` column names the objects.
        empty: the value of an object that has no row, or an empty cell.
    """
    measurement = _described_by(table, labels)
    cells = numbers_of(table, column).take(rows_of_labels(table, measurement.objects.names))
    values = np.where(cells.empty, empty, cells.values.astype(float)).astype(np.float32)
    return measurement.labels.like(measurement.objects.painted(values))
