"""The regions of the picture in the viewer: which they are, which is chosen, and every change to them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from PySide6.QtCore import QObject, Signal

from .....engine.edits.drawing import add_reader, insert_after, with_source
from .....engine.edits.nodes import graph_at, set_value, with_graph_at
from .....engine.errors import MorphloomError
from .....engine.kernel.runtime.remarks import Remarks, remarks
from .....engine.model.catalog import Catalog
from .....engine.model.graph import Graph, Wire
from .....engine.running.evaluation import Call
from .....engine.values.drawn.owners import Owner, owner_of
from .....engine.values.drawn.regions import Region, Regions
from .....engine.values.image import Image
from .....engine.values.shapes import Shape
from .....engine.values.table import Table
from .easel import Change, Easel, Sitting
from .inks import shape_path
from .targets import (
    Origin,
    behind_output,
    check_unwired,
    limits_to_regions,
    nearest_node,
    objects_wire,
    origin_of,
    owner_at,
    sole_reader,
)

KEEP_INSIDE = "Keep the Objects in the Regions"
_KEPT_NOTICE = "Only the objects that lie mostly in the regions are kept: see Filter Labels by Mask."


class Holder(NamedTuple):
    """The Draw Regions node for a picture, the image that it goes by, and whether the picture follows from it."""

    id: str
    here: Owner | None
    is_upstream: bool


def holder_of(call: Call, shown: Wire) -> Holder | None:
    """The nearest Draw Regions before a result, or else any for images of its size. This runs off the GUI thread."""
    steps, size = call.plan.steps, _picture(call, shown).shape
    nearest = nearest_node(call.plan, shown.node, "draw_regions")
    others = [id for id, step in steps.items() if step.node.type == "draw_regions" and not step.problem]
    for id in [nearest, *others] if nearest else others:
        if call.argument(id, "like").shape[-2:] == size[-2:]:
            return Holder(id, owner_at(call, id), id == nearest)
    return None


def _picture(call: Call, shown: Wire) -> Image:
    value = call.value(shown)
    image = value.objects if isinstance(value, Table) else value
    if not isinstance(image, Image):
        raise MorphloomError("Select a node whose result is one image.")
    return image


class RegionSet(QObject):
    """The regions that the tools work on. A region is known by its place in the node's list."""

    changed = Signal()

    def __init__(self, easel: Easel) -> None:
        super().__init__(easel)
        self._easel, self._document = easel, easel.document
        self.holder: Holder | None = None
        self.chosen: int | None = None
        self.for_this_file = self.in_this_plane = False  # how the next region is drawn
        self._count: int | None = None  # how many there were before some were added
        self._document.graph_changed.connect(self._refresh)

    @property
    def items(self) -> tuple[Region, ...]:
        """Every region of the node, those of other images too."""
        step = self._document.plan.steps.get(self.holder.id) if self.holder else None
        return step.constants.get("regions", Regions()).items if step else ()

    @property
    def own(self) -> dict[int, Region]:
        """The regions of this image."""
        items = self.items
        return {place: items[place] for place in Regions(items).places_on(self.holder and self.holder.here)}

    @property
    def visible(self) -> dict[int, Region]:
        """The regions of this image in the plane that is shown."""
        plane = None if self._easel.is_projection else self._easel.plane
        return {place: r for place, r in self.own.items() if plane is None or r.shape.plane in (None, plane)}

    @property
    def current(self) -> Region | None:
        return None if self.chosen is None else self.visible.get(self.chosen)

    def hold(self, holder: Holder | None) -> None:
        if holder is None or self.holder is None or holder[:2] != self.holder[:2]:
            self.chosen = None
        self.holder = holder
        self._refresh()

    def _refresh(self) -> None:
        if self._count is not None and len(self.items) > self._count:
            self.chosen, self._count = len(self.items) - 1, None
        self.changed.emit()

    def choose(self, place: int | None) -> None:
        self.chosen = place
        self.changed.emit()

    def at(self, place: np.ndarray) -> int | None:
        """The topmost region at a place."""
        point = self._easel.point_of(place)
        hits = [index for index, r in self.visible.items() if shape_path(self._easel, r.shape).contains(point)]
        return hits[-1] if hits else None

    # ---- changes

    def add(self, shapes: Sequence[Shape], label: str = "Draw Region", notice: str = "") -> None:
        """Add shapes. The first ones bring a Draw Regions node."""
        self._count = len(self.items)
        self._easel.change(partial(_add, shapes, label, notice, self.for_this_file))

    def draw(self, kind: str, *outlines: np.ndarray) -> None:
        """Add a shape that was just drawn."""
        plane = self._easel.plane if self.in_this_plane and not self._easel.is_projection else None
        self.add([Shape(kind, outlines, 0, "", plane)])  # pyright: ignore[reportArgumentType]

    def put(self, label: str, *regions: Region) -> None:
        """Put any number of regions in the place of the chosen one."""
        if self.holder is None or self.chosen is None or self.current is None:
            raise MorphloomError("Choose a region first, with Select Region.")
        document, id, place = self._document, self.holder.id, self.chosen
        check_unwired(document.plan, id, "regions")
        items = (*self.items[:place], *regions, *self.items[place + 1 :])
        self.chosen = place + len(regions) - 1 if regions else None
        document.edit(label, set_value(document.graph, id, "regions", Regions(items)))

    def rename(self, name: str) -> None:
        if (region := self.current) and name.strip() != region.shape.name:
            self.put("Rename Region", region.reshaped(name=name.strip()))

    def set_for_this_file(self, only: bool) -> None:
        self.for_this_file = only
        if (region := self.current) and only != (region.owner is not None):
            self.put("Change Region's Files", replace(region, owner=self._here() if only else None))

    def set_in_this_plane(self, only: bool) -> None:
        self.in_this_plane = only
        if (region := self.current) and only != (region.shape.plane is not None):
            self.put("Change Region's Planes", region.reshaped(plane=self._easel.plane if only else None))

    def adjust_for_this_file(self) -> None:
        """Give this image a copy of a shared region, which can then be changed without moving the others'."""
        if (region := self.current) is None or region.owner or self.holder is None:
            raise MorphloomError("Choose a region that is for all files first.")
        name, items = region.shape.name, self.items
        parts = [part for part in items if part is not region and not part.owner and part.shape.name == name]
        copies = [replace(part, owner=self._here()) for part in (*parts, region)]
        self.put("Adjust Region for This File", region, *copies)

    def _here(self) -> Owner | None:
        return self.holder.here if self.holder else None

    def keep_objects_inside(self) -> None:
        self._easel.change(_keep_inside)

    # ---- ImageJ's files

    def import_file(self) -> None:
        from .....engine.files.rois import read_shapes

        if not (path := self._easel.workbench.choose_file("Import Regions", "ImageJ regions (*.zip *.roi)")):
            return
        token = remarks.set(said := Remarks())
        try:
            shapes = read_shapes(path)
        finally:
            remarks.reset(token)
        if len({shape.frame for shape in shapes} - {None}) > 1:
            raise MorphloomError(f"{path.name} has regions of several time points. Read one with a Regions File node.")
        if len(self._easel.size) == 2 and len({shape.plane for shape in shapes} - {None}) > 1:
            raise MorphloomError(f"{path.name} has regions of several planes, but this image has one.")
        if not shapes:
            raise MorphloomError(f"{path.name} holds no region.")
        self.add(shapes, "Import Regions", " ".join(said.warnings))

    def export_file(self) -> None:
        from .....engine.files.rois import write_shapes

        shapes = Regions(self.items).shapes_on(self._here())
        if not shapes:
            raise MorphloomError("This image has no regions to export.")
        workbench = self._easel.workbench
        path: Path | None = workbench.choose_file(
            "Export Regions", "ImageJ regions (*.zip *.roi)", save_as="RoiSet.zip"
        )
        if path:
            write_shapes(path, shapes)
            workbench.notify(f"Saved {path.name}, for ImageJ's ROI Manager.")


