from dataclasses import replace

import pytest

from support.graphs import graph, n


@pytest.mark.parametrize("order", [("image", "a", "b", "both"), ("both", "a", "b", "image")])
def test_a_wire_goes_round_the_cards_that_it_skips(user, order):
    chain = graph(
        image=n("sample_image", name="coins"),
        a=n("erode", image="@image"),
        b=n("dilate", image="@a"),
        both=n("subtract", a="@image", b="@b"),
    )
    user.document.load(replace(chain, positions={id: (240 * place, 0) for place, id in enumerate(order)}))
    user.settle()
    for link, curve in user.scene.curves.items():
        points = [curve.path().pointAtPercent(i / 200) for i in range(201)]
        for id in set(order) - {link.node, link.source.node}:
            assert not any(map(user.scene.cards[id].outline.adjusted(-6, -6, 6, 6).contains, points)), (link, id)
    user.click(user.wire("both.a"))
    assert user.scene.picked_link.source.node == "image"
