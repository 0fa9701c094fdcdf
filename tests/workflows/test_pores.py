"""The `pores` example finds what scripts/samples.py drew."""

import pytest

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.kernel.runtime import compile_policy


def test_the_drawn_network_is_measured():
    with compile_policy.forcing(True):
        results = workflows.run("pores")
    densities, distribution, branches = results["densities"], results["distribution"], results["branches"]
    assert densities["volume_fraction"] == pytest.approx(0.220, rel=0.04)
    assert densities["surface_density"] == pytest.approx(0.0432, rel=0.02)
    assert densities["euler_density"] == pytest.approx(-2 / 48**3)
    assert sorted(distribution["thickness"][distribution["fraction"] > 0.1]) == [14, 32]
    assert branches["length"][branches["kind"] == "link"] == pytest.approx([48] * 33, abs=1)
    assert (branches["kind"] == "end").sum() == 42
    assert distribution.units["thickness"] == branches.units["length"] == "µm"


def test_a_scan_in_millimetres_keeps_its_dead_ends():
    scan = mm.set_pixel_size(mm.sample_image("pores"), 0.002, "mm", depth=0.003)
    with compile_policy.forcing(True):
        branches = workflows.run("pores", image=scan)["branches"]
    assert (branches["kind"] == "end").sum() == 42
