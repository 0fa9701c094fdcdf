"""Timing, test images and tables for the benchmarks.

A time means little on another machine, so each is given beside a peer's, or a plain copy's, from the same run.
"""

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, TypeVar

import cv2
import numpy as np

from morphloom.engine.files.samples import load_sample

Key = TypeVar("Key")


def best_times(contenders: Mapping[Key, Callable[[], Any]], rounds: int = 7, budget: float = 0.5) -> dict[Key, float]:
    """Each contender's least seconds after a warm-up.

    They take turns, so that a slow spell of the machine falls on all. One drops out once it has used `budget` seconds.
    """
    best, spent = dict.fromkeys(contenders, math.inf), dict.fromkeys(contenders, 0.0)
    for work in contenders.values():
        work()
    for _ in range(rounds):
        for name, work in contenders.items():
            if spent[name] < budget:
                start = time.perf_counter()
                work()
                seconds = time.perf_counter() - start
                best[name], spent[name] = min(best[name], seconds), spent[name] + seconds
    return best


def best_time(work: Callable[[], Any], rounds: int = 7, budget: float = 0.5) -> float:
    return best_times({0: work}, rounds, budget)[0]


@cache
def fundus(side: int = 2500) -> np.ndarray:
    """The retina's green channel, with a little noise so that no region is flat."""
    green = cv2.resize(load_sample("retina").array[..., 1], (side, side))
    return cv2.add(green, np.random.default_rng(0).integers(0, 6, green.shape, np.uint8))


@cache
def mixed(side: int = 2500) -> np.ndarray:
    """Machado's binary test image: silhouettes above, noise and diagonal stripes below."""
    half = side // 2
    horse = load_sample("horse").array
    shape = cv2.resize((horse != horse[0, 0]).astype(np.uint8), (half, half), interpolation=cv2.INTER_NEAREST) > 0
    noise = np.random.default_rng(0).random((half, half)) < 0.5
    stripes = np.add.outer(np.arange(half), np.arange(half)) % 25 < 3
    return np.block([[shape, np.flipud(shape)], [noise, stripes]])


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:,.{2 if seconds < 1e-3 else 1 if seconds < 0.1 else 0}f}"


def ratio(value: float) -> str:
    return f"{value:.{2 if value < 2 else 1 if value < 20 else 0}f}×"


def print_table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """As Markdown, a row as soon as it is measured."""
    headings = list(headings)
    for row in (headings, ["---"] * len(headings)):
        print("|", " | ".join(row), "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def main(description: str | None, parts: Mapping[str, Callable[[], bool | None]]) -> None:
    """Run the parts named on the command line, or all. Exits with 1 if one returns False, for a missed target."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    results = [parts[name]() for name in chosen]
    sys.exit(False in results)
