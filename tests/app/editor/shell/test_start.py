"""The editor as a process: starting, failing to start, and being killed."""

import os
import subprocess
import sys

import pytest

from morphloom.app.editor.session.autosave import abandoned, recovery_folder
from morphloom.app.editor.session.timers import later
from morphloom.app.editor.shell import display, guard
from support.editor import wait_until
from support.graphs import n, text_of

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")

# The real start, with a person who presses three keys.
_SESSION = """
import sys
from pathlib import Path
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from morphloom.app.editor.session import autosave
from morphloom.app.editor import workbench
from morphloom.app.editor.shell import guard, start

autosave.recovery_folder = lambda: Path(sys.argv[2])
workbench.user_config_path = lambda *_, **__: Path(sys.argv[2]).parent

def work(window):
    QTest.qWaitForWindowActive(window)
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Right, Qt.Key.Key_M):
        QTest.keyClick(window.windowHandle(), key)

guard.offer_recovery = work
start._warm_kernels = lambda: None
start.run_editor(sys.argv[1])
"""


def launch(**changes):
    environment = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    command = [sys.executable, "-m", "morphloom.app"]
    return subprocess.run(command, env=environment | changes, capture_output=True, text=True, timeout=100, check=False)


@linux_only
@pytest.mark.parametrize(
    ("changes", "words"), [({}, "needs a display"), ({"QT_QPA_PLATFORM": "nonesuch"}, "The editor")]
)
def test_without_a_window_system_it_says_what_to_do(changes, words):
    ended = launch(**changes)
    assert ended.returncode == 2
    assert words in ended.stderr
    assert "morphloom run" in ended.stderr
    assert "Traceback" not in ended.stderr


def test_missing_libraries_are_named_with_their_packages(monkeypatch):
    monkeypatch.setattr(display, "_missing_libraries", lambda: ["libxcb-cursor.so.0", "libxkbcommon-x11.so.0"])
    advice = display.failure_advice("libEGL.so.1: cannot open shared object file: No such file or directory")
    assert "apt install libegl1 libxcb-cursor0 libxkbcommon-x11-0" in advice
    assert "dnf install mesa-libEGL xcb-util-cursor libxkbcommon-x11" in advice


def test_work_is_offered_again_after_the_process_is_killed(user, tmp_path):
    file = tmp_path / "work.loom"
    file.write_text(saved := text_of({"coins": n("sample_image"), "dark": n("invert", image="@coins")}))
    process = subprocess.Popen([sys.executable, "-c", _SESSION, file, recovery_folder()])
    try:
        wait_until(lambda: list(recovery_folder().glob("*.loom")) or process.poll() is not None, 100)
        assert process.poll() is None
        assert abandoned() == []  # its window is alive
    finally:
        process.kill()
        process.wait()
    user.will_answer("Cancel", "Recover")
    guard.offer_recovery(user.window)
    assert not user.document.root.nodes
    guard.offer_recovery(user.window)
    assert "“work”" in user.asked[-1]
    assert user.document.root.nodes["dark"].bypass
    assert (user.document.file, user.document.modified, file.read_text()) == (file, True, saved)
    user.activate()
    user.press("Ctrl+S")
    assert "bypass" in file.read_text()
    wait_until(lambda: not list(recovery_folder().iterdir()))


@pytest.mark.qt_no_exception_capture
def test_a_bug_in_a_slot_loses_no_work(user, monkeypatch, capsys):
    monkeypatch.setattr(sys, "excepthook", guard.report_bug)
    user.press("N")
    user.pick("precious")
    later(user.window, lambda: 1 / 0)
    wait_until(lambda: "Your work is safe" in user.told)
    assert "precious" in user.window.autosave.recovery.path.read_text()
    assert "ZeroDivisionError" in capsys.readouterr().err
    user.press("Ctrl+Z")
    assert user.document.root.notes[0].text == "Note"
