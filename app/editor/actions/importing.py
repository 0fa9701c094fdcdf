"""What comes from outside: dropped files and folders, and pasted images."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from hashlib import blake2b
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from platformdirs import user_data_path
from PySide6.QtCore import QMimeData, QPointF
from PySide6.QtGui import QImage, QPixmap

from ....engine import loom
from ....engine.edits.layout import CARD_WIDTH, COLUMN_GAP, ROW_GAP
from ....engine.edits.nodes import disconnect, fresh_name, set_value
from ....engine.errors import MorphloomError
from ....engine.files.images.folders import is_one_image
from ....engine.files.images.formats import SUFFIXES, describe, read_image, write_image
from ....engine.files.text import decode, read_bytes
from ....engine.kernel.elements.element import MAX_ELEMENT_CELLS
from ....engine.model.conversion import convert
from ....engine.model.graph import Graph, Node, Wire, port_name
from ....engine.model.ports import Type
from ....engine.values.kinds import to_literal
from ..canvas.workspace import Workspace
from ..session.timers import later
from ..workbench import Workbench

IMAGE_FILTER = f"Images ({' '.join(f'*{suffix}' for suffix in SUFFIXES)})"
_ELEMENT_SUFFIXES = (".txt", ".csv", ".tsv")
_REGION_SUFFIXES = (".roi", ".zip")
_MOST_EMBEDDED = 4 * 2**20  # characters of the workflow file
_MOST_FILES = 24
_PITCH = CARD_WIDTH + ROW_GAP, 320


def is_workflow(path: Path) -> bool:
    return path.suffix.lower() == ".loom"


def graph_on(image: Path) -> Graph:
    """A new workflow whose Input is this image file.

    A file of several positions or time points comes through an Image File node, whose sliders choose among them.
    """
    if not _is_series(image):
        return Graph({"image": Node("input", {"default": image})}, positions={"image": (0, 0)})
    nodes = {
        "image": Node("input", wires={"default": (Wire("file", "image"),)}),
        "file": Node("read_image", {"path": image}),
    }
    return Graph(nodes, positions={"file": (0, 0), "image": (CARD_WIDTH + COLUMN_GAP, 0)})


def _is_series(image: Path) -> bool:
    try:
        positions = describe(image).positions
    except MorphloomError:
        return False  # the Input reports it
    return len(positions) > 1 or any(position.frames > 1 for position in positions)


def _is_table(path: Path) -> bool:
    """Whether a text file has words, as a table's headings are, and is no structuring element."""
    try:
        has_words = bool(re.search(r"[^\W\d_]", decode(read_bytes(path))))
    except MorphloomError:
        return True  # Table File knows more encodings, and else reports it
    try:
        convert(Type("element"), path)
    except MorphloomError:
        return has_words
    return False


def _kept(picture: QImage, folder: Path) -> Any:
    """A picture as a literal: its very pixels or, if they would swell the workflow, a new file in `folder`."""
    with TemporaryDirectory() as scratch:  # the reader of files knows what to do with alpha, palettes and depth
        if not picture.save(str(file := Path(scratch, "pasted.png")), quality=95):
            raise MorphloomError("The image on the clipboard cannot be read.")
        image, digest = read_image(file), blake2b(file.read_bytes(), digest_size=6).hexdigest()
    if image.array.size <= MAX_ELEMENT_CELLS and len((literal := to_literal(image)).get("zlib", "")) <= _MOST_EMBEDDED:
        return literal
    write_image(path := folder / f"pasted-{digest}.png", image)
    return path


