import pytest

from morphloom.engine.edits import wiring
from morphloom.engine.edits.wiring import Socket
from morphloom.engine.errors import MorphloomError
from morphloom.nodes.registry import catalog
from support.graphs import graph, n


@pytest.fixture
def built():
    twice = n("supremum", images=["@coins", "@coins"])
    return graph(
        coins=n("sample_image"), twice=twice, dark=n("invert"), disk=n("disk"), erode=n("erode", image="@twice")
    )


def test_refusals_are_those_of_connecting(built):
    plan = catalog.plan(built)
    for start in (Socket("twice", "result", True), Socket("twice", "images", False), Socket("disk", "result", True)):
        for other, refusal in wiring.refusals(plan, start).items():
            if refusal:
                with pytest.raises(MorphloomError):
                    wiring.join(built, start, other, catalog)
            else:
                source, target = (start, other) if start.is_output else (other, start)
                wires = wiring.join(built, start, other, catalog).nodes[target.node].wires[target.port]
                assert wires[-1] == source[:2]


def test_one_of_two_equal_wires_is_cut_or_spliced(built):
    second = wiring.links(built)[1]
    assert list(map(str, wiring.cut(built, [second]).nodes["twice"].wires["images"])) == ["coins.result"]
    spliced = wiring.splice(built, second, "dark", catalog)
    assert list(map(str, spliced.nodes["twice"].wires["images"])) == ["coins.result", "dark.result"]
    with pytest.raises(MorphloomError, match="carries an image"):
        wiring.splice(built, second, "disk", catalog)
