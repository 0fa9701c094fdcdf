"""A person at the viewer and the inspector."""

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from morphloom.engine.values.image import Image
from morphloom.engine.values.kinds import to_literal
from support.editor import LEFT, NONE, wait_until
from support.graphs import n


def given(array, **kinds):
    """An Input that holds this image."""
    return n("input", default=to_literal(Image(np.asarray(array), **kinds)))


def pixels_of(picture):
    picture = picture.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(picture.constBits()).reshape(picture.height(), picture.width(), 4)


class Looker:
    def __init__(self, user):
        self.user, self.document = user, user.document
        self.viewer, self.inspector = (user.window.docks[name].content() for name in ("viewer", "inspector"))
        self.pane, self.view = self.viewer.pane, self.viewer.pane.image

    def load(self, **nodes):
        """Open a graph, with its last node selected."""
        self.user.load(**nodes)
        self.select(list(nodes)[-1])

    def select(self, *ids):
        self.document.select(ids)
        self.settle()

    def settle(self):
        wait_until(lambda: self.user.runner.idle and not self.inspector.awaits_facts)
        for _ in range(3):  # layouts settle from the inside outwards
            QApplication.processEvents()

    def press(self, *chords):
        self.user.press(*chords)
        self.settle()

    def reach(self, widget, point=None):
        point = widget.rect().center() if point is None else point
        body = self.inspector.scroll_area.widget()
        if body.isAncestorOf(widget):
            inside = widget.mapTo(body, point)
            self.inspector.scroll_area.ensureVisible(inside.x(), inside.y(), 0, 12)
        return self.user.on(widget, point)

    def click(self, widget, point=None, **how):
        assert widget.isVisible() and widget.isEnabled()
        self.user.click(self.reach(widget, point), **how)
        self.settle()

    def fill(self, field, text, confirm="Return"):
        self.click(field)
        self.user.press("Ctrl+A", "Del")
        self.user.type(text)
        self.press(confirm)

    def choose(self, choice, text):
        choice.setFocus()
        steps = choice.findText(text) - choice.currentIndex()
        self.user.press("Alt+Down")
        for _ in range(abs(steps)):
            QTest.keyClick(choice.view(), Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)
        QTest.keyClick(choice.view(), Qt.Key.Key_Return)
        self.user.activate()
        self.settle()

    def pick(self, button, text):
        """Choose from a button's menu."""
        self.user.click(self.reach(button))
        assert isinstance(QApplication.activePopupWidget(), QMenu)
        self.user.menu(text)
        self.settle()

    def tab(self, bar, text):
        self.click(bar, bar.tabRect([bar.tabText(i) for i in range(bar.count())].index(text)).center())

    # ---- the viewer

    def tool(self, name):
        self.click(self.viewer.buttons[name])

    def at(self, row, column, view=None):
        view = view or self.view
        return self.reach(view, view.box(row, column).center().toPoint())

    def hover(self, row, column, view=None):
        self.user.move(self.at(row, column, view))
        QApplication.processEvents()

    def wheel(self, view, row, column, notches):
        point = view.box(row, column).center()
        turn = QPoint(0, 120 * notches)
        arguments = (QPoint(), turn, Qt.MouseButton.NoButton, NONE, Qt.ScrollPhase.NoScrollPhase, False)
        QApplication.sendEvent(view, QWheelEvent(point, view.mapToGlobal(point), *arguments))

    def colour(self, row, column, view=None):
        """What is on the screen near a pixel's corner, clear of its number."""
        view = view or self.view
        box = view.box(row, column)
        return (
            view.grab().toImage().pixelColor((box.topLeft() + QPointF(1, 1) * box.width() / 9).toPoint()).getRgb()[:3]
        )

    @property
    def shown(self):
        return self.view.scene.values.plane

    # ---- the inspector

    def row(self, name):
        return self.inspector.form.rows[name]

    def editor(self, name):
        return self.row(name).editor

    def values(self, id):
        return dict(self.document.graph.nodes[id].values)

    def cell(self, grid, row, column, button=LEFT):
        self.click(grid, grid.box(row, column).center().toPoint(), button=button)
