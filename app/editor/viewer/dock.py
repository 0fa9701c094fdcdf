"""The viewer: its panes, its tools and their entries in the Image menu."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QFocusEvent, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from ....engine.errors import MorphloomError
from ....engine.kernel.elements.element import Element
from ....engine.kernel.elements.pattern import Pattern
from ....engine.values.image import Image
from ..session.runner import PATIENCE_MS
from ..widgets.controls import ChoiceBox, column, holding, is_shortcut_query, label, row
from ..workbench import Workbench
from . import saving
from .comparison import Comparison
from .cuts import VolumeView
from .image_view import ImageCamera
from .loop_sliders import LoopSliders
from .pane import Pane
from .probe import can_probe
from .room import Room
from .subject import Reference, SubjectRequest, references
from .tool_actions import ToolActions
from .tools.bar import DrawingTools

MOST_PINS = 3


def install(workbench: Workbench) -> None:
    viewer = Viewer(workbench)
    workbench.add_dock("viewer", "Viewer", lambda: viewer, shown=True, shortcut="Ctrl+2").content()


class Viewer(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._document, self._runner = workbench, workbench.document, workbench.runner
        self.camera = ImageCamera(self)
        self.pane = self._new_pane(pinned=False)
        self.pins: list[Pane] = []
        self.comparison = Comparison.NONE
        self._references: list[Reference] = []
        self._reference = ""  # the name of the one chosen
        self.room = Room(workbench)
        self._actions = ToolActions(workbench)
        self.tools, self.buttons = self._actions.named, self._actions.buttons

        self._sliders = LoopSliders(workbench, self.pane, self)
        self.passes, self.loop_bars, self.follower = self._sliders.passes, self._sliders.bars, self._sliders.follower
        self.against, self._against_words = ChoiceBox("Image to compare with"), label(role="muted")
        self._against_row = holding(against := row(self._against_words, self.against, margins=(8, 1, 8, 2), spacing=8))
        against.setStretch(1, 1)
        self._against_row.hide()
        self._panes = QGridLayout()
        self._panes.setSpacing(4)
        bars = (self.passes, *self.loop_bars)
        tools = self._make_tools()
        self.drawing = DrawingTools(workbench, self.pane)
        self.tools["Line Profile"].triggered.connect(self.drawing.put_down)
        self.setLayout(layout := column(tools, self.drawing, self._against_row, self._panes, *bars, spacing=0))
        layout.setStretchFactor(self._panes, 1)
        self._arrange()
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

        self.follower.turned.connect(self._apply_tools)
        self.room.whole_ended.connect(lambda: self.tools["Whole Window"].setChecked(False))
        self.pane.shown.connect(self._make_room)
        self.against.textActivated.connect(self._choose_reference)
        self._sliders.changed.connect(self._enable_tools)
        self._document.reset.connect(self._start_afresh)
        self._runner.finished.connect(self._run_ended)
        self._patience = QTimer(self, singleShot=True, interval=PATIENCE_MS)
        self._runner.started.connect(self._patience.start)
        self._runner.node_finished.connect(self._node_finished)
        for signal in (self._runner.outdated, self._patience.timeout, self._runner.finished, self.follower.turned):
            signal.connect(self._mark_outdated)
        workbench.closing.connect(self._close)
        self.follower.follow()

    def sizeHint(self) -> QSize:
        return QSize(400, 400)

    def _new_pane(self, *, pinned: bool) -> Pane:
        pane = Pane(self._runner.jobs, self.camera, pinned=pinned)
        pane.read_out.connect(self._workbench.readout.setText)
        pane.shown.connect(self._enable_tools)
        return pane

    # ---- tools

    def _make_tools(self) -> QWidget:
        pane, menu = self.pane, self._workbench.menu("Image")

        def is_image() -> bool:
            return isinstance(pane.subject.value, Image)

        def has_picture() -> bool:
            return any(each.subject.scene for each in (pane, *self.pins))

        def is_volume() -> bool:
            return bool(self._active().subject.scene and self._active().subject.planes > 1)

        def has_value() -> bool:
            return bool(pane.subject.ports)

        def is_drawn() -> bool:
            return bool(pane.subject.scene or pane.plot or isinstance(pane.subject.value, Element | Pattern))

        menu.aboutToShow.connect(self._enable_tools)
        add = self._actions.add
        add("Zoom Image In", "+", "", lambda: self._pictured().image.zoom_by(2), has_picture)
        add("Zoom Image Out", "-", "", lambda: self._pictured().image.zoom_by(0.5), has_picture)
        fit = add("Fit Image", "0", "fit-to-screen-outline", lambda: self._pictured().image.fit(), has_picture)
        add("Actual Size", "1", "", lambda: self._pictured().image.actual_size(), has_picture)
        enlarge = add("Enlarge Viewer", "M", "arrow-expand-left", self._enlarge, lambda: True, checked=False)
        whole = add("Whole Window", "Shift+M", "arrow-expand-all", self._fill_window, lambda: True, checked=False)
        menu.addSeparator()
        add("Orthogonal Views", "Z", "", partial(self._switch_volume, VolumeView.ORTHOGONAL), is_volume)
        add("Maximum Projection", "Shift+Z", "", partial(self._switch_volume, VolumeView.MAXIMUM), is_volume)
        add(
            "Fill Objects",
            "I",
            "",
            lambda: self._active().objects.switch_fill(),
            lambda: self._active().subject.backdrop,
        )
        add("Scale Bar", "C", "", self._switch_scale_bar, has_picture, checked=True)
        menu.addSeparator()
        comparisons = [
            add(text, key, glyph, partial(self._compare, how), is_image, checked=False)
            for text, key, glyph, how in (
                ("Wipe Before and After", "W", "compare", Comparison.WIPE),
                ("Difference", "D", "vector-difference", Comparison.DIFFERENCE),
                ("Overlay", "O", "layers-outline", Comparison.OVERLAY),
            )
        ]
        menu.addSeparator()
        measures = [
            add("Histogram and Range", "H", "chart-histogram", self._apply_tools, has_picture, checked=False),
            add("Line Profile", "L", "chart-line-variant", self._apply_tools, is_image, checked=False),
            add("Probe", "B", "target", self._apply_tools, lambda: can_probe(self.follower.step), checked=True),
        ]
        add("Sort by Column", "S", "", lambda: pane.table and pane.table.sort_by_current(), self._has_table)
        menu.addSeparator()
        pin = add("Pin View", "P", "pin-outline", self.pin, has_value)
        add("Unpin All", "Shift+P", "", self.unpin_all, lambda: self.pins)
        menu.addSeparator()
        add("Play or Pause Passes", "Space", "", lambda: self._sliders.current().toggle(), self._sliders.has_passes)
        add("Previous Pass", ",", "", lambda: self._sliders.current().step(-1), self._sliders.has_passes)
        add("Next Pass", ".", "", lambda: self._sliders.current().step(1), self._sliders.has_passes)
        add(
            "Export Passes as GIF…",
            "",
            "",
            lambda: self._sliders.export(self._sliders.current()),
            self._sliders.has_passes,
        )
        menu.addSeparator()
        copy = add(
            "Copy Result", "Ctrl+C", "content-copy", lambda: saving.copy(self._workbench, self._active()), has_value
        )
        save = add("Save Result…", "", "tray-arrow-down", self._save, has_value)
        add("Save as Shown…", "", "", lambda: saving.save_as_shown(self._workbench, self._active()), is_drawn)
        add("Save Profile…", "", "", self._save_profile, lambda: pane.profile.active)
        return holding(
            row(
                *comparisons,
                None,
                *measures,
                None,
                enlarge,
                whole,
                fit,
                pin,
                copy,
                save,
                margins=(4, 3, 4, 1),
                spacing=1,
            )
        )

    def _enable_tools(self) -> None:
        self._actions.enable()
        comparing = self.comparison is not Comparison.NONE and isinstance(self.pane.subject.value, Image)
        self._against_row.setVisible(comparing and len(self._references) > 0)

    def _active(self) -> Pane:
        return next((pin for pin in self.pins if pin.isAncestorOf(self.focusWidget() or self)), self.pane)

    def _pictured(self) -> Pane:
        return next((pane for pane in (self._active(), *self.pins) if pane.subject.scene), self.pane)

    def _has_table(self) -> bool:
        return self.pane.table is not None and not self.pane.table.isHidden()

    def _compare(self, how: Comparison) -> None:
        self.comparison = Comparison.NONE if how is self.comparison else how
        for name, each in zip(("Wipe Before and After", "Difference", "Overlay"), list(Comparison)[1:], strict=True):
            self.tools[name].setChecked(each is self.comparison)
        self._apply_tools()

    def _choose_reference(self, name: str) -> None:
        self._reference = name
        self._apply_tools()

    def _apply_tools(self) -> None:
        source = self.pane.source
        plan = self.follower.plan_at(source.path) if source else None
        self._references = references(plan, source) if plan and source and source.id in plan.steps else []
        self._references += [Reference(f"pinned {pin.name}", pin.source) for pin in self.pins if pin.source]
        names = [reference.name for reference in self._references]
        chosen = names.index(self._reference) if self._reference in names else 0
        self.against.offer(names, chosen)
        self._against_words.setText(self.comparison.value)
        reference = self._references[chosen] if names and self.comparison is not Comparison.NONE else None
        histogram, probe = (self.tools[name].isChecked() for name in ("Histogram and Range", "Probe"))
        self.pane.change(comparison=self.comparison, reference=reference, histogram=histogram, probe=probe)
        self.pane.set_profiling(self.tools["Line Profile"].isChecked())
        self._enable_tools()

    def _enlarge(self) -> None:
        self.room.set_wide(self.tools["Enlarge Viewer"].isChecked())

    def _fill_window(self) -> None:
        self.room.set_whole(self.tools["Whole Window"].isChecked())

    def _make_room(self) -> None:
        if (subject := self.pane.subject).ports:  # not for a passing message, or the panels would jump
            self.room.set_tall(bool(subject.scene and self._has_table()) or bool(subject.sections))

    def _switch_volume(self, view: VolumeView) -> None:
        pane = self._active()
        pane.show_volume_as(VolumeView.SLICE if pane.volume is view else view)

    def _switch_scale_bar(self) -> None:
        for pane in (self.pane, *self.pins):
            pane.scale_bar = self.tools["Scale Bar"].isChecked()
            pane.image.update()

    def _save(self) -> None:
        pane = self._active()
        saving.save(self._workbench, pane.name, pane.subject.value, pane.subject.excerpt)

    def _save_profile(self) -> None:
        saving.save(self._workbench, "profile", self.pane.profile.samples, self.pane.subject.excerpt)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Hand the keyboard on to the rows or the image. Keys that they leave come back here."""
        parts = (self.pane.table and self.pane.table.grid, self.pane.image)
        if part := next((part for part in parts if part and part.isVisible()), None):
            part.setFocus()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and is_shortcut_query(event) and self._actions.for_key(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if action := self._actions.for_key(event):
            action.trigger()
        else:
            event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._workbench.menu("Image").popup(event.globalPos())

    # ---- pinned views

    def pin(self) -> None:
        """Keep the selected node in a pane of its own, which follows edits but not the selection."""
        main, node = self.pane, self.follower.node
        if main.request is None or node is None:
            return
        if len(self.pins) == MOST_PINS:
            raise MorphloomError(f"At most {MOST_PINS} views can be pinned. Unpin one first.")
        pane = self._new_pane(pinned=True)
        pane.scale_bar = main.scale_bar
        pane.show_volume_as(main.volume)
        pane.objects.choose(main.objects.chosen)
        pane.aim(SubjectRequest(node, main.request.item, main.request.plane), main.name)
        pane.levels = main.levels
        pane.channels.changes = {name: dict(fields) for name, fields in main.channels.changes.items()}
        pane.unpin.clicked.connect(partial(self.unpin, pane))
        pane.port_chosen.connect(lambda port: pane.change(source=node._replace(port=port)))
        for one, other in [(pane, each) for each in (main, *self.pins)] + [(each, pane) for each in (main, *self.pins)]:
            one.planes.moved.connect(other.follow_plane)
        self.pins.append(pane)
        self._arrange()
        pane.load(replace(main.view or self._runner.view(), passes=self._document.passes))
        self._apply_tools()

    def unpin(self, pane: Pane) -> None:
        self.pins.remove(pane)
        self._panes.removeWidget(pane)
        pane.close_down()
        pane.hide()
        pane.deleteLater()
        self._arrange()
        self._apply_tools()

    def unpin_all(self) -> None:
        for pane in list(self.pins):
            self.unpin(pane)

    def _arrange(self) -> None:
        panes, grid = [self.pane, *self.pins], self._panes
        columns = 2 if len(panes) > 2 or (len(panes) == 2 and self.width() > 0.8 * self.height()) else 1
        for number, pane in enumerate(panes):
            grid.removeWidget(pane)
            grid.addWidget(pane, number // columns, number % columns)
        for line in range(2):
            grid.setColumnStretch(line, int(line < columns))
            grid.setRowStretch(line, int(line * columns < len(panes)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.pins:
            self._arrange()

    def _start_afresh(self) -> None:
        self.unpin_all()
        self.camera.gazes.clear()

    def _node_finished(self, id: str) -> None:
        if self.follower.node and id == self.follower.node.id:
            self._mark_outdated()

    def _mark_outdated(self) -> None:
        runner = self._runner
        # A quick run replaces the picture before a mark could be read.
        lasting = not self._patience.isActive() if runner.running else runner.stopped or not runner.live
        for pane in (self.pane, *self.pins):
            source = self.follower.node if pane is self.pane else pane.source
            here = source and source.path == self._document.path
            pane.set_outdated(lasting and bool(source.id in runner.stale if source and here else runner.stale))

    def _run_ended(self) -> None:
        if self._runner.stopped:
            self._sliders.pause()
        elif self._runner.live or not self._runner.stale:
            for pane in self.pins:
                pane.load(self.follower.running_view)

    def _close(self) -> None:
        for pane in (self.pane, *self.pins):
            pane.close_down()
