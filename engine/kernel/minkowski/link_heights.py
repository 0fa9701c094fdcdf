"""Heights with which a link is a Minkowski factor of a non-flat element.

A link L is a factor of g exactly when the opening of g by L is g. So for each member x, some member l of the link must
touch g at x while the link stays under g: L(m) − L(l) ≤ g(x − l + m) − g(x) for every member m. Once an l is chosen for
each x, these are bounds on differences of the link's heights, which hold together unless they form a negative cycle.
The search chooses first for the x with the fewest choices left, and backs up when one has none. It misses no factor.
"""

from collections.abc import Iterator

import numpy as np

from ..runtime.cancellation import check_cancelled


def factor_heights(heights: np.ndarray, support: np.ndarray, tolerance: float) -> Iterator[np.ndarray]:
    """Matrices of heights on `support`, the highest being 0, that are factors of `heights`. -inf marks a non-member."""
    cells = np.argwhere(support)
    margin = np.array(support.shape) - 1
    padded = np.pad(heights, np.transpose([margin, margin]), constant_values=-np.inf)
    strides = np.array(padded.strides) // padded.itemsize
    members, steps = np.flatnonzero(np.isfinite(padded)), cells @ strides
    flat = padded.ravel()
    # rises[x, l, m] is how far g lies above g(x) under the link's member m, when its member l is on x.
    rises = flat[members[:, None, None] - steps[:, None] + steps] - flat[members, None, None]
    unbounded = np.where(np.eye(len(cells), dtype=bool), 0, np.inf)
    for bounds in _solutions(rises, rises.min(axis=2) > -np.inf, unbounded, tolerance):
        solution = bounds.min(axis=0)
        link = np.full(support.shape, -np.inf)
        link[support] = solution - solution.max()
        yield link


def _solutions(rises: np.ndarray, allowed: np.ndarray, bounds: np.ndarray, tolerance: float) -> Iterator[np.ndarray]:
    """Tightenings of `bounds`, where bounds[l, m] ≥ L(m) − L(l), under which the link touches every member."""
    pending = [(np.arange(len(rises)), allowed, bounds)]
    while pending:
        check_cancelled()
        members, allowed, bounds = pending.pop()
        untouched = (rises[members] - bounds).min(axis=2).max(axis=1) < -tolerance
        members, allowed = members[untouched], allowed[untouched]
        if len(members) == 0:
            yield bounds
            continue
        own = np.where(allowed[..., None], rises[members], np.inf)
        allowed = allowed & (own + bounds.T >= -tolerance).all(axis=2)
        tightest = int(allowed.sum(axis=1).argmin())
        for touching in np.flatnonzero(allowed[tightest]):
            onward = (own[tightest, touching][:, None] + bounds).min(axis=0)
            tighter = np.minimum(bounds, bounds[:, touching, None] + onward)
            np.fill_diagonal(tighter, 0)  # rounding must not start a negative cycle
            others = np.arange(len(members)) != tightest
            pending.append((members[others], allowed[others], tighter))
