import pytest

from morphloom.app.editor.actions.adding import node_entries
from morphloom.app.editor.widgets.finding import matches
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
    ],
)
def test_the_likeliest_node_comes_first(typed, first):
    assert matches(node_entries(catalog), typed)[0].value == first


def test_every_node_is_first_for_its_own_title():
    entries = node_entries(catalog)
    assert [e.title for e in entries if matches(entries, e.title)[0] is not e] == []
