"""The editor's look: colours, style sheet, icons and fonts, in a dark and a light theme."""

import html
import zlib
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from .... import resources
from ....engine.model.ports import Type
from .glyphs import GlyphEngine

FOLDER = Path(resources.__file__).parent / "theme"


@dataclass(frozen=True)
class Colours:
    window: QColor  # menus, toolbar, dock titles
    panel: QColor
    field: QColor
    button: QColor
    hover: QColor
    border: QColor
    text: QColor
    muted: QColor
    disabled: QColor
    accent: QColor
    on_accent: QColor
    selection: QColor  # a quiet tint of the accent, behind ordinary text
    canvas: QColor
    grid: QColor
    card: QColor
    card_border: QColor
    well: QColor  # behind pictures
    error: QColor
    warning: QColor
    success: QColor


_SHADES = {
    "window": ("#1b1d22", "#e9ebef"),
    "panel": ("#23262d", "#f7f8fa"),
    "field": ("#181a1f", "#ffffff"),
    "button": ("#323640", "#e6e9ee"),
    "hover": ("#3b404c", "#d9dde5"),
    "border": ("#363a45", "#cdd2db"),
    "text": ("#e3e6ec", "#1e222a"),
    "muted": ("#9aa1af", "#5c6473"),
    "disabled": ("#5f6572", "#a3a9b5"),
    "accent": ("#5aa2ff", "#1b68d6"),
    "on_accent": ("#0b1524", "#ffffff"),
    "selection": ("#2b4468", "#d2e3fb"),
    "canvas": ("#16181c", "#eef0f4"),
    "grid": ("#24272e", "#dde0e7"),
    "card": ("#2a2d35", "#ffffff"),
    "card_border": ("#3e434f", "#c3c9d4"),
    "well": ("#131418", "#dfe2e8"),
    "error": ("#ff7b7b", "#c22b2b"),
    "warning": ("#f0b84f", "#96620a"),
    "success": ("#5fcf94", "#1c7f4b"),
}
THEMES = {
    name: Colours(**{role: QColor(pair[index]) for role, pair in _SHADES.items()})
    for index, name in enumerate(("dark", "light"))
}

# Hue in degrees, and icon.
_FAMILIES = {
    "Sources": (150, "image-outline"),
    "Elements": (32, "vector-square"),
    "Patterns": (48, "checkerboard"),
    "Basic": (208, "circle-double"),
    "Level 1": (228, "numeric-1-box-outline"),
    "Level 2": (252, "numeric-2-box-outline"),
    "Level 3": (278, "numeric-3-box-outline"),
    "Filters": (192, "filter-outline"),
    "Topology": (305, "graph-outline"),
    "Control": (345, "repeat"),
    "Numbers": (95, "numeric"),
    "Lists": (75, "format-list-bulleted"),
    "Prepare": (176, "tune"),
    "Segment": (14, "scatter-plot-outline"),
    "Labels": (325, "label-outline"),
    "Measure": (125, "ruler"),
    "Tables": (108, "table"),
    "Algorithms": (2, "speedometer"),
    "Algebra": (265, "function-variant"),
    "My toolbox": (40, "toolbox-outline"),
}
# The palette's tasks that are no families look like their main one.
_FAMILIES |= {"Read": _FAMILIES["Sources"], "Filter": _FAMILIES["Filters"], "Objects": _FAMILIES["Labels"]}
_TYPES = {
    "image": ("#62b6f0", "#1f7fc4"),
    "binary": ("#c9d3e3", "#56627a"),
    "labels": ("#ee86c3", "#c23a8a"),
    "element": ("#f2a950", "#c9740a"),
    "pattern": ("#e6d35f", "#998400"),
    "number": ("#7fd18b", "#2c9140"),
    "flag": ("#ee8577", "#c9483a"),
    "text": ("#b79cf2", "#7a55cf"),
    "table": ("#55d3c6", "#0d8f84"),
    "any": ("#8d94a3", "#7c8494"),
}


class _Signals(QObject):
    changed = Signal()


signals = _Signals()
"""`signals.changed` follows each switch of theme. Connect a method of a QObject, so that the link dies with it."""

_name = "dark"


def name() -> str:
    return _name


def colours() -> Colours:
    return THEMES[_name]