class Importing:
    def __init__(
        self,
        workbench: Workbench,
        workspace: Workspace,
        *,
        open_workflow: Callable[[Path], object],
        batch_over: Callable[[list[Path]], object],
    ) -> None:
        self._workspace = workspace
        self._open_workflow, self._batch_over = open_workflow, batch_over
        self._workbench, self._document = workbench, workbench.document
        workspace.canvas.dropped.connect(lambda *drop: workbench.attempt(lambda: self.take(*drop)))
        workbench.add_action("File", "Add &Image…", self._ask_image, "Ctrl+I", icon="image-plus-outline")
        workbench.add_action("File", "Add Workflow as a Node…", self._ask_workflow)

    def _ask_image(self) -> None:
        if path := self._workbench.choose_file("Add Image", f"{IMAGE_FILTER};;All files (*)"):
            self._add([path], None, self._document.current)

    def _ask_workflow(self) -> None:
        if path := self._workbench.choose_file("Add Workflow as a Node", "Workflows (*.loom)"):
            self._add([path], None, None)

    def take(self, data: QMimeData, point: QPointF | None, as_nodes: bool = False) -> bool:
        """Use files or an image from a drop or the clipboard. Gives False if there are neither."""
        paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
        card = None if point is None else self._workspace.canvas.board.card_at(point)
        onto = card.step.id if card else None
        # A folder of numbered files may be samples or slices. On the card of an image, it is that image.
        if len(paths) == 1 and paths[0].is_dir() and onto and self._replace(onto, paths[0]):
            return True
        if len(paths) > _MOST_FILES or any(path.is_dir() and not is_one_image(path) for path in paths):
            self._batch_over(paths)
        elif len(paths) == 1 and is_workflow(paths[0]) and not as_nodes:
            # Later, since the program that it was dragged from waits until the drop is over, and a question may come.
            later(self._workbench, lambda: self._workbench.attempt(lambda: self._open_workflow(paths[0])))
        elif paths:
            self._add(paths, point, onto)
        elif data.hasImage():
            picture = data.imageData()
            self._paste(picture.toImage() if isinstance(picture, QPixmap) else QImage(picture), point, onto)
        else:
            return False
        return True

    def _paste(self, picture: QImage, point: QPointF | None, onto: str | None) -> None:
        workbench, file = self._workbench, self._document.file
        folder = file.parent if file else user_data_path("morphloom", appauthor=False) / "pasted"

        def add(literal: Any) -> None:
            workbench.attempt(lambda: self._add([literal], point, onto))
            if isinstance(literal, Path):
                workbench.notify(f"The image is too large to keep inside the workflow, so it is saved as {literal}.")

        workbench.runner.jobs.start(lambda _: _kept(picture, folder), add, lambda error: workbench.complain(str(error)))

    def _add(self, sources: list[Any], point: QPointF | None, onto: str | None) -> None:
        """Add a node for each path or image literal. A lone one replaces the image of the node `onto` instead."""
        document = self._document
        if len(sources) == 1 and onto in document.graph.nodes and onto and self._replace(onto, sources[0]):
            return
        # A workflow's first image is its Input, so that the workflow can run on other files too.
        has_input = any(port.type.family == "image" for port in document.plan.inputs.values())
        nodes: dict[str, Node] = {}
        for source in sources:
            name, node = self._node_for(source, as_input=not (has_input or document.path or nodes))
            nodes[fresh_name(name, nodes)] = node
        positions = {id: (i % 4 * _PITCH[0], i // 4 * _PITCH[1]) for i, id in enumerate(nodes)}
        corner = None if point is None else point - QPointF(CARD_WIDTH / 2, 14)
        piece = Graph(nodes, positions=positions)
        if len(sources) == 1 and isinstance(sources[0], Path) and next(iter(nodes.values())).type == "input":
            piece = graph_on(sources[0])
        self._workspace.insert(piece, "Add file", corner)
        if has_input and not document.path and any(node.type == "read_image" for node in nodes.values()):
            self._workbench.notify("To run the workflow on an image instead, drop the image on its Input.")

    def _node_for(self, source: Any, *, as_input: bool) -> tuple[str, Node]:
        if isinstance(source, Path) and is_workflow(source):
            body = loom.load(source, self._document.catalog)
            return source.stem, Node("subgraph", body=replace(body, title=body.title or source.stem))
        if isinstance(source, Path) and source.suffix.lower() in _ELEMENT_SUFFIXES:
            return source.stem, Node("read_table" if _is_table(source) else "read_element", {"path": source})
        if isinstance(source, Path) and source.suffix.lower() in _REGION_SUFFIXES:
            return source.stem, Node("read_regions", {"path": source})
        if as_input:
            return "image", Node("input", {"default": source})
        if isinstance(source, Path):
            return source.stem, Node("read_image", {"path": source})
        return "pasted", Node("paint", {"image": source}, title="Pasted image")

    def _replace(self, id: str, source: Any) -> bool:
        document, step = self._document, self._document.plan.steps[id]
        suffix = source.suffix.lower() if isinstance(source, Path) else ""
        if suffix in (".loom", *_ELEMENT_SUFFIXES):
            takes_table = step.node.type == "input" and step.outputs["value"].type.name == "table"
            port = "path" if step.node.type in ("read_element", "read_table") else "default" if takes_table else ""
            if suffix == ".loom":
                return False
        elif suffix in _REGION_SUFFIXES:
            port = "path" if step.node.type == "read_regions" else ""
        elif step.node.type == "input":
            port = "default" if step.outputs["value"].type.family == "image" else ""
        else:
            port = "path" if step.node.type == "read_image" and isinstance(source, Path) else ""
        if port:
            graph = disconnect(document.graph, id, port)  # many examples wire a drawing to their Input
            document.edit("Change file", set_value(graph, id, port, source), select=[id])
            if not document.path and (name := port_name(id, step.node)) in document.inputs:
                document.try_inputs({other: value for other, value in document.inputs.items() if other != name})
        return bool(port)
