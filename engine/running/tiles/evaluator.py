"""Running a graph whose large images are never held whole.

The graph is walked as ever, into subgraphs and through loops. Only a node that meets a large image is done otherwise:
a local one is deferred, a global one follows its rule, and any other runs whole if the memory allows.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from math import prod
from typing import Any
from weakref import WeakSet

import numpy as np

from ...errors import MorphloomError
from ...model.catalog import Catalog
from ...model.conversion import UnfitValue, convert, converting_images
from ...model.graph import NodePath
from ...model.node_function import convert_port
from ...model.node_type import NodeType
from ...model.ports import Type
from ...values.analysis_inputs import check_same_size
from ...values.hexagonal import is_hexagonal
from ...values.image import Image, StoredPixels
from ...values.kinds import same_value
from ..evaluation import Evaluator
from . import counting, distance, flooding, measuring, objects, ranges, reconstruction  # noqa: F401 - their rules
from .budget import NeedsMemory
from .deferred import Cropped, TiledPixels, pending, read_whole
from .grid import Box, Margin, box_between
from .jobs import RULES, Job, NodeOnTiles, Rule, call_by_name, images_in, rule, with_images
from .options import Options
from .reaches import READS_NO_PIXELS, bytes_per_pixel, reach_of
from .tiler import Tiler, sample_of

# The subgraphs of these nodes make a pass over the image for each label.
_BY_LABEL = ("fill_holes", "clear_border", "area_closing")


@rule("crop")
def _crop(job: Job, image: Image, **box: Any) -> Image:
    starts = [box["front"], box["top"], box["left"]][-image.ndim :]
    sizes = [box["depth"], box["height"], box["width"]][-image.ndim :]
    if any(start >= side for start, side in zip(starts, image.shape, strict=True)):
        raise MorphloomError(f"The box starts outside the {image}. Lower 'top', 'left' or 'front'.")
    stops = [min(start + (size or side), side) for start, size, side in zip(starts, sizes, image.shape, strict=True)]
    part = image.regridded(Cropped(image, box_between(starts, stops)))
    return part if job.tiler.is_large(part) else read_whole(part)


class TiledEvaluator(Evaluator):
    """An evaluator for large images. It runs inside `converting`. `held_whole` lists the nodes not tiled."""

    in_tiles = True

    def __init__(self, catalog: Catalog, tiler: Tiler, options: Options, *, literal: bool = False) -> None:
        super().__init__(catalog, literal=literal)
        self.tiler = tiler
        self.held_whole: list[NodePath] = []
        self._catalog_name = options.catalog_name
        self._most_memory = max(options.memory, options.most_memory)
        self._without_nan: WeakSet[StoredPixels] = WeakSet()

    # ---- what a call asks of its evaluator

    def run_node(self, kind: NodeType, arguments: Mapping[str, Any], path: NodePath) -> Mapping[str, Any] | None:
        ports = [name for name, port in kind.inputs.items() if (port.type.item or port.type).family == "image"]
        images = [image for name in ports for image in images_in(arguments.get(name))]
        if not any(map(self.tiler.is_large, images)):
            return super().run_node(kind, arguments, path)
        self.tiler.title = " › ".join(path)
        if is_hexagonal(list(arguments.values())):
            return self._whole(kind, arguments, images, path)
        given = _with_defaults(kind, arguments)
        node = NodeOnTiles(self.catalog, self._catalog_name, kind.id, arguments)
        if kind.id in READS_NO_PIXELS:
            return self._samples(node, arguments)
        rules = () if self.literal and kind.graph else RULES.get(kind.id, ())
        if found := next((each for each in rules if call_by_name(each.applies, given)), None):
            _check_sizes(images)
            if (results := self._by_rule(found, kind, node, arguments, given)) is not None:
                return self._guarded(results, kind, images)
        if kind.graph is not None:
            if self.literal or kind.id not in _BY_LABEL or images[0].kind != "labels":
                return None
        elif (reach := reach_of(kind, given, max(image.ndim for image in images))) is not None:
            _check_sizes(images)
            return self._guarded(self._locally(kind, node, arguments, reach), kind, images)
        return self._whole(kind, arguments, images, path)

    def pointwise(self, function: Callable[..., Any], *values: Any) -> Any:
        if not all(map(self.tiler.is_large, values)):
            return function(*values)
        check_same_size(*values)
        return self.tiler.pointwise(function, *values)

    def same_value(self, a: Any, b: Any) -> bool:
        if isinstance(a, list) and isinstance(b, list):
            return len(a) == len(b) and all(map(self.same_value, a, b))
        if a is b or not (self.tiler.is_large(a) or self.tiler.is_large(b)):
            return same_value(a, b)
        return isinstance(a, Image) and isinstance(b, Image) and a.shape == b.shape and self._same_pixels(a, b)

    def _same_pixels(self, a: Image, b: Image) -> bool:
        return all(self.tiler.scan(same_value, self.tiler.settle(a), self.tiler.settle(b)))

    def finished(self, value: Any) -> Any:
        def finish(image: Image) -> Image:
            if step := pending(image):
                self.tiler.title = step.name
            return self.tiler.settle(image) if self.tiler.is_large(image) else read_whole(image)

        return with_images(value, finish)

    # ---- the three ways

    def _samples(self, node: NodeOnTiles, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The node's outputs for a few zeros. They show the kind of each result, and most errors and warnings."""
        images = {name: value for name, value in arguments.items() if images_in(value)}
        try:
            with converting_images(None), np.errstate(all="ignore"):
                return node.outputs(**{name: with_images(value, sample_of) for name, value in images.items()})
        except MorphloomError as error:
            message = str(error)
            for image in images_in(list(images.values())):
                message = message.replace(str(sample_of(image)), str(image))
            raise MorphloomError(message) from error

    def _by_rule(
        self, found: Rule, kind: NodeType, node: NodeOnTiles, arguments: Mapping[str, Any], given: Mapping[str, Any]
    ) -> dict[str, Any] | None:
        sample = None if kind.id == "crop" else next(iter(self._samples(node, arguments).values()))
        result = call_by_name(found.run, given, Job(self.tiler, node, sample))
        if result is NotImplemented:
            return None
        return dict(zip(kind.outputs, result if isinstance(result, tuple) else (result,), strict=True))

    def _locally(
        self, kind: NodeType, node: NodeOnTiles, arguments: Mapping[str, Any], reach: Margin
    ) -> dict[str, Any]:
        samples = self._samples(node, arguments)
        ports = {name: with_images(value, sample_of) for name, value in arguments.items() if images_in(value)}
        operands = [image for name in ports for image in images_in(arguments[name])]
        largest = max(operands, key=lambda image: image.ndim)
        if not all(isinstance(value, Image) and value.shape == sample_of(largest).shape for value in samples.values()):
            raise MorphloomError("It declares a reach, so each of its outputs must be an image of the input's size.")
        size = self.tiler.grid(largest.shape).window_pixels(reach) * bytes_per_pixel(kind.id, operands)
        self.tiler.require(size, f"It reaches {max(reach):,} pixels, which is too far for small tiles")

        def operation(output: str) -> Callable[[list[Image], Box], Image]:
            def run(tiles: list[Image], _: Box) -> Image:
                remaining = iter(tiles)
                given = {name: with_images(value, lambda _: next(remaining)) for name, value in ports.items()}
                return node.outputs(**given)[output]

            return run

        return {name: self._deferred(operation(name), operands, reach, sample) for name, sample in samples.items()}

    def _deferred(self, operation: Any, operands: list[Image], reach: Margin, sample: Image) -> Image:
        return self.tiler.defer(operation, operands, reach, sample)

    def _require_whole(self, kind: NodeType, images: list[Image]) -> None:
        size = max(prod(image.shape) for image in images) * bytes_per_pixel(kind.id, images)
        if size > self._most_memory:
            raise NeedsMemory.because(f"{kind.title} cannot run in tiles", size, self._most_memory)

    def _whole(
        self, kind: NodeType, arguments: Mapping[str, Any], images: list[Image], path: NodePath
    ) -> Mapping[str, Any]:
        self._require_whole(kind, images)
        self.held_whole.append(path)
        loaded = {name: with_images(value, self._loaded) for name, value in arguments.items()}
        with converting_images(None):
            return Evaluator(self.catalog, literal=self.literal).run_type(kind.id, loaded)

    def _loaded(self, image: Image) -> Image:
        return read_whole(self.tiler.settle(image))

    def _guarded(self, results: dict[str, Any], kind: NodeType, images: list[Image]) -> dict[str, Any]:
        """Note what is known of new images, and keep code that does not know of tiles from reading too much."""
        is_clean = kind.reach is None and (kind.id == "replace_nan" or all(map(self._lacks_nan, images)))
        for image in images_in(list(results.values())):
            if isinstance(pixels := image.stored, TiledPixels):
                pixels.most_bytes = self._most_memory
                if is_clean:
                    self._without_nan.add(pixels)
        return results

    # ---- ports

    def converting(self) -> AbstractContextManager[None]:
        """Inside this block, a port checks a large image tile by tile."""
        return converting_images(self._converted)

    def _lacks_nan(self, image: Image) -> bool:
        return image.dtype.kind != "f" or image.stored in self._without_nan or not (image.stored or image.has_nan)

    def _converted(self, kind: Type, image: Image) -> Image | None:
        if not self.tiler.is_large(image):
            return None
        image = self._adopted(image)
        if not image.stored:
            return None
        if not kind.takes_nan and not self._lacks_nan(image):
            if any(self._scan(lambda tile: tile.has_nan, image)):
                convert(kind, Image(np.full((1, 1), np.nan)))  # for its error
            self._without_nan.add(image.stored)
        if kind.name == "binary" and image.dtype != bool:
            return self._as_mask(kind, image)
        if kind.name == "labels" and (image.colour or image.dtype.kind == "f"):
            return self._converted_whole(kind, image)
        if kind.name == "labels" and image.dtype != bool and not image.labels:
            labels = image.regridded(image.stored)
            labels.labels, labels.channel_info = True, None
            return labels
        return image

    def _adopted(self, image: Image) -> Image:
        self.tiler.title = "reading"
        return self.tiler.adopt(image)

    def _scan(self, work: Callable[[Image], Any], image: Image) -> list[Any]:
        self.tiler.title = "checking"
        return self.tiler.scan(work, self.tiler.ready(image))

    def _as_mask(self, kind: Type, image: Image) -> Image:
        def ends(tile: Image) -> list[Any]:
            values = tile.array[tile.array != 0]
            return [values.min(), values.max()] if values.size else []

        if image.colour or len({value for found in self._scan(ends, image) for value in found}) > 1:
            remedy = "a Channel and a Threshold" if image.colour else "a Threshold"
            raise UnfitValue(f"needs a binary image, but got a {image} with other values. Put {remedy} before it.")
        return self.tiler.pointwise(lambda tile: tile.like(tile.array != 0), image)

    def _converted_whole(self, kind: Type, image: Image) -> Image:
        size = prod(image.shape) * 3 * image.dtype.itemsize
        if not image.colour and size > self._most_memory:
            raise NeedsMemory.because("Labels that are floats cannot be read in tiles", size, self._most_memory)
        with converting_images(None):
            return convert(kind, sample_of(image) if image.colour else self._loaded(image))


def _with_defaults(kind: NodeType, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The value of every input. One whose default is wired within the subgraph is None."""
    if kind.graph is None:
        assert kind.native is not None
        return {**kind.native.defaults, **arguments}
    left_out = {name: port for name, port in kind.inputs.items() if name not in arguments and not port.required}
    defaults = {
        name: None if port.wired_default else convert_port(port, port.default) for name, port in left_out.items()
    }
    return {**defaults, **arguments}


def _check_sizes(images: list[Image]) -> None:
    """Refuse images of different sizes, which their samples would hide. A plane may stand beside a volume."""
    largest = max(images, key=lambda image: image.ndim)
    for image in images:
        if image.shape != largest.shape[-image.ndim :]:
            check_same_size(largest, image)