def apply(theme: str = "dark") -> None:
    """Dress the running application. An unknown name gives the dark theme."""
    global _name
    _name = theme if theme in THEMES else "dark"
    shades = {field.name: getattr(colours(), field.name) for field in fields(Colours)}
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    if app.property("theme") == _name:
        return
    if app.property("theme") is None:
        app.setStyle("Fusion")
        app.setWindowIcon(application_icon())
    app.setProperty("theme", _name)
    app.styleHints().setColorScheme(Qt.ColorScheme.Dark if _name == "dark" else Qt.ColorScheme.Light)
    app.setPalette(_palette(colours()))
    sheet = Template((FOLDER / "editor.qss").read_text(encoding="utf-8"))
    app.setStyleSheet(sheet.substitute({role: c.name() for role, c in shades.items()}, folder=FOLDER.as_posix()))
    signals.changed.emit()


def _palette(c: Colours) -> QPalette:
    palette, role = QPalette(c.button, c.panel), QPalette.ColorRole
    for shade, roles in (
        (c.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (c.field, (role.Base,)),
        (c.panel, (role.AlternateBase,)),
        (c.card, (role.ToolTipBase,)),
        (c.muted, (role.PlaceholderText,)),
        (c.accent, (role.Highlight, role.Link, role.LinkVisited, role.Accent)),
        (c.on_accent, (role.HighlightedText,)),
        (c.border, (role.Mid, role.Dark)),
    ):
        for each in roles:
            palette.setColor(each, shade)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, c.disabled)
    return palette


def mix(a: QColor, b: QColor, share: float) -> QColor:
    """`a`, moved by `share` of the way to `b`."""
    parts = ((a.redF(), b.redF()), (a.greenF(), b.greenF()), (a.blueF(), b.blueF()))
    return QColor.fromRgbF(*(x + (y - x) * share for x, y in parts))


def faded(colour: QColor, opacity: float) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), round(255 * opacity))


def family_colour(family: str) -> QColor:
    """The full-strength colour of a node family, for icons and marks."""
    hue = _FAMILIES[family][0] if family in _FAMILIES else zlib.crc32(family.encode(errors="replace")) % 360
    return QColor.fromHsl(hue, 150, 160) if _name == "dark" else QColor.fromHsl(hue, 160, 105)


def header_colour(family: str) -> QColor:
    """The tint of a card's header, on which `colours().text` reads well."""
    return mix(colours().card, family_colour(family), 0.34 if _name == "dark" else 0.24)


def type_colour(kind: Type | str) -> QColor:
    """The colour of a port and its wires. A list has that of its items."""
    if isinstance(kind, Type):
        kind = (kind.item or kind).name
    pair = _TYPES.get({"integer": "number", "path": "text", "channel": "text"}.get(kind, kind), _TYPES["any"])
    return QColor(pair[_name != "dark"])


def icon(glyph: str, colour: QColor | str = "text") -> QIcon:
    """A Material Design icon, such as "play". Given the name of a field of `Colours`, it follows the theme."""
    return _icon(glyph, colour if isinstance(colour, str) else colour.rgba())


@cache
def _icon(glyph: str, colour: str | int) -> QIcon:
    def ink(disabled: bool) -> QColor:
        if disabled:
            return colours().disabled
        return getattr(colours(), colour) if isinstance(colour, str) else QColor.fromRgba(colour)

    return QIcon(GlyphEngine(glyph, ink))


def family_icon(family: str) -> QIcon:
    """A node family's icon, in the colour of the present theme; ask again after a change."""
    return icon(_FAMILIES[family][1] if family in _FAMILIES else "puzzle-outline", family_colour(family))


def application_icon() -> QIcon:
    return QIcon(str(FOLDER / "morphloom.svg"))


def font(scale: float = 1.0, *, bold: bool = False, mono: bool = False) -> QFont:
    """The application's font, or the system's fixed-width one, at a multiple of the usual size."""
    usual = QApplication.font()
    result = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont) if mono else QFont(usual)
    result.setPointSizeF(max(usual.pointSizeF(), 9) * scale)
    if bold:
        result.setWeight(QFont.Weight.DemiBold)
    return result


def sentence(help: str) -> str:
    """A port's or a node's help for a place that shows no markup."""
    return (help[:1].upper() + help[1:]).replace("`", "")


def plain(text: str) -> str:
    """A tooltip that shows `text` as it is, wrapped, even if it looks like HTML."""
    text = text if len(text) <= 2000 else text[:2000] + "…"
    wrap = "pre-wrap" if max(map(len, text.split("\n"))) > 60 else "pre"
    return f'<p style="white-space:{wrap}">{html.escape(text)}</p>' if text else ""
