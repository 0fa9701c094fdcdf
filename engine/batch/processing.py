"""One item of a batch, from its files to its outputs. This runs in a worker."""

import errno
import os
import pkgutil
import platform
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from time import perf_counter
from typing import Any, Literal, NamedTuple

from ..errors import MorphloomError
from ..files.images.limits import pixel_limit
from ..files.images.selection import Selection
from ..files.outputs import IMAGE_OUTPUT_SUFFIXES, ImageFormat, as_sheet, file_name, files_for, write_file
from ..kernel.runtime.remarks import Remarks, remarks
from ..model.graph import Graph, NodeError
from ..running.cache import Cache
from ..running.evaluation import Call, Evaluator
from ..running.tiles.budget import allowed_memory
from ..running.tiles.options import Options
from ..running.tiles.runs import evaluate_outputs, evaluated
from .drawn import drawn_is_current, drawn_record, keep_drawn_results
from .identity import content_hash, described, described_selection, key_of
from .record import Entry, now

_SWEEP_CACHE_BYTES = 2**28
_NO_SPACE = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC), errno.EROFS)


@dataclass(frozen=True)
class BatchSetup:
    """What all items share. `catalog` is the "module:name" under which a worker finds the nodes."""

    graph: Graph
    catalog: str
    out: Path
    settings: Mapping[str, Any]
    key: str
    literal: bool
    max_pixels: int
    image_format: ImageFormat | None = None
    memory: int | None = None  # for the images of all workers on one machine; by default a share of what is free
    workers: int = 1  # on this machine


class Item(NamedTuple):
    """One image under one setting of the sweep. Its outputs go to `<out>/<output>/<base>`, plus an extension."""

    name: str
    base: str
    files: Mapping[str, str]
    swept: Mapping[str, Any]
    labels: Mapping[str, str]  # the swept values in words
    problem: str = ""
    selections: Mapping[str, Selection] = {}  # for the inputs whose image is several files, or a part of one
    part: Mapping[str, int] = {}  # its position and frame, where the file has several
    columns: Mapping[str, Any] = {}  # the words of its name, and its position and time
    fed: Mapping[str, Any] = {}  # the values of the Inputs that are named like one of those columns

    @property
    def title(self) -> str:
        return _titled(self.name, {**self.part, **self.labels})

    @property
    def image_title(self) -> str:
        """The title without the setting of the sweep."""
        return _titled(self.name, self.part)

    @property
    def paths(self) -> dict[str, Path]:
        """What each file input reads."""
        return {port: Path(path) for port, path in self.files.items()} | {
            port: selection.as_path() for port, selection in self.selections.items()
        }

    @property
    def inputs(self) -> dict[str, Any]:
        """The values of all Inputs that change from item to item."""
        return {**self.fed, **self.swept, **self.paths}


def _titled(name: str, details: Mapping[str, Any]) -> str:
    words = ", ".join(f"{word}={value}" for word, value in details.items())
    return f"{name} ({words})" if words else name


class Task(NamedTuple):
    """An item, and what the record says of the last time it was finished."""

    item: Item
    earlier: Entry | None


@dataclass
class Result:
    """How an item ended.

    `entry` is its line in the record. With `halts`, the cause of the failure would fail every other item too.
    """

    item: Item
    status: Literal["done", "skipped", "failed"]
    entry: Entry = field(default_factory=dict)
    halts: bool = False

    @property
    def error(self) -> str:
        return self.entry.get("error", "")

    @property
    def warnings(self) -> list[str]:
        return self.entry.get("warnings", [])

    @property
    def files(self) -> list[str]:
        """Its outputs, within the output folder."""
        return list(self.entry.get("files", ()))

    def about(self, message: str) -> str:
        """A warning with the item's name before it, once."""
        return f"{self.item.title}: {message.removeprefix(PurePosixPath(self.item.name).name + ': ')}"


def failure(item: Item, error: str, *, halts: bool = False) -> Result:
    """The result of an item that failed with this message."""
    entry = {"event": "failed", "item": item.base, "file": item.name, "error": error, "time": now()}
    return Result(item, "failed", entry, halts)


def identify(setup: BatchSetup, item: Item) -> tuple[str, dict[str, Any]]:
    """The key of an item's results, and its inputs as the record has them."""
    inputs = {
        port: described_selection(item.selections[port]) if port in item.selections else described(Path(path))
        for port, path in item.files.items()
    }
    hashes = {port: file["sha256"] for port, file in inputs.items()}
    return key_of(setup.key, described({**item.fed, **item.swept}), hashes), inputs


