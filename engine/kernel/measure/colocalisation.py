"""How two images agree within each object (Manders, Verbeek and Aten, 1993). An undefined coefficient is NaN."""

import numpy as np

from ..runtime.cancellation import check_cancelled


def coefficients(
    owners: np.ndarray, count: int, first: np.ndarray, second: np.ndarray, levels: tuple[float, float]
) -> dict[str, np.ndarray]:
    """The coefficients of `count` objects, from the two values of each pixel and the index of its object."""

    def total(values: np.ndarray) -> np.ndarray:
        check_cancelled()
        return np.bincount(owners, values, count)

    def deviations(values: np.ndarray) -> np.ndarray:
        # Taking away one of its own values first leaves a constant object at exactly 0.
        sample = np.zeros(count)
        sample[owners] = values
        shifted = values - sample[owners]
        return shifted - (total(shifted) / np.bincount(owners, minlength=count))[owners]

    def cosine(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.clip(total(a * b) / np.sqrt(total(a * a) * total(b * b)), -1, 1)

    first, second = first.astype(float), second.astype(float)
    in_first, in_second = first > levels[0], second > levels[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "pearson": cosine(deviations(first), deviations(second)),
            "manders_first": total(first * (in_first & in_second)) / total(first * in_first),
            "manders_second": total(second * (in_first & in_second)) / total(second * in_second),
            "overlap_coefficient": cosine(first, second),
        }
