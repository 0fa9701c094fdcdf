"""Runs with little memory, as users start them: from the command line, from Python and on a cluster."""

import errno
import threading

import numpy as np
import pytest
import tifffile

from morphloom import nodes as mm
from morphloom import workflows
from morphloom.engine.errors import MorphloomError
from morphloom.engine.kernel.runtime.cancellation import Cancellation, Cancelled
from morphloom.engine.model.catalog import Catalog
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.running.tiles import workers
from morphloom.engine.running.tiles.budget import parse_size
from morphloom.engine.running.tiles.options import Options
from morphloom.engine.running.tiles.runs import evaluated
from morphloom.engine.values.image import Image
from morphloom.nodes.registry import catalog
from support.graphs import graph, n, text_of
from support.tiled import check_tiled, hills, in_tiles

NODES = {
    "image": n("input"),
    "opened": n("opening", image="@image.value", element="square(3)"),
    "mask": n("auto_threshold", image="@opened"),
    "numbered": n("label", image="@mask"),
    "measured": n("measure_objects", labels="@numbered", intensity="@opened", measures="area, mean_intensity"),
    "labels": n("output", value="@numbered"),
    "table": n("output", value="@measured"),
}


@pytest.fixture
def image(tmp_path, monkeypatch):
    """An image that is too large for 1 MB. It is in the present folder as in.tif, beside flow.loom."""
    monkeypatch.chdir(tmp_path)
    pixels = hills(np.random.default_rng(0), (120, 120)).repeat(4, axis=0).repeat(4, axis=1)[:, :450]
    tifffile.imwrite("in.tif", pixels, tile=(128, 128))
    (tmp_path / "flow.loom").write_text(text_of(NODES))
    return pixels


@pytest.fixture
def passes(monkeypatch):
    """The number of tiles in each pass."""
    counts, on_threads = [], workers.on_threads
    monkeypatch.setattr(workers, "on_threads", lambda *given: counts.append(len(given[1])) or on_threads(*given))
    return counts


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def assert_same_outputs(folder, other):
    assert (folder / "table.csv").read_text() == (other / "table.csv").read_text()
    assert np.array_equal(*(mm.read_image(next(one.glob("labels.*")), labels=True) for one in (folder, other)))


def test_run_tiles_only_when_it_must_and_leaves_only_the_outputs(cli, image, passes, tmp_path):
    assert cli("run", "flow.loom", "-i", "in.tif", "-o", "whole", "--memory", "30M")[0] == 0
    assert not passes
    assert cli("run", "flow.loom", "-i", "in.tif", "-o", "tiled", "--memory", "1M")[::2] == (0, "")
    assert max(passes) > 4
    assert names_in(tmp_path / "tiled") == ["labels.tif", "table.csv"]
    assert_same_outputs(tmp_path / "tiled", tmp_path / "whole")


def test_python_takes_a_memory_and_gives_arrays(image, passes):
    whole, tiled = workflows.run("flow.loom", image=image), workflows.run("flow.loom", image=image, memory="1M")
    assert passes and np.array_equal(tiled["labels"], whole["labels"])
    assert list(tiled["table"].rows()) == list(whole["table"].rows())


def test_an_input_named_memory_keeps_its_name(tmp_path):
    nodes = {"memory": n("input", kind="number"), "result": n("output", value="@memory.value")}
    (tmp_path / "flow.loom").write_text(text_of(nodes))
    assert workflows.run(tmp_path / "flow.loom", memory=3) == {"result": 3}


def test_a_batch_tiles_too(image, tmp_path):
    assert workflows.batch("flow.loom", "in.tif", "out", memory="1M").ok
    assert not list((tmp_path / "out").glob(".morphloom-scratch*"))
    assert np.array_equal(mm.read_image("out/labels/in.tif"), workflows.run("flow.loom", image=image)["labels"])


def test_a_node_that_cannot_be_tiled_is_named_before_any_work(cli, image, passes, tmp_path):
    nodes = NODES | {"turned": n("rotate", image="@numbered", angle=20), "picture": n("output", value="@turned")}
    (tmp_path / "flow.loom").write_text(text_of(nodes))
    status, _, error = cli("run", "flow.loom", "-i", "in.tif", "-o", "out", "--memory", "1M")
    assert status == 1 and "turned: Rotate cannot run in tiles, and needs about 9 MB where 1 MB is allowed" in error
    assert not passes and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "size"), [("400M", 4e8), ("1.5 gb", 1.5e9), ("2GiB", 2**31), (10**7, 1e7), (2e9, 2e9)]
)
def test_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "8", "-1G", "lots", "4 G G", "inf"])
def test_a_size_that_makes_no_sense_is_refused(text):
    with pytest.raises(MorphloomError, match="such as 400M"):
        parse_size(text)


