"""Chapter 5 of Machado's dissertation again: binary erosion and dilation by squares, every algorithm on one thread.

With --record the times are kept in a file as they are taken, and a later run goes on from there.
"""

import argparse
import json
import math
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, Literal

import cv2
import diplib
import numpy as np
import skimage.morphology
from scipy import ndimage

from morphloom.engine.kernel.elements import shapes
from morphloom.engine.kernel.erosion import morphology
from morphloom.engine.kernel.erosion.algorithms.choices import applicable
from morphloom.engine.kernel.erosion.race import best_time
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.kernel.runtime.threads import set_thread_count

from . import harness

dip: Any = diplib
Operation = Literal["erode", "dilate"]
Times = dict[str, dict[str, list[float | None]]]
"""By "heat operation" and entrant, the mean seconds an image for each square; None from the first that ran over."""

SQUARES = (3, 5, 7, 11, 15, 25, 51, 75, 101, 151, 201)
OPERATIONS: tuple[Operation, ...] = ("erode", "dilate")
PEERS = ("OpenCV", "DIPlib", "SciPy", "scikit-image")
SHOWN = (3, 11, 51, 201)
LIMIT_SECONDS = 1.0


def noisy_discs() -> list[np.ndarray]:
    """A disc of radius 200, with 10 %, 20 %, … 100 % of the pixels drawn at random."""
    rng = np.random.default_rng(0)
    disc = np.hypot(*(np.indices((512, 512)) - 256)) <= 200
    return [
        np.where(rng.random(disc.shape) < tenths / 10, rng.random(disc.shape) < 0.5, disc) for tenths in range(1, 11)
    ]


def silhouettes() -> list[np.ndarray]:
    """The horse at ten angles, in place of the dissertation's ten MPEG-7 shapes."""
    horse = harness.mixed(1200)[:600, :600].view(np.uint8)
    turns = (cv2.getRotationMatrix2D((300, 300), angle, 0.75) for angle in range(0, 360, 36))
    return [cv2.warpAffine(horse, turn, (600, 600)) > 0 for turn in turns]


HEATS = {"noisy discs": cache(noisy_discs), "silhouettes": cache(silhouettes), "mixed": lambda: [harness.mixed()]}


def operator(entrant: str, operation: Operation, side: int) -> Callable[[np.ndarray], np.ndarray]:
    """Each peer runs its fastest function for a square."""
    dilation = operation == "dilate"
    match entrant:
        case "OpenCV":
            return lambda image: getattr(cv2, operation)(image.view(np.uint8), np.ones((side, side), np.uint8)).view(
                bool
            )
        case "DIPlib":
            return partial(dip.Dilation if dilation else dip.Erosion, se=dip.SE(side, "rectangular"))
        case "SciPy":
            return partial(ndimage.maximum_filter if dilation else ndimage.minimum_filter, size=side)
        case "scikit-image":
            footprint = skimage.morphology.footprint_rectangle((side, side), decomposition="separable")
            return partial(skimage.morphology.dilation if dilation else skimage.morphology.erosion, footprint=footprint)
    return partial(getattr(morphology, operation), element=shapes.square(side), algorithm=entrant)


def measure(images: list[np.ndarray], entrant: str, operation: Operation, side: int) -> float | None:
    run = operator(entrant, operation, side)
    operator(entrant, operation, 3)(images[0][:64, :64].copy())  # loads the code
    seconds, results = best_time(lambda: [run(image) for image in images], LIMIT_SECONDS)
    if seconds > LIMIT_SECONDS:
        return None
    if not all(map(np.array_equal, results, map(operator("OpenCV", operation, side), images))):
        raise SystemExit(f"{entrant} and OpenCV disagree: {operation} by a square of {side}")
    return seconds / len(images)