def is_current(setup: BatchSetup, key: str, earlier: Entry | None, make_call: Callable[[], Call] | None = None) -> bool:
    """Whether the same work was done before, and its files are still as they were written."""
    if earlier is None or earlier["key"] != key:
        return False
    if not drawn_is_current(setup.graph, pkgutil.resolve_name(setup.catalog), earlier, make_call):
        return False
    return all(content_hash(setup.out / name) == digest for name, digest in earlier["files"].items())


class Processor:
    """Runs the items of one batch, one at a time."""

    def __init__(self, setup: BatchSetup) -> None:
        self._setup = setup
        self._catalog = pkgutil.resolve_name(setup.catalog)
        self._cache = Cache(_SWEEP_CACHE_BYTES)
        self._files: object = None
        memory, most_memory = allowed_memory(setup.memory)
        self._tiling = Options(memory // setup.workers, most_memory, setup.out, in_batch=True)

    def process(self, task: Task) -> Result:
        """Run one item and write its outputs. Whatever a file or a node raises becomes a failed result."""
        said = Remarks()
        token = remarks.set(said)
        try:
            with pixel_limit(self._setup.max_pixels):
                return self._process(task.item, task.earlier, said.warnings)
        except MorphloomError as error:
            cause, message = error.__cause__, str(error)
            if isinstance(error, NodeError):  # the report names the file already
                message = message.split(f"{next(iter(task.item.files.values()))}: ", 1)[-1]
            return failure(task.item, message, halts=isinstance(cause, OSError) and cause.errno in _NO_SPACE)
        except (Exception, SystemExit) as error:  # a plug-in may return or raise anything
            return failure(task.item, f"{type(error).__name__}: {error}")
        finally:
            remarks.reset(token)

    def _process(self, item: Item, earlier: Entry | None, warnings: list[str]) -> Result:
        setup, start = self._setup, perf_counter()
        key, inputs = identify(setup, item)
        if earlier and is_current(setup, key, earlier, lambda: self._call(item)):
            return Result(item, "skipped", earlier)
        files, tables = {}, {}
        with evaluated(self._evaluator(item), setup.graph, self._inputs(item), self._tiling, _evaluate) as call:
            outputs = call.outputs()
            for name, value in outputs.items():
                if (sheet := as_sheet(name, value)) is not None:
                    tables[name] = sheet._asdict()
                    continue
                base = setup.out / file_name(name) / item.base
                for path, content in files_for(base, name, value, setup.image_format):
                    write_file(path, content)
                    files[path.relative_to(setup.out).as_posix()] = content_hash(path)
            drawn = drawn_record(call, outputs)
        if earlier:
            self._remove_superseded(item, earlier["files"], files)
            warnings += _replaced_inputs(earlier["inputs"], inputs)
        entry = {
            **{"event": "done", "item": item.base, "file": item.name, "time": now(), "host": platform.node()},
            **{"seconds": round(perf_counter() - start, 4), "key": key, "inputs": inputs},
            **{"swept": described(item.swept), "files": files, "warnings": warnings, "tables": tables},
            **drawn,
        }
        return Result(item, "done", entry)

    def _call(self, item: Item) -> Call:
        return self._evaluator(item).call(self._setup.graph, self._inputs(item))

    def _inputs(self, item: Item) -> dict[str, Any]:
        return {**self._setup.settings, **item.inputs}

    def _evaluator(self, item: Item) -> Evaluator:
        # The settings of a sweep share whatever is upstream of the swept parameters, for as long as the file lasts.
        if (item.files, item.selections) != self._files:
            self._files = item.files, item.selections
            self._cache.clear()
        return Evaluator(self._catalog, self._cache if item.swept else None, literal=self._setup.literal)

    def _remove_superseded(self, item: Item, before: Mapping[str, str], after: Mapping[str, str]) -> None:
        """Remove the `.png` of a result that is now a `.tif`, and the end of a list that has become shorter."""
        bases = [f"{file_name(name)}/{item.base}" for name in self._setup.graph.ports("output")]
        single = {base + suffix for base in bases for suffix in (*IMAGE_OUTPUT_SUFFIXES, ".txt", ".csv")}
        for name, digest in before.items():
            path = self._setup.out / name
            is_ours = name in single or any(name.startswith(f"{base}/") for base in bases)
            if name not in after and is_ours and ".." not in PurePosixPath(name).parts and content_hash(path) == digest:
                with suppress(OSError):
                    if path.is_dir():
                        shutil.rmtree(path)
                    else:
                        path.unlink()


def _evaluate(call: Call) -> None:
    keep_drawn_results(call)
    evaluate_outputs(call)


def _replaced_inputs(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    return [
        f"The outputs replace those of {old['path']}, which an earlier batch saved under the same name."
        for port, new in after.items()
        if isinstance(old := before.get(port), dict)
        and old.get("sha256") != new["sha256"]
        and old.get("path", new["path"]) != new["path"]
        and os.path.lexists(old["path"])
    ]
