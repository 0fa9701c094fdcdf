"""What makes two runs the same: the workflow's logic, its settings, the code that runs it, and each file's content."""

import hashlib
import inspect
import json
import os
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from ..files.images.members import files_of
from ..files.images.selection import Selection
from ..model.catalog import Catalog
from ..model.plan import Plan
from ..running.keys import reads_computed_path as reads_computed_path
from ..values.image import Image
from ..values.kinds import to_literal
from ..values.table import Table
from .drawn import shared_fingerprint

_LIBRARIES = ("numpy", "opencv-python-headless", "numba", "imagecodecs", "simplejpeg", "tifffile", "pillow")
_READERS = ("czifile", "liffile", "mrcfile", "nd2", "nibabel", "pydicom", "pynrrd", "roifile", "zarr")
_remembering = ContextVar("remembering", default=False)


def content_hash(path: Path) -> str:
    """The SHA-256 of a file, or of all the files of an image that has several.

    It is empty if they cannot be read, which whoever needs them will report.
    """
    with suppress(OSError, ValueError):
        files = files_of(path)
        if files == [path]:
            return _file_hash(path)
        if files:
            return key_of([(os.path.relpath(file, path), _file_hash(file)) for file in files])
    return ""


@contextmanager
def remembering_hashes() -> Iterator[None]:
    """In this block, a file is not read again while its size and times are as they were when it was last hashed."""
    token = _remembering.set(True)
    try:
        yield
    finally:
        _remembering.reset(token)


def _file_hash(path: Path) -> str:
    if not path.is_file():
        return ""
    if not _remembering.get():
        return _read_hash(path)
    status = path.stat()
    return _remembered_hash(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino))


@lru_cache(maxsize=2**16)
def _remembered_hash(path: Path, _stamp: tuple[int, ...]) -> str:
    return _read_hash(path)


def _read_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def key_of(*parts: Any) -> str:
    """A hash of JSON values, which is equal for equal values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def described(value: Any) -> Any:
    """A setting as JSON; files and arrays stand for their content."""
    if isinstance(value, Path):
        return {"path": str(value), "sha256": content_hash(value)}
    if isinstance(value, Image):
        digest = hashlib.sha256(np.ascontiguousarray(value.array).data).hexdigest()
        channels = {"channels": value.channel_info} if value.channel_info else {}
        return {"image": repr(value), "pixel_size": value.pixel_size, "sha256": digest, **channels}
    if isinstance(value, Table):
        cells = {name: list(map(str, value.masked(name).tolist())) for name in value}
        return {"table": cells, **({"units": dict(value.units)} if value.units else {})}
    if isinstance(value, Mapping):
        return {str(name): described(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [described(item) for item in value]
    literal = to_literal(value)
    return literal if isinstance(literal, str | int | float | dict | list | None) else repr(literal)


def described_selection(selection: Selection) -> dict[str, Any]:
    """Joined files, or a part of a file, as JSON. Its `sha256` covers the content, the order and the part."""
    with remembering_hashes():  # or a file of a thousand time points would be read through for each of them
        hashes = {str(path): content_hash(path) for path in selection.paths}
    part = {"channels": selection.channel_names, "position": selection.position, "frame": selection.frame}
    return {"path": selection.files[0][0], "sha256": key_of(list(hashes.values()), part), "files": hashes, **part}


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return ""


def versions() -> dict[str, str]:
    """The versions of the software that results depend on."""
    found = {name: _version(name) for name in ("morphloom", *_LIBRARIES, *_READERS)}
    return found | {"python": platform.python_version(), "system": f"{platform.system()} {platform.machine()}"}


def _plug_ins(plan: Plan) -> Iterator[tuple[str, str]]:
    for step in plan.order:
        if step.inner:
            yield from _plug_ins(step.inner)
        elif step.type and step.type.native:
            function = inspect.unwrap(step.type.native.function)
            if not function.__module__.startswith("morphloom."):
                yield step.type.id, content_hash(Path(inspect.getfile(function)))


def ingredients(plan: Plan, catalog: Catalog, settings: Mapping[str, Any], literal: bool) -> dict[str, Any]:
    """All that decides the results, but for each item's own files, swept values, corrections and regions."""
    files = sorted({path for step in plan.order for path in step.files})
    # A file name that is worked out during the run could be any file's, so nothing may be skipped.
    unknowable = any(reads_computed_path(step, plan) for step in plan.order)
    return {
        "morphloom": _version("morphloom"),
        "logic": uuid4().hex if unknowable else shared_fingerprint(plan.graph, catalog),
        "outputs": list(plan.outputs),
        "settings": described(settings),
        "files": described(files),
        "plug_ins": dict(_plug_ins(plan)),
        "literal": literal,
    }
