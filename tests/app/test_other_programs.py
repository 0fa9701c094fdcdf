import runpy
from pathlib import Path

from morphloom.app.cli.listing import nodes_command


def test_the_manual_lists_what_the_search_knows():
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "other_programs.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "Run: python scripts/other_programs.py"


def test_the_command_line_knows_the_names_too(capsys):
    nodes_command(["MeasureObjectSizeShape"])
    assert "measure_objects" in capsys.readouterr().out
