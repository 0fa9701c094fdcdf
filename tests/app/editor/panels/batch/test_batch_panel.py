from pathlib import Path

import numpy as np
import psutil
import pytest

from morphloom import nodes as mm
from support.batches import NODES, outputs_in, rows_of, write_picture
from support.editor import wait_until
from support.graphs import n


@pytest.fixture
def panel(user, tmp_path):
    user.load(**NODES)
    for index in range(3):
        write_picture(tmp_path / "in" / f"{index}.png", index + 1)
    user.menu("Tools", "Batch")
    return user.window.docks["batch"].content()


def tile(user, panel, row):
    panel.tiles.scrollTo(index := panel.model.index(row))
    return user.on(panel.tiles.viewport(), panel.tiles.visualRect(index).center())


def press(user, button, text):
    wait_until(lambda: button.isEnabled() and button.text() == text)
    user.click(user.on(button))


def statuses(panel):
    return [panel.model.ending(item).status for item in panel.model.items]


def test_choose_try_run_and_open_a_failure(user, panel, tmp_path):
    (tmp_path / "in/<b>bad.png").write_bytes(b"P5 8 8 255\n")
    user.will_answer(tmp_path / "in")
    user.click(user.on(panel.form.files.folder_button))
    wait_until(lambda: panel.model.rowCount() == 4)

    press(user, panel.try_button, "Try One")
    user.click(tile(user, panel, 1))
    assert user.value("grown").array[1, 1] == 2
    press(user, panel.try_button, "Try One")
    assert not user.document.inputs and not user.document.modified and not (tmp_path / "in-results").exists()

    press(user, panel.run_button, "Run All")
    wait_until(lambda: "3 done, 1 failed, in" in panel.status.text(), 90)
    assert (statuses(panel), panel.progress.value()) == (["done", "done", "done", "failed"], 4)
    assert len(rows_of(tmp_path / "in-results/twice.csv")) == 4
    first = panel.model.items[0]
    wait_until(lambda: not panel.model.face(first, panel.size()).isNull())
    panel.output.setCurrentText("twice")
    assert panel.model.face(first, panel.size()) == "2"

    user.click(user.on(panel.failures))
    assert panel.model.rowCount() == 1
    user.double_click(tile(user, panel, 0))
    assert panel.detail.text().startswith("<b>bad.png: The Netpbm file is truncated")
    wait_until(lambda: any("truncated" in problem.cause for problem in user.runner.problems()))


def test_stop_resume_and_close(user, panel, tmp_path):
    # A hundred million passes for each object: an empty picture is done at once, and any other as good as never.
    body = {
        "image": n("input"),
        "flip": n("invert", image="@image.value"),
        "next": n("output", name="image", value="@flip"),
    }
    loop = n("repeat", body, image="@image.value", count="objects * 10**8")
    slow = {
        "image": n("input"),
        "objects": n("input", kind="integer"),
        "loop": loop,
        "result": n("output", value="@loop.image"),
    }
    user.load(
        image=n("input"),
        count=n("count_objects", labels="@image.value"),
        slow=n("subgraph", slow, image="@image.value", objects="@count"),
        result=n("output", value="@slow"),
    )
    for index, first in enumerate((0, 1, 0)):
        write_picture(tmp_path / "in" / f"{index}.png", first)
    others = set(psutil.Process().children())
    user.drop([tmp_path / "in"], user.corner())
    panel.form.jobs.setValue(1)

    press(user, panel.run_button, "Run All")
    wait_until(lambda: statuses(panel)[0] == "done", 90)
    user.runner.stop()  # the canvas's Stop is not the batch's
    user.will_answer("Cancel")
    assert not user.window.close() and panel.running
    user.activate()
    press(user, panel.run_button, "Stop")
    wait_until(lambda: panel.status.text() == "Stopped: 1 done, 2 to do.")
    assert set(psutil.Process().children()) <= others

    write_picture(tmp_path / "in/1.png", 0)
    write_picture(tmp_path / "in/3.png", 1)
    press(user, panel.run_button, "Resume")
    wait_until(lambda: statuses(panel) == ["skipped", "done", "done", "waiting"], 90)
    user.will_answer("Stop and Close")
    user.leave()
    assert set(psutil.Process().children()) <= others
    assert list(outputs_in(tmp_path / "in-results")) == ["result/0.png", "result/1.png", "result/2.png"]


def test_pairs_and_sweeps_are_typed_and_checked(user, panel, tmp_path):
    user.load(**NODES | {"mask": n("input")})
    for index in (0, 2):
        write_picture(tmp_path / "masks" / f"{index}_mask.png")
    for field, text in ((panel.form.files, tmp_path / "in"), (panel.form.partners["mask"], tmp_path / "masks")):
        user.click(user.on(field.field))
        user.type(str(text))
    user.click(user.on(panel.form.sweep))
    user.type("radius=1..2")
    wait_until(lambda: statuses(panel) == ["waiting"] * 2 + ["failed"] * 2 + ["waiting"] * 2)
    user.double_click(tile(user, panel, 1))
    assert user.document.inputs == {"radius": 2, "image": tmp_path / "in/0.png", "mask": tmp_path / "masks/0_mask.png"}
    user.click(user.on(panel.form.sweep))
    user.press("End")
    user.type(" raduis=3")
    wait_until(lambda: "Did you mean 'radius'" in panel.status.text())
    assert not panel.run_button.isEnabled()


def test_a_workflow_that_starts_from_a_sample_tries_a_file_without_an_edit(user, panel, tmp_path):
    user.load(start=n("sample_image"), result=n("output", value="@start"))
    panel.set_inputs([tmp_path / "in/1.png", tmp_path / "in/2.png"])
    press(user, panel.try_button, "Try One")
    assert np.array_equal(user.value("result"), mm.read_image(Path(tmp_path, "in/1.png")))
    assert user.document.root.nodes["start"].type == "sample_image" and not user.document.modified
    user.document.set_value("start", "name", "horse")
    assert not user.document.trial and not panel.try_button.isChecked()


def test_closing_the_panel_ends_a_trial_and_another_tab_does_not(user, panel, tmp_path):
    panel.set_inputs([tmp_path / "in"])
    press(user, panel.try_button, "Try One")
    user.press("Ctrl+4")
    assert user.document.inputs
    user.window.docks["batch"].close()
    assert not user.document.inputs
