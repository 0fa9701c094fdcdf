"""Walking a graph without touching a pixel, to find what cannot be tiled and what a whole run would need."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import prod
from typing import Any
from weakref import WeakSet

import numpy as np

from ...model.catalog import Catalog
from ...model.conversion import converting_images
from ...model.graph import NodePath
from ...model.node_type import NodeType
from ...values.image import Image, StoredPixels
from .budget import NeedsMemory
from .deferred import Blank
from .evaluator import TiledEvaluator
from .grid import Margin
from .jobs import NodeOnTiles, Rule, images_in, with_images
from .options import Options
from .reaches import bytes_per_pixel
from .tiler import Tiler, sample_of


class Rehearsal(TiledEvaluator):
    """An evaluator whose large images are all blank.

    A number that depends on the pixels is that of a small pattern, and a loop is stable after one pass.
    """

    def __init__(self, catalog: Catalog, tiler: Tiler, options: Options, *, literal: bool = False) -> None:
        super().__init__(catalog, tiler, options, literal=literal)
        self.refusals: dict[NodePath, NeedsMemory] = {}
        self.most_pixels = 0  # of the images that stay in their files
        self._peak = 0
        self._alive: WeakSet[StoredPixels] = WeakSet()

    @property
    def whole_memory(self) -> int:
        """An estimate of the most memory that the run would take on whole images."""
        return self._peak

    def run_node(self, kind: NodeType, arguments: Mapping[str, Any], path: NodePath) -> Mapping[str, Any] | None:
        images = [image for image in images_in(list(arguments.values())) if self.tiler.is_large(image)]
        try:
            results = super().run_node(kind, arguments, path)
        except NeedsMemory as error:
            self.refusals[path] = error
            self._count(kind, images)
            results = self._stand_ins(kind, arguments)
        if results is not None and images:
            self._count(kind, images + images_in(list(results.values())))
        return results

    def _count(self, kind: NodeType, images: list[Image]) -> None:
        # Results stay alive here for as long as they would in a whole run.
        held = sum(prod(pixels.shape) * pixels.dtype.itemsize for pixels in self._alive)
        working = max(prod(image.shape) for image in images) * bytes_per_pixel(kind.id, images)
        self._peak = max(self._peak, held + working)
        self._alive |= [image.stored for image in images if image.stored]

    def _stand_ins(self, kind: NodeType, arguments: Mapping[str, Any]) -> dict[str, Any]:
        node = NodeOnTiles(self.catalog, "", kind.id, arguments)
        images = {name: value for name, value in arguments.items() if images_in(value)}
        largest = max(images_in(list(images.values())), key=lambda image: prod(image.shape))
        with converting_images(None), np.errstate(all="ignore"):
            outputs = node.outputs(**{name: with_images(value, _pattern) for name, value in images.items()})

        def enlarged(sample: Image) -> Image:
            same_size = sample.shape == sample_of(largest).shape[-sample.ndim :]
            return sample.regridded(Blank(largest.shape[-sample.ndim :], sample)) if same_size else sample

        return {name: with_images(value, enlarged) for name, value in outputs.items()}

    def _by_rule(
        self, found: Rule, kind: NodeType, node: NodeOnTiles, arguments: Mapping[str, Any], given: Mapping[str, Any]
    ) -> dict[str, Any] | None:
        if kind.id == "crop":
            return super()._by_rule(found, kind, node, arguments, given)
        return self._stand_ins(kind, arguments)

    def _deferred(self, operation: Any, operands: list[Image], reach: Margin, sample: Image) -> Image:
        return sample.regridded(Blank(max((image.shape for image in operands), key=len), sample))

    def _whole(
        self, kind: NodeType, arguments: Mapping[str, Any], images: list[Image], path: NodePath
    ) -> Mapping[str, Any]:
        self._require_whole(kind, images)
        return self._stand_ins(kind, arguments)

    def pointwise(self, function: Callable[..., Any], *values: Any) -> Any:
        if not all(map(self.tiler.is_large, values)):
            return function(*values)
        sample = function(*map(sample_of, values))
        return sample.regridded(Blank(values[0].shape, sample))

    def _same_pixels(self, a: Image, b: Image) -> bool:
        return True

    def finished(self, value: Any) -> Any:
        for image in filter(self.tiler.is_large, images_in(value)):
            self._peak = max(self._peak, 3 * image.bytes_held)
        return value

    def _adopted(self, image: Image) -> Image:
        if isinstance(image.stored, Blank):
            return image
        if image.stored:
            self.most_pixels = max(self.most_pixels, prod(image.shape))
        return image.regridded(Blank(image.shape, image))

    def _scan(self, work: Callable[[Image], Any], image: Image) -> list[Any]:
        return []

    def _loaded(self, image: Image) -> Image:
        return image.regridded(np.broadcast_to(np.zeros((), np.int32), image.shape))


def _pattern(image: Image) -> Image:
    """A sample with one object on an uneven background, so that few numbers that follow from it are 0."""
    sample = sample_of(image)
    pixels = np.zeros_like(sample.array)
    if image.kind in ("grey", "colour"):
        pixels.flat[::3] = 1
    pixels[tuple(slice(side // 3, side // 3 + 2) for side in sample.shape)] = 100
    return sample.regridded(pixels)
