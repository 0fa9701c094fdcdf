"""These fail when a release of Numba changes the internals that the disk cache relies on."""

import runpy
import sys
from pathlib import Path

import numba
import pytest

from morphloom.engine.kernel.runtime import numba_internals
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from morphloom.engine.kernel.runtime.compiling import inline, jit


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    """Does what a new process would with a loop whose helper, in another file, multiplies by `factor`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "loop.py").write_text("def loop(x):\n    return helper(x)\n")

    def compile_anew(factor):
        (tmp_path / "helper.py").write_text(f"def helper(x):\n    return {factor} * x\n")
        numba_internals._checksum.cache_clear()
        helper = inline(runpy.run_path(str(tmp_path / "helper.py"))["helper"])
        scope = {"helper": helper, "__name__": "builtins"}
        exec(compile((tmp_path / "loop.py").read_text(), str(tmp_path / "loop.py"), "exec"), scope)
        loop = jit(scope["loop"])
        return loop(1), len(loop.stats.cache_hits)

    yield compile_anew
    numba_internals._sturdy_cache_class.cache_clear()


def test_a_loop_is_loaded_from_disk_until_its_helper_changes(compile_anew):
    assert [compile_anew(factor) for factor in (2, 2, 3)] == [(2, 0), (2, 1), (3, 0)]


def test_without_numbas_cache_module_only_the_cache_is_lost(compile_anew, monkeypatch):
    numba_internals._sturdy_cache_class.cache_clear()
    monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    assert [compile_anew(2), compile_anew(2)] == [(2, 0), (2, 0)]


def test_no_other_module_imports_numbas_internals():
    own = Path(numba_internals.__file__)
    assert [file for file in own.parents[2].rglob("*.py") if b"numba.core" in file.read_bytes()] == [own]


def test_a_stop_ends_the_wait_for_the_compiler():
    loop, switch = jit(lambda x: x + 1), Cancellation()
    switch.cancel()
    with switch.watching(), pytest.raises(Cancelled):
        loop(1)
    assert loop(1) == 2