def _named(shapes: Sequence[Shape], earlier: Sequence[Region], here: Owner | None) -> list[Shape]:
    """The shapes under names that are free. Parts of one imported region get one name."""
    taken = {region.shape.name for region in earlier if here is None or region.owner in (None, here)}
    names: dict[int, str] = {}
    for shape in shapes:
        if shape.label not in names:
            numbered = (f"{shape.name or 'region'} {number}" for number in count(2 if shape.name else 1))
            is_free = shape.name and shape.name not in taken
            names[shape.label] = shape.name if is_free else next(name for name in numbered if name not in taken)
            taken.add(names[shape.label])
    return [replace(shape, name=names[shape.label], frame=None) for shape in shapes]


def _add(shapes: Sequence[Shape], label: str, notice: str, for_this_file: bool, sitting: Sitting) -> Change:
    view, catalog, call = sitting.view, sitting.view.evaluator.catalog, sitting.view.call()
    origin = origin_of(view, sitting.seen, sitting.shown)
    if holder := holder_of(call, sitting.shown):
        check_unwired(call.plan, holder.id, "regions")
        root, id, here, earlier = view.root, holder.id, holder.here, call.argument(holder.id, "regions").items
        select = None
    else:
        root, id, select, remark = _first_node(call, sitting, origin)
        here, earlier = owner_of(origin.image if origin else _picture(call, sitting.shown)), ()
        notice = f"{notice} {remark}".strip()
    owner = here if for_this_file else None
    regions = Regions((*earlier, *(Region(shape, owner) for shape in _named(shapes, earlier, owner))))
    graph = set_value(graph_at(root, view.path, catalog), id, "regions", regions)
    return Change(label, with_graph_at(root, view.path, graph, catalog), select, notice)


