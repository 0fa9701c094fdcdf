import pytest

from morphloom.app.editor.actions.adding import node_entries
from morphloom.app.editor.widgets.finding import matches
from morphloom.app.other_programs import commands
from morphloom.nodes.registry import catalog


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ("erosion", "erode"),
        ("OPEN", "opening"),
        ("rec dil", "reconstruct_by_dilation"),
        ("reconstruct_by_dilation", "reconstruct_by_dilation"),
        ("foreach", "for_each"),
        ("treshold", "threshold"),
        ("rgb", "channel"),
        ("roi", "draw_regions"),
        ("projection", "project"),
        ("delete object", "edit_objects"),
        ("Analyze Particles...", "measure_objects"),
        ("analyze part", "measure_objects"),
        ("identify primary", "find_objects"),
        ("identifysec", "grow_objects"),
        ("tertiary objects", "subtract_objects"),
    ],
)
def test_the_likeliest_node_comes_first(typed, first):
    assert matches(node_entries(catalog), typed)[0].value == first


def test_a_command_of_another_program_finds_its_nodes():
    entries = node_entries(catalog)
    for command in commands():
        found = [entry.value for entry in matches(entries, command.name)]
        assert command.nodes[0] in found[:2] and set(command.nodes) <= set(found), command


def test_every_node_is_first_for_its_own_title():
    entries = node_entries(catalog)
    assert [e.title for e in entries if matches(entries, e.title)[0] is not e] == []
