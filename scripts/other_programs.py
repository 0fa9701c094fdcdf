"""Write docs/other-programs.md from the names that the search knows: `python scripts/other_programs.py`."""

from itertools import groupby
from pathlib import Path

from morphloom.app.other_programs import commands
from morphloom.nodes.registry import catalog

PAGE = Path(__file__).resolve().parents[1] / "docs" / "other-programs.md"
_INTRODUCTION = """\
# Coming from Fiji, MorphoLibJ or CellProfiler

Type the name that you know into the palette's search, or after `morphloom nodes`. The nodes below do the same job, but
not always by the same algorithm or with the same defaults, so compare the numbers before you change over.
[Operators](operators.md) defines each. `python scripts/other_programs.py` writes this page.
"""


def page() -> str:
    lines = [_INTRODUCTION]
    for program, members in groupby(commands(), lambda command: command.program):
        lines += [f"## {program}", "", "| command | nodes | note |", "| --- | --- | --- |"]
        for command in members:
            titles = ", ".join(catalog[id].title for id in command.nodes)
            lines.append(f"| {command.name} | {titles} | {command.remark} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
