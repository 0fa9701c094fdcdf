"""The Region panel: which part of a large image the editor works on. It appears when such an image is read."""

from dataclasses import replace
from math import prod

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from ....engine.values.excerpts import LARGE_PIXELS, Excerpt, Focus
from ..look.thumbnails import thumbnail
from ..session.background import BackgroundJobs
from ..widgets.controls import ChoiceBox, ShortLabel, Stepper, column, label, row
from ..workbench import Workbench
from .region_map import RegionMap

_SIZES = (512**2, 1024**2, 2048**2, 4096**2, 8192**2)
_WHOLE = "Whole image"
_LEAST_HEIGHT = 310
_PICTURE_SIDE = 640
_NONE = (
    f"Of an image with over {LARGE_PIXELS // 10**6} million pixels, the editor works on a region that you move here."
)


def install(workbench: Workbench) -> None:
    runner, area = workbench.runner, Qt.DockWidgetArea.LeftDockWidgetArea
    dock = workbench.add_dock("region", "Region", lambda: RegionPanel(workbench), area)
    was_needed = False

    def show_while_needed() -> None:
        nonlocal was_needed
        if (needed := runner.excerpt is not None) != was_needed:
            was_needed = needed
            dock.setVisible(needed)
            if needed:
                workbench.resizeDocks([dock], [max(dock.height(), _LEAST_HEIGHT)], Qt.Orientation.Vertical)

    runner.excerpt_changed.connect(show_while_needed)


def _sides(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape))


class RegionPanel(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._runner = workbench, workbench.runner
        self._jobs = BackgroundJobs(self)  # the picture is no part of a run, so Stop leaves it alone
        self._pictured: tuple[object, ...] = ()
        self._sizes: list[int] = []
        self.name, self.words = ShortLabel(), label(role="muted", wrap=True)
        self.map, self.planes, self.sizes = RegionMap(), Stepper("Plane"), ChoiceBox("Size of the region")
        margins = (8, 2, 8, 2)
        self.setLayout(
            column(
                row(self.name, margins=margins),
                self.map,
                self.planes,
                row(self.sizes, margins=margins),
                row(self.words, margins=margins),
                margins=(0, 2, 0, 4),
                spacing=0,
            )
        )
        self.setFocusProxy(self.map)
        self.map.moved.connect(self._move)
        self.planes.moved.connect(self._move_to_plane)
        self.sizes.activated.connect(self._resize)
        self._runner.excerpt_changed.connect(self._show)
        workbench.closing.connect(self._jobs.close)
        self._show()

    @property
    def _focus(self) -> Focus:
        return self._runner.evaluator.focus or Focus()

    def _move(self, centre: QPointF) -> None:
        self._runner.set_focus(self._focus._replace(centre=(self._focus.centre[0], centre.y(), centre.x())))

    def _move_to_plane(self, plane: int) -> None:
        if excerpt := self._runner.excerpt:
            share = (plane + 0.25) / excerpt.whole[0]  # off the half, at which a box could be rounded either way
            self._runner.set_focus(self._focus._replace(centre=(share, *self._focus.centre[1:])))

    def _resize(self, index: int) -> None:
        self._runner.set_focus(self._focus._replace(pixels=self._sizes[index]))

    def _show(self) -> None:
        excerpt, focus = self._runner.excerpt, self._focus
        for part in (self.name, self.map, self.sizes):
            part.setVisible(excerpt is not None)
        if excerpt is None:
            self.planes.hide()
            self.words.setText(_NONE)
            self._pictured = ()
            return
        whole, box = excerpt.whole, focus.box(excerpt.whole)
        self.name.setText(excerpt.name)
        rows, columns = (box or tuple(map(range, whole)))[-2:]
        self.map.show_frame(rows, columns, whole[-2], whole[-1])
        plane = min(int(focus.centre[0] * whole[0]), whole[0] - 1) if len(whole) == 3 else 0
        self.planes.offer(plane, whole[0] if len(whole) == 3 else 0)
        self._offer_sizes(whole, is_whole=box is None)
        if box:
            self.words.setText("\n".join([f"of {_sides(whole)}, at", *replace(excerpt, box=box).place.split(", ")]))
        else:
            self.words.setText("Results are those of the whole image.")
        self._fetch_picture(excerpt, plane)

    def _offer_sizes(self, whole: tuple[int, ...], *, is_whole: bool) -> None:
        boxes = {pixels: box for pixels in _SIZES if (box := Focus(pixels=pixels).box(whole))}
        self._sizes = [*boxes, prod(whole)]
        texts = [*(_sides(tuple(map(len, box))) for box in boxes.values()), _WHOLE]
        pixels = self._focus.pixels
        self.sizes.offer(texts, _WHOLE if is_whole else self._sizes.index(pixels) if pixels in boxes else -1)

    def _fetch_picture(self, excerpt: Excerpt, plane: int) -> None:
        wanted = excerpt.source, plane
        if wanted == self._pictured:
            return
        if wanted[:1] != self._pictured[:1]:
            self.map.show_picture(QImage())
        self._pictured = wanted
        self._jobs.start(
            lambda _: thumbnail(excerpt.overview(plane), _PICTURE_SIDE),
            self.map.show_picture,
            lambda error: self._workbench.complain(str(error)),
            key=self,
        )
