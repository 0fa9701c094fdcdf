"""The path opening beside DIPlib's, and the nodes for paths, levelings and hexagons on 4 megapixels."""

from functools import partial

import diplib as dip
import numpy as np

from morphloom import nodes as mm

from . import harness

_LENGTH, _TARGET = 40, 5


def peers() -> bool:
    image = harness.fundus()[700:1700, 700:1700].copy()
    ways = {"ours": partial(mm.path_opening, image, _LENGTH), "peer": partial(dip.PathOpening, image, None, _LENGTH)}
    inner = (slice(_LENGTH, -_LENGTH),) * 2  # DIPlib has another rule at the edge
    if not np.array_equal(*(np.asarray(work())[inner] for work in ways.values())):
        raise SystemExit("The path opening differs from DIPlib's.")
    ours, theirs = harness.best_times(ways, budget=1).values()
    row = (f"path opening, {_LENGTH}", *map(harness.milliseconds, (ours, theirs)), harness.ratio(theirs / ours))
    harness.print_table(("job", "ours, ms", "DIPlib, ms", "speed-up", "target"), [(*row, f"{_TARGET}×")])
    return theirs / ours >= _TARGET


def defaults() -> bool:
    """Each node on the 8-bit retina, and on the same as floats."""
    names = "path_opening path_closing robust_path_opening leveling alternating_sequential_filter_by_reconstruction"
    seconds: dict[str, list[float]] = {name: [] for name in (*names.split(), "to_hexagonal")}
    for image in (harness.fundus(2048), harness.fundus(2048).astype(np.float32)):
        for name, times in seconds.items():
            marker = [mm.gaussian_blur(image, 5)] if name == "leveling" else []
            times.append(harness.best_time(partial(getattr(mm, name), image, *marker), rounds=1))
    rows = ((f"`{name}`", *map(harness.milliseconds, times)) for name, times in seconds.items())
    harness.print_table(("node", "uint8, ms", "float32, ms"), rows)
    return max(map(max, seconds.values())) < 1


if __name__ == "__main__":
    harness.main(__doc__, {"peers": peers, "defaults": defaults})