def play(times: Times) -> Iterator[None]:
    """Fill in the missing times, yielding after each."""
    for (heat, images), operation in product(HEATS.items(), OPERATIONS):
        standings = times.setdefault(f"{heat} {operation}", {})
        standings.setdefault("copy", [harness.best_time(images()[0].copy, 50)] * len(SQUARES))
        for entrant in ("auto", *applicable(operation, np.dtype(bool), shapes.square(3)), *PEERS):
            row = standings.setdefault(entrant, [])
            for side in SQUARES[len(row) :]:
                row.append(None if None in row else measure(images(), entrant, operation, side))
                yield


def total(row: list[float | None]) -> float:
    return sum(math.inf if seconds is None else seconds for seconds in row)


def report(times: Times, operation: Operation) -> None:
    def shown(seconds: float | None) -> str:
        return "–" if seconds is None or math.isinf(seconds) else harness.milliseconds(seconds)

    final = times[f"mixed {operation}"]
    rows = (
        (
            entrant if entrant in PEERS else f"`{entrant}`",
            *(shown(total(times[f"{heat} {operation}"][entrant])) for heat in HEATS),
            "–" if None in row else harness.ratio(total(row) / total(final["copy"])),
            *(shown(row[SQUARES.index(side)]) for side in SHOWN),
        )
        for entrant, row in sorted(final.items(), key=lambda item: (item[1].count(None), total(item[1])))
        if entrant != "copy"
    )
    print(f"{operation}, in ms; a copy of the mixed image takes {shown(final['copy'][0])}\n")
    harness.print_table(("", *HEATS, "copies", *(f"{side}×{side}" for side in SHOWN)), rows)


def plot(times: Times, path: Path) -> None:
    from matplotlib.figure import Figure

    machado = ("jump_hit", "jump_miss", "shell")
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    for axes, operation in zip(figure.subplots(1, 2, sharey=True), OPERATIONS, strict=True):
        ends = []
        for entrant, row in times[f"mixed {operation}"].items():
            points = [(side, 1e3 * seconds) for side, seconds in zip(SQUARES, row, strict=True) if seconds]
            colour = "#c2410c" if entrant in machado else "#6b7280" if entrant in (*PEERS, "copy") else "#1d4ed8"
            style = ":" if entrant == "copy" else "--" if entrant in PEERS else "-"
            axes.loglog(*zip(*points, strict=True), style, color=colour, linewidth=2.4 if entrant in machado else 1.1)
            ends.append((*points[-1], entrant, colour))
        floor = 0.0
        for side, height, entrant, colour in sorted(ends, key=lambda end: end[1]):
            # Labels at the right edge are pushed up until they no longer overlap.
            place = height
            if side == SQUARES[-1]:
                place = floor = max(height, floor * 1.27)
            leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.4, "relpos": (0, 0.5)}
            axes.annotate(
                entrant, (side, height), (side * 1.2, place), color=colour, va="center", fontsize=9, arrowprops=leader
            )
        axes.set(title="Erosion" if operation == "erode" else "Dilation", xlabel="side of the square", xlim=(2.7, 750))
        axes.set_xticks((3, 7, 15, 51, 101, 201), ["3", "7", "15", "51", "101", "201"])
        axes.tick_params(axis="x", which="minor", bottom=False)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e5e7eb")
    figure.supylabel("milliseconds on the 2500×2500 mixed image", fontsize=10)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", type=Path, metavar="FILE.json", help="keep the times here, and resume from them")
    parser.add_argument("--seconds", type=float, default=math.inf, help="pause after this long; needs --record")
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the times on the mixed image")
    options = parser.parse_args()
    if options.seconds < math.inf and not options.record:
        parser.error("--seconds needs --record, or the times would be lost")
    times: Times = json.loads(options.record.read_text()) if options.record and options.record.exists() else {}
    set_thread_count(1)
    dip.SetNumberOfThreads(1)
    deadline = time.perf_counter() + options.seconds
    with compile_policy.forcing(True):
        for _ in play(times):
            if options.record:
                options.record.write_text(json.dumps(times))
            if time.perf_counter() > deadline:
                raise SystemExit("Paused. Run the same command to go on.")
    for operation in OPERATIONS:
        report(times, operation)
    if options.plot:
        plot(times, options.plot)


if __name__ == "__main__":
    main()
