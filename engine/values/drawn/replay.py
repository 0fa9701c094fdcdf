"""Making corrections again on labels that may have changed since, and saying which no longer fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...kernel.editing.edited_labels import EditedLabels
from ...kernel.runtime.cancellation import check_cancelled
from ..analysis_inputs import is_mask, object_labels, relative_spacing
from ..image import Image
from .edits import Edit

APPLIED, DOUBTFUL, UNAPPLIED = "applied", "to be checked", "not applied"
_MOST_GROWTH = 3  # an object that is this many times larger or smaller than it was is probably another one


class Verdict(NamedTuple):
    """What became of one edit, and why if it was not simply applied."""

    status: str = APPLIED
    reason: str = ""


class Replayed(NamedTuple):
    labels: Image
    corrected: Image  # the mask of the objects that were made or altered
    verdicts: list[Verdict]


def replay(labels: Image, edits: Sequence[Edit]) -> Replayed:
    """Make the edits in turn. A mask stays a mask, and untouched objects keep their labels."""
    as_mask = is_mask(labels) and (labels.dtype.itemsize == 1 or bool(labels.array.any()))
    if not edits:
        nothing = labels.like(np.broadcast_to(False, labels.shape))
        return Replayed(labels.like(labels.data, labels=False) if as_mask else labels, nothing, [])
    edited = EditedLabels(object_labels(labels).array, relative_spacing(labels), as_mask=as_mask)
    verdicts = []
    for edit in edits:
        check_cancelled()
        verdicts.append(_make(edit, edited))
    array = edited.array
    if as_mask:
        white = labels.array.max() or np.array(255).astype(labels.dtype)
        array = (array != 0) * white
    return Replayed(labels.like(array, labels=not as_mask), labels.like(edited.changed_pixels()), verdicts)


def _make(edit: Edit, edited: EditedLabels) -> Verdict:
    shape = edited.array.shape
    if edit.size and edit.size != shape:
        return Verdict(UNAPPLIED, f"it was made on labels of {'×'.join(map(str, edit.size))} pixels")
    if edit.points.shape[1] != len(shape):
        return Verdict(UNAPPLIED, f"its points need {len(shape)} coordinates")
    if edit.action in ("delete", "merge"):
        return _delete_or_merge(edit, edited)
    if len(shape) == 3 and not 0 <= edit.points[0, 0] < shape[0]:
        return Verdict(UNAPPLIED, "the volume has no such plane")
    if edit.action == "cut":
        return Verdict() if edited.cut(edit.points) else Verdict(UNAPPLIED, "the line cuts no object in two")
    return Verdict() if edited.add(edit.points) else Verdict(UNAPPLIED, "the outline holds too few free pixels")


def _delete_or_merge(edit: Edit, edited: EditedLabels) -> Verdict:
    found = [edited.at(point) for point in edit.points]
    names = sorted(set(found) - {0})
    if not names:
        return Verdict(UNAPPLIED, "no object is there")
    if edit.action == "merge" and len(names) == 1:
        return Verdict(UNAPPLIED, "only one object is there" if 0 in found else "the objects are one already")
    doubt = "one of its objects is gone" if 0 in found else _change_of_size(edit, found, edited)
    if edit.action == "delete":
        for name in names:
            edited.delete(name)
    elif edited.merge(names):
        doubt = "the bridge between the objects joins another one too"
    return Verdict(DOUBTFUL, doubt) if doubt else Verdict()


def _change_of_size(edit: Edit, found: list[int], edited: EditedLabels) -> str:
    for name in sorted(set(found)) if edit.pixels else ():
        before = sum(pixels for pixels, there in zip(edit.pixels, found, strict=True) if there == name)
        now = edited.pixels(name)
        if now > _MOST_GROWTH * before or before > _MOST_GROWTH * now:
            return f"the object had {before:,} pixels and now has {now:,}"
    return ""
