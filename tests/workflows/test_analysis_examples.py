import numpy as np
import pytest
from scipy import ndimage

from morphloom import nodes as mm
from morphloom import workflows
from support.scenes import discs

SAMPLE_NUCLEI = 60  # as many as scripts/samples.py draws


def test_nuclei_are_found_apart_and_measured():
    results = workflows.run("nuclei")
    labels, table = results["labels"], results["table"]
    assert labels.max() == len(table) == SAMPLE_NUCLEI
    assert mm.count_objects(labels > 0) < SAMPLE_NUCLEI - 10
    assert 200 < table["area"].min() < table["area"].max() < 600
    assert table["mean_intensity"] == pytest.approx(ndimage.mean(mm.sample_image("nuclei"), labels, table["label"]))


@pytest.mark.parametrize(
    "changed",
    [
        lambda image: mm.resize(image, 0.4),
        lambda image: mm.resize(image, 2),
        lambda image: image // 8 + 20,
        lambda image: image.astype(np.uint16) * 11 + 3000,
        lambda image: mm.merge_channels(blue=image),
        lambda image: mm.set_pixel_size(image, 0.02),
    ],
    ids=["tiny", "large", "dim", "16-bit", "blue", "calibrated"],
)
def test_one_setting_serves_any_size_and_brightness(changed):
    found = len(workflows.run("nuclei", image=changed(mm.sample_image("nuclei")))["table"])
    assert found == pytest.approx(SAMPLE_NUCLEI, abs=2)


def test_nuclei_in_a_volume():
    balls = discs((20, 24, 44), [(10, 12, 8), (10, 12, 19), (9, 11, 35)], 6)
    table = workflows.run("nuclei", image=mm.gaussian_noise(mm.gaussian_blur(balls), 0.03))["table"]
    assert sorted(table["centroid_x"]) == pytest.approx([8, 19, 35], abs=0.6)


@pytest.mark.parametrize("name", ["nuclei", "coins", "gravel", "circuit_board"])
@pytest.mark.parametrize("image", [np.zeros((1, 400), np.uint8), np.full((30, 40), 77, np.uint8)], ids=["row", "blank"])
def test_a_blank_picture_has_no_objects(name, image):
    tables = {key: value for key, value in workflows.run(name, image=image).items() if isinstance(value, mm.Table)}
    assert {len(table) for key, table in tables.items() if key != "spectrum"} == {0}


def test_noise_is_not_taken_for_nuclei():
    noise = np.random.default_rng(0).poisson(10, (128, 128)).astype(np.uint8)
    assert len(workflows.run("nuclei", image=noise)["table"]) == 0


def test_all_coins_are_whole_and_round():
    results = workflows.run("coins")
    table = results["table"]
    assert results["count"] == len(table) == 24
    assert table["circularity"].min() > 0.85
    assert 35 < table["equivalent_diameter"].min() < table["equivalent_diameter"].max() < 65


def test_sieving_and_outlining_agree_on_the_width_of_gravel():
    results = workflows.run("gravel")
    spectrum, grains = results["spectrum"], results["grains"]
    width = np.average(grains["min_feret_diameter"], weights=grains["area"])
    assert len(grains) > 400
    assert 2 * spectrum["radius"][spectrum["spectrum"].argmax()] == pytest.approx(width, rel=0.25)


def test_the_board_has_the_parts_that_were_drawn():
    results = workflows.run("circuit_board")
    holes, tracks = results["holes"], results["tracks"]
    assert (mm.count_objects(results["square_pads"]), mm.count_objects(results["round_pads"])) == (5, 21)
    assert sorted(holes["equivalent_diameter"]) == pytest.approx([9 * 0.08] * 21 + [13 * 0.08] * 5, rel=0.05)
    assert tracks["branches"].tolist() == [1] * 11
    assert tracks["length"].min() == pytest.approx((66 - 23) * 0.08, abs=0.2)
    assert holes.units["equivalent_diameter"] == tracks.units["length"] == "mm"
