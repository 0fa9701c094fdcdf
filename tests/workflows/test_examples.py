"""The teaching examples show what their notes say."""

from itertools import combinations
from pathlib import Path

import cv2
import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine import loom
from morphloom.engine.edits.layout import card_size
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.nodes.registry import catalog
from support import reference

FILES = sorted([*Path(workflows.__file__).parent.glob("*.loom"), *Path(mm.__file__).parent.glob("toolbox/*/*.loom")])


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


@pytest.fixture
def horse():
    return mm.threshold(mm.sample_image("horse"), 0, 127)


def rows(image):
    return " ".join("".join(map(str, row)) for row in image.astype(int))


def sizes(image):
    """The height and width of each object."""
    boxes = cv2.connectedComponentsWithStats(image.astype(np.uint8))[2][1:]
    return sorted(map(tuple, boxes[:, [3, 2]].tolist()))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_nothing_overlaps_on_a_canvas(path):
    whole = loom.load(path, catalog)
    for graph in (whole, *(node.body for _, node in whole.walk() if node.body)):
        steps = catalog.plan(graph).steps
        boxes = {id: (*graph.positions[id], *card_size(step)) for id, step in steps.items()}
        boxes |= {note.text: (note.x, note.y, note.width, note.height) for note in graph.notes}
        for (one, a), (other, b) in combinations(boxes.items(), 2):
            assert any(a[i] + a[i + 2] <= b[i] or b[i] + b[i + 2] <= a[i] for i in (0, 1)), (one, other)


def test_numeric_example():
    results = workflows.run("numeric_example")
    assert rows(results["eroded"]) == "00000 00000 00100 01100 00100 00100 00000"
    assert rows(results["dilated"]) == "00100 01110 01111 01111 01111 01111 00000"


def test_unreflected_dilation():
    assert workflows.run("unreflected_dilation")["invented"].sum() > 50
    image = np.random.default_rng(0).random((30, 30)) < 0.7
    results = workflows.run("unreflected_dilation", image=image)
    ell = np.array([[1, 0, 0], [1, 0, 0], [1, 1, 1]], np.uint8)
    by_opencv = cv2.dilate(cv2.erode(image.view(np.uint8), ell, anchor=(0, 2)), ell, anchor=(0, 2))
    assert np.array_equal(results["wrong"], by_opencv)
    assert np.array_equal(results["right"], reference.opening(image, mm.element(ell, (2, 0))))


def test_salt_and_pepper():
    results, clean = workflows.run("salt_and_pepper"), mm.sample_image("camera").astype(float)
    for name in ("noisy", "opened_closed", "median"):
        assert results[f"{name}_rmse"] == pytest.approx(np.sqrt(np.mean((results[name] - clean) ** 2)))
    assert max(results["opened_closed_rmse"], results["median_rmse"]) < results["noisy_rmse"] / 3


def test_inner_and_outer_edges(horse):
    results = workflows.run("inner_and_outer_edges")
    for name, element in (("cross", mm.cross()), ("square", mm.square(3))):
        assert np.array_equal(results[f"inner_{name}"], horse & ~reference.erode(horse, element))
        assert np.array_equal(results[f"outer_{name}"], reference.dilate(horse, element) & ~horse)


def test_letters_into_words():
    assert [workflows.run("letters_into_words", **gap)["count"] for gap in ({}, {"gap": 35})] == [14, 3]
    assert workflows.run("letters_into_words", gap=1)["count"] > 40


def test_horizontal_and_vertical_strokes():
    results = workflows.run("horizontal_and_vertical_strokes")
    assert sizes(results["horizontal"]) == [(3, 70), (4, 120), (5, 115), (6, 170)]
    assert sizes(results["vertical"]) == [(35, 5), (70, 6), (130, 3), (130, 4)]


def test_thin_strokes_and_balls():
    results = workflows.run("thin_strokes_and_balls")
    np.testing.assert_allclose(sizes(results["balls"]), [(d, d) for d in (21, 25, 29, 31, 35)], atol=1)
    assert sum(max(size) > 50 for size in sizes(results["strokes"])) == 5


def test_thick_strokes_and_balls():
    results = workflows.run("thick_strokes_and_balls")
    assert sizes(results["balls"]) == [(d, d) for d in (15, 17, 17, 19, 19, 19)]
    assert [max(size) > 80 for size in sizes(results["strokes"])] == [True] * 4


