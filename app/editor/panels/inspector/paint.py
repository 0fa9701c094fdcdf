"""The Paint node's editor: drawing a small image or a marker, if need be over another image."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtWidgets import QDialog, QMenu, QSizePolicy, QVBoxLayout

from .....engine.edits.nodes import set_value
from .....engine.errors import MorphloomError
from .....engine.kernel.elements.grid import face_neighbours
from .....engine.kernel.segment.components import label as components
from .....engine.model.conversion import convert
from .....engine.model.ports import MISSING, Port, Range, Type
from .....engine.running.evaluation import Call
from .....engine.values.image import Image
from .....engine.values.kinds import to_literal
from .....engine.values.literals import inline_image
from ...look.shading import Levels
from ...session.timers import later
from ...viewer.comparison import Comparison, compared
from ...viewer.image_view import ImageView, Pixel
from ...viewer.picture import LayerStack, Picture
from ...viewer.profile import pixels_between
from ...viewer.subject import Source, picture_of, value_of
from ...widgets.controls import ChoiceBox, Spin, Stepper, column, holding, label, menu_button, row, tool_button
from ...widgets.fields import Editor
from ...widgets.text_boxes import Field
from ...workbench import Workbench

MOST_SIDE = 4096
_PIXEL_TYPES = {"binary": "bool", "8-bit": "uint8", "16-bit": "uint16", "float": "float32", "labels": "int32"}


def _type_name(image: Image) -> str:
    names = (name for name, dtype in _PIXEL_TYPES.items() if dtype == image.dtype and name != "labels")
    return "labels" if image.labels else next(names, image.dtype.name)


def _brightest(image: Image) -> int:
    return np.iinfo(image.dtype).max if image.dtype.kind == "u" and not image.labels else 1


def converted(image: Image, type_name: str) -> Image:
    """The same values as far as they fit; the objects of a binary image become white."""
    dtype, values = np.dtype(_PIXEL_TYPES[type_name]), image.array
    if dtype.kind in "ui":
        values = np.clip(np.nan_to_num(values.astype(float)).round(), 0, np.iinfo(dtype).max)
    result = Image(values.astype(dtype), labels=type_name == "labels")
    return result.like(result.array * dtype.type(_brightest(result))) if image.dtype == bool else result


def stamp(pixels: np.ndarray, start: Pixel, end: Pixel, width: int, value: Any) -> None:
    """Draw a line with a round brush."""
    offsets = np.arange(width) - (width - 1) / 2
    brush = np.argwhere(offsets[:, None] ** 2 + offsets**2 <= (width / 2) ** 2 - (width == 3)) - (width - 1) // 2
    centres = np.stack(pixels_between(start, end), axis=1)
    for centre in (*centres[:: max(1, width // 6)], centres[-1]):
        cells = brush + centre
        pixels[tuple(cells[((cells >= 0) & (cells < pixels.shape)).all(axis=1)].T)] = value


def connected_area(pixels: np.ndarray, seed: Pixel) -> np.ndarray:
    """The pixels of a plane that have the seed's value and are joined to it by sides, so that a thin line holds."""
    alike = (pixels == pixels[seed]).reshape(*pixels.shape[:2], -1).all(axis=-1)
    areas = components(alike, face_neighbours(2))
    return alike & (areas == areas[seed])


