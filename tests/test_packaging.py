import tomllib
from fnmatch import fnmatch
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
FILES = [
    path.relative_to(ROOT)
    for folder in SETUP["package-dir"].values()
    for path in (ROOT / folder).rglob("[!.]*")
    if path.is_file() and "__pycache__" not in path.parts
]


def test_every_source_folder_is_a_package():
    folders = {path.parent for path in FILES if path.suffix == ".py"}
    assert [folder for folder in folders if not (ROOT / folder / "__init__.py").exists()] == []


def test_every_data_file_ships():
    patterns = [pattern.removeprefix("**/") for pattern in SETUP["package-data"]["*"]] + ["*.py"]
    assert [path for path in FILES if not any(fnmatch(path.name, pattern) for pattern in patterns)] == []


def test_every_sample_is_credited():
    credits = (ROOT / "resources/samples/CREDITS.md").read_text("utf-8")
    assert [path.name for path in (ROOT / "resources/samples").glob("*.[pjt]*") if path.name not in credits] == []


@pytest.mark.parametrize(
    ("system", "machine", "has_qt"),
    [("linux", "x86_64", True), ("darwin", "arm64", True), ("win32", "ARM64", True), ("linux", "aarch64", False)],
)
def test_qt_is_required_wherever_it_can_always_be_installed(system, machine, has_qt):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (qt,) = (Requirement(text) for text in project["dependencies"] if text.startswith("PySide6"))
    assert qt.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == has_qt
    assert Requirement(*project["optional-dependencies"]["editor"]).specifier == qt.specifier
