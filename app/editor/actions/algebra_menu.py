"""The graph as a formula, as its dual, as a basis and as Python. The algebra is imported when it is first used."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QApplication

from ....engine.edits.nodes import fresh_name
from ....engine.edits.subgraphs import ungroup
from ....engine.errors import MorphloomError
from ....engine.files.atomic import write_atomically
from ....engine.model.graph import Graph, Node, Wire
from ..look.thumbnails import counted
from ..session.document import Document

if TYPE_CHECKING:
    from ....engine.running.evaluation import Call
    from ..shell.window import EditorWindow


def chosen_nodes(document: Document) -> Collection[str]:
    """The selection, or the whole graph in view if the selection does no work."""
    from ....engine.algebra.selection import does_work

    works = any(does_work(document.plan.steps[id]) for id in document.selection)
    return document.selection if works else document.graph.nodes


class AlgebraActions:
    def __init__(self, window: EditorWindow) -> None:
        self._window = window
        self._document = document = window.document
        action = partial(window.add_action, "Node/Al&gebra")

        def selected() -> object:
            return document.selection

        def formula_selected() -> object:
            return (step := document.step) and step.node.type == "formula"

        action("Copy as &Formula", partial(self._copy, latex=False), "Ctrl+Shift+C", enabled=selected)
        action("Copy as &LaTeX", partial(self._copy, latex=True), enabled=selected)
        action("&Expand Formula", self._expand_formula, enabled=formula_selected)
        action("Make &Dual", self._make_dual, "Ctrl+Shift+D", enabled=selected)
        action("Expand &Basis", self._expand_basis, enabled=selected)
        window.add_action("File/&Export", "Workflow as &Python…", self._export, enabled=lambda: document.root.nodes)

    def _copy(self, *, latex: bool) -> None:
        from ....engine.algebra.formula.writing import write_formula
        from ....engine.algebra.selection import select

        document = self._document
        written = write_formula(
            select(document.graph, chosen_nodes(document), document.catalog).graph, document.catalog
        )
        QApplication.clipboard().setText(written.latex if latex else written.text)
        self._window.notify(f"Copied {'as LaTeX: ' * latex}{written.text[:120]}")

    def _expand_formula(self) -> None:
        document = self._document
        if step := document.step:
            if step.inner is None:
                raise MorphloomError(step.problem)
            self._window.put("Expand Formula", *ungroup(document.graph, step.id, document.catalog))

    def _make_dual(self) -> None:
        from ....engine.algebra.dual import make_dual

        document = self._document
        self._window.put("Make Dual", *make_dual(document.graph, chosen_nodes(document), document.catalog))

    def _expand_basis(self) -> None:
        from ....engine.algebra.laws.basis import basis, basis_graph
        from ....engine.algebra.laws.operator import selected_operator
        from ....engine.algebra.selection import select

        document, window = self._document, self._window
        selection, path = select(document.graph, chosen_nodes(document), document.catalog), document.path

        def find(call: Call) -> tuple[Graph, Wire, int]:
            operator = selected_operator(selection, call)
            patterns = basis(operator)
            return basis_graph(patterns, document.catalog), selection.sources[operator.subject], len(patterns)

        def add(found: tuple[Graph, Wire, int]) -> None:
            body, source, count = found
            wires = {"image": (source,)} if document.path == path and source.node in document.graph.nodes else {}
            node = Node("subgraph", {}, wires, body, f"Basis of {counted(count, 'pattern')}")
            window.insert(Graph({fresh_name("basis", document.graph.nodes): node}), "Expand Basis")
            window.notify("The basis equals the selection away from the image's edge. Look inside for its patterns.")

        window.runner.submit(find, lambda found: window.attempt(lambda: add(found)), self._failed, key="basis")

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, MorphloomError):
            raise error
        self._window.complain(str(error))

    def _export(self) -> None:
        from ....engine.algebra.export.script import python_script

        document = self._document
        script = python_script(document.root, document.catalog)
        if path := self._window.choose_file("Export as Python", "Python (*.py)", save_as=f"{document.name}.py"):
            if path.suffix.lower() == ".loom":
                raise MorphloomError(f"{path.name} names a workflow. Give the script a name that ends in .py.")
            write_atomically(path, script.encode())
            self._window.notify(f"Exported {path.name}.")
