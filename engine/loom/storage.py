"""Loading a workflow from disk, and saving it there."""

import os
import weakref
from pathlib import Path

from ..errors import MorphloomError
from ..files.atomic import write_atomically
from ..files.text import MAX_TEXT_BYTES, decode, read_bytes
from ..model.catalog import Catalog
from ..model.graph import Graph
from .limits import check_size, check_value_count
from .reading import loads
from .writing import dumps, has_path

# The folder and the bytes that each living graph was loaded from, by the graph's `id`.
_sources: dict[int, tuple[Path, bytes]] = {}


def load(path: Path, catalog: Catalog) -> Graph:
    """Read a workflow. Unknown nodes and wrong wires load, and are problems of its plan."""
    folder = Path(os.path.abspath(path)).parent  # noqa: PTH100 - `resolve` would follow links
    try:
        data = read_bytes(path)
        graph = loads(decode(data), catalog, folder)
    except MorphloomError as error:
        raise MorphloomError(f"{path}: {error}") from error
    _sources[id(graph)] = folder, data
    weakref.finalize(graph, _sources.pop, id(graph))
    return graph


def save(graph: Graph, path: Path) -> None:
    """Write a workflow atomically. One that was loaded and not edited keeps its very bytes."""
    folder = Path(os.path.abspath(path)).parent  # noqa: PTH100
    home, data = _sources.get(id(graph), (None, b""))
    names_files = any(has_path(node.values) for _, node in graph.walk())
    if home is None or (home != folder and names_files):
        text = dumps(graph, folder)
        data = text.encode("utf-8", "backslashreplace")
        # What could not be opened again must not replace what can.
        check_size(graph)
        check_value_count(text)
        if len(data) > MAX_TEXT_BYTES:
            raise MorphloomError(f"{path}: the workflow is over the limit of {MAX_TEXT_BYTES // 2**20} MiB.")
    write_atomically(path.resolve(), data)
