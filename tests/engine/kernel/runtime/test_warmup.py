import os
import subprocess
import sys
from collections import defaultdict

import pytest

from morphloom.engine.kernel.runtime import compile_policy

ASK = {"module": "erosion.sweep.compiled", "dtype": "uint8"}


def forget(monkeypatch):
    """What a new process knows."""
    monkeypatch.setattr(compile_policy, "_in_use", set())
    monkeypatch.setattr(compile_policy, "_lost", defaultdict(float))
    for cached in (compile_policy._notes, compile_policy._note, compile_policy._note_on_disk):
        cached.cache_clear()


@pytest.fixture
def new_install(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compile_policy, "_avoiding", False)
    forget(monkeypatch)
    yield
    forget(monkeypatch)


def calls_until_compiled(saving, pixels):
    return next(n for n in range(1, 10_000) if compile_policy.worth_compiling(**ASK, saving=saving, pixels=pixels))


@pytest.mark.usefixtures("new_install")
def test_a_large_library_call_compiles_at_once():
    assert calls_until_compiled(0.001, 2500**2) == 1
    assert compile_policy.worth_compiling(**ASK, saving=0, pixels=1)


@pytest.mark.usefixtures("new_install")
def test_a_one_shot_command_compiles_only_after_losing_as_much_time(monkeypatch):
    compile_policy.avoid_compiling()
    assert calls_until_compiled(0.1, 2500**2) == 18
    forget(monkeypatch)
    assert calls_until_compiled(0.1, 2500**2) == 3  # now it only has to be loaded


def run(code, cache, cwd=None):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_small_jobs_never_import_numba(tmp_path):
    code = """if True:
        import sys, numpy as np
        from morphloom import nodes as mm
        for dtype in ("bool", "uint8", "int64", "float32"):
            image = np.ones((256, 256), dtype)
            mm.dilate(mm.erode(image, mm.disk(9)), mm.weighted_element([[0, 1]]))
            mm.median_filter(image, mm.cross())
        print("numba" in sys.modules)
    """
    assert run(code, tmp_path) == "False"


def test_a_damaged_or_unwritable_cache_only_costs_a_compilation(tmp_path):
    (tmp_path / "loop.py").write_text("def twice(x):\n    return 2 * x\n")
    code = """if True:
        import pathlib, shutil, loop
        from morphloom.engine.kernel.runtime.compiling import jit

        def attempt():
            twice = jit(loop.twice)
            print(twice(21), len(twice.stats.cache_hits), end=" ")

        attempt()
        attempt()
        for file in pathlib.Path("cache").rglob("*.nb?"):
            file.write_bytes(file.read_bytes()[:20])
        attempt()
        attempt()
        twice = jit(loop.twice)
        shutil.rmtree("cache")
        pathlib.Path("cache").touch()
        print(twice(21))
    """
    assert run(code, tmp_path / "cache", tmp_path) == "42 0 42 1 42 0 42 1 42"
