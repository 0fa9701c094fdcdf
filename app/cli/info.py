"""`morphloom info`."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from ...engine.errors import MorphloomError
from ...engine.files.images.description import Position, Scale
from ...engine.files.images.formats import Contents, describe
from .terminal import FAILED, complain


def info_command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Image files, or folders of slices.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON for each file.")] = False,
) -> None:
    """Show what image files hold: sizes, pixel size and its source, channels, time points and positions."""
    failed = False
    for file in files:
        try:
            contents = describe(file.expanduser())
        except MorphloomError as error:
            complain(error)
            failed = True
            continue
        if as_json:
            positions = [_record(position) for position in contents.positions]
            print(json.dumps({"file": str(file), "format": contents.format, "positions": positions}))
        else:
            print(f"{file}: {contents.format}", *_lines(contents), sep="\n")
    if failed:
        raise typer.Exit(FAILED)


def _record(position: Position) -> dict[str, Any]:
    size = position.scale.size
    return {
        "name": position.name,
        "columns": position.columns,
        "rows": position.rows,
        "planes": position.planes,
        "frames": position.frames,
        "times": position.times,
        "dtype": position.dtype.name,
        "rgb": position.rgb,
        "labels": position.labels,
        "channels": [info._asdict() for info in position.channels],
        "pixel_size": size and {**_steps(position), "unit": size.unit},
        "pixel_size_source": position.scale.source,
        "data_bar_rows": position.data_bar_rows,
        "reduced_levels": [{"columns": columns, "rows": rows} for rows, columns in position.reduced_levels],
    }


def _steps(position: Position) -> dict[str, float]:
    """The step along each axis that the position has, as far as the file states it."""
    spacing = position.scale.size.spacing if position.scale.size else ()
    return dict(zip("xyz" if position.planes > 1 else "xy", reversed(spacing), strict=False))


def _lines(contents: Contents) -> Iterator[str]:
    """The description. Positions that follow each other and are alike but for name and times are described once."""
    yield _line("positions", str(len(contents.positions)))
    numbered = enumerate(contents.positions)
    for _, group in groupby(numbered, lambda entry: replace(entry[1], name="", times=None)):
        alike = list(group)
        if len(contents.positions) > 1:
            yield ""
            yield from (_line(f"position {number}", _printable(position.name)) for number, position in alike)
        yield from (_line(*row) for row in _rows(alike[0][1]))


def _rows(position: Position) -> Iterator[tuple[str, str]]:
    planes = f" × {position.planes} planes" if position.planes > 1 else ""
    yield "size", f"{position.columns} columns × {position.rows} rows{planes}"
    yield "pixel type", position.dtype.name + (", labels" if position.labels else "")
    yield "pixel size", _pixel_size(position, position.scale)
    yield "channels", _channels(position)
    yield "time points", f"{position.frames}{_span(position.times or ())}"
    if position.data_bar_rows:
        yield "data bar", f"the last {position.data_bar_rows} rows"
    if position.reduced_levels:
        yield "pyramid", ", ".join(f"{columns} × {rows}" for rows, columns in position.reduced_levels)
    if position.scale.doubt:
        yield "warning", position.scale.doubt


def _pixel_size(position: Position, scale: Scale) -> str:
    if scale.size is None:
        return f"none ({scale.source})" if scale.source else "none"
    steps = _steps(position)
    text = f"{' × '.join(f'{step:.6g}' for step in steps.values())} {_printable(scale.size.unit)}, from {scale.source}"
    return text + ("; no plane spacing" if position.planes > 1 and "z" not in steps else "")


def _channels(position: Position) -> str:
    if position.rgb:
        return "3: red, green and blue"
    names = [f"{number} {_printable(info.name)}" for number, info in enumerate(position.channels) if info.name]
    return f"{len(position.channels)}: {', '.join(names)}" if names else str(len(position.channels))


def _span(times: Sequence[float]) -> str:
    return f", from {times[0]:.6g} to {times[-1]:.6g} s" if len(times) > 1 else ""


def _printable(text: str) -> str:
    """A file's text without the characters that would steer a terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def _line(heading: str, text: str) -> str:
    return f"  {heading:13} {text}".rstrip()
