"""Every limit is enforced at once, in a process whose memory and processor time are capped."""

import json
import os
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image as Picture

from morphloom import nodes as mm
from morphloom.engine.files.images.limits import pixel_limit
from morphloom.nodes.registry import catalog
from support.batches import outputs_in, write_picture, write_workflow
from support.graphs import n, text_of

_CAPPED = """
import json, resource, sys, time
import PIL.Image, imagecodecs, psutil, simplejpeg, tifffile
from morphloom import nodes as mm, workflows

resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**29,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for name in sys.argv[1:]:
    start = time.process_time()
    try:
        {"loom": workflows.run, "txt": mm.read_element}.get(name.split(".")[-1], mm.read_image)(name)
    except mm.MorphloomError as error:
        print(json.dumps([name, str(error), time.process_time() - start]), flush=True)
"""


def png(side):
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT" + zlib.compress(bytes(99)), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join((len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in chunks)


def patched(format, mark, skip, layout):
    """A maker of a small file whose header claims a given side."""

    def make(path, side):
        Picture.new("L", (8, 8)).save(path, format)
        data, sides = path.read_bytes(), struct.pack(layout, side, side)
        at = data.index(mark) + skip
        path.write_bytes(data[:at] + sides + data[at + len(sides) :])

    return make


def tiff(path, side):
    tifffile.imwrite(path, np.zeros((8, 8), np.uint8), compression="zlib", metadata=None)
    with tifffile.TiffFile(path, mode="r+") as file:
        for tag in ("ImageWidth", "ImageLength"):
            file.pages[0].tags[tag].overwrite(side)


def npy(path, side):
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": (side, side)})


IMAGES = {
    "png": lambda path, side: path.write_bytes(png(side)),
    "pgm": lambda path, side: path.write_bytes(b"P5 %d %d 255\n" % (side, side)),
    "jpg": patched("JPEG", b"\xff\xc0", 5, ">HH"),
    "bmp": patched("BMP", b"BM", 18, "<II"),
    "gif": patched("GIF", b"GIF", 6, "<HH"),
    "tif": tiff,
    "npy": npy,
}


def result_of(node, **others):
    return text_of({"a": node, "out": n("output", value="@a"), **others})


def nested(depth):
    node = n("number")
    for _ in range(depth):
        node = n("subgraph", {"a": node, "result": n("output", value="@a")})
    return result_of(node)


