"""Images that are worked out box by box, when somebody reads them.

A chain of local steps is one expression. To give a box, it reads its sources on that box grown by the sum of the
steps' reaches, runs each step once on this window, and cuts the margin off. A step treats the window's edge as the
image's: where it is that, rightly, and elsewhere the harm stays within the margin.
"""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from math import inf, prod

import numpy as np

from ...errors import MorphloomError
from ...values.image import Image, StoredPixels
from .budget import NeedsMemory
from .grid import Box, Margin, box_between, grown, sides, whole, within
from .scratch import Array

_ALIGNMENT = 64

Operation = Callable[[list[Image], Box], Image]
"""Gives a step's result on a window, from its operands on that window."""


class TiledPixels(StoredPixels):
    """Pixels that a tiled run has made."""

    axes: int
    """How many of the axes are not channels."""
    most_bytes: float = inf
    """The most that may be read by code that does not know of tiles."""

    @abstractmethod
    def in_box(self, box: Box) -> np.ndarray:
        """The pixels in a box that is not empty."""

    def read(self, region: tuple[slice, ...]) -> np.ndarray:
        size = prod(self.shape) * self.dtype.itemsize
        if not region and size > self.most_bytes:
            raise NeedsMemory.because("It reads the whole image at once", size, self.most_bytes)
        region = (*region, *[slice(None)] * (len(self.shape) - len(region)))
        spans = [range(side)[part] for side, part in zip(self.shape, region, strict=True)]
        if not all(spans):
            return np.empty([len(span) for span in spans], self.dtype)
        spans = spans[: self.axes]
        box = box_between((min(s[0], s[-1]) for s in spans), (max(s[0], s[-1]) + 1 for s in spans))
        steps = [slice(None, None, span.step) for span in spans]
        return np.ascontiguousarray(self.in_box(box)[(*steps, *region[self.axes :])])


def full_shape(shape: tuple[int, ...], sample: Image) -> tuple[int, ...]:
    """A shape followed by the channels of an image, if it has any."""
    return (*shape, sample.channel_count) if sample.colour else shape


class Blank(TiledPixels):
    """Zeros, which stand for a result while a run is only rehearsed."""

    def __init__(self, shape: tuple[int, ...], sample: Image) -> None:
        self.shape, self.dtype, self.axes = full_shape(shape, sample), sample.dtype, len(shape)

    def in_box(self, box: Box) -> np.ndarray:
        return np.zeros((*sides(box), *self.shape[self.axes :]), self.dtype)


class Spilled(TiledPixels):
    """Pixels in scratch space."""

    def __init__(self, array: Array, chunks: tuple[int, ...]) -> None:
        self.array, self.chunks = array, chunks
        self.shape, self.dtype, self.axes = array.shape, array.dtype, len(chunks)

    def in_box(self, box: Box) -> np.ndarray:
        return np.array(self.array[box]) if isinstance(self.array, np.ndarray) else self.array[box]


class Cropped(TiledPixels):
    """A box of another image."""

    def __init__(self, image: Image, box: Box) -> None:
        self._image, self._box = image, box
        self.shape, self.dtype, self.axes = full_shape(sides(box), image), image.dtype, image.ndim

    def in_box(self, box: Box) -> np.ndarray:
        moved = tuple(slice(a.start + b.start, a.stop + b.start) for a, b in zip(box, self._box, strict=True))
        return read(self._image, moved).array


