"""A formula together with values for its names, which help to tell images from elements."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import MorphloomError, did_you_mean
from ...kernel.elements.element import Element
from ...kernel.elements.pattern import Pattern
from ...model.catalog import Catalog
from ...model.conversion import SAMPLE_PREFIX
from ...model.graph import Graph
from ...values.image import Image
from .building import formula_graph
from .kinds import SUBJECT

_LARGEST_TYPED = 81
_MATRIX_SUFFIXES = (".txt", ".csv", ".tsv")


def graph_for_values(text: str, values: Mapping[str, Any], catalog: Catalog) -> Graph:
    """The graph of a formula, read in the light of the values given for some of its names."""
    shapes = [np.shape(value) for value in values.values() if isinstance(value, np.ndarray | Image)]
    subject = np.shape(values[SUBJECT]) if isinstance(values.get(SUBJECT), np.ndarray | Image) else None
    shape = subject or max(shapes, key=np.prod, default=None)
    families = {name: family for name, value in values.items() if (family := _family(value, shape))}
    return formula_graph(text, catalog, families)


def check_names(graph: Graph, values: Mapping[str, Any]) -> None:
    known = graph.ports("input")
    for name in values:
        if name not in known:
            raise MorphloomError(f"The formula has no free name '{name}'.{did_you_mean(name, known)}")


def names_image_file(value: Any) -> bool:
    if not isinstance(value, str | os.PathLike):
        return False
    text = os.fsdecode(value)
    suffix = os.path.splitext(text)[1].lower()  # noqa: PTH122 - the text need not be a path
    if text.startswith(SAMPLE_PREFIX) or (os.path.isdir(text) and any(map(str.isalpha, text))):  # noqa: PTH112
        return True
    return suffix[1:2].isalpha() and suffix[1:].isalnum() and suffix not in _MATRIX_SUFFIXES


def _family(value: Any, image_shape: tuple[int, ...] | None) -> str | None:
    """None where the value does not tell: "1" may be a number or an element."""
    if isinstance(value, Image) or names_image_file(value):
        return "image"
    if isinstance(value, np.ndarray):
        could_be_either = value.size <= _LARGEST_TYPED and np.isin(value, (0, 1)).all()
        return "element" if value.shape != image_shape else None if could_be_either else "image"
    if isinstance(value, Element | Pattern):
        return type(value).__name__.lower()
    if isinstance(value, int | float | np.number):
        return None if isinstance(value, bool) else "number"
    if isinstance(value, str | os.PathLike) and not str(value).strip().lstrip("-").replace(".", "", 1).isdigit():
        return "element"
    return None
