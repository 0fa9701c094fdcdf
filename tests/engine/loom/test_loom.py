import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from morphloom import workflows
from morphloom.engine import loom
from morphloom.engine.loom import schema
from morphloom.nodes import MorphloomError
from morphloom.nodes.registry import catalog
from support.graphs import graph, n, text_of

FIXTURE = Path(__file__).parents[2] / "fixtures" / "format1.loom"
TEXT = FIXTURE.read_text(encoding="utf-8")


def test_format_one_still_runs():
    outputs = workflows.run(FIXTURE)
    assert outputs["result"].tolist() == [[0, 0, 0, 0, 0], [9, 9, 9, 9, 0], [5, 0, 0, 0, 0]]
    assert (outputs["labels"].kind, outputs["labels"].ravel().tolist()) == ("labels", list(range(8)))


def test_the_fixture_uses_every_field():
    records = (schema.GraphRecord, schema.NodeRecord, schema.LayoutRecord, schema.BoxRecord)
    assert [name for record in records for name in record.model_fields if f'"{name}":' not in TEXT] == []


def test_an_edited_file_keeps_its_text_and_its_placeholders():
    edited = replace(loom.load(FIXTURE, catalog), title="Other")
    assert loom.dumps(edited, FIXTURE.parent) == TEXT.replace("Format 1", "Other")
    assert catalog.plan(edited).steps["foreign"].type is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_reads_the_same_and_saves_unchanged(tmp_path, encoding, line_end):
    data = TEXT.replace("\n", line_end).encode(encoding)
    (tmp_path / "a.loom").write_bytes(data)
    loaded = loom.load(tmp_path / "a.loom", catalog)
    assert loaded == loom.loads(TEXT, catalog, tmp_path)
    loom.save(loaded, tmp_path / "b.loom")
    assert (tmp_path / "b.loom").read_bytes() == data


def test_paths_follow_the_file(tmp_path):
    shutil.copytree(FIXTURE.parent, tmp_path / "first")
    (tmp_path / "second").mkdir()
    workflows.load(tmp_path / "first" / FIXTURE.name).save(moved := tmp_path / "second" / "a.loom")
    assert json.loads(moved.read_bytes())["nodes"]["file"]["set"]["path"] == "../first/pictures/dot.pgm"
    assert workflows.run(moved)["result"][2, 0] == 5


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b'{"format": 2, "whatever": 1}', "format 2, and this Morphloom reads up to format 1"),
        (b'{"format": "1", "nodes": {}}', "without quotes"),
        (b"[]", "not a Morphloom workflow"),
        (b" ", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        (TEXT.encode("cp1252"), r"Line \d+ is not UTF-8"),
        (TEXT[:300].encode(), "not valid JSON"),
        (b'{"format": 1, "nodes": {},}', "comma after the last"),
        (b'// mine\n{"format": 1}', "no comments"),
        ("{“format”: 1}".encode(), "straight double quotes"),
        ('{\xa0"format": 1}'.encode(), "no-break"),
        (b'{"format": 1, "nodes": {"a": {"type": "disk", "set": {"radius": 2,5}}}}', "decimal comma"),
        (b'{"format": 1, "title": "C:\\pictures"}', "backslash"),
        (b'{"format": 1, "nodse": {}}', "Did you mean 'nodes'"),
        (b'{"format": 1, "nodes": {"a": {}, "a": {}}}', "'a' is given twice"),
    ],
)
def test_a_wrong_file_is_named_with_its_cause(tmp_path, data, cause):
    (tmp_path / "a.loom").write_bytes(data)
    with pytest.raises(MorphloomError, match=rf"a\.loom: .*{cause}"):
        workflows.load(tmp_path / "a.loom")


@pytest.mark.parametrize(
    ("node", "meant"),
    [
        (n("dsik"), "disk"),
        (n("disk", raduis=2), "radius"),
        (n("invert", imgae="@image.value"), "image"),
        (n("invert", image="@imag.value"), "image"),
        (n("invert", image="@image.valeu"), "value"),
        (n("disk", radius="2 * sise"), "size"),
        (n("erode", image="@image.value", border="nuetral"), "neutral"),
        ({"type": "disk", "sett": {}}, "set"),
    ],
)
def test_typing_mistakes_get_a_suggestion(node, meant):
    [problem] = catalog.plan(graph(image=n("input"), size=n("input", kind="number"), typed=node)).problems()
    assert f"Did you mean '{meant}'?" in str(problem)


def test_what_could_not_be_opened_again_is_not_saved(tmp_path):
    (path := tmp_path / "a.loom").write_text(text_of({}))
    small = graph(a=n("disk"))
    with pytest.raises(MorphloomError, match="10,000 nodes"):
        loom.save(replace(small, nodes={f"a{i}": small.nodes["a"] for i in range(10_001)}), path)
    assert path.read_text() == text_of({})
