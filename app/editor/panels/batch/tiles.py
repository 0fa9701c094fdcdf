"""A batch's items as tiles: the input until it has run, then an output. Only tiles in sight are ever loaded."""

from collections import OrderedDict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import (
    QAbstractListModel,
    QEvent,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QRectF,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QFocusEvent, QImage, QKeyEvent, QPainter, QPen
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from .....engine.batch.processing import Item, Result
from .....engine.files.images.formats import read_image
from .....engine.files.images.overview import overview
from .....engine.files.images.stored import reading_lazily
from .....engine.files.outputs import file_name
from .....engine.values.excerpts import LARGE_PIXELS
from ...look import theme
from ...look.thumbnails import caption, counted, thumbnail
from ...session.background import BackgroundJobs
from ...widgets.controls import is_shortcut_query

Index = QModelIndex | QPersistentModelIndex
_WELL, _PAD, _LINE = QSize(104, 78), 5, 18
_KEPT_PICTURES, _MOST_WANTED = 600, 100
_BADGES = {"fine": ("check", "success"), "warned": ("alert", "warning"), "failed": ("close", "error")}
_BADGES |= {"stale": ("history", "warning"), "excluded": ("cancel", "muted")}
_BANNERS = {"stale": "out of date", "excluded": "excluded"}
_STEPS: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_WORDS = {"waiting": "Not run yet", "done": "Done", "skipped": "Up to date", "stale": "Out of date"}
_ROOT = QModelIndex()


def _thumbnail_of(path: Path, size: QSize) -> QImage:
    """A small picture of an image file. A large image is not read whole for it."""
    with reading_lazily(LARGE_PIXELS):
        image = read_image(path)
    return thumbnail(overview(image, 2 * size.width()) if image.stored else image, size)


class Ending(NamedTuple):
    """What is kept of a result. `shown` has, for each output, its first file or its value in words."""

    status: str
    message: str = ""
    shown: dict[str, Path | str] = {}  # noqa: RUF012

    @staticmethod
    def of(result: Result, out: Path) -> "Ending":
        shown: dict[str, Path | str] = {name.partition("/")[0]: out / name for name in reversed(result.files)}
        for name, table in result.entry.get("tables", {}).items():
            rows = table["rows"]
            is_single = len(rows) == 1 and len(rows[0]) == 1
            shown[file_name(name)] = caption(rows[0][0]) if is_single else counted(len(rows), "row")
        return Ending(result.status, result.error or " ".join(result.warnings), shown)

    def as_stale(self) -> "Ending":
        """The same result, once the workflow or the file has changed."""
        return Ending("stale", "", self.shown)


class TileModel(QAbstractListModel):
    def __init__(self, jobs: BackgroundJobs) -> None:
        super().__init__(jobs)
        self.items: Sequence[Item] = ()
        self.endings: dict[str, Ending] = {}
        self.output = ""
        self.failures_only = False
        self._listed: list[Item] = []
        self._rows: dict[str, int] = {}
        self._jobs = jobs
        self._pictures: OrderedDict[str, QImage] = OrderedDict()  # by `repr`, which tells a file's positions apart
        self._wanted: dict[str, tuple[Path, str, QSize]] = {}
        self._loading: str | None = None

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._listed)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if (item := self.item(index)) is None:
            return None
        if role == Qt.ItemDataRole.ToolTipRole:
            return theme.plain(self.describe(item))
        texts = {Qt.ItemDataRole.DisplayRole: item.title, Qt.ItemDataRole.AccessibleTextRole: self.describe(item)}
        return texts.get(Qt.ItemDataRole(role))

    def item(self, index: Index) -> Item | None:
        return self._listed[index.row()] if index.isValid() else None

    def index_of(self, item: Item | None) -> QModelIndex:
        return self.index(self._rows.get(item.base, -1) if item else -1)

    def ending(self, item: Item) -> Ending:
        return self.endings.get(item.base) or Ending("failed" if item.problem else "waiting", item.problem)

    def describe(self, item: Item) -> str:
        ending = self.ending(item)
        message = f"Excluded: {ending.message}" if ending.status == "excluded" else ending.message
        facts = [f"{name} {value}" for name, value in item.columns.items() if value not in (None, "")]
        if selection := item.selections.get(next(iter(item.files))):
            if selection.channel_names:
                facts.append(f"channels {', '.join(selection.channel_names)}")
            if len(selection.files[0]) > 1:
                facts.append(counted(len(selection.files[0]), "plane"))
        return " · ".join([f"{item.title}: {message or _WORDS[ending.status]}", *facts])

    def offer(self, items: Sequence[Item], endings: dict[str, Ending]) -> None:
        self.items, self.endings = items, endings
        self.show_failures_only(self.failures_only)

    def show_failures_only(self, only: bool) -> None:
        self.beginResetModel()
        self.failures_only = only
        self._listed = [item for item in self.items if not only or self.ending(item).status == "failed"]
        self._rows = {item.base: row for row, item in enumerate(self._listed)}
        self.endResetModel()

    def show_output(self, name: str) -> None:
        self.output = name
        self.dataChanged.emit(self.index(0), self.index(len(self._listed) - 1))

    def end(self, item: Item, ending: Ending) -> None:
        self.endings[item.base] = ending
        for stale in ending.shown.values():
            if isinstance(stale, Path):
                self._pictures.pop(repr(stale), None)
        if item.base in self._rows:
            self._repaint(item.base)
        elif self.failures_only and ending.status == "failed":
            self.beginInsertRows(_ROOT, len(self._listed), len(self._listed))
            self._rows[item.base] = len(self._listed)
            self._listed.append(item)
            self.endInsertRows()

    def face(self, item: Item, size: QSize) -> QImage | str:
        """What a tile shows. A picture that is not loaded yet is asked for, and is null until then."""
        shown = self.ending(item).shown.get(self.output, next(iter(item.paths.values())))
        if isinstance(shown, str):
            return shown
        if (key := repr(shown)) in self._pictures:
            self._pictures.move_to_end(key)
            return self._pictures[key]
        if key != self._loading:
            self._wanted.pop(key, None)
            self._wanted[key] = shown, item.base, size
            if len(self._wanted) > _MOST_WANTED:  # scrolled past
                del self._wanted[next(iter(self._wanted))]
            self._load_next()
        return QImage()

    def _load_next(self) -> None:
        if self._loading or not self._wanted:
            return
        self._loading = key = next(iter(self._wanted))
        path, base, size = self._wanted.pop(key)

        def loaded(picture: QImage) -> None:
            self._pictures[key], self._loading = picture, None
            if len(self._pictures) > _KEPT_PICTURES:
                self._pictures.popitem(last=False)
            self._repaint(base)
            self._load_next()

        self._jobs.start(lambda _: _thumbnail_of(path, size), loaded, lambda _: loaded(QImage()))

    def _repaint(self, base: str) -> None:
        if base in self._rows:
            self.dataChanged.emit(index := self.index(self._rows[base]), index)