def texts():
    """Each file's content, and words of its refusal."""
    bomb = {"shape": [10**5, 10**5], "zlib": ""}
    return {
        "long.loom": (" " * 2**25 + "{}", "limit of 32 MiB"),
        "values.loom": ("[" + "[]," * 10**7, "1,000,000 values"),
        "nodes.loom": (text_of({f"n{i}": n("disk") for i in range(10_001)}), "10,000 nodes"),
        "nesting.loom": (nested(26), "at most 24 deep"),
        "brackets.loom": ("[" * 10**5, "at most 24 deep"),
        "digits.loom": ("9" * 10**6, "too many digits"),
        "expression.loom": (result_of(n("number", value="1+" * 10**6 + "1")), "500 characters"),
        "levels.loom": (result_of(n("number", value="-" * 99 + "1")), "50 levels"),
        "power.loom": (result_of(n("number", value="9**9**9")), "too large"),
        "disk.loom": (result_of(n("disk", radius=10**6)), "limit|at most"),
        "shape.loom": (result_of(n("element", matrix="ball(3000)")), "16,777,216 cells"),
        "origin.loom": (result_of(n("element", origin=[10**9, 0])), "within"),
        "elements.loom": (
            result_of(
                n("disk", radius=-1), **{f"n{i}": n("element", matrix=f"square({4000 - i})") for i in range(300)}
            ),
            "at least",
        ),
        "inline.loom": (result_of(n("paint", image=bomb)), "limit"),
        "passes.loom": (result_of(n("repeat", {"result": n("output", value=1)}, count=10**12)), "at most"),
        "list.loom": (result_of(n("number_range", last=10**12)), "limit"),
        "recursion.loom": (result_of(n("itself")), "cannot contain itself"),
        "device.loom": (
            text_of({"a": n("read_image", path="/dev/zero"), "b": n("output", value="@a.image")}),
            "ordinary",
        ),
        "pipe.loom": (result_of(n("read_element", path="pipe")), "ordinary"),
        "row.txt": ("1 " * 10**7, "characters"),
        "column.txt": ("1;" * 10**6, "rows"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_limits_are_enforced_at_once(tmp_path):
    import re

    causes = {}
    for name, (text, causes[name]) in texts().items():
        (tmp_path / name).write_text(text)
    for suffix, make in IMAGES.items():
        for name, side, cause in (
            ("over", 60_000, "over the limit of 2,000,000,000"),
            ("hollow", 40_000, "corrupt|memory"),
        ):
            make(tmp_path / f"{name}.{suffix}", side)
            causes[f"{name}.{suffix}"] = cause
    del causes["hollow.gif"]  # its frame may be smaller than its canvas, so it is a sound and very large picture
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "toolbox").mkdir()
    (tmp_path / "toolbox/itself.loom").write_text(result_of(n("itself")))
    environment = os.environ | {"MORPHLOOM_TOOLBOX": str(tmp_path / "toolbox")}
    ended = subprocess.run(
        [sys.executable, "-c", _CAPPED, *causes], cwd=tmp_path, env=environment, capture_output=True, timeout=100
    )
    assert (ended.returncode, ended.stderr) == (0, b""), ended.stderr.decode()
    refusals = {name: (message, seconds) for name, message, seconds in map(json.loads, ended.stdout.splitlines())}
    assert list(refusals) == list(causes)
    assert {name: said for name, said in refusals.items() if not re.search(causes[name], said[0]) or said[1] > 5} == {}


def test_the_pixel_limit_is_adjustable(tmp_path, monkeypatch):
    tifffile.imwrite(path := tmp_path / "stack.tif", np.zeros((2, 5, 6), np.uint8))
    monkeypatch.setenv("MORPHLOOM_MAX_PIXELS", "5.9e1")
    with pytest.raises(mm.MorphloomError, match="60 pixels, over the limit of 59"):
        mm.read_image(path)
    with pixel_limit("60"):
        assert mm.read_image(path).size == 60


@pytest.mark.parametrize(
    "change",
    [
        *({"grown": n("output", name=name, value="@grow")} for name in ("../escaped", "{here}/escaped", "..\\escaped")),
        {"write": n("write_image", path="escaped.png", image="@grow"), "x": n("output", value="@write")},
        *({"double": n(kind, value="touch escaped")} for kind in ("os.system", "eval", "__import__")),
        *({"double": n("number", value=code)} for code in ("open('escaped', 'w')", "radius.__class__", "exec(radius)")),
        {"grow": n("dilate", image="@image.value", element="open(chr(101), chr(119))")},
        {"grow": n("dilate", image="pickle.npy", element="disk(1)")},
    ],
)
@pytest.mark.parametrize("command", ["run", "batch"])
def test_a_stranger_s_workflow_runs_no_code_and_writes_nowhere_else(tmp_path, monkeypatch, cli, change, command):
    from morphloom.engine.batch import dispatch
    from morphloom.engine.batch.processing import Processor

    class Payload:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "escaped"),)

    monkeypatch.setattr(
        dispatch, "run_locally", lambda job, tasks, *rest: rest[-1](Processor(job).process(next(tasks)))
    )
    monkeypatch.chdir(tmp_path)
    np.save("pickle.npy", np.array([Payload()]))
    write_picture(tmp_path / "a.png")
    write_workflow(tmp_path / "a.loom", **json.loads(json.dumps(change).replace("{here}", tmp_path.as_posix())))
    before = outputs_in(tmp_path)
    assert cli(command, "a.loom", "-i", "image=a.png", "-o", "out")[0] in (1, 2)
    assert {name: data for name, data in outputs_in(tmp_path).items() if not name.startswith("out/")} == before
    assert not (tmp_path / "escaped").exists()


def test_only_the_reading_nodes_take_a_path():
    kinds = [kind for kind in catalog if any(port.type.name == "path" for port in kind.inputs.values())]
    assert {kind.id for kind in kinds} == {"read_image", "read_element", "read_regions", "read_table"}
