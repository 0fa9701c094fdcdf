"""The accuracy of the `vessels` example on a folder that holds images/ and, under the same names, truth/ as PNG."""

import argparse
from pathlib import Path

import numpy as np

from morphloom import nodes as mm
from morphloom import workflows

from . import harness


def scores(hits: int, misses: int, false_finds: int) -> list[str]:
    """Precision, recall and F1."""
    found, true = hits + false_finds, hits + misses
    return [f"{share:.3f}" for share in (hits / max(found, 1), hits / max(true, 1), 2 * hits / max(found + true, 1))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    counts = {}
    for path in sorted(folder.glob("images/*")):
        found = workflows.run("vessels", image=path)["vessels"]
        table = mm.score_mask(found, folder / "truth" / f"{path.stem}.png")
        counts[path.name] = [table[column].item() for column in ("hits", "misses", "false_finds")]
    if not counts:
        parser.error(f"{folder / 'images'} holds no image")
    counts["all pixels"] = np.sum(list(counts.values()), axis=0).tolist()
    harness.print_table(("image", "precision", "recall", "F1"), ((name, *scores(*row)) for name, row in counts.items()))


if __name__ == "__main__":
    main()
