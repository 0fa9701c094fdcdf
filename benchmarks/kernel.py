"""Erosion, dilation and rank filters beside OpenCV, DIPlib and SciPy, and beside a plain copy of the image."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any, NamedTuple

import cv2
import diplib
import numpy as np
from scipy import ndimage

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.kernel.erosion import morphology
from morphloom.engine.kernel.runtime import buffers, compile_policy

from . import harness
from .harness import fundus, milliseconds, mixed, ratio

dip: Any = diplib
Peers = dict[str, Callable[[], Any]]


class Case(NamedTuple):
    title: str
    image: np.ndarray
    elements: list[mm.Element]
    target: float


def flat_cases() -> Iterator[Case]:
    disks = [mm.disk(radius) for radius in (12, 25, 50)]
    squares = [mm.square(side) for side in (3, 5, 7, 11, 15, 25, 51, 75, 101, 151, 201)]
    yield Case("binary, squares 3 to 201", mixed(), squares, 5)
    yield Case("binary, disks of radius 12 to 50", mixed(), disks, 10)
    yield Case("8-bit, squares 3 and 7, disks 1 and 2", fundus(), [*squares[:3:2], mm.disk(1), mm.disk(2)], 0.9)
    yield Case("8-bit, squares 51 to 201", fundus(), squares[6::2], 2.5)
    yield Case("8-bit, lines of 25 at 6 angles", fundus(), [mm.line(25, angle) for angle in range(0, 180, 30)], 1)
    yield Case("8-bit, disks of radius 12 to 50", fundus(), disks, 10)
    yield Case("16-bit, disks of radius 12 to 50", fundus().astype(np.uint16) * 257, disks, 10)
    yield Case("float32, disk of radius 12", fundus().astype(np.float32), disks[:1], 1)
    yield Case("8-bit colour, square 3 and disk 5", np.dstack([fundus()] * 3), [squares[0], mm.disk(5)], 0.9)
    yield Case(
        "8-bit 192³, ball of radius 5", cv2.resize(fundus(), (192, 192**2)).reshape((192,) * 3), [mm.ball(5)], 15
    )


def flat_peers(image: np.ndarray, matrix: np.ndarray) -> Peers:
    """The libraries that have a chance. The first one's result is the check on ours."""
    if matrix.ndim == 3:
        return {"DIPlib": partial(dip.Erosion, image, dip.SE(matrix.copy()))}
    stored = image.view(np.uint8) if image.dtype == bool else image
    peers: Peers = {"OpenCV": lambda: cv2.erode(stored, matrix.astype(np.uint8)).view(image.dtype)}
    if matrix.all() and image.ndim == 2:
        peers["DIPlib"] = partial(dip.Erosion, image, dip.SE(list(matrix.shape[::-1]), "rectangular"))
    radius = len(matrix) // 2
    if radius > 5 and image.ndim == 2 and np.array_equal(matrix, mm.disk(radius).matrix):
        peers["DIPlib"] = partial(dip.Erosion, image, dip.SE(matrix.copy()))
        if image.dtype == bool:  # a disk fits wherever the background is farther away than its radius
            distance = partial(cv2.distanceTransform, stored, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
            peers = {"OpenCV's distance": lambda: distance() > radius, **peers}
    return peers


def report(
    rows: Iterator[tuple[str, np.ndarray, list[tuple[Callable[[], Any], Peers]], float]], budget: float = 0.15
) -> bool:
    """A row is a title, its image, some (ours, peers) whose times add up, and the least ratio that passes.

    `budget` is the seconds after which a contender is timed no more.
    """
    met = []

    def measured() -> Iterator[tuple[str, ...]]:
        for title, image, heats, target in rows:
            ours = theirs = 0.0
            winners = set()
            for own, peers in heats:
                np.testing.assert_array_equal(own(), np.asarray(next(iter(peers.values()))()), title)
                times = harness.best_times({"": own, **peers}, budget=budget)
                ours += times.pop("")
                winners.add(winner := min(times, key=lambda name, times=times: times[name]))
                theirs += times[winner]
            met.append(theirs / ours >= target)
            copies = ours / len(heats) / harness.best_time(image.copy)
            means = (milliseconds(seconds / len(heats)) for seconds in (ours, theirs))
            yield title, next(means), ratio(copies), ", ".join(sorted(winners)), next(means), ratio(theirs / ours)

    harness.print_table(("case", "ms", "plain copies", "best peer", "its ms", "speed-up"), measured())
    return all(met)


def flat(*kinds: str) -> bool:
    return report(
        (title, image, [(partial(mm.erode, image, e), flat_peers(image, e.matrix)) for e in elements], target)
        for title, image, elements, target in flat_cases()
        if title.startswith(kinds)
    )


def non_flat() -> bool:
    def rows() -> Iterator[Any]:
        for dtype, radius in (("uint8", 3), ("uint8", 10), ("float32", 3), ("float32", 10)):
            image = fundus(1000).clip(20, 235).astype(dtype)  # clear of saturation, where the libraries differ
            element = mm.weighted_element(np.round(mm.dome(radius, 10).heights))
            peers = {
                "DIPlib": partial(dip.Erosion, image, dip.SE(dip.Image(element.heights.copy()))),
                "SciPy": partial(ndimage.grey_erosion, image, footprint=element.matrix, structure=element.heights),
            }
            yield f"{dtype}, dome of radius {radius}", image, [(partial(mm.erode, image, element), peers)], 1

    return report(rows())


def rank() -> bool:
    def rows() -> Iterator[Any]:
        cases = [("uint8", "square", 3), ("uint8", "disk", 2), ("uint8", "disk", 5), ("uint8", "disk", 15)]
        for dtype, shape, size in (*cases, ("uint16", "disk", 5), ("float32", "disk", 5), ("float32", "disk", 15)):
            image, element = fundus(1000).astype(dtype), getattr(mm, shape)(size)
            kernel = dip.Kernel(dip.Image(element.matrix.copy()))
            peers = {"DIPlib": partial(dip.MedianFilter, image, kernel, ["zero order"])}
            if shape == "square":
                peers["OpenCV"] = partial(cv2.medianBlur, image, size)
            yield f"{dtype}, median, {shape} {size}", image, [(partial(mm.median_filter, image, element), peers)], 0.5

    return report(rows())


def workflow() -> bool:
    """The aneurysm example, arrays in and out."""
    image, square = fundus(), np.ones((3, 3), np.uint8)

    def by_dilations(marker: np.ndarray, mask: np.ndarray) -> np.ndarray:
        """OpenCV has no reconstruction, so a script repeats a dilation until nothing changes."""
        while cv2.norm(grown := cv2.min(cv2.dilate(marker, square), mask), marker, cv2.NORM_INF):
            marker = grown
        return marker

    def by_diplib(marker: np.ndarray, mask: np.ndarray) -> np.ndarray:
        return np.asarray(dip.MorphologicalReconstruction(marker, mask, 2))

    def script(reconstruct: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
        mask = ~image
        lines = (mm.line(25, angle).matrix.astype(np.uint8) for angle in range(0, 180, 10))
        vessels = reduce(cv2.max, (cv2.morphologyEx(mask, cv2.MORPH_OPEN, line) for line in lines))
        return mask - reconstruct(vessels, mask)

    def ours() -> np.ndarray:
        return workflows.run("aneurysms", image=image)["aneurysms"]

    scripts = {"OpenCV, by iterated dilation": by_dilations, "OpenCV, with DIPlib's reconstruction": by_diplib}
    heats = [(ours, {name: partial(script, reconstruct)}) for name, reconstruct in scripts.items()]
    return report((("the aneurysms example", image, [heat], 3) for heat in heats), budget=1.5)


def growth_cases() -> Iterator[tuple[str, Callable[[int], np.ndarray], mm.Element]]:
    for name, make in (("binary", mixed), ("8-bit", fundus)):
        for shape, size in (("square", 3), ("square", 201), ("disk", 25)):
            yield f"{name}, {shape} {size}", make, getattr(mm, shape)(size)


def scaling() -> None:
    """The time for ten times the pixels."""
    pairs = (790, 2500), (2500, 7906)

    def row(title: str, make: Callable[[int], np.ndarray], work: Callable[[np.ndarray], Any]) -> tuple[str, ...]:
        times = {side: harness.best_time(partial(work, make(side)), 15, 0.2) for side in {*pairs[0], *pairs[1]}}
        return title, *(ratio(times[large] / times[small]) for small, large in pairs)

    rows = [row(title, make, partial(mm.erode, element=element)) for title, make, element in growth_cases()]
    harness.print_table(("case", *(f"{a}² to {b}²" for a, b in pairs)), [*rows, row("plain copy", fundus, np.copy)])


def memory() -> bool:
    """The most that one erosion allocates, its result included, in multiples of the image."""
    peaks = {}
    for title, make, element in growth_cases():
        for border in ("neutral", "periodic"):
            image = make(2500)
            mm.erode(image, element, border)
            buffers.release()
            tracemalloc.start()
            mm.erode(image, element, border)
            peaks.setdefault(title, []).append(tracemalloc.get_traced_memory()[1] / image.nbytes)
            tracemalloc.stop()
    harness.print_table(("case", "neutral", "periodic"), ((title, *map(ratio, row)) for title, row in peaks.items()))
    return max(map(max, peaks.values())) < 3


def overhead() -> None:
    """One call on a 16×16 image."""
    image, element = fundus(16), mm.square(3)
    calls = {
        "cv2.erode": partial(cv2.erode, image, np.ones((3, 3), np.uint8)),
        "the kernel": partial(morphology.erode, image, element),
        "mm.erode": partial(mm.erode, image, element),
    }
    rows = ((name, f"{min(timeit.repeat(call, number=1000, repeat=7)) * 1e3:.1f}") for name, call in calls.items())
    harness.print_table(("call", "µs"), rows)


def first_run() -> None:
    """Whole processes, on an empty cache of compiled code and then on a full one."""
    with tempfile.TemporaryDirectory() as folder:

        def seconds(*arguments: str) -> str:
            start = time.perf_counter()
            environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
            subprocess.run([sys.executable, *arguments], env=environment, check=True, stdout=subprocess.DEVNULL)
            return f"{time.perf_counter() - start:.1f}"

        def run(name: str) -> str:
            return seconds(
                "-c", "from morphloom.app.cli import main; main()", "run", "aneurysms", "-o", f"{folder}/{name}"
            )

        rows = [
            ("`morphloom run aneurysms`, nothing compiled", run("cold")),
            ("compiling the common kernels", seconds("-m", "morphloom.engine.kernel.warmup")),
            ("`morphloom run aneurysms` after that", run("warm")),
        ]
    harness.print_table(("process", "seconds"), rows)


if __name__ == "__main__":
    with compile_policy.forcing(True):
        flats = {"binary": partial(flat, "binary"), "grey": partial(flat, "8-bit", "16-bit", "float")}
        parts = (non_flat, rank, workflow, scaling, memory, overhead, first_run)
        harness.main(__doc__, flats | {part.__name__.replace("_", "-"): part for part in parts})
