"""docs/tutorial.md, step by step."""

from support.editor import wait_until


def test_the_tutorial_counts_24_coins(look, user, cli, tmp_path):
    def add(name, **settings):
        user.click(user.card(user.document.current))
        user.press("A")
        user.pick(name)
        look.settle()
        for port, text in settings.items():
            look.fill(look.editor(port).field, text)

    user.press("Ctrl+N", "Tab")
    wait_until(lambda: user.chooser)
    user.pick("input")
    look.settle()
    look.pick(look.editor("default").samples, "coins")
    add("white top", element="disk(40)")
    add("Threshold", low="60")
    add("Fill Holes")
    add("Opening", element="disk(5)")
    add("Label")
    add("Measure Objects")
    add("Output")
    look.fill(look.editor("name").field, "coins")
    assert len(look.pane.table.table) == 24

    user.press("Ctrl+0", "0")
    user.double_click(user.card("opening"))
    look.settle()
    user.select(next(id for id, node in user.document.graph.nodes.items() if node.type == "erode"))
    look.settle()
    look.hover(50, 40)
    assert (look.pane.finding.cells == 1).sum() == 81

    user.will_answer(tmp_path / "count.loom")
    user.press("Alt+Up", "Ctrl+S")
    assert cli("run", tmp_path / "count.loom", "-i", "image=sample:coins", "-o", tmp_path / "out")[0] == 0
    assert len((tmp_path / "out" / "coins.csv").read_text(encoding="utf-8").splitlines()) == 25
