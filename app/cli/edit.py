"""`morphloom edit`, which is also what `morphloom` and `morphloom FILE` mean."""

from typing import Annotated

import typer

from ...workflows.workflow import locate


def edit_command(
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="A .loom file, an example's name, or an image to start from.")
    ] = None,
) -> None:
    """Open the editor."""
    from ..editor.shell.start import run_editor

    if file is not None:
        locate(file)
    run_editor(file)
