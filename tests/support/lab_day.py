"""The second tutorial, done by mouse and keys. A test checks each step, and scripts/screenshot.py pictures some."""

import numpy as np
from PySide6.QtTest import QTest

from morphloom.app import practice
from morphloom.app.editor.panels.gallery import Gallery
from support.editor import LEFT, wait_until
from support.panels import Looker


class Biologist:
    def __init__(self, user, folder):
        self.user, self.look, self.folder = user, Looker(user), folder
        self.plate = folder / practice.FOLDER_NAME
        self.batch = None

    def settle(self):
        for _ in range(2):  # one answer leads to the next question
            wait_until(lambda: self.batch is None or self.batch.idle)
            self.look.settle()

    def click(self, widget, point=None):
        self.look.click(widget, point)
        self.settle()

    def select(self, id):
        self.user.press("Ctrl+0", "0")
        self.user.select(id)
        self.settle()

    def add(self, words):
        self.user.press("A")
        self.user.pick(words)
        self.settle()

    def draw(self, tool, *pixels):
        self.click(self.look.viewer.drawing.buttons[tool])
        self.user.drag(*(self.look.at(*pixel) for pixel in pixels))
        self.settle()
        self.user.press("Esc")

    def steps(self):
        """Gives each step's name once it is done."""
        for step in (
            self.start,
            self.open_a_file,
            self.count,
            self.draw_a_region,
            self.correct,
            self.measure,
            self.run_the_folder,
            self.find_the_outlier,
            self.mend_it,
            self.export,
        ):
            step()
            self.settle()
            yield step.__name__

    def start(self):
        self.user.will_answer(self.folder)
        self.user.menu("Help", "Save Practice Files")
        self.user.menu("Help", "Start Page")

    def open_a_file(self):
        self.user.will_answer(self.plate / "A01.tif")
        QTest.mouseClick(self.user.window.findChild(Gallery).buttons["Open"], LEFT)
        self.user.activate()

    def count(self):
        self.add("split channels")
        self.add("find nuclei")
        self.add("count")

    def draw_a_region(self):
        self.select("find_objects")
        self.draw("Rectangle", (3, 3), (practice.HEIGHT - 4, practice.WALL - 8))

    def correct(self):
        self.draw("Delete Object", practice.DUST)
        row, column = practice.PAIR
        self.draw("Cut Object", (row - 18, column), (row + 18, column))

    def measure(self):
        user = self.user
        self.select("count_objects")
        self.add("output")
        self.select("filter_labels_by_mask")
        user.press("F2")
        user.pick("Nuclei")
        self.add("output")
        self.select("filter_labels_by_mask")
        self.add("measure objects")
        user.press("Ctrl+0", "Shift+L", "0")
        user.drag(user.outlet("image"), user.inlet("measure_objects.intensity"))
        user.click(user.value_on("measure_objects", "measures"))
        user.pick("area, mean_intensity")
        self.add("output")
        user.will_answer(self.folder / "nuclei.loom")
        user.press("Ctrl+S")

    def run_the_folder(self):
        self.user.menu("Tools", "Batch")
        self.batch = batch = self.user.window.docks["batch"].content()
        self.settle()
        self.user.will_answer(self.plate)
        self.click(batch.form.files.folder_button)
        self.user.activate()
        self.click(batch.form.suggest_button)
        self.click(batch.run_button)

    def find_the_outlier(self):
        look, table = self.look, self.batch.results.panel
        look.tab(self.batch.tabs, "Results")
        self.settle()
        look.choose(self.batch.output, "measure_objects")
        self.settle()
        look.tab(table.tabs, "Scatter")
        self.settle()
        chart = table.plot.chart
        top = np.argmax(chart.y)
        self.click(table.plot.widget, table.plot.screen_point(chart.x[top], chart.y[top]).toPoint())

    def mend_it(self):
        self.draw("Delete Object", practice.FIBRE)
        self.settle()
        self.click(self.batch.run_button)

    def export(self):
        for button, name in ((self.batch.table_button, "nuclei.csv"), (self.batch.report_button, "report.html")):
            self.user.will_answer(self.folder / name)
            self.click(button)
            self.user.activate()
        self.user.press("Ctrl+S")
