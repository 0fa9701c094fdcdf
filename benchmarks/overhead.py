"""What the engine itself costs for each node of a loop's body."""

import json
from typing import Any

import numpy as np

from morphloom.engine import loom
from morphloom.engine.kernel.elements.shapes import square
from morphloom.engine.kernel.erosion import morphology
from morphloom.engine.kernel.pixels import pointwise
from morphloom.engine.running.evaluation import Evaluator
from morphloom.nodes.registry import catalog

from .harness import best_times, main, print_table

PASSES = 1000
TARGET_MICROSECONDS = 50


def loop_overhead() -> bool:
    """A Repeat of dilate, infimum and invert on 8×8 pixels, less the same kernel calls in a Python loop."""
    body = {
        "image": {"type": "input"},
        "mask": {"type": "input"},
        "grown": {"type": "dilate", "set": {"element": "square(3)"}, "wires": {"image": "image.value"}},
        "held": {"type": "infimum", "wires": {"images": ["grown.result", "mask.value"]}},
        "flipped": {"type": "invert", "wires": {"image": "held.result"}},
        "out": {"type": "output", "set": {"name": "image"}, "wires": {"value": "flipped.result"}},
    }
    wires = {"image": "image.value", "mask": "image.value"}
    nodes = {
        "image": {"type": "input"},
        "loop": {"type": "repeat", "set": {"count": PASSES}, "wires": wires, "body": {"nodes": body}},
        "result": {"type": "output", "wires": {"value": "loop.image"}},
    }
    graph = loom.loads(json.dumps({"format": 1, "nodes": nodes}), catalog)
    mask, box = np.random.default_rng(0).integers(0, 256, (8, 8), np.uint8), square(3)

    def by_engine() -> Any:
        return Evaluator(catalog, literal=True).run(graph, {"image": mask})["result"]

    def by_script() -> Any:
        image = mask
        for _ in range(PASSES):
            image = pointwise.invert(pointwise.infimum(morphology.dilate(image, box), mask))
        return image

    assert np.array_equal(by_engine(), by_script())
    times = best_times({"engine": by_engine, "script": by_script})
    engine, script = (times[name] / PASSES / 3 * 1e6 for name in times)
    print_table(
        ["µs for each operator node", "script", "overhead", "target"],
        [[f"{engine:.1f}", f"{script:.1f}", f"{engine - script:.1f}", TARGET_MICROSECONDS]],
    )
    return engine - script < TARGET_MICROSECONDS


if __name__ == "__main__":
    main(__doc__, {"loop": loop_overhead})
