"""The Formula node, and the optimiser."""

from collections import namedtuple
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from inspect import cleandoc
from typing import Any

from ..engine.errors import MorphloomError
from ..engine.model.calling import call_with_arrays
from ..engine.model.catalog import Catalog
from ..engine.model.graph import Graph, Node
from ..engine.model.node_function import convert_port
from ..engine.model.node_type import NodeType
from ..engine.model.plan import Plan
from ..engine.model.ports import Port, Type
from ..engine.running.evaluation import Evaluator, Rewrite

_TEXT = Port("formula", Type("text"), "(X ⊖ B) ⊕ B", "Each free name in it becomes a port.", fixed=True)


def _expand(node: Node, catalog: Catalog) -> Graph:
    """The graph that a Formula node's text spells."""
    return _graph_of(convert_port(_TEXT, node.values.get(_TEXT.name, _TEXT.default)), catalog)


@lru_cache(maxsize=256)
def _graph_of(text: str, catalog: Catalog) -> Graph:
    from ..engine.algebra.formula.building import formula_graph

    graph = formula_graph(text, catalog)
    if _TEXT.name in graph.ports("input"):
        raise MorphloomError(f"'{_TEXT.name}' is this node's own setting. Use another name in the formula.")
    # As on every other node, an element that is neither wired nor set is the 3×3 square.
    squared = {
        id: replace(inner, values={**inner.values, "default": "square(3)"})
        for id, inner in graph.nodes.items()
        if inner.type == "input" and inner.values.get("kind") == "element"
    }
    return replace(graph, nodes={**graph.nodes, **squared})


FORMULA = NodeType(
    "formula",
    "Formula",
    "Algebra",
    cleandoc("""An operator written as a formula. Each free name becomes a port.

    Write it over the image X, as in `(X ⊖ B) ⊕ B` or `(X - B) + B`, or as a phrase of operators, as in `δ_B ε_B` or
    `delta_B eps_B`. `&&` is the infimum, `||` the supremum, `^` the symmetric difference, `!X` the complement and `~B`
    the reflection. Any node can be called: `opening(X, disk(3))`.

    `X - N` erodes, unless N is used as an image elsewhere or is named like one: Y, Z, M, f, g, mask, marker. To be
    sure, write `X (-) N` for the erosion and `X \\ N` for the difference.

    >>> mm.formula("(X - B) + B", X=np.array([[0, 1, 0, 1, 1, 0]], np.uint8), B="1 1").tolist()
    [[0, 0, 0, 1, 1, 0]]
    """),
    ("expression", "morphological language", "phrase", "equation"),
    {_TEXT.name: _TEXT},
    expand=_expand,
)


def formula(text: str, /, **values: Any) -> Any:
    """Work out a formula, with a value for each of its free names. Several results come as a named tuple.

    >>> mm.formula("X - (X - B)", X=np.array([[0, 1, 1, 1, 0]], np.uint8), B=mm.square(3)).tolist()
    [[0, 1, 0, 1, 0]]
    """
    from ..engine.algebra.formula.binding import check_names, graph_for_values
    from .registry import catalog

    if not isinstance(text, str):  # pyright: ignore[reportUnnecessaryIsInstance]
        raise MorphloomError('The formula comes first, as text: formula("X - B", X=image, B=element).')
    graph = graph_for_values(text, values, catalog)
    check_names(graph, values)
    ports = catalog.plan(graph).inputs
    for name, port in ports.items():
        if name not in values:
            raise MorphloomError(f"The formula needs {port.type.noun} for '{name}'. Pass it as {name}=….")
    outputs = call_with_arrays(ports, values, lambda given: Evaluator(catalog).run(graph, given))
    results = list(outputs.values())
    return results[0] if len(results) == 1 else namedtuple("Outputs", list(outputs), rename=True)(*results)


def _optimise(plan: Plan) -> Mapping[str, Rewrite]:
    from ..engine.algebra.optimiser.rules import optimise

    return optimise(plan)


FUNCTIONS = [formula]
OPTIMISER = _optimise
