"""The row of drawing tools, their entries in the Image menu, and the way of mouse and keys to the tool in hand."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QEvent, QObject, QRectF, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QMouseEvent, QPainter
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from .....engine.errors import MorphloomError
from .....engine.model.graph import Wire
from .....engine.values.drawn.edits import Edits
from .....engine.values.drawn.replay import UNAPPLIED
from .....engine.values.table import Table
from ...look import theme
from ...session.runner import View
from ...widgets.controls import ChoiceBox, Spin, column, holding, is_shortcut_query, menu_button, row, tool_button
from ...widgets.text_boxes import Field
from ...workbench import Workbench
from ..marks import draw_chip
from ..pane import Pane
from .easel import Easel
from .object_tools import AddTool, CutTool, DeleteTool, Made, MergeTool, delete_rows, draw_edits, edits_in_view
from .region_set import KEEP_INSIDE, Holder, RegionSet, holder_of
from .region_tools import BrushTool, EllipseTool, LassoTool, PolygonTool, RectangleTool, SelectTool, draw_regions
from .scale_tool import ScaleTool
from .tool import Tool

_OBJECTS_MENU, _REGIONS_MENU = "Image/Correct Objects", "Image/Regions"
_Key, _Event = Qt.Key, QEvent.Type
_REMOVING_KEYS = (_Key.Key_Delete, _Key.Key_Backspace)


def _survey(view: View, shown: Wire) -> tuple[Holder | None, Made | None]:
    """The regions and the edits that go with a picture. A node that has failed says so itself."""
    call, holder, made = view.call(), None, None
    with suppress(MorphloomError):
        holder = holder_of(call, shown)
    with suppress(MorphloomError):
        made = edits_in_view(call, shown)
    return holder, made


class DrawingTools(QWidget):
    """The tools of the viewer's main pane. While one is in hand, the left button draws and the middle one pans."""

    def __init__(self, workbench: Workbench, pane: Pane) -> None:
        super().__init__()
        self._workbench, self._pane, self._image = workbench, pane, pane.image
        self.easel = easel = Easel(workbench, pane)
        self.regions = regions = RegionSet(easel)
        self.tool: Tool | None = None
        self.made: Made | None = None
        self.buttons: dict[str, QToolButton] = {}
        self._actions: dict[Tool, QAction] = {}
        self._brush = BrushTool(easel, regions)

        correcting = [self._add_tool(_OBJECTS_MENU, kind(easel)) for kind in (DeleteTool, MergeTool, CutTool, AddTool)]
        kinds = (SelectTool, RectangleTool, EllipseTool, PolygonTool, LassoTool)
        outlining = [self._add_tool(_REGIONS_MENU, tool) for tool in (*(k(easel, regions) for k in kinds), self._brush)]
        scale = self._add_tool("Image", ScaleTool(easel))
        self._commands = self._add_commands()
        self.more = menu_button("dots-horizontal", "More for regions and corrections", self._list_commands)

        self.name = Field("Name of the region", "name")
        self.files, self.planes = ChoiceBox("Region's files", compact=True), ChoiceBox("Region's planes", compact=True)
        self.brush_width = Spin("Brush width", 1, 999)
        self.brush_width.setSuffix(" px")
        self.brush_width.show_value(self._brush.width)
        options = row(self.name, self.files, self.planes, self.brush_width, margins=(8, 2, 8, 2))
        self._options = holding(options)
        tools = row(*correcting, None, *outlining, None, scale, self.more, margins=(4, 0, 4, 0), spacing=0)
        self.setLayout(column(tools, self._options, spacing=0))

        self.name.entered.connect(lambda name: self._attempt(regions.rename, name))
        self.name.returnPressed.connect(pane.image.setFocus)
        self.files.activated.connect(lambda choice: self._attempt(regions.set_for_this_file, bool(choice)))
        self.planes.activated.connect(lambda choice: self._attempt(regions.set_in_this_plane, bool(choice)))
        self.brush_width.changed.connect(partial(setattr, self._brush, "width"))
        regions.changed.connect(self._show_state)
        easel.changed.connect(self._follow)
        workbench.document.reset.connect(self.put_down)
        for widget in (pane.image, self):
            widget.installEventFilter(self)
        pane.image.overlays.append(self._paint)
        self._follow()

    def _attempt(self, run: Callable[..., object], *arguments: object) -> None:
        self._workbench.attempt(partial(run, *arguments))
        self._image.update()

    # ---- tools and commands

    def _add_tool(self, menu: str, tool: Tool) -> QToolButton:
        action = self._workbench.add_action(menu, tool.name, partial(self._toggle, tool), checked=False)
        action.setIcon(theme.icon(tool.glyph))
        action.setToolTip(f"{tool.name} ({tool.key}). {tool.hint}" if tool.key else f"{tool.name}. {tool.hint}")
        if tool.key:  # it works while the keyboard is in the viewer, so it is only shown in the menu
            action.setText(f"{tool.name}\t{tool.key}")
        self._actions[tool] = action
        self.buttons[tool.name] = button = tool_button(tool.glyph, tool.name)
        button.setDefaultAction(action)
        return button

    def _add_commands(self) -> list[QAction]:
        regions, add = self.regions, self._workbench.add_action
        for menu in (_OBJECTS_MENU, _REGIONS_MENU):
            self._workbench.menu(menu).addSeparator()
        return [
            add(_REGIONS_MENU, KEEP_INSIDE, regions.keep_objects_inside),
            add(_REGIONS_MENU, "Adjust Region for This File", regions.adjust_for_this_file),
            add(_REGIONS_MENU, "Import ImageJ Regions…", regions.import_file),
            add(_REGIONS_MENU, "Export ImageJ Regions…", regions.export_file),
            add(_OBJECTS_MENU, "Remove Edits That No Longer Apply", partial(self._remove_edits, unapplied_only=True)),
            add(_OBJECTS_MENU, "Remove This Image's Edits", partial(self._remove_edits, unapplied_only=False)),
        ]

    def _list_commands(self, menu: QMenu) -> None:
        menu.addActions(self._commands)

    def _toggle(self, tool: Tool) -> None:
        was_in_hand = tool is self.tool
        self.put_down()
        if not was_in_hand:
            if not isinstance(tool, ScaleTool):
                self.easel.check_whole()
            self.tool = tool
            self._show_state()
            self._image.setCursor(Qt.CursorShape.CrossCursor)
            self._image.setFocus()

    def put_down(self) -> None:
        """Leave the tool in hand, so that the left button pans again."""
        if self.tool:
            self.tool.cancel()
            self._image.setCursor(Qt.CursorShape.ArrowCursor)
        self.tool = None
        self._show_state()

    def _remove_edits(self, *, unapplied_only: bool) -> None:
        document, made = self._workbench.document, self.made
        step = document.plan.steps.get(made.id) if made else None
        if made is None or step is None or step.node.values.get("edits") != made.literal:
            raise MorphloomError("Select Edit Objects, or a node after it, and let it run.")
        gone = {place for place, _, status in made.edits if status == UNAPPLIED or not unapplied_only}
        if not gone or "edits" not in step.constants:
            raise MorphloomError("This image has no such edits.")
        kept = tuple(edit for place, edit in enumerate(step.constants["edits"].items) if place not in gone)
        document.set_value(made.id, "edits", Edits(kept))

    def _delete_rows(self) -> None:
        table, panel = self._pane.subject.value, self._pane.table
        if not isinstance(table, Table) or panel is None or table.objects is None or "label" not in table:
            raise MorphloomError("These rows stand for no objects, so they cannot be deleted. Use Filter Rows.")
        if len(panel.rows):
            delete_rows(self.easel, table.objects, panel.table["label"][panel.rows].tolist())

    # ---- following the picture

    def _follow(self) -> None:
        easel, jobs = self.easel, self._workbench.runner.jobs
        if self._pane.table:
            self._pane.table.grid.installEventFilter(self)
        seen, shown = easel.seen, easel.shown
        nodes = self._workbench.document.graph.nodes.values()
        is_region = self._pane.subject.excerpt is not None
        if is_region and self.tool and not isinstance(self.tool, ScaleTool):
            self.put_down()
        if seen and shown and not is_region and any(node.type in ("draw_regions", "edit_objects") for node in nodes):
            jobs.start(lambda _: _survey(seen, shown), self._take_survey, key=self)
            self._show_state()
        else:
            jobs.cancel(self)
            self._take_survey((None, None))

    def _take_survey(self, found: tuple[Holder | None, Made | None]) -> None:
        holder, self.made = found
        self.regions.hold(holder)

    def _show_state(self) -> None:
        regions, tool, region = self.regions, self.tool, self.regions.current
        for each, action in self._actions.items():
            action.setChecked(each is tool)
        for action in (*self._actions.values(), *self._commands):
            action.setEnabled(self.easel.shown is not None)
        self._options.setVisible(tool is not None and tool.draws_regions)
        self.name.setEnabled(region is not None)
        self.name.show_text(region.shape.name if region else "")
        self.files.offer(["all files", "this file"], int(bool(region.owner) if region else regions.for_this_file))
        in_one = region.shape.plane is not None if region else regions.in_this_plane
        self.planes.offer(["all planes", "this plane"], int(in_one))
        self.planes.setVisible(self.easel.plane is not None)
        self.brush_width.setVisible(tool is self._brush)
        self._image.update()

    def _paint(self, painter: QPainter) -> None:
        tool, easel, holder = self.tool, self.easel, self.regions.holder
        if easel.shown is None:
            return
        if holder and (tool or holder.is_upstream):
            draw_regions(painter, easel, self.regions, editing=tool is not None and tool.draws_regions)
        if self.made:
            is_wanted = easel.shown.node == self.made.id or (tool is not None and not tool.draws_regions)
            draw_edits(painter, easel, self.made, flagged_only=not is_wanted)
        if tool:
            tool.paint(painter)
            if not easel.view.underMouse():
                draw_chip(painter, QRectF(easel.view.rect()), Qt.AlignmentFlag.AlignTop, tool.hint)

    # ---- mouse and keys

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and (event.type() == _Event.KeyPress or is_shortcut_query(event)):
            return self._take_key(event, in_image=watched is self._image)
        if isinstance(event, QMouseEvent) and self.tool and self.easel.shown and watched is self._image:
            return self._take_mouse(event, self.tool)
        # The picture hides while a slow result is awaited, and the keyboard must not wander off meanwhile.
        if event.type() == _Event.Hide and watched is self._image and self.tool and self._image.hasFocus():
            self.setFocus()
        elif event.type() == _Event.Show and watched is self._image and self.hasFocus():
            self._image.setFocus()
        return False

    def _take_mouse(self, event: QMouseEvent, tool: Tool) -> bool:
        view, place = self._image, self.easel.place_of(event.position())
        if event.type() == _Event.MouseMove:
            view.mouseMoveEvent(event)  # for the read-out, and for panning with the middle button
            view.setCursor(Qt.CursorShape.CrossCursor)
            self._attempt(tool.move, place)
            return True
        if event.button() != Qt.MouseButton.LeftButton:
            return False
        if event.type() == _Event.MouseButtonRelease:
            tool.shift |= bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._attempt(tool.release, place)
            if isinstance(tool, ScaleTool):  # a scale is set once
                self.put_down()
        else:
            tool.shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._attempt(tool.press if event.type() == _Event.MouseButtonPress else tool.double_click, place)
        return True

    def _take_key(self, event: QKeyEvent, *, in_image: bool) -> bool:
        run = self._command_for(event, in_image=in_image)
        if run is None:
            return False
        event.accept()
        if event.type() == _Event.KeyPress:
            self._attempt(run)
        return True

    def _command_for(self, event: QKeyEvent, *, in_image: bool) -> Callable[[], object] | None:
        tool, key, table = self.tool, event.key(), self._pane.table
        typed = QKeySequence(event.keyCombination()).toString()
        for each, action in self._actions.items():
            if each.key and typed == each.key and action.isEnabled():
                return action.trigger
        if tool and key == _Key.Key_Escape:
            return lambda: tool.cancel() or self.put_down()
        if tool and in_image and key in (_Key.Key_Return, _Key.Key_Enter):
            return tool.confirm
        if tool and in_image and tool.draws_regions and key in _REMOVING_KEYS:
            return tool.take_back
        if key == _Key.Key_Delete and table and table.isVisible():
            return self._delete_rows
        return None
