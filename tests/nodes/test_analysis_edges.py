"""Every analysis node, on the odd images that people really have."""

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.nodes.registry import catalog
from support.scenes import grey

FAMILIES = ("Prepare", "Segment", "Labels", "Measure")
NODES = [
    id
    for id in catalog.ids(extended=False)
    if catalog[id].family in FAMILIES
    and id not in ("as_labels", "trim", "to_hexagonal", "from_hexagonal")  # they refuse some of these images by design
    and id not in ("subtract_objects", "rings", "separate_stains")  # they need labels of 32 bits, or colour
    and {port.type.family for port in catalog[id].inputs.values() if port.required} == {"image"}
]
_PLAIN = grey((6, 7))
IMAGES = {
    "one pixel": np.ones((1, 1), np.uint8),
    "one row": _PLAIN[:1],
    "one column": _PLAIN[:, :1],
    "one plane": _PLAIN[None],
    "blank": np.zeros((3, 5), np.uint16),
    "constant": np.full((2, 3, 5), -2.5, np.float32),
    "binary": _PLAIN > 128,
    "transposed": grey((2, 3, 5)).T,
    "strided": _PLAIN.astype(np.int16)[::-1, ::2],
    "signed": _PLAIN.view(np.int8),
    "widest": np.where(_PLAIN > 128, np.iinfo(np.int64).max, np.iinfo(np.int64).min),
    "unsigned widest": _PLAIN.astype(np.uint64) << np.uint64(56),
}

# Cells that are rightly empty: a lone object has no nearest one, and a ratio of nothing to nothing has no value.
UNDEFINED = {
    "nearest_objects": ("nearest", "distance"),
    "measure_colocalisation": ("pearson", "manders_first", "manders_second", "overlap_coefficient"),
    "measure_branches": ("tortuosity",),
    "score_mask": ("dice", "iou", "precision", "recall"),
    "score_objects": ("f1", "precision", "recall", "mean_iou"),
}
# Images that a node cannot measure, and the words with which it must say so.
REFUSED = {
    ("thickness_distribution", "unsigned widest"): "Choose a larger one",
    ("measure_densities", "one pixel"): "less than two pixels wide",
    ("measure_densities", "one row"): "less than two pixels wide",
    ("measure_densities", "one column"): "less than two pixels wide",
    ("measure_densities", "one plane"): "less than two pixels wide",
}


def call(id, image):
    objects = image > image.min()
    values = {"image": image, "binary": objects, "labels": objects * np.uint64(2**63 + 1)}
    ports = catalog[id].inputs
    arguments = {name: values[port.type.name] for name, port in ports.items() if port.required or name == "intensity"}
    with compile_policy.forcing(False):
        if id == "measure_branches":  # it warns of objects that are not thin
            arguments[next(iter(ports))] = mm.skeletonize(objects)
        return getattr(mm, id)(**arguments, **({"largest": 2} if "largest" in ports else {}))


def holds_nan(result, undefined=()):
    if isinstance(result, mm.Table):
        parts = [result[name] for name in result if name not in undefined and result[name].dtype.kind == "f"]
    else:
        parts = [] if isinstance(result, tuple) else [result]
    return any(np.isnan(part).any() for part in parts)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("id", NODES)
def test_odd_images_give_results(id):
    for name, image in IMAGES.items():
        before = image.copy()
        if id == "correct_flat_field" and image.min() < 0:
            continue  # it warns of negative light
        if (id, name) in REFUSED:
            with pytest.raises(mm.MorphloomError, match=REFUSED[id, name]):
                call(id, image)
            continue
        result = call(id, image)
        assert not holds_nan(result, UNDEFINED.get(id, ())), name
        if not image.flags.c_contiguous:
            both = result, call(id, before)
            np.testing.assert_equal(*(dict(r) if isinstance(r, mm.Table) else r for r in both), err_msg=name)
        np.testing.assert_array_equal(image, before)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("id", NODES)
def test_infinities_and_colour_give_results_or_a_remedy(id):
    infinite = np.where(_PLAIN > 200, np.inf, np.where(_PLAIN < 50, -np.inf, _PLAIN))
    colour = np.dstack([_PLAIN, ~_PLAIN, _PLAIN // 2])
    for image in (infinite, colour):
        try:
            result = call(id, image)
        except mm.MorphloomError as error:
            assert any(remedy in str(error) for remedy in ("Clip", "To Grey", "Channel", "Put Label", "threshold"))
        else:
            assert isinstance(result, mm.Table) or not holds_nan(result)


@pytest.mark.parametrize("id", NODES)
def test_the_pixel_size_flows_through(id):
    image = mm.set_pixel_size(_PLAIN, 0.5, "mm", height=2)
    result = call(id, image)
    if isinstance(result, np.ndarray) and id not in ("set_pixel_size", "rotate"):
        assert mm.pixel_size(result) == (0.5, 2, 1, "mm")
    elif isinstance(result, mm.Table):
        assert all("px" not in unit for unit in result.units.values())
