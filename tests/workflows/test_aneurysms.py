import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom import workflows
from support import reference


def by_definition(green):
    mask = ~green
    marker = np.max([reference.opening(mask, mm.line(25, angle)) for angle in range(0, 180, 10)], axis=0)
    while not np.array_equal(grown := np.minimum(reference.dilate(marker, mm.square(3)), mask), marker):
        marker = grown
    return {"aneurysms": mask - marker, "vessels": marker}


def test_it_equals_its_definition_in_grey_and_colour_and_literally():
    green = mm.sample_image("microaneurysms")
    colour = np.dstack([green // 2, green, ~green])
    with mm.literal():
        literal = workflows.run("aneurysms", image=green)
    expected = by_definition(green)
    for outputs in (workflows.run("aneurysms", image=green), workflows.run("aneurysms", image=colour), literal):
        assert list(outputs) == list(expected)
        assert all(np.array_equal(outputs[name], expected[name]) for name in expected)


def test_it_keeps_a_spot_and_drops_a_vessel():
    image = np.full((60, 60), 200, np.uint8)
    image[10:13], image[40:44, 30:34] = 50, 80
    spots = workflows.run("aneurysms", image=image)["aneurysms"]
    assert (spots[40:44, 30:34] == 120).all() and np.count_nonzero(spots) == 16


def test_a_mistyped_input_is_named():
    with pytest.raises(mm.MorphloomError, match="Did you mean 'image'"):
        workflows.run("aneurysms", imag=np.zeros((2, 2)))


@pytest.mark.parametrize("name", workflows.examples())
def test_an_example_saves_back_byte_for_byte(name, tmp_path):
    from morphloom.engine import loom
    from morphloom.workflows.workflow import example_files, graph_of

    path = example_files()[name]
    workflows.load(name).save(tmp_path / "copy.loom")
    assert (tmp_path / "copy.loom").read_bytes() == path.read_bytes()
    assert loom.dumps(graph_of(name), path.parent) == path.read_text("utf-8")
