"""A run that is tiled only if it must be.

It starts as any other, and loads nothing more unless a port meets an image that may be too large. Then the graph is
rehearsed, and runs whole if that fits in the memory, or else in tiles.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from math import prod
from typing import Any

from ...files.images.limits import DEFAULT_MAX_PIXELS, max_pixels
from ...files.images.stored import reading_lazily
from ...kernel.runtime.remarks import Remarks, remarks, warn
from ...model.conversion import converting_images
from ...model.graph import Graph, NodeError
from ...model.ports import Type
from ...values.image import Image
from ..evaluation import Call, Evaluator
from .options import Options

_MOST_BYTES_PER_PIXEL = 200  # of any workflow but the most unusual
_PIXELS_WORTH_A_CLUSTER = 2**22


class _MayNotFit(BaseException):
    """Ends the first attempt. It is no Exception, so that no node takes it for its own failure."""


def _safe_pixels(options: Options) -> int:
    """Up to this size an image is held whole without a second thought."""
    safe = options.tile_pixels or options.memory // _MOST_BYTES_PER_PIXEL
    return min(safe, _PIXELS_WORTH_A_CLUSTER) if options.cluster else safe


@contextmanager
def leaving_large_images(options: Options) -> Iterator[None]:
    """Inside this block, a port passes on a large image unread and unchecked, for `evaluated` to deal with."""
    safe = _safe_pixels(options)
    with reading_lazily(safe), converting_images(lambda _, image: image if prod(image.shape) > safe else None):
        yield


def evaluate_outputs(call: Call) -> None:
    """Work out the Outputs of a call, and keep them."""
    call.kept.update(call.plan.output_ids.values())
    call.evaluate(call.plan.output_ids.values())


@contextmanager
def evaluated(
    evaluator: Evaluator,
    graph: Graph,
    inputs: Mapping[str, Any],
    options: Options,
    evaluate: Callable[[Call], None] = evaluate_outputs,
) -> Iterator[Call]:
    """A call whose Outputs `evaluate` has worked out. Its large images can be read until the block ends.

    If a node cannot be tiled and does not fit in the memory, a `NodeError` says so before any work is done.
    """
    inputs = dict(inputs)
    if call := _if_images_are_small(evaluator.call(graph, inputs), inputs, options, evaluate):
        yield call
    elif not _needs_tiles(evaluator, graph, inputs, options):
        evaluate(call := evaluator.call(graph, inputs))
        yield call
    else:
        from .evaluator import TiledEvaluator
        from .tiler import Tiler

        with ExitStack() as stack:
            client = stack.enter_context(options.cluster()) if options.cluster else None
            tiler = stack.enter_context(closing(Tiler(options, client)))
            tiled = TiledEvaluator(evaluator.catalog, tiler, options, literal=evaluator.literal)
            stack.enter_context(tiled.converting())
            stack.enter_context(reading_lazily(tiler.tile_pixels))
            evaluate(call := tiled.call(graph, inputs))
            yield call


def outputs_in_memory(
    evaluator: Evaluator, graph: Graph, options: Options, inputs: Mapping[str, Any]
) -> dict[str, Any]:
    """The outputs of a run, with all their pixels read."""

    def loaded(value: Any) -> Any:
        if isinstance(value, list):
            return [loaded(item) for item in value]
        return (
            value.regridded(value.stored.read((slice(None),))) if isinstance(value, Image) and value.stored else value
        )

    with reading_lazily(None), converting_images(None), evaluated(evaluator, graph, inputs, options) as call:
        return {name: loaded(value) for name, value in call.outputs().items()}


def _if_images_are_small(
    call: Call, inputs: dict[str, Any], options: Options, evaluate: Callable[[Call], None]
) -> Call | None:
    """Evaluate a call, unless it meets an image that may be too large. If that one had to be read, `inputs` gets it."""
    safe = _safe_pixels(options)

    def watch(_: Type, image: Image) -> None:
        if prod(image.shape) * image.channel_count > safe:
            raise _MayNotFit(image, remarks.get() or Remarks())

    plan, reading = call.plan, None
    try:
        with _heard() as warnings, reading_lazily(safe), converting_images(watch):
            for reading in (name for name in inputs if plan.is_read(plan.input_ids[name])):
                call.evaluate([plan.input_ids[reading]])
            reading = None
            evaluate(call)
    except _MayNotFit as stop:
        image, said = stop.args
        if reading and not image.stored and plan.inputs[reading].type.family == "image":
            inputs[reading] = image
            _pass_on(said.warnings)
        return None
    _pass_on(warnings)
    return call


def _pass_on(warnings: list[str]) -> None:
    for message in warnings:
        warn(message)


@contextmanager
def _heard() -> Iterator[list[str]]:
    """Collect warnings, which a later attempt would repeat."""
    token = remarks.set(said := Remarks())
    try:
        yield said.warnings
    finally:
        remarks.reset(token)


def _needs_tiles(evaluator: Evaluator, graph: Graph, inputs: Mapping[str, Any], options: Options) -> bool:
    """Rehearse a run, and refuse it if it can be done neither whole nor in tiles."""
    from .rehearsal import Rehearsal
    from .tiler import Tiler

    rehearsal = Rehearsal(evaluator.catalog, Tiler(options), options, literal=evaluator.literal)
    with _heard(), reading_lazily(rehearsal.tiler.tile_pixels), rehearsal.converting():
        evaluate_outputs(rehearsal.call(graph, inputs))
    if rehearsal.most_pixels > max_pixels() != DEFAULT_MAX_PIXELS:
        return False  # the user's own limit holds, and reading the file says so
    if rehearsal.most_pixels <= max_pixels():
        if rehearsal.whole_memory <= options.memory and not (options.cluster or options.tile_pixels):
            return False
        if rehearsal.refusals and rehearsal.whole_memory <= max(options.memory, options.most_memory):
            return False
    for path, error in rehearsal.refusals.items():
        others = ", ".join(" › ".join(other) for other in rehearsal.refusals if other != path)
        raise NodeError(path, f"{error} The same goes for {others}." if others else str(error))
    return True
