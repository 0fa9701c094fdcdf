"""Orthogonal views: a slice with a section through the volume below it, and another beside it."""

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from ..look import theme
from .image_view import Gaze, ImageView, Pixel
from .marks import draw_chip
from .picture import LayerStack

Voxel = tuple[int, int, int]
_THINNEST = 48
_CROSS_GAP = 7


class SideView(ImageView):
    """A section that keeps the slice's scale and stays in line with it. Its other axis runs through the slices."""

    def __init__(self, main: ImageView, *, below: bool) -> None:
        super().__init__()
        self._main, self.below = main, below
        self.plane = 0
        self.setMinimumSize(_THINNEST, _THINNEST)
        self.setAccessibleName("Section along a row" if below else "Section along a column")
        self.set_drawing(True)  # a drag moves the cross
        main.camera.moved.connect(self._redraw)

    def sizeHint(self) -> QSize:
        return QSize(_THINNEST, _THINNEST)

    @property
    def gaze(self) -> Gaze:
        zoom, centre = self._main.gaze
        if self.below:
            return Gaze(zoom, QPointF(centre.x(), self._middle(self.shape[0], self.height() / (zoom * self.aspect))))
        zoom *= self._main.aspect / self.aspect
        return Gaze(zoom, QPointF(self._middle(self.shape[1], self.width() / zoom), centre.y()))

    def _middle(self, planes: int, room: float) -> float:
        """The depth in the middle of the view: that of the slice, as far as the view then stays filled."""
        return planes / 2 if room >= planes else min(max(self.plane + 0.5, room / 2), planes - room / 2)

    def look(self, zoom: float, centre: QPointF) -> None:
        own, now = self._main.gaze, self.gaze.zoom
        across = QPointF(centre.x(), own.centre.y()) if self.below else QPointF(own.centre.x(), centre.y())
        self._main.look(own.zoom * zoom / now, across)

    def zoom_by(self, factor: float, about: QPointF | None = None) -> None:
        self._main.zoom_by(factor)

    def voxel(self, pixel: Pixel, cross: Voxel) -> Voxel:
        """The place in the volume of a pixel of this section, or of the nearest one."""
        row, column = (min(max(at, 0), side - 1) for at, side in zip(pixel, self.shape, strict=True))
        return (row, cross[1], column) if self.below else (column, row, cross[2])


class Sections(QWidget):
    """Holds the main view, and shows the two sections with it when there are any."""

    crossed = Signal(object)  # the voxel that the user wants all three views to pass through

    def __init__(self, main: ImageView) -> None:
        super().__init__()
        self._main = main
        self.cross: Voxel | None = None
        self.sides = SideView(main, below=True), SideView(main, below=False)
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.addWidget(main, 0, 0)
        for side, place in zip(self.sides, ((1, 0), (0, 1)), strict=True):
            grid.addWidget(side, *place)
            side.hide()
            side.stroke_began.connect(lambda pixel, _, side=side: self._move_in(side, pixel))
            side.stroke_moved.connect(lambda pixel, side=side: self._move_in(side, pixel))
        for view in (main, *self.sides):
            view.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
            view.overlays.append(lambda painter, view=view: self._draw_cross(painter, view))
        main.clicked.connect(lambda pixel: self.cross and self.crossed.emit((self.cross[0], *pixel)))

    def show_sections(self, scenes: tuple[LayerStack, ...], cross: Voxel | None) -> None:
        self.cross = cross
        for number, side in enumerate(self.sides):
            side.plane = cross[0] if cross else 0
            side.show_scene(scenes[number] if scenes else None)
            side.setVisible(bool(scenes))
        rows, columns = self._main.shape
        depth = self.sides[0].shape[0] * self.sides[0].aspect if scenes else 0
        for stretch, length in (
            (self._grid.setRowStretch, rows * self._main.aspect),
            (self._grid.setColumnStretch, columns),
        ):
            share = round(1000 * depth / (depth + length))
            stretch(0, 1000 - share)
            stretch(1, share)

    def _move_in(self, side: SideView, pixel: Pixel) -> None:
        if self.cross:
            self.crossed.emit(side.voxel(pixel, self.cross))

    def _draw_cross(self, painter: QPainter, view: ImageView) -> None:
        if self.cross is None:
            return
        plane, row, column = self.cross
        name, pixel = "XY", (row, column)
        if isinstance(view, SideView):
            name, pixel = ("XZ", (plane, column)) if view.below else ("YZ", (row, plane))
        area, centre = view.box(0, 0, *view.shape).intersected(QRectF(view.rect())), view.box(*pixel).center()
        x, y = centre.x(), centre.y()
        painter.save()
        painter.setClipRect(area)
        painter.setPen(QPen(theme.faded(theme.THEMES["dark"].warning, 0.8), 1))
        painter.drawLines([QLineF(area.left(), y, x - _CROSS_GAP, y), QLineF(x + _CROSS_GAP, y, area.right(), y)])
        painter.drawLines([QLineF(x, area.top(), x, y - _CROSS_GAP), QLineF(x, y + _CROSS_GAP, x, area.bottom())])
        painter.restore()
        if view is not self._main:
            draw_chip(painter, QRectF(view.rect()).adjusted(-6, -6, 8, 8), Qt.AlignmentFlag.AlignTop, name)
