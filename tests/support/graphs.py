"""Graphs written briefly."""

import json

from morphloom.engine import loom
from morphloom.engine.running.evaluation import Evaluator
from morphloom.nodes.registry import catalog


def n(type, body=None, **ports):
    """A node's record. A port given as "@node.port" is wired, and "@node" means its `result`; any other is set."""

    def wire(text):
        return text[1:] if "." in text else f"{text[1:]}.result"

    def is_wire(value):
        return isinstance(value, str) and value.startswith("@")

    record = {"type": type, "set": {}, "wires": {}}
    for name, value in ports.items():
        if is_wire(value):
            record["wires"][name] = wire(value)
        elif isinstance(value, list) and value and all(map(is_wire, value)):
            record["wires"][name] = [wire(item) for item in value]
        else:
            record["set"][name] = value
    return record | ({"body": {"nodes": body}} if body is not None else {})


def text_of(nodes, **fields):
    return json.dumps({"format": 1, **fields, "nodes": nodes})


def graph(using=catalog, **nodes):
    return loom.loads(text_of(nodes), using)


def run(built, literal=False, **inputs):
    return Evaluator(catalog, literal=literal).run(built, inputs)
