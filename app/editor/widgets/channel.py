"""The editor for a channel: a menu of those that the image really has, and a field for any other."""

from collections.abc import Sequence
from typing import Any

from ....engine.errors import MorphloomError
from ....engine.model.ports import Port
from ....engine.values.channels import ALL_CHANNELS, COLOUR_WORDS, ChannelInfo, channel_choices, channel_index
from .controls import ChoiceBox, row
from .fields import TextEditor, checked, literal_text, plain_number

_TYPED = "Another…"


class ChannelEditor(TextEditor):
    """Edits a port that takes a channel's name or number, or only its number."""

    def __init__(self, port: Port) -> None:
        self.choice = ChoiceBox(port.name)
        self._channels: Sequence[ChannelInfo] = ()  # empty until they are known
        self._rgb = True
        self._literals: list[Any] = []  # of the menu's entries
        super().__init__(port, "a name or a number" if port.type.name == "channel" else "a number")
        self.choice.activated.connect(self._chosen)

    def fill(self) -> None:
        self.setLayout(layout := row(self.choice, self.field, spacing=4))
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        self.setFocusProxy(self.choice)
        self.field.hide()

    def read(self, text: str) -> Any:
        if not (text := text.strip()):
            return self.nothing()
        is_name = self.port.type.name == "channel" and any(info.name == text for info in self._channels)
        return text if is_name else checked(self.port.type, plain_number(text))

    def offer(self, channels: Sequence[ChannelInfo], *, rgb: bool) -> None:
        """List these channels. With `rgb` they are those of a colour picture."""
        self._channels, self._rgb = channels, rgb
        self._fill_menu()

    def show_literal(self, literal: Any) -> None:
        super().show_literal(literal)
        self._fill_menu()

    def _entries(self) -> list[tuple[str, Any]]:
        """The text and the literal for each channel."""
        by_name = self.port.type.name == "channel"
        if self._rgb:
            words = COLOUR_WORDS[: len(self._channels) or 3]
            return [(word, word if by_name else index) for index, word in enumerate(words)]
        choices = channel_choices(self._channels)
        return [
            (f"{index}: {info.name}" if info.name else f"channel {index}", choices[index] if by_name else index)
            for index, info in enumerate(self._channels)
        ]

    def _fill_menu(self) -> None:
        entries = self._entries()
        everything = None if self.port.type.optional else ALL_CHANNELS
        place = len(entries) if self.literal in (None, "", ALL_CHANNELS) else self._place_of(self.literal, len(entries))
        entries.append(("all channels", everything))
        if place is None:  # an expression, or a channel that this image lacks
            place = len(entries)
            entries.append((literal_text(self.literal), self.literal))
        self._literals = [literal for _, literal in entries]
        self.choice.offer([*(text for text, _ in entries), _TYPED], place)
        if not self.field.hasFocus():
            self.field.hide()

    def _place_of(self, literal: Any, count: int) -> int | None:
        """Which of the `count` listed channels a literal means."""
        if literal in COLOUR_WORDS:
            literal = COLOUR_WORDS.index(literal)  # without the warning that the run gives
        if not isinstance(literal, int | str):
            return None
        try:
            return channel_index(self._channels or (ChannelInfo(),) * count, literal)
        except MorphloomError:
            return None

    def _chosen(self, place: int) -> None:
        if place < len(self._literals):
            self.attempt(lambda: self._literals[place])
        else:
            self.field.show()
            self.field.setFocus()
            self.field.selectAll()
