"""A batch's items as tiles: the input until it has run, then an output. Only tiles in sight are ever loaded."""

from collections import OrderedDict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPen
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from .....engine.batch.processing import Item, Result
from .....engine.files.images.formats import read_image
from .....engine.files.outputs import file_name
from ...look import theme
from ...look.thumbnails import caption, counted, thumbnail
from ...session.background import BackgroundJobs

Index = QModelIndex | QPersistentModelIndex
_WELL, _PAD, _LINE = QSize(104, 78), 5, 18
_KEPT_PICTURES, _MOST_WANTED = 600, 100
_BADGES = {"done": ("check", "success"), "warned": ("alert", "warning"), "failed": ("close", "error")}
_WORDS = {"waiting": "Not run yet", "done": "Done", "skipped": "Up to date"}
_ROOT = QModelIndex()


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
        self._pictures: OrderedDict[Path, QImage] = OrderedDict()
        self._wanted: dict[Path, tuple[str, QSize]] = {}
        self._loading: Path | None = None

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
        return f"{item.title}: {ending.message or _WORDS[ending.status]}"

    def offer(self, items: Sequence[Item]) -> None:
        self.items, self.endings = items, {}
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
                self._pictures.pop(stale, None)
        if item.base in self._rows:
            self._repaint(item.base)
        elif self.failures_only and ending.status == "failed":
            self.beginInsertRows(_ROOT, len(self._listed), len(self._listed))
            self._rows[item.base] = len(self._listed)
            self._listed.append(item)
            self.endInsertRows()

    def face(self, item: Item, size: QSize) -> QImage | str:
        """What a tile shows. A picture that is not loaded yet is asked for, and is null until then."""
        shown = self.ending(item).shown.get(self.output, Path(next(iter(item.files.values()))))
        if isinstance(shown, str):
            return shown
        if shown in self._pictures:
            self._pictures.move_to_end(shown)
            return self._pictures[shown]
        if shown != self._loading:
            self._wanted.pop(shown, None)
            self._wanted[shown] = item.base, size
            if len(self._wanted) > _MOST_WANTED:  # scrolled past
                del self._wanted[next(iter(self._wanted))]
            self._load_next()
        return QImage()

    def _load_next(self) -> None:
        if self._loading or not self._wanted:
            return
        self._loading = path = next(iter(self._wanted))
        base, size = self._wanted.pop(path)

        def loaded(picture: QImage) -> None:
            self._pictures[path], self._loading = picture, None
            if len(self._pictures) > _KEPT_PICTURES:
                self._pictures.popitem(last=False)
            self._repaint(base)
            self._load_next()

        self._jobs.start(lambda _: thumbnail(read_image(path), size), loaded, lambda _: loaded(QImage()))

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
        if isinstance(face, str):
            painter.drawText(well, Qt.AlignmentFlag.AlignCenter, self._fitted(face))
        else:
            place = QRectF(0, 0, face.width() / scale, face.height() / scale)
            place.moveCenter(QRectF(well).center())
            painter.setOpacity(0.45 if ending.status in ("waiting", "failed") else 1)
            painter.drawImage(place, face)
            painter.setOpacity(1)
        name = item.name.rpartition("/")[2]
        if item.labels:
            name = f"{' '.join(item.labels.values())} · {name}"
        line = QRect(well.x(), well.bottom() + 2, well.width(), _LINE)
        painter.drawText(line, Qt.AlignmentFlag.AlignCenter, self._fitted(name))
        if ending.status != "waiting":
            glyph, role = _BADGES["failed" if ending.status == "failed" else "warned" if ending.message else "done"]
            badge = QRect(well.right() - 19, well.top() + 4, 16, 16)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(getattr(colours, role))
            painter.drawEllipse(badge)
            theme.icon(glyph, "panel").paint(painter, badge.adjusted(2, 2, -2, -2))
        painter.restore()

    def _fitted(self, text: str) -> str:
        return self._view.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, _WELL.width())


def tile_view(model: TileModel) -> QListView:
    view = QListView(uniformItemSizes=True)
    view.setFlow(QListView.Flow.LeftToRight)
    view.setWrapping(True)
    view.setResizeMode(QListView.ResizeMode.Adjust)
    view.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
    view.setItemDelegate(_Tile(model, view))
    view.setModel(model)
    view.setMinimumHeight(_WELL.height() + _PAD + _LINE + 6)
    view.setAccessibleName("Files of the batch")
    return view
