"""The start page: the recent files, the tutorials, and the examples by task with a picture of each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QKeyEvent, QPainter, QPainterPath, QPen, QTextLayout
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTabBar,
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
from .tutorials import TUTORIALS

_PICTURE = QSize(216, 135)
_GAP = 6
_SIDE = 226
# The examples of each task, the gentlest first. One that is not listed comes under the last task.
TASKS = {
    "Count and measure": "first_count nuclei cells foci coins aneurysms fundus_spots "
    "vessels separating_discs hierarchy",
    "Materials": "gravel pores circuit_board",
    "Filter": "salt_and_pepper noise_filters_compared inner_and_outer_edges adaptive_erosion stack_filter",
    "Shapes": "skeletons_compared end_and_triple_points zones_of_influence recognising_shapes letters_into_words "
    "horizontal_and_vertical_strokes thick_strokes_and_balls thin_strokes_and_balls elongated_shapes",
    "Theory": "numeric_example n_erosions three_formulas",
}
_TASK_OF = {name: task for task, names in TASKS.items() for name in names.split()}
_NAME = Qt.ItemDataRole.UserRole
OpenWorkflow = Callable[[str | Path], object]


def install(workbench: Workbench, *, open_workflow: OpenWorkflow) -> None:
    workbench.add_action(
        "File", "&Examples…", lambda: show_gallery(workbench, open_workflow), "Ctrl+E", icon="mdi6.view-grid-outline"
    )
    workbench.add_action("Help", "&Start Page", lambda: show_gallery(workbench, open_workflow), icon="home-outline")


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
    def task(self) -> str:
        return _TASK_OF.get(self.name, list(TASKS)[-1])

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
        self.setWindowTitle("Start")
        self._workbench, self._open_workflow = workbench, open_workflow
        self.examples: dict[str, Example] = {}
        self.jobs = BackgroundJobs(self)
        self.search = QLineEdit(placeholderText="Search the examples", clearButtonEnabled=True)
        self.tasks = QTabBar(expanding=False)
        self.tasks.setAccessibleName("Task")
        for task in ("All examples", *TASKS):
            self.tasks.addTab(task)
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
        self.resume = QCheckBox("Start on the last workflow")
        self.resume.setChecked(workbench.resumes)
        self.resume.setToolTip("Otherwise, and when there is none, Morphloom starts on this page.")
        self.resume.toggled.connect(partial(workbench.settings.setValue, "resume"))
        close = QPushButton("Close", autoDefault=False)
        hint = label(
            "An example opens as a new workflow of your own. Drop an image on its Input to try yours.", "muted"
        )
        hint.setWordWrap(True)
        footer = row(hint, close)
        footer.setStretch(0, 1)
        self.setLayout(
            column(
                row(
                    self._side(), column(row(self.tasks, self.search, spacing=16), self.nothing, self.cards), spacing=12
                ),
                footer,
                margins=(12, 12, 12, 12),
                spacing=8,
            )
        )
        self.nothing.hide()
        beside = _SIDE + 56
        across = min(max((workbench.width() - 40 - beside) // (_PICTURE.width() + 2 * _GAP), 2), 5)
        self.resize(beside + across * (_PICTURE.width() + 2 * _GAP), min(max(workbench.height() - 70, 360), 820))

        close.clicked.connect(self.reject)
        self.search.textChanged.connect(self._filter)
        self.tasks.currentChanged.connect(self._show_task)
        for files in (self.cards, self.recent):
            files.itemClicked.connect(self._open)
        for signal in (workbench.closing, workbench.document.reset):
            signal.connect(self.reject)
        self.search.setFocus()
        catalog = workbench.document.catalog
        self.jobs.start(lambda job: self._read_examples(job, catalog))

    def _side(self) -> QWidget:
        """The ways to begin other than an example."""
        self.buttons: dict[str, QPushButton] = {}
        texts = {"Open": "Open Image or Workflow…", "New": "New Workflow"}
        texts |= {title: title.removeprefix("Tutorial: ") for title in TUTORIALS}
        for name, text in texts.items():
            action = self._workbench.commands[name]
            self.buttons[name] = button = QPushButton(action.icon(), text, autoDefault=False)
            button.setStyleSheet("text-align: left")
            if name in TUTORIALS:
                button.clicked.connect(self.accept)
            button.clicked.connect(action.trigger)
            self.addAction(action)  # so that its key works here too
        open_file, new, *tutorials = self.buttons.values()
        recent = self.recent if self.recent.count() else column(label("None yet.", "muted"), None)
        parts = (open_file, new, label("Tutorials", "heading"), *tutorials, label("Recent files", "heading"), recent)
        side = holding(column(*parts, self.resume, spacing=6))
        side.setFixedWidth(_SIDE)
        return side

    def _read_examples(self, job: BackgroundJob, catalog: Catalog) -> None:
        """On a job's thread. An example without a stored picture is run for one, after all are listed."""
        uncovered, ranks = [], {name: rank for rank, name in enumerate(_TASK_OF)}
        for name, path in sorted(example_files().items(), key=lambda item: ranks.get(item[0], len(ranks))):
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

    def _show_task(self) -> None:
        self.search.clear()
        self._filter()

    def _filter(self) -> None:
        """A search looks through every task."""
        task = self.tasks.tabText(self.tasks.currentIndex())
        words, first = self.search.text().casefold().split(), None
        for item in map(self.cards.item, range(self.cards.count())):
            example = self.examples[item.data(_NAME)]
            name = f"{example.name} {example.title}".casefold()
            if words:
                item.setHidden(not all(word in f"{name} {example.help.casefold()}" for word in words))
            else:
                item.setHidden(task in TASKS and example.task != task)
            rank = not all(word in name for word in words)
            if not item.isHidden() and (first is None or rank < first[0]):
                first = rank, item
        self.cards.setCurrentRow(self.cards.row(first[1]) if first else -1)
        self.nothing.setVisible(first is None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if isinstance(button := self.focusWidget(), QPushButton):
                button.click()
            elif item := (self.recent if self.recent.hasFocus() else self.cards).currentItem():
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
