"""Morphloom's own notes in a TIFF's description, which say what the tags cannot, so that an image comes back whole."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ....values.image import ChannelInfo, Image
from ..calibration import stated_scale, unit_named
from ..description import NO_SCALE, Scale

LABELS = "labelled"  # in ImageJ's form, "labels" are the titles of the planes
VOLUME = "volume"
_TYPE = "pixeltype"
_CHANNELS = "channelinfo"


def notes_for(image: Image, stored: np.dtype) -> dict[str, Any]:
    """The notes for an image whose pixels are stored in the given type. They are ASCII, without `=` or line ends."""
    notes: dict[str, Any] = {}
    if image.labels:
        notes[LABELS] = True
    if image.ndim == 3:
        notes[VOLUME] = True
    if stored != image.dtype:
        notes[_TYPE] = image.dtype.name
    if size := image.pixel_size:
        notes["pixelsize"] = " ".join(repr(float(step)) for step in size.spacing)
        notes["unit"] = re.sub(r"[^ -<>-~]", lambda sign: f"\\u{ord(sign[0]):04X}", size.unit)
    if any(info != ChannelInfo() for info in image.channel_info or ()):
        notes[_CHANNELS] = json.dumps(image.channel_info).replace("=", "\\u003d")
    return notes


def noted_scale(notes: Mapping[str, Any]) -> Scale:
    """The exact pixel size, of which the tags hold only a fraction close by."""
    with suppress(ValueError):
        if len(steps := [float(step) for step in str(notes.get("pixelsize", "")).split()]) > 1:
            return stated_scale(steps[-3:], unit_named(notes.get("unit", "")), "Morphloom's note")
    return NO_SCALE


def noted_channels(notes: Mapping[str, Any]) -> list[ChannelInfo]:
    """The name and colour of each channel."""
    entries = json.loads(notes.get(_CHANNELS, "[]"))
    return [ChannelInfo(str(name), colour and (colour[0], colour[1], colour[2])) for name, colour in entries]


def noted_type(notes: Mapping[str, Any]) -> np.dtype | None:
    """The pixel type of the image, where another was stored for the sake of other programs."""
    return np.dtype(notes[_TYPE]) if notes.get(_TYPE) in ("bool", "int8", "int64", "uint64") else None
