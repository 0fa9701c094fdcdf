"""`morphloom edit`, which is also what `morphloom` and `morphloom FILE` mean."""

from pathlib import Path
from typing import Annotated

import typer

from ...engine.files.images.folders import names_image
from ...workflows.workflow import locate


def edit_command(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="A .loom file, an example's name, or an image or folder of slices."),
    ] = None,
) -> None:
    """Open the editor."""
    from ..editor.shell.start import run_editor

    if file is not None and not names_image(Path(file).expanduser()):
        locate(file)
    run_editor(file)
