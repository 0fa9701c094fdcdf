"""The aneurysm workflow, built from an empty canvas, saved, reopened and batched."""

import numpy as np
from PySide6.QtCore import QPoint

from morphloom import nodes as mm
from morphloom import workflows


def set_in_inspector(user, port, text):
    editor = user.window.docks["inspector"].content().form.rows[port].editor
    user.click(user.on(editor.focusProxy()))
    user.press("Ctrl+A")
    user.pick(text)
    user.press("Ctrl+0")


def wire_to_new(user, start, search):
    user.drag(start, user.corner() + QPoint(30, 30))
    user.pick(search)
    user.press("Shift+L")


def test_the_aneurysm_graph_is_built_saved_reopened_and_batched(user, tmp_path, cli):
    (folder := tmp_path / "eyes").mkdir()
    eye = np.asarray(mm.sample_image("retina"))[600:760, 300:460]
    mm.write_image(folder / "left.png", eye)
    mm.write_image(folder / "right.png", eye[:, ::-1])

    user.drop([folder / "left.png"], user.on(user.canvas))
    user.drag(user.in_palette("Channel"), user.corner() + QPoint(110, 40))
    user.press("Shift+L")
    user.drag(user.outlet("image"), user.inlet("channel.image"))
    wire_to_new(user, user.outlet("channel"), "invert")
    wire_to_new(user, user.outlet("invert"), "for each")
    wire_to_new(user, user.inlet("for_each.items"), "range")
    for port, text in (("first", "0"), ("last", "170"), ("step", "10")):
        set_in_inspector(user, port, text)

    user.double_click(user.card("for_each"))
    user.drag(user.in_palette("Opening"), user.wire("result.value"))
    wire_to_new(user, user.inlet("opening.element"), "line")
    set_in_inspector(user, "length", "25")
    user.drag(user.outlet("item"), user.inlet("line.angle"))
    user.select("result")
    user.window.docks["inspector"].content().form.rows["gather"].editor.setFocus()
    user.type("s")
    user.click(user.on(user.window.breadcrumbs.buttons[0]))

    user.press("Ctrl+0")
    wire_to_new(user, user.outlet("for_each"), "reconstruct by dilation")
    user.drag(user.outlet("invert"), user.inlet("reconstruct_by_dilation.mask"))
    wire_to_new(user, user.inlet("reconstruct_by_dilation.element"), "square")
    wire_to_new(user, user.outlet("invert"), "subtract")
    user.drag(user.outlet("reconstruct_by_dilation"), user.inlet("subtract.b"))
    for source, name in (("subtract", "aneurysms"), ("reconstruct_by_dilation", "vessels")):
        wire_to_new(user, user.outlet(source), "output")
        user.press("F2")
        user.pick(name)

    user.will_answer(file := tmp_path / "mine.loom", file)
    user.press("Ctrl+S", "Ctrl+N", "Ctrl+O")
    user.settle()
    assert (user.document.file, user.runner.problems()) == (file, [])
    expected = workflows.run("aneurysms", image=eye)
    assert np.asarray(expected["aneurysms"]).any()
    for name, id in user.document.plan.output_ids.items():
        assert np.array_equal(user.value(id), expected[name])

    assert cli("batch", file, folder, "-o", tmp_path / "out", "-j", "1")[0] == 0
    (saved,) = (
        path
        for path in (tmp_path / "out").rglob("*.png")
        if "left" in str(path.relative_to(tmp_path)) and "vessels" in str(path.relative_to(tmp_path))
    )
    assert np.array_equal(mm.read_image(saved), expected["vessels"])
