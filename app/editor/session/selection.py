"""The nodes that the algebra's commands and the laws panel work on."""

from collections.abc import Collection

from .document import Document


def chosen_nodes(document: Document) -> Collection[str]:
    """The selection, or the whole graph in view if the selection does no work."""
    from ....engine.algebra.selection import does_work

    works = any(does_work(document.plan.steps[id]) for id in document.selection)
    return document.selection if works else document.graph.nodes
