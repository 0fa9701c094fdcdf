"""The report's page: what was run, on what, with which results, failures and versions."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ... import loom
from ...errors import MorphloomError, did_you_mean
from ...files.atomic import make_folder, write_atomically
from ...files.outputs import file_name
from ...kernel.runtime.cancellation import check_cancelled
from ...kernel.runtime.remarks import Remarks, remarks
from ...model.catalog import Catalog
from ...model.plan import Plan
from ...values.kinds import to_literal
from ...values.spellings import natural_order
from ...values.table import Table
from ..record import Record
from ..results import GatheredTable, Results, gathered_table
from .diagram import diagram
from .markup import Markup, joined, shortened, table, tag
from .pictures import Overlay, pictures_of
from .plots import LEGEND, box_plot

_MOST_PICTURED, _MOST_PLOTS, _MOST_GROUPS = 200, 8, 400
_PLACES = re.compile(r"(?:.*_)?(?:label|parent|item|(?:centroid|box)_\w+)(?: \(.*\))?")  # which measure nothing
_TELLING = re.compile(r"count|area|volume|mean")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 sans-serif; color: #1f2329; background: #fff }
body { max-width: 1240px; margin: 2em auto; padding: 0 1em }
h2 { border-bottom: 1px solid #d5d9e0; margin-top: 1.8em }
table { border-collapse: collapse; margin: .6em 0 }
th, td { text-align: left; vertical-align: top; padding: 3px 12px; border-bottom: 1px solid #e6e9ee }
td, pre, figcaption, h1, h3, p { white-space: pre-wrap; overflow-wrap: anywhere }
.number { text-align: right; font-variant-numeric: tabular-nums }
.note, figcaption { color: #5b6370; font-size: 13px }
figure { display: inline-block; vertical-align: top; margin: 0 8px 8px 0; max-width: 400px }
img, .diagram { max-width: 100%; height: auto }
.plots { overflow-x: auto }
summary { cursor: pointer }
"""


