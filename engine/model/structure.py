"""The nodes that give a graph its structure: Input, Output, Subgraph and the loops."""

import re
from dataclasses import replace
from inspect import cleandoc

from ..errors import MorphloomError
from ..values.expressions import CONSTANTS
from .graph import Graph, Node, port_name
from .node_function import convert_port
from .node_type import NodeType
from .ports import ANY, MISSING, Port, Range, Type

MAX_PASSES = 100_000_000
DEFAULT_PASS_LIMIT = 100_000
GATHERS = ("list", "supremum", "infimum", "sum", "last")
_TEXT = Type("text")
_BOUND = Type("number", optional=True)


def _ports(*ports: Port) -> dict[str, Port]:
    return {port.name: port for port in ports}


_NAME = Port("name", _TEXT, "", "The port's name; by default the node's id.", fixed=True)
_HELP = Port("help", _TEXT, "", "What the port is for.", fixed=True)
_LIMIT = Port(
    "limit", Type("integer", range=Range(1, MAX_PASSES)), DEFAULT_PASS_LIMIT, "The most passes before it is an error."
)
_CARRYING = """

An Output of the body named like one of its Inputs is carried: it is that Input in the next pass, and the loop's result
after the last. Any other Output is gathered over the passes. An Input named `index` counts passes from 0."""

INPUT = NodeType(
    "input",
    "Input",
    "Sources",
    "A named input or parameter of this graph.\n\nExpressions in the graph can use a number Input by its name.",
    ("parameter", "argument"),
    _ports(
        _NAME,
        Port("kind", _TEXT, "image", "The type of value, such as image, number or list of element.", fixed=True),
        Port("default", ANY, None, "The value when none is given.", lazy=True),
        _HELP,
        Port("minimum", _BOUND, None, "The least number allowed.", fixed=True),
        Port("maximum", _BOUND, None, "The greatest number allowed.", fixed=True),
        Port("choices", Type("list", _TEXT), [], "The texts allowed.", fixed=True),
    ),
    _ports(Port("value", ANY)),
)
OUTPUT = NodeType(
    "output",
    "Output",
    "Sources",
    "A named result of this graph.\n\nRunning a workflow saves each Output under its name.",
    ("result", "save", "write"),
    _ports(
        Port("value", ANY),
        _NAME,
        Port("gather", Type("text", choices=GATHERS), "list", "In a loop: how the passes combine.", fixed=True),
        _HELP,
    ),
)
SUBGRAPH = NodeType(
    "subgraph",
    "Subgraph",
    "Control",
    "A graph of your own as one node. Its Inputs and Outputs are the ports.",
    ("group",),
)


def _loop(id: str, title: str, help: str, port: Port, *aliases: str) -> NodeType:
    return NodeType(id, title, "Control", cleandoc(help) + _CARRYING, ("loop", *aliases), _ports(port))


LOOPS = {
    loop.id: loop
    for loop in (
        _loop(
            "repeat",
            "Repeat",
            "Run the body a given number of times.",
            Port("count", Type("integer", range=Range(0, MAX_PASSES, 50)), 3, "The number of passes."),
            "times",
        ),
        _loop(
            "for_each",
            "For Each",
            "Run the body for each item of a list, which its Input named `item` receives.",
            Port("items", Type("list", ANY), help="One pass runs for each."),
            "map",
            "fold",
        ),
        _loop(
            "until_stable", "Until Stable", "Run the body until a pass changes no carried value.", _LIMIT, "idempotence"
        ),
        _loop(
            "while",
            "While",
            "Run the body while its Output named `condition`, tested before each pass, is true.",
            _LIMIT,
        ),
    )
}
STRUCTURE = {kind.id: kind for kind in (INPUT, OUTPUT, SUBGRAPH, *LOOPS.values())}


def supplied_inputs(loop_type: str) -> tuple[str, ...]:
    """The Inputs of a body that its loop fills by itself."""
    return ("index", "item") if loop_type == "for_each" else ("index",) if loop_type in LOOPS else ()


def check_port_name(name: str) -> None:
    """Refuse a port name that could not also serve as a file name on every system."""
    reserved = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name, re.IGNORECASE) or name.lower() in CONSTANTS
    if not re.fullmatch(r"\w([\w \-]{0,78}\w)?", name):
        raise MorphloomError(f"'{name[:80]}' cannot name a port. Use up to 80 letters, digits, _, - and spaces.")
    if reserved:
        raise MorphloomError(f"'{name}' is a reserved word and cannot name a port.")


def declared_port(id: str, node: Node) -> Port:
    """The port that an Input node declares."""
    settings = {name: convert_port(p, node.values.get(name, p.default)) for name, p in INPUT.inputs.items() if p.fixed}
    default = node.values.get("default", MISSING)
    kind = Type.parse(settings["kind"])
    limits = {"range": Range(settings["minimum"], settings["maximum"]), "choices": tuple(settings["choices"])}
    kind = replace(kind, item=replace(kind.item, **limits)) if kind.item else replace(kind, **limits)
    wired = bool(node.wires.get("default"))
    kind = replace(kind, optional=default is None)
    return Port(port_name(id, node), kind, MISSING if wired else default, settings["help"], wired_default=wired)


def declared_ports(graph: Graph) -> dict[str, Port]:
    """The inputs of a graph. One whose settings are wrong takes any value; its own node reports the problem."""
    ports = {}
    for name, id in graph.ports("input").items():
        try:
            ports[name] = declared_port(id, graph.nodes[id])
        except MorphloomError:
            ports[name] = Port(name, ANY, None)
    return ports
