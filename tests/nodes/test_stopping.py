"""Every node can be stopped, even inside a native call that never looks at the stop flag."""

import threading

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.kernel.linear import smoothing
from morphloom.engine.kernel.runtime import interruption
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from morphloom.engine.model import node_function
from morphloom.nodes.registry import catalog


def test_no_node_holds_up_a_stop_on_a_large_image(monkeypatch):
    monkeypatch.setattr(node_function, "_LARGE_PIXELS", 4)
    monkeypatch.setattr(interruption, "_POLL_SECONDS", 0.0005)
    monkeypatch.setattr(interruption, "_GRACE_SECONDS", 0)
    image, tried = mm.Image(np.ones((2, 2), bool)), 0
    for native in filter(None, (catalog[id].native for id in catalog.ids())):
        images = {name: image for name, port in native.inputs.items() if port.type.family == "image"}
        if not images:
            continue
        switch, released = Cancellation(), threading.Event()

        def deaf(*_, switch=switch, released=released):
            switch.cancel()
            released.wait(10)

        monkeypatch.setattr(native, "_call", deaf)
        with switch.watching(), pytest.raises(Cancelled):
            native(images)
        released.set()
        tried += 1
    assert tried > 100


def test_a_long_blur_runs_in_strips_with_the_same_result(monkeypatch):
    image = np.random.default_rng(0).random((40, 70), np.float32)
    whole = smoothing.gaussian(image, (5, 5))
    checks = []
    monkeypatch.setattr(smoothing, "_PRODUCTS_WORTH_SHARING", 10_000)
    monkeypatch.setattr(smoothing, "_MOST_PRODUCTS", 10_000)
    monkeypatch.setattr(smoothing, "check_cancelled", lambda: checks.append(None))
    np.testing.assert_allclose(smoothing.gaussian(image, (5, 5)), whole, rtol=1e-6)
    assert len(checks) > 10
