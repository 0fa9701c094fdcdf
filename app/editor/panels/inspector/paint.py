"""The Paint node's editor: drawing a small image or a marker, if need be over another image."""

from collections.abc import Mapping
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtWidgets import QDialog, QMenu, QSizePolicy, QVBoxLayout

from .....engine.errors import MorphloomError
from .....engine.model.conversion import convert
from .....engine.model.graph import NodePath
from .....engine.model.ports import Port, Range, Type
from .....engine.running.evaluation import Call
from .....engine.values.image import Image
from .....engine.values.kinds import to_literal
from .....engine.values.literals import inline_image
from ...look.shading import Levels
from ...session.document import Document
from ...viewer.comparison import Comparison, compared
from ...viewer.image_view import ImageView, Pixel
from ...viewer.picture import LayerStack, Picture
from ...viewer.profile import pixels_between
from ...viewer.subject import Source, picture_of, value_of
from ...widgets.controls import ChoiceBox, Spin, column, holding, label, menu_button, row, tool_button
from ...widgets.fields import Editor
from ...widgets.text_boxes import Field
from ...workbench import Workbench

MOST_SIDE = 4096
_PIXEL_TYPES = {"binary": "bool", "8-bit": "uint8", "16-bit": "uint16", "float": "float32", "labels": "int32"}

# Which node each Paint node was last drawn over. It is a way of looking, so no file keeps it.
_backdrops: WeakKeyDictionary[Document, dict[NodePath, str]] = WeakKeyDictionary()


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


