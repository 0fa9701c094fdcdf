"""HTML and SVG in which all text is escaped, unless it is already `Markup`."""

from collections.abc import Iterable, Sequence
from html import escape

INK, ACCENT = "#1f2329", "#2f6fde"


class Markup(str):
    """Text that is HTML."""

    __slots__ = ()


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """An element. In the name of an attribute, `_` stands for `-`, or is dropped at the end as in `class_`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(f"{value:.1f}" if isinstance(value, float) else str(value))}"'
        for key, value in attributes.items()
    )
    if name in ("img", "meta"):
        return Markup(f"<{name}{written}>")
    return Markup(f"<{name}{written}>{joined(children)}</{name}>")


def joined(parts: Iterable[object]) -> Markup:
    """Texts and elements in a row."""
    return Markup("".join(part if isinstance(part, Markup) else escape(str(part)) for part in parts))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    """A table, in which numbers stand to the right."""

    def cell(value: object) -> Markup:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return tag("td", number(value), class_="number")
        return tag("td", "" if value is None else value)

    head = tag("tr", *(tag("th", name) for name in header))
    return tag("table", head, *(tag("tr", *map(cell, row)) for row in rows))


def number(value: float) -> str:
    """A whole number exactly, and any other to five digits."""
    if value != value:
        return ""
    return f"{value:.0f}" if isinstance(value, int) or 1e5 <= abs(value) < 1e15 else f"{value:.5g}"


def shortened(text: str, length: int) -> str:
    """A text with its middle left out if it is too long."""
    return text if len(text) <= length else f"{text[: length // 2 - 1]}…{text[-(length // 2) :]}"
