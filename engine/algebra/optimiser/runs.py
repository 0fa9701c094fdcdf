"""A run of erosions, or of dilations, as fewer and larger ones."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...errors import MorphloomError
from ...kernel.elements.element import Element
from ...kernel.erosion.morphology import estimated_seconds
from ...model.plan import Step
from ...running.evaluation import Call, Evaluator, Rewrite
from ...values.image import Image
from ..fusing import fused

Link = tuple[Element, str]
"""An element and a border."""

# Checking a fusion takes about a millisecond, once. Below this much work it cannot pay.
_WORTH_FUSING_SECONDS = 3e-4
_MOST_FUSED = 64


def run_rewrite(run: Sequence[Step]) -> Rewrite:
    """A rewrite of the last node of a run, which does the work of them all."""
    links = {step.id for step in run}
    needs = dict.fromkeys(id for step in run for id in step.needs if id not in links)
    noun = "erosions" if run[0].node.type == "erode" else "dilations"
    return Rewrite(f"{len(run)} {noun} fused", tuple(needs), partial(_run, run))


def _run(run: Sequence[Step], call: Call) -> dict[str, Any] | None:
    try:
        if any(call.argument(step.id, "algorithm") != "auto" for step in run):
            return None
        links = [(call.argument(step.id, "element"), call.argument(step.id, "border")) for step in run]
        result = fused_run(call.evaluator, run[0].node.type, call.argument(run[0].id, "image"), links)
    except MorphloomError:
        return None  # the node at fault reports it
    return None if result is None else {"result": result}


def fused_run(evaluator: Evaluator, op: str, image: Image, links: Sequence[Link]) -> Image | None:
    """The image after every link, or None where no two of them are better as one."""
    plane = np.broadcast_to(np.zeros((), image.dtype), image.shape) if image.colour else image.data

    def seconds(link: tuple[Element, Any]) -> float:
        return estimated_seconds(plane, link[0], op == "dilate", link[1])

    costs = {link: seconds(link) for link in set(links)}
    if sum(map(costs.__getitem__, links)) < _WORTH_FUSING_SECONDS:
        return None
    fewer, count = [links[0]], 1
    for element, border in links[1:]:
        both = fused(fewer[-1][0], element, border) if border == fewer[-1][1] and count < _MOST_FUSED else None
        if both is not None and seconds((both, border)) < seconds(fewer[-1]) + costs[element, border]:
            fewer[-1], count = (both, border), count + 1
        else:
            fewer.append((element, border))
            count = 1
    if len(fewer) == len(links):
        return None
    for element, border in fewer:
        image = evaluator.run_type(op, {"image": image, "element": element, "border": border})["result"]
    return image
