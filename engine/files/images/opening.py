"""Opening an image by the module of its format, with every failure turned into an error that names the file."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from importlib import import_module
from pathlib import Path

from ...errors import MorphloomError, MorphloomWarning, did_you_mean
from ...kernel.runtime.memory import OutOfMemory, is_lack_of_memory
from .known_formats import FILE_FORMATS, format_of
from .opened import OpenedFile
from .raster import Damaged
from .selection import selection_of

SUFFIXES = tuple(suffix for format in FILE_FORMATS if format.module for suffix in format.suffixes)
"""The extensions by which images are picked out of a folder."""


@contextmanager
def open_image(path: Path) -> Iterator[OpenedFile]:
    """Open a file, folder or pattern for a `with` block. Any failure in the block becomes an error that names it."""
    if selection := selection_of(path):
        with ExitStack() as stack:
            yield import_module(".selected_files", __package__).open_selection(selection, stack)
        return
    format = None
    try:
        format = format_of(path)
        if not format.module:
            raise MorphloomError(f"It is in the format {format.name}, which cannot be read. {format.way_out}")
        with closing(import_module(f".{format.module}", __package__).open_file(path)) as opened:
            opened.format = opened.format or format.name
            yield opened
    except MorphloomError as error:
        raise MorphloomError(f"{path}: {error}") from error
    except MorphloomWarning:  # raised where a program turns warnings into errors
        raise
    except Exception as error:  # decoders fail on damaged data in every way there is
        if is_lack_of_memory(error):
            raise OutOfMemory(f"{path}: There is not enough memory for this image.") from error
        if isinstance(error, ImportError):
            message = f"{path}: A library that reads it is missing ({error}). Reinstall Morphloom."
            raise MorphloomError(message) from error
        if format is None:
            cause = getattr(error, "strerror", None) or error
            raise MorphloomError(f"{path}: The file cannot be read: {cause}.{_near(path)}") from error
        cause = error if isinstance(error, Damaged) else " ".join(str(error).split())[:100] or type(error).__name__
        raise MorphloomError(
            f"{path}: The {format.name} file is truncated or corrupt ({cause}). Copy or export it again."
        ) from error


def _near(path: Path) -> str:
    try:
        names = [] if os.path.lexists(path) else [entry.name for entry in path.parent.iterdir()][:2000]
    except OSError:
        return ""
    hint = did_you_mean(path.name, [name for name in names if name.lower().endswith(SUFFIXES)])
    return hint if "Did" in hint else ""
