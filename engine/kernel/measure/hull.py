"""Convex hulls of objects, and the measures that follow from them.

The hull is that of the midpoints of the pixels' sides, which are whole numbers once coordinates are doubled, so every
test is exact. Only the two ends of each row can be vertices. In the plane the rows come in order and a monotone chain
(Andrew, 1979) takes linear time; volumes use Quickhull (Barber, Dobkin and Huhdanpaa, 1996). The Feret diameters
compare all pairs of vertices, of which a digital hull has few.
"""

import math
from typing import NamedTuple

import numpy as np

from ..runtime.pixel_loops import Cells, prepared
from ..runtime.threads import run_in_parts

# The fields of a face: three vertices, the outward normal, its product with them, and the first point beyond it.
_A, _B, _C, _NZ, _NY, _NX, _REACH, _BEYOND, _FACE = range(9)
_POINTS_PER_ROW = 10
_STEPS_WORTH_SHARING = 2**21
_MOST_SHEETS = 4


class Hulls(NamedTuple):
    """The measures of the convex hulls, with an entry for each object."""

    pixels: np.ndarray  # how many pixel centres lie in the hull
    feret: np.ndarray
    min_feret: np.ndarray  # in the plane only


def hulls(spans: np.ndarray, firsts: np.ndarray, spacing: np.ndarray, canvas: np.ndarray | None = None) -> Hulls:
    """Measure the convex hull of each object.

    `spans` has ([plane,] row, first column, last column) in raster order; object i has those from `firsts[i]`.
    On an int32 `canvas` of the image's shape, each hull in turn fills the pixels that are still 0 with i + 1, and
    the diameters are left at 0.
    """
    count, rows = len(firsts) - 1, int(np.diff(firsts).max(initial=0))
    result = Hulls(np.zeros(count, np.int64), np.zeros(count), np.zeros(count))
    if count == 0:
        return result
    doubled, firsts = 2 * spans.ravel(), firsts.astype(np.int64)
    if canvas is None:
        canvas = np.empty((0, 0), np.int32)

    if len(spacing) == 2:
        loop, steps, compile_seconds = _polygons, 150 * len(spans), 1.5
        outputs, room = result, (6 * rows, 6 * rows, len(canvas))
    else:
        points, shadow = _POINTS_PER_ROW * rows, int((np.ptp(spans[:, :2], axis=0) + 1).prod())
        loop, steps, compile_seconds = _polyhedra, 3000 * len(spans), 6
        outputs, room = result[:2], (3 * points, points, _FACE * 2 * points, 12 * points, shadow, shadow)
    measure = prepared(loop, doubled.dtype, steps=steps, compile_seconds=compile_seconds)

    def measure_part(first: int, last: int) -> tuple[int, np.ndarray]:
        sheet = np.zeros(canvas.shape, canvas.dtype) if first else canvas
        drawing = sheet.ravel(), *sheet.shape[-2:]
        given = doubled, firsts[first : last + 1], spacing / 2
        scratch = (np.empty(size, np.int64) for size in room)
        measure(*given, *(output[first:last] for output in outputs), *drawing, *scratch, steps=steps)
        return first, sheet

    # Hulls that are drawn must come in turn, so each later part draws on a sheet of its own, which is laid underneath.
    parts = 1 + steps // _STEPS_WORTH_SHARING
    for first, sheet in run_in_parts(measure_part, count, min(parts, _MOST_SHEETS) if canvas.size else parts)[1:]:
        np.add(sheet, first, out=canvas, where=(canvas == 0) & (sheet != 0))
    return result


def _fill(canvas: Cells, first: int, last: int, number: int) -> None:
    for p in range(first, last + 1):
        if canvas[p] == 0:
            canvas[p] = number


