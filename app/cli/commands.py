"""The table of commands, and how each one ends."""

import io
import os
import re
import sys
import warnings
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from ...engine.errors import MorphloomError, did_you_mean
from ...engine.kernel.runtime import compile_policy
from ...engine.kernel.runtime.interruption import has_work_left_behind
from ...engine.kernel.runtime.memory import OutOfMemory, is_lack_of_memory
from .terminal import BAD_USAGE, complain

# Each command is the function `<name>_command` of the module named beside it.
_COMMANDS = {
    "edit": "edit",
    "run": "run",
    "batch": "batch",
    "report": "review",
    "exclude": "review",
    "apply": "apply",
    "info": "info",
    "check": "check",
    "laws": "laws",
    "export": "export",
    "nodes": "listing",
    "examples": "listing",
}


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"morphloom {version('morphloom')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A visual workbench for mathematical morphology. With no command, or just a file, the editor opens."""


def build(names: Iterable[str] = _COMMANDS) -> typer.Typer:
    """The program with just these commands, so that each imports only what it needs."""
    program = typer.Typer(
        callback=_options,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in names:
        module = import_module(f".{_COMMANDS[name]}", __package__)
        program.command(name)(getattr(module, f"{name}_command"))
    return program


def _with_command(arguments: list[str]) -> list[str]:
    """The arguments with `edit` put first where they name a file or nothing."""
    from ...workflows import examples

    if len(arguments) > 1 and arguments[0] in ("apply", "laws") and re.match(r"-(?![-hoi])", arguments[1]):
        return [arguments[0], f" {arguments[1]}", *arguments[2:]]  # a formula with a leading minus is no option
    if arguments and (arguments[0] in _COMMANDS or arguments[0].startswith("-")):
        return arguments
    word = arguments[0] if arguments else ""
    if word.isidentifier() and word not in examples() and not (Path(word).exists() or Path(f"{word}.loom").exists()):
        raise MorphloomError(f"'{word}' is no command, file or example.{did_you_mean(word, [*_COMMANDS, *examples()])}")
    return ["edit", *arguments]


def dispatch(arguments: list[str] | None = None) -> None:
    """Run one command line, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console lacks ε and ⊕
    compile_policy.avoid_compiling()
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: complain(message, "warning")
        try:
            arguments = _with_command(sys.argv[1:] if arguments is None else arguments)
            build(arguments[:1] if arguments[0] in _COMMANDS else _COMMANDS)(arguments, prog_name="morphloom")
        except MorphloomError as error:
            complain(error)
            sys.exit(BAD_USAGE)
        except SystemExit as ending:
            if isinstance(ending.code, int) and has_work_left_behind():
                # After Ctrl-C. Shutting the interpreter down under a running native call can crash it.
                sys.stdout.flush()
                os._exit(ending.code)
            raise
        except Exception as error:
            if is_lack_of_memory(error):
                complain(OutOfMemory())
            elif isinstance(error, OSError):
                complain(f"{error.filename}: {error.strerror}." if error.filename else error)
            else:
                raise
            sys.exit(1)
