"""What is drawn in the viewer: corrections of objects, and regions."""

from typing import NamedTuple

import numpy as np

from ..engine.kernel.runtime.remarks import warn
from ..engine.model.node_function import Binary, Labels, RawImage
from ..engine.model.node_type import node
from ..engine.values.drawn.edits import Edit, Edits
from ..engine.values.drawn.owners import belongs, identify
from ..engine.values.drawn.regions import Regions
from ..engine.values.drawn.replay import APPLIED, Verdict, replay
from ..engine.values.excerpts import refuse_on_excerpt
from ..engine.values.image import Image
from ..engine.values.shapes import paint_shapes
from ..engine.values.table import Table

_MOST_WARNINGS = 5


class EditedObjects(NamedTuple):
    labels: Image
    corrected: Binary
    report: Table


class DrawnRegions(NamedTuple):
    labels: Labels
    mask: Binary
    names: Table


@node(
    family="Labels",
    aliases=[
        *("delete object", "remove label", "merge objects", "cut", "split object", "add object", "correct", "manual"),
        *("curate", "proofread", "label edition", "EditObjectsManually"),
    ],
    returns="labels",
)
def edit_objects(
    labels: Labels,
    edits: Edits = (),  # pyright: ignore[reportArgumentType]
    image: RawImage | None = None,
) -> EditedObjects:
    """Delete, merge, cut and add single objects, as drawn with the viewer's tools.

    Edits are kept by position, so they are made again after a setting has changed; one that no longer fits gives a
    warning. Each belongs to the image that it was made on. `corrected` is the mask of the objects that were made or
    altered, and `report` says what became of each edit.

    >>> edits = [{"action": "delete", "points": "0 0"}, {"action": "merge", "points": "0 2; 0 3"}]
    >>> mm.edit_objects(np.array([[1, 0, 2, 3, 3]]), edits).tolist()
    [[0, 0, 2, 2, 2]]

    Args:
        labels: labels, or a binary image, which stays binary.
        edits: each has an action (delete, merge, cut or add) and its points, as row and column.
        image: the image as it was read. Its pixels tell which edits are its own.
    """
    here = identify(image, (edit.owner for edit in edits.items), "edits")
    own = [edit for edit in edits.items if belongs(edit.owner, here)]
    if own:
        refuse_on_excerpt("The edits")
    result = replay(labels, own)
    _warn_of_misfits(own, result.verdicts)
    return EditedObjects(result.labels, result.corrected, _report(own, result.verdicts, labels.ndim))


def _warn_of_misfits(edits: list[Edit], verdicts: list[Verdict]) -> None:
    misfits = [number for number, verdict in enumerate(verdicts) if verdict.status != APPLIED]
    for number in misfits[:_MOST_WARNINGS]:
        edit, (status, reason) = edits[number], verdicts[number]
        place = ", ".join(str(int(at)) for at in edit.points[0])
        warn(f"Edit {number + 1}, {edit.action} at ({place}), is {status}: {reason}.")
    if len(misfits) > _MOST_WARNINGS:
        warn(f"{len(misfits) - _MOST_WARNINGS} more edits no longer fit. The output 'report' lists them.")


def _report(edits: list[Edit], verdicts: list[Verdict], ndim: int) -> Table:
    places = np.array([(0, *edit.points[0])[-ndim:] for edit in edits], int).reshape(-1, ndim)
    return Table(
        {
            "edit": np.arange(1, len(edits) + 1),
            "action": np.array([edit.action for edit in edits], str),
            **dict(zip(("plane", "row", "column")[-ndim:], places.T, strict=True)),
            "status": np.array([verdict.status for verdict in verdicts], str),
            "reason": np.array([verdict.reason for verdict in verdicts], str),
        }
    )


@node(
    family="Sources",
    aliases=[
        *("roi", "roi manager", "region of interest", "selection", "rectangle", "ellipse", "oval", "polygon", "lasso"),
        *("freehand", "brush", "shapes layer", "annotate", "IdentifyObjectsManually"),
    ],
)
def draw_regions(
    like: RawImage,
    regions: Regions = (),  # pyright: ignore[reportArgumentType]
    image: RawImage | None = None,
) -> DrawnRegions:
    """Named regions, drawn with the viewer's tools, as labels, as one mask, and as a table of their names.

    A pixel belongs to a region if its centre does. A region is for every image or for one, where it takes the place
    of a shared region of the same name. An image without any region counts whole, with a warning. Give `mask` to
    Filter Labels by Mask to count inside the regions, or `labels` to Summarise Children to count in each.

    >>> box = {"name": "left", "shape": "rectangle", "points": "0 0; 1 2"}
    >>> mm.draw_regions(np.zeros((2, 3)), [box]).labels.tolist()
    [[1, 1, 0], [0, 0, 0]]

    Args:
        like: the image that gives the size and the pixel size.
        regions: each has a name, a shape (rectangle, ellipse or polygon), its points, and in a volume perhaps a plane.
        image: the image as it was read, if that is not `like`. Its pixels tell which regions are its own.
    """
    here = identify(image or like, (region.owner for region in regions.items), "regions")
    if shapes := regions.shapes_on(here):
        array = paint_shapes(shapes, like.shape)
        names = dict(sorted((shape.label, shape.name) for shape in shapes))
    else:
        warn("No region is drawn on this image, so all of it counts.")
        array, names = np.ones(like.shape, np.int32), {1: "whole image"}
    labels = Image(array, labels=True, pixel_size=like.pixel_size)
    table = Table({"label": list(names), "name": list(names.values())}, objects=labels)
    return DrawnRegions(labels, labels.like(array != 0), table)