class PaintEditor(Editor):
    def __init__(self, port: Port, workbench: Workbench, id: str) -> None:
        super().__init__(port)
        self._workbench, self._id, self._place = workbench, id, (*workbench.document.path, id)
        self.image = Image(np.zeros((1, 1), bool))
        self.dialog: QDialog | None = None
        self._backdrop: Picture | None = None
        self._backdrop_ids: list[str] = []
        self._stroke: tuple[np.ndarray, Pixel, Any] | None = None  # the pixels, where the brush is, and its value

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
        self.value.setToolTip("The value that the brush draws")
        self.value.setFixedWidth(54)
        self.eraser = tool_button("eraser", "Erase", switch=True)
        self.backdrop = ChoiceBox("Backdrop")
        self.backdrop.setToolTip("Draw over another node's image. The drawing takes its size.")
        self.more = menu_button("dots-horizontal", "Change the whole image", self._list_changes)
        self.enlarge = tool_button("arrow-expand", "Draw in a large window", self._enlarge)
        tools = row(self.brush, self.value, self.eraser, self.backdrop, self.more, self.enlarge, spacing=3)
        tools.setStretch(3, 1)
        self._easel = holding(column(tools, self.view))
        self._home = column()
        self.below = holding(self._home)
        self._home.addWidget(self._easel)

        for spin in (self.rows, self.columns):
            spin.changed.connect(lambda _: self._resize((self.rows.value(), self.columns.value())))
        self.pixel_type.textActivated.connect(self._convert)
        self.backdrop.activated.connect(lambda place: self._fetch_backdrop(place))
        self.view.stroke_began.connect(self._begin)
        self.view.stroke_moved.connect(self._draw_to)
        self.view.stroke_ended.connect(self._end)
        self.view.hovered.connect(self._read_out)
        self._list_backdrops()
        if (remembered := _backdrops.get(workbench.document, {}).get(self._place)) in self._backdrop_ids:
            self.backdrop.setCurrentIndex(place := self._backdrop_ids.index(remembered) + 1)
            self._fetch_backdrop(place, resize=False)

    def show_literal(self, literal: Any) -> None:
        changed = literal is not self.literal
        super().show_literal(literal)
        self._list_backdrops()
        if changed and isinstance(literal, Mapping):
            try:
                self.show_value(inline_image(literal))
            except MorphloomError:
                return  # the node reports it

    def show_value(self, value: Any) -> None:
        if not isinstance(value, Image) or self._stroke:
            return
        drawable = value.ndim == 2 and not value.colour and max(value.shape) <= MOST_SIDE
        for part in (self, self._easel):
            part.setEnabled(drawable)
        if not drawable:
            self.refused.emit(f"Only a 2-D image without colour, up to {MOST_SIDE} pixels a side, can be drawn on.")
            return
        if _type_name(value) != self.pixel_type.currentText():
            self.value.show_text(str(_brightest(value)))
        self.image = value
        self.rows.show_value(value.shape[0])
        self.columns.show_value(value.shape[1])
        self.pixel_type.offer(list(dict.fromkeys((*_PIXEL_TYPES, _type_name(value)))), _type_name(value))
        self.value.setVisible(value.dtype != bool)
        self._show(value.array)

    def _show(self, pixels: np.ndarray) -> None:
        levels = Levels(0, 1) if pixels.dtype.kind == "f" and 0 <= pixels.min() <= pixels.max() <= 1 else None
        picture = Picture(pixels, self.image.kind, levels, "max")
        over = self._backdrop is not None and self._backdrop.shape == picture.shape
        scene = compared(picture, self._backdrop, Comparison.OVERLAY, "")[0] if self._backdrop and over else None
        self.view.show_scene(scene or LayerStack.of(picture))

    def _put(self, image: Image) -> None:
        self.attempt(lambda: to_literal(image))

    def _read_out(self) -> None:
        pixel = self.view.pixel
        self._workbench.readout.setText(f"row {pixel[0]}, column {pixel[1]}" if pixel else "")

    # ---- the whole image

    def _resize(self, shape: tuple[int, int]) -> None:
        pixels = np.zeros(shape, self.image.dtype)
        kept = self.image.array[: shape[0], : shape[1]]
        pixels[: kept.shape[0], : kept.shape[1]] = kept
        self._put(self.image.like(pixels))

    def _convert(self, type_name: str) -> None:
        if type_name != _type_name(self.image):
            self._put(converted(self.image, type_name))

    def _list_changes(self, menu: QMenu) -> None:
        def filled(value: Any) -> Any:
            return to_literal(self.image.like(np.full(self.image.shape, value, self.image.dtype)))

        menu.addAction("Clear", lambda: self.attempt(lambda: filled(0)))
        menu.addAction("Fill", lambda: self.attempt(lambda: filled(self._ink())))
        menu.addAction("Fit the View", self.view.fit)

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

    def _list_backdrops(self) -> None:
        steps, place = self._workbench.document.plan.steps, self.backdrop.currentIndex()
        chosen = self._backdrop_ids[place - 1] if place > 0 else None
        self._backdrop_ids = [
            id
            for id, step in steps.items()
            if id != self._id and any(port.type.family == "image" for port in list(step.outputs.values())[:1])
        ]
        titles = [steps[id].title for id in self._backdrop_ids]
        titles = [f"{t} ({id})" if titles.count(t) > 1 else t for id, t in zip(self._backdrop_ids, titles, strict=True)]
        self.backdrop.offer(
            ["no backdrop", *titles], [None, *self._backdrop_ids].index(chosen) if chosen in steps else 0
        )

    def _fetch_backdrop(self, place: int, *, resize: bool = True) -> None:
        runner, self._backdrop = self._workbench.runner, None
        runner.jobs.cancel(self)
        self._show(self.image.array)
        id = ["", *self._backdrop_ids][place]
        _backdrops.setdefault(self._workbench.document, {})[self._place] = id
        if not id:
            return

        def fetch(call: Call) -> Picture:
            image = value_of(call, Source(call.path, id))
            if not isinstance(image, Image) or max(image.shape[-2:]) > MOST_SIDE:
                raise MorphloomError(f"A backdrop is an image of up to {MOST_SIDE} pixels a side. Crop or resize it.")
            return picture_of(image, None)

        runner.submit(
            fetch, partial(self._take_backdrop, resize), lambda error: self.refused.emit(str(error)), key=self
        )

    def _take_backdrop(self, resize: bool, picture: Picture) -> None:
        self._backdrop = picture
        self.brush.show_value(max(self.brush.value(), max(picture.shape) // 100 | 1))
        if resize and picture.shape != self.image.shape:
            self._resize(picture.shape)
        self._show(self.image.array)

    # ---- strokes

    def _ink(self) -> Any:
        dtype = self.image.dtype
        if dtype.kind == "b":
            return True
        if dtype.kind == "f":
            return convert(Type("number", range=Range(-3e38, 3e38)), self.value.text())
        return convert(Type("integer", range=Range(np.iinfo(dtype).min, np.iinfo(dtype).max)), self.value.text())

    def _begin(self, pixel: Pixel, erasing: bool) -> None:
        try:
            self._stroke = self.image.array.copy(), pixel, 0 if erasing or self.eraser.isChecked() else self._ink()
        except MorphloomError as error:
            self.refused.emit(f"The value to draw: {error}")
        self._draw_to(pixel)

    def _draw_to(self, pixel: Pixel) -> None:
        if self._stroke:
            pixels, start, value = self._stroke
            stamp(pixels, start, pixel, self.brush.value(), value)
            self._stroke = pixels, pixel, value
            self._show(pixels)

    def _end(self) -> None:
        if self._stroke:
            pixels, self._stroke = self._stroke[0], None
            self._put(self.image.like(pixels))
