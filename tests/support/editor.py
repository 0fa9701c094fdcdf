"""A person at the editor. Events enter through the window system's door, so focus, grabs and shortcuts are real."""

import time
import warnings

from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QInputDialog, QLineEdit, QListView, QMenu, QMessageBox

from morphloom.app.editor.canvas.chooser import Chooser
from morphloom.engine import loom
from morphloom.engine.edits.wiring import Socket
from support.graphs import graph

LEFT, RIGHT, MIDDLE = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.MiddleButton
NONE, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    QApplication.processEvents()
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.003)  # lets go of the GIL, which QTest.qWait does not
        QApplication.processEvents()


def plain(text):
    return text.replace("&", "").rstrip("…").partition("\t")[0]


class User:
    def __init__(self, window):
        self.window, self.document, self.runner = window, window.document, window.runner
        self.canvas, self.scene = window.canvas, window.canvas.board
        self.asked, self._answers = [], []
        self._watch = QTimer(window, interval=10)
        self._watch.timeout.connect(self._answer)
        self._watch.start()
        window.resize(1366, 740)
        window.show()
        self.activate()

    def activate(self):
        self.window.activateWindow()
        wait_until(lambda: QApplication.focusWindow() is self.window.windowHandle())

    def leave(self):
        self.document.history.setClean()
        self.window.close()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    # ---- what is there

    def load(self, **nodes):
        self.document.load(graph(**nodes))
        self.canvas.setFocus()
        self.settle()

    def settle(self):
        wait_until(lambda: self.runner.idle)

    def value(self, id, port=None):
        """What a node in view gives, for the call and pass in view."""
        values = self.runner.view().call().outcome(id).values
        return values[port] if port else next(iter(values.values()))

    def wires(self):
        nodes = self.document.graph.nodes.items()
        return {f"{wire} > {id}.{port}" for id, node in nodes for port, wires in node.wires.items() for wire in wires}

    def text(self):
        return loom.dumps(self.document.root)

    def status(self, id):
        return self.scene.cards[id].status

    @property
    def told(self):
        return self.window.toast.text() if self.window.toast.isVisible() else ""

    @property
    def chooser(self):
        return next((each for each in self.window.findChildren(Chooser) if each.isVisible()), None)

    # ---- places, as points of the window

    def on(self, widget, point=None):
        return widget.mapTo(self.window, widget.rect().center() if point is None else point)

    def spot(self, x, y=None):
        return self.on(self.canvas.viewport(), self.canvas.mapFromScene(x if y is None else QPointF(x, y)))

    def card(self, id):
        return self.spot(self.scene.cards[id].pos() + QPointF(90, 14))

    def value_on(self, id, port):
        card = self.scene.cards[id]
        return self.spot(card.pos() + card.value_box(port).center())

    def inlet(self, name):
        return self.spot(self.scene.place_of(Socket(*name.split("."), False)))

    def outlet(self, name):
        id, _, port = name.partition(".")
        return self.spot(
            self.scene.place_of(Socket(id, port or next(iter(self.document.plan.steps[id].outputs)), True))
        )

    def wire(self, target):
        (curve,) = (curve for link, curve in self.scene.curves.items() if f"{link.node}.{link.port}" == target)
        return self.spot(curve.path().pointAtPercent(0.5))

    def corner(self):
        """A place on the canvas that is empty while the graph is fitted."""
        return self.on(self.canvas, QPoint(10, 10))

    def in_palette(self, title):
        palette = self.window.node_palette
        self.click(self.on(palette.field))
        self.press("Ctrl+A")
        self.type(title)
        wait_until(lambda: palette.tree.topLevelItemCount())
        (item,) = palette.tree.findItems(title, Qt.MatchFlag.MatchExactly)
        return self.on(palette.tree.viewport(), palette.tree.visualItemRect(item).center())

    # ---- the mouse

    def move(self, point):
        QTest.mouseMove(self.window.windowHandle(), point)

    def hold(self, start, *way, button=LEFT, keys=NONE):
        self.move(start)
        QTest.mousePress(self.window.windowHandle(), button, keys, start)
        for point in way:
            self.move((start + point) / 2)
            self.move(start := point)

    def let_go(self, point, button=LEFT, keys=NONE):
        QTest.mouseRelease(self.window.windowHandle(), button, keys, point)
        QApplication.processEvents()

    def drag(self, *way, button=LEFT, keys=NONE):
        self.hold(*way, button=button, keys=keys)
        self.let_go(way[-1], button, keys)

    def click(self, point, button=LEFT, keys=NONE):
        self.drag(point, button=button, keys=keys)

    def double_click(self, point):
        self.move(point)
        QTest.mouseDClick(self.window.windowHandle(), LEFT, NONE, point)
        QApplication.processEvents()

    def select(self, *ids):
        for number, id in enumerate(ids):
            self.click(self.card(id), keys=SHIFT if number else NONE)

    def drop(self, paths, point, keys=NONE):
        data, at = QMimeData(), self.canvas.viewport().mapFrom(self.window, point)
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        for kind in (QDragEnterEvent, QDropEvent):
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # older Qt takes no QPointF
                event = kind(at, Qt.DropAction.CopyAction, data, LEFT, keys)
            QApplication.sendEvent(self.canvas.viewport(), event)
            assert event.isAccepted()
        self._come_back()

    def menu(self, *titles):
        """Click through the menu bar, or through the menu that is open."""
        menu = QApplication.activePopupWidget() or self.window.menuBar()
        for title in titles:
            (action,) = (action for action in menu.actions() if plain(action.text()) == title)
            wait_until(action.isEnabled, 5)
            inner = action.menu()
            QTest.mouseClick(menu, LEFT, NONE, menu.actionGeometry(action).center())
            if isinstance(inner, QMenu):
                wait_until(inner.isVisible)
                menu = inner
        self._come_back()

    # ---- the keyboard

    def press(self, *chords):
        for chord in chords:
            keys = QKeySequence(chord)[0]
            QTest.keyClick(self.window.windowHandle(), keys.key(), keys.keyboardModifiers())
            self._come_back()

    def type(self, text):
        for letter in text:
            QTest.keyClick(self.window.windowHandle(), letter)

    def pick(self, text):
        """Type into the open search or text field, and confirm."""
        self.type(text)
        self.press("Return")

    # ---- dialogs

    def will_answer(self, *answers):
        """For the next dialogs in turn: a button's text, a file, or text to type."""
        self._answers += answers

    def _come_back(self):
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        # Without a window manager, nothing hands the keyboard back after a menu or a dialog.
        if self.window in type(self.window).all and QApplication.activeWindow() is not self.window:
            self.activate()

    def _answer(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or dialog not in self.window.findChildren(QDialog):
            return
        self.asked.append(dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle())
        if not self._answers:
            dialog.reject()
            raise AssertionError(f"An unexpected dialog: {self.asked[-1]}")
        answer = self._answers.pop(0)
        if isinstance(dialog, QFileDialog | QInputDialog) and answer != "Cancel":
            field = dialog.findChild(QLineEdit, "fileNameEdit") or dialog.findChild(QLineEdit)
            for view in dialog.findChildren(QListView):
                view.clearSelection()
            field.setText(str(answer))
            QTimer.singleShot(0, dialog, dialog.accept)
        elif isinstance(dialog, QMessageBox):
            (button,) = (button for button in dialog.buttons() if plain(button.text()) == answer)
            QTest.mouseClick(button, LEFT)
        else:
            dialog.reject()
