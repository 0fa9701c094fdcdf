"""`morphloom apply`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...engine.algebra.formula.binding import graph_for_values
from ...engine.algebra.formula.kinds import SUBJECT
from ...engine.errors import MorphloomError
from ...engine.files.images.limits import pixel_limit
from ...engine.files.outputs import as_sheet, write_file
from ...engine.kernel.runtime.interruption import interruptibly
from ...engine.model.conversion import SAMPLE_PREFIX
from ...engine.model.ports import Port
from ...engine.running.evaluation import Evaluator
from ...nodes.registry import catalog
from .formulas import formula_settings, pointing_at_mistakes
from .terminal import LiteralOption, PixelLimitOption, SetOption, fail, split_pairs

_NO_TARGET = "Say where the result goes, with -o FILE."


def apply_command(
    formula: Annotated[str, typer.Argument(metavar="FORMULA", help="Such as '(X - B) + B' or 'delta_B eps_B'.")],
    image: Annotated[str, typer.Argument(metavar="IMAGE", help="The file that X stands for.")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="Where the result goes. A number is printed.")
    ] = None,
    settings: SetOption = None,
    literal: LiteralOption = False,
    max_pixels: PixelLimitOption = None,
) -> None:
    """Work out a formula on an image, and save the result.

    For example: morphloom apply '(X - B) + B' in.png -o out.png --set 'B=disk(3)'
    """
    with pixel_limit(max_pixels):
        _apply(formula, image, out, split_pairs(settings, "--set"), literal)


def _apply(formula: str, image: str, out: Path | None, pairs: dict[str, str], literal: bool) -> None:
    with pointing_at_mistakes():
        graph = graph_for_values(formula, pairs, catalog)
    plan = catalog.plan(graph)
    given = formula_settings(graph, pairs | {_subject(plan.inputs, pairs): image})
    for name, port in plan.inputs.items():
        if name not in given:
            raise MorphloomError(_missing(name, port, formula))
    if len(plan.outputs) > 1:
        raise MorphloomError(
            f"The formula has several results: {', '.join(plan.outputs)}. End it with the one to save."
        )
    ((name, port),) = plan.outputs.items()
    if out is None and port.type.family not in ("number", "flag", "text", "any"):
        raise MorphloomError(_NO_TARGET)
    if out is not None:
        _check_target(out, [text for text in (image, *pairs.values()) if not text.startswith(SAMPLE_PREFIX)])

    try:
        result = interruptibly(Evaluator(catalog, literal=literal).run, graph, given)[name]
        if out is not None:
            _save(out, name, result)
    except MorphloomError as error:
        fail(error)
    if out is None:
        if not isinstance(result, int | float | str):  # what a branch gives is known only now
            raise MorphloomError(_NO_TARGET)
        print(result)


def _save(out: Path, name: str, result: Any) -> None:
    sheet = as_sheet(name, result)
    if sheet and out.suffix.lower() not in (".csv", ".txt", ".tsv"):
        raise MorphloomError("The result is no image. Save it as .csv.")
    if isinstance(content := sheet or result, list):
        raise MorphloomError("The result is a list, which does not fit one file. Pick one with list_item(…, 0).")
    write_file(out, content)


def _subject(ports: dict[str, Port], pairs: dict[str, str]) -> str:
    """The name that IMAGE stands for: X, or else the first image that has no value."""
    for name, port in ports.items():
        if port.type.family == "image" and name not in pairs:
            return name
    if SUBJECT in ports:
        raise MorphloomError(f"{SUBJECT} is the IMAGE argument, so leave it out of --set.")
    raise MorphloomError(f"The formula has no place for the image. Call it {SUBJECT}, as in '(X - B) + B'.")


def _missing(name: str, port: Port, formula: str) -> str:
    example = {"image": "mask.png", "element": "disk(3)", "pattern": "0 0 0; . 1 .; 1 1 1"}.get(port.type.family, "3")
    hint = (
        " For the complement of X write !X, since ^ is the symmetric difference."
        if name == "c" and "^c" in formula
        else ""
    )
    return f"'{name}' needs {port.type.noun}. Give it one, as in --set '{name}={example}'.{hint}"


def _check_target(out: Path, read: list[str]) -> None:
    if out.is_dir():
        raise MorphloomError(f"{out} is a folder, but -o takes a file such as {out / 'result.png'}.")
    for text in read:
        try:
            same = out.samefile(Path(text).expanduser())
        except (OSError, ValueError, RuntimeError):
            continue
        if same:
            raise MorphloomError(f"{out} is an input, and would be overwritten. Choose another file.")
