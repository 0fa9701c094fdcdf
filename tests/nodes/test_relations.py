"""Relations and scores, against loops over pixels and pairs of objects."""

import itertools

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.values.image import PixelSize

STEPS = {2: (0.5, 0.5), 3: (2.0, 0.5, 0.5)}


def blobs(shape, seed, count=7):
    """Boxes that cut into each other, with gaps in their numbers."""
    rng, labels = np.random.default_rng(seed), np.zeros(shape, np.int32)
    for number in range(1, count + 1):
        labels[tuple(slice(start := rng.integers(side), start + rng.integers(1, 6)) for side in shape)] = 3 * number
    return labels


def calibrated(labels):
    return mm.Image(labels, labels=True, pixel_size=PixelSize(STEPS[labels.ndim], "µm"))


def names(labels):
    return np.unique(labels[labels > 0]).tolist()


def points(labels, name):
    return np.argwhere(labels == name) * STEPS[labels.ndim]


@pytest.fixture(params=[((12, 14), 0), ((12, 14), 1), ((9, 9), 2), ((5, 8, 9), 3), ((5, 8, 9), 4)], ids=str)
def pair(request):
    shape, seed = request.param
    return blobs(shape, seed), blobs(shape, seed + 50)


def test_children_go_to_the_parent_that_covers_most(pair):
    children, parents = pair
    covers = {c: np.bincount(parents[(children == c) & (parents > 0)], minlength=1) for c in names(children)}
    wanted = [(c, cover.argmax(), cover.max() / (children == c).sum()) for c, cover in covers.items()]
    assert list(mm.relate_objects(children, parents).rows()) == wanted
    measures = mm.measure_objects(calibrated(children))
    table = mm.summarise_children(children, parents, measures, "pixels, centroid_x", "sum", minimum_overlap=0.3)
    own = [[c for c, parent, share in wanted if parent == p and share >= 0.3] for p in names(parents)]
    assert table["label"].tolist() == names(parents)
    assert table["count"].tolist() == list(map(len, own))
    assert table["sum_pixels"].tolist() == [np.isin(children, each).sum() for each in own]
    assert table.units == {"sum_centroid_x": "µm"}


def test_the_table_of_the_parents_is_not_taken_for_the_children():
    foci, nuclei = np.array([[2, 0, 0, 1]]), np.array([[1, 1, 2, 2]])
    with pytest.raises(mm.MorphloomError, match="other objects"):
        mm.summarise_children(foci, nuclei, mm.measure_objects(nuclei, measures="area"))


def test_contacts_are_the_shared_faces(pair):
    labels, wanted = pair[0], {}
    for axis, step in enumerate(STEPS[labels.ndim]):
        moved = np.moveaxis(labels, axis, 0)
        for a, b in map(sorted, zip(moved[1:].flat, moved[:-1].flat, strict=True)):
            if 0 < a < b:
                wanted[a, b] = wanted.get((a, b), 0) + np.prod(STEPS[labels.ndim]) / step
    table = mm.label_neighbours(calibrated(labels))
    assert list(table.rows()) == [(*key, wanted[key]) for key in sorted(wanted)]
    assert table.units["contact"] == ("µm", "µm²")[labels.ndim - 2]
    counts = mm.count_neighbours(calibrated(labels))
    assert counts["neighbours"].tolist() == [sum(name in key for key in wanted) for name in names(labels)]


@pytest.mark.parametrize("between", ["centres", "edges"])
@pytest.mark.parametrize("alone", [True, False])
def test_the_nearest_object_is_exact(pair, between, alone):
    labels, others = pair[0], pair[0 if alone else 1]

    def distance(name, other):
        a, b = points(labels, name), points(others, other)
        if between == "centres":
            return np.linalg.norm(a.mean(0) - b.mean(0))
        return np.linalg.norm(a[:, None] - b, axis=-1).min()

    table = mm.nearest_objects(calibrated(labels), None if alone else others, between)
    for name, nearest, found in table.rows():
        least = min(distance(name, other) for other in names(others) if not (alone and other == name))
        assert found == pytest.approx(least) == distance(name, nearest)
    assert table.units["distance"] == "µm"


def test_a_centre_has_a_distance_to_the_edge_around_it():
    spot, cell = np.array([[0, 0, 0, 1, 0, 0, 0, 0]]), np.array([[0, 4, 4, 4, 4, 4, 4, 0]])
    assert list(mm.nearest_objects(spot, cell, "centre and edge").rows()) == [(1, 4, 2.0)]


def test_colocalisation_within_each_object(pair):
    labels, rng = pair[0], np.random.default_rng(0)
    a, b = rng.integers(0, 256, (2, *labels.shape), np.uint8)
    table = mm.measure_colocalisation(a, b, labels, 20, 100)
    for name, pearson, first, *_ in table.rows():
        x, y = a[labels == name].astype(float), b[labels == name].astype(float)
        if len(x) > 2:
            assert pearson == pytest.approx(np.corrcoef(x, y)[0, 1])
            assert first == pytest.approx(x[(x > 20) & (y > 100)].sum() / x[x > 20].sum())
    assert np.isnan(mm.measure_colocalisation(np.full(labels.shape, 0.1), b, labels)["pearson"]).all()


@pytest.mark.parametrize("iou", [0, 0.1, 0.5])
def test_as_many_objects_match_as_can(pair, iou):
    truth = pair[0]
    found = np.where(pair[1] > 15, pair[1] + 1, np.roll(truth, 1, -1))
    fits = [
        [t for t in names(truth) if ((found == f) & (truth == t)).sum() > iou * ((found == f) | (truth == t)).sum()]
        for f in names(found)
    ]
    hits = max(len(set(choice) - {0}) for choice in itertools.product(*(each or [0] for each in fits)))
    table = mm.score_objects(found, truth, iou)
    assert table["hits"] == hits
    assert table["f1"] == 2 * hits / (len(names(found)) + len(names(truth)))
    assert (table["precision"], table["recall"]) == (hits / len(names(found)), hits / len(names(truth)))


def test_masks_are_scored_where_asked():
    found, truth = np.array([[1, 1, 1, 0, 1]], bool), np.array([[0, 1, 1, 1, 0]], bool)
    table = mm.score_mask(found, truth, np.array([[1, 1, 1, 1, 0]], bool))
    assert list(table.rows()) == [(2 / 3, 0.5, 2 / 3, 2 / 3, 3, 3, 2, 1, 1)]
    picture = mm.score_picture(found, truth, by="pixels")[0]
    assert picture.argmax(axis=1).tolist() == [0, 1, 1, 2, 0]


def test_no_objects_give_tables_with_empty_cells():
    none, one = np.zeros((2, 5), np.int32), np.ones((2, 5), np.int32)
    assert list(mm.summarise_children(none, one, mm.measure_objects(none), "pixels", "max").rows()) == [(1, 0, None)]
    assert list(mm.relate_objects(one, none).rows()) == [(1, 0, 0.0)]
    for between, others in itertools.product(["centres", "edges"], [None, none]):
        assert mm.nearest_objects(one, others, between).masked("nearest").tolist() == [None]
        assert len(mm.nearest_objects(none, others, between)) == 0
    for table in (mm.label_neighbours(none), mm.count_neighbours(none), mm.measure_colocalisation(one, one, none)):
        assert len(table) == 0
    for table in (mm.score_objects(none, none), mm.score_mask(none, none)):
        assert next(table.rows())[0] == 1 and np.isnan(table["precision"])
