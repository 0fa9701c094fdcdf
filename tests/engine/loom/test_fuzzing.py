"""Whatever is typed gives a value or a `MorphloomError`. `MORPHLOOM_FUZZ=100` tries a hundred times as much."""

import json
import os
import random
from contextlib import suppress
from pathlib import Path

import pytest

from morphloom.engine import loom
from morphloom.engine.files.text import decode
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.values.expressions import parse_expression
from morphloom.engine.values.kinds import to_literal
from morphloom.engine.values.literals import element_text, to_element, to_pattern, weighted_element
from morphloom.nodes import MorphloomError
from morphloom.nodes.registry import catalog

EFFORT = int(os.environ.get("MORPHLOOM_FUZZ", 1))
FIXTURE = Path(__file__).parents[2] / "fixtures" / "format1.loom"
SIGNS = [*"0119.,;/|[]()-+*^<=e \t\n\r\"'\\%#xr\0é−１²\ufeff\ud800", "inf", "nan", "1e999", "**", "...", "if ", "max("]
VALUES = [
    *(None, True, 0, -1, 2.5, 1e300, 10**30, "", "x", "\0", "\ud800", "inf", "-inf", "1/0", "radius", "../x", "a.b"),
    *([], [[]], [1, 2], [[1], [1, 2]], [None], ["image.value"], {}, {"nodes": {}}, {"matrix": None}, {"pixels": {}}),
    *("all.result", "twice.image", "input", "output", "repeat", "while", "subgraph", "list of image", "disk(-1)"),
]
pytestmark = pytest.mark.filterwarnings("error", "ignore::morphloom.nodes.MorphloomWarning")


def mutations(seeds, count):
    rng = random.Random(0)
    for _ in range(count * EFFORT):
        text = rng.choice(seeds)
        for _ in range(rng.randint(1, 3)):
            start = rng.randint(0, len(text))
            end = start + rng.choice([0, 0, 1, 1, 4])
            text = text[:start] + rng.choice([rng.choice(SIGNS), "", text[start:end] * 3]) + text[end:]
        yield text


def accepted(attempt, cases):
    """The share of cases that give a value."""
    outcomes = []
    for case in cases:
        outcomes.append(False)
        try:
            with suppress(MorphloomError):
                attempt(case)
                outcomes[-1] = True
        except Exception as error:
            error.add_note(f"on {case!a}")
            raise
    return sum(outcomes) / len(outcomes)


def test_expressions():
    def attempt(text):
        assert isinstance(parse_expression(text).evaluate(lambda _: 3), int | float | tuple)

    seeds = ["2 * r + 1", "max(r, 2) ^ 3 // 4", "1 if r < 2 else -0.5", "2,5", "floor(sqrt(9 % r))", "9 ** 9 * r"]
    assert 0.05 < accepted(attempt, mutations(seeds, 3000)) < 0.95


@pytest.mark.parametrize("read", [to_element, weighted_element, to_pattern])
def test_elements_and_patterns(read):
    def attempt(text):
        value = read(text)
        back = to_pattern if read is to_pattern else to_element
        assert back(element_text(value)) == back(json.loads(json.dumps(to_literal(value)))) == value

    seeds = ["0 1 0; 1 1 1", "01./111", "[[0, 1],\n [1, 1]]", "B = [1 0; 1 1];", "0\t1\n\t1", "0;1\n1;1", "1 1 | 0 1"]
    seeds += ["disk(3)", "line(9, 30)", "ones(2, 3)", "dome(2, 1)", "origin: 0 1\nheights:\n1 .", '"0","1"\n1,0']
    assert 0.05 < accepted(attempt, mutations(seeds, 1500)) < 0.95


def open_and_run(text):
    graph = loom.loads(decode(text.encode("utf-8", "surrogatepass")), catalog, FIXTURE.parent)
    saved = loom.dumps(graph, FIXTURE.parent)
    assert loom.dumps(loom.loads(saved, catalog, FIXTURE.parent), FIXTURE.parent) == saved
    catalog.plan(graph).problems()
    try:
        Evaluator(catalog).run(graph)
    except MorphloomError as error:
        assert error.__cause__ is None or isinstance(error.__cause__, MorphloomError | MemoryError), error
        raise


def test_workflow_text():
    assert 0.05 < accepted(open_and_run, mutations([FIXTURE.read_text(encoding="utf-8")], 300)) < 0.95


def test_workflow_structure():
    def places(value):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            if isinstance(value[key], dict | list):
                yield from places(value[key])

    def documents():
        rng = random.Random(0)
        for _ in range(400 * EFFORT):
            document = json.loads(FIXTURE.read_bytes())
            (owner, key), (other, other_key) = rng.sample(list(places(document)), 2)
            owner[key] = json.loads(json.dumps(rng.choice([other[other_key], *rng.sample(VALUES, 3)])))
            if rng.random() < 0.2:
                del owner[key]
            yield json.dumps(document)

    assert 0.05 < accepted(open_and_run, documents()) < 0.95
