import numpy as np
import pytest

from morphloom.engine.kernel.pixels import quantiles


@pytest.mark.parametrize("dtype", ["bool", "uint8", "float32"])
@pytest.mark.parametrize("slack", [quantiles._SLACK, 0], ids=["usual", "misleading sample"])
def test_percentiles_are_those_of_numpy(dtype, slack, monkeypatch):
    monkeypatch.setattr(quantiles, "_SLACK", slack)
    values = (np.random.default_rng(0).random(40_000) ** 3 * 9).astype(int if dtype == "bool" else dtype).astype(dtype)
    for percent in (0, 0.01, 33.3, 50, 70, 99.99, 100):
        assert quantiles.percentile(values, percent) == np.percentile(values.astype(float), percent)
