"""`cv2.erode` and `cv2.dilate`, made to follow the definitions.

Both take the extreme over the kernel as it stands, so a dilation hands them the reflected element's window, anchor and
all. The border value is always given, as the default turns an infinity into the largest finite number.

Costs one read for each member, or for each row and column of a rectangle.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce

import cv2
import numpy as np

from ...elements.window import Window, cut_out
from ...pixels.bits import Pixels, conversion_seconds, unpacked
from ...runtime import buffers, threads
from ...runtime.cancellation import check_cancelled
from ..problem import Method, Problem

DTYPES = frozenset(map(np.dtype, ("bool", "uint8", "uint16", "int16", "float32", "float64")))
_LONGEST_CALL = 0.1  # seconds; OpenCV cannot be stopped within a call
_WORTH_SHARING = 1e-3


def methods(problem: Problem) -> list[Method]:
    """OpenCV's way to solve the problem, in calls short enough that a stop is noticed between them."""
    depth, height, width = problem.volume
    layers = problem.window.planes
    if (
        problem.window.solid
        and min(problem.window.shape[1:]) > 1
        and _longest_strip(problem, layers[0]) > 2 * _LONGEST_CALL
    ):
        return [_line_by_line(problem)]
    seconds = depth * sum(_seconds(layer, height, width, problem.dtype) for layer in layers)
    unpacking = 2 * conversion_seconds(problem.pixels, compiled=False) if problem.arrives_packed else 0
    if depth == 1 and len(layers) == 1 and seconds < _WORTH_SHARING and _holds_origin(problem.window):
        return [Method("opencv", seconds + unpacking, _one_call(problem))]
    seconds += depth * len(layers) * (10e-6 + height * width * problem.dtype.itemsize * 0.1e-9)
    shared = (
        seconds if seconds < _WORTH_SHARING or problem.threads == 1 else seconds / problem.threads + _WORTH_SHARING / 3
    )
    return [Method("opencv", shared + unpacking, partial(_in_strips, problem, seconds))]


def _seconds(window: Window, height: int, width: int, dtype: np.dtype) -> float:
    reads = window.shape[1] / 2 + window.shape[2] + 1 if window.solid else window.count
    row_bytes = width * dtype.itemsize * (3 if dtype == np.float64 else 1)  # doubles are not vectorised
    return 2.5e-6 + window.matrix.size * 2e-9 + height * (25e-9 + (reads + 4) * (row_bytes + 150) * 0.0135e-9)


def _longest_strip(problem: Problem, window: Window, rows: int | None = None) -> float:
    """The seconds of the shortest call that is worth its halo, for so many of the window's rows."""
    rows = rows or window.shape[1]
    _, height, width = problem.volume
    return _seconds(window, min(height, 4 * rows) + rows, width, problem.dtype) * rows / window.shape[1]


def _line_by_line(problem: Problem) -> Method:
    """OpenCV does a box one axis at a time too, but within one call."""
    steps = [methods(replace(problem, window=line))[0] for line in problem.window.lines]
    seconds = sum(step.seconds for step in steps)
    return Method("opencv", seconds, lambda image: reduce(lambda pixels, step: step.run(pixels), steps, image))


def _holds_origin(window: Window) -> bool:
    return all(low <= 0 <= high for low, high in zip(window.low, window.high, strict=True))


def _filter(problem: Problem, window: Window, anchor: tuple[int, int]) -> partial[np.ndarray]:
    return partial(
        cv2.dilate if problem.maximum else cv2.erode,
        kernel=window.matrix[0].view(np.uint8),
        anchor=anchor,
        borderType=cv2.BORDER_CONSTANT | cv2.BORDER_ISOLATED,
        borderValue=(float(problem.outside),) * 4,
    )


def _one_call(problem: Problem) -> partial[np.ndarray]:
    apply = _filter(problem, problem.window, (-problem.window.low[2], -problem.window.low[1]))
    return partial(_apply_to_plane, apply, np.dtype(np.uint8) if problem.dtype == bool else None)


def _apply_to_plane(apply: partial[np.ndarray], stored: np.dtype | None, image: Pixels) -> np.ndarray:
    pixels = unpacked(image)
    if pixels.ndim == 3:
        return _apply_to_plane(apply, stored, pixels[0])[None]
    if stored is None:
        return apply(pixels, dst=buffers.empty(pixels.shape, pixels.dtype))
    return apply(pixels.view(stored), dst=buffers.empty(pixels.shape, stored)).view(bool)


def _in_strips(problem: Problem, seconds: float, image: Pixels) -> np.ndarray:
    depth, height, width = problem.volume
    stored = np.dtype(np.uint8) if problem.dtype == bool else problem.dtype
    source = unpacked(image).view(stored).reshape(problem.volume)
    target = buffers.empty(problem.volume, stored)
    pieces = list(_pieces(problem))
    workers = problem.threads if seconds > _WORTH_SHARING else 1
    halo = max(piece.shape[1] for piece in pieces)
    cached = 2**19 // (width * stored.itemsize)
    rows = max(1, 4 * halo, min(cached, int(_LONGEST_CALL * depth * height / seconds * len(pieces))))
    rows = min(rows, -(-height // -(-workers // depth)))
    strips = [(z, y) for z in range(depth) for y in range(0, height, rows)]
    combine = np.maximum if problem.maximum else np.minimum

    def do_strips(share: list[tuple[int, int]]) -> None:
        for z, y in share:
            out = target[z, y : y + rows]
            for index, piece in enumerate(pieces):
                check_cancelled()
                seen = _strip(problem, source, piece, z, y, len(out))
                if index:
                    combine(out, seen, out=out)
                else:
                    out[:] = seen

    shares = [[strip] for strip in strips] if workers > 1 else [strips]
    threads.run_all([partial(do_strips, share) for share in shares])
    return target.view(problem.dtype).reshape(image.shape)


def _pieces(problem: Problem) -> Iterator[Window]:
    """The window's planes, cut into bands of rows where one call would otherwise run for long."""
    for layer in problem.window.planes:
        rows = layer.shape[1]
        while rows > 1 and _longest_strip(problem, layer, rows) > 2 * _LONGEST_CALL:
            rows = -(-rows // 2)
        z, y, x = layer.low
        if rows == layer.shape[1]:
            yield layer
        else:
            bands = (
                Window.around(layer.matrix[:, k : k + rows], (z, y + k, x)) for k in range(0, layer.shape[1], rows)
            )
            yield from filter(None, bands)


def _strip(problem: Problem, source: np.ndarray, window: Window, z: int, y: int, rows: int) -> np.ndarray:
    (dz, top, left), (_, bottom, right) = window.low, window.high
    depth, _, width = source.shape
    if top <= 0 <= bottom and left <= 0 <= right and 0 <= z + dz < depth:
        first = max(0, y + top)
        return _filter(problem, window, (-left, -top))(source[z + dz, first : y + rows + bottom])[y - first :][:rows]
    # OpenCV wants the anchor inside the kernel, so the image is moved instead.
    padded = np.empty((1, rows + bottom - top, width + right - left), source.dtype)
    cut_out(source, (z + dz, y + top, left), padded, problem.outside)
    return _filter(problem, window, (0, 0))(padded[0])[:rows, :width]
