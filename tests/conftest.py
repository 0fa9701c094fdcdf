import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis.internal.conjecture import providers

# Hypothesis mixes the constants of whatever project modules are loaded into its draws, even with `derandomize`. Without
# them a test gets the same examples alone, in the whole suite, and after an edit elsewhere. No setting turns them off.
if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

# Tests never touch the settings, toolbox or screen of the person who runs them.
_HOME = tempfile.TemporaryDirectory(prefix="morphloom-tests-", ignore_cleanup_errors=True)
for _name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "MORPHLOOM_TOOLBOX"):
    os.environ[_name] = str(Path(_HOME.name) / _name.lower())
os.environ["QT_QPA_PLATFORM"] = os.environ.get("MORPHLOOM_TEST_PLATFORM", "offscreen")
os.environ["PYTEST_QT_API"] = "pyside6"

try:
    import PySide6.QtWidgets  # noqa: F401
except ImportError as error:
    if os.environ.get("MORPHLOOM_REQUIRE_QT"):
        raise
    collect_ignore = ["app/editor"]
    _WITHOUT_QT = f"The editor's tests were left out, since Qt cannot load: {error}. See docs/install.md."

    def pytest_terminal_summary(terminalreporter):
        terminalreporter.write_line(_WITHOUT_QT, yellow=True)
else:
    pytest_plugins = ["pytestqt.plugin"]


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command line in this process; gives (status, standard output, standard error)."""
    from morphloom.app.cli import commands

    monkeypatch.setattr(commands.compile_policy, "avoid_compiling", lambda: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["morphloom", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            commands.dispatch()
        return (stop.value.code or 0, *capsys.readouterr())

    return run