def write_report(
    folder: Path, path: Path, catalog: Catalog, overlay: Overlay, *, by: str = "", measures: Sequence[str] = ()
) -> None:
    """Write the report of the last batch in a folder. Plots show `measures` for each value of the column `by`."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise MorphloomError(f"{path}: a report is a web page. End its name in .html.")
    token = remarks.set(Remarks())  # what the readers have to say is in the record already
    try:
        with Record(folder, read_only=True) as record:
            page = _page(Results(record), catalog, overlay, by, measures)
    finally:
        remarks.reset(token)
    make_folder(path.parent)
    write_atomically(path, f"<!DOCTYPE html>\n{page}\n".encode("utf-8", "backslashreplace"))


def _page(results: Results, catalog: Catalog, overlay: Overlay, by: str, measures: Sequence[str]) -> Markup:
    run = results.run
    graph = loom.loads(json.dumps(run["workflow"]), catalog)
    plan, title = catalog.plan(graph), f"{graph.title or 'Batch'}: {results.folder.absolute().name}"
    tables = {name: gathered_table(name, results.finished) for name in results.outputs}
    headings = [name for gathered in tables.values() for name in gathered.table]
    for name in filter(None, (by, *measures)):
        if not any(_column(gathered.table, name) for gathered in tables.values()):
            raise MorphloomError(f"No table has a column '{name}'.{did_you_mean(name, headings)}")
    body = [
        tag("h1", title),
        *_summary(results),
        tag("h2", "Workflow"),
        tag("p", graph.help),
        diagram(graph, catalog),
        *_settings(run, plan),
        *(part for name, gathered in tables.items() for part in _measures(name, gathered, by, measures)),
        *_pictures(results, plan, overlay),
        tag("h2", "Versions"),
        table(("software", "version"), [*(row for row in run["versions"].items() if row[1]), *run["plug_ins"].items()]),
    ]
    policy = tag("meta", http_equiv="Content-Security-Policy", content=_POLICY)
    head = tag("head", tag("meta", charset="utf-8"), policy, tag("title", title), tag("style", Markup(_STYLE)))
    return tag("html", head, tag("body", *body), lang="en")


def _summary(results: Results) -> Iterator[Markup]:
    states = [(item.title, *results.state(item)) for item in results.items]
    counts = Counter(state for _, state, _ in states)
    words = {"done": "done", "failed": "failed", "excluded": "excluded", "waiting": "not run"}
    counted = ", ".join(
        f"{counts[state]:,} {word}" for state, word in words.items() if counts[state] or state == "done"
    )
    yield tag("p", f"{counted}. The batch was started at {results.run['time']}. Only what is done is in the results.")
    warnings = [(item.title, warning) for item, entry in results.finished() for warning in entry["warnings"]]
    warnings += [("", note) for note in results.run.get("notes", ())]
    for state, heading, header in (
        ("failed", "Failures", ("file", "error")),
        ("excluded", "Excluded", ("file", "reason")),
        ("waiting", "Not run", ("file", "")),
    ):
        if rows := [(title, message) for title, own, message in states if own == state]:
            yield joined([tag("h2", heading), table(header, rows)])
    if warnings:
        yield _folded(
            f"Warnings ({len(warnings):,})", table(("file", "warning"), warnings), is_open=len(warnings) <= 10
        )


def _folded(summary: str, content: Markup, *, is_open: bool = False) -> Markup:
    return tag("details", tag("summary", summary), content, **({"open": ""} if is_open else {}))


def _in_words(value: Any) -> str:
    if isinstance(value, dict) and "path" in value:
        return str(value["path"])
    return shortened(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str), 300)


def _settings(run: dict[str, Any], plan: Plan) -> Iterator[Markup]:
    rows = []
    for name, port in plan.inputs.items():
        if name in run["sweep"]:
            rows.append((name, ", ".join(run["sweep"][name]), "swept"))
        elif name in run["settings"]:
            rows.append((name, _in_words(run["settings"][name]), "set for this batch"))
        elif name in run.get("from_files", ()):
            rows.append((name, "", "from each file"))
        else:
            rows.append((name, _in_words(to_literal(port.default)), "the workflow's default"))
    if run.get("names"):
        rows.append(("names", run["names"], "the pattern of the files' names"))
    yield joined([tag("h2", "Settings"), table(("input", "value", "source"), rows)])
    yield _folded("The settings of every node", table(("node", "setting", "value"), _node_settings(plan, "")))
    yield _folded("The workflow's file", tag("pre", json.dumps(run["workflow"], indent=1, ensure_ascii=False)))


def _node_settings(plan: Plan, within: str) -> Iterator[tuple[str, str, str]]:
    for step in plan.order:
        if step.node.type in ("input", "output"):
            continue
        for name, port in step.inputs.items():
            if not step.node.wires.get(name) and (name in step.node.values or not port.required):
                yield within + step.title, name, _in_words(to_literal(step.node.values.get(name, port.default)))
        if step.inner and step.node.body:
            yield from _node_settings(step.inner, f"{within}{step.title} › ")


def _column(rows: Table, name: str) -> str:
    """The heading that a name means, which may have a unit after it; empty if there is none."""
    return next((heading for heading in rows if name in (heading, heading.rpartition(" (")[0])), "") if name else ""


def _measures(output: str, gathered: GatheredTable, by: str, wanted: Sequence[str]) -> Iterator[Markup]:
    rows = gathered.table
    yield joined([tag("h2", f"Results: {output}"), tag("p", f"Rows: {len(rows):,}, in {file_name(output)}.csv.")])
    numeric = {
        name: rows[name].astype(float)
        for name in rows
        if rows[name].dtype.kind in "buif" and name not in gathered.naming
    }
    numeric = {name: np.where(np.abs(values) < 1e300, values, np.nan) for name, values in numeric.items()}
    numeric = {name: values for name, values in numeric.items() if np.isfinite(values).any()}
    measured = [name for name in numeric if not _PLACES.fullmatch(name)]
    if not numeric:
        return
    plotted = [heading for name in wanted if (heading := _column(rows, name)) in numeric]
    plotted += sorted((name for name in measured if name not in plotted), key=lambda name: not _TELLING.search(name))
    by, groups = _groups(gathered, _column(rows, by))
    plots = [
        box_plot(name, {group: _finite(numeric[name][members]) for group, members in groups.items()})
        for name in plotted[: max(_MOST_PLOTS, len(wanted))]
    ]
    yield joined([tag("p", f"By {by}. {LEGEND}", class_="note"), tag("div", *plots, class_="plots")])
    statistics = []
    for name in measured:
        values = _finite(numeric[name])
        spread = values.std(ddof=1) if len(values) > 1 else None
        statistics.append((name, len(values), values.mean(), spread, values.min(), np.median(values), values.max()))
    header = ("column", "n", "mean", "sd (n − 1)", "minimum", "median", "maximum")
    yield _folded("Every column, over all rows", table(header, statistics))


def _finite(values: np.ndarray) -> np.ndarray:
    return values[np.isfinite(values)]


def _groups(gathered: GatheredTable, by: str) -> tuple[str, dict[str, np.ndarray]]:
    """The rows of each value of a column, by default the well or the file. Settings of a sweep are never pooled."""
    by = by or ("well" if "well" in gathered.naming else "file")
    members: dict[str, list[int]] = {}
    cells = gathered.table.masked(by).tolist()
    for row, (cell, (item, _)) in enumerate(zip(cells, gathered.origins, strict=True)):
        swept = [label for name, label in item.labels.items() if name != by]
        members.setdefault(" ".join(["" if cell is None else str(cell), *swept]), []).append(row)
    if len(members) > _MOST_GROUPS:
        return f"nothing, since '{by}' has over {_MOST_GROUPS} values", {"all": np.arange(len(cells))}
    # Numbers stay in the order of their values, and texts come in natural order.
    is_text = gathered.table[by].dtype.kind == "U"
    names = sorted(members, key=natural_order if is_text else lambda name: cells[members[name][0]] or 0)
    swept_names = [name for name in gathered.origins[0][0].labels if name != by]
    return " and ".join([by, *swept_names]), {name: np.array(members[name]) for name in names}


def _pictures(results: Results, plan: Plan, overlay: Overlay) -> Iterator[Markup]:
    kinds = {file_name(name): (port.type.item or port.type).name for name, port in plan.outputs.items()}
    pictured = ((item, entry) for item, entry in results.finished() if entry["files"])
    for count, (item, entry) in enumerate(islice(pictured, _MOST_PICTURED)):
        check_cancelled()
        if not count:
            yield tag("h2", "Overlays")
        figures = (
            tag("figure", address and tag("img", src=address, alt=caption), tag("figcaption", caption))
            for caption, address in pictures_of(item, entry, results.folder, kinds, overlay)
        )
        yield joined([tag("h3", item.title), *figures])
    if more := sum(1 for _ in pictured):
        yield tag("p", f"The pictures of {more:,} more are left out, and are in {results.folder}.", class_="note")
