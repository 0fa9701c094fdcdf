import gc
import sys
import threading
import time

import pytest
from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QApplication

from morphloom.app.editor.shell.window import EditorWindow
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.nodes.registry import catalog
from support.editor import User


def _editor_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith(("morphloom-job", "morphloom-auto"))]


@pytest.fixture(autouse=True)
def no_leaks(qapp, tmp_path_factory, monkeypatch):
    """Each test has settings of its own, and must leave no thread of the editor alive and no timer running."""
    home = tmp_path_factory.mktemp("home")
    for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(home / name))
    monkeypatch.setattr("morphloom.app.editor.workbench.user_config_path", lambda *_, **__: home / "config")
    monkeypatch.setattr("morphloom.app.editor.session.autosave.user_state_path", lambda *_, **__: home / "state")
    monkeypatch.setattr("morphloom.app.editor.actions.importing.user_data_path", lambda *_, **__: home / "data")
    # On a busy machine a message could fade before the test has read it.
    monkeypatch.setattr("morphloom.app.editor.canvas.notices._LEAST_SHOWN_MS", 600_000)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.0005)
    gc.disable()  # as in the editor, widgets are never collected on a working thread
    with compile_policy.forcing(False):
        yield
    try:
        deadline = time.monotonic() + 10
        for thread in _editor_threads():
            thread.join(max(0, deadline - time.monotonic()))
        assert not _editor_threads()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        owners = (qapp, *qapp.topLevelWidgets())
        timers = [timer for owner in owners for timer in owner.findChildren(QTimer)]
        assert not [timer.parent() for timer in timers if timer.isActive() and not timer.isSingleShot()]
    finally:
        gc.collect(0)
        gc.enable()
        sys.setswitchinterval(interval)


@pytest.fixture
def new_user(no_leaks):
    """Makes people, each at a window of their own."""
    users = []

    def make():
        users.append(User(EditorWindow(catalog)))
        return users[-1]

    yield make
    for user in users:
        if user.window in EditorWindow.all:
            user.leave()
    assert not EditorWindow.all


@pytest.fixture
def user(new_user):
    return new_user()


@pytest.fixture
def window(user):
    return user.window
