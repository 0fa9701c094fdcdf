"""Writing a file so that it is either whole or untouched."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from ..errors import MorphloomError

PARTIAL_SUFFIX = ".morphloom-partial"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a hidden file beside `path` for writing. It takes the place of `path` if the block ends without error."""
    partial = path.with_name(f".{uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        with partial.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, partial)
        partial.replace(path)
    except OSError as error:
        raise MorphloomError(f"{path}: the file cannot be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Make a hidden folder beside `path` to write in. It takes the place of `path` if the block ends without error."""
    partial, earlier = (path.with_name(f".{uuid4().hex[:12]}{PARTIAL_SUFFIX}") for _ in range(2))
    try:
        partial.mkdir()
        yield partial
        # No system swaps two folders in one step, so the earlier one is kept until the new one is in place.
        if os.path.lexists(path):
            path.rename(earlier)
        try:
            partial.rename(path)
        except BaseException:
            with suppress(OSError):
                earlier.rename(path)
            raise
        if earlier.is_symlink():
            earlier.unlink()
        shutil.rmtree(earlier, ignore_errors=True)
    except OSError as error:
        raise MorphloomError(f"{path}: the folder cannot be written: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def write_atomically(path: Path, data: bytes) -> None:
    """Write bytes to a file, which is left as it was if that fails."""
    with replacing(path) as file:
        file.write(data)


def make_folder(path: Path) -> None:
    """Make a folder and those above it, unless it exists."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise MorphloomError(f"{path}: the folder cannot be made: {cause}.") from error
