"""How much memory a run may use."""

import re
from contextlib import suppress
from pathlib import Path

from ...errors import MorphloomError

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12, "ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}
_LEAST_BYTES = 10**6
_SAFE_SHARE = 0.6
# The limit and the use of a container, in versions 2 and 1 of Linux's control groups.
_CONTAINER_FILES = (("memory.max", "memory.stat"), ("memory/memory.limit_in_bytes", "memory/memory.stat"))


def parse_size(size: str | float) -> int:
    """The bytes in a size such as `400M`, `1.5 GB` or `2GiB`. A plain number counts bytes."""
    found = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d\d?)?|\.\d+) *((?:[kmgt]i?)?)b?", str(size).strip().lower())
    count = int(float(found[1]) * _UNITS[found[2]]) if found else 0
    if count < _LEAST_BYTES:
        raise MorphloomError(f"The memory is a size of at least 1M, such as 400M or 8G, not '{size}'.")
    return count


def size_text(count: float) -> str:
    """A number of bytes in words."""
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def free_memory() -> int:
    """The bytes that this process can still get, on this machine and within its container."""
    try:
        free = _field(Path("/proc/meminfo"), "MemAvailable:") * 1024
    except (OSError, ValueError):
        import psutil

        return psutil.virtual_memory().available
    groups = Path("/sys/fs/cgroup")
    for limit, use in _CONTAINER_FILES:
        with suppress(OSError, ValueError):
            free = min(free, int((groups / limit).read_text()) - _field(groups / use, "anon|total_rss"))
    return max(free, _LEAST_BYTES)


def _field(path: Path, name: str) -> int:
    if found := re.search(rf"^(?:{name}) +(\d+)", path.read_text(), re.MULTILINE):
        return int(found[1])
    raise ValueError(name)


class NeedsMemory(MorphloomError):
    """A step cannot be done in parts that fit in the memory allowed."""

    @classmethod
    def because(cls, reason: str, needed: float, allowed: float) -> "NeedsMemory":
        """The error for a reason such as "It cannot run in tiles"."""
        return cls(
            f"{reason}, and needs about {size_text(needed)} where {size_text(allowed)} is allowed. "
            "Allow more with --memory, or crop the image."
        )


def allowed_memory(size: str | float | None) -> tuple[int, int]:
    """The memory for a run, and that for a step which cannot be tiled.

    Without a size, the first is a safe share of what is free and the second all of it: nothing that fits is refused.
    """
    if size is not None:
        return parse_size(size), 0
    free = free_memory()
    return int(free * _SAFE_SHARE), free
