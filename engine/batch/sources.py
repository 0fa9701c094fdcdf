"""Finding the image files that folders, globs and file names stand for."""

# Paths are text here: `Path` objects cost several times the time and memory, and `resolve` would follow links.
# ruff: noqa: PTH100, PTH111, PTH112, PTH114, PTH118, PTH119, PTH120, PTH206, PTH207

import glob
import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path, PurePath
from typing import NamedTuple

from ..errors import MorphloomError
from ..files.images.folders import dicom_series
from ..files.images.formats import SUFFIXES, is_image_file
from ..files.images.paths import zarr_store
from ..values.spellings import natural_order
from .record import recorded_outputs

Source = str | os.PathLike[str]
_MAGIC = re.compile(r"[*?]|\[.+\]")


class Found(NamedTuple):
    """An input file: its absolute path, and its path within the source, with slashes."""

    path: str
    name: str


def is_collection(source: Source) -> bool:
    """Whether a source is a folder or a glob, rather than one file or OME-Zarr folder."""
    path = os.path.expanduser(source)
    if os.path.isdir(path):
        return not _is_zarr(path)
    return not os.path.lexists(path) and bool(_MAGIC.search(path))


class Finder:
    """Finds inputs, and leaves out what a batch has written. `notes` tell of what was left out unexpectedly.

    The folder of a DICOM series is one input. With `slices`, so is every folder of images.
    """

    def __init__(self, out: Path, outputs: Sequence[str], *, slices: bool = False) -> None:
        self._slices = slices
        self.notes: list[str] = []
        self._out = os.path.realpath(out)
        self._own = {os.path.realpath(out / name): name for name in outputs}
        self._real: Callable[[str], str] = cache(lambda path: os.path.realpath(path))
        self._recorded = cache(lambda folder: recorded_outputs(Path(folder)))

    def find(self, sources: Sequence[Source]) -> list[Found]:
        """Every file once, in natural order. Where sources repeat a name, all names start at their common folder."""
        groups: list[tuple[str, list[str]]] = []
        named: list[str] = []
        for source in sources:
            path = os.path.expanduser(source)
            if is_collection(path):
                groups.append(self._collection(path))
            elif os.path.lexists(path):
                named.append(os.path.abspath(path))
            else:
                raise MorphloomError(f"{path}: there is no such file or folder.")
        if named:
            named = self._without_own(named)
            groups.append((_common_folder([os.path.dirname(path) for path in named]), named))
        names: dict[str, str] = {}
        for root, paths in groups:
            for path in paths:
                names.setdefault(path, _name(path, root))
        if len(groups) > 1 and len({name.casefold() for name in names.values()}) < len(names):
            root = _common_folder([root for root, _ in groups])
            names = {path: _name(path, root) for path in names}
        return sorted((Found(*pair) for pair in names.items()), key=lambda found: natural_order(found.name))

    def _collection(self, source: str) -> tuple[str, list[str]]:
        if os.path.isdir(source):
            root, picked = os.path.abspath(source), set()
            paths = [path for path in self._walk(root, frozenset()) if _is_image(path)]
        else:
            root, paths, picked = self._matches(source)
        real = self._real(root)
        if real != self._out and PurePath(self._out).is_relative_to(real):
            paths = [path for path in paths if not self._lies_in(path, lambda folder: folder == self._out)]
        if not paths:
            raise MorphloomError(f"{source}: no image file is there. They are known by {', '.join(SUFFIXES[:7])}, ….")
        paths = self._without_own(paths)
        # Another batch's outputs are inputs only where nothing else can have been meant.
        paths = [path for path in paths if not self._lies_in(path, self._is_output_folder)] or paths
        paths = self._with_folders_joined(paths, picked, os.path.basename(source))
        is_one_image = root in paths or os.path.join(root, os.path.basename(source)) in paths
        return os.path.dirname(root) if is_one_image else root, paths

    def _with_folders_joined(self, paths: list[str], picked: set[str], pattern: str) -> list[str]:
        """Put a folder in place of its slices. Files that a glob picked by name stay apart, unless `slices` is set."""
        folders: dict[str, list[str]] = {}
        for path in paths:
            folders.setdefault(os.path.dirname(path), []).append(path)
        joined = []
        for folder, files in folders.items():
            slices = [file for file in files if not _is_zarr(file)] if self._slices else []
            is_picked = picked.issuperset(files)
            if not self._slices and not is_picked:
                slices = [str(file) for file in dicom_series(map(Path, files))]
            if slices:
                joined.append(os.path.join(folder, pattern) if is_picked and pattern.strip("*") else folder)
            joined += set(files) - set(slices)
        return joined

    def _matches(self, pattern: str) -> tuple[str, list[str], set[str]]:
        """A glob's fixed folder, its images, and those among them that it picks by name rather than by folder."""
        parts = PurePath(pattern).parts
        fixed = next(n for n in range(len(parts) - 1, -1, -1) if _is_fixed(parts[:n]))
        root, rest = os.path.abspath(PurePath(*parts[:fixed])), str(PurePath(*parts[fixed:]))
        suffix = re.search(r"\.\w+$", rest)
        if suffix:
            rest = rest[: suffix.start()] + re.sub("[a-zA-Z]", lambda c: f"[{c[0].lower()}{c[0].upper()}]", suffix[0])
        paths: dict[str, None] = {}
        picked = set()
        for match in glob.iglob(rest, root_dir=root, recursive=True):
            path = os.path.normpath(os.path.join(root, match))
            if os.path.isdir(path) and not _is_zarr(path):
                paths |= dict.fromkeys(filter(_is_image, self._walk(path, frozenset())))
            elif suffix or _is_image(path):
                paths[path] = None
                picked.add(path)
        return root, list(paths), picked

    def _walk(self, folder: str, above: frozenset[str]) -> Iterator[str]:
        if (real := self._real(folder)) in above:  # a link that leads back up
            return
        try:
            entries = [(entry.path, entry.is_dir()) for entry in os.scandir(folder) if not entry.name.startswith(".")]
        except OSError as error:
            self.notes.append(f"{folder}: the folder cannot be read, and is left out: {error.strerror}.")
            return
        for path, is_folder in entries:
            yield from self._walk(path, above | {real}) if is_folder and not _is_zarr(path) else (path,)

    def _lies_in(self, path: str, test: Callable[[str], bool]) -> bool:
        folder = os.path.dirname(os.path.realpath(path)) if os.path.islink(path) else self._real(os.path.dirname(path))
        while not test(folder):
            if (parent := os.path.dirname(folder)) == folder:
                return False
            folder = parent
        return True

    def _is_output_folder(self, folder: str) -> bool:
        return os.path.basename(folder) in self._recorded(os.path.dirname(folder))

    def _without_own(self, paths: list[str]) -> list[str]:
        """Drop this batch's earlier outputs. Files in their place that no batch wrote are somebody's data."""
        kept = [path for path in paths if not self._lies_in(path, self._own.__contains__)]
        if len(kept) < len(paths):
            for folder, name in self._own.items():
                unvouched = not kept or name not in self._recorded(self._out)
                if unvouched and any(self._lies_in(path, folder.__eq__) for path in paths):
                    raise MorphloomError(
                        f"{folder} holds inputs, and the output '{name}' would go there. Choose another output folder."
                    )
        return kept


def _is_fixed(parts: Sequence[str]) -> bool:
    return not any(map(_MAGIC.search, parts)) or os.path.isdir(PurePath(*parts))


def _is_image(path: str) -> bool:
    return is_image_file(Path(path)) or _is_zarr(path)


def _is_zarr(path: str) -> bool:
    return os.path.isdir(path) and zarr_store(Path(path)) is not None


def _common_folder(folders: list[str]) -> str:
    try:
        return os.path.commonpath(folders)
    except ValueError:  # on different drives
        return ""


def _name(path: str, root: str) -> str:
    """The slices that a pattern picks go by the name of their folder."""
    is_pattern = bool(_MAGIC.search(os.path.basename(path))) and not os.path.lexists(path)
    return _relative(os.path.dirname(path) if is_pattern else path, root)


def _relative(path: str, root: str) -> str:
    inside = os.path.relpath(path, root) if root else path.replace(":", "", 1)
    return "/".join(part for part in inside.split(os.sep) if part not in ("", ".."))
