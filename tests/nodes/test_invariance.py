"""Rules that every node keeps, a new one too: what must not change a result, and what must not pass in silence.

A node that breaks a rule on purpose is listed above that rule's test, with the reason.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from morphloom import nodes as mm
from morphloom.engine.values.image import Image
from morphloom.nodes.registry import catalog
from support.catalog_calls import call, nodes_taking, scene, with_each_choice

PLANE, VOLUME = scene(2), scene(3)
GREY_NODES, ALL_NODES = nodes_taking("image"), nodes_taking("image", "binary", "labels")
# Levels 1 and 2 only combine basic nodes, with no constant of their own, so the rules on values pass them over.
OWN_NODES = [id for id in ALL_NODES if catalog[id].family not in ("Level 1", "Level 2")]
OWN_GREY_NODES = [id for id in OWN_NODES if id in GREY_NODES]


def outside(exempt, ids):
    assert set(exempt) <= set(ids), "an exemption names no node that the rule applies to"
    return pytest.mark.parametrize("id", [id for id in ids if id not in exempt])


def assert_alike(got, want, note=""):
    if isinstance(want, list | tuple):
        assert got is not None and len(got) == len(want), note
        for pair in zip(got, want, strict=True):
            assert_alike(*pair, note)
    elif isinstance(want, mm.Table):
        assert_alike(list(got.columns.values()), list(want.columns.values()), note)
    elif isinstance(want, Image | np.ndarray | float) and np.asarray(want).dtype.kind in "buif":
        assert_allclose(np.asarray(got, float), np.asarray(want, float), 1e-5, 1e-9, err_msg=str(note))
    else:
        assert_array_equal(got, want, str(note))


def objects(answer):
    """The masks and label images among a node's outputs."""
    return [v for v in answer.values or () if isinstance(v, Image) and v.kind in ("binary", "labels")]


def greys(answer):
    return [v for v in answer.values or () if isinstance(v, Image) and v.kind == "grey"]


# ---- pixel type, offset, scale and unit


def levels(id, scale=1, shift=0):
    """A node's settings that are grey levels, or differences of grey levels, for the scene scaled and shifted."""
    absolute = {"threshold": {"low": 99.5}, "hysteresis_threshold": {"low": 69.5, "high": 149.5}}
    absolute["compare_pixels"] = {"value": 99.5}
    relative = {"gaussian_noise": {"sigma": 10}}.get(id, {"h": 9.5})
    return {name: value * scale + shift for name, value in absolute.get(id, {}).items()} | {
        name: value * scale for name, value in relative.items()
    }


def with_grey(dtype, scale=1, shift=0, base=PLANE):
    values = base.image.astype(object) * scale + shift
    return base._replace(image=values.astype(dtype))


@pytest.mark.parametrize("id", OWN_GREY_NODES)
def test_the_pixel_type_changes_no_object_and_no_measure(id):
    for choice in with_each_choice(id):
        want = call(id, PLANE, **choice, **levels(id))
        if greys(want) or any(isinstance(v, Image) and v.colour for v in want.values or ()):
            return
        for dtype in ("uint16", "int32", "float32", "float64"):
            got = call(id, with_grey(dtype), **choice, **levels(id))
            if id == "histogram" and dtype[0] == "f":
                continue  # its help says that floats get 256 bins
            if id == "threshold_level" and isinstance(want.values[0], int):
                got.values[0] //= 1  # the level for whole numbers is a whole number
            assert_alike(got.values, want.values, (choice, dtype))


CHANGES = [("int16", 1, -999), ("uint16", 257, 0), ("int32", 1, 10**9), ("float32", 1, 10**6), ("float64", 1, -1e12)]
CHANGES += [("float32", 1 / 255, 0), ("float32", 1e-9, 0), ("float32", 1e20, 0), ("float64", 0.1, 0.3)]


@outside(
    {"umbra": "it has a row for each whole level", "from_shells": "it takes counts of steps"}
    | {"hierarchical_watershed": "rounding decides between equally deep basins"},
    OWN_GREY_NODES,
)
def test_an_offset_or_a_scale_changes_no_object(id):
    for choice in with_each_choice(id):
        if not (want := objects(call(id, PLANE, **choice, **levels(id)))):
            return
        for dtype, scale, shift in CHANGES:
            if shift and "sauvola" in choice.values():
                continue  # its level is a share of the brightness
            got = call(id, with_grey(dtype, scale, shift), **choice, **levels(id, scale, shift))
            assert_alike(objects(got), want, (choice, dtype, scale, shift))


