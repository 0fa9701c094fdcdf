"""What became of a node in a run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..model.graph import NodeError
from ..values.excerpts import Excerpt


@dataclass(slots=True)
class Outcome:
    """What became of a node. With `blocked`, the error is that of a node upstream."""

    values: Mapping[str, Any]
    seconds: float = 0.0
    error: NodeError | None = None
    blocked: bool = False
    algorithm: str = ""
    warnings: tuple[str, ...] = ()
    shortcut: bool = False
    rewritten: str = ""
    excerpt: Excerpt | None = None  # the region of a large image that the values come from


Observer = Callable[[str, Outcome | None], None]
"""Called on a working thread with a node's id: with None as the node starts, then with its outcome."""
