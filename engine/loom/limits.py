"""The limits on the size and the format of a workflow, which hold for reading and writing alike."""

from ..errors import MorphloomError
from ..model.catalog import MAX_NESTING
from ..model.graph import Graph

FORMAT = 1  # the newest that can be read, and the one that is written
MAX_NODES = 10_000
MAX_VALUES = 1_000_000


def check_size(graph: Graph) -> None:
    paths = [path for path, _ in graph.walk()]
    if len(paths) > MAX_NODES:
        raise MorphloomError(f"A workflow is limited to {MAX_NODES:,} nodes; this has {len(paths):,}.")
    if max(map(len, paths), default=0) > MAX_NESTING + 1:
        raise MorphloomError(f"Subgraphs and loops nest at most {MAX_NESTING} deep.")


def check_value_count(text: str) -> None:
    """Refuse the text of a workflow that holds too many values.

    They are counted in the text, since a list or a number costs tens of times more once it is parsed.
    """
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise MorphloomError(f"A workflow is limited to {MAX_VALUES:,} values.")
