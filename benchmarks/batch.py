"""A batch of aneurysm runs beside an OpenCV script in a two-process pool, and memory over many small files.

Both sides are timed as whole commands: starting, reading, working and writing two PNG files for each input.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
import psutil

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.batch.dispatch import BatchReport
from morphloom.engine.kernel.runtime import compile_policy

from . import harness

TINY_FILES = 10_000
_SCRIPT = Path(__file__).with_name("opencv_batch.py")


def _seconds(*arguments: object) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def _race(picture: np.ndarray, suffix: str, count: int) -> float:
    """How many times faster the batch is on copies of a picture, each shifted a little."""
    with tempfile.TemporaryDirectory() as name:
        inputs, ours, theirs, lines = (Path(name, part) for part in ("in", "ours", "theirs", "lines.json"))
        inputs.mkdir()
        for index in range(count):
            cv2.imwrite(str(inputs / f"{index}{suffix}"), np.roll(picture, index, axis=1))
        lines.write_text(json.dumps([mm.line(25, angle).matrix.tolist() for angle in range(0, 180, 10)]))
        with compile_policy.forcing(True):  # leaves the kernels compiled on disk, as after any earlier use
            workflows.run("aneurysms", image=picture)
        own = _seconds("-m", "morphloom.app", "batch", "aneurysms", inputs, "-o", ours, "-j", 2)
        peer = _seconds("-P", _SCRIPT, lines, inputs, theirs)
        for path in theirs.rglob("[0-9].png"):
            assert np.array_equal(mm.read_image(path), mm.read_image(ours / path.relative_to(theirs))), path
    row = [f"{count} {suffix} of {picture.shape}", f"{own:.1f}", f"{peer:.1f}", harness.ratio(peer / own)]
    harness.print_table(["inputs", "Morphloom s", "OpenCV pool s", "faster by"], [row])
    return peer / own


def noisy() -> bool:
    """The fundus picture of the other benchmarks, with noise as from a camera. The batch must be 3 times faster."""
    return _race(harness.fundus(), ".png", 24) >= 3


def smooth() -> bool:
    """The script's best case: JPEG has smoothed the sample so that reconstruction takes it only a few steps."""
    return _race(mm.sample_image("retina")[..., ::-1], ".jpg", 200) >= 2


def few() -> bool:
    """So few of the smooth pictures that starting takes half the time. The batch must not be slower."""
    return _race(mm.sample_image("retina")[..., ::-1], ".jpg", 36) >= 1


def memory() -> bool:
    """The batch and its workers together may grow by a tenth from the first thousand files to the last."""
    sizes: dict[int, list[int]] = {}

    def watch(report: BatchReport) -> None:
        if report.done % (TINY_FILES // 10) == 0:
            own = psutil.Process()
            sizes[report.done] = [own.memory_info().rss, sum(child.memory_info().rss for child in own.children())]

    with tempfile.TemporaryDirectory() as name:
        inputs, workflow, rng = Path(name, "in"), Path(name, "invert.loom"), np.random.default_rng(0)
        inputs.mkdir()
        for index in range(TINY_FILES):
            (inputs / f"{index}.pgm").write_bytes(b"P5 16 16 255\n" + rng.bytes(256))
        nodes = {
            "image": {"type": "input"},
            "invert": {"type": "invert", "wires": {"image": "image.value"}},
            "same": {"type": "equal", "wires": {"a": "image.value", "b": "invert.result"}},
            "inverted": {"type": "output", "wires": {"value": "invert.result"}},
            "unchanged": {"type": "output", "wires": {"value": "same.result"}},
        }
        workflow.write_text(json.dumps({"format": 1, "nodes": nodes}))
        report = workflows.batch(workflow, inputs, Path(name, "out"), progress=watch)
    rows = [[f"{done:,}", *(f"{size / 2**20:.1f}" for size in pair)] for done, pair in sizes.items()]
    harness.print_table(["files done", "batch MiB", "workers MiB"], rows)
    print(f"{report}, in {report.seconds:.1f} s")
    return report.ok and sum(sizes[TINY_FILES]) <= 1.1 * sum(sizes[TINY_FILES // 10])


if __name__ == "__main__":
    harness.main(__doc__, {"noisy": noisy, "smooth": smooth, "few": few, "memory": memory})