def _fitted(pixels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A plane cropped or padded at the bottom and the right."""
    fitted = np.zeros((*shape[:2], *pixels.shape[2:]), pixels.dtype)
    kept = pixels[: shape[0], : shape[1]]
    fitted[: kept.shape[0], : kept.shape[1]] = kept
    return fitted


class _Stroke(NamedTuple):
    touched: np.ndarray
    end: Pixel
    value: Any
    erasing: bool


class PaintEditor(Editor):
    def __init__(self, port: Port, workbench: Workbench, id: str) -> None:
        super().__init__(port)
        self._workbench, self._id = workbench, id
        self.image = Image(np.zeros((1, 1), bool))
        self.dialog: QDialog | None = None
        self._backdrop: Picture | None = None
        self._backdrop_id = ""
        self._backdrop_ids: list[str] = []
        self._stroke: _Stroke | None = None

        self.rows, self.columns = Spin("Rows", 1, MOST_SIDE), Spin("Columns", 1, MOST_SIDE)
        self.pixel_type = ChoiceBox("Pixel type")
        self.setLayout(layout := row(self.rows, label("×", "muted"), self.columns, self.pixel_type, spacing=3))
        layout.setStretch(3, 1)
        self.view = ImageView()
        self.view.set_drawing(True)
        self.view.setMinimumHeight(max(120, workbench.height() // 6))
        self.view.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.view.setToolTip("Drag to draw, with Shift or the right button to erase. The wheel zooms.")
        self.setFocusProxy(self.view)
        self.brush, self.value = Spin("Brush width", 1, 199), Field("Value to draw")
        self.brush.setSuffix(" px")
        self.brush.setFixedWidth(self.fontMetrics().horizontalAdvance("199 px") + 28)
        self.value.setToolTip("The value that the brush draws")
        self.value.setFixedWidth(50)
        self.eraser = tool_button("eraser", "Erase", switch=True)
        self.bucket = tool_button("format-color-fill", "Fill the area that is clicked", switch=True)
        self.planes = Stepper("Slice")
        self.backdrop = ChoiceBox("Backdrop")
        self.backdrop.setToolTip("The backdrop: another node's image to draw over. The drawing takes its size.")
        self.more = menu_button("dots-horizontal", "Change the whole image", self._list_changes)
        self.enlarge = tool_button("arrow-expand", "Draw in a large window", self._enlarge)
        tools = row(self.brush, self.value, self.eraser, self.bucket, self.backdrop, self.more, self.enlarge, spacing=1)
        tools.setStretch(4, 1)
        self._easel = holding(column(tools, self.view, self.planes))
        self._home = column()
        self.below = holding(self._home)
        self._home.addWidget(self._easel)

        for spin in (self.rows, self.columns):
            spin.changed.connect(lambda _: self._resize((self.rows.value(), self.columns.value())))
        self.pixel_type.textActivated.connect(self._convert)
        self.backdrop.activated.connect(self._choose_backdrop)
        self.planes.moved.connect(lambda _: self._show())
        self.view.stroke_began.connect(self._begin)
        self.view.stroke_moved.connect(self._draw_to)
        self.view.stroke_ended.connect(self._end)
        self.view.hovered.connect(self._read_out)

    def show_literal(self, literal: Any) -> None:
        changed = literal is not self.literal
        super().show_literal(literal)
        self._follow_backdrop()
        if changed and isinstance(literal, Mapping):
            try:
                self.show_value(inline_image(literal))
            except MorphloomError:
                return  # the node reports it

    def _refusal(self, image: Image) -> str:
        """Why an image cannot be drawn on; empty if it can."""
        if image.ndim == 2 and not image.colour and max(image.shape) <= MOST_SIDE:
            return ""
        return (
            f"Only a 2-D image without colour, up to {MOST_SIDE} pixels a side, can be changed here. "
            "To draw over this one, wire it into another Paint."
        )

    def show_value(self, value: Any) -> None:
        if not isinstance(value, Image) or self._stroke:
            return
        refusal = self._refusal(value)
        for part in (self, self._easel):
            part.setEnabled(not refusal)
        if refusal:
            self.refused.emit(refusal)
            return
        if _type_name(value) != self.pixel_type.currentText():
            self.value.show_text(str(_brightest(value)))
        plane_count = value.shape[0] if value.ndim == 3 else 0
        self.planes.offer(
            self.planes.slider.value() if value.shape == self.image.shape else plane_count // 2, plane_count
        )
        self.image = value
        self.rows.show_value(value.shape[-2])
        self.columns.show_value(value.shape[-1])
        self.pixel_type.offer(list(dict.fromkeys((*_PIXEL_TYPES, _type_name(value)))), _type_name(value))
        self.value.setVisible(value.dtype != bool)
        self._show()

    def _plane_of(self, array: np.ndarray) -> np.ndarray:
        """The part of the image, or of an array like it, that is in view."""
        return array[self.planes.slider.value()] if self.image.ndim == 3 else array

    def _show(self) -> None:
        image, pixels = self.image, self._plane_of(self.image.array)
        if self._stroke:
            pixels = pixels.copy()
            pixels[self._stroke.touched] = self._stroke.value
        if image.colour:
            picture = picture_of(Image(pixels, colour=True, channel_info=image.channel_info), None)
        else:
            levels = Levels(0, 1) if pixels.dtype.kind == "f" and 0 <= pixels.min() <= pixels.max() <= 1 else None
            picture = Picture(pixels, image.kind, levels, "max")
        scene = LayerStack.of(picture)
        if behind := self._backdrop:
            if behind.shape != picture.shape:
                behind = Picture(_fitted(behind.plane, picture.shape), behind.kind, behind.levels, looks=behind.looks)
            scene = compared(picture, behind, Comparison.OVERLAY, "")[0]
        self.view.show_scene(scene)

    def _put(self, image: Image) -> None:
        self.attempt(lambda: to_literal(image))

    def _read_out(self) -> None:
        pixel = self.view.pixel
        self._workbench.readout.setText(f"row {pixel[0]}, column {pixel[1]}" if pixel else "")

    # ---- the whole image

    def _resize(self, shape: tuple[int, int]) -> None:
        self._put(self.image.like(_fitted(self.image.array, shape)))

    def _convert(self, type_name: str) -> None:
        if type_name != _type_name(self.image):
            self._put(converted(self.image, type_name))

    def _list_changes(self, menu: QMenu) -> None:
        menu.addAction("Clear", self._clear)
        menu.addAction("Fill Everything", lambda: self._fill(np.ones(self.image.shape[-2:], bool), erasing=False))
        menu.addAction("Fit the View", self.view.fit)

    def _clear(self) -> None:
        self._put(self.image.like(np.zeros_like(self.image.array)))

    def _enlarge(self) -> None:
        if self.dialog:
            self.dialog.accept()
            return
        self.dialog = dialog = QDialog(self)
        dialog.setWindowTitle("Paint")
        QVBoxLayout(dialog).addWidget(self._easel)
        dialog.addActions(
            [self._workbench.commands[name] for name in ("Undo", "Redo") if name in self._workbench.commands]
        )
        dialog.resize(self.window().size() * 0.7)
        dialog.finished.connect(self._shrink)
        dialog.show()
        self.view.setFocus()

    def _shrink(self) -> None:
        if self.dialog:
            self._home.addWidget(self._easel)
            self.dialog.deleteLater()
            self.dialog = None

    # ---- the backdrop

    def _follow_backdrop(self) -> None:
        """List the nodes that could be the backdrop, and fetch the one that the node names."""
        document = self._workbench.document
        steps, chosen = document.plan.steps, document.graph.nodes[self._id].values.get("backdrop")
        self._backdrop_ids = ids = [
            id
            for id, step in steps.items()
            if id != self._id and any(port.type.family == "image" for port in list(step.outputs.values())[:1])
        ]
        titles = [steps[id].title for id in ids]
        titles = [f"{t} ({id})" if titles.count(t) > 1 else t for id, t in zip(ids, titles, strict=True)]
        chosen = str(chosen) if chosen in ids else ""
        self.backdrop.offer(["no backdrop", *titles], ["", *ids].index(chosen))
        if chosen != self._backdrop_id:
            self._backdrop_id, self._backdrop = chosen, None
            self._show()
            self._fetch_backdrop(chosen, self._show_backdrop)

    def _fetch_backdrop(self, id: str, done: Callable[[Picture], object]) -> None:
        def fetch(call: Call) -> Picture:
            image = value_of(call, Source(call.path, id))
            if not isinstance(image, Image) or max(image.shape[-2:]) > MOST_SIDE:
                raise MorphloomError(f"A backdrop is an image of up to {MOST_SIDE} pixels a side. Crop or resize it.")
            return picture_of(image, None)

        self._workbench.runner.jobs.cancel(self)
        if id:
            self._workbench.runner.submit(fetch, done, lambda error: self.refused.emit(str(error)), key=self)

    def _show_backdrop(self, picture: Picture) -> None:
        self._backdrop = picture
        self.brush.show_value(max(self.brush.value(), max(picture.shape) // 100 | 1))
        self._show()

    def _choose_backdrop(self, place: int) -> None:
        if id := ["", *self._backdrop_ids][place]:
            # A dialog must not open while the results of jobs are being handed out.
            adopt = partial(self._adopt_backdrop, id)
            self._fetch_backdrop(id, lambda picture: later(self, partial(adopt, picture)))
        else:
            self._workbench.document.set_value(self._id, "backdrop", MISSING)

    def _take_backdrop_size(self, shape: tuple[int, int]) -> bool | None:
        """Whether the drawing should get a new backdrop's size. It asks if that would crop it, and None is Cancel."""
        lost = np.count_nonzero(self.image.array) - np.count_nonzero(self.image.array[: shape[0], : shape[1]])
        if not lost:
            return shape != self.image.shape
        detail = f"Cropping the drawing to {shape[0]} × {shape[1]} would cut off {lost:,} of its drawn pixels."
        answer = self._workbench.ask("The backdrop is smaller than the drawing.", detail, "Keep Size", "Crop")
        return answer == "Crop" if answer else None

    def _adopt_backdrop(self, id: str, picture: Picture) -> None:
        document, resize = self._workbench.document, self._take_backdrop_size(picture.shape)
        if resize is None:
            self._follow_backdrop()
            return
        graph = set_value(document.graph, self._id, "backdrop", id)
        if resize:
            graph = set_value(graph, self._id, "image", self.image.like(_fitted(self.image.array, picture.shape)))
        self._backdrop_id = id
        self._workbench.attempt(lambda: document.edit("Set Backdrop", graph))
        self._show_backdrop(picture)

    # ---- strokes

    def _ink(self) -> Any:
        dtype = self.image.dtype
        if dtype.kind == "b":
            return True
        if dtype.kind == "f":
            return convert(Type("number", range=Range(-3e38, 3e38)), self.value.text())
        return convert(Type("integer", range=Range(np.iinfo(dtype).min, np.iinfo(dtype).max)), self.value.text())

    def _value_to_draw(self, erasing: bool) -> Any:
        """The value of the next stroke, or None after saying what is wrong with it."""
        try:
            return 0 if erasing else self._ink()
        except MorphloomError as error:
            self.refused.emit(f"The value to draw: {error}")
            return None

    def _begin(self, pixel: Pixel, erasing: bool) -> None:
        erasing, size = erasing or self.eraser.isChecked(), self.image.shape[-2:]
        if self.bucket.isChecked():
            if all(0 <= at < side for at, side in zip(pixel, size, strict=True)):
                self._fill(connected_area(self._plane_of(self.image.array), pixel), erasing=erasing)
        elif (value := self._value_to_draw(erasing)) is not None:
            self._stroke = _Stroke(np.zeros(size, bool), pixel, value, erasing)
            self._draw_to(pixel)

    def _fill(self, area: np.ndarray, *, erasing: bool) -> None:
        if (value := self._value_to_draw(erasing)) is not None:
            self._keep(area, value, erasing=erasing)

    def _draw_to(self, pixel: Pixel) -> None:
        if self._stroke:
            stamp(self._stroke.touched, self._stroke.end, pixel, self.brush.value(), True)
            self._stroke = self._stroke._replace(end=pixel)
            self._show()

    def _end(self) -> None:
        if stroke := self._stroke:
            self._stroke = None
            self._keep(stroke.touched, stroke.value, erasing=stroke.erasing)

    def _keep(self, touched: np.ndarray, value: Any, *, erasing: bool) -> None:
        """Put a finished stroke into the workflow."""
        pixels = self.image.array.copy()
        pixels[touched] = value
        self._put(self.image.like(pixels))
