"""The runs and the boundary of a binary matrix, which the sparse algorithms work from."""

from collections.abc import Callable

import cv2
import numpy as np

from ...elements.element import Element


def runs(matrix: np.ndarray) -> np.ndarray:
    """The (row, first column, length) of each horizontal run, longest first."""
    rows, columns = np.nonzero(np.diff(matrix, axis=1, prepend=False, append=False))
    table = np.column_stack([rows[::2], columns[::2], columns[1::2] - columns[::2]]).astype(np.int64)
    return table[np.argsort(-table[:, 2], kind="stable")]


def inner_boundary(image: np.ndarray, outside: bool) -> np.ndarray:
    """The object pixels with background among their eight neighbours."""
    wide = np.pad(image, 1, constant_values=outside)
    rows = wide[:, :-2] & wide[:, 1:-1] & wide[:, 2:]
    return image > (rows[:-2] & rows[1:-1] & rows[2:])


def along_fewest_runs(
    by_rows: Callable[[np.ndarray, np.ndarray], np.ndarray], image: np.ndarray, element: Element
) -> np.ndarray:
    """Call `by_rows(image, matrix)`, on their transposes if that saves enough of the element's runs to pay."""
    matrix = element.matrix
    if 2 * len(runs(matrix.T)) >= len(runs(matrix)):
        return by_rows(image, matrix)
    return _transposed(by_rows(_transposed(image), matrix.T))


def _transposed(image: np.ndarray) -> np.ndarray:
    return cv2.transpose(image.view(np.uint8)).view(bool)
