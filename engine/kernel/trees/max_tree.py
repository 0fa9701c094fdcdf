"""The max-tree: the components of every upper level set {f ≥ t}, nested by inclusion.

Pixels join a union-find forest from the brightest down (Berger and others, 2007). The forest is one of nodes, not of
pixels, so it is small. Earlier neighbours that touch one another are in one set already, so a table tells each pixel
which one or two of them to ask. Strips that fit the cache are built side by side, and only the branches that reach a
seam are then built again. The cost is close to linear, for every pixel type.
"""

import math
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from ..elements.grid import Grid
from ..pixels.levels import levels
from ..runtime.pixel_loops import INDEX, POLL, Cells, prepared
from ..runtime.threads import run_all
from .passes import (
    Tree,
    find_root,
    inherited,
    look_up,
    overlapping,
    raise_upwards,
    run_pass,
    sorted_cells,
)

STRIP_PIXELS = 2**18
ROWS_PER_SEAM_ROW = 48
_WATCHED = 8  # so many neighbours have a bit in a pixel's byte


def max_tree(image: np.ndarray, offsets: np.ndarray) -> Tree:
    """The max-tree under the neighbours at `offsets`. The ground has the image's least value."""
    Grid(image.shape, offsets)  # refuses an image whose pixels cannot be numbered in 32 bits
    rows, reach = len(image), int(abs(offsets[:, 0]).max(initial=0))
    count = max(1, min(image.size // STRIP_PIXELS, rows // max(1, ROWS_PER_SEAM_ROW * reach)))
    cuts = [rows * k // count for k in range(count + 1)]
    nodes = np.empty(image.shape, np.int32)
    tasks = [partial(_strip_tree, image[a:b], offsets, nodes[a:b], image.size) for a, b in pairwise(cuts)]
    strips = run_all(tasks)
    tree = strips[0] if count == 1 else _joined(strips, nodes, cuts, offsets)
    tree.values[0] = tree.values[1:].min()
    return tree


def _strip_tree(image: np.ndarray, offsets: np.ndarray, nodes: np.ndarray, pixels: int) -> Tree:
    grid = Grid(image.shape, offsets)
    heights, level_count = levels(image, job_pixels=pixels)
    row_starts = np.unravel_index(np.arange(0, image.size, image.shape[-1]), image.shape)
    row_cells = grid.cells_at(row_starts)
    order, starts = sorted_cells(heights.ravel(), level_count, row_cells, pixels)

    watched, list_starts, lists = _whom_to_ask(tuple(map(tuple, offsets.tolist())))
    earlier = np.empty(image.size, np.uint8)
    look_up(_earlier_neighbours(heights, grid, watched), order, earlier, pixels)
    step_lists = np.append(grid.steps, 0)[lists]
    cells = np.zeros(grid.size, np.int32)
    roots, parents, numbers = np.empty((3, image.size + 1), np.int32)
    steps = image.size * (10 + len(offsets))
    grow = prepared(_grow, cells.dtype, steps=steps, pixels=pixels)
    arrays = cells, order, starts, earlier, list_starts, step_lists, roots, parents, numbers
    count = grow(*arrays, steps=steps)

    first_pixels = np.zeros(count, np.int32)
    run_pass(_read_out, cells, row_cells, numbers, nodes.reshape(-1), first_pixels, steps=3 * image.size, pixels=pixels)
    return Tree(nodes, roots[:count].copy(), image.ravel().take(first_pixels), first_pixels)


@lru_cache(maxsize=32)
def _whom_to_ask(offsets: tuple[tuple[int, ...], ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The watched neighbours, and for each byte of them the neighbours that may be in different sets.

    Those come as lists of indices into `offsets`, each ended by -1, and the places where the lists start.
    """
    nearest = sorted(range(len(offsets)), key=lambda k: sum(step * step for step in offsets[k]))
    watched, others = nearest[:_WATCHED], nearest[_WATCHED:]
    allowed = set(offsets)
    touching = {
        k: {j for j in nearest if tuple(np.subtract(offsets[j], offsets[k]).tolist()) in allowed} for k in watched
    }
    starts, lists = [], []
    for byte in range(2 ** len(watched)):
        starts.append(len(lists))
        earlier = [k for bit, k in enumerate(watched) if byte >> bit & 1]
        reached: set[int] = set()
        for k in earlier:
            if k not in reached:
                lists.append(k)
                reached.add(k)
                for _ in earlier:
                    reached = reached.union(*(touching[j] for j in earlier if j in reached))
        lists += [k for k in others if k not in reached]
        lists.append(-1)
    return np.array(watched, np.intp), np.array(starts, np.int32), np.array(lists, np.intp)


def _earlier_neighbours(heights: np.ndarray, grid: Grid, watched: np.ndarray) -> np.ndarray:
    """For each cell, a bit for each watched neighbour that is higher, or as high and before it in raster order."""
    flat, is_pixel = grid.flat(heights), grid.flat(np.ones(heights.shape, bool))
    reach = int(abs(grid.steps).max(initial=0))
    result = np.zeros(grid.size, np.uint8)
    here, byte = flat[reach : grid.size - reach], result[reach : grid.size - reach]
    is_earlier = np.empty(len(here), bool)
    for step in grid.steps[watched[::-1]].tolist():
        there = slice(reach + step, grid.size - reach + step)
        if step > 0:
            np.greater(flat[there], here, out=is_earlier)
        else:
            np.greater_equal(flat[there], here, out=is_earlier)
            is_earlier &= is_pixel[there]
        byte += byte
        byte |= is_earlier.view(np.uint8)
    return result


def _grow(
    cells: Cells,
    order: Cells,
    starts: Cells,
    earlier: Cells,
    list_starts: Cells,
    step_lists: Cells,
    roots: Cells,
    parents: Cells,
    numbers: Cells,
    stop: Cells,
) -> int:
    """Give each cell a draft node, and return the number of true nodes, the ground included.

    Drafts of one level that meet are one true node. `numbers` ends as the true node of each draft, and `roots` as the
    parents of the true nodes.
    """
    drafts, count = 1, 1
    for level in range(len(starts) - 2, -1, -1):
        first_of_level = drafts
        for i in range(starts[level], starts[level + 1]):
            if i & POLL == 0 and stop[0]:
                return 0
            p = order[i & INDEX] & INDEX
            own = drafts  # a new draft, unless a neighbour has one of this level
            roots[own & INDEX] = own
            is_parent = False
            at = list_starts[earlier[i & INDEX]]
            while step_lists[at & INDEX] != 0:
                other = cells[(p + step_lists[at & INDEX]) & INDEX]
                at += 1
                if other == 0:
                    continue
                # Two steps nearly always reach the root, and taking them blindly is cheaper than asking.
                draft, other = other, roots[roots[other & INDEX] & INDEX]
                while other != roots[other & INDEX]:
                    roots[other & INDEX] = roots[roots[other & INDEX] & INDEX]
                    other = roots[other & INDEX]
                roots[draft & INDEX] = other
                if other < first_of_level:
                    roots[other & INDEX] = parents[other & INDEX] = own
                    is_parent = is_parent or own == drafts
                else:
                    roots[max(own, other) & INDEX] = min(own, other)
                    own = min(own, other)
            cells[p] = own
            if is_parent or own == drafts:
                parents[drafts & INDEX] = 0
                drafts += 1
        for draft in range(first_of_level, drafts):
            if roots[draft] == draft:
                numbers[draft] = count
                count += 1
            else:
                numbers[draft] = numbers[roots[draft]]
                parents[draft] = -1

    # The brightest were numbered first, and parents must be.
    for draft in range(1, drafts):
        numbers[draft] = count - numbers[draft]
    numbers[0] = roots[0] = 0
    for draft in range(1, drafts):
        if parents[draft] >= 0:
            roots[numbers[draft]] = numbers[parents[draft]]
    return count


def _read_out(cells: Cells, row_cells: Cells, numbers: Cells, nodes: Cells, first_pixels: Cells, stop: Cells) -> None:
    width = len(nodes) // len(row_cells)
    for row in range(len(row_cells) - 1, -1, -1):
        first = row_cells[row]
        for x in range(width - 1, -1, -1):
            node = numbers[cells[(first + x) & INDEX] & INDEX]
            nodes[(row * width + x) & INDEX] = node
            first_pixels[node & INDEX] = row * width + x


def _joined(strips: list[Tree], nodes: np.ndarray, cuts: list[int], offsets: np.ndarray) -> Tree:
    """One tree from those of the strips, whose `nodes` are renumbered in place.

    The nodes that hold a pixel at a seam come first in it, and the others follow strip by strip.
    """
    pixels, row_size = nodes.size, math.prod(nodes.shape[1:])
    reach = int(abs(offsets[:, 0]).max(initial=0))
    shared = run_all([partial(_nodes_at_seams, strip, reach, pixels) for strip in strips])
    seam_parents, seam_values, seam_firsts, seam_numbers = _seam_tree(strips, shared, cuts, offsets, pixels)

    sizes = [len(strip.parents) - 1 - len(some) for strip, some in zip(strips, shared, strict=True)]
    starts = np.cumsum([len(seam_parents), *sizes]).tolist()
    tree = Tree(nodes, *(np.empty(starts[-1], like.dtype) for like in (seam_parents, seam_values, seam_firsts)))
    for whole, part in zip(tree[1:], (seam_parents, seam_values, seam_firsts), strict=True):
        whole[: starts[0]] = part

    def move_in(k: int) -> None:
        strip, place = strips[k], slice(starts[k], starts[k + 1])
        is_private = np.ones(len(strip.parents), bool)
        is_private[0] = is_private[shared[k]] = False
        private = np.flatnonzero(is_private)
        numbers = np.zeros(len(strip.parents), np.int32)
        numbers[shared[k]], numbers[private] = seam_numbers[k], np.arange(place.start, place.stop)
        tree.parents[place] = numbers.take(strip.parents[private])
        tree.values[place] = strip.values[private]
        tree.first_pixels[place] = strip.first_pixels[private] + cuts[k] * row_size
        look_up(numbers, strip.nodes.reshape(-1), strip.nodes.reshape(-1), pixels)

    run_all([partial(move_in, k) for k in range(len(strips))])
    return tree


def _nodes_at_seams(strip: Tree, reach: int, pixels: int) -> np.ndarray:
    """The nodes whose regions reach the first or last rows of a strip, but for the ground."""
    marked = np.zeros(len(strip.parents), np.uint8)
    marked[strip.nodes[:reach]] = marked[strip.nodes[len(strip.nodes) - reach :]] = 1
    return np.flatnonzero(raise_upwards(marked, strip.parents, pixels)[1:]) + 1


def _seam_tree(
    strips: list[Tree], shared: list[np.ndarray], cuts: list[int], offsets: np.ndarray, pixels: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[np.ndarray]]:
    """The parents, values and first pixels of the tree of the `shared` nodes, and their numbers in it by strip."""
    row_size = strips[0].nodes[0].size
    values = np.concatenate([strip.values[some] for strip, some in zip(strips, shared, strict=True)])
    firsts = np.concatenate([strips[k].first_pixels[some] + cuts[k] * row_size for k, some in enumerate(shared)])
    order = np.argsort(values, kind="stable")
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(1, len(order) + 1)
    ranks_by_strip = np.split(ranks, np.cumsum([len(some) for some in shared[:-1]]))

    # The graph has the links of each strip's tree, and those between pixels across each seam.
    reach = int(abs(offsets[:, 0]).max(initial=0))
    ends, other_ends, last_rows = [], [], None
    for strip, some, own_ranks in zip(strips, shared, ranks_by_strip, strict=True):
        rank_of = np.zeros(len(strip.parents), np.int32)
        rank_of[some] = own_ranks
        ends.append(own_ranks)
        other_ends.append(rank_of[strip.parents[some]])
        if last_rows is not None:
            seam = np.concatenate([last_rows, rank_of[strip.nodes[:reach]]])
            for offset in offsets[offsets[:, 0] > 0]:
                here, there = overlapping(offset, seam.shape)
                ends.append(seam[here].ravel())
                other_ends.append(seam[there].ravel())
        last_rows = rank_of[strip.nodes[len(strip.nodes) - reach :]]
    ends, other_ends = np.concatenate(ends), np.concatenate(other_ends)
    lower, upper = np.minimum(ends, other_ends), np.maximum(ends, other_ends)
    link_order = sorted_cells(lower, len(order) + 1, np.zeros(1, np.int64), pixels)[0]
    parents, roots = np.zeros(len(order) + 1, np.int32), np.arange(len(order) + 1, dtype=np.int32)
    run_pass(_link_downwards, lower, upper, link_order, roots, parents, steps=5 * len(lower), pixels=pixels)

    # A node at its parent's level is another part of the same component.
    values = np.append(strips[0].values[:1], values[order])
    is_true = (values != values[parents]) | (parents == 0)
    numbers = inherited(np.cumsum(is_true, dtype=np.int32) - 1, is_true, parents, pixels)
    first_pixels = np.full(np.count_nonzero(is_true), INDEX, np.int32)
    first_pixels[0] = 0
    np.minimum.at(first_pixels, numbers[ranks], firsts)
    return numbers[parents[is_true]], values[is_true], first_pixels, [numbers[some] for some in ranks_by_strip]


def _link_downwards(lower: Cells, upper: Cells, order: Cells, roots: Cells, parents: Cells, stop: Cells) -> None:
    """Build the max-tree of a graph whose vertices are numbered by height, from its links in `order` of `lower`."""
    for i in range(len(order) - 1, -1, -1):
        link = order[i]
        below = lower[link]
        if below == 0 or (i & POLL == 0 and stop[0]):
            return
        above = find_root(roots, upper[link])
        if above != below:
            roots[above] = parents[above] = below
