"""The vessels example, on a drawn fundus."""

import numpy as np

from morphloom import workflows
from morphloom.engine.kernel.runtime import compile_policy


def test_a_winding_vessel_is_found_at_any_depth_and_a_spot_and_the_rim_are_not():
    y, x = np.mgrid[:400, :400]
    vessel = abs(y - 200 - 30 * np.sin(x / 40)) < 1
    spot = np.hypot(y - 100, x - 200) < 1.5
    image = np.where(vessel | spot, 60, 120).astype(np.uint8) * (np.hypot(y - 200, x - 200) < 190)
    with compile_policy.forcing(False):
        found, deeper = (workflows.run("vessels", image=each)["vessels"] for each in (image, image * np.uint16(257)))
    assert found[:, 40:360][vessel[:, 40:360]].mean() > 0.95
    assert not found[abs(y - 200 - 30 * np.sin(x / 40)) > 5].any()
    assert (found != deeper).mean() < 1e-4