@outside({"rescale": "it sets the scale", "salt_and_pepper": "its help says that white is at least 1"}, OWN_GREY_NODES)
def test_no_constant_assumes_a_scale_of_1(id):
    want = greys(call(id, with_grey("float32"), **levels(id)))
    for scale in (2.0**-40, 2.0**40) if want else ():
        got = greys(call(id, with_grey("float32", scale), **levels(id, scale)))
        assert_alike([image.array.astype(float) / scale for image in got], want, scale)


@outside(
    dict.fromkeys(["salt_and_pepper", "gaussian_noise"], "it adds noise")
    | dict.fromkeys(["frame", "pad", "as_mask", "apply_mask", "impose_minima", "draw_regions"], "it draws on the image")
    | {"to_hexagonal": "it marks the part of its array that the picture fills"}
    | dict.fromkeys(["compare_pixels", "umbra", "from_shells"], "it tests against 0")
    | dict.fromkeys(["hierarchical_watershed", "waterfall", "compact_watershed", "flat_zones"], "it labels every pixel")
    | dict.fromkeys(["morphological_skeleton", "ultimate_erosion", "conditional_bisector"], "the outside counts as 0"),
    OWN_GREY_NODES,
)
def test_a_blank_frame_stays_blank_and_has_no_objects(id):
    for dtype, value in (("uint8", 0), ("uint8", 7), ("float32", 0.1), ("float64", 0.7)):
        for choice in with_each_choice(id):
            if "sauvola" in choice.values():
                choice["objects"] = "dark"  # it is meant for print, and takes paper for bright
            answer = call(id, PLANE._replace(image=np.full(PLANE.image.shape, value, dtype)), **choice)
            if not any(
                port.type.name in ("binary", "labels") and port.required for port in catalog[id].inputs.values()
            ):
                assert not any(found.array.any() for found in objects(answer)), (choice, dtype)
                # Some operators take the outside for 0, which shows at the edge.
                assert all(np.unique(grey.array[4:-4, 4:-4]).size <= 1 for grey in greys(answer)), (choice, dtype)


@pytest.mark.parametrize("method", catalog["local_threshold"].inputs["method"].type.choices)
@pytest.mark.parametrize("far", [-3.4e38, 3.4e38, 0])
def test_a_far_pixel_changes_no_local_threshold(method, far):
    image = np.tile(PLANE.image, (2, 2)) + np.float32(1e7 if far == 0 else 0)
    changed = image.copy()
    changed[0, 0] = far
    for side in ("bright", "dark"):
        want, got = (mm.local_threshold(each, 2, method, objects=side)[4:, 4:] for each in (image, changed))
        assert_array_equal(got, want)


def in_unit(id, factor, base):
    """The answer for thick planes and tall pixels, with every length that is a setting in the same unit."""
    step = tuple(factor * side for side in (3, 2, 1)[-base.image.ndim :])
    lengths = {"distance": 3 * factor}
    return call(id, base._replace(step=step), **lengths)


@outside({"pixel_size": "it reports the unit", "thickness_distribution": "its pixels are lengths"}, OWN_NODES)
def test_the_unit_changes_no_object_and_only_scales_measures(id):
    for base in (PLANE, VOLUME) if catalog[id].family[:5] != "Level" else (PLANE,):
        want = in_unit(id, 1, base)
        for factor in (0.1, 1e-7):
            got = in_unit(id, factor, base)
            assert_alike(objects(got), objects(want), factor)
            for pair in zip(got.values or (), want.values or (), strict=True):
                for name in pair[0].columns if isinstance(pair[0], mm.Table) else ():
                    powers = (
                        [pair[0][name] / factor**n for n in range(-3, 4)] if pair[0][name].dtype.kind == "f" else []
                    )
                    if not any(np.allclose(values, pair[1][name], 1e-5, equal_nan=True) for values in powers):
                        assert_array_equal(pair[0][name], pair[1][name], name)


@pytest.mark.parametrize("id", OWN_NODES)
def test_true_stored_as_255_is_true(id):
    plain, odd = PLANE.binary, (PLANE.binary * np.uint8(255)).view(bool)
    want, got = (call(id, PLANE._replace(image=mask, binary=mask, labels=mask)) for mask in (plain, odd))
    assert_alike(got.values, want.values)
    assert all(found.array.view(np.uint8).max() <= 1 for found in objects(got) if found.kind == "binary")


# ---- labels

ODD_SETTINGS = [
    {},
    {"element": mm.element("1 0 0")},
    {
        "element": mm.weighted_element("-1 1 -1"),
        "function": "1",
        "border": "neutral",
        "rows": 1,
        "value": 5,
        "outside": 5,
    },
]


