"""The graph as a formula, as its dual, as a basis and as Python. The algebra is imported when it is first used."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QApplication

from ....engine.edits.nodes import fresh_name
from ....engine.edits.subgraphs import ungroup
from ....engine.errors import MorphloomError
from ....engine.files.atomic import write_atomically
from ....engine.model.graph import Graph, Node, Wire
from ..canvas.workspace import Workspace
from ..look.thumbnails import counted
from ..session.selection import chosen_nodes
from ..workbench import Workbench

if TYPE_CHECKING:
    from ....engine.running.evaluation import Call


class AlgebraActions:
    def __init__(self, workbench: Workbench, workspace: Workspace) -> None:
        self._workspace = workspace
        self._workbench = workbench
        self._document = document = workbench.document
        action = partial(workbench.add_action, "Node/Al&gebra")

        def selected() -> object:
            return document.selection

        def formula_selected() -> object:
            return (step := document.step) and step.node.type == "formula"

        action("Copy as &Formula", partial(self._copy, latex=False), "Ctrl+Shift+C", enabled=selected)
        action("Copy as &LaTeX", partial(self._copy, latex=True), enabled=selected)
        action("&Expand Formula", self._expand_formula, enabled=formula_selected)
        action("Make &Dual", self._make_dual, "Ctrl+Shift+D", enabled=selected)
        action("Expand &Basis", self._expand_basis, enabled=selected)
        workbench.add_action("File/&Export", "Workflow as &Python…", self._export, enabled=lambda: document.root.nodes)

    def _copy(self, *, latex: bool) -> None:
        from ....engine.algebra.formula.writing import write_formula
        from ....engine.algebra.selection import select

        document = self._document
        written = write_formula(
            select(document.graph, chosen_nodes(document), document.catalog).graph, document.catalog
        )
        QApplication.clipboard().setText(written.latex if latex else written.text)
        copied = "Copied as LaTeX:" if latex else "Copied"
        self._workbench.notify(f"{copied} {written.text[:120]}")

    def _expand_formula(self) -> None:
        document = self._document
        if step := document.step:
            if step.inner is None:
                raise MorphloomError(step.problem)
            self._workspace.put("Expand Formula", *ungroup(document.graph, step.id, document.catalog))

    def _make_dual(self) -> None:
        from ....engine.algebra.dual import make_dual

        document = self._document
        self._workspace.put("Make Dual", *make_dual(document.graph, chosen_nodes(document), document.catalog))

    def _expand_basis(self) -> None:
        from ....engine.algebra.laws.basis import basis, basis_graph
        from ....engine.algebra.laws.operator import selected_operator
        from ....engine.algebra.selection import select

        document, workbench, workspace = self._document, self._workbench, self._workspace
        selection, path = select(document.graph, chosen_nodes(document), document.catalog), document.path

        def find(call: Call) -> tuple[Graph, Wire, int]:
            operator = selected_operator(selection, call)
            patterns = basis(operator)
            return basis_graph(patterns, document.catalog), selection.sources[operator.subject], len(patterns)

        def add(found: tuple[Graph, Wire, int]) -> None:
            body, source, count = found
            wires = {"image": (source,)} if document.path == path and source.node in document.graph.nodes else {}
            node = Node("subgraph", {}, wires, body, f"Basis of {counted(count, 'pattern')}")
            workspace.insert(Graph({fresh_name("basis", document.graph.nodes): node}), "Expand Basis")
            workbench.notify("The basis equals the selection away from the image's edge. Look inside for its patterns.")

        workbench.runner.submit(find, lambda found: workbench.attempt(lambda: add(found)), self._failed, key="basis")

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, MorphloomError):
            raise error
        self._workbench.complain(str(error))

    def _export(self) -> None:
        from ....engine.algebra.export.script import python_script

        document = self._document
        script = python_script(document.root, document.catalog)
        if path := self._workbench.choose_file("Export as Python", "Python (*.py)", save_as=f"{document.name}.py"):
            if path.suffix.lower() == ".loom":
                raise MorphloomError(f"{path.name} names a workflow. Give the script a name that ends in .py.")
            write_atomically(path, script.encode())
            self._workbench.notify(f"Exported {path.name}.")
