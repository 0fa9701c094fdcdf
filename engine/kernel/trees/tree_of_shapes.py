"""The tree of shapes: the components of {f > t} and of {f < t} with their holes filled, nested by inclusion.

The image is drawn on a grid twice as fine, where a cell between pixels spans all their values (Géraud and others,
2013). A front moves in from the frame, and changes its level only when it must. The max-tree of the number of changes
is the tree of shapes (Carlinet, Crozet and Géraud, 2018). The cost is close to linear in the cells of the fine grid.
"""

import numpy as np

from ..elements.grid import Grid, face_neighbours, neighbour_offsets
from ..pixels.levels import levels
from ..runtime.cancellation import check_cancelled
from ..runtime.pixel_loops import INDEX, POLL, Cells, run
from .heap import pop, push
from .max_tree import max_tree
from .passes import Tree

_END = 0


def tree_of_shapes(image: np.ndarray) -> Tree:
    """The tree of shapes of the image in a frame. The frame and the ground have the median value of the border."""
    if image.ndim == 3 and len(image) == 1:
        tree = tree_of_shapes(image[0])
        return tree._replace(nodes=tree.nodes[None])
    heights, count = levels(image)
    place = _median_of_border(heights)
    depths = _depths(np.pad(heights, 1, constant_values=heights.flat[place]), count)
    fine = max_tree(depths, neighbour_offsets(face_neighbours(image.ndim), depths.shape))
    nodes = fine.nodes[(slice(2, -2, 2),) * image.ndim].copy()

    # Every shape has pixels of its own. Of repeated indices NumPy keeps the last, which here is the first pixel.
    first_pixels = np.full(len(fine.parents), place, np.int32)
    first_pixels[nodes.ravel()[::-1].copy()] = np.arange(image.size - 1, -1, -1, dtype=np.int32)
    return Tree(nodes, fine.parents, image.ravel().take(first_pixels), first_pixels)


def _median_of_border(heights: np.ndarray) -> int:
    """The place of the first border pixel that has either middle value, a choice that inverting leaves alone."""
    is_border = np.ones(heights.shape, bool)
    is_border[(slice(1, -1),) * heights.ndim] = False
    places = np.flatnonzero(is_border)
    values = heights.ravel()[places]
    middle = np.sort(values)[[(len(values) - 1) // 2, len(values) // 2]]
    return int(places[np.isin(values, middle).argmax()])


def _refined(heights: np.ndarray, between: np.ufunc) -> np.ndarray:
    """The image on the fine grid, where a cell between pixels has the least or the greatest of them."""
    for axis in reversed(range(heights.ndim)):
        check_cancelled()
        shape = list(heights.shape)
        shape[axis] = 2 * shape[axis] - 1
        fine = np.empty(shape, heights.dtype)
        source, target = np.moveaxis(heights, axis, 0), np.moveaxis(fine, axis, 0)
        target[::2] = source
        between(source[:-1], source[1:], out=target[1::2])
        heights = fine
    return heights


def _depths(framed: np.ndarray, count: int) -> np.ndarray:
    """For each cell of the fine grid, how often the front has changed its level when it gets there."""
    shape = tuple(2 * side - 1 for side in framed.shape)
    grid = Grid(shape, neighbour_offsets(face_neighbours(framed.ndim), shape))
    # With its span in the cell itself, a visit touches one array.
    bits = count.bit_length()
    cells = np.zeros(grid.size, np.int32 if 2 * bits < 32 else np.int64)
    spans = grid.inside(cells)
    np.left_shift(_refined(framed, np.maximum), bits, out=spans, dtype=cells.dtype)
    spans |= _refined(framed, np.minimum)
    np.invert(spans, out=spans)
    heads = np.full(count + 1, _END, np.int32)
    above, below = np.empty((2, count + 4), np.int64)
    corner = int(grid.strides.sum())
    deepest = run(_move_front, cells, bits, grid.steps, heads, above, below, corner, steps=grid.size * 15)
    return spans.astype(np.min_scalar_type(deepest))


def _move_front(
    cells: Cells, bits: int, steps: Cells, heads: Cells, above: Cells, below: Cells, corner: int, stop: Cells
) -> int:
    """Turn the cells into their depths, and return the greatest.

    An unseen cell is negative: it holds its greatest and least level, of `bits` bits each, inverted. A waiting cell
    holds the next one of its level, whose list starts in `heads`. The levels that have waiting cells are in two heaps:
    those `above` the front, and negated, those `below` it.
    """
    low_bits, nowhere = (1 << bits) - 1, len(heads) - 1
    level, depth, rising = ~cells[corner] & low_bits, 0, True
    above_count = below_count = visits = 0
    heads[level] = heads[nowhere] = corner
    cells[corner] = _END
    while True:
        while heads[level & INDEX] != _END:
            visits += 1
            if visits & POLL == 0 and stop[0]:
                return 0
            p = heads[level & INDEX] & INDEX
            heads[level & INDEX], cells[p] = cells[p], depth
            for k in range(len(steps)):
                q = (p + steps[k]) & INDEX
                cell = cells[q]
                # A cell that has been seen goes on a list that nobody reads, which is cheaper than a branch.
                nearest = min(max(level, ~cell & low_bits), ~cell >> bits)
                target = (nearest if cell < 0 else nowhere) & INDEX
                head = heads[target]
                cells[q] = head if cell < 0 else cell
                heads[target] = q
                if (head != _END) | (target == level):
                    continue
                if target > level:
                    push(above, above_count, target)
                    above_count += 1
                else:
                    push(below, below_count, -target)
                    below_count += 1
        # Either way gives the same tree. Turning seldom gives fewer depths.
        rising = below_count == 0 or (rising and above_count > 0)
        if not rising:
            level = -pop(below, below_count)
            below_count -= 1
        elif above_count > 0:
            level = pop(above, above_count)
            above_count -= 1
        else:
            return depth
        depth += 1
