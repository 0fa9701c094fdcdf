import numpy as np
import pytest
import tifffile

from morphloom.engine.files.images import overview as overview_module
from morphloom.engine.files.images.formats import write_image
from morphloom.engine.files.images.overview import overview
from morphloom.engine.model.graph import Graph, Node, Wire
from morphloom.engine.running.cache import Cache
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.values import excerpts
from morphloom.engine.values.excerpts import Focus
from morphloom.engine.values.image import Image
from morphloom.nodes.registry import catalog
from support.stored import open_stored

pytestmark = pytest.mark.filterwarnings("ignore::morphloom.engine.errors.MorphloomWarning")
PIXELS = np.random.default_rng(0).integers(0, 255, (60, 100), np.uint8)
FOCUS, BOX = Focus((0.5, 0.5, 0.7), 400), np.s_[20:40, 60:80]
IMAGE = (Wire("image", "value"),)


@pytest.fixture
def slide(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "LARGE_PIXELS", 1000)
    tifffile.imwrite(tmp_path / "slide.tif", PIXELS, tile=(16, 16))
    return tmp_path / "slide.tif"


def call_on(path, focus=FOCUS, cache=None, **nodes):
    return Evaluator(catalog, cache, focus=focus).call(Graph({"image": Node("input"), **nodes}), {"image": path})


@pytest.mark.parametrize(
    ("shape", "sides"),
    [((60, 100), (20, 20)), ((4, 900), (4, 100)), ((2, 99, 99), (2, 14, 14)), ((50,) * 3, (7, 8, 7))],
)
def test_a_region_has_about_the_pixels_asked_for_and_stays_inside(slide, shape, sides):
    for share in (-1, 0.3, 2):
        box = Focus((share,) * 3, 400).box(shape)
        assert tuple(map(len, box)) == sides
        assert all(span.start >= 0 and span.stop <= side for span, side in zip(box, shape, strict=True))


def test_results_know_their_region_and_are_cached_apart(slide):
    nodes = {"opened": Node("opening", wires={"image": IMAGE}), "disk": Node("disk")}
    cache = Cache()
    for _ in range(2):
        call = call_on(slide, cache=cache, **nodes)
        assert str(call.outcome("opened").excerpt) == "rows 20–39, columns 60–79 of slide.tif"
        assert (call.value(IMAGE[0]).array == PIXELS[BOX]).all()
        assert call.outcome("disk").excerpt is None
    inner = call_on(slide, cache=cache, **nodes).enter("opened")
    assert inner.outcome(inner.plan.output_ids["result"]).excerpt
    whole = call_on(slide, Focus(pixels=6000), cache, **nodes).outcome("opened")
    assert whole.excerpt is None and whole.values["result"].shape == PIXELS.shape


def test_a_file_that_is_only_read_whole_gives_the_same_region(slide):
    write_image(png := slide.with_suffix(".png"), Image(PIXELS))
    call = call_on(slide, eroded=Node("erode", {"image": png}))
    assert (call.argument("eroded", "image").array == PIXELS[BOX]).all()
    assert call.outcome("eroded").excerpt.name == "slide.png"


def test_shared_regions_keep_their_place_in_the_whole(slide):
    regions = [{"name": "a", "shape": "ellipse", "points": "10 50; 33 71"}]
    node = Node("draw_regions", {"regions": regions}, {"like": IMAGE})
    part, whole = (call_on(slide, focus, drawn=node).outcome("drawn") for focus in (FOCUS, None))
    assert part.values["mask"].array.any() and not part.warnings
    assert (part.values["labels"].array == whole.values["labels"].array[BOX]).all()


def test_nothing_else_that_is_kept_by_place_is_applied_silently(slide):
    edit = {"action": "delete", "points": "3 3"}
    regions = [{"name": "a", "shape": "rectangle", "points": "0 0; 5 5"}]
    call = call_on(
        slide,
        shared=Node("edit_objects", {"edits": [edit]}, {"labels": IMAGE}),
        own=Node("edit_objects", {"edits": [edit | {"image": "abc"}]}, {"labels": IMAGE, "image": IMAGE}),
        painted=Node("paint_over", wires={"image": IMAGE, "strokes": IMAGE}),
        cropped=Node("crop", {"top": 2}, {"image": IMAGE}),
        drawn=Node("draw_regions", {"regions": regions}, {"like": (Wire("cropped", "result"),)}),
    )
    for id in ("shared", "painted", "drawn"):
        assert "only a region of slide.tif" in call.outcome(id).error.cause
    assert "left out" in call.outcome("own").warnings[0]
    assert "corner of the region" in call.outcome("cropped").warnings[0]


@pytest.mark.parametrize(
    ("kind", "settings", "is_refused"),
    [
        ("flip", {}, True),
        ("rotate", {"angle": 180}, True),
        ("rotate", {"angle": 10, "expand": False}, True),
        ("rotate", {"angle": 0}, False),
        ("translate", {"rows": 2}, False),
    ],
)
def test_regions_are_refused_once_the_pixels_have_been_turned(slide, kind, settings, is_refused):
    regions = [{"name": "a", "shape": "ellipse", "points": "10 50; 33 71"}]
    nodes = {
        "moved": Node(kind, settings, {"image": IMAGE}),
        "opened": Node("opening", wires={"image": (Wire("moved", "result"),)}),
        "joined": Node("supremum", wires={"images": (*IMAGE, Wire("opened", "result"))}),
        "drawn": Node("draw_regions", {"regions": regions}, {"like": (Wire("joined", "result"),)}),
        "beside": Node("draw_regions", {"regions": regions}, {"like": IMAGE}),
    }
    cache = Cache()
    for _ in range(2):
        call = call_on(slide, cache=cache, **nodes)
        assert bool(call.outcome("moved").warnings) == is_refused
        error = call.outcome("drawn").error
        assert f"after {kind.title()}" in error.cause if is_refused else error is None
        assert call.outcome("beside").error is None
    assert call_on(slide, None, **nodes).outcome("drawn").error is None


def test_an_overview_comes_from_the_pyramid_or_a_subsample(slide, monkeypatch):
    assert (overview(open_stored(slide), 25).array == PIXELS[::4, ::4]).all()
    with tifffile.TiffWriter(path := slide.with_name("pyramid.tif")) as tiff:
        tiff.write(PIXELS, tile=(16, 16), subifds=1)
        tiff.write(np.full((30, 50), 7, np.uint8), tile=(16, 16), subfiletype=1)
    assert (overview(open_stored(path), 25).array == 7).all()

    monkeypatch.setattr(overview_module, "_MOST_DECODED", 3000)
    tifffile.imwrite(slide, np.arange(60, dtype=np.uint8).repeat(100).reshape(60, 100), rowsperstrip=10, compression=8)
    assert set(overview(open_stored(slide), 100).array[:, 0] // 10) == {1, 3, 5}