def _first_node(call: Call, sitting: Sitting, origin: Origin | None) -> tuple[Graph, str, str | None, str]:
    """The workflow with a Draw Regions node, its id, the node to turn to, and what to tell the user."""
    view, catalog, picture = sitting.view, sitting.view.evaluator.catalog, _picture(call, sitting.shown)
    objects = objects_wire(call, sitting.shown)
    like = objects or behind_output(call.plan, sitting.shown)
    # The image as it was read lets the regions be used anywhere after it, without a circle.
    same_grid = origin and (origin.image.shape, origin.image.pixel_size) == (picture.shape, picture.pixel_size)
    if origin and same_grid and origin.source[0] == view.path:
        like = origin.source[1]
    graph, id = add_reader(call.plan.graph, "draw_regions", {"like": like}, catalog)
    select, notice = None, f"To count in the regions, select the objects and choose Image › Regions › {KEEP_INSIDE}."
    if objects and not (origin and objects == origin.source[1]):
        graph, select = _filtered(graph, objects, id, sitting.shown, catalog)
        notice = _KEPT_NOTICE
    root = with_graph_at(view.root, view.path, graph, catalog)
    return with_source(root, view.path, id, origin.source, catalog) if origin else root, id, select, notice


def _filtered(graph: Graph, objects: Wire, regions: str, shown: Wire, catalog: Catalog) -> tuple[Graph, str | None]:
    """The graph in which only the objects in the regions go on, and the node to turn to if `shown` is not after it."""
    if edited := sole_reader(catalog.plan(graph), objects, "edit_objects"):
        objects = Wire(edited, "labels")
    wires = {"labels": objects, "mask": Wire(regions, "mask")}
    graph, id = insert_after(graph, "filter_labels_by_mask", wires, catalog, {"rule": "mostly_inside"})
    return graph, None if shown.node in nx.descendants(catalog.plan(graph).network, id) else id


def _keep_inside(sitting: Sitting) -> Change:
    view, catalog, call = sitting.view, sitting.view.evaluator.catalog, sitting.view.call()
    holder, objects = holder_of(call, sitting.shown), objects_wire(call, sitting.shown)
    if holder is None:
        raise MorphloomError("Draw a region first.")
    if objects is None or objects.node == holder.id:
        raise MorphloomError("Select the node that gives the objects: labels, a mask or their table.")
    if limits_to_regions(call.plan, objects.node):
        raise MorphloomError("These objects are limited to the regions already.")
    graph, select = _filtered(call.plan.graph, objects, holder.id, sitting.shown, catalog)
    return Change(KEEP_INSIDE, with_graph_at(view.root, view.path, graph, catalog), select, _KEPT_NOTICE)
