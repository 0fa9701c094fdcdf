"""The image that a correction or a region belongs to.

An image is known by a hash of its pixels. That stays true when its file is moved, renamed or saved in another format,
and tells apart the positions and time points of one file, and files of one name in different folders.
"""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...kernel.runtime.remarks import warn
from ..excerpts import current_excerpt
from ..image import Image

_HASH_DIGITS = 24
_BYTES_AT_A_TIME = 2**26
_hashes: WeakKeyDictionary[Image, str] = WeakKeyDictionary()


class Owner(NamedTuple):
    """An image, by the hash of its pixels. The name of its file is for messages, and never decides what applies."""

    pixels: str
    name: str = ""

    def literal(self) -> dict[str, str]:
        return {"image": self.pixels, "file": self.name} if self.name else {"image": self.pixels}


def read_owner(entry: Mapping[str, Any]) -> Owner | None:
    """The owner that an entry of a workflow file names; None for one that belongs to every image."""
    if "file" in entry and not entry.get("image"):
        raise MorphloomError("'file' is only a caption. Give the 'image' that it belongs to as well, or neither.")
    return Owner(str(entry["image"]), str(entry.get("file", ""))) if entry.get("image") else None


def place_name(path: Path, position: int | None, frame: int | None) -> str:
    """A file with its folder, which tells the plates apart, and the part of it that was read."""
    parts = [f"{word} {number}" for word, number in (("position", position), ("frame", frame)) if number]
    return ", ".join([f"{path.absolute().parent.name}/{path.name}", *parts])


def owner_of(image: Image) -> Owner:
    """An image as the owner of what is drawn on it."""
    if image not in _hashes:
        array = np.ascontiguousarray(image.array)
        hasher = hashlib.sha256(f"{array.dtype.name} {array.shape}".encode())
        data = array.reshape(-1).view(np.uint8)
        for start in range(0, len(data), _BYTES_AT_A_TIME):
            check_cancelled()
            hasher.update(data[start : start + _BYTES_AT_A_TIME].data)
        _hashes[image] = hasher.hexdigest()[:_HASH_DIGITS]
    return Owner(_hashes[image], image.origin)


def belongs(owner: Owner | None, here: Owner | None) -> bool:
    """Whether something with this owner applies to the image `here`."""
    return owner is None or (here is not None and owner.pixels == here.pixels)


def is_namesake(owner: Owner | None, here: Owner | None) -> bool:
    """Whether something was drawn on a file of the same name as `here`, but on other pixels."""
    if owner is None or here is None:
        return False
    return bool(owner.name) and owner.name == here.name and owner.pixels != here.pixels


def identify(image: Image | None, owners: Iterable[Owner | None], noun: str) -> Owner | None:
    """Which image this is, if any of the owners needs to know. Warns of those that only share its name."""
    named = [owner for owner in owners if owner]
    if not named:
        return None
    if image is None:
        raise MorphloomError(f"Some {noun} belong to one image. Give the image, as it was read, to 'image'.")
    if excerpt := current_excerpt():
        warn(f"The {noun} that belong to one image are left out, since only a region of {excerpt.name} is open.")
        return None
    here = owner_of(image)
    if any(is_namesake(owner, here) for owner in named):
        warn(
            f"Some {noun} are left out: they were made on {here.name} when it had other pixels. The file has "
            "changed, other channels of it are read, or a step before Take Plane has changed."
        )
    return here
