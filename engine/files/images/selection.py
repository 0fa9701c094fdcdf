"""One image that is not one whole file: several files joined, or one position and time point of a file."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    _SystemPath = Path
else:
    _SystemPath = type(Path())  # `Path` itself cannot be subclassed before Python 3.12


class Selection(NamedTuple):
    """The files of an image, as `files[channel][plane]`, and the position and time point that is meant in each.

    Without `channel_names` there is one row of files, which keep the channels that they have.
    """

    files: tuple[tuple[str, ...], ...]
    channel_names: tuple[str, ...] = ()
    position: int | None = None
    frame: int | None = None

    @property
    def paths(self) -> list[Path]:
        """Every file, channel by channel."""
        return [Path(file) for planes in self.files for file in planes]

    def as_path(self) -> Path:
        """A path that stands for this image wherever an image is read, and for the first file anywhere else."""
        path = _SelectedPath(self.files[0][0])
        path.selection = self
        return path


class _SelectedPath(_SystemPath):
    selection: Selection | None = None  # paths that are derived from this one, such as its parent, have none

    def __repr__(self) -> str:  # cache keys are made of this
        return repr(self.selection or Path(self))


def selection_of(path: Path) -> Selection | None:
    """What a path from `Selection.as_path` stands for; None for any other path."""
    return path.selection if isinstance(path, _SelectedPath) else None
