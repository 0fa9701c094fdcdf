"""A seeded run of random gestures and keys, undone and redone."""

import random

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from support.editor import RIGHT, SHIFT
from support.graphs import n

KEYS = [
    *("Ctrl+G", "Ctrl+Shift+G", "Ctrl+D", "Ctrl+C", "Ctrl+V", "Ctrl+X", "Del", "Ctrl+Del", "M", "L", "R", "U", "W"),
    *("Shift+E", "Return", "Return", "Alt+Up", "Shift+L", "Alt+4", "Alt+7", "Ctrl+Left", "[", "]", "Shift+Right"),
    *("Ctrl+Z", "Ctrl+Y"),
]
CHOOSERS = ["Tab", "A", "C", "C", "D", "E"]
WRITERS = ["F2", "N", "Ctrl+J"]


def act(user, rng):
    user.press("Home")
    cards = list(user.scene.cards)
    anywhere = user.on(user.canvas, QPoint(rng.randrange(user.canvas.width()), rng.randrange(user.canvas.height())))
    if cards and rng.random() < 0.7:
        user.click(user.card(rng.choice(cards)), **({"keys": SHIFT} if rng.random() < 0.3 else {}))
    sockets = [user.spot(card.pos() + at) for card in user.scene.cards.values() for at in card.sockets.values()]
    kind = rng.random()
    if kind < 0.45:
        user.press(rng.choice(KEYS))
    elif kind < 0.65:
        user.press(rng.choice(CHOOSERS))
    elif kind < 0.72:
        user.press(rng.choice(WRITERS))
        if not user.canvas.hasFocus():
            user.pick(f"name{rng.randrange(4)}")
    elif kind < 0.87 and sockets:
        user.drag(rng.choice(sockets), rng.choice([*sockets, anywhere]))
    elif kind < 0.96 and cards:
        user.drag(user.card(rng.choice(cards)), anywhere)
    else:
        user.drag(user.corner(), anywhere + QPoint(20, 20), button=RIGHT)
    if chooser := user.chooser:
        chooser.list.setCurrentRow(rng.randrange(len(chooser.found) or 1))
        user.press("Return" if chooser.found else "Esc")


@pytest.mark.parametrize("seed", range(2))
def test_random_edits_undo_and_redo_to_the_same_files(user, seed):
    QApplication.clipboard().clear()
    user.load(
        image=n("input", default={"dtype": "uint8", "pixels": "0 9 3; 4 200 1; 7 7 0"}),
        disk=n("disk", radius=1),
        opening=n("opening", image="@image.value", element="@disk"),
        rest=n("subtract", a="@image.value", b="@opening"),
        out=n("output", value="@rest"),
    )
    rng, history = random.Random(seed), user.document.history
    files = {0: user.text()}
    for _ in range(40):
        act(user, rng)
        files[history.index()] = user.text()
    assert history.count() > 10
    for key, possible in (("Ctrl+Z", history.canUndo), ("Ctrl+Y", history.canRedo)):
        while possible():
            user.press(key)
            assert user.text() == files.get(history.index(), user.text())
        assert history.index() in (0, history.count())
    assert user.text() == files[history.count()]
    assert set(user.scene.cards) == set(user.document.graph.nodes)
