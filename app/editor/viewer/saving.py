"""Saving and copying what the viewer shows. The work is done off the GUI thread."""

from dataclasses import replace

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from ....engine.errors import MorphloomError
from ....engine.kernel.elements.element import Element
from ....engine.kernel.elements.pattern import Pattern
from ....engine.kernel.runtime.remarks import Remarks, remarks
from ....engine.model.graph import NodePath
from ....engine.values.excerpts import Excerpt
from ....engine.values.image import Image
from ....engine.values.literals import matrix_text
from ....engine.values.table import Table
from ..look.thumbnails import caption, counted
from ..session.background import BackgroundJob
from ..workbench import Workbench
from .pane import Pane
from .subject import Source

_IMAGE_FILES = "Images (*.png *.tif *.tiff *.npy *.pgm *.pbm *.ppm *.bmp *.webp *.jpg)"


def _report(workbench: Workbench, error: Exception) -> None:
    if not isinstance(error, MorphloomError | MemoryError):
        raise error
    workbench.complain(str(error) or "There is not enough memory for that.")


def _suggested(name: str, excerpt: Excerpt | None) -> str:
    """A file's name without its extension. That of a region says where it lies, which outlasts any message."""
    from ....engine.files.outputs import file_name

    return file_name(f"{name}, region at {excerpt.place}".replace("–", "-") if excerpt else name)


def _caution(excerpt: Excerpt | None) -> str:
    """A sentence to follow the news that a result was saved or copied."""
    return f" It is only that of a region: {excerpt}." if excerpt else ""


def save(workbench: Workbench, name: str, value: object, excerpt: Excerpt | None = None) -> None:
    """Save the values: an image at its full depth, a table, number or list as CSV, an element as text."""
    from ....engine.files.images.formats import lossless_suffix
    from ....engine.files.outputs import as_sheet, write_file

    if isinstance(value, Image):
        suffix, filters = lossless_suffix(value), _IMAGE_FILES
    elif isinstance(value, Element | Pattern):
        suffix, filters = ".txt", "Text (*.txt)"
    else:
        suffix, filters = ".csv", "Tables (*.csv)"
    if (path := workbench.choose_file("Save Result", filters, save_as=_suggested(name, excerpt) + suffix)) is None:
        return

    def write(_: BackgroundJob) -> str:
        remarks.set(said := Remarks())
        content = value if isinstance(value, Image | Element | Pattern) else as_sheet(name, value)
        if content is None:
            raise MorphloomError("A list of lists of images has no single file. Wire it to an Output and run it.")
        write_file(path, content)
        return " ".join([f"Saved {path}.{_caution(excerpt)}", *said.warnings])

    workbench.runner.jobs.start(write, workbench.notify, lambda error: _report(workbench, error))


def save_as_shown(workbench: Workbench, pane: Pane) -> None:
    from ....engine.files.atomic import write_atomically

    portrait, plot, excerpt = pane.portrait, pane.plot, pane.subject.excerpt
    path = workbench.choose_file(
        "Save as Shown", "PNG pictures (*.png)", save_as=f"{_suggested(pane.name, excerpt)}.png"
    )
    if path is None:
        return
    grabbed = (plot or pane.grid).grab().toImage() if plot or portrait is None else None

    def write(_: BackgroundJob) -> str:
        picture = portrait.draw() if grabbed is None and portrait else grabbed
        assert picture is not None
        if path.suffix.lower() != ".png":
            raise MorphloomError(f"{path}: a picture as shown is a PNG. End the name in .png.")
        picture.save(buffer := QBuffer(), "PNG")  # pyright: ignore[reportCallIssue, reportArgumentType]
        write_atomically(path, bytes(buffer.data().data()))
        return f"Saved {path}.{_caution(excerpt)}"

    workbench.runner.jobs.start(write, workbench.notify, lambda error: _report(workbench, error))


def copy(workbench: Workbench, pane: Pane) -> None:
    """Copy an image or a plot as it is shown, and anything else as text that a spreadsheet takes."""
    from .table import as_tabbed_text

    value, portrait, clipboard = pane.subject.value, pane.portrait, QApplication.clipboard()
    caution = _caution(pane.subject.excerpt)

    def put(content: QImage | str, what: str) -> None:
        clipboard.setImage(content) if isinstance(content, QImage) else clipboard.setText(content)
        workbench.notify(f"Copied {what}.{caution}")

    start = workbench.runner.jobs.start
    if pane.plot:
        put(pane.plot.grab().toImage(), "the plot")
    elif pane.table and (isinstance(value, Table) or pane.subject.listed is not None):
        table, rows = pane.table.table, pane.table.rows_in_order()
        start(lambda _: as_tabbed_text(table, rows), lambda text: put(text, counted(len(rows), "row")))
    elif portrait:
        start(lambda _: portrait.draw(), lambda picture: put(picture, "the image"))
    elif isinstance(value, Element):
        put(matrix_text(value.matrix if value.heights is None else value.heights), "the element")
    else:
        text = caption(value) if isinstance(value, bool | list | tuple) else str(value)
        put(text, caption(value))


def export_gif(workbench: Workbench, pane: Pane, source: Source, loop: NodePath, count: int) -> None:
    from .gif import export_passes

    if pane.request is None or pane.view is None:
        raise MorphloomError("The loop has not run yet. Press F5 to run it.")
    view, request, levels = pane.view, replace(pane.request, source=source), pane.levels
    looks, scale_bar = pane.image.scene.looks if pane.image.scene else (), pane.scale_bar
    excerpt = pane.subject.excerpt
    path = workbench.choose_file("Export Passes", "Animations (*.gif)", save_as=f"{_suggested(pane.name, excerpt)}.gif")
    if path is None:
        return

    def write(job: BackgroundJob) -> str:
        def progress(percent: int) -> None:
            job.post(workbench.statusBar().showMessage, f"Writing {path.name}: {percent}%. Esc stops it.", 2000)

        frames = export_passes(path, view, request, loop, count, levels, progress, looks, scale_bar=scale_bar)
        return f"Saved {frames:,} of {count:,} passes as {path}.{_caution(excerpt)}"

    workbench.runner.jobs.start(write, workbench.notify, lambda error: _report(workbench, error))
