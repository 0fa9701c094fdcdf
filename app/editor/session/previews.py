"""The picture and the words that stand for a node's values on its card."""

import threading
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from PySide6.QtGui import QImage

from ....engine.values.image import Image
from ..look.thumbnails import caption, thumbnail

_SIZE = 336, 252  # twice a card's, to stay sharp when zoomed in and on dense screens
_MOST_KEPT = 300


@dataclass(frozen=True)
class Preview:
    picture: QImage | None = None
    caption: str = ""
    kind: str = ""  # of the first value, if that is an image


class Previews:
    """Previews by result key, so that an edit redraws only what it changed. Any thread may ask."""

    def __init__(self) -> None:
        self._kept: OrderedDict[str, Preview] = OrderedDict()
        self._lock = threading.Lock()

    def of(self, key: str, values: Mapping[str, Any]) -> Preview:
        if not values:
            return Preview()
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        preview = _preview(list(values.values()))
        with self._lock:
            self._kept[key] = preview
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        return preview


def _preview(values: list[Any]) -> Preview:
    """Of the first value that has a picture."""
    kind = values[0].kind if isinstance(values[0], Image) else ""
    for value in values:
        if not (picture := thumbnail(value, _SIZE)).isNull():
            return Preview(picture.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied), caption(value), kind)
    return Preview(None, " · ".join(map(caption, values)))
