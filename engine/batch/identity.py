"""What makes two runs the same: the workflow's logic, its settings, the code that runs it, and each file's content."""

import hashlib
import inspect
import json
import os
import platform
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from ..files.images.members import files_of
from ..files.images.selection import Selection
from ..model.plan import Plan
from ..running.keys import reads_computed_path as reads_computed_path
from ..running.keys import value_key
from ..values.image import Image
from ..values.kinds import to_literal
from ..values.table import Table

_LIBRARIES = ("numpy", "opencv-python-headless", "numba", "imagecodecs", "simplejpeg", "tifffile", "pillow")
_READERS = ("czifile", "liffile", "mrcfile", "nd2", "nibabel", "pydicom", "pynrrd", "roifile", "zarr")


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


def _file_hash(path: Path) -> str:
    if not path.is_file():
        return ""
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
    hashes = {str(path): _hash_while_unchanged(path, value_key(path)) for path in selection.paths}
    part = {"channels": selection.channel_names, "position": selection.position, "frame": selection.frame}
    return {"path": selection.files[0][0], "sha256": key_of(list(hashes.values()), part), "files": hashes, **part}


@lru_cache(maxsize=64)
def _hash_while_unchanged(path: Path, _stamp: str) -> str:
    """A file of a thousand time points is not read through again for each of them."""
    return content_hash(path)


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


def ingredients(plan: Plan, settings: Mapping[str, Any], literal: bool) -> dict[str, Any]:
    """All that decides the results, but for each item's own files and swept values."""
    files = sorted({path for step in plan.order for path in step.files})
    # A file name that is worked out during the run could be any file's, so nothing may be skipped.
    unknowable = any(reads_computed_path(step, plan) for step in plan.order)
    return {
        "morphloom": _version("morphloom"),
        "logic": uuid4().hex if unknowable else plan.fingerprint,
        "outputs": list(plan.outputs),
        "settings": described(settings),
        "files": described(files),
        "plug_ins": dict(_plug_ins(plan)),
        "literal": literal,
    }
