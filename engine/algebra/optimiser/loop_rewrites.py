"""Loops whose passes, taken together, are one fast algorithm.

The body is traced with its carried image unknown, so it does not matter how a pass is wired: from basic nodes, toolbox
nodes, formulas, subgraphs or further loops.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import numpy as np

from ...errors import MorphloomError
from ...kernel.elements.element import Element
from ...kernel.thinning.cycles import thicken_in_turn, thin_in_turn
from ...model.conversion import convert
from ...model.plan import Plan, Step, carried_names
from ...model.ports import Type
from ...model.structure import DEFAULT_PASS_LIMIT
from ...running.evaluation import Call, Rewrite
from ...running.passes import Loop
from ...values.cautions import warn_if_by_planes
from ...values.hexagonal import is_hexagonal
from ...values.image import Image
from ...values.kinds import same_value
from ..terms import Term, is_op, unknown
from ..thinning_terms import Pass, last_pass
from ..tracing import AS_BINARY, Tracer, is_handed_on, is_known
from .growth import growth_of, limit_of
from .runs import fused_run

_CLOSED = ("sup_generating",)
_STEPS = {"erode", "dilate"}
_LATTICE = {"infimum", "supremum"}
_THINNING = {"sup_generating", "subtract", "invert"}
_MOST_UNROLLED = 4096


@dataclass(frozen=True)
class _Traced:
    """The loop takes the unknown `image`, which begins as `start`, to `result`, `times` over or (None) until stable."""

    loop: Loop
    name: str
    image: Term
    start: Image
    result: Any
    times: int | None


def loop_rewrite(step: Step) -> Rewrite | None:
    """A rewrite for a loop whose images go only through nodes that one of the algorithms is made of."""
    assert step.inner is not None
    if set(step.outputs) - {"passes", *carried_names(step.node.type, step.inner)}:
        return None
    used = _image_operations(step.inner, {*carried_names(step.node.type, step.inner)})
    open_ended = step.node.type in ("until_stable", "while")
    if not used & {*_STEPS, "sup_generating"} or used - _STEPS - _LATTICE - _THINNING:
        return None
    if used & _THINNING:
        label, algorithm = "thinning from a queue", _thinning
    elif open_ended and len(used & _STEPS) == 1 and used & _LATTICE:
        label, algorithm = "reconstruction from a queue", _reconstruction
    elif not open_ended and len(used) == 1:
        label, algorithm = f"{'erosions' if 'erode' in used else 'dilations'} fused", _fusion
    else:
        return None
    return Rewrite(label, step.needs, partial(_run, step, algorithm))


def _image_operations(plan: Plan, names: set[str]) -> set[str]:
    """The basic nodes that turn these Inputs into other images, inside subgraphs too."""
    reached = {
        id for name, id in plan.input_ids.items() if name in names and plan.inputs[name].type.family in ("image", "any")
    }
    used = set()
    for step in plan.order:
        fed = {name for name, wires in step.node.wires.items() if any(wire.node in reached for wire in wires)}
        if not fed or not any(port.type.family in ("image", "any", "list") for port in step.outputs.values()):
            continue
        reached.add(step.id)
        if step.inner and step.node.type not in _CLOSED:
            used |= _image_operations(step.inner, fed)
        elif not step.node.bypass and step.node.type not in ("input", "if", "switch", "make_list", "paint"):
            used.add(step.node.type)
    return used


def _run(step: Step, algorithm: Callable[[_Traced], Image | None], call: Call) -> Mapping[str, Any] | None:
    try:
        loop = Loop(call, step)
        state = loop.first_state()
        if any(isinstance(state[name], Image) and state[name].labels for name in _changing(loop)):
            return None  # nodes may treat labels otherwise than the plain images that terms stand for
        if is_hexagonal(list(state.values())):
            return None  # in a term, Neighbourhood is that of square pixels
        trace = {"until_stable": _until_stable, "while": _while}.get(loop.kind, _counted)
        if (found := trace(loop, state)) is None or (result := algorithm(found[0])) is None:
            return None
    except MorphloomError:
        return None  # the loop as wired either works, or says what is wrong and where
    return {name: result if isinstance(value, Term) else value for name, value in found[1].items()}


_Found = tuple[_Traced, dict[str, Any]] | None
"""Also the loop's outputs, with a term wherever the final image belongs."""


def _changing(loop: Loop) -> list[str]:
    return [name for name in loop.carried if not is_handed_on(loop.body, name)]


def _one_pass(loop: Loop, state: dict[str, Any], names: list[str]) -> tuple[dict[str, Term], dict[str, Any]]:
    unknowns = {name: unknown(name, getattr(state[name], "dtype", None)) for name in names}
    ndim = max(getattr(state[name], "ndim", 2) for name in names)
    tracer = Tracer(loop.call.evaluator, ndim, closed=_CLOSED, deepest=_MOST_UNROLLED)
    return unknowns, tracer.outputs(loop.body, loop.given | state | unknowns, loop.call)


def _reads_index(loop: Loop) -> bool:
    return any(loop.body.network.succ[loop.body.input_ids[name]] for name in loop.supplied)


def _limit_matters(loop: Loop, image: Image) -> bool:
    """The usual limit only guards against endless loops, which these are not. A lower one is meant, and is honoured."""
    return loop.control < min(DEFAULT_PASS_LIMIT, prod(image.shape) + 3)


