"""What the commands that take a formula share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...engine.algebra.formula.binding import check_names, names_image_file
from ...engine.algebra.formula.syntax import FormulaError
from ...engine.errors import MorphloomError
from ...engine.files.images.members import holds_files
from ...engine.kernel.elements.element import Element
from ...engine.model.conversion import convert
from ...engine.model.graph import Graph
from ...engine.model.ports import Type
from ...nodes.registry import catalog
from .terminal import read_settings


@contextmanager
def pointing_at_mistakes() -> Iterator[None]:
    """Show a mistake in a formula over a caret."""
    try:
        yield
    except FormulaError as error:
        raise MorphloomError(f"{error}\n{error.pointer()}") from error


def formula_settings(graph: Graph, pairs: Mapping[str, str]) -> dict[str, Any]:
    """Values for a formula's names. A picture given for an element is that element, with its origin in the middle."""
    check_names(graph, pairs)
    ports = catalog.plan(graph).inputs
    drawn = {
        name: text for name, text in pairs.items() if ports[name].type.name == "element" and names_image_file(text)
    }
    settings = read_settings(ports, {name: text for name, text in pairs.items() if name not in drawn})
    for path in (value for value in settings.values() if isinstance(value, Path)):
        if not holds_files(path):
            raise MorphloomError(f"{path}: there is no such file.")
    for name, text in drawn.items():
        try:
            settings[name] = Element(convert(Type("binary"), Path(text).expanduser()).array)
        except MorphloomError as error:
            raise MorphloomError(f"'{name}' is an element in this formula, drawn in {text}. {error}") from error
    return settings
