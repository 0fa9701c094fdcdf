"""Every node that takes an image, ranked by its time with default settings on 4 megapixels. None may take a second.

A port for any image gets an 8-bit fundus picture, one for a mask gets blobs, and one for labels gets their numbers.
`python -m benchmarks.ranking ID ...` times only those nodes.
"""

import sys
import time
import warnings
from functools import cache, partial
from typing import Any

import numpy as np

from morphloom import nodes as mm
from morphloom.engine.model.calling import call_with_arrays
from morphloom.engine.model.ports import Port
from morphloom.engine.running.evaluation import Evaluator
from morphloom.nodes.registry import catalog

from . import harness
from .objects import blobs

SIDE, MOST_SECONDS = 2000, 1.0
_QUICK_SECONDS = 0.1  # a first call that is this quick has compiled nothing, and is not repeated
# What a required port gets if it takes no image.
_FILLERS = {"element": "square(3)", "pattern": "0 0 0; . 1 .; 1 1 1", "list": "square(3)", "number": 2, "integer": 2}


@cache
def _pixels(kind: str, shift: int) -> np.ndarray:
    """The image for a kind of port. A node with several image ports gets each one shifted further."""
    if shift:
        return np.roll(_pixels(kind, 0), 5 * shift, (0, 1))
    if kind == "labels":
        return np.asarray(mm.label(_pixels("binary", 0)))
    if kind == "binary":
        return blobs((SIDE, SIDE), 8, 0.35)
    if kind == "colour":
        return np.dstack([_pixels("image", shift) for shift in range(3)])
    return harness.fundus(SIDE)


def _image_kind(port: Port) -> str | None:
    kind = port.type.item or port.type
    return kind.name if kind.family == "image" else None


def _arguments(id: str, any_image: str) -> dict[str, Any]:
    """Values for a node's required ports, with the image `any_image` at those that take any."""
    arguments, shift = {}, 0
    for name, port in catalog[id].inputs.items():
        if (kind := _image_kind(port)) and (port.required or name == "intensity"):
            is_list = port.many or port.type.item
            images = [_pixels(any_image if kind == "image" else kind, shift + k) for k in range(2 if is_list else 1)]
            arguments[name], shift = images if is_list else images[0], shift + len(images)
        elif port.required:
            arguments[name] = [] if port.many else _FILLERS.get(port.type.name)
    return arguments


def _run(id: str, arguments: dict[str, Any]) -> float:
    start = time.perf_counter()
    call_with_arrays(catalog[id].inputs, arguments, partial(Evaluator(catalog).run_type, id))
    return time.perf_counter() - start


def seconds(id: str) -> float | None:
    """The node's time on the first kind of image that it accepts, or None if it needs more than defaults."""
    for any_image in ("image", "colour", "binary"):
        arguments = _arguments(id, any_image)
        try:
            first = _run(id, arguments)
        except mm.MorphloomError:
            continue
        return first if first < _QUICK_SECONDS else min(first, _run(id, arguments))
    return None


def main() -> None:
    warnings.simplefilter("ignore", mm.MorphloomWarning)
    ids = sys.argv[1:] or [
        id
        for id in catalog.ids(extended=False)
        if any(_image_kind(port) and port.required for port in catalog[id].inputs.values())
    ]
    results = {id: seconds(id) for id in ids}
    timed = {id: result for id, result in results.items() if result is not None}
    ranked = sorted(timed, key=timed.__getitem__, reverse=True)
    harness.print_table(("node", "ms"), ((id, harness.milliseconds(timed[id])) for id in ranked))
    print("Not timed, since they need more than images and defaults:", ", ".join(sorted(results.keys() - timed.keys())))
    sys.exit(max(timed.values(), default=0) > MOST_SECONDS)


if __name__ == "__main__":
    main()
