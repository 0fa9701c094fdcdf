"""Excluding files, replacing results, and the report, from the command line."""

import base64
from html.parser import HTMLParser
from pathlib import Path

import cv2
import numpy as np
import pytest

from morphloom.app.cli.commands import dispatch
from support.batches import rows_of, run_in_this_process, write_picture, write_workflow
from support.graphs import n

MARKUP = "<img src=x> & <b>"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command, and gives its exit status and all that it printed."""
    run_in_this_process(monkeypatch)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("morphloom.engine.kernel.runtime.compile_policy.avoid_compiling", lambda: None)
    objects = {"label": n("label", image="@grow"), "objects": n("output", value="@label")}
    write_workflow(Path("a.loom"), note=n("input", kind="text", default=MARKUP), **objects)
    for number, name in enumerate(("A1", "A2", "A10"), 1):
        write_picture(Path(f"in/{name}.png"), 80 * number)

    def command(*words):
        with pytest.raises(SystemExit) as ending:
            dispatch(list(words))
        return ending.value.code or 0, "".join(capsys.readouterr())

    return command


BATCH = ("batch", "a.loom", "in", "-o", "out", "--names", "{well}.png")


def wells():
    return [row[1] for row in rows_of(Path("out/twice.csv"))[1:]]


def test_an_excluded_file_stays_out_until_it_is_taken_back(run):
    run(*BATCH)
    assert run("exclude", "out", "A2.png")[0] == 2
    assert "Did you mean" in run("exclude", "out", "A2.pgn", "--reason", "dust")[1]
    assert run("exclude", "out", "A2.png", "--reason", "dust")[0] == 0
    assert wells() == ["A1", "A10"]
    run("exclude", "out", "A2.png", "--undo")
    assert wells() == ["A1", "A2", "A10"]

    run("exclude", "out", "A2.png", "--reason", "dust")
    assert "omit  A2.png [well=A2] -> dust" in run(*BATCH, "--dry-run")[1]
    status, said = run(*BATCH, "--set", "radius=2")
    assert (status, wells()) == (0, ["A1", "A10"])
    assert "to be replaced: 2" in said and "A2.png is excluded: dust" in said and "2 done, 1 excluded" in said
    run("exclude", "out", "A2.png", "--undo")
    assert wells() == ["A1", "A10"]  # its result is of another radius
    assert "1 done, 2 up to date" in run(*BATCH, "--set", "radius=2")[1]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_stands_alone_and_keeps_text_as_text(run):
    assert run("report", "in")[0] == 2
    Path("in/bad & broken.png").write_bytes(b"P5 8 8 255\n")
    run(*BATCH, "--set", "radius=2")
    run("exclude", "out", "A2.png", "--reason", MARKUP)
    assert "Did you mean 'well'" in run("report", "out", "--by", "wel")[1]
    assert run("report", "out", "-o", "out/twice.csv")[0] == 2
    assert run("report", "out")[0] == 0

    page = Page("out/report.html")
    assert not {"b", "script", "link", "a"} & {tag for tag, _ in page.tags}
    assert page.texts.count(MARKUP) == 2  # the reason, and the Input's default
    assert {"bad & broken.png", "Dilate", "numpy", "set for this batch", "A10: median 4, n = 1"} <= set(page.texts)
    assert any(text.startswith("2 done, 1 failed, 1 excluded") for text in page.texts)
    pictures = [attributes for tag, attributes in page.tags if tag == "img"]
    assert [picture["alt"] for picture in pictures] == ["grown", "objects"] * 2
    data = base64.b64decode(pictures[3]["src"].removeprefix("data:image/jpeg;base64,"))
    overlay = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)
    assert overlay[20, 20].mean() > 180 > overlay[100, 100].mean() > overlay[400, 400].mean()  # the input shows through

    write_picture(Path("out/grown/A1.png"), 1)
    run("report", "out")
    assert "grown: the file has changed or is gone" in Page("out/report.html").texts
