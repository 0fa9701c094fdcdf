"""How near `auto` comes to the best algorithm, over images, sizes and elements, and what planning costs."""

import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from morphloom.engine.kernel.elements import shapes
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.erosion import morphology
from morphloom.engine.kernel.erosion.algorithms.choices import applicable
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.kernel.runtime.remarks import Remarks, remarks

from . import harness

TARGET = 1.25
OUT_OF_THE_RUNNING = 2.5
PLANNING_PACKAGES = tuple(f"morphloom.engine.kernel.{name}" for name in ("erosion", "elements", "minkowski"))
NEED_NO_COMPILER = ("auto", "opencv", "translation", "decomposition", "chords", "packed")


class Result(NamedTuple):
    """`repeated` and `first` are `auto`'s time on such a call, over the best algorithm's time on a repeated one."""

    chosen: str
    best: str
    repeated: float
    first: float
    planning_seconds: float


def elements() -> dict[str, Element]:
    rng = np.random.default_rng(0)
    return {
        "cross": shapes.cross(),
        "square 3": shapes.square(3),
        "square 9": shapes.square(9),
        "square 51": shapes.square(51),
        "disk 3": shapes.disk(3),
        "disk 15": shapes.disk(15),
        "diamond 12": shapes.diamond(12),
        **{f"line 31 at {angle}°": shapes.line(31, angle) for angle in (0, 25, 45, 80)},
        "ring 10": Element(shapes.disk(10).matrix & ~np.pad(shapes.disk(8).matrix, 2)),
        "random 13×13": Element(rng.random((13, 13)) < 0.5),
        "sparse 25×25": Element(rng.random((25, 25)) < 0.02),
        "off-centre 8×5": Element(np.ones((8, 5)), (-3, 9)),
    }


def images(side: int) -> Iterator[tuple[str, np.ndarray]]:
    yield "mixed", harness.mixed(side)
    yield "sparse dots", np.random.default_rng(0).random((side, side)) < 1e-3
    for dtype in ("uint8", "uint16", "int32", "float32"):
        yield dtype, harness.fundus(side).astype(dtype)


def contest(image: np.ndarray, element: Element, dilation: bool, compiled: bool) -> Result:
    """Time `auto` and every algorithm that applies."""
    operator = morphology.dilate if dilation else morphology.erode
    names = ["auto", *applicable("dilate" if dilation else "erode", image.dtype, element)]
    if not compiled:
        names = [name for name in names if name in NEED_NO_COMPILER]
    if image.size > 10**6:  # the sequential algorithms would take minutes, so they qualify on the middle ninth
        middle = image[tuple(slice(side // 3, 2 * side // 3) for side in image.shape)].copy()
        trials = {name: partial(operator, middle, element, "neutral", name) for name in names}
        scores = harness.best_times(trials, rounds=1)
        names = [name for name in names if scores[name] <= 2 * OUT_OF_THE_RUNNING * scores["auto"]]
    runs = {name: partial(operator, image, element, "neutral", name) for name in names}
    heats = harness.best_times(runs, rounds=1)
    finalists = {name: run for name, run in runs.items() if heats[name] <= OUT_OF_THE_RUNNING * heats["auto"]}
    times = harness.best_times(finalists, rounds=15, budget=0.04)
    token = remarks.set(heard := Remarks())
    runs["auto"]()
    remarks.reset(token)
    own = times.pop("auto")
    best, fastest = min(times.items(), key=lambda item: item[1], default=(heard.algorithm, own))
    first = min(first_call(operator, image, element) for _ in range(2))
    return Result(heard.algorithm, best, own / fastest, first / fastest, first - own)


def first_call(operator: Callable[..., np.ndarray], image: np.ndarray, element: Element) -> float:
    """The seconds that `auto` takes with an element that it has never seen. Compiled code stays loaded."""
    for name, module in list(sys.modules.items()):
        if name.startswith(PLANNING_PACKAGES):
            for function in vars(module).values():
                # The unbounded caches hold tables that do not depend on the element.
                if hasattr(function, "cache_clear") and function.cache_info().maxsize:
                    function.cache_clear()
    unseen = Element(element.matrix, element.origin)
    start = time.perf_counter()
    operator(image, unseen)
    return time.perf_counter() - start


def grid(side: int, compiled: bool = True) -> bool:
    with compile_policy.forcing(compiled):
        results = {
            (kind, name): contest(image, element, bool((row + column) % 2), compiled)
            for row, (kind, image) in enumerate(images(side))
            for column, (name, element) in enumerate(elements().items())
        }
    repeated = [result.repeated for result in results.values()]
    within = sum(value <= TARGET for value in repeated)
    first = statistics.median(result.first for result in results.values())
    planning = [result.planning_seconds for result in results.values()]
    summary = {
        "size": f"{side}×{side}{'' if compiled else ', nothing compiled'}",
        f"within {TARGET}× of the best": f"{within} of {len(repeated)}",
        "mean": harness.ratio(statistics.mean(repeated)),
        "worst": harness.ratio(max(repeated)),
        "first call, median": harness.ratio(first),
        "planning, median ms": harness.milliseconds(statistics.median(planning)),
        "planning, most ms": harness.milliseconds(max(planning)),
    }
    harness.print_table(summary, [summary.values()])
    worst = sorted(results.items(), key=lambda item: -item[1].repeated)[: max(3, len(repeated) - within)]
    rows = ((*case, result.chosen, result.best, harness.ratio(result.repeated)) for case, result in worst)
    harness.print_table(("image", "element", "auto chose", "best", "auto over best"), rows)
    return within == len(repeated)


if __name__ == "__main__":
    grids = {str(side): partial(grid, side) for side in (64, 256, 700, 2000)}
    harness.main(__doc__, grids | {f"{side}-uncompiled": partial(grid, side, False) for side in (256, 700)})
