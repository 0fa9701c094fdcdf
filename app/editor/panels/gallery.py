"""The gallery: the examples with a picture of each, and the recent files."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QKeyEvent, QPainter, QPainterPath, QPen, QTextLayout
from PySide6.QtWidgets import (
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from ....engine import loom
from ....engine.errors import MorphloomError
from ....engine.model.catalog import Catalog
from ....workflows.workflow import example_files
from ..look import theme
from ..look.covers import cover, stored_cover
from ..session.background import BackgroundJob, BackgroundJobs
from ..widgets.controls import column, holding, label, row
from ..workbench import Workbench

_PICTURE = QSize(216, 135)
_GAP = 6
# Whole studies, before the lessons.
_FIRST = ("aneurysms", "cells", "circuit_board", "coins", "first_count", "foci", "gravel", "nuclei", "pores")
_NAME = Qt.ItemDataRole.UserRole
OpenWorkflow = Callable[[str | Path], object]


def install(workbench: Workbench, *, open_workflow: OpenWorkflow) -> None:
    workbench.add_action(
        "File", "&Examples…", lambda: show_gallery(workbench, open_workflow), "Ctrl+E", icon="mdi6.view-grid-outline"
    )


def show_gallery(workbench: Workbench, open_workflow: OpenWorkflow) -> "Gallery":
    gallery = next((each for each in workbench.findChildren(Gallery) if each.isVisible()), None) or Gallery(
        workbench, open_workflow
    )
    gallery.show()
    gallery.activateWindow()
    return gallery


@dataclass
class Example:
    name: str
    title: str
    help: str
    picture: QImage

    @property
    def summary(self) -> str:
        return " ".join(self.help.split("\n\n")[0].split())


class _Cards(QStyledItemDelegate):
    def __init__(self, examples: dict[str, Example], parent: QWidget) -> None:
        super().__init__(parent)
        self._examples = examples
        self._line = parent.fontMetrics().lineSpacing()

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return _PICTURE + QSize(2 * _GAP, 2 * _GAP + 4 * self._line + 16)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        example, colours = self._examples[index.data(_NAME)], theme.colours()
        card = option.rect.adjusted(_GAP, _GAP, -_GAP, -_GAP)
        outline = QPainterPath()
        outline.addRoundedRect(QRectF(card), 8, 8)
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        painter.fillPath(outline, colours.card)
        painter.setClipPath(outline, Qt.ClipOperation.IntersectClip)
        painter.fillRect(frame := QRect(card.topLeft(), _PICTURE), theme.THEMES["dark"].well)
        painter.drawImage(frame, example.picture)
        painter.restore()
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        selected, hovered = (
            option.state & f for f in (QStyle.StateFlag.State_Selected, QStyle.StateFlag.State_MouseOver)
        )
        painter.strokePath(
            outline, QPen(colours.accent if selected or hovered else colours.card_border, 2 if selected else 1)
        )
        text = QRect(card.left() + 10, frame.bottom() + 8, card.width() - 20, self._line)
        painter.setFont(theme.font(bold=True))
        painter.setPen(colours.text)
        used = self._write(painter, text, example.title, 2)
        painter.setFont(theme.font(0.94))
        painter.setPen(colours.muted)
        self._write(painter, text.translated(0, used * self._line + 1), example.summary, 4 - used)
        painter.restore()

    def _write(self, painter: QPainter, first: QRect, text: str, lines: int) -> int:
        """Gives how many lines it took."""
        for number in range(lines):
            layout = QTextLayout(text, painter.font())
            layout.beginLayout()
            line = layout.createLine()
            line.setLineWidth(first.width())
            length = len(text) if number == lines - 1 else line.textLength()
            layout.endLayout()
            part = painter.fontMetrics().elidedText(
                text[:length].strip(), Qt.TextElideMode.ElideRight, first.width() + 2
            )
            painter.drawText(first.translated(0, number * (self._line - 1)), int(Qt.TextFlag.TextDontClip), part)
            if not (text := text[length:]):
                return number + 1
        return lines


class Gallery(QDialog):
    def __init__(self, workbench: Workbench, open_workflow: OpenWorkflow) -> None:
        super().__init__(workbench)
        self.setWindowTitle("Examples")
        self._workbench, self._open_workflow = workbench, open_workflow
        self.examples: dict[str, Example] = {}
        self.jobs = BackgroundJobs(self)
        self.search = QLineEdit(placeholderText="Search the examples", clearButtonEnabled=True)
        self.cards = QListWidget()
        self.cards.setViewMode(QListWidget.ViewMode.IconMode)
        self.cards.setMouseTracking(True)
        self.cards.setAccessibleName("Examples")
        self.cards.setMovement(QListWidget.Movement.Static)
        self.cards.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.cards.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.cards.setItemDelegate(_Cards(self.examples, self.cards))
        self.nothing = label("No example matches.", "muted")
        self.recent = QListWidget()
        self.recent.setAccessibleName("Recent files")
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.cards.verticalScrollBar().setSingleStep(24)
        for path in workbench.recent_files():
            item = QListWidgetItem(theme.icon("file-outline", "muted"), path.name, self.recent)
            item.setData(_NAME, str(path))
            item.setToolTip(theme.plain(str(path)))
        side = holding(column(label("Recent files", "heading"), self.recent, margins=(0, 4, 0, 0)))
        side.setFixedWidth(190)
        close = QPushButton("Close", autoDefault=False)
        hint = label(
            "An example opens as a new workflow of your own. Drop an image on its Input to try yours.", "muted"
        )
        hint.setWordWrap(True)
        footer = row(hint, close)
        footer.setStretch(0, 1)
        self.setLayout(
            column(
                row(side, column(self.search, self.nothing, self.cards), spacing=8),
                footer,
                margins=(12, 12, 12, 12),
                spacing=8,
            )
        )
        side.setVisible(self.recent.count() > 0)
        self.nothing.hide()
        beside = (198 if self.recent.count() else 0) + 44
        across = min(max((workbench.width() - 40 - beside) // (_PICTURE.width() + 2 * _GAP), 2), 5)
        self.resize(beside + across * (_PICTURE.width() + 2 * _GAP), min(max(workbench.height() - 70, 360), 820))

        close.clicked.connect(self.reject)
        self.search.textChanged.connect(self._filter)
        for files in (self.cards, self.recent):
            files.itemClicked.connect(self._open)
        workbench.closing.connect(self.reject)
        self.search.setFocus()
        catalog = workbench.document.catalog
        self.jobs.start(lambda job: self._read_examples(job, catalog))

    def _read_examples(self, job: BackgroundJob, catalog: Catalog) -> None:
        """On a job's thread. An example without a stored picture is run for one, after all are listed."""
        uncovered = []
        for name, path in sorted(example_files().items(), key=lambda item: item[0] not in _FIRST):
            try:
                graph = loom.load(path, catalog)
            except MorphloomError:
                continue
            picture = QImage(str(stored_cover(name)))
            job.post(self._add, Example(name, graph.title or name, graph.help, picture))
            uncovered += [(name, graph)] * picture.isNull()
        for name, graph in uncovered:
            job.post(self._cover, name, cover(graph, catalog))

    def _add(self, example: Example) -> None:
        self.examples[example.name] = example
        item = QListWidgetItem(example.title, self.cards)
        item.setData(_NAME, example.name)
        item.setToolTip(theme.plain(example.help))
        self._filter()

    def _cover(self, name: str, picture: QImage) -> None:
        self.examples[name].picture = picture
        self.cards.viewport().update()

    def _filter(self) -> None:
        words, first = self.search.text().casefold().split(), None
        for item in map(self.cards.item, range(self.cards.count())):
            example = self.examples[item.data(_NAME)]
            name = f"{example.name} {example.title}".casefold()
            item.setHidden(not all(word in f"{name} {example.help.casefold()}" for word in words))
            rank = not all(word in name for word in words)
            if not item.isHidden() and (first is None or rank < first[0]):
                first = rank, item
        self.cards.setCurrentRow(self.cards.row(first[1]) if first else -1)
        self.nothing.setVisible(first is None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if item := (self.recent if self.recent.hasFocus() else self.cards).currentItem():
                self._open(item)
        elif event.key() == Qt.Key.Key_Down and self.search.hasFocus():
            self.cards.setFocus()
        else:
            super().keyPressEvent(event)

    def _open(self, item: QListWidgetItem) -> None:
        name, workbench = item.data(_NAME), self._workbench
        source = Path(name) if item.listWidget() is self.recent else name
        self.accept()
        workbench.attempt(lambda: self._open_workflow(source))

    def done(self, result: int) -> None:
        self.jobs.close(0.2)
        super().done(result)
        self.deleteLater()
