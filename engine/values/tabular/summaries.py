"""Statistics of a table's columns, for each group of rows."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...errors import MorphloomError
from ...kernel.measure.objects import Values
from ...kernel.runtime.cancellation import check_cancelled
from ..table import Table
from .columns import Column, column_of, group_numbers, matching_names, numbers_of, table_of

Summary = Literal["mean", "median", "sd", "sem", "min", "max", "sum", "count"]

# These hold the numbers of objects, whose mean means nothing. A join may have put a prefix before them.
_IDENTIFIERS = ("label", "parent", "neighbour", "nearest")


def statistic_by_group(column: Column, groups: np.ndarray, count: int, statistic: str) -> Column:
    """One statistic of the filled cells in each of `count` groups. A row whose group is −1 belongs to none.

    A group without a filled cell gets an empty one, except that its count is 0, and so is the sum of no rows at all.
    """
    rows = np.flatnonzero(~column.empty & (groups >= 0))
    sizes = np.bincount(groups[rows], minlength=count)
    if statistic == "count":
        return Column.of(sizes)
    cells = column.values[rows[np.argsort(groups[rows], kind="stable")]]
    filled = sizes[sizes > 0]
    is_whole = cells.dtype.kind != "f"
    values = Values(cells.astype(np.int64 if is_whole else float), filled)
    with np.errstate(divide="ignore", invalid="ignore"):
        if statistic in ("sd", "sem"):
            results = values.std * np.sqrt((filled if statistic == "sd" else 1) / (filled - 1))
        elif statistic == "sum":
            results = np.rint(values.total).astype(np.int64) if is_whole else values.total
        else:
            results = getattr(values, statistic)
    summary = Column.of(results, column.unit).take(np.where(sizes > 0, np.cumsum(sizes > 0) - 1, -1))
    if statistic == "sum":
        has_rows = np.bincount(groups[groups >= 0], minlength=count) > 0
        return summary._replace(empty=summary.empty & has_rows)
    return summary


def summary_columns(
    table: Table, groups: np.ndarray, count: int, names: Sequence[str], statistics: Sequence[str]
) -> dict[str, Column]:
    """The number of rows in each group, as `count`, and a column such as `mean_area` for each name and statistic."""
    columns = {"count": Column.of(np.bincount(groups[groups >= 0], minlength=count))}
    for name in names:
        for statistic in statistics:
            check_cancelled()
            column = column_of(table, name) if statistic == "count" else numbers_of(table, name)
            columns[f"{statistic}_{name}"] = statistic_by_group(column, groups, count, statistic)
    return columns


def measured_names(table: Table, patterns: Sequence[str]) -> list[str]:
    """The columns that the patterns name; without any, those that hold measurements."""
    if patterns:
        return matching_names(table, patterns)
    numeric = (name for name in table if not column_of(table, name).is_text)
    return [name for name in numeric if name.rpartition("_")[2] not in _IDENTIFIERS]


def summarised(table: Table, patterns: Sequence[str], statistics: Sequence[str], by: Sequence[str]) -> Table:
    """A row for each combination of values in the columns `by`, in their order; without them, one row."""
    keys = {name: column_of(table, name) for name in matching_names(table, by)}
    groups = group_numbers(list(keys.values())) if keys else np.zeros(len(table), int)
    firsts = np.unique(groups, return_index=True)[1]
    names = [name for name in measured_names(table, patterns) if name not in keys]
    summary = summary_columns(table, groups, len(firsts) if keys else 1, names, statistics)
    if clash := next((name for name in keys if name in summary), None):
        raise MorphloomError(f"The summary has a column '{clash}' of its own. Rename the one to group by first.")
    return table_of({name: key.take(firsts) for name, key in keys.items()} | summary, objects=table.objects)
