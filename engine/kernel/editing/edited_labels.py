"""Deleting, merging, cutting and adding single objects. Each step touches only the box around its objects."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..measure.objects import Objects
from ..pixels.outlines import fill_outlines
from ..segment.components import label
from ..segment.euclidean import nearest

Box = tuple[slice, ...]

# A line that runs along an edge shaves off crumbs, which are no objects.
_SMALLEST_PIECE = 0.02
# How far a cut is drawn on at both ends, in its own lengths, if an object has outgrown it.
_LENGTHENINGS = (0.5, 1.5)
_FARTHEST = 2**30


def line_pixels(points: np.ndarray, box: Box) -> np.ndarray:
    """The pixels in a box of a plane that a line passes. They share sides, so nothing slips through diagonally."""
    rows, columns = box[-2:]
    drawn = np.zeros((rows.stop - rows.start, columns.stop - columns.start), np.uint8)
    corners = np.clip(np.floor(points[:, -2:]) - (rows.start, columns.start), -_FARTHEST, _FARTHEST)
    cv2.polylines(drawn, [corners[:, ::-1].astype(np.int32)], False, (1,), 1, cv2.LINE_4)
    return drawn.view(bool)


def _joint_box(boxes: Sequence[Box]) -> Box:
    return tuple(slice(min(s.start for s in sides), max(s.stop for s in sides)) for sides in zip(*boxes, strict=True))


def _grown(mask: np.ndarray) -> np.ndarray:
    """A mask with all the neighbours of its pixels."""
    grown = mask.copy()
    for axis in range(mask.ndim):
        lines = np.moveaxis(grown, axis, 0)
        before = lines.copy()
        lines[1:] |= before[:-1]
        lines[:-1] |= before[1:]
    return grown


def _lengthened(points: np.ndarray, share: float) -> np.ndarray:
    """A line drawn on at both ends, away from its middle."""
    middle = (points[(len(points) - 1) // 2] + points[len(points) // 2]) / 2
    first, last = (end + (end - middle) * 2 * share for end in (points[0], points[-1]))
    return np.vstack([first, points, last])


class EditedLabels:
    """A copy of a label image, to be changed object by object. `changed` has the labels that were made or altered.

    With `as_mask`, the objects stay the connected components: a cut leaves a gap, and a merge builds a bridge.
    """

    def __init__(self, labels: np.ndarray, spacing: Sequence[float], *, as_mask: bool) -> None:
        self.array = labels.astype(labels.dtype if labels.itemsize >= 4 else np.int32)
        self.changed: set[int] = set()
        self._spacing, self._as_mask = spacing, as_mask
        objects = Objects(labels, (1,) * labels.ndim)
        corners = zip(objects.names.tolist(), objects.box[0].tolist(), objects.box[1].tolist(), strict=True)
        self._boxes: dict[int, Box] = {name: tuple(map(slice, first, past)) for name, first, past in corners}
        self._highest = max([0, *self._boxes])
        self._added: set[int] = set()

    def __contains__(self, name: int) -> bool:
        return name in self._boxes

    def at(self, point: np.ndarray) -> int:
        """The label at a point; 0 outside the image."""
        pixel = np.floor(point).astype(int)
        return int(self.array[tuple(pixel)]) if ((pixel >= 0) & (pixel < self.array.shape)).all() else 0

    def pixels(self, name: int) -> int:
        """How many pixels an object has."""
        return int(np.count_nonzero(self.array[self._boxes[name]] == name))

    def innermost(self, name: int) -> list[int]:
        """The pixel deepest inside an object, which is the last to go when the object shrinks."""
        box = self._boxes[name]
        distances, _ = nearest(~np.pad(self.array[box] == name, 1), self._spacing)
        deepest = np.argwhere(distances == distances.max())
        return [int(at) - 1 + side.start for at, side in zip(deepest[len(deepest) // 2], box, strict=True)]

    def changed_pixels(self) -> np.ndarray:
        """The mask of the objects that were made or altered."""
        mask = np.zeros(self.array.shape, bool)
        for name in self.changed:
            mask[self._boxes[name]] |= self.array[self._boxes[name]] == name
        return mask

    def delete(self, name: int) -> None:
        self._repaint(name, 0)

    def merge(self, names: Sequence[int]) -> int:
        """Give the objects the lowest of their labels. Gives how many others a bridge could not avoid."""
        kept, *others = sorted(names)
        swept_up = 0
        while others:
            other = others.pop(0)
            box = self._boxes[kept] = self._with_margin(_joint_box([self._boxes[kept], self._boxes[other]]))
            touched = self._bridge(box, kept, other) - {kept, other, *others} if self._as_mask else set()
            self._repaint(other, kept)
            others += sorted(touched)
            swept_up += len(touched)
        self.changed.add(kept)
        return swept_up

    def cut(self, points: np.ndarray) -> bool:
        """Split the objects that a line crosses, through all planes of a volume. Gives whether any came apart."""
        plane = self.array[tuple(points[0, :-2].astype(int))]
        crossed = plane[line_pixels(points, tuple(slice(0, side) for side in plane.shape))]
        names, lengths = np.unique(crossed[crossed != 0], return_counts=True)
        split = [self._split(name, points) for name in names.tolist()]
        if any(split) or not split:
            return any(split)
        most_crossed = int(names[lengths.argmax()])
        return any(self._split(most_crossed, _lengthened(points, share)) for share in _LENGTHENINGS)

    def add(self, points: np.ndarray) -> bool:
        """Make an object of an outline. Gives False if other objects hold most of its area.

        It replaces the objects that lie mostly inside it, and spares the others. In a volume, it continues an object
        that was added at that place in the next plane.
        """
        area, mask = fill_outlines([points[:, -2:]], (self.array.shape[-2], self.array.shape[-1]))
        if not mask.any():
            return False
        drawn_box = (*(slice(int(plane), int(plane) + 1) for plane in points[0, :-2]), *area)
        box = self._with_margin(drawn_box)
        window, drawn = self.array[box], np.zeros(self.array[box].shape, bool)
        within = zip(drawn_box, box, strict=True)
        drawn[tuple(slice(side.start - outer.start, side.stop - outer.start) for side, outer in within)] = mask
        continued = self._continued(window, drawn)
        names, counts = np.unique(window[drawn & (window != 0)], return_counts=True)
        covered = zip(names.tolist(), counts.tolist(), strict=True)
        replaced = [name for name, count in covered if 2 * count > self.pixels(name) and name != continued]
        others = ~np.isin(window, [0, continued, *replaced])
        if 2 * np.count_nonzero(drawn & others) > np.count_nonzero(drawn):
            return False
        free = drawn & ~(_grown(others) if self._as_mask else others)
        if not free.any():
            return False
        if self._as_mask:  # crumbs that the gaps cut off would count as objects
            pieces = label(free)
            free = pieces == np.bincount(pieces[free]).argmax()
        for name in replaced:
            self.delete(name)
        name = continued or self._new_label(box)
        self._boxes[name] = _joint_box([self._boxes[name], box])
        self._added.add(name)
        window[free] = name
        return True

    def _continued(self, window: np.ndarray, drawn: np.ndarray) -> int:
        """The added object that lies most over or under an outline in a volume; 0 if there is none."""
        if window.ndim == 2:
            return 0
        beside = window[~drawn & drawn.any(axis=0)]
        names, counts = np.unique(beside[np.isin(beside, list(self._added))], return_counts=True)
        return int(names[counts.argmax()]) if len(names) else 0

    def _with_margin(self, box: Box) -> Box:
        sides = zip(box, self.array.shape, strict=True)
        return tuple(slice(max(side.start - 1, 0), min(side.stop + 1, length)) for side, length in sides)

    def _new_label(self, box: Box) -> int:
        self._highest += 1
        self._boxes[self._highest] = box
        self.changed.add(self._highest)
        return self._highest

    def _repaint(self, name: int, new: int) -> None:
        window = self.array[self._boxes.pop(name)]
        window[window == name] = new
        self.changed.discard(name)

    def _bridge(self, box: Box, name: int, other: int) -> set[int]:
        """Join two objects by the shortest line. Gives the labels that it touches."""
        window = self.array[box]
        distances, places = nearest(window == name, self._spacing)
        start = int(np.where(window == other, distances, np.inf).argmin())
        ends = np.array(np.unravel_index([start, int(places.flat[start])], window.shape)).T
        steps = np.linspace(ends[0], ends[1], np.abs(ends[1] - ends[0]).max() + 1)
        bridge = np.zeros(window.shape, bool)
        bridge[tuple(np.rint(steps).astype(int).T)] = True
        window[bridge & (window == 0)] = name
        return set(window[_grown(bridge)].tolist()) - {0}

    def _split(self, name: int, points: np.ndarray) -> bool:
        box = self._boxes[name]
        window = self.array[box]
        inside = window == name
        line = inside & line_pixels(points, box)
        # A merged object has parts that never touched. Only those that the line parts are new.
        parts, pieces = label(inside), label(inside & ~line)
        sizes = np.bincount(pieces.ravel())
        was_split = False
        for part in np.unique(parts[line]).tolist():
            whole = parts == part
            found = np.unique(pieces[whole & ~line])
            found = found[sizes[found] >= _SMALLEST_PIECE * np.count_nonzero(whole)]
            if len(found) < 2:
                continue
            was_split = True
            cores = np.isin(pieces, found)
            # Among labels, the line's own pixels go to the nearest piece, so that no area is lost.
            shares = pieces * cores if self._as_mask else pieces.take(nearest(cores, self._spacing)[1]) * whole
            largest = found[sizes[found].argmax()]
            window[whole] = 0
            for piece in found.tolist():
                window[shares == piece] = name if piece == largest else self._new_label(box)
            self.changed.add(name)
        return was_split
