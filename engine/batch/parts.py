"""The positions and time points of a file, each as an item of a batch."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import MorphloomError
from ..files.images.formats import open_image
from ..files.images.members import files_of
from ..kernel.runtime.cancellation import check_cancelled
from .sources import Found

TIME_HEADING = "time (s)"
_FIRST_ONLY = re.compile(r"it holds \d+ [^.]* the first was read\. Set '(position|frame)' for another\.")


class Part(NamedTuple):
    """What to read of a file, where None means that it has only one, and the columns that tell it from the others."""

    position: int | None = None
    frame: int | None = None
    columns: Mapping[str, Any] = {}
    problem: str = ""

    @property
    def numbers(self) -> dict[str, int]:
        """Its position and frame by name, where the file has several."""
        numbers = {"position": self.position, "frame": self.frame}
        return {name: number for name, number in numbers.items() if number is not None}


def parts_of(path: str, *, positions: bool, frames: bool) -> list[Part]:
    """Split a file by position, by time point or by both. With neither, it is one part and is not opened."""
    if not positions and not frames:
        return [Part()]
    check_cancelled()
    try:
        with open_image(Path(path)) as opened:
            found = list(opened.positions)
            own = opened.own_position()
    except MorphloomError as error:
        return [Part(problem=str(error).removeprefix(f"{path}: "))]
    parts = []
    for index, position in enumerate(found if positions else found[own : own + 1]):
        for frame in range(position.frames if frames else 1):
            columns: dict[str, Any] = {}
            if positions:
                columns |= {"position": index, "position_name": position.name if len(found) > 1 else ""}
            if frames:
                times = position.times or ()
                columns |= {"frame": frame, TIME_HEADING: float(times[frame]) if frame < len(times) else None}
            own_position = index if positions and len(found) > 1 else None
            parts.append(Part(own_position, frame if frames and position.frames > 1 else None, columns))
    return parts or [Part(problem="The file holds no image.")]


def without_repeats(files: Sequence[Found], *, positions: bool) -> list[Found]:
    """Keep one file of an OME-TIFF set, since each opens the whole set.

    Unless the batch takes the `positions` apart itself, that is one file for each position.
    """
    kept, sets, seen = [], {}, set()
    for file in files:
        if ".ome." in file.name.lower():
            check_cancelled()
            path = Path(file.path)
            if path not in sets:
                sets |= dict.fromkeys(files_of(path), path)
            image = (sets[path], 0 if positions else _own_position(path))
            if image in seen:
                continue
            seen.add(image)
        kept.append(file)
    return kept


def _own_position(path: Path) -> int:
    with suppress(MorphloomError), open_image(path) as opened:
        return opened.own_position()
    return 0


def unread_axes(warnings: Iterable[str]) -> set[str]:
    """Which of "position" and "frame" the readers' warnings say that only the first was read of."""
    return {axis for warning in warnings for axis in _FIRST_ONLY.findall(warning)}
