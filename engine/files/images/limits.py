"""The limit on an image file's size, checked against its header before anything is decoded."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ...errors import MorphloomError

DEFAULT_MAX_PIXELS = 2_000_000_000
_VARIABLE = "MORPHLOOM_MAX_PIXELS"
_limit: ContextVar[int | None] = ContextVar("pixel limit", default=None)


def parse_pixel_count(text: str, source: str) -> int:
    """Read a limit as it was typed: 5000000, 5_000_000 or 5e6. An error names `source`."""
    try:
        count = int(float(text))
    except (ValueError, OverflowError):
        count = 0
    if count < 1:
        raise MorphloomError(f"{source} takes a number of pixels such as 4e9, not '{text}'.")
    return count


def max_pixels() -> int:
    """The most pixels that an image file may have."""
    return _limit.get() or parse_pixel_count(os.environ.get(_VARIABLE) or str(DEFAULT_MAX_PIXELS), _VARIABLE)


@contextmanager
def pixel_limit(count: int | str | None) -> Iterator[None]:
    """Apply another limit inside a `with` block. None keeps the present one."""
    token = _limit.set(_limit.get() if count is None else parse_pixel_count(str(count), "--max-pixels"))
    try:
        yield
    finally:
        _limit.reset(token)


def check_pixels(*sides: int) -> None:
    """Refuse an image with these sides if it is empty or too large."""
    if min(sides, default=0) < 1:
        raise MorphloomError("The image has no pixels.")
    if (count := math.prod(map(int, sides))) > max_pixels():
        raise MorphloomError(
            f"The image has {count:,} pixels, over the limit of {max_pixels():,}. "
            f"Raise it with --max-pixels or {_VARIABLE}."
        )
