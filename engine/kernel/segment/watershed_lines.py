"""Flooding what a watershed line has cut off.

No flood passes through a line. Where a line closes the mouth of a narrow part, that part is never reached. So the line
is moved aside there: a pixel of it joins one basin, the other basins give up the pixels that it touches, and the flood
goes on. Where markers leave no room for that, the part takes a label although the line sets it apart.
"""

import numpy as np

from ..runtime.pixel_loops import POLL, Cells, run

WALL, FREE, MARKER = 0, 1, 2


def flood_behind_lines(cells: np.ndarray, kinds: np.ndarray, steps: np.ndarray) -> None:
    """Label the cells that only lines have kept from every flood, in place. `cells` holds labels, and 0 for none."""
    stack = np.empty(len(cells), np.int32)
    work = len(cells) + np.count_nonzero((cells == 0) & (kinds == FREE)) * len(steps) * 8
    move_lines = True
    # Lines move in one pass only. Later passes only add labels, so they come to an end.
    while run(_reclaim, cells, kinds, steps, stack, move_lines, steps=work):
        move_lines = False


def _reclaim(cells: Cells, kinds: Cells, steps: Cells, stack: Cells, move_lines: bool, stop: Cells) -> int:
    """One pass over the lines, which returns how many parts it flooded. A cell on the stack holds -1."""
    flooded = 0
    for p in range(len(cells)):
        if p & POLL == 0 and stop[0]:
            return 0
        if cells[p] != 0 or kinds[p] != FREE:
            continue

        # The basin beside this cell that has the best claim: a marker's, or else the one that touches it most.
        name = best = marker = 0
        for k in range(len(steps)):
            other = cells[p + steps[k]]
            if other == 0:
                continue
            claim = 0
            for j in range(len(steps)):
                claim += cells[p + steps[j]] == other
            if kinds[p + steps[k]] == MARKER:
                claim += len(steps)
                marker = other if marker == 0 or marker == other else -1  # -1 for several
            if claim > best:
                name, best = other, claim
        if name == 0:
            continue

        # A neighbour that touches no basin is cut off.
        cut_off = 0
        for k in range(len(steps)):
            q = p + steps[k]
            if cells[q] == 0 and kinds[q] == FREE:
                touched = 0
                for j in range(len(steps)):
                    touched |= cells[q + steps[j]]
                if touched == 0:
                    cut_off = q
                    break
        if cut_off == 0:
            continue

        flooded += 1
        start = cut_off
        if move_lines and marker >= 0:
            start = p
            for k in range(len(steps)):
                if cells[p + steps[k]] != name:
                    cells[p + steps[k]] = 0
        stack[0], top = start, 1
        while top:
            if top & POLL == 0 and stop[0]:
                return 0
            top -= 1
            q = stack[top]
            cells[q] = name
            for k in range(len(steps)):
                if cells[q + steps[k]] > 0 and cells[q + steps[k]] != name:
                    cells[q] = 0
            for k in range(len(steps) if cells[q] else 0):
                if cells[q + steps[k]] == 0 and kinds[q + steps[k]] == FREE:
                    cells[q + steps[k]] = -1
                    stack[top] = q + steps[k]
                    top += 1
    return flooded
