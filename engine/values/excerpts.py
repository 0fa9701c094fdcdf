"""Working on one region of an image that is too large to work on live, and knowing which results are only its own."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from math import prod
from typing import NamedTuple

from ..errors import MorphloomError
from ..kernel.runtime.remarks import warn
from .image import Image

LARGE_PIXELS = 100_000_000
WAY_OUT = "Choose “Whole image” in the Region panel, or run a batch."


class Focus(NamedTuple):
    """Which region of every large image is read, so that images of one size give the same one."""

    centre: tuple[float, ...] = (0.5, 0.5, 0.5)  # as fractions of the planes, rows and columns
    pixels: int = 2048**2

    def box(self, shape: tuple[int, ...]) -> tuple[range, ...] | None:
        """The region of an image of this shape, as near to a square or cube as fits; None if it is read whole."""
        if prod(shape) <= max(LARGE_PIXELS, self.pixels):
            return None
        sides, left = list(shape), self.pixels
        for done, axis in enumerate(sorted(range(len(shape)), key=shape.__getitem__)):
            sides[axis] = max(1, min(shape[axis], round(left ** (1 / (len(shape) - done)))))
            left /= sides[axis]
        box = []
        for share, side, whole in zip(self.centre[-len(shape) :], sides, shape, strict=True):
            start = max(0, min(round(share * whole - side / 2), whole - side))
            box.append(range(start, start + side))
        return tuple(box)


@dataclass(frozen=True)
class Excerpt:
    """A region that was read in place of an image. `overview` gives a small copy of one plane of the whole."""

    name: str
    whole: tuple[int, ...]
    box: tuple[range, ...]
    source: Hashable  # equal for all regions of one image
    overview: Callable[[int], Image] = field(compare=False)
    turned_by: str = field(default="", compare=False)  # the node since which the pixels no longer lie in `box`

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.box))

    @property
    def corner(self) -> tuple[int, ...]:
        return tuple(span.start for span in self.box)

    @property
    def place(self) -> str:
        """Where it lies, such as "rows 0–99, columns 200–299"."""
        axes = ("planes", "rows", "columns")[-len(self.box) :]
        return ", ".join(f"{axis} {span[0]}–{span[-1]}" for axis, span in zip(axes, self.box, strict=True))

    def __str__(self) -> str:
        return f"{self.place} of {self.name}"


@dataclass
class Attention:
    """The focus under which a node runs, and the excerpt that it has read or that its inputs come from."""

    focus: Focus
    excerpt: Excerpt | None = None


_attention: ContextVar[Attention | None] = ContextVar("attention", default=None)


@contextmanager
def attending(focus: Focus, excerpt: Excerpt | None = None) -> Iterator[Attention]:
    """Inside a `with` block, only the focus is read of a large image."""
    token = _attention.set(attention := Attention(focus, excerpt))
    try:
        yield attention
    finally:
        _attention.reset(token)


def current_focus() -> Focus | None:
    """The focus that applies to the running node. Only the editor sets one."""
    attention = _attention.get()
    return attention.focus if attention else None


def current_excerpt() -> Excerpt | None:
    """The region that the running node works on, if it is not given whole images."""
    attention = _attention.get()
    return attention.excerpt if attention else None


def note_excerpt(excerpt: Excerpt | None) -> None:
    """Record that the running node's result comes from a region."""
    if attention := _attention.get():
        attention.excerpt = joint_excerpt([attention.excerpt, excerpt])


def joint_excerpt(excerpts: Iterable[Excerpt | None]) -> Excerpt | None:
    """The excerpt of a result that is made of several: the first that was turned, or else the first."""
    known = [excerpt for excerpt in excerpts if excerpt]
    return next((excerpt for excerpt in known if excerpt.turned_by), known[0] if known else None)


def note_turned(title: str) -> None:
    """Record that the running node mirrors, turns or exchanges axes, after which a region's place is unknown.

    A shift needs no such note, since it moves a region just as it moves the whole.
    """
    if excerpt := current_excerpt():
        warn(f"{title} sees only the region that is open, so its result lies elsewhere in that of {excerpt.name}.")
        note_excerpt(replace(excerpt, turned_by=title))


def refuse_on_excerpt(what: str) -> None:
    """Refuse something that is kept by its place in the whole image, while only a region is worked on."""
    if excerpt := current_excerpt():
        after = f" after {excerpt.turned_by}" if excerpt.turned_by else ""
        raise MorphloomError(
            f"{what} cannot be placed{after}, since only a region of {excerpt.name} is open. {WAY_OUT}"
        )
