"""One view of one result, of any kind: the pane that follows the selection, or a pinned one."""

from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QResizeEvent
from PySide6.QtWidgets import QLabel, QSplitter, QWidget

from ....engine.kernel.elements.element import Element
from ....engine.kernel.elements.pattern import Pattern
from ....engine.values.image import Image
from ....engine.values.table import Table
from ..look import theme
from ..look.shading import Levels
from ..look.thumbnails import caption, number_text
from ..session.background import BackgroundJob, BackgroundJobs
from ..session.runner import View
from ..session.timers import later
from ..widgets.cell_grid import CellGrid
from ..widgets.controls import ChoiceBox, ShortLabel, Stepper, column, holding, label, row, say, set_role, tool_button
from .channel_bar import ChannelBar
from .cuts import VolumeView
from .histogram import RangeBar
from .image_view import ImageCamera, ImageView, Pixel
from .keys import draw_legend, draw_scale_bar
from .lens import draw_lens
from .marks import draw_chip, draw_outline
from .object_bar import ObjectBar
from .picture import LayerStack
from .portrait import Portrait
from .probe import Finding
from .profile import Profile
from .readout import values_text, words_at
from .sections import Sections, Voxel
from .subject import Source, Subject, SubjectRequest, fetch
from .table import TablePanel

_PATIENCE_SECONDS = 0.15  # a fetch this young is left to finish, so that pictures keep coming during a drag
_BLANK_AFTER_MS = 120
_MOST_TEXT = 4000
_PICTURE_SHARE = 62  # per cent, beside or above a table
_ONLY_REGION = (
    "Thresholds, counts and objects at the edge may differ in the whole image, and places count from the region's "
    "corner. Move the region in the Region panel. A batch takes the whole image."
)


