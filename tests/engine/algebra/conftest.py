import pytest

from morphloom.engine.kernel.runtime import compile_policy


@pytest.fixture(autouse=True)
def without_compiling():
    with compile_policy.forcing(False):
        yield
