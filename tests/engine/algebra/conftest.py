import pytest

from morphloom.engine.kernel import warmup


@pytest.fixture(autouse=True)
def without_compiling():
    with warmup.forcing(False):
        yield
