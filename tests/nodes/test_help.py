"""The help of every built-in node."""

import doctest
from pathlib import Path

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.nodes.registry import catalog

IDS = catalog.ids(extended=False)


@pytest.mark.parametrize("id", IDS)
def test_the_example_in_the_help_gives_what_it_says(id, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kind = catalog[id]
    assert kind.summary
    examples = doctest.DocTestParser().get_doctest(kind.help, {"mm": mm, "np": np}, id, None, 0)
    report = []
    with compile_policy.forcing(False):
        outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples, out=report.append)
    assert not outcome.failed, "".join(report)


@pytest.mark.parametrize("id", [id for id in IDS if catalog[id].family.startswith("Level")])
def test_a_toolbox_operator_is_a_documented_subgraph(id):
    kind = catalog[id]
    summary, formula, example = kind.help.split("\n\n")
    assert summary.endswith(".")
    assert len(formula) > 40
    assert example.startswith(f">>> mm.{id}(")
    assert kind.aliases
    assert kind.graph.notes
    assert all(port.help for port in kind.inputs.values())


def test_every_routine_of_mmach_finds_a_node():
    routines = """vinf vsup vinv vsubm vthreshd vtoggle vdil vero vadil vaero vgradm vcdil vcero vopen vclose vsupgen
        vinfgen vthin vthick vcthin vcthick vndil vnero vncdil vncero vnopen vnclose vnocfilt vncofilt vnocofilt
        vncocfilt vnthin vnthick vncanon vncanond vcenterp vopenrec vclosrec vcenter vskelthin vskelthick
        vcskelthin vcskelthick vskel vlastero vbisset"""
    assert set(routines.split()) <= {alias for id in IDS for alias in catalog[id].aliases}


def test_the_examples_in_the_conventions():
    text = (Path(__file__).parents[2] / "docs" / "conventions.md").read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {"mm": mm, "np": np}, "conventions", None, 0)
    assert doctest.DocTestRunner().run(examples) == (0, 3)