def _until_stable(loop: Loop, state: dict[str, Any]) -> _Found:
    names = _changing(loop)
    if (
        len(names) != 1
        or not isinstance(start := state[names[0]], Image)
        or _reads_index(loop)
        or _limit_matters(loop, start)
    ):
        return None
    unknowns, outputs = _one_pass(loop, state, names)
    return _Traced(loop, names[0], unknowns[names[0]], start, outputs[names[0]], None), state | unknowns


def _while(loop: Loop, state: dict[str, Any]) -> _Found:
    """While the next image differs from this one; or this one from a carried earlier one; or a carried flag says so."""
    names = _changing(loop)
    if not 1 <= len(names) <= 2 or _reads_index(loop):
        return None
    unknowns, outputs = _one_pass(loop, state, names)
    for name, other in zip(names, reversed(names), strict=True):
        image, start, following = unknowns[name], state[name], outputs[name]
        if not isinstance(start, Image) or not isinstance(following, Term) or _limit_matters(loop, start):
            continue
        if following.dtype is None or following.dtype != start.dtype:
            continue  # a loop that makes no pass would not convert the image
        traced = _Traced(loop, name, image, start, following, None)
        if name == other and _tests_change(outputs["condition"], image, following):
            return traced, state | unknowns
        if outputs[other] is image and _tests_change(outputs["condition"], image, unknowns[other]):
            earlier = state[other]
            makes_a_pass = repr(earlier) == repr(start) and not same_value(earlier, start)
            return (traced, state | unknowns) if makes_a_pass else None
        if outputs["condition"] is unknowns[other] and _tests_change(outputs[other], image, following):
            return (traced, state | {name: image, other: False}) if state[other] is True else None
    return None


def _tests_change(test: Any, a: Term, b: Term) -> bool:
    return is_op(test, "not_true") and is_op(test["flag"], "equal") and {test["flag"]["a"], test["flag"]["b"]} == {a, b}


def _counted(loop: Loop, state: dict[str, Any]) -> _Found:
    names = _changing(loop)
    images = [name for name in names if isinstance(state[name], Image)]
    count = loop.control if loop.kind == "repeat" else len(loop.control)
    if len(images) != 1 or count < 2:
        return None
    name, start = images[0], state[images[0]]
    if names == images and not _reads_index(loop):
        unknowns, outputs = _one_pass(loop, state, names)
        return _Traced(loop, name, unknowns[name], start, outputs[name], count), state | unknowns
    if count > _MOST_UNROLLED:
        return None
    image = unknown(name, start.dtype)
    tracer = Tracer(
        loop.call.evaluator, start.ndim, closed=_CLOSED, budget=40 * _MOST_UNROLLED, deepest=4 * _MOST_UNROLLED
    )
    control = {"count" if loop.kind == "repeat" else "items": loop.control}
    outputs = tracer.loop(loop.call, loop.step, loop.given | state | control | {name: image})
    if not is_known([value for port, value in outputs.items() if port != name]):
        return None
    return _Traced(loop, name, image, start, outputs[name], 1), outputs | {name: image}


# ---- the algorithms


def _reconstruction(traced: _Traced) -> Image | None:
    if (growth := growth_of(traced.result, traced.image)) is None:
        return None

    def one_pass() -> Image:
        outputs = traced.loop.advance(0, traced.loop.first_state())
        return outputs[traced.name] if outputs else traced.start

    return limit_of(growth, traced.start, one_pass, traced.loop.call.evaluator)


def _thinning(traced: _Traced) -> Image | None:
    passes: list[Pass] = []
    image = traced.result
    while found := last_pass(image):
        passes.append(found)
        image = found.image
    if is_op(image, AS_BINARY):
        image = image["image"]
    start = traced.start
    if image is not traced.image or len({(each.thickens, each.mask) for each in passes}) != 1 or start.colour:
        return None
    mask = passes[0].mask
    if mask is not None and (mask.colour or mask.pixel_size != start.pixel_size):
        return None
    cycle = [each.patterns for each in reversed(passes)]
    period = next(n for n in range(1, len(cycle) + 1) if cycle[n:] == cycle[:-n])
    if traced.times != 1 and len(cycle) % period:
        period = len(cycle)
    start = convert(Type("binary"), start)
    warn_if_by_planes(start)
    in_turn = thicken_in_turn if passes[0].thickens else thin_in_turn
    patterns = [np.array(step, np.int8).reshape(-1, 3, 3) for step in cycle[:period]]
    count = None if traced.times is None else traced.times * len(cycle)
    return start.like(in_turn(start.data, patterns, count, None if mask is None else mask.data))


def _fusion(traced: _Traced) -> Image | None:
    steps, image = [], traced.result
    while is_op(image, "erode", "dilate") and isinstance(image["element"], Element) and image["algorithm"] == "auto":
        steps.append(image)
        image = image["image"]
    if (
        image is not traced.image
        or not steps
        or traced.start.has_nan
        or len(steps) * (traced.times or 0) > _MOST_UNROLLED
    ):
        return None
    links = [(step["element"], step["border"]) for step in reversed(steps)] * (traced.times or 0)
    if len({step.op for step in steps}) > 1 or not all(isinstance(border, str) for _, border in links):
        return None
    return fused_run(traced.loop.call.evaluator, steps[0].op, traced.start, links)