class Pane(QWidget):
    shown = Signal()  # `subject` is new
    read_out = Signal(str)
    port_chosen = Signal(str)

    def __init__(self, jobs: BackgroundJobs, camera: ImageCamera, *, pinned: bool = False) -> None:
        super().__init__()
        self.request: SubjectRequest | None = None
        self.subject = Subject()
        self.view: View | None = None  # of which workflow the subject is
        self.levels: Levels | None = None  # set by hand
        self.finding: Finding | None = None
        self.table: TablePanel | None = None
        self.name = ""
        self.volume = VolumeView.SLICE
        self.scale_bar = True
        self._jobs = jobs
        self._job: BackgroundJob | None = None
        self._shown_view: View | None = None
        self._began, self._again = 0.0, False
        self._profiling = self._reading = self._outdated = self._split = False
        self._blank = QTimer(self, singleShot=True, interval=_BLANK_AFTER_MS)
        self._blank.timeout.connect(lambda: self._show(Subject(problem="Working…"), "muted"))

        self.title, self.caption = ShortLabel(), ShortLabel(role="muted")
        self.title.setFont(theme.font(bold=True))
        self.caption.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.ports = ChoiceBox("Output shown", compact=True)
        self.ports.textActivated.connect(self.port_chosen)
        self.unpin = tool_button("pin-off-outline", "Unpin this view")
        header = row(self.title, self.ports, None, self.caption, self.unpin, margins=(8, 0, 4 if pinned else 8, 1))
        header.addStrut(26)
        self.image, self.grid = ImageView(camera), CellGrid()
        self.sections, self.objects = Sections(self.image), ObjectBar()
        self._pictures = holding(column(self.sections, self.objects, spacing=0))
        self.words = label(wrap=True)
        self.words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.words.setMargin(12)
        self._pages = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for page in (self.words, self.grid, self._pictures):
            self._pages.addWidget(page)
        self.note = label(role="muted", wrap=True)
        self.note.setContentsMargins(8, 2, 8, 2)
        self.only_region = label(role="warning", wrap=True)
        self.only_region.setContentsMargins(8, 2, 8, 2)
        self.only_region.setToolTip(_ONLY_REGION)
        self.items, self.planes = Stepper("Item"), Stepper("Slice")
        self.volume_views = ChoiceBox("How the volume is shown", compact=True)
        self.volume_views.offer([view.value for view in VolumeView], 0)
        self.volume_views.textActivated.connect(lambda name: self.show_volume_as(VolumeView(name)))
        self.planes.replace_name(self.volume_views)
        self.range, self.channels, self.profile = RangeBar(), ChannelBar(), Profile(self.image)
        below = (self.only_region, self.note, self.items, self.planes, self.range, self.channels, self.profile)
        self.setLayout(layout := column(header, self._pages, *below, spacing=0))
        layout.setStretch(1, 1)
        self.unpin.setVisible(pinned)

        self.items.moved.connect(lambda item: self.change(item=item, highlight=()))
        self.planes.moved.connect(lambda plane: self.change(plane=plane))
        self.sections.crossed.connect(self._cross_at)
        self.objects.changed.connect(lambda: self.change(objects=self.objects.chosen))
        for side in self.sections.sides:
            side.hovered.connect(self._read)
        self.range.changed.connect(self._set_levels)
        self.channels.changed.connect(self._show_image)
        self.image.hovered.connect(self._read)
        self.image.clicked.connect(self._pick_object)
        self.image.overlays.append(self._draw_marks)
        self._show(Subject())

    @property
    def source(self) -> Source | None:
        return self.request and self.request.source

    @property
    def plot(self) -> QWidget | None:
        """The table's plot, if that is in view."""
        return self.table.plot if self.table and self.table.plot and self.table.plot.isVisible() else None

    @property
    def portrait(self) -> Portrait | None:
        """What is needed to draw the picture in view for a file."""
        sections = tuple(side.scene for side in self.sections.sides if side.scene)
        return self.image.scene and Portrait(self.image.scene, self.image.wipe_column, sections, self.scale_bar)

    @property
    def busy(self) -> bool:
        return self._job is not None and self._job.active

    # ---- asking

    def aim(self, request: SubjectRequest | None, name: str, *, afresh: bool = True) -> None:
        """Turn to another result, which `load` then fetches. The old one stays for a moment, to avoid a flash."""
        self.request = request and replace(request, volume=self.volume, objects=self.objects.chosen)
        self.name = name
        self.title.setText(name)
        if afresh:
            self.view, self.levels = None, None
            self.channels.forget_ranges()
            self.stop()
            self._blank.start()

    def stop(self) -> None:
        self._jobs.cancel(self)
        self._blank.stop()

    def close_down(self) -> None:
        self.stop()
        if self.table:
            self._jobs.cancel(self.table)

    def follow_plane(self, plane: int) -> None:
        if self.subject.planes > 1:
            self.change(plane=plane)

    def show_volume_as(self, view: VolumeView) -> None:
        self.volume = view
        self.volume_views.setCurrentText(view.value)
        self.change(volume=view)

    def _cross_at(self, voxel: Voxel) -> None:
        self.change(plane=voxel[0], cross=voxel[1:])

    def tell(self, message: str) -> None:
        """Show why there is nothing to show."""
        self.stop()
        self.view = None
        self._show(Subject(problem=message), "muted")

    def change(self, **changes: Any) -> None:
        if self.request and (request := replace(self.request, **changes)) != self.request:
            self.request = request
            if self.view:
                self.load(self.view)

    def load(self, view: View) -> None:
        self.view = view
        self._again = self.busy and perf_counter() - self._began < _PATIENCE_SECONDS
        if self._again:
            later(self, self._catch_up, round(1000 * _PATIENCE_SECONDS))
        elif request := self.request:
            self._began = perf_counter()
            self._job = self._jobs.start(lambda _: fetch(view, request), self._arrive, self._fail, key=self)
            self._job.on_cancel = lambda: later(self, self._own_up)

    def _own_up(self) -> None:
        """A fetch was cancelled. If none took its place, it was by Stop."""
        if self.view and not self.busy and self._shown_view is not self.view:
            self.tell("Stopped. Press F5 to run the workflow.")

    def _catch_up(self) -> None:
        if self._again and self.busy and self.view:
            self.load(self.view)

    def _arrive(self, subject: Subject) -> None:
        self._blank.stop()
        again, self._again, self._shown_view = self._again, False, self.view
        if again and self.view:
            self.load(self.view)
        self._show(subject, "error")

    def _fail(self, error: Exception) -> None:
        cause = "there is not enough memory" if isinstance(error, MemoryError) else error
        self._arrive(Subject(problem=f"This result cannot be shown: {cause}"))

    # ---- showing

    def _show(self, subject: Subject, problem_role: str = "muted") -> None:
        before, self.subject, value = self.subject, subject, subject.value
        table = value if isinstance(value, Table) else subject.listed
        cells = value if isinstance(value, Element | Pattern) else None
        wordy = not (subject.scene or cells) and table is None
        self.set_outdated(self._outdated)
        self.ports.offer(subject.ports, subject.port)
        self.ports.setVisible(len(subject.ports) > 1)
        if wordy:
            _write(self.words, subject, problem_role)
        self.words.setVisible(wordy)
        self.grid.show_value(cells, subject.plane)
        self.grid.setVisible(cells is not None)
        self._pictures.setVisible(subject.scene is not None)
        self.objects.show_choices(subject)
        self.volume_views.setEnabled(subject.scene is not None)
        self.planes.slider.setEnabled(not subject.projected)
        self._show_table(table)
        say(self.note, subject.note)
        say(self.only_region, f"Only a region: {subject.excerpt}." if subject.excerpt else "")
        if not self.busy:  # or the handles would jump back during a drag
            self.items.offer(subject.item, subject.items)
            self.planes.offer(subject.plane, subject.planes)
        self._show_image()
        if (box := subject.highlighted) and box != before.highlighted:
            self.image.reveal((box[0] + box[2] // 2, box[1] + box[3] // 2))
        self._read()
        self.shown.emit()

    def _show_table(self, table: Table | None) -> None:
        if table is not None and self.table is None:
            self.table = TablePanel(self._jobs)
            self.table.chosen.connect(self._highlight)
            self._pages.addWidget(self.table)
        if self.table is None:
            return
        was_split, self._split = self._split, table is not None and self.subject.scene is not None
        self.table.setVisible(table is not None)
        if table is not None:
            self.table.show_table(table)
            self._highlight(keep_plane=True)
        if self._split and not was_split:
            self._pages.setSizes([0, 0, 100 * _PICTURE_SHARE, 100 * (100 - _PICTURE_SHARE)])

    def _as_set(self, scene: LayerStack) -> LayerStack:
        """A scene with the user's display range and channels."""
        if self.levels and not scene.adjusted.is_mask:
            scene = scene.with_levels(self.levels)
        return scene.with_changed_looks(self.channels.changes)

    def _show_image(self) -> None:
        subject = self.subject
        scene = subject.scene and self._as_set(subject.scene)
        self.image.show_scene(scene)
        self.sections.show_sections(tuple(map(self._as_set, subject.sections)), subject.cross)
        self.channels.show_channels(scene.looks if scene else (), subject.channel_histograms)
        self.range.setVisible(subject.histogram is not None)
        if scene and subject.histogram:
            levels = scene.levels
            self.range.show_range(subject.histogram, levels, self.levels is None)
        self.profile.pixel_size = subject.image and subject.image.pixel_size
        self.profile.set_active(self._profiling and isinstance(subject.value, Image))

    def set_outdated(self, outdated: bool) -> None:
        """Say whether the workflow has changed since it last ran."""
        self._outdated, subject = outdated, self.subject
        words = "out of date" if outdated else _described(subject.value)
        self.caption.setText(words if subject.ports else "")
        set_role(self.caption, "warning" if outdated else "muted")

    def set_profiling(self, profiling: bool) -> None:
        self._profiling = profiling
        self._show_image()

    def _set_levels(self, levels: Levels | None) -> None:
        self.levels = levels
        self._show_image()

    def resizeEvent(self, event: QResizeEvent) -> None:
        wide = self.width() > max(620, 1.4 * self.height())
        self._pages.setOrientation(Qt.Orientation.Horizontal if wide else Qt.Orientation.Vertical)

    # ---- rows and their objects

    def _highlight(self, *, keep_plane: bool = False) -> None:
        if self.table and self.request and self.subject.image:
            labels = tuple(self.table.table["label"][self.table.rows].tolist())
            plane = self.request.plane if keep_plane else None if labels else self.subject.plane
            cross = self.request.cross if keep_plane or not labels else None
            self.change(highlight=labels, plane=plane, cross=cross)

    def _pick_object(self, pixel: Pixel) -> None:
        if self.table and self.subject.scene and isinstance(self.subject.value, Table):
            plane = self.subject.plane
            self.table.choose(np.flatnonzero(self.table.table["label"] == self.subject.scene.values.plane[pixel]))
            self.change(plane=plane)  # rather than the one where the object is largest

    # ---- under the cursor

    def _read(self) -> None:
        subject, pixel = self.subject, self.image.pixel
        self.finding = subject.probe.at(subject.plane, *pixel) if subject.probe and pixel else None
        words = self.reading(pixel) if pixel else ""
        for side in self.sections.sides:
            if side.pixel and side.scene and subject.cross:
                words = words_at(subject, side.voxel(side.pixel, subject.cross), side.scene, side.pixel, None)
        if words or self._reading:
            self._reading = bool(words)
            self.read_out.emit(words)

    def reading(self, pixel: Pixel, *, short: bool = False) -> str:
        subject = self.subject
        if subject.scene is None or subject.image is None:
            return ""
        if short:
            return values_text(subject.scene, pixel, subject.other, named=False)
        place = pixel if subject.projected else (subject.plane, *pixel)[-subject.image.ndim :]
        return words_at(subject, place, subject.scene, pixel, subject.other)

    def _draw_marks(self, painter: QPainter) -> None:
        view, subject, flags = self.image, self.subject, Qt.AlignmentFlag
        area = QRectF(view.rect())
        covered = view.box(0, 0, *view.shape).intersected(area)
        if self.scale_bar and view.scene:
            draw_scale_bar(painter, covered, view.scene.pixel_size, view.gaze.zoom)
        draw_legend(painter, area, subject.colouring)
        if subject.highlighted and self.request and len(self.request.highlight) == 1:
            draw_outline(painter, view.box(*subject.highlighted).adjusted(-4, -4, 4, 4), theme.THEMES["dark"].warning)
        if subject.probe and self.finding and view.pixel:
            draw_lens(painter, view, subject.probe, self.finding, view.pixel)
            return
        if (pointer := view.camera.pointer) and pointer[0] == view.shape:
            place = f"{pointer[1]}  " if view.pixel else ""
            draw_chip(painter, area, flags.AlignBottom, place + self.reading(pointer[1], short=True))
        draw_chip(painter, area, flags.AlignTop | flags.AlignRight, self._scale_words())

    def _scale_words(self) -> str:
        """The zoom unless the image is fitted, and the display range unless it is the plain 8-bit one."""
        view, words = self.image, []
        scene = view.scene
        if scene and not (scene.adjusted.is_mask or scene.looks) and self.range.isHidden() and view.width() > 260:
            levels = scene.levels
            if levels != (0, 255):
                words.append(f"{number_text(float(levels.low), 3)} … {number_text(float(levels.high), 3)}")
        if view.shape in view.camera.gazes:
            words.append(f"{view.gaze.zoom * view.devicePixelRatioF():.0%}")
        return "  ·  ".join(words)


def _described(value: Any) -> str:
    if isinstance(value, Image | Element | Pattern | Table | list | tuple):
        return caption(value)
    return "flag" if isinstance(value, bool) else "number" if isinstance(value, int | float) else "text"


def _write(words: QLabel, subject: Subject, problem_role: str) -> None:
    value = subject.value
    text = subject.problem or (value if isinstance(value, str) and value else caption(value))
    if isinstance(value, float):
        text = number_text(value, 12)
    words.setText(text if len(text) <= _MOST_TEXT else text[:_MOST_TEXT] + "…")
    set_role(words, problem_role if subject.problem else "figure" if len(text) <= 16 else "")
