"""Label images as runs: the stretches of one label along each row."""

import numpy as np

from ..runtime.cancellation import check_cancelled
from ..runtime.compile_policy import compiled_module, worth_compiling
from ..runtime.threads import run_in_parts
from .runs import Runs

_SAVED_SECONDS_PER_PIXEL = 1e-9
_WORTH_SHARING = 2**20  # in pixels
_RUNS_AT_ONCE = 2**16


def label_runs(labels: np.ndarray) -> tuple[Runs, np.ndarray]:
    """The longest runs of equal values other than 0, and the value of each."""
    rows = labels.reshape(-1, labels.shape[-1])
    if not _use_compiled(f"u{labels.itemsize}", labels.size):
        return _runs_by_numpy(labels)
    find = compiled_module("pixels.label_scans").find
    words = compiled_module("runtime.compiling").frozen(rows).view(f"u{labels.itemsize}")
    firsts, room = np.zeros(len(rows) + 1, np.int64), _RUNS_AT_ONCE + rows.shape[1]

    def scan(first: int, last: int) -> list[tuple[np.ndarray, np.ndarray]]:
        pieces = []
        while first < last:
            check_cancelled()
            edges, values = np.empty(2 * room, np.int32), np.empty(room, words.dtype)
            first, found = find(words, firsts[1:], edges, values, first, last)
            pieces.append((edges[: 2 * found], values[:found]))
        return pieces

    parts = run_in_parts(scan, len(rows), 1 + labels.size // _WORTH_SHARING)
    edges, values = map(np.concatenate, zip(*(piece for part in parts for piece in part), strict=True))
    return Runs(labels.shape, np.cumsum(firsts), edges), values.view(labels.dtype)


def _runs_by_numpy(labels: np.ndarray) -> tuple[Runs, np.ndarray]:
    flat = labels.ravel()
    breaks = np.ones(flat.size + 1, bool)
    np.not_equal(flat[1:], flat[:-1], out=breaks[1:-1])
    breaks[:: labels.shape[-1]] = True
    places = np.flatnonzero(breaks)
    chosen = np.flatnonzero(flat[places[:-1]])
    starts = places[chosen]
    return runs_at(labels.shape, starts, places[chosen + 1] - starts), flat[starts]


def runs_at(shape: tuple[int, ...], starts: np.ndarray, lengths: np.ndarray) -> Runs:
    """Runs from the flat indices of their first pixels, which must be in order."""
    rows, columns = np.divmod(starts, shape[-1])
    firsts = np.searchsorted(rows, np.arange(np.prod(shape[:-1]) + 1))
    return Runs(shape, firsts, np.column_stack([columns, columns + lengths]).astype(np.int32).ravel())


def gathered(image: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The pixels under runs, one run after another. `starts` are flat indices; both arrays are int64."""
    count = int(lengths.sum())
    if not _use_compiled("gather", 3 * count):
        return image.ravel()[np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(count)]
    source = compiled_module("runtime.compiling").frozen(image).reshape(-1).view(np.uint8)
    values = np.empty(count, image.dtype)
    compiled_module("pixels.label_scans").gather(source, starts, lengths, image.itemsize, values.view(np.uint8))
    return values


def _use_compiled(variant: str, pixels: int) -> bool:
    saving = pixels * _SAVED_SECONDS_PER_PIXEL
    return pixels > 0 and worth_compiling("pixels.label_scans", variant, saving=saving, pixels=pixels)
