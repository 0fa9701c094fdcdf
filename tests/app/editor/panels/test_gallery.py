from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from morphloom.app.editor.panels import gallery
from morphloom.workflows.workflow import example_files
from support.editor import LEFT, NONE, wait_until
from support.graphs import n, text_of


def open_gallery(user, count):
    user.press("Ctrl+E")
    dialog = user.window.findChild(gallery.Gallery)
    wait_until(lambda: dialog.cards.count() == count)
    return dialog


def test_every_example_is_listed_and_found_by_typing(user):
    dialog = open_gallery(user, len(example_files()))
    assert not dialog.examples["aneurysms"].picture.isNull()
    QTest.keyClicks(dialog.search, "numeric ex")
    QTest.keyClick(dialog.search, Qt.Key.Key_Return)
    assert user.document.name == "numeric_example" and user.document.file is None


def test_a_new_example_gets_a_picture_and_a_recent_file_opens(user, tmp_path, monkeypatch):
    path = tmp_path / "fresh.loom"
    path.write_text(text_of({"image": n("sample_image"), "out": n("output", value="@image")}, title="Fresh"))
    (tmp_path / "broken.loom").write_text("{")
    monkeypatch.setattr(gallery, "example_files", lambda: {"broken": tmp_path / "broken.loom", "fresh": path})
    user.window.settings.setValue("recent", [str(path)])
    dialog = open_gallery(user, 1)
    wait_until(lambda: not dialog.examples["fresh"].picture.isNull())
    QTest.mouseClick(dialog.recent.viewport(), LEFT, NONE, dialog.recent.visualItemRect(dialog.recent.item(0)).center())
    assert user.document.file == path


def test_a_search_that_finds_nothing_says_so(user):
    dialog = open_gallery(user, len(example_files()))
    assert not dialog.nothing.isVisible()
    QTest.keyClicks(dialog.search, "zzz")
    assert dialog.nothing.isVisible()
    dialog.reject()


def test_examples_are_sorted_by_task_and_none_is_lost(user):
    assert {name for names in gallery.TASKS.values() for name in names.split()} <= example_files().keys()
    dialog, seen = open_gallery(user, len(example_files())), []
    for place in range(1, dialog.tasks.count()):
        QTest.mouseClick(dialog.tasks, LEFT, NONE, dialog.tasks.tabRect(place).center())
        seen += [item.text() for item in map(dialog.cards.item, range(dialog.cards.count())) if not item.isHidden()]
    assert sorted(seen) == sorted(example.title for example in dialog.examples.values())
    dialog.reject()


def test_the_editor_starts_on_the_last_workflow_or_else_on_the_start_page(new_user, tmp_path):
    def start():
        user = new_user()
        user.window.resume()
        user.window.welcome()
        return user, user.window.findChild(gallery.Gallery)

    (path := tmp_path / "mine.loom").write_text(text_of({"image": n("sample_image")}))
    user, page = start()
    assert page.isVisible()
    user.window.open(path)
    user.leave()

    user, page = start()
    assert (user.document.file, page) == (path, None)
    assert not user.window.settings.value("last")  # so a crash now is not repeated at the next start
    page = open_gallery(user, len(example_files()))
    QTest.keyClick(page.resume, Qt.Key.Key_Space)
    user.leave()

    user, page = start()
    assert user.document.file is None and page.recent.item(0).text() == "mine.loom"
    QTest.keyClick(page.resume, Qt.Key.Key_Space)
    user.window.open(path)
    user.leave()

    path.unlink()
    user, page = start()
    assert page.isVisible() and "mine.loom" in user.told