def test_a_full_disk_is_explained_and_leaves_no_scratch_files(cli, image, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("zarr.Array.__setitem__", full)
    status, _, error = cli("run", "flow.loom", "-i", "in.tif", "-o", "out", "--memory", "1M")
    assert status == 1 and "scratch files cannot be written: No space left on device" in error
    assert names_in(tmp_path / "out") == []


def test_a_stop_leaves_no_scratch_files(image, tmp_path):
    switch, out = Cancellation(), tmp_path / "out"

    def stop(*_):
        assert list(out.rglob(".zarray"))
        switch.cancel()

    run = evaluated(Evaluator(catalog), graph(**NODES), {"image": image}, Options(10**6, folder=out, progress=stop))
    with pytest.raises(Cancelled), switch.watching(), run:
        pass
    assert names_in(out) == []


def test_ports_check_a_large_image_tile_by_tile():
    pixels = np.zeros((20, 20), np.float32)
    pixels[0, 0], pixels[-1, -1] = 1, 2
    nodes = {"image": n("input"), "copy": n("invert", image="@image.value"), "numbered": n("label", image="@copy")}
    built = graph(**nodes, labels=n("output", value="@numbered"))
    with evaluated(Evaluator(catalog), built, {"image": pixels}, Options(10**9, tile_pixels=64)) as call:
        assert "needs a binary image, but got a grey image 20×20" in str(call.outcome("labels").error)


def test_sparse_counts_are_warned_of_in_tiles_too():
    counts = Image((np.random.default_rng(0).random((20, 20)) < 0.08).astype(np.uint8))
    built = graph(image=n("input"), noise=n("noise_level", image="@image.value"), level=n("output", value="@noise"))
    with pytest.warns(mm.MorphloomWarning, match="few photons"):
        in_tiles(built, {"image": counts}, 64)


def plug_in(reach):
    @mm.node(reach=reach)
    def smear(image: np.ndarray, steps: int = 2) -> np.ndarray:
        """Add the pixel that lies some steps above."""
        return image + np.pad(image, ((steps, 0), (0, 0)))[: len(image)]

    own = Catalog()
    own.add(smear.node_type)
    return own, graph(own, image=n("input"), step=n("smear", image="@image.value"), result=n("output", value="@step"))


@pytest.mark.parametrize(("reach", "whole"), [(2, []), (lambda steps: (steps, 0), []), (None, [("step",)])])
def test_a_plug_in_is_tiled_if_it_declares_its_reach(reach, whole):
    own, built = plug_in(reach)
    assert check_tiled(built, {"image": Image(hills(np.random.default_rng(0), (20, 20)))}, 64, using=own) == whole


@pytest.mark.parametrize("reach", [-1, "far", lambda radius: radius])
def test_a_reach_that_makes_no_sense_is_refused(reach):
    with pytest.raises(TypeError, match="reach"):
        plug_in(reach)


def test_a_cluster_that_loses_a_worker_gives_the_same(cli, image, tmp_path, monkeypatch):
    from distributed import LocalCluster

    settings = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "silence_logs": 50}
    monkeypatch.setattr("morphloom.engine.running.tiles.runs._PIXELS_WORTH_A_CLUSTER", 1000)
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **settings) as cluster:
        on_cluster, lost = workers.on_cluster, threading.Event()

        def losing_a_worker(work, items, client, advance):
            def lose():
                if not lost.is_set():
                    lost.set()
                    cluster.sync(next(iter(cluster.workers.values())).close, executor_wait=False)

            return on_cluster(work, items, client, lose)

        monkeypatch.setattr(workers, "on_cluster", losing_a_worker)
        words = ("run", "flow.loom", "-i", "in.tif", "-o")
        assert cli(*words, "spread", "--memory", "4M", "--scheduler", cluster.scheduler_address)[0] == 0
    assert lost.is_set() and cli(*words, "whole")[0] == 0
    assert names_in(tmp_path / "spread") == ["labels.tif", "table.csv"]
    assert_same_outputs(tmp_path / "spread", tmp_path / "whole")