def _polygons(
    spans: Cells,
    firsts: Cells,
    scale: Cells,
    pixels: Cells,
    feret: Cells,
    min_feret: Cells,
    canvas: Cells,
    canvas_rows: int,
    canvas_columns: int,
    ys: Cells,
    xs: Cells,
    lefts: Cells,
    stop: Cells,
) -> None:
    for i in range(len(pixels)):
        if stop[0]:
            return
        size = firsts[i + 1] - firsts[i]
        count = 0
        # The left side, then the right side as the left side of the object turned half round.
        for sign in (1, -1):
            base = count
            for j in range(size):
                span = 3 * (firsts[i] + (j if sign > 0 else size - 1 - j))
                for dy in (-1, 0, 1):
                    y, x = sign * spans[span] + dy, sign * spans[span + (1 if sign > 0 else 2)] - 1 + abs(dy)
                    if count > base and y == ys[count - 1]:
                        if x >= xs[count - 1]:
                            continue
                        count -= 1
                    while count > base + 1:
                        y0, x0 = ys[count - 2], xs[count - 2]
                        if (xs[count - 1] - x0) * (y - y0) < (x - x0) * (ys[count - 1] - y0):
                            break
                        count -= 1
                    ys[count], xs[count] = y, x
                    count += 1
            for k in range(base, count - 1):
                height = ys[k + 1] - ys[k]
                for y in range(ys[k] + (ys[k] & 1), ys[k + 1], 2):
                    # The last column of the row, or on the left side the first one with its sign turned.
                    edge = -(xs[k] * height + (xs[k + 1] - xs[k]) * (y - ys[k])) // (2 * height)
                    pixels[i] += edge + (sign > 0)
                    if canvas_rows and sign > 0:
                        lefts[y // 2] = -edge
                    elif canvas_rows:
                        start = -y // 2 * canvas_columns
                        _fill(canvas, start + lefts[-y // 2], start + edge, i + 1)
            for k in range(base, count):
                ys[k], xs[k] = sign * ys[k], sign * xs[k]

        if canvas_rows:
            continue  # a drawing needs no diameters
        longest, narrowest = 0.0, math.inf
        for k in range(count):
            along_y, along_x = (ys[(k + 1) % count] - ys[k]) * scale[0], (xs[(k + 1) % count] - xs[k]) * scale[1]
            width = 0.0
            for j in range(count):
                down, across = (ys[j] - ys[k]) * scale[0], (xs[j] - xs[k]) * scale[1]
                longest = max(longest, down * down + across * across)
                width = max(width, abs(down * along_x - across * along_y))
            if width > 0:
                narrowest = min(narrowest, width / math.hypot(along_y, along_x))
        feret[i], min_feret[i] = math.sqrt(longest), narrowest


def _polyhedra(
    spans: Cells,
    firsts: Cells,
    scale: Cells,
    pixels: Cells,
    feret: Cells,
    canvas: Cells,
    canvas_rows: int,
    canvas_columns: int,
    points: Cells,
    links: Cells,
    faces: Cells,
    edges: Cells,
    lefts: Cells,
    rights: Cells,
    stop: Cells,
) -> None:
    def height(f: int, p: int) -> int:
        along = faces[f + _NZ] * points[3 * p] + faces[f + _NY] * points[3 * p + 1] + faces[f + _NX] * points[3 * p + 2]
        return along - faces[f + _REACH]

    def make_face(f: int, a: int, b: int, c: int) -> None:
        faces[f + _A], faces[f + _B], faces[f + _C], faces[f + _REACH], faces[f + _BEYOND] = a, b, c, 0, -1
        for axis in range(3):
            u, v = (axis + 1) % 3, (axis + 2) % 3
            normal = (points[3 * b + u] - points[3 * a + u]) * (points[3 * c + v] - points[3 * a + v])
            normal -= (points[3 * b + v] - points[3 * a + v]) * (points[3 * c + u] - points[3 * a + u])
            faces[f + _NZ + axis] = normal
            faces[f + _REACH] += normal * points[3 * a + axis]

    def add_points(first: int, last: int) -> int:
        """Five sides of the first and of the last pixel of each row that may be a corner, linked into one list."""
        count = 0
        for span in range(4 * first, 4 * last, 4):
            before, after = span - 4, span + 4
            is_between = 4 * first < span < 4 * (last - 1) and spans[before] == spans[after]
            is_between = is_between and spans[before + 1] + spans[after + 1] == 2 * spans[span + 1]
            for k in range(_POINTS_PER_ROW):
                side, is_last = k % 5, k // 5
                column = 2 + is_last
                if is_between:
                    bulge = 2 * spans[span + column] - spans[before + column] - spans[after + column]
                    if bulge * (2 * is_last - 1) <= 0:
                        continue  # it does not pass the line between the ends of the rows beside it
                points[3 * count] = spans[span] + (side == 0) - (side == 1)
                points[3 * count + 1] = spans[span + 1] + (side == 2) - (side == 3)
                points[3 * count + 2] = spans[span + column] + (side == 4) * (2 * is_last - 1)
                links[count] = count - 1
                count += 1
        return count

    def wrap(count: int) -> int:
        """Start from a triangle's two sides, and add the farthest outer point until none is left."""
        make_face(0, 0, 1, 2)
        make_face(_FACE, 0, 2, 1)
        end, apex, loose = 2 * _FACE, 4, count - 1
        while apex >= 0 and not stop[0]:
            edge_end = 0
            for f in range(end - _FACE, -1, -_FACE):
                if height(f, apex) <= 0:
                    continue
                for k in range(3):
                    edges[edge_end], edges[edge_end + 1] = faces[f + k], faces[f + (k + 1) % 3]
                    edge_end += 2
                p = faces[f + _BEYOND]
                while p >= 0:
                    links[p], loose, p = loose, p, links[p]
                end -= _FACE
                for k in range(_FACE):
                    faces[f + k] = faces[end + k]
            fresh = 0 if apex == 4 else end  # at first, points may lie beyond the triangle's other side too
            for e in range(0, edge_end, 2):
                is_shared = False
                for other in range(0, edge_end, 2):
                    is_shared |= edges[other] == edges[e + 1] and edges[other + 1] == edges[e]
                if not is_shared:
                    make_face(end, edges[e], edges[e + 1], apex)
                    end += _FACE
            while loose >= 0:
                p, loose = loose, links[loose]
                for f in range(fresh, end, _FACE):
                    if height(f, p) > 0:
                        links[p], faces[f + _BEYOND] = faces[f + _BEYOND], p
                        break
            apex = -1
            for f in range(0, end, _FACE):
                p = apex = faces[f + _BEYOND]
                while p >= 0:
                    apex = p if height(f, p) > height(f, apex) else apex
                    p = links[p]
                if apex >= 0:
                    break
        return end

    def enclosed(first: int, last: int, end: int, number: int) -> int:
        """Each row of pixel centres enters the hull through one face and leaves through another."""
        front, top, bottom = spans[4 * first], spans[4 * first + 1], spans[4 * first + 1]
        for span in range(4 * first, 4 * last, 4):
            top, bottom = min(top, spans[span + 1]), max(bottom, spans[span + 1])
        rows = (bottom - top) // 2 + 1
        shadow = ((spans[4 * last - 4] - front) // 2 + 1) * rows
        for row in range(shadow):
            lefts[row], rights[row] = 1, 0
        for f in range(0, end, _FACE):
            facing = faces[f + _NX]
            az, ay = points[3 * faces[f + _A]], points[3 * faces[f + _A] + 1]
            bz, by = points[3 * faces[f + _B]], points[3 * faces[f + _B] + 1]
            cz, cy = points[3 * faces[f + _C]], points[3 * faces[f + _C] + 1]
            for z in range(min(az, bz, cz) + 1 & -2, max(az, bz, cz) + 1, 2):
                for y in range(min(ay, by, cy) + 1 & -2, max(ay, by, cy) + 1, 2):
                    u = (az - z) * (by - y) - (ay - y) * (bz - z)
                    v = (bz - z) * (cy - y) - (by - y) * (cz - z)
                    if facing == 0 or min(u, v, facing - u - v) < 0 < max(u, v, facing - u - v):
                        continue
                    row = (z - front) // 2 * rows + (y - top) // 2
                    rest = faces[f + _REACH] - faces[f + _NZ] * z - faces[f + _NY] * y
                    if facing > 0:
                        rights[row] = rest // (2 * facing)
                    else:
                        lefts[row] = -(rest // (-2 * facing))
        total = 0
        for row in range(shadow):
            total += rights[row] - lefts[row] + 1
            if canvas_rows:
                start = ((front // 2 + row // rows) * canvas_rows + top // 2 + row % rows) * canvas_columns
                _fill(canvas, start + lefts[row], start + rights[row], number)
        return total

    def diameter(end: int) -> float:
        count = 0
        for f in range(0, end, _FACE):
            for k in range(3):
                if links[faces[f + k]] != -2:
                    links[faces[f + k]], edges[count] = -2, 3 * faces[f + k]
                    count += 1
        longest = 0.0
        for j in range(count):
            for k in range(j):
                square = 0.0
                for axis in range(3):
                    square += ((points[edges[j] + axis] - points[edges[k] + axis]) * scale[axis]) ** 2
                longest = max(longest, square)
        return math.sqrt(longest)

    for i in range(len(pixels)):
        face_end = wrap(add_points(firsts[i], firsts[i + 1]))
        if stop[0]:
            return
        pixels[i] = enclosed(firsts[i], firsts[i + 1], face_end, i + 1)
        feret[i] = 0.0 if canvas_rows else diameter(face_end)
