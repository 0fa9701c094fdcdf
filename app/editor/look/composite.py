"""Showing measured channels together: each has its own colour and display range, and they add up like light."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....engine.values.channels import ChannelInfo, Colour, channel_colours, mixing_weights
from .shading import NAN_COLOUR, Levels, automatic_levels, to_bytes


class ChannelLook(NamedTuple):
    """How one channel is shown."""

    name: str
    colour: Colour
    levels: Levels
    shown: bool = True


Looks = tuple[ChannelLook, ...]
# What the user has changed: fields of `ChannelLook`, by the channel's name. They hold for any image with that channel.
LookChanges = Mapping[str, Mapping[str, Any]]


def automatic_looks(array: np.ndarray, channels: Sequence[ChannelInfo]) -> Looks:
    """The looks of the channels on an array's last axis. Each gets a different name."""
    names = [info.name for info in channels]
    looks = []
    for index, (name, colour) in enumerate(zip(names, channel_colours(channels), strict=True)):
        title = name if name and names.count(name) == 1 else f"{name or 'Channel'} {index}"
        looks.append(ChannelLook(title, colour, automatic_levels(np.ascontiguousarray(array[..., index]))))
    return tuple(looks)


def changed(looks: Looks, changes: LookChanges) -> Looks:
    return tuple(look._replace(**changes.get(look.name, {})) for look in looks)


def compose(plane: np.ndarray, looks: Looks) -> np.ndarray:
    """Screen pixels for a plane with channels: `uint8`, with red, green and blue on the last axis."""
    shown = [index for index, look in enumerate(looks) if look.shown]
    if not shown:
        return np.zeros((*plane.shape[:2], 3), np.uint8)
    brightness = np.empty((len(shown), *plane.shape[:2]), np.float32)
    for place, index in enumerate(shown):
        brightness[place] = to_bytes(plane[..., index], looks[index].levels)
    weights = np.array(mixing_weights([looks[index].colour for index in shown]), np.float32)
    light = np.tensordot(brightness, weights, axes=(0, 0)) + np.float32(0.5)
    pixels = np.minimum(light, 255, out=light).astype(np.uint8)
    if plane.dtype.kind == "f":
        pixels[np.isnan(plane[..., shown]).any(axis=-1)] = NAN_COLOUR
    return pixels
