"""A graph as a module with one function for it, and one for each subgraph of the user's own."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ...errors import MorphloomError
from ...model.catalog import Catalog
from ...model.graph import Graph
from ...model.plan import Plan, Step
from . import code
from .block import Block, Function, becomes_function
from .loop_statements import write_loop

MAX_SCRIPT_LINES = 50_000


def python_script(graph: Graph, catalog: Catalog) -> str:
    """Source with a function `run` that takes the graph's Inputs and returns its Outputs in a dict."""
    plan = catalog.plan(graph)
    for problem in plan.problems(needed_only=True):
        raise problem
    if not plan.outputs:
        raise MorphloomError("The workflow has no Output node, so a script would return nothing.")
    script = _Script(catalog, plan)
    try:
        script.define(plan, "run")
        body = "\n\n\n".join(script.definitions)
        # Python is the judge of how deep its blocks may nest. The source is compiled to check that, and never run.
        compile(body, "script", "exec")
    except (SyntaxError, RecursionError) as error:
        raise MorphloomError(
            "The loops and branches nest deeper than Python allows. Group some into a subgraph."
        ) from error
    used = set(re.findall(r"\b(math|np)\.", re.sub(r'"""[\s\S]*?(?<!\\)"""|"(?:\\.|[^"\\])*"', "", body)))
    header = ["\n".join(code.docstring([graph.title or "A Morphloom workflow.", graph.help]))]
    header += ["import math"] * ("math" in used)
    imports = ["import numpy as np"] if "np" in used else []
    header.append("\n".join([*imports, "from morphloom import nodes as mm"]))
    return "\n\n".join(header) + f"\n\n\n{body}\n"


class _Script:
    def __init__(self, catalog: Catalog, root: Plan) -> None:
        self.catalog = catalog
        self.definitions: list[str] = []
        self._functions: dict[str, Function] = {}
        self._lines = 0
        # No variable may hide a function, so the functions are named first.
        self._names = code.Names({*code.RESERVED, *root.inputs})
        self._function_names: dict[str, str] = {}
        self._name_functions(root)

    def write_loop(self, block: Block, step: Step) -> Mapping[str, str]:
        return write_loop(block, step)

    def _name_functions(self, plan: Plan) -> None:
        for step in plan.order:
            if step.inner and (step.node.body or becomes_function(step)):
                if becomes_function(step) and step.inner.fingerprint not in self._function_names:
                    title = step.inner.graph.title or (step.node.title or step.id)
                    self._function_names[step.inner.fingerprint] = self._names.fresh(title.lower())
                self._name_functions(step.inner)

    def count_line(self) -> None:
        self._lines += 1
        if self._lines > MAX_SCRIPT_LINES:
            raise MorphloomError(f"The script would be over {MAX_SCRIPT_LINES:,} lines long.")

    def function(self, plan: Plan) -> Function:
        if plan.fingerprint not in self._functions:
            self._functions[plan.fingerprint] = self.define(plan, self._function_names[plan.fingerprint])
        return self._functions[plan.fingerprint]

    def define(self, plan: Plan, name: str) -> Function:
        names = code.Names({*code.RESERVED, *self._function_names.values()})
        parameters = {port: names.fresh(port) for port in plan.inputs}
        block = Block(self, plan, names, optional=parameters)
        signature, has_default = [], False
        for port, parameter in parameters.items():
            default = block.default_in_signature(port)
            if default is None and has_default and "*" not in signature:
                signature.append("*")
            has_default = has_default or default is not None
            signature.append(parameter if default is None else f"{parameter}={default}")
        results = block.outputs(list(plan.outputs))
        returned = ", ".join(f"{code.string(port)}: {value}" for port, value in results.items())
        is_bare = name != "run" and len(results) == 1
        block.write(f"return {next(iter(results.values()))}" if is_bare else f"return {{{returned}}}")

        described = [f"{parameters[n]}: {port.help}" for n, port in plan.inputs.items() if port.help]
        summary = plan.graph.help if name != "run" else f"Return {', '.join(plan.outputs)} in a dict."
        help = code.docstring([summary, "\n".join(described)])
        rows = code.wrapped(f"def {name}({', '.join(signature)}):")
        rows += [f"    {line}".rstrip() for line in help]
        rows += [row for line in block.lines for row in code.wrapped(f"    {line}")]
        self.definitions.append("\n".join(rows))
        return Function(name, parameters, is_bare)
