"""Make the gallery's picture of each example, or of those named: `python scripts/gallery.py [NAME…]`."""

import os
import sys

from PySide6.QtGui import QGuiApplication

from morphloom.app.editor.look.covers import cover, stored_cover
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.nodes.registry import catalog
from morphloom.workflows.workflow import example_files, graph_of

# The nodes before and after, where the first image and the first Output say too little.
NODES = {
    "adaptive_erosion": ("land", "adaptive"),
    "cells": ("body_stain", "shown"),
    "circuit_board": ("image", "parts"),
    "elongated_shapes": ("image", "long"),
    "foci": ("foci_stain", "shown"),
    "fundus_spots": ("green", "dark"),
    "noise_filters_compared": ("noisy", "sequential"),
    "pores": ("image", "balls"),
    "salt_and_pepper": ("noisy", "median"),
    "signal_umbra": ("umbra", "opened_umbra"),
    "zones_of_influence": ("image", "overview"),
}


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QGuiApplication([])
    compile_policy.avoid_compiling()
    for name in sys.argv[1:] or example_files():
        path = stored_cover(name)
        path.parent.mkdir(exist_ok=True)
        if not cover(graph_of(name), catalog, NODES.get(name)).save(str(path), quality=85):
            sys.exit(f"{path} cannot be written.")
    for path in stored_cover("any").parent.iterdir():
        if path.stem not in example_files():
            path.unlink()
    application.shutdown()


if __name__ == "__main__":
    main()
