"""Files exchanged with ImageJ itself, which is started once: it saves some, and measures those and ours."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from morphloom.engine.files.images.formats import describe, read_image, write_image
from morphloom.engine.values.channels import ChannelInfo
from morphloom.engine.values.image import Image, PixelSize

JAR = Path("/usr/share/java/ij.jar")
RNG = np.random.default_rng(0)
VOLUME = RNG.integers(0, 200, (3, 9, 13))
SIZE = PixelSize((2, 0.5, 0.25), "µm")
STAINS = (ChannelInfo("DAPI", (0, 0, 255)), ChannelInfo("a=b", (255, 0, 255)))
OURS = {
    "mask": Image(VOLUME[0] > 99),
    "mask volume": Image(VOLUME > 99),
    "scaled mask": Image(VOLUME > 99, pixel_size=SIZE),
    "int8": Image((VOLUME - 100).astype(np.int8), pixel_size=SIZE),
    "int16": Image((VOLUME - 100).astype(np.int16), pixel_size=SIZE),
    "int32": Image((VOLUME - 100).astype(np.int32), pixel_size=SIZE),
    "float32": Image((VOLUME / 4).astype(np.float32), pixel_size=SIZE),
    **{
        f"labels {dtype}": Image((VOLUME * factor).astype(dtype), labels=True, pixel_size=SIZE)
        for dtype, factor in {"uint8": 1, "uint16": 300, "int32": 999, "uint32": 999, "int64": 999}.items()
    },
    "channels": Image(
        RNG.integers(0, 999, (3, 9, 13, 2), np.uint16), colour=True, pixel_size=SIZE, channel_info=STAINS
    ),
    "channel masks": Image(RNG.random((3, 9, 13, 2)) > 0.5, colour=True, channel_info=STAINS),
}
THEIRS = ["signed", "clipped", "density", "inverted density", "inverted", "green", *(f"function{n}" for n in range(12))]
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def exchanged(tmp_path_factory):
    """The folder of files, and what ImageJ found in each."""
    if not (JAR.exists() and shutil.which("javac")) and not os.environ.get("MORPHLOOM_REQUIRE_IMAGEJ"):
        pytest.skip("ImageJ is not installed (Debian: libij-java and default-jdk-headless)")
    folder = tmp_path_factory.mktemp("imagej")
    for name, image in OURS.items():
        write_image(folder / f"{name}.tif", image)
    java = ["java", "-Djava.awt.headless=true", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", JAR]
    done = subprocess.run([*java, Path(__file__).with_name("Exchange.java"), folder], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    reports = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
    return folder, {report["name"]: report for report in reports}


def measured(report):
    """ImageJ's values, with the axes (frame, plane, row, column, channel)."""
    return np.moveaxis(np.reshape(report["values"], report["shape"]), 2, -1)


# One test for each direction, so that parallel workers seldom start a second ImageJ.
def test_imagej_opens_what_we_save(exchanged):
    folder, reports = exchanged
    for name, image in OURS.items():
        report = reports[name]
        expected = image.array * 255 if image.dtype == bool else image.array
        np.testing.assert_array_equal(measured(report).squeeze(), expected, name)
        assert report["shape"][:3] == [1, 3 if image.ndim == 3 else 1, image.channel_count], name
        if image.pixel_size:
            assert (tuple(report["spacing"]), "".join(map(chr, report["unit"]))) == SIZE, name
        if image.channel_info:
            assert (report["labels"], report["colours"]) == (["DAPI", "a=b"] * 3, [0x0000FF, 0xFF00FF]), name
        back = read_image(folder / f"{name}.tif")
        np.testing.assert_array_equal(back.array, image.array, name, strict=True)
        assert (back.kind, back.pixel_size, back.channel_info) == (image.kind, image.pixel_size, image.channel_info)


def test_we_read_what_imagej_measures(exchanged):
    folder, reports = exchanged
    for name in THEIRS:
        image = read_image(folder / f"{name}.tif")
        np.testing.assert_allclose(image.array, measured(reports[name]).squeeze(), 1e-5, 1e-6, err_msg=name)
    assert read_image(folder / "signed.tif").dtype == np.int16
    assert read_image(folder / "green.tif").channel_info == (ChannelInfo("", (0, 255, 0)),)

    image = read_image(folder / "hyperstack.tif", frame=1)
    np.testing.assert_array_equal(image.array, measured(reports["hyperstack"])[1])
    assert image.pixel_size == SIZE
    assert image.channel_info == (ChannelInfo("DAPI", (0, 0, 255)), ChannelInfo("Cy5", (255, 0, 255)))
    assert describe(folder / "hyperstack.tif").positions[0].times == (0, 90)
