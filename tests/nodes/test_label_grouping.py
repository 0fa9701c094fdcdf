"""Merging objects by a rule, and choosing them by a mask."""

import numpy as np
import pytest

from morphloom import nodes as mm

CUT_UP = np.array([[5, 5, 3, 3, 3, 0, 9], [5, 5, 3, 3, 3, 0, 0], [5, 5, 7, 8, 8, 8, 8]])
GREY = np.select([CUT_UP == 5, CUT_UP == 3], [10, 12], 50)


@pytest.mark.parametrize(
    ("rule", "limit", "names"),
    [
        ("contact", 0, [3, 3, 3, 3, 9]),
        ("contact", 0.6, [3, 3, 7, 8, 9]),
        ("contact", 0.2, [3, 3, 3, 3, 9]),
        ("contact", 0.61, [3, 5, 7, 8, 9]),
        ("contact_fraction", 0.5, [3, 3, 7, 8, 9]),
        ("area", 0.04, [3, 5, 5, 8, 9]),
        ("area", 0.03, [3, 5, 7, 8, 9]),
        ("intensity", 2, [3, 3, 7, 7, 9]),
    ],
)
def test_each_rule_of_merging(rule, limit, names):
    merged = mm.merge_touching_labels(mm.set_pixel_size(CUT_UP, 0.1, height=0.3), rule, limit, GREY)
    assert [np.unique(merged[name == CUT_UP]).item() for name in (3, 5, 7, 8, 9)] == names
    assert np.array_equal(merged == 0, CUT_UP == 0)


@pytest.mark.parametrize("rule", ["contact", "contact_fraction", "area", "intensity"])
def test_merging_a_blank_image(rule):
    blank = np.zeros((2, 5, 5), np.int32)
    assert not mm.merge_touching_labels(blank, rule, 0.5, blank).any()


@pytest.mark.parametrize(
    ("rule", "kept", "others"),
    [("touching", [3, 5, 7, 8], [9]), ("mostly_inside", [3, 5, 7], [8, 9]), ("inside", [5, 7], [3, 8, 9])],
)
def test_objects_are_kept_whole_by_a_mask(rule, kept, others):
    mask = np.broadcast_to(np.arange(7) < 4, CUT_UP.shape)
    for labels in (CUT_UP, np.stack([CUT_UP, CUT_UP])):
        assert np.array_equal(mm.filter_labels_by_mask(labels, mask, rule), labels * np.isin(labels, kept))
        assert np.array_equal(
            mm.filter_labels_by_mask(labels, mask, rule, invert=True), labels * np.isin(labels, others)
        )
