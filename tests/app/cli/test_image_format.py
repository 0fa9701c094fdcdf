import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.files.images.formats import describe
from support.graphs import n, text_of

DOT = np.pad([[True]], 5)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "copy.loom").write_text(text_of({"image": n("input"), "mask": n("output", value="@image.value")}))
    mm.write_image("dot.png", DOT)


def test_run_saves_in_the_chosen_format_and_names_what_an_earlier_run_left(cli, tmp_path):
    assert cli("run", "copy.loom", "-i", "dot.png", "-o", "out", "--image-format", "ome-tiff")[0] == 0
    assert describe(tmp_path / "out/mask.ome.tif").format == "OME-TIFF"
    status, *said = cli("run", "copy.loom", "-i", "dot.png", "-o", "out", "--image-format", "ome-zarr")
    assert status == 0 and "mask.ome.tif is not from this run" in "".join(said)
    assert np.array_equal(mm.read_image("out/mask.ome.zarr"), DOT)


def test_an_input_inside_a_zarr_folder_is_not_replaced_with_it(cli, tmp_path):
    mm.write_image("out/mask.ome.zarr", DOT)
    mm.write_image(inside := "out/mask.ome.zarr/labels/cells.zarr", DOT)
    assert cli("run", "copy.loom", "-i", inside, "-o", "out", "--image-format", "ome-zarr")[0] == 1
    assert (tmp_path / inside).exists()


def test_a_batch_resumes_in_one_format_and_replaces_the_files_of_another(cli, tmp_path):
    def batch(*words):
        status, *said = cli("batch", "copy.loom", "dot.png", "-o", "out", "-j", "1", *words)
        assert status == 0
        return [path.name for path in (tmp_path / "out/mask").iterdir()], "".join(said)

    assert batch("--image-format", "ome-zarr")[0] == ["dot.ome.zarr"]
    assert "0 to run, 1 up to date" in batch("--image-format", "ome-zarr", "--dry-run")[1]
    assert batch("--image-format", "ome-tiff")[0] == ["dot.ome.tif"]
    assert batch()[0] == ["dot.png"]
