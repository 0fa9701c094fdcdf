import math
import time
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.kernel.elements.element import Element
from morphloom.engine.kernel.erosion import morphology, race
from morphloom.engine.kernel.erosion.algorithms.choices import applicable
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled, check_cancelled
from support.reference import assert_same
from support.strategies import elements, quick

BLOB = np.pad(np.ones((12, 20), bool), 6)


def minkowski(a, b):
    return Element.from_offsets((a.offsets[:, None] + b.offsets).reshape(-1, a.ndim))


def forever(*_):
    while True:
        check_cancelled()
        time.sleep(0.001)


@pytest.fixture
def lone_entrant(monkeypatch):
    """Leaves one algorithm in the race, which runs the given function."""

    def enter(run):
        monkeypatch.setattr(morphology, "erode", lambda image, *how: image if "auto" in how else run(image))
        monkeypatch.setattr(race, "applicable", lambda *_: ["bdd"])

    return enter


@quick(40)
@given(parts=st.sampled_from([2, 2, 3]).flatmap(lambda ndim: st.lists(elements(ndim, 4), min_size=1, max_size=3)))
def test_any_element_is_the_sum_of_its_chain(parts):
    element = reduce(minkowski, parts)
    chain = mm.decompose_element(element).chain
    assert reduce(minkowski, chain) == element
    assert all(abs(link.offsets).max() <= 1 for link in chain[:-1])


def test_links_are_split_off_an_element_that_is_not_convex():
    two_squares = Element(np.tile([1, 1, 1, 1, 1, 0], (5, 2))[:, :-1])
    assert mm.decompose_element(two_squares).text.splitlines()[1:] == ["2 × [1 1 1; 1 1 1; 1 1 1]", "⊕ [1 0 0 0 0 0 1]"]
    assert mm.decompose_element(Element(np.ones((5, 5, 5)))).chain == [Element(np.ones((3, 3, 3)))] * 2


@pytest.mark.parametrize("whole", [Element([[0]]), Element(np.ones((5, 5)), heights=np.eye(5))])
def test_by_default_empty_and_non_flat_elements_stay_whole(whole):
    assert mm.decompose_element(whole).chain == [whole]


@pytest.mark.parametrize(("image", "operation"), [(BLOB, "dilate"), (np.dstack([BLOB * np.uint8(9)] * 3), "erode")])
def test_every_algorithm_that_can_do_the_job_races(image, operation):
    element = Element([[1, 1, 0], [0, 1, 1]])
    times, agree = mm.race(image, element, operation, time_limit=100)
    assert agree
    assert sorted(times["algorithm"]) == sorted(["auto", *applicable(operation, image.dtype, element)])
    assert set(times["agrees"]) == {"yes"}
    assert times["time"].tolist() == sorted(times["time"])


def test_a_wrong_result_is_named(lone_entrant):
    lone_entrant(np.invert)
    with pytest.warns(mm.MorphloomWarning, match="bdd differ"):
        times, agree = mm.race(BLOB, Element([[1, 1]]))
    assert not agree
    assert dict(zip(times["algorithm"], times["agrees"], strict=True)) == {"auto": "yes", "bdd": "no"}


def test_a_slow_algorithm_is_stopped_and_listed_last(lone_entrant):
    lone_entrant(lambda image: forever() if image.size == BLOB.size else image)
    times, agree = mm.race(BLOB, Element([[1, 1]]), time_limit=0.05)
    assert agree
    assert math.isnan(times["time"][-1])
    assert times["note"][-1] == "stopped after 0.05 s"


def test_a_stop_reaches_the_running_algorithm():
    switch = Cancellation()
    with switch.watching(), pytest.raises(Cancelled):
        race.best_time(lambda: forever(switch.cancel()), math.inf)


def test_the_example_codes_a_silhouette_in_few_shells_and_races():
    outputs = workflows.run("shells_and_race")
    horse = np.asarray(outputs["restored"])
    assert_same(mm.shells(horse), np.asarray(outputs["shells"]))
    assert 0 < np.count_nonzero(outputs["shells"]) < horse.sum() / 20
    assert outputs["lossless"] is outputs["agree"] is True
