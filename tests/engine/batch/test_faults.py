"""Each fault is really caused, in real processes."""

import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from morphloom import nodes as mm
from morphloom.engine.kernel.runtime.threads import core_count
from support.batches import CRASH, EXIT, KILL, PRINT, WAIT, ending, is_gone, outputs_in, rows_of, wait_for
from support.graphs import n, text_of

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def assert_resumes(site, summary):
    status, output, errors = ending(site.batch("-j", 1))
    assert (status, errors) == (0, "") and summary in output
    assert ending(site.batch("-j", 1, out="undisturbed"))[0] == 0
    assert outputs_in(site.folder / "out") == outputs_in(site.folder / "undisturbed")


def test_a_worker_that_dies_fails_one_file(site):
    site.pictures(0, KILL, PRINT, CRASH, 0, EXIT, 0)
    status, output, errors = ending(site.batch("-j", 2))
    assert status == 1 and "4 done, 3 failed" in output
    for words in ("1.pgm: The worker was killed", "3.pgm: The worker crashed", "5.pgm: SystemExit: gave up", "chatter"):
        assert words in errors
    share = str(max(1, core_count() // 2))
    assert rows_of(site.folder / "out/threads.csv")[1:] == [[f"{index}.pgm", share] for index in (0, 2, 4, 6)]


@pytest.mark.parametrize(("sent", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_batch_leaves_no_worker_and_resumes(site, sent, status):
    site.pictures(1, 2, WAIT, 4)
    batch = site.batch("-j", 1, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    worker = site.waiting()
    wait_for(lambda: (site.folder / "out/morphloom-record.jsonl").read_text().count('"event": "done"') == 2)
    assert psutil.Process(batch.pid).children() == [worker]
    (site.folder / "out/grown/.cut-short.morphloom-partial").write_bytes(b"\x89PNG")
    os.kill(batch.pid, getattr(signal, sent))
    ended, _, errors = ending(batch)
    assert (ended, "same command resumes" in errors) == (status, sent == "SIGINT")
    wait_for(lambda: is_gone(worker))
    site.disarm()
    assert_resumes(site, "2 done, 2 up to date")


def noise(site, side, count):
    site.disarm()
    for index in range(count):
        mm.write_image(
            site.folder / f"in/{index}.png", np.random.default_rng(index).integers(0, 200, (side, side), "u1")
        )


def test_files_that_cannot_grow_are_never_left_half_written(site):
    import resource

    noise(site, 8, 30)
    mm.write_image(site.folder / "in/0.png", np.random.default_rng(0).integers(0, 200, (300, 300), "u1"))
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))  # noqa: E731
    status, output, errors = ending(site.batch("-j", 1, preexec_fn=limit))
    assert status == 1 and "1 failed" in output and "to do" in output
    assert "0.png: the file cannot be written" in errors and "the record cannot be written" in errors
    assert all(mm.read_image(path).shape == (8, 8) for path in (site.folder / "out/grown").iterdir())
    assert_resumes(site, "up to date")


def test_a_full_disk_halts_the_batch(site):
    noise(site, 200, 12)
    (site.folder / "out").mkdir()
    small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mount -t tmpfs -o size=128k tmpfs out"
    if subprocess.run(["env", *small_disk, mount], cwd=site.folder, capture_output=True).returncode:
        pytest.skip("this system lets no user mount a small disk")
    script = f'{mount}; "$@"; status=$?; cp -a out kept; exit $status'
    status, output, errors = ending(site.batch("-j", 1, under=[*small_disk, script, "sh"]))
    assert status == 1 and "to do" in output and "failed" not in output
    assert "No space left on device" in errors and "same command resumes" in errors
    (site.folder / "kept").replace(site.folder / "out")
    assert_resumes(site, "up to date")


def test_a_plain_script_runs_a_batch_with_a_toolbox_node(site, monkeypatch):
    (toolbox := site.folder / "toolbox").mkdir()
    monkeypatch.setenv("MORPHLOOM_TOOLBOX", str(toolbox))
    for path, kind in ((toolbox / "mine.loom", "invert"), (site.folder / "a.loom", "mine")):
        path.write_text(
            text_of({"image": n("input"), "a": n(kind, image="@image.value"), "result": n("output", value="@a")})
        )
    site.pictures(5)
    (site.folder / "script.py").write_text(
        "from morphloom import workflows\nprint(workflows.batch('a.loom', 'in', 'out'))"
    )
    assert ending(site.start("script.py")) == (0, "1 done\n", "")
    assert mm.read_image(site.folder / "out/result/0.png")[0, 0] == 250


def test_a_terminal_shows_a_progress_bar(site, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    site.pictures(1, 2)
    ours, theirs = os.openpty()
    batch = site.batch("-j", 1, stderr=theirs)
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal:  # noqa: PTH123
        while b"2/2" not in shown:
            shown += terminal.read(4096)
        assert batch.wait(100) == 0
