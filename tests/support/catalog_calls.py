"""Calling any node of the catalog on a small scene, for tests that hold every node to one rule."""

import warnings
from functools import partial
from typing import NamedTuple

import numpy as np

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.model.calling import call_with_arrays
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.values.image import Image, PixelSize
from morphloom.nodes.registry import catalog

# What a required port gets if it takes no image.
_FILLERS = {"element": "cross()", "pattern": "0 0 0; . 1 .; 1 1 1", "list": "cross()", "number": 2, "integer": 2}
# Sizes that suit a small scene and keep the tests quick.
_SMALL = {"radius": 2, "largest": 2, "area": 5, "n": 1, "m": 1, "scale": 1.5}


def kind_of(port):
    """`image`, `binary` or `labels` for a port that takes images, and else None."""
    kind = port.type.item or port.type
    return kind.name if kind.family == "image" else None


def nodes_taking(*kinds):
    """The built-in nodes that have an image port of one of these kinds, and that `call` can fill."""
    found = []
    for id in catalog.ids(extended=False):
        ports = catalog[id].inputs.values()
        can_fill = all(kind_of(port) or port.type.name in _FILLERS for port in ports if port.required)
        # A race gives timings, which are never the same twice.
        if can_fill and id != "race" and any(kind_of(port) in kinds and port.required for port in ports):
            found.append(id)
    return found


def with_each_choice(id):
    """No setting, and then each other choice of each of a node's menus."""
    yield {}
    for port in catalog[id].inputs.values():
        if port.name not in ("algorithm", "border", "dtype", "order") and len(port.type.choices) < 10:
            yield from ({port.name: choice} for choice in port.type.choices if choice != port.default)


class Scene(NamedTuple):
    """The pixels for each kind of port."""

    image: np.ndarray
    binary: np.ndarray
    labels: np.ndarray
    step: tuple[float, ...] | None = None


def scene(ndim=2):
    """Objects that touch one another and the edge, one with a hole, and with gaps in their numbers."""
    labels = np.zeros((11, 14), np.int32)
    labels[0:4, 1:5], labels[1:6, 5:10], labels[6:10, 2:7], labels[8, 10], labels[7:10, 12] = 3, 20, 7, 12, 9
    labels[3, 7] = labels[7, 4] = 0
    if ndim == 3:
        labels = np.stack([labels * 0, labels, labels, np.roll(labels, 1, 0), labels * 0])[:, :8, :9]
    noise = np.random.default_rng(0).integers(0, 30, labels.shape)
    return Scene((noise + 4 * labels + 60 * (labels > 0)).astype(np.uint8), labels > 0, labels)


class Answer(NamedTuple):
    """A node's outputs, or None if it refused, and its warnings."""

    values: list | None
    warnings: list[str]


def call(id, scene, *, labels_for_grey=False, **settings):
    """Run a node. Each image port that needs one, and `intensity`, gets the scene's pixels of its kind."""
    size = scene.step and PixelSize(scene.step, "µm")
    arguments, count = {}, 0
    for name, port in catalog[id].inputs.items():
        if kind_of(port) and (port.required or name == "intensity"):
            kind = "labels" if labels_for_grey and kind_of(port) == "image" and port.required else kind_of(port)
            images = []
            for _ in range(2 if port.many or port.type.item else 1):
                # Each further image is the scene moved along its diagonal, so that no two are the same.
                pixels = np.roll(getattr(scene, kind), count, tuple(range(scene.image.ndim)))
                images.append(Image(pixels, labels=kind == "labels" and pixels.dtype.kind in "iu", pixel_size=size))
                count += 1
            arguments[name] = images if port.many or port.type.item else images[0]
        elif port.required:
            arguments[name] = [] if port.many else _FILLERS[port.type.name]
        elif name in _SMALL and port.type.family == "number":
            arguments[name] = _SMALL[name]
    arguments |= {name: value for name, value in settings.items() if name in catalog[id].inputs}
    with compile_policy.forcing(False), warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            run = partial(Evaluator(catalog).run_type, id)
            values = list(call_with_arrays(catalog[id].inputs, arguments, run).values())
        except mm.MorphloomError:
            values = None
    return Answer(values, [str(warning.message) for warning in said])
