"""Icons drawn from the Material Design font that QtAwesome ships.

Importing that package would load all of Qt and a dozen fonts, which is a sixth of the editor's start-up.
"""

import json
from collections.abc import Callable
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QIconEngine, QPainter, QPixmap, QRawFont

_EM = 512
_SHARE = 0.9  # of its box that an icon fills


@cache
def _font() -> tuple[QRawFont, dict[str, str]]:
    package = find_spec("qtawesome")
    assert package is not None and package.origin is not None
    folder = Path(package.origin).parent / "fonts"
    font, names = (max(folder.glob(f"materialdesignicons6-webfont*.{suffix}")) for suffix in ("ttf", "json"))
    return QRawFont(str(font), _EM), json.loads(names.read_bytes())


@lru_cache(maxsize=1024)
def _pixmap(glyph: str, rgba: int, width: int, height: int) -> QPixmap:
    font, names = _font()
    (index,) = font.glyphIndexesForString(chr(int(names[glyph], 16)))
    pixmap, side = QPixmap(max(width, 1), max(height, 1)), min(width, height) * _SHARE
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate((width - side) / 2, (height - side) / 2)
        painter.scale(side / _EM, side / _EM)
        painter.translate(0, (_EM + font.ascent() - font.descent()) / 2)
        painter.fillPath(font.pathForGlyph(index), QColor.fromRgba(rgba))
    return pixmap


class GlyphEngine(QIconEngine):
    """Draws an icon from a font. `ink` gives its colour at each painting, given whether the icon is disabled."""

    def __init__(self, glyph: str, ink: Callable[[bool], QColor]) -> None:
        super().__init__()
        if glyph not in _font()[1]:
            raise KeyError(f"There is no icon '{glyph}'.")
        self._glyph, self._ink = glyph, ink

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        return _pixmap(self._glyph, self._ink(mode == QIcon.Mode.Disabled).rgba(), size.width(), size.height())

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        scale = min(abs(painter.deviceTransform().m11()) or 1, 16)
        painter.drawPixmap(rect, self.pixmap(rect.size() * scale, mode, state))

    def clone(self) -> QIconEngine:
        return GlyphEngine(self._glyph, self._ink)
