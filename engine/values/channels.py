"""The channels of an image: finding one by name or number, what each is called, and the colour it is shown in."""

import colorsys
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import MorphloomError
from ..kernel.runtime.remarks import warn

Colour = tuple[int, int, int]

# These words stand for the first four channels of any image, whatever the channels hold.
COLOUR_WORDS = ("red", "green", "blue", "alpha")
ALL_CHANNELS = "all"

_RED, _GREEN, _BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)
_CYAN, _MAGENTA, _YELLOW, _WHITE = (0, 255, 255), (255, 0, 255), (255, 255, 0), (255, 255, 255)
_USUAL_COLOURS = (_RED, _GREEN, _BLUE, _WHITE, _CYAN, _MAGENTA, _YELLOW)  # in Fiji's order
_STAIN_COLOURS = {
    r"dapi|hoechst|\bblue": _BLUE,
    r"gfp|fitc|\bgreen": _GREEN,
    r"cy5|far.?red": _MAGENTA,
    r"rfp|tritc|cherry|cy3|\bred": _RED,
    r"cfp": _CYAN,
    r"yfp": _YELLOW,
}


class ChannelInfo(NamedTuple):
    """What a file says of one measured channel. `colour` is the red, green and blue in which it is shown, 0 to 255."""

    name: str = ""
    colour: Colour | None = None


def listed(channels: Sequence[ChannelInfo]) -> str:
    """The channels for a message, each with its number: "0 (DAPI), 1 (GFP)"."""
    words = [f"{index} ({info.name})" if info.name else str(index) for index, info in enumerate(channels)]
    if len(words) > 8:
        words[6:-1] = ["…"]
    return ", ".join(words)


def channel_index(channels: Sequence[ChannelInfo], wanted: int | str) -> int:
    """The number of the channel that `wanted` means.

    A number counts from 0. A text is one of `COLOUR_WORDS`, or else a name in any case, or else a number.
    """
    index = wanted if isinstance(wanted, int) else _index_of_text([info.name for info in channels], wanted.strip())
    if index is not None and 0 <= index < len(channels):
        return index
    raise MorphloomError(f"There is no channel {wanted!r}. The image has {listed(channels)}.")


def _index_of_text(names: list[str], text: str) -> int | None:
    alike = [index for index, name in enumerate(names) if name.strip().casefold() == text.casefold()]
    if text in COLOUR_WORDS:
        index = COLOUR_WORDS.index(text)
        if alike and index not in alike:
            warn(f"'{text}' picks channel {index}. For the one that is named '{names[alike[0]]}', give {alike[0]}.")
        return index
    found = [index for index in alike if names[index] == text] or alike
    if len(found) > 1:
        raise MorphloomError(f"Channels {' and '.join(map(str, found))} are named '{text}'. Give a number instead.")
    if found:
        return found[0]
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else None


def channel_choices(channels: Sequence[ChannelInfo]) -> list[int | str]:
    """The clearest way to ask for each channel: by its name where that is unmistakable, and else by its number."""
    names = [info.name.strip() for info in channels]
    return [
        name if name and names.count(name) == 1 and not _misleads(name, index) else index
        for index, name in enumerate(names)
    ]


def _misleads(name: str, index: int) -> bool:
    """Whether a channel's name is a word that means other channels."""
    return name == ALL_CHANNELS or (name in COLOUR_WORDS and COLOUR_WORDS.index(name) != index)


def channel_labels(channels: Sequence[ChannelInfo]) -> list[str]:
    """A different word for each channel, to end the names of its columns: its name, its number, or both."""
    labels = [
        f"{info.name.strip()}_{choice}" if isinstance(choice, int) and info.name.strip() else str(choice)
        for info, choice in zip(channels, channel_choices(channels), strict=True)
    ]
    return labels if len(set(labels)) == len(labels) else positional_labels(len(channels))


def positional_labels(count: int) -> list[str]:
    """The words that stand for channels by their place: the colours for up to four, and else numbers."""
    return list(COLOUR_WORDS[:count]) if count <= len(COLOUR_WORDS) else [str(index) for index in range(count)]


def channel_colours(channels: Sequence[ChannelInfo]) -> list[Colour]:
    """The colour in which to show each channel: the file's, or else that of its stain, or else one still free."""
    colours: list[Colour | None] = [info.colour if info.colour and any(info.colour) else None for info in channels]
    if len(set(colours)) == 1:  # one colour for all, as a grey LUT gives, would not tell them apart
        colours = [None for _ in channels]
    for index, info in enumerate(channels):
        stain = next((colour for name, colour in _STAIN_COLOURS.items() if re.search(name, info.name.lower())), None)
        if colours[index] is None and stain not in colours:
            colours[index] = stain
    free = (colour for colour in _palette(len(channels)) if colour not in colours)
    return [colour or next(free, _WHITE) for colour in colours]


def _palette(count: int) -> Sequence[Colour]:
    if count == 2:
        return _MAGENTA, _GREEN  # these stay apart for colour-blind eyes, and add up to white
    if count <= len(_USUAL_COLOURS):
        return _USUAL_COLOURS
    # So many channels are usually a spectrum, which runs from blue to red.
    hues = (colorsys.hsv_to_rgb(0.7 * (1 - index / (count - 1)), 1, 255) for index in range(count))
    return [(round(red), round(green), round(blue)) for red, green, blue in hues]


def mixing_weights(colours: Sequence[Colour]) -> list[tuple[float, float, float]]:
    """The share of each channel's brightness that goes to red, green and blue when they are shown together.

    Channels add up like light. More than four are dimmed, or every pixel would be white.
    """
    brightest = max((sum(parts) for parts in zip(*colours, strict=True)), default=0)
    full = max(brightest, 255) if len(colours) > 4 else 255
    return [(red / full, green / full, blue / full) for red, green, blue in colours]
