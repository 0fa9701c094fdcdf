"""The examples on cells give the numbers that their samples were drawn with."""

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.kernel.runtime import compile_policy


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield


def test_first_count():
    assert workflows.run("first_count")["count"] == 60


def test_cells():
    results = workflows.run("cells")
    table, summary = results["table"], results["summary"]
    assert (summary["count"].tolist(), summary["positive_count"].tolist()) == ([24], [4])
    assert table.units["cell_area"] == "µm²"
    np.testing.assert_allclose(table["nucleus_area"] + table["cytoplasm_area"], table["cell_area"])
    np.testing.assert_allclose(table["nucleus_area"], np.pi * 9 * 7 * 0.65**2, rtol=0.06)
    np.testing.assert_array_equal(table["positive"], table["nucleus_mean_intensity_PH3"] > 100)


def test_foci():
    results = workflows.run("foci")
    assert sorted(results["table"]["foci_count"]) == [0, 1, 2, 3, 5, 8, 12, 16]
    assert results["summary"]["sum_foci_count"].tolist() == [47]


def stains(*lights):
    noise = np.random.default_rng(0).normal(100, 2, (len(lights), *lights[0].shape))
    return mm.merge_channels(None, None, None, *(np.rint(light).astype(np.uint16) for light in lights + noise))


@pytest.mark.parametrize("name", ["cells", "foci"])
def test_an_empty_well_gives_no_row_and_a_count_of_0(name):
    results = workflows.run(name, image=stains(*np.zeros((3, 40, 50))))
    assert (len(results["table"]["label"]), results["summary"]["count"].tolist()) == (0, [0])


def test_a_stack_is_measured_in_three_dimensions():
    z, y, x = np.indices((18, 30, 30))
    away = np.sqrt((z - 9) ** 2 + (y - 15) ** 2 + (x - 15) ** 2)
    spot = 200 * np.exp(-(away**2) / 4)
    image = stains(100 * (away < 6), spot, 60 * (away < 11))
    assert workflows.run("cells", image=image)["table"]["nucleus_volume"] == pytest.approx([905], rel=0.1)
    assert workflows.run("foci", image=image)["table"]["foci_count"].tolist() == [1]
