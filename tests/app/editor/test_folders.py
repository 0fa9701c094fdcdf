"""Folders and instruments' files, opened in and dropped on the editor."""

from morphloom import nodes as mm
from support.instrument_files import noise, write_dicom

VOLUME = noise(2, 4, 5)


def test_folders_and_regions_are_dropped_and_opened(user, tmp_path):
    for index, plane in enumerate(VOLUME):
        write_dicom(tmp_path / "ct" / f"IM{index}", plane, (0, 0, index))
        mm.write_image(tmp_path / "slices" / f"{index}.png", plane[:3])
    mm.write_regions(tmp_path / "set.zip", VOLUME[0] > 2000)

    user.drop([tmp_path / "ct"], user.on(user.canvas))
    assert user.value("image").shape == (2, 4, 5)
    user.drop([tmp_path / "slices"], user.card("image"))
    assert user.value("image").shape == (2, 3, 5)
    user.drop([tmp_path / "set.zip"], user.corner())
    assert user.document.graph.nodes["set"].type == "read_regions"

    user.will_answer(tmp_path / "ct", "Don't Save")
    user.menu("File", "Open Folder as Image")
    assert user.value("image").shape == (2, 4, 5)
    user.will_answer(tmp_path / "ct" / "IM1")
    user.press("Ctrl+O")
    assert user.value("image").shape == (4, 5)
