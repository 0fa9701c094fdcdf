"""A small picture of a large image, with a frame that the user moves over it."""

from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from ..look import theme

_MARGIN = 6
_SMALLEST_FRAME = 7  # pixels of the screen
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}


class RegionMap(QWidget):
    """Places are fractions of the image's width and height."""

    moved = Signal(QPointF)  # the frame's new centre

    def __init__(self) -> None:
        super().__init__()
        self.picture = QImage()
        self._image_size = QSizeF(1, 1)
        self._frame = QRectF()
        self._grip: QPointF | None = None  # from the pointer to the frame's centre, during a drag
        self.setAccessibleName("Place of the region")
        self.setToolTip("Click or drag to move the region. The arrow keys move it by half its size.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.SizeAllCursor)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(110)

    def sizeHint(self) -> QSize:
        return QSize(180, 180)

    def show_picture(self, picture: QImage) -> None:
        self.picture = picture
        self.update()

    def show_frame(self, rows: range, columns: range, height: int, width: int) -> None:
        """Frame these rows and columns of an image of this size."""
        self._image_size = QSizeF(width, height)
        self._frame = QRectF(columns.start / width, rows.start / height, len(columns) / width, len(rows) / height)
        self.update()

    @property
    def area(self) -> QRectF:
        """Where the image is drawn."""
        room = QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        area = QRectF(QPointF(), self._image_size.scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio))
        area.moveCenter(room.center())
        return area

    def _frame_on_screen(self) -> QRectF:
        area, frame = self.area, self._frame
        size = QSizeF(frame.width() * area.width(), frame.height() * area.height())
        shown = QRectF(QPointF(), size.expandedTo(QSizeF(_SMALLEST_FRAME, _SMALLEST_FRAME)))
        centre = QPointF(frame.center().x() * area.width(), frame.center().y() * area.height())
        shown.moveCenter(area.topLeft() + centre)
        return shown

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.colours()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.fillRect(self.area, colours.well)
            painter.drawImage(self.area, self.picture)
            # The dark line under the bright one keeps the frame visible on any tissue.
            for colour, width in ((QColor("black"), 4), (colours.accent, 2)):
                painter.setPen(QPen(colour, width, j=Qt.PenJoinStyle.MiterJoin))
                painter.drawRect(self._frame_on_screen())
            if self.hasFocus():
                painter.setPen(colours.accent)
                painter.drawRect(self.area.adjusted(-2, -2, 1, 1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        frame = self._frame_on_screen()
        if frame.contains(event.position()):
            self._grip = frame.center() - event.position()
        else:
            self._grip = QPointF()
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None:
            area = self.area
            point = event.position() + self._grip - area.topLeft()
            self.moved.emit(QPointF(point.x() / max(1, area.width()), point.y() / max(1, area.height())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if way := _ARROWS.get(Qt.Key(event.key())):
            frame = self._frame
            self.moved.emit(frame.center() + QPointF(way[0] * frame.width(), way[1] * frame.height()) / 2)
        else:
            event.ignore()
