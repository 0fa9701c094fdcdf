"""The tutorials, in a window of their own, and the files to practise on."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QFileDialog, QPushButton, QTextBrowser

from .... import resources
from ..widgets.controls import column, row, tool_button
from ..workbench import Workbench

TUTORIALS = {"Tutorial: Count Coins": "tutorial.md", "Tutorial: A Day in the Lab": "tutorial-lab.md"}
_WIDTH = 480
_PICTURE_WIDTH = _WIDTH - 70


def install(workbench: Workbench) -> None:
    for title, page in TUTORIALS.items():
        workbench.add_action("Help", title, partial(show_page, workbench, page), icon="school-outline")
    workbench.add_action("Help", "Save &Practice Files…", partial(save_practice_files, workbench))
    workbench.menu("Help").addSeparator()


def manual_folder() -> Path:
    """Where the manual's pages are: among the resources once installed, and in docs/ in a checkout."""
    folder = Path(resources.__file__).parent
    return folder / "manual" if (folder / "manual").is_dir() else folder.parent / "docs"


def show_page(workbench: Workbench, page: str) -> None:
    reader = workbench.findChild(Reader) or Reader(workbench)
    reader.pages.setSource(QUrl.fromLocalFile(manual_folder() / page))
    reader.show()
    reader.activateWindow()


def save_practice_files(workbench: Workbench) -> None:
    from ...practice import save_plate

    dialog = QFileDialog(
        workbench, "Where to Put the Practice Files", str(workbench.settings.value("folder", Path.home()))
    )
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    chosen = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    if chosen:
        folder = save_plate(Path(chosen[0]))
        workbench.settings.setValue("folder", str(folder))  # so that Open starts there
        workbench.notify(f"The practice files are in {folder}.")


class _Pages(QTextBrowser):
    def loadResource(self, type: int, name: QUrl | str) -> Any:
        """Pictures are made to fit, which Qt's Markdown does not do."""
        resource = super().loadResource(type, name)
        if type != QTextDocument.ResourceType.ImageResource.value or not resource:
            return resource
        picture, ratio = QImage.fromData(resource), self.devicePixelRatioF()
        if picture.width() > _PICTURE_WIDTH:
            picture = picture.scaledToWidth(round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation)
            picture.setDevicePixelRatio(ratio)
        return picture


class Reader(QDialog):
    """Shows the manual's pages. The editor stays usable behind it."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.setWindowTitle("Morphloom Manual")
        self.pages = _Pages(openLinks=False)
        self.pages.setAccessibleName("Page of the manual")
        self.pages.document().setDocumentMargin(14)
        self.pages.anchorClicked.connect(self._follow)
        back = tool_button("arrow-left", "Back", self.pages.backward)
        back.setEnabled(False)
        self.pages.backwardAvailable.connect(back.setEnabled)
        files, close = QPushButton("Save Practice Files…", autoDefault=False), QPushButton("Close", autoDefault=False)
        files.clicked.connect(workbench.commands["Save Practice Files"].trigger)
        close.clicked.connect(self.reject)
        self.setLayout(column(self.pages, row(back, None, files, close), margins=(8, 8, 8, 8), spacing=8))
        self.resize(_WIDTH, max(360, workbench.height() - 120))
        self.move(workbench.geometry().topLeft() + QPoint(0, 80))  # over the palette, which the tutorials do without
        workbench.closing.connect(self.reject)

    def _follow(self, link: QUrl) -> None:
        target = self.pages.source().resolved(link)
        if not target.isLocalFile():
            QDesktopServices.openUrl(target)
        elif target.path().endswith(".md") and Path(target.toLocalFile()).is_file():
            self.pages.setSource(target)
