"""What a caller decides about a run that may be tiled."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Options:
    """The memory that a run may use, and where its tiles are worked on and kept."""

    memory: int
    most_memory: int = 0
    """What one step that cannot be tiled may take, if that is more than `memory`."""
    folder: Path | None = None
    """Where the scratch folder goes."""
    progress: Callable[[str, float], None] | None = None
    """Is told the node at work, and the share of its present pass that is done."""
    cluster: Callable[[], AbstractContextManager[Any]] | None = None
    """Connects to a Dask scheduler. With it, any image of more than one tile is tiled."""
    catalog_name: str = ""
    """The "module:name" under which a worker on the cluster finds the nodes."""
    in_batch: bool = False
    """Whether the batch that writes to `folder` will remove the scratch files, should this process be killed."""
    tile_pixels: int = 0
    """Forces tiles of this size on any larger image. By default the memory decides."""