@pytest.mark.parametrize("id", GREY_NODES)
def test_no_node_returns_as_labels_numbers_that_were_not_there(id):
    numbers_afresh = any(port.type.name == "labels" for port in catalog[id].outputs.values())
    # With heights, a loop that runs until stable may count down through the whole pixel type.
    for settings in ODD_SETTINGS[:2] if catalog[id].family == "Level 3" else ODD_SETTINGS:
        for found in objects(call(id, PLANE, labels_for_grey=True, **settings)):
            assert found.kind == "binary" or numbers_afresh or np.isin(found.array, PLANE.labels).all(), settings


@outside(
    dict.fromkeys(
        [
            *("infimum", "supremum", "subtract", "symmetric_difference", "toggle", "invert"),
            *("arithmetic", "rescale", "convert_depth", "salt_and_pepper", "gaussian_noise", "umbra"),
        ],
        "it works out each pixel from its own number, as it is asked to",
    )
    | dict.fromkeys(["from_shells", "adaptive_dilate", "adaptive_erode"], "the numbers that it takes are counts")
    | {"flat_zones": "it numbers the zones afresh, in raster order"}
    | {"draw_regions": "it takes only the size, and warns that nothing is drawn"},
    GREY_NODES,
)
def test_a_result_depends_on_the_order_of_labels_only_with_a_warning(id):
    reversed_order = np.where(PLANE.labels, 23 - PLANE.labels, 0)
    want = call(id, PLANE, labels_for_grey=True)
    got = call(id, PLANE._replace(labels=reversed_order), labels_for_grey=True)
    if want.warnings:
        assert any("erode_labels" in warning for warning in want.warnings)
        return
    for first, second in zip(want.values or (), got.values or (), strict=True):
        if isinstance(first, Image) and first.kind == "labels":
            assert_array_equal(np.where(second.array, 23 - second.array, 0), first.array)
        elif isinstance(first, Image) and not first.colour:
            assert_array_equal(second.array, first.array)


@pytest.mark.parametrize("id", nodes_taking("labels"))
def test_labels_are_labels_in_any_type(id):
    want = call(id, PLANE)
    for dtype in ("uint8", "uint16", "int64", "float32", "float64"):
        assert_alike(call(id, PLANE._replace(labels=PLANE.labels.astype(dtype))).values, want.values, dtype)


# ---- connectivity and dimension


def takes_flat_elements(id):
    """Whether a node's elements are 2-D unless others are given, which its settings show."""
    ports = catalog[id].inputs.values()
    elements = [port for port in ports if (port.type.item or port.type).name == "element"]
    is_chain = id.startswith(("curve_", "generic_"))  # their ports are lists of any kind
    return is_chain or any(not port.wired_default and port.default is not None for port in elements)


@outside(
    dict.fromkeys(["first_point", "salt_and_pepper", "gaussian_noise"], "it goes through the pixels in raster order")
    | dict.fromkeys(["flip", "rotate"], "it is told which axis to take")
    | {"correct_flat_field": "the light varies across a plane, and is the same for all planes"}
    | {"draw_regions": "it takes only the size, and warns that nothing is drawn"}
    | {"skeletonize": "of two equally central voxels it keeps one, by their order"}
    | {"saliency_map": "of two equal passes it takes one, by their order"},
    [id for id in ALL_NODES if not takes_flat_elements(id)],
)
def test_a_volume_is_taken_plane_by_plane_only_with_a_warning(id):
    want = call(id, VOLUME)
    if want.warnings:
        assert any("Skeletonize" in warning for warning in want.warnings)
        return
    turned = call(id, VOLUME._replace(**{kind: getattr(VOLUME, kind).swapaxes(0, 2) for kind in VOLUME._fields[:3]}))
    for first, second in zip(want.values or (), turned.values or (), strict=True):
        if isinstance(first, Image) and first.ndim == 3 and not first.colour:
            pair = first.array, second.array.swapaxes(0, 2)
            # Objects are numbered in raster order, which also settles ties between them.
            assert_alike(*([array != 0 for array in pair] if first.labels else pair))


def connectivity_nodes():
    ports = {id: catalog[id].inputs.get("element") for id in ALL_NODES}
    return [id for id, port in ports.items() if port and (port.wired_default or port.default is None)]


@pytest.mark.parametrize("id", connectivity_nodes())
def test_a_flat_connectivity_keeps_the_planes_of_a_volume_apart(id):
    """So no step inside the node falls back on a connectivity of its own."""
    flat = PLANE._replace(labels=PLANE.binary)
    stacked = flat._replace(**{kind: np.stack([getattr(flat, kind)] * 2) for kind in flat._fields[:3]})
    want, got = (call(id, each, element=mm.cross()) for each in (flat, stacked))
    for first, second in zip(want.values or (), got.values or (), strict=False):
        if isinstance(first, Image):
            assert_alike(second.array[0], first.array)