def test_fundus_spots():
    results, sample = workflows.run("fundus_spots"), mm.sample_image("microaneurysms")
    assert mm.count_objects(results["bright"] >= 20) == 3
    assert all(results["bright"][spot] >= 20 for spot in ((30, 74), (70, 28), (34, 46)))
    assert mm.count_objects(results["dark"] >= 15) == 2
    vessel = sample[45:60, 20:90] < 75
    assert results["without_dark"][45:60, 20:90][vessel].max() < 80 < np.median(sample)


def test_n_erosions(horse):
    for n in (0, 3):
        results = workflows.run("n_erosions", n=n)
        assert results["same_as_one_erosion"]
        assert np.array_equal(results["eroded"], reference.erode(horse, mm.diamond(n)))


def test_noise_filters_compared():
    results = workflows.run("noise_filters_compared")
    wrong = dict(zip(list(results)[1:-1], results["wrong_pixels"], strict=True))
    assert wrong["open_close"] < wrong["close_open"] < wrong["size_3"]
    assert wrong["sequential"] < wrong["size_3"] / 3
    assert max(wrong[name] for name in ("center", "median", "generators")) < 0.02 * results["noisy"].size


def test_end_and_triple_points():
    results = workflows.run("end_and_triple_points")
    skeleton = results["skeleton"]
    neighbours = cv2.filter2D(skeleton.view(np.uint8), -1, np.ones((3, 3)), borderType=cv2.BORDER_CONSTANT) - skeleton
    assert np.array_equal(results["ends"], skeleton & (neighbours == 1))
    # In any graph of tips and three-way forks, their difference is twice the Euler number.
    assert results["ends"].sum() - results["forks"].sum() == 2 * mm.euler_number(skeleton)
    assert results["forks"].sum() > 5


def test_recognising_shapes():
    results = workflows.run("recognising_shapes")
    assert sizes(results["exact"]) == [(21, 21)] * 2
    assert [height for height, _ in sizes(results["with_slack"])] == [19, 21, 21, 21, 23]


def test_skeletons_compared(horse):
    results = workflows.run("skeletons_compared")
    assert all(mm.homotopic(results[name], horse) for name in ("thinning", "pruned", "filtered"))
    assert results["pruned"].sum() < results["thinning"].sum() < horse.sum() / 15
    assert mm.count_objects(results["morphological"]) > mm.count_objects(results["ultimate"]) > 1
    assert np.array_equal(results["rebuilt"], horse)


def test_zones_of_influence():
    results = workflows.run("zones_of_influence")
    objects, zones = results["objects"], results["zones"]
    assert mm.count_objects(objects) == zones.max() == len(np.unique(zones[objects])) == 24
    nearest = mm.expand_labels(zones * objects, 1000)
    assert (nearest == zones)[zones > 0].mean() > 0.93


def test_separating_discs():
    results = workflows.run("separating_discs")
    radii = np.sqrt(np.sort(np.bincount(results["discs"].ravel())[1:]) / np.pi)
    np.testing.assert_allclose(radii, [18, 24, 28, 30, 42], atol=1.6)
    assert mm.count_objects(results["plain"]) == 5


def test_adaptive_erosion():
    results = workflows.run("adaptive_erosion")
    widened = {name: (results["road"] & ~results[name]).sum(axis=1)[[25, 75, 125]] for name in ("adaptive", "uniform")}
    np.testing.assert_allclose(widened["adaptive"] / widened["uniform"], [2 / 10, 6 / 10, 1], atol=0.06)


def test_periodic_borders():
    results = workflows.run("periodic_borders")
    assert results["wrapped"][20, -1]
    assert results["wrapped"][0, 70]
    assert not results["wrapped"][6:-6, 6:-6].any()
    assert results["eroded_neutral"][-1, 70]
    assert not results["eroded_zero"][-1].any()


def test_signal_umbra():
    results = workflows.run("signal_umbra")
    assert results["same"]
    assert np.array_equal(results["opened_umbra"].sum(axis=0) - 1, results["opened"][0])
    assert results["umbra"][:, 21].sum() - results["opened_umbra"][:, 21].sum() >= 10


def test_stack_filter():
    results = workflows.run("stack_filter")
    assert (results["same_as_stack"], results["same_as_median"]) == (True, True)
    other = workflows.run("stack_filter", image=results["filtered"][:40, :40], function="ab + cde")
    assert (other["same_as_stack"], other["same_as_median"]) == (True, False)
