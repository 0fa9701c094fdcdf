from dataclasses import replace

from PySide6.QtWidgets import QTreeWidgetItemIterator

from morphloom.app.editor.actions.adding import node_entries
from morphloom.app.editor.widgets.finding import node_entry
from morphloom.app.editor.widgets.tasks import NAMED, TASKS, place_of
from morphloom.engine.model.catalog import FAMILY_ORDER
from morphloom.nodes.registry import USER_FAMILY, catalog
from support.editor import wait_until
from support.panels import Looker


def listed(palette):
    """Each node's title, with the headings above it."""
    found = []
    for place in QTreeWidgetItemIterator(palette.tree):
        if not (item := place.value()).childCount():
            title, headings = item.text(0), ()
            while item := item.parent():
                headings = (item.text(0), *headings)
            found.append((title, headings))
    return found


def test_both_views_hold_every_node_once_and_the_choice_is_kept(user, new_user):
    palette, titles = user.window.node_palette, sorted(kind.title for kind in catalog)
    wait_until(palette.tree.topLevelItemCount)
    by_task = listed(palette)
    assert tuple(dict.fromkeys(headings[0] for _, headings in by_task)) == TASKS
    Looker(user).tab(palette.views, "By level")
    by_level = listed(palette)
    assert sorted(title for title, _ in by_task) == titles == sorted(title for title, _ in by_level)
    assert (dict(by_task)["Opening"], dict(by_level)["Opening"]) == (("Filter",), ("Level 1",))
    assert new_user().window.node_palette.views.currentIndex() == 1


def test_a_new_node_goes_by_its_family(user):
    def new(family):
        return replace(catalog["erode"], id=f"new_{family}", title=f"New {family}", family=family)

    assert NAMED.keys() <= set(catalog.ids())
    assert [family for family in FAMILY_ORDER if place_of(new(family)).task not in TASKS] == [USER_FAMILY]
    palette = user.window.node_palette
    palette.offer([*(node_entry(new(family)) for family in ("Labels", "Our lab")), *node_entries(catalog)])
    assert dict(listed(palette))["New Labels"] == ("Objects",)
    assert listed(palette)[-1] == ("New Our lab", ("Our lab",))
