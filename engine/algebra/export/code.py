"""Names, literals and expressions as Python source. Users' text only ever becomes a string literal or a plain name."""

import ast
import keyword
import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...edits.nodes import fresh_name
from ...kernel.elements.element import Element
from ...model.catalog import Catalog
from ...model.conversion import SAMPLE_PREFIX, convert, expressions_in
from ...model.ports import Type
from ...values.expressions import CONSTANTS, FUNCTIONS, parse_expression
from ...values.literals import element_text, matrix_text, shape_call

LINE_WIDTH = 110
KEYWORDS = {"__debug__", *keyword.kwlist}
RESERVED = {
    *("mm", "np", "math", "run", "abs", "all", "any", "bool", "enumerate", "getattr", "len", "map", "max", "min"),
    *("isinstance", "range", "round", "RuntimeError", "_", *KEYWORDS),
}
Lookup = Callable[[str], str]
"""The code for a parameter of the graph."""


class Names:
    """Hands out variable names, each once."""

    def __init__(self, taken: set[str]) -> None:
        self.taken = set(taken)

    def fresh(self, wanted: str) -> str:
        letters = (c if f"a{c}".isidentifier() else "_" for c in unicodedata.normalize("NFKC", wanted))
        name = "".join(letters)
        if not name.isidentifier() or name in RESERVED or name.startswith("__"):
            name = name.strip("_") or "value"
            name = f"{name}_" if name.isidentifier() else f"value_{name}"
        if name in self.taken:
            name = fresh_name(name, self.taken | RESERVED)
        if not name.isidentifier() or unicodedata.normalize("NFKC", name) != name:
            name = fresh_name("value", self.taken)
        self.taken.add(name)
        return name


def string(text: str) -> str:
    body = "".join(c if c.isprintable() and c not in '"\\' else '\\"' if c == '"' else ascii(c)[1:-1] for c in text)
    return f'"{body}"'


def docstring(paragraphs: list[str]) -> list[str]:
    """The lines of a docstring, or none for no text."""
    from textwrap import wrap

    lines = []
    for paragraph in filter(None, map(str.strip, paragraphs)):
        rows = [string(" ".join(row.split()))[1:-1] for row in paragraph.split("\n")]
        lines += ["", *(line for row in rows for line in wrap(row, LINE_WIDTH - 10, break_long_words=False) or [""])]
    if len(lines) <= 2:
        return [f'"""{line}"""' for line in lines[1:]]
    return [f'"""{lines[1]}', *lines[2:], '"""']


def plain(value: Any) -> str:
    """A JSON value."""
    if isinstance(value, str | Path):
        return string(str(value))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(plain, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{plain(key)}: {plain(item)}" for key, item in value.items()) + "}"
    if isinstance(value, float) and math.isinf(value):
        return "math.inf" if value > 0 else "-math.inf"
    return repr(value) if isinstance(value, int | float) else "None"


def expression(text: str, lookup: Lookup) -> str:
    """An arithmetic expression, which its parser has already limited to numbers, names and a few functions."""

    class Translator(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            word = node.id.lower()
            code = "math.pi" if word == "pi" else plain(CONSTANTS[word]) if word in CONSTANTS else lookup(node.id)
            return ast.parse(code, mode="eval").body

        def visit_Call(self, node: ast.Call) -> ast.expr:
            name = ast.unparse(node.func)
            function = ast.Name(f"math.{name}" if FUNCTIONS[name] is getattr(math, name, None) else name)
            return ast.Call(function, [self.visit(argument) for argument in node.args], [])

        def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
            is_flag = all(isinstance(value, ast.Compare | ast.BoolOp) for value in node.values)
            self.generic_visit(node)
            return node if is_flag else ast.Call(ast.Name("bool"), [node], [])

    return ast.unparse(Translator().visit(ast.parse(parse_expression(text).source, mode="eval").body))


def value(literal: Any, kind: Type, lookup: Lookup, catalog: Catalog) -> str:
    """Code for the value that a port of this type makes of a literal."""
    if kind.name == "table" and isinstance(literal, str | Path):
        return f"mm.read_table({plain(literal)})"
    if literal is None or kind.name in ("any", "table", "path", "edits", "regions"):
        return plain(literal)
    if kind.item:
        if isinstance(literal, str) and (found := expressions_in(kind, literal)) and kind.item.family == "number":
            literal = [each.source for each in found]
        elif isinstance(literal, str) and kind.item.family in ("text", "flag", "any", "number"):
            literal = convert(kind, literal)
        items = literal if isinstance(literal, list | tuple) else [literal]
        return f"[{', '.join(value(item, kind.item, lookup, catalog) for item in items)}]"
    if kind.family == "image":
        if isinstance(literal, str) and literal.startswith(SAMPLE_PREFIX):
            return f"mm.sample_image({string(literal.removeprefix(SAMPLE_PREFIX))})"
        if isinstance(literal, str | Path):
            return f"mm.read_image({plain(literal)}{', labels=True' * (kind.name == 'labels')})"
        return f"mm.paint({plain(literal)})"
    if kind.name == "element":
        if isinstance(literal, str) and (shape := shape_call(literal)) and shape[0] in catalog:
            return f"mm.{shape[0]}({expression(shape[1].source, lookup)[1:-1].rstrip(',')})"
        return f"mm.read_element({plain(literal)})" if isinstance(literal, Path) else _element(convert(kind, literal))
    if kind.name == "pattern":
        return f"mm.pattern({string(str(convert(kind, literal)))})"
    if any(found.names for found in expressions_in(kind, literal)):
        try:
            code = expression(literal, lookup)
        except KeyError:  # no such parameter
            if not kind.takes_names:
                raise
            return string(literal)
        return f"round({code})" if kind.name == "integer" and re.search(r"(?<!/)/(?!/)|\.", code) else code
    return plain(convert(kind, literal))


def _element(element: Element) -> str:
    if element.hexagonal:
        return f"mm.element({string(element_text(element).strip())})"
    centred = element.origin == tuple(side // 2 for side in element.matrix.shape)
    origin = "" if centred else f", origin={plain(element.origin)}"
    cells = element.matrix if element.heights is None else element.heights
    one_plane = cells.ndim == 3 and len(cells) == 1  # as text it would read back as 2-D
    matrix = plain(cells.astype(float).tolist()) if one_plane else string(matrix_text(cells))
    return f"mm.{'element' if element.heights is None else 'weighted_element'}({matrix}{origin})"


def wrapped(line: str) -> list[str]:
    """A long call or dict with one argument to a line."""
    indent = line[: len(line) - len(line.lstrip())]
    pieces = list(re.finditer(r'"(?:\\.|[^"\\])*"|[][(){},]', line))
    if len(line) <= LINE_WIDTH or not re.search(r"[)}]:?$", line) or not pieces:
        return [line]
    depth, cuts = 0, []
    for piece in reversed(pieces):
        depth += (piece[0] in (")", "]", "}")) - (piece[0] in ("(", "[", "{"))
        if depth == 0 or (depth == 1 and piece[0] == ","):
            cuts.append(piece.end())
        if depth == 0:
            break
    starts, end = cuts[::-1], pieces[-1].start()
    parts = [line[a:b].strip().rstrip(",") for a, b in zip(starts, [*starts[1:], end], strict=True)]
    if len(parts) < 2:
        return [line]
    return [line[: starts[0]], *(f"{indent}    {part}," for part in parts), indent + line[end:]]
