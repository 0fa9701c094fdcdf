"""Notes, frames, alignment and layout, and getting about the canvas by keyboard."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import get_args

from ....engine.edits import placing
from ....engine.edits.layout import GRID
from ....engine.model.graph import Box
from ..canvas.boxes import SMALLEST, BoxItem
from ..canvas.card import Card
from ..canvas.workspace import Workspace
from ..workbench import Workbench

_DIRECTIONS = {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}
_NOTE_SIZE = 260, 80
_FRAME_SIZE = 460, 320


class Arranging:
    def __init__(self, workbench: Workbench, workspace: Workspace) -> None:
        self._workspace = workspace
        self._workbench, self._canvas, self._scene = workbench, workspace.canvas, workspace.canvas.board
        self._document = document = workbench.document
        action, chosen = partial(workbench.add_action, within=workspace.canvas), self._scene.chosen_items
        workbench.menu("Graph").addSeparator()
        action("Graph", "Add &Note", self._add_note, "N", icon="note-text-outline")
        workbench.add_action("Graph", "Add F&rame", self._add_frame, "Ctrl+J", icon="select-group")
        workbench.menu("Graph").addSeparator()
        tidy = "Automatic &Layout"
        action("Graph", tidy, self._tidy, "Shift+L", icon="sitemap-outline", enabled=lambda: document.graph.nodes)
        for number, edge in enumerate(get_args(placing.Edge), 1):
            align = partial(self._align, edge)
            action("Graph/Ali&gn", f"Align {edge.title()}", align, f"Alt+{number}", enabled=self._several)
        for axis, way in enumerate(("Across", "Down")):
            action(
                "Graph/Align", f"Spread {way}", partial(self._spread, axis), f"Alt+{7 + axis}", enabled=self._several
            )
        for name, way in _DIRECTIONS.items():
            action("Graph/&Select", f"Select {name}", partial(self._step, way, False), name)
            action("Graph/&Move", f"Move {name}", partial(self._nudge, way), f"Ctrl+{name}", enabled=chosen)
        for (name, way), text in zip(_DIRECTIONS.items(), ("Narrower", "Wider", "Shorter", "Taller"), strict=True):
            action("Graph/Select", f"Also Select {name}", partial(self._step, way, True), f"Shift+{name}")
            resize, boxes = partial(self._resize, way), lambda: self._scene.picked_boxes
            action("Graph/Resi&ze Note or Frame", f"Make {text}", resize, f"Ctrl+Shift+{name}", enabled=boxes)
        document.selection_changed.connect(document.end_merge)

    def _several(self) -> bool:
        return len(self._document.selection) > 1

    # ---- notes and frames

    def _add_note(self) -> None:
        self._add_box("notes", Box("Note", *self._spot(_NOTE_SIZE), *_NOTE_SIZE))

    def _add_frame(self) -> None:
        if items := self._scene.chosen_items():
            area = self._scene.extent(items)
            box = placing.frame_around([Box("", area.x(), area.y(), area.width(), area.height())], "Frame")
        else:
            box = Box("Frame", *self._spot(_FRAME_SIZE), *_FRAME_SIZE)
        self._add_box("frames", box)

    def _spot(self, size: tuple[float, float]) -> tuple[float, float]:
        point = self._canvas.pointer()
        return self._workspace.free_spot(size, None if point is None else (point.x(), point.y()))

    def _add_box(self, kind: placing.BoxKind, box: Box) -> None:
        graph = self._document.graph
        id = placing.BoxId(kind, len(getattr(graph, kind)))
        self._workspace.put(f"Add {kind[:-1]}", placing.with_boxes(graph, {id: box}), [])
        self._canvas.rename_asked.emit()

    def _resize(self, way: tuple[int, int]) -> None:
        graph = self._document.graph
        changed: dict[placing.BoxId, Box | None] = {}
        for id in self._scene.picked_boxes:
            box = placing.boxes(graph)[id]
            width, height = box.width + 2 * GRID * way[0], box.height + 2 * GRID * way[1]
            changed[id] = replace(box, width=max(SMALLEST[0], width), height=max(SMALLEST[1], height))
        self._document.edit("Resize", placing.with_boxes(graph, changed), merge=("resize", *changed))

    # ---- placing

    def _tidy(self) -> None:
        document, some = self._document, self._several()
        ids = set(document.selection if some else document.graph.nodes)
        document.edit("Automatic layout", placing.tidied(document.graph, ids, document.catalog))
        if some:
            self._workspace.show_selection()
        else:
            self._canvas.fit()

    def _align(self, edge: placing.Edge) -> None:
        document = self._document
        document.edit("Align", placing.aligned(document.graph, document.selection, edge, document.catalog))

    def _spread(self, axis: int) -> None:
        document = self._document
        document.edit("Spread", placing.distributed(document.graph, document.selection, axis, document.catalog))

    def _nudge(self, way: tuple[int, int]) -> None:
        document, picked = self._document, self._scene.picked_boxes
        ids, boxes = placing.with_contents(document.graph, document.selection, picked, document.catalog)
        graph = placing.shifted(document.graph, ids, boxes, 2 * GRID * way[0], 2 * GRID * way[1])
        document.edit("Move", graph, merge=("move", *picked))
        self._workspace.show_selection()

    def _step(self, way: tuple[int, int], adding: bool) -> None:
        """Select the nearest card, note or frame in a direction; with none selected, the first from the other side."""
        scene, chosen = self._scene, self._scene.chosen_items()
        start = chosen[-1].pos() if chosen else None

        def distance(item: Card | BoxItem) -> float | None:
            offset = item.pos() if start is None else item.pos() - start
            ahead, aside = offset.x() * way[0] + offset.y() * way[1], abs(offset.x() * way[1] + offset.y() * way[0])
            if start is None:
                return ahead + 1e6 if isinstance(item, BoxItem) else ahead  # cards come before notes and frames
            return ahead + 2 * aside if ahead > 0 else None

        found = {
            item: d for item in (*scene.cards.values(), *scene.boxes.values()) if (d := distance(item)) is not None
        }
        if found:
            nearest = min(found, key=found.__getitem__)
            items = [*(item for item in chosen if adding and item is not nearest), nearest]
            ids = [item.step.id for item in items if isinstance(item, Card)]
            scene.choose(ids, [item.id for item in items if isinstance(item, BoxItem)])
            self._canvas.reveal(nearest.outline)
            self._canvas.minimap.uncover(nearest.outline)
