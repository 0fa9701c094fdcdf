"""Each node that can be tiled gives its whole result, bit for bit, and is never held whole."""

import pkgutil

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.running.tiles import evaluator, jobs, reaches  # noqa: F401 - it brings the rules
from morphloom.engine.values.channels import ChannelInfo
from morphloom.engine.values.image import Image, PixelSize
from morphloom.nodes.registry import catalog
from support.graphs import graph, n
from support.tiled import check_tiled, hills

LOPSIDED, GAPPED = [[0, 0, 1], [1, 1, 0], [0, 0, 0]], [[1, 0, 1, 0, 1]]


def scene(seed, shape, dtype=np.uint8, steps=None):
    rng = np.random.default_rng(seed)
    grey, other = hills(rng, shape, dtype), hills(rng, shape, dtype)
    mask = grey > 65
    wide = grey > 45
    wide[..., 3, :] = wide[..., 5] = True
    scale = steps and PixelSize(steps[-len(shape) :], "µm")
    colour = np.stack([grey, other, grey // 2], axis=-1)
    info = tuple(map(ChannelInfo, "abc"))
    labels = np.asarray(mm.watershed(other, rng.integers(1, 40, shape) * (rng.random(shape) < 0.03), wide))
    plain = {"grey": grey, "other": other, "mask": mask, "wide": wide, "dots": rng.random(shape) < 0.01}
    plain |= {"bytes": mask * np.uint8(255), "floats": grey / np.float32(7), "plane": mask.reshape(-1, *shape[-2:])[0]}
    plain |= {"solid": np.arange(grey.size).reshape(shape) != 7, "nothing": np.zeros(shape, bool)}
    return {
        **{name: Image(array, pixel_size=scale if array.ndim == len(shape) else None) for name, array in plain.items()},
        "labels": Image(labels.astype(np.int32), labels=True, pixel_size=scale),
        "narrow": Image(labels.astype(np.uint8), labels=True, pixel_size=scale),
        "colour": Image(colour, colour=True, pixel_size=scale),
        "channels": Image(colour, colour=True, pixel_size=scale, channel_info=info),
        "first": Image(grey, pixel_size=scale, channel_info=info[:1]),
    }


CASES = [
    *[(id, {"image": "@grey", "element": LOPSIDED}) for id in ("erode", "dilate", "unreflected_dilate", "rank_filter")],
    ("erode", {"image": "@colour", "element": "disk(3)", "border": "zero"}),
    ("median_filter", {"image": "@grey", "element": "disk(2)"}),
    *[(id, {"images": ["@grey", "@other"]}) for id in ("infimum", "supremum")],
    *[(id, {"image": "@grey"}) for id in ("invert", "frame", "next_level", "as_labels", "set_pixel_size", "rescale")],
    *[(id, {"a": "@grey", "b": "@other"}) for id in ("subtract", "arithmetic", "compare_pixels", "equal", "is_below")],
    *[(id, {"image": "@colour"}) for id in ("to_grey", "channel", "separate_stains", "rescale", "gaussian_blur")],
    *[(id, {"image": "@mask"}) for id in ("simple_points", "is_empty", "count_pixels", "label_by_reconstruction")],
    ("threshold", {"image": "@floats", "low": 9}),
    ("toggle", {"image": "@grey", "low": "@other", "high": "@grey"}),
    ("as_mask", {"region": "@mask", "like": "@grey"}),
    ("apply_mask", {"image": "@labels", "mask": "@plane"}),
    ("replace_nan", {"image": "@floats"}),
    ("translate", {"image": "@grey", "rows": -11, "columns": 3}),
    ("crop", {"image": "@colour", "top": 2, "left": 3, "width": 20}),
    *[("convert_depth", {"image": "@floats", "dtype": "uint16", "scale": how}) for how in ("values", "stretch")],
    ("rescale", {"image": "@grey", "low_percentile": 3, "high_percentile": 91}),
    *[("gaussian_blur", {"image": image, "sigma": 1.3}) for image in ("@grey", "@floats", "@mask")],
    *[("local_threshold", {"image": "@floats", "radius": 3, "method": how}) for how in ("mean", "gaussian", "niblack")],
    *[("auto_threshold", {"image": image, "method": "li"}) for image in ("@grey", "@floats")],
    ("threshold_level", {"image": "@grey", "mask": "@plane"}),
    ("multi_otsu", {"image": "@grey", "mask": "@wide"}),
    *[("histogram", {"image": image}) for image in ("@grey", "@floats")],
    *[("image_statistic", {"image": "@grey", "statistic": name}) for name in ("mean", "sum", "count", "max")],
    ("image_statistic", {"image": "@floats", "statistic": "percentile", "percentile": 68.3, "mask": "@mask"}),
    ("noise_level", {"image": "@grey", "mask": "@wide"}),
    ("label_values", {"image": "@labels"}),
    *[("label", {"image": image}) for image in ("@wide", "@bytes", "@nothing")],
    *[("label", {"image": "@wide", "element": element}) for element in (LOPSIDED, GAPPED)],
    *[(id, {"image": image}) for id in ("fill_holes", "clear_border") for image in ("@mask", "@grey", "@labels")],
    *[("area_opening", {"image": image, "area": 20}) for image in ("@mask", "@grey", "@labels")],
    ("area_closing", {"image": "@colour", "area": 70}),
    *[("reconstruct_by_dilation", {"marker": "@dots", "mask": "@wide", "element": e}) for e in (LOPSIDED, GAPPED)],
    ("reconstruct_by_erosion", {"marker": "@wide", "mask": "@mask"}),
    ("reconstruct_by_erosion", {"marker": "@other", "mask": "@floats"}),
    ("extended_maxima", {"image": "@grey", "h": 9}),
    *[("distance_transform", {"image": image}) for image in ("@wide", "@solid")],
    ("distance_transform", {"image": "@solid", "border": "zero", "metric": "city-block"}),
    ("distance_transform", {"image": "@solid", "metric": "chessboard"}),
    *[("watershed", {"image": "@other", "markers": "@dots", "mask": "@wide", "lines": on}) for on in (False, True)],
    ("watershed", {"image": "@floats", "markers": "@narrow", "mask": "@plane", "element": "square(3)"}),
    *[("split_touching_objects", {"image": image, "depth": 0.3}) for image in ("@mask", "@wide", "@nothing")],
    *[(id, {"labels": "@narrow"}) for id in ("erode_labels", "dilate_labels", "open_labels", "close_labels")],
    *[(id, {"labels": "@labels"}) for id in ("relabel", "count_objects", "label_boundaries", "drop_border_labels")],
    *[(id, {"labels": "@bytes"}) for id in ("measure_image", "area_fraction", "paint_measure", "keep_largest")],
    ("expand_labels", {"labels": "@dots", "distance": 2.5}),
    ("overlay_labels", {"image": "@floats", "labels": "@mask"}),
    ("filter_labels", {"labels": "@narrow", "measure": "mean_intensity", "minimum": 60, "intensity": "@grey"}),
    ("measure_objects", {"labels": "@labels", "intensity": "@floats"}),
    ("measure_objects", {"labels": "@nothing", "intensity": "@grey"}),
    ("measure_objects", {"labels": "@wide", "intensity": "@colour", "main": "@other", "measures": "total_intensity"}),
    ("measure_objects", {"labels": "@mask", "intensity": "@channels", "main": "@first", "measures": "min_intensity"}),
]


def check_case(id, ports, images, tile_pixels, **options):
    step = n(id, **ports)
    used = {wire.partition(".")[0] for wires in step["wires"].values() for wire in np.ravel(wires).tolist()}
    step["wires"] = {
        port: np.char.replace(wires, ".result", ".value").tolist() for port, wires in step["wires"].items()
    }
    outputs = {f"out_{name}": n("output", value=f"@step.{name}") for name in catalog[id].outputs}
    built = graph(**{name: n("input") for name in used}, step=step, **outputs)
    return check_tiled(built, {name: images[name] for name in used}, tile_pixels, **options)


@pytest.fixture(scope="module")
def plane():
    return scene(0, (27, 70))


@pytest.mark.parametrize(("id", "ports"), CASES, ids=[id for id, _ in CASES])
def test_a_node_in_tiles_equals_the_node_on_the_whole_plane(id, ports, plane):
    assert check_case(id, ports, plane, 512) == []


@pytest.mark.parametrize("id", ["label", "distance_transform", "watershed", "measure_objects", "apply_mask"])
def test_a_node_in_tiles_equals_the_node_on_a_whole_volume_of_thick_planes(id):
    ports = next(ports for case, ports in CASES if case == id)
    assert check_case(id, ports, scene(1, (7, 9, 13), steps=(1.5, 0.5, 0.5)), 64) == []


@pytest.mark.parametrize(
    ("id", "ports", "way"),
    [
        ("watershed", {"image": "@other", "markers": "@dots", "mask": "@wide"}, "flooding.flood_runs"),
        ("split_touching_objects", {"image": "@wide", "depth": 0.3}, "flooding.flood_runs"),
        ("distance_transform", {"image": "@solid", "border": "zero"}, "distance._along"),
        ("distance_transform", {"image": "@solid", "metric": "city-block"}, "distance._along"),
    ],
)
def test_an_object_that_is_too_large_for_any_window_is_exact_too(id, ports, way, monkeypatch):
    calls, name = [], f"morphloom.engine.running.tiles.{way}"
    original = pkgutil.resolve_name(name)
    monkeypatch.setattr(name, lambda *given: calls.append(1) or original(*given))
    assert check_case(id, ports, scene(2, (16, 40), steps=(0.7, 0.3)), 64) == []
    assert calls


def test_every_reach_and_rule_is_that_of_a_node_and_is_tried_here():
    declared = {*jobs.RULES, *reaches._REACHES}
    assert declared <= set(catalog.ids())
    assert declared <= {id for id, _ in CASES}
