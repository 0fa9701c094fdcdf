"""What a release offered stays. `python tests/test_released.py` prints today's surface, to add to the fixture."""

import inspect
import json
from pathlib import Path

import typer.main

from morphloom import nodes, workflows
from morphloom.app.cli.commands import build
from morphloom.engine.values.kinds import to_literal
from morphloom.nodes.registry import catalog


def _callable(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = place if parameter.kind < parameter.KEYWORD_ONLY else "keyword"
        yield f"{name}({where}: {parameter.name})"


def surface():
    for module in (nodes, workflows):
        for name in module.__all__:
            member, title = getattr(module, name), f"{module.__name__.removeprefix('morphloom.')}.{name}"
            yield title
            if inspect.isfunction(member):
                yield from _callable(title, member)
    for id in catalog.ids(extended=False):
        if catalog.family_of(id) not in ("My toolbox", "Plug-ins"):
            for port in catalog[id].inputs.values():
                # A saved file leaves out defaults, so changing one would change its results.
                default = "" if port.required or port.wired_default else f" = {json.dumps(to_literal(port.default))}"
                yield f"{id} takes {port.name}{default}"
                yield from (f"{id}.{port.name} may be {choice}" for choice in port.type.choices)
            yield from (f"{id} gives {name}" for name in catalog[id].outputs)
    for name in workflows.examples():
        example = workflows.load(name)
        yield from (f"example {name} takes {port}" for port in example.inputs)
        yield from (f"example {name} gives {port}" for port in example.outputs)
    for name, command in typer.main.get_command(build()).commands.items():
        yield f"morphloom {name}"
        yield from (f"morphloom {name} {flag}" for option in command.params for flag in option.opts if flag[0] == "-")


def test_everything_released_is_still_there():
    released = (Path(__file__).parent / "fixtures/released.txt").read_text("utf-8").splitlines()
    assert released
    assert sorted(set(released) - set(surface())) == []


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
