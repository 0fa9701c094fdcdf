import re

from morphloom.app.editor.panels.tutorials import TUTORIALS, Reader, manual_folder
from morphloom.app.practice import save_plate


def test_each_tutorial_opens_and_has_its_pictures_and_links(user):
    for title, page in TUTORIALS.items():
        user.menu("Help", title)
        text = (manual_folder() / page).read_text("utf-8")
        assert user.window.findChild(Reader).pages.toPlainText().startswith(text.splitlines()[0].removeprefix("# "))
        assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (manual_folder() / link).is_file()] == []


def test_practice_files_replace_nothing(tmp_path):
    (tmp_path / "practice-plate").mkdir()
    (mine := tmp_path / "practice-plate" / "A01.tif").write_text("mine")
    assert len(list(save_plate(tmp_path).iterdir())) == 6 and mine.read_text() == "mine"