class Deferred(TiledPixels):
    """The result of a local step. `sample` is a small image of the same kind.

    With `aligned`, windows start and end at multiples of 64 columns, because vector code may round the last columns of
    a row unlike the others.
    """

    def __init__(
        self,
        operation: Operation,
        operands: Sequence[Image],
        reach: Margin,
        sample: Image,
        *,
        name: str = "",
        aligned: bool = False,
    ) -> None:
        shape = max((image.shape for image in operands), key=len)
        self.shape, self.dtype, self.axes = full_shape(shape, sample), sample.dtype, len(shape)
        self.operation, self.operands, self.sample, self.name = operation, list(operands), sample, name
        self.settled: Spilled | None = None
        earlier = [step for image in operands if (step := pending(image))]
        self.margin = tuple(map(sum, zip(reach, widest_margin(operands, len(shape)), strict=True)))
        self.depth = 1 + max((step.depth for step in earlier), default=0)
        self.aligned = aligned or any(step.aligned for step in earlier)

    def settle(self, pixels: Spilled) -> None:
        """Take the finished pixels, and let go of what they were made from."""
        self.settled, self.operands, self.chunks = pixels, [], pixels.chunks

    def in_box(self, box: Box) -> np.ndarray:
        return self.settled.in_box(box) if self.settled else read(self.sample.regridded(self), box).array

    def run(self, operands: list[Image], window: Box) -> Image:
        """The step's result on a window."""
        try:
            result = self.operation(operands, window)
        except MorphloomError as error:
            raise MorphloomError(f"{self.name} failed on a tile: {error}") from error
        made = result.kind, result.dtype, full_shape(result.shape, result)
        if made != (self.sample.kind, self.dtype, full_shape(sides(window), self.sample)):
            raise MorphloomError(
                f"{self.name} cannot run in tiles here: the kind or size of its result depends on the pixels. "
                "Allow more with --memory, so that the image is held whole."
            )
        return result


def pending(image: Image) -> Deferred | None:
    """The step that gives an image, if it has not been worked out."""
    pixels = image.stored
    return pixels if isinstance(pixels, Deferred) and pixels.settled is None else None


def widest_margin(images: Sequence[Image], axes: int) -> Margin:
    """The margin that reading all these images takes."""
    margins = [step.margin for image in images if (step := pending(image)) and step.axes == axes]
    return tuple(map(max, zip((0,) * axes, *margins, strict=True)))


def read(image: Image, box: Box) -> Image:
    """One box of an image."""
    return read_together([image], box)[0]


def read_whole(image: Image) -> Image:
    """An image with all its pixels in memory, however many they are."""
    return read(image, whole(image.shape)) if image.stored else image


def read_together(images: Sequence[Image], box: Box) -> list[Image]:
    """The same box of several images. A step that they share runs once, and a plane stands beside a volume."""
    shape = max((image.shape for image in images), key=len)
    window = grown(box, widest_margin(images, len(shape)), shape)
    if any(step.aligned for image in images if (step := pending(image))):
        start, stop = window[-1].start // _ALIGNMENT * _ALIGNMENT, -(-window[-1].stop // _ALIGNMENT) * _ALIGNMENT
        window = (*window[:-1], slice(start, min(stop, shape[-1])))
    deferred = [image for image in images if pending(image)]
    values = _Window(window, deferred)
    return [_part(values.take(image), within(box, window)) if pending(image) else _part(image, box) for image in images]


def _part(image: Image, box: Box) -> Image:
    box = box[-image.ndim :]
    if image.stored:
        return image.regridded(image.stored.read(box))
    return image if sides(box) == image.shape else image.regridded(np.ascontiguousarray(image.array[box]))


class _Window:
    """The values of an expression on one window. Each is dropped after its last use."""

    def __init__(self, box: Box, wanted: Sequence[Image]) -> None:
        self._box = box
        self._values: dict[int, Image] = {}
        self._uses: Counter[int] = Counter()
        waiting = list(wanted)
        while waiting:
            image = waiting.pop()
            self._uses[_identity(image)] += 1
            if self._uses[_identity(image)] == 1 and (step := self._step(image)):
                waiting += step.operands

    def _step(self, image: Image) -> Deferred | None:
        return pending(image) if image.ndim == len(self._box) else None

    def take(self, image: Image) -> Image:
        key = _identity(image)
        if key not in self._values:
            if step := self._step(image):
                self._values[key] = step.run([self.take(operand) for operand in step.operands], self._box)
            else:
                self._values[key] = _part(image, self._box)
        self._uses[key] -= 1
        value = self._values[key] if self._uses[key] else self._values.pop(key)
        return image.regridded(value.data)


def _identity(image: Image) -> int:
    return id(image.stored or image)
