"""Small batches, a plug-in node that misbehaves on cue, and real commands to interrupt."""

import csv
import os
import subprocess
import sys
import time

import psutil

from morphloom.engine.batch import dispatch
from morphloom.engine.batch.processing import Processor, failure

from .graphs import n, text_of

KILL, CRASH, EXIT, PRINT, WAIT = range(201, 206)
_PLUG_IN = f"""
import ctypes, os, pathlib, signal, sys, time
import cv2, numpy as np
from morphloom import nodes as mm

@mm.node()
def trap(image: np.ndarray) -> int:
    '''Acts on the first pixel, for as long as the file `armed` exists. Gives the number of threads it may use.'''
    here, cue = pathlib.Path(__file__).parent, image[0, 0]
    if (here / "armed").exists():
        if cue == {KILL}:
            os.kill(os.getpid(), signal.SIGKILL)
        if cue == {CRASH}:
            ctypes.string_at(0)
        if cue == {EXIT}:
            sys.exit("gave up")
        if cue == {PRINT}:
            print("chatter", sys.stdin.read())
        if cue == {WAIT}:
            (here / f"waiting-{{os.getpid()}}").touch()
            while (here / "armed").exists():
                time.sleep(0.02)
    return cv2.getNumThreads()
"""
NODES = {
    "image": n("input"),
    "radius": n("input", kind="integer", default=1),
    "grow": n("dilate", image="@image.value", element="square(2 * radius + 1)"),
    "grown": n("output", value="@grow"),
    "twice": n("output", value="@double"),
    "double": n("number", value="2 * radius"),
}


def write_workflow(path, **changes):
    path.write_text(text_of(NODES | changes))
    return path


def write_picture(path, first=0, side=8):
    """A PGM, whatever the extension, that is black but for its first pixel."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"P5 %d %d 255\n" % (side, side) + bytes([first]) + bytes(side * side - 1))
    return path


def run_in_this_process(monkeypatch):
    """Spare a test the start of worker processes."""

    def run_here(job, tasks, count, jobs, take):
        processor = Processor(job)
        for task in reversed(list(tasks)):  # workers finish in any order
            take(failure(task.item, task.item.problem) if task.item.problem else processor.process(task))

    monkeypatch.setattr(dispatch, "run_locally", run_here)


def outputs_in(folder):
    """The content of every file but the record."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix != ".jsonl")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Site:
    """A folder with the plug-in installed, in which commands run. `close` ends whatever they left."""

    def __init__(self, folder):
        self.folder = folder
        self.plug_ins = folder / "plug-ins"
        (info := self.plug_ins / "trap-1.dist-info").mkdir(parents=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: trap\nVersion: 1\n")
        (info / "entry_points.txt").write_text("[morphloom.nodes]\ntrap = trap\n")
        (self.plug_ins / "trap.py").write_text(_PLUG_IN)
        (self.plug_ins / "armed").touch()
        write_workflow(folder / "a.loom", trap=n("trap", image="@image.value"), threads=n("output", value="@trap"))
        self._processes = []

    def pictures(self, *firsts):
        for index, first in enumerate(firsts):
            write_picture(self.folder / "in" / f"{index}.pgm", first)

    def disarm(self):
        (self.plug_ins / "armed").unlink()

    def waiting(self):
        """The worker process that has run into the trap."""
        mark = wait_for(lambda: next(self.plug_ins.glob("waiting-*"), None))
        mark.unlink()
        return psutil.Process(int(mark.name.removeprefix("waiting-")))

    def start(self, *arguments, under=(), **options):
        paths = os.pathsep.join(filter(None, [str(self.plug_ins), os.environ.get("PYTHONPATH")]))
        process = subprocess.Popen(
            [*under, sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": paths, "PYTHONFAULTHANDLER": ""},
            text=True,
            start_new_session=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL} | options,
        )
        self._processes.append(process)
        return process

    def batch(self, *arguments, out="out", **options):
        return self.start("-m", "morphloom.app", "batch", "a.loom", "in", "-o", out, *arguments, **options)

    def close(self):
        for process in self._processes:
            with process:
                process.kill()


def ending(process):
    """The exit status, standard output and standard error."""
    output, errors = process.communicate(timeout=100)
    assert "Traceback" not in errors, errors
    return process.returncode, output, errors