class _Tile(QStyledItemDelegate):
    def __init__(self, model: TileModel, view: QListView) -> None:
        super().__init__(view)
        self._model, self._view = model, view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return _WELL + QSize(2 * _PAD, _PAD + _LINE + 2)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        if (item := self._model.item(index)) is None:
            return
        colours, ending, scale = theme.colours(), self._model.ending(item), self._view.devicePixelRatioF()
        well = QRect(option.rect.x() + _PAD, option.rect.y() + _PAD, _WELL.width(), _WELL.height())
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setBrush(colours.selection)
            painter.drawRoundedRect(option.rect.adjusted(1, 1, -1, -1), 6, 6)
        painter.setBrush(colours.well)
        painter.setPen(QPen(colours.error if ending.status == "failed" else colours.border))
        painter.drawRoundedRect(QRectF(well).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
        face = self._model.face(item, (_WELL - QSize(4, 4)) * scale)
        painter.setPen(colours.text)
        painter.setOpacity(1 if ending.status in ("done", "skipped") else 0.45)
        if isinstance(face, str):
            painter.drawText(well, Qt.AlignmentFlag.AlignCenter, self._fitted(face))
        else:
            place = QRectF(0, 0, face.width() / scale, face.height() / scale)
            place.moveCenter(QRectF(well).center())
            painter.drawImage(place, face)
        painter.setOpacity(1)
        if banner := _BANNERS.get(ending.status):
            strip = QRect(well.x() + 1, well.bottom() - _LINE, well.width() - 2, _LINE)
            painter.fillRect(strip, theme.faded(colours.panel, 0.85))
            painter.drawText(strip, Qt.AlignmentFlag.AlignCenter, banner)
        name = item.name.rpartition("/")[2]
        if details := [*(f"{axis[0]}{number}" for axis, number in item.part.items()), *item.labels.values()]:
            name = f"{' '.join(details)} · {name}"
        line = QRect(well.x(), well.bottom() + 2, well.width(), _LINE)
        painter.drawText(line, Qt.AlignmentFlag.AlignCenter, self._fitted(name))
        if ending.status != "waiting":
            glyph, role = _BADGES.get(ending.status) or _BADGES["warned" if ending.message else "fine"]
            badge = QRect(well.right() - 19, well.top() + 4, 16, 16)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(getattr(colours, role))
            painter.drawEllipse(badge)
            theme.icon(glyph, "panel").paint(painter, badge.adjusted(2, 2, -2, -2))
        painter.restore()

    def _fitted(self, text: str) -> str:
        return self._view.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, _WELL.width())


class TileView(QListView):
    """The tiles. Left and Right step through them, also from one row to the next."""

    exclusion_asked = Signal()

    def __init__(self, model: TileModel) -> None:
        super().__init__(uniformItemSizes=True)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setItemDelegate(_Tile(model, self))
        self.setModel(model)
        self.setMinimumHeight(_WELL.height() + _PAD + _LINE + 6)
        self.setAccessibleName("Files of the batch")

    def step(self, by: int) -> None:
        """Select a later or an earlier tile, or the first if none is selected."""
        current = self.currentIndex()
        index = self.model().index(current.row() + by if current.isValid() else 0, 0)
        if index.isValid():
            self.setCurrentIndex(index)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Qt would make the first tile the current one, and so put its file on the canvas unasked."""
        self.viewport().update()

    def event(self, event: QEvent) -> bool:
        if is_shortcut_query(event) and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Delete:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _STEPS:
            self.step(_STEPS[event.key()])
        elif event.key() == Qt.Key.Key_Delete:
            self.exclusion_asked.emit()
        else:
            super().keyPressEvent(event)
