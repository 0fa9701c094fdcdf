"""The accuracy of the `nuclei` example on a folder that holds images/ and, under the same names, labels/."""

import argparse
from pathlib import Path

import numpy as np

from morphloom import nodes as mm
from morphloom import workflows

from . import harness


def matches(found: np.ndarray, truth: np.ndarray) -> int:
    """How many pairs of objects share more than half of their union. No object can be in two such pairs."""
    both = (found > 0) & (truth > 0)
    (ours, theirs), shared = np.unique([found[both], truth[both]], axis=1, return_counts=True)
    return int((3 * shared > np.bincount(found.ravel())[ours] + np.bincount(truth.ravel())[theirs]).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    counts = []
    for path in sorted(folder.glob("images/*.png")):
        found, truth = workflows.run("nuclei", image=path)["labels"], mm.relabel(folder / "labels" / path.name)
        counts.append((matches(np.asarray(found), np.asarray(truth)), found.max(), truth.max()))
    if not counts:
        parser.error(f"{folder / 'images'} holds no PNG file")
    matched, found, true = np.sum(counts, axis=0)
    scores = (f"{score:.3f}" for score in (matched / found, matched / true, 2 * matched / (found + true)))
    headings = "images", "labelled", "found", "matched", "precision", "recall", "F1"
    harness.print_table(headings, [(len(counts), true, found, matched, *scores)])


if __name__ == "__main__":
    main()
