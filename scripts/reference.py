"""Write docs/operators.md from the built-in nodes.

Run `python scripts/reference.py` after changing a node. With `--check` it only fails if the page is stale.
"""

import argparse
import json
import re
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from morphloom.engine.model.node_type import NodeType
from morphloom.engine.model.ports import Port
from morphloom.engine.values.kinds import to_literal
from morphloom.nodes.registry import catalog

PAGE = Path(__file__).resolve().parents[1] / "docs" / "operators.md"
_LONGEST_DEFAULT = 70
_INTRODUCTION = """\
# Operators

Every built-in node, in the palette's order. `python scripts/reference.py` writes this page from the nodes' own help.

The name after each title is the node's type in a `.loom` file and, except for Input, Output and the structure of
loops and branches, its function in `morphloom.nodes`. The examples assume `from morphloom import nodes as mm` and
`import numpy as np`. [Conventions](conventions.md) explains the coordinates, borders and symbols.

A **subgraph** can be opened in the editor, down to its simplest nodes. One with a **shortcut** runs by a faster
algorithm with the same result, unless it is inside `with mm.literal():` or run with `--literal`.
"""


def _escaped(text: str) -> str:
    """Prose that Markdown leaves as it is. Code spans stay code."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    return "".join(
        part if part.startswith("`") else re.sub(r"([*~<]|_(?!\w)|(?<!\w)_)", r"\\\1", part) for part in parts
    )


def _anchor(heading: str) -> str:
    return "#" + re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _heading(kind: NodeType) -> str:
    return f"{kind.title} (`{kind.id}`)"


def _literal(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(to_literal(value), ensure_ascii=False).strip('"')
    return "" if not text else f"`{text}`" if len(text) <= _LONGEST_DEFAULT else "built in"


def _default(port: Port) -> str:
    if port.required:
        return "required"
    return "optional" if port.wired_default or port.default is None else _literal(port.default)


def _type(port: Port) -> str:
    kind = port.type.item or port.type
    low, high = kind.range.minimum, kind.range.maximum
    limits = [f"{word} {bound:,}" for word, bound in (("from", low), ("up to", high)) if bound is not None]
    choices = ": " + ", ".join(f"`{choice}`" for choice in kind.choices) if kind.choices else ""
    if kind.name == "channel":
        choices = "'s name or number"
    return " ".join([str(port.type), *limits]) + choices + (", any number of them" if port.many else "")


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _entry(kind: NodeType) -> Iterator[str]:
    yield f"### {_heading(kind)}"
    for paragraph in kind.help.strip().split("\n\n"):
        yield f"```pycon\n{paragraph}\n```" if paragraph.startswith(">>>") else _escaped(paragraph)
    if kind.inputs:
        rows = [_row(f"`{p.name}`", _type(p), _default(p), _escaped(p.help)) for p in kind.inputs.values()]
        yield "\n".join([_row("input", "type", "default", "meaning"), _row(*["---"] * 4), *rows])
    facts = []
    if kind.outputs:
        facts.append("Gives " + ", ".join(f"`{port.name}` ({port.type})" for port in kind.outputs.values()) + ".")
    if kind.graph is not None:
        facts.append("A subgraph with a shortcut." if kind.native else "A subgraph.")
    if kind.aliases:
        facts.append(f"Also found as: {_escaped(', '.join(kind.aliases))}.")
    if facts:
        yield " ".join(facts)


def page() -> str:
    # The user's own toolbox and plug-ins are no part of the manual.
    catalog.extensions.clear()
    kinds = list(catalog)
    if catalog.problems:
        sys.exit("\n".join(catalog.problems))
    families = {family: list(members) for family, members in groupby(kinds, lambda kind: kind.family)}
    contents = [_row("family", "nodes"), _row("---", "---")]
    blocks = []
    for family, members in families.items():
        links = ", ".join(f"[{kind.title}]({_anchor(_heading(kind))})" for kind in members)
        contents.append(_row(f"[{family}]({_anchor(family)})", links))
        blocks += [f"## {family}", *(block for kind in members for block in _entry(kind))]
    return "\n\n".join([_INTRODUCTION.strip(), "\n".join(contents), *blocks]) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the page is stale, and write nothing")
    parser.add_argument("--page", type=Path, default=PAGE, help="the file to write or check")
    options = parser.parse_args()
    text = page()
    if not options.check:
        options.page.write_text(text, "utf-8", newline="\n")
    elif not options.page.is_file() or options.page.read_text("utf-8") != text:
        sys.exit(f"{options.page} is stale. Run: python scripts/reference.py")


if __name__ == "__main__":
    main()
