"""Graphs wired by hand, against the toolbox node that does the same and against themselves run literally."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from morphloom import nodes as mm
from morphloom.engine import loom
from morphloom.engine.algebra.optimiser.rules import optimise
from morphloom.engine.model.graph import Graph
from morphloom.engine.model.plan import Plan
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.values.image import Image
from morphloom.nodes.registry import catalog

from .harness import best_time, best_times, fundus, main, milliseconds, mixed, print_table, ratio

MOST_OVER_NATIVE = 1.2
Nodes = dict[str, dict[str, Any]]


def _node(type: str, values: dict[str, Any] | None = None, **wires: str | list[str]) -> dict[str, Any]:
    return {"type": type, "set": values or {}, "wires": wires}


def _graph(nodes: Nodes, result: str) -> Graph:
    ends = {"image": _node("input"), "mask": _node("input"), "result": _node("output", value=result)}
    return loom.loads(json.dumps({"format": 1, "nodes": ends | nodes}), catalog)


def _loop(type: str, body: Nodes, result: str, **values: Any) -> Graph:
    ends = {"image": _node("input"), "mask": _node("input"), "next": _node("output", {"name": "image"}, value=result)}
    loop = _node(type, values, image="image.value", mask="mask.value") | {"body": {"nodes": ends | body}}
    return _graph({"loop": loop}, "loop.image")


def _runner(graph: Graph, image: np.ndarray, mask: np.ndarray, *, literal: bool = False) -> Callable[[], np.ndarray]:
    return lambda: (
        Evaluator(catalog, literal=literal).run(graph, {"image": Image(image), "mask": Image(mask)})["result"].array
    )


def _row(name: str, wired: Graph, native: Graph, image: np.ndarray, mask: np.ndarray) -> tuple[float, list[str]]:
    ways = {"wired": _runner(wired, image, mask), "native": _runner(native, image, mask)}
    as_wired = _runner(wired, image, mask, literal=True)
    assert np.array_equal(ways["wired"](), as_wired())
    times, literal = best_times(ways, rounds=25), best_time(as_wired, rounds=1)
    over = times["wired"] / times["native"]
    return over, [name, *map(milliseconds, (literal, times["wired"], times["native"])), ratio(over)]


def _table(rows: list[tuple[float, list[str]]]) -> None:
    headings = ("wired by hand", "literal, ms", "optimised, ms", "toolbox node, ms", "optimised / toolbox")
    print_table(headings, (row for _, row in rows))


def reconstruction() -> bool:
    body = {
        "grown": _node("dilate", image="image.value"),
        "clipped": _node("infimum", images=["grown.result", "mask.value"]),
    }
    wired = _loop("until_stable", body, "clipped.result")
    native = _graph({"node": _node("reconstruct_by_dilation", marker="image.value", mask="mask.value")}, "node.result")
    grey, binary = fundus(2500), mixed(2500)
    rows = [
        _row("reconstruction, grey 2500²", wired, native, mm.erode(grey, mm.disk(15)), grey),
        _row("reconstruction, binary 2500²", wired, native, mm.erode(binary, mm.square(4)), binary),
    ]
    _table(rows)
    return all(over <= MOST_OVER_NATIVE for over, _ in rows)


def others() -> None:
    turns = {"turns": _node("rotations", {"pattern": "0 0 0; . 1 .; 1 1 1"})}
    step = {
        "image": _node("input"),
        "item": _node("input", {"kind": "pattern"}),
        "thin": _node("thin", image="image.value", pattern="item.value"),
        "next": _node("output", {"name": "image"}, value="thin.result"),
    }
    turns["round"] = _node("for_each", image="image.value", items="turns.result") | {"body": {"nodes": step}}
    skeleton = _graph({"node": _node("thinning_skeleton", image="image.value")}, "node.result")
    chain = {f"e{i}": _node("erode", image=f"e{i - 1}.result" if i else "image.value") for i in range(10)}
    tenfold = _graph({"node": _node("n_erode", {"n": 10}, image="image.value")}, "node.result")
    grey, binary = fundus(2500), mixed(2500)
    _table(
        [
            _row("thinning loop, 2500²", _loop("until_stable", turns, "round.image"), skeleton, binary, binary),
            _row("10 erosions in a row, grey 2500²", _graph(chain, "e9.result"), tenfold, grey, grey),
        ]
    )


def planning() -> None:
    kinds = ("erode", "erode", "dilate", "opening", "invert")
    nodes = {
        f"n{i}": _node(kinds[i % 5], image=f"n{i - 1 - i % 3}.result" if i > 2 else "image.value") for i in range(500)
    }
    graph = _graph(nodes, "n499.result")
    times = best_times({"plan": lambda: Plan(graph, catalog), "both": lambda: optimise(Plan(graph, catalog))})
    print_table(
        ("500 nodes", "ms"), [("planned", milliseconds(times["plan"])), ("and optimised", milliseconds(times["both"]))]
    )


if __name__ == "__main__":
    main(__doc__, {"reconstruction": reconstruction, "others": others, "planning": planning})
