"""How near `auto` comes to the best algorithm, over images, pixel types, sizes and elements."""

import statistics
from collections.abc import Iterator
from functools import partial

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
NEED_NO_COMPILER = ("auto", "opencv", "translation", "decomposition", "chords", "packed")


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


def contest(image: np.ndarray, element: Element, dilation: bool, compiled: bool) -> tuple[float, str, str]:
    """`auto`'s time over the best's, what it chose, and which was best."""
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
    # `auto` runs the very code of the algorithm that it chose, so both are samples of one time.
    chosen = min(times.pop("auto"), times.get(heard.algorithm, np.inf))
    best = min(times, key=lambda name: times[name], default=heard.algorithm)
    return max(1, chosen / times.get(best, chosen)), heard.algorithm, best


def grid(side: int, compiled: bool = True) -> bool:
    with compile_policy.forcing(compiled):
        results = {
            (kind, name): contest(image, element, bool((row + column) % 2), compiled)
            for row, (kind, image) in enumerate(images(side))
            for column, (name, element) in enumerate(elements().items())
        }
    ratios = [result[0] for result in results.values()]
    within = sum(value <= TARGET for value in ratios)
    title = f"{side}×{side}{'' if compiled else ', nothing compiled'}"
    print(f"{title}: {within} of {len(ratios)} within {TARGET}×, mean {statistics.mean(ratios):.2f}×. The worst:")
    worst = sorted(results.items(), key=lambda item: -item[1][0])[: max(3, len(ratios) - within)]
    rows = ((*case, chosen, best, harness.ratio(value)) for case, (value, chosen, best) in worst)
    harness.print_table(("image", "element", "auto chose", "best", "auto over best"), rows)
    return within == len(ratios)


if __name__ == "__main__":
    grids = {str(side): partial(grid, side) for side in (64, 256, 700, 2000)}
    harness.main(__doc__, grids | {f"{side}-uncompiled": partial(grid, side, False) for side in (256, 700)})
