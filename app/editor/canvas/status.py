"""What a card says about its node: the settings, and how its last run went."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ....engine.model.conversion import SAMPLE_PREFIX
from ....engine.model.graph import NodeError, port_name
from ....engine.model.plan import Step
from ....engine.model.ports import MISSING, Port
from ....engine.model.structure import supplied_inputs
from ..session.document import Document
from ..session.previews import Preview
from ..session.runner import Runner

Tone = Literal["muted", "accent", "warning", "error"]
Mark = tuple[str, Tone]  # a glyph, and its colour
_SHORTCUT = "Ran by a shortcut with the same result as the graph inside."
_ERROR: tuple[Mark, ...] = (("alert-circle", "error"),)


@dataclass(frozen=True)
class Status:
    state: str = ""  # a word, or the time taken
    tone: Tone = "muted"
    preview: Preview = field(default_factory=Preview)
    message: str = ""  # in place of the preview
    marks: tuple[Mark, ...] = ()  # glyphs beside the state
    remarks: tuple[str, ...] = ()  # what the marks mean
    stale: bool = False
    given: bool = False  # an Input whose default this call overrides, or a node that reads a tried file


def duration(seconds: float) -> str:
    if seconds >= 0.9995:
        return f"{seconds:.1f} s" if seconds < 100 else f"{seconds / 60:.1f} min"
    return "<0.1 ms" if seconds < 1e-4 else f"{seconds * 1000:.{int(seconds < 0.00995)}f} ms"


def is_unfed(step: Step, port: Port) -> bool:
    """Whether an input still waits for a wire or a value."""
    given = port.name in step.node.values or step.node.wires.get(port.name)
    return bool(step.problem) and port.required and not given


def setting_text(step: Step, name: str) -> str:
    """What stands beside an input's name: its setting, unless a wire overrides that."""
    node = step.node
    if node.type == "output" and "gather" in node.values:
        return str(node.values["gather"])
    if node.wires.get(name) or name not in step.inputs:
        return ""
    if step.inputs[name].type.name in ("edits", "regions"):
        return str(step.constants.get(name, ""))
    port = step.inputs[name]
    literal = node.values.get(name, port.default)
    is_unset = literal is None or literal is MISSING
    is_automatic = is_unset and node.type != "input" and port.type.family == "number" and not port.required
    return "auto" if is_automatic else _literal_text(literal)


def _literal_text(literal: Any) -> str:
    if literal is MISSING or literal is None:
        return ""
    if isinstance(literal, bool):
        return "on" if literal else "off"
    if isinstance(literal, float):
        return f"{literal:.6g}".replace("inf", "∞")
    if isinstance(literal, Path):
        return literal.name
    if isinstance(literal, Mapping):
        return "embedded" if "dtype" in literal else "custom"
    if isinstance(literal, list | tuple):
        return ", ".join(map(_literal_text, literal[:20]))
    return str(literal)[:200].removeprefix(SAMPLE_PREFIX)


def status_of(step: Step, runner: Runner, problem: NodeError | None) -> Status:
    """What a card shows of its node. `problem` is the first error on the node or inside it."""
    status = _trouble(step, runner, problem) or _progress(step, runner)
    return replace(status, given=True) if _is_given(step, runner.document) else status


def _is_given(step: Step, document: Document) -> bool:
    if step.node.type != "input":
        return not document.path and document.stand_in is not None and document.stand_in[0] == step.id
    name = port_name(step.id, step.node)
    if not document.path:
        return name in document.inputs
    owner = document.steps_to(document.path)[-1].node
    return name in (*supplied_inputs(owner.type), *owner.wires, *owner.values)


def _trouble(step: Step, runner: Runner, problem: NodeError | None) -> Status | None:
    document, fresh = runner.document, runner.fresh(step.id)
    if step.type is None:
        kept = f"{step.problem} The node is kept, and saved back as it was."
        return Status("unknown node", "error", message=kept, marks=_ERROR)
    if any(is_unfed(step, port) for port in step.inputs.values()):
        return Status("needs input", "warning", message=step.problem)
    if fresh and fresh.outcome.error and not fresh.outcome.blocked:
        problem = fresh.outcome.error
    if step.problem or problem:
        inside = problem.path[len(document.path) + 1 :] if problem else ()
        titles = (
            [inner.title for inner in document.steps_to(problem.path)[-len(inside) :]] if problem and inside else []
        )
        cause = problem.cause if problem else step.problem
        message = f"In {' › '.join(titles)}: {cause}" if titles else cause
        if not (inside and fresh and not fresh.outcome.error):
            return Status("error inside" if inside else "error", "error", message=message, marks=_ERROR)
        return Status("error inside", "error", fresh.preview, marks=_ERROR, remarks=(message,))
    return None


def _progress(step: Step, runner: Runner) -> Status:
    id, document = step.id, runner.document
    report, fresh = runner.reports.get(id), runner.fresh(id)
    if fresh is None:
        preview = report.preview if report else Preview()
        if id in runner.working:
            return Status("running…", "accent", preview, stale=True)
        if runner.running:
            return Status("waiting", preview=preview, stale=True)
        if runner.stopped or not runner.live:
            return Status("stopped" if runner.stopped else "paused", preview=preview, stale=True)
        return Status("not run", message=runner.obstacle or "Nothing asks for this result in this run.")
    outcome = fresh.outcome
    if outcome.error:
        source = document.steps_to(outcome.error.path[: len(document.path) + 1])
        return Status("blocked", message=f"Waits for {source[-1].title if source else 'an earlier node'}.")
    notes: list[tuple[Mark, str]] = [
        (("alert", "warning"), "\n".join(outcome.warnings)),
        (("lightning-bolt", "accent"), _SHORTCUT if outcome.shortcut else ""),
        (("auto-fix", "accent"), outcome.rewritten and f"Rewritten by the optimiser: {outcome.rewritten}"),
    ]
    remarks = (*(text for _, text in notes), outcome.algorithm and f"Algorithm: {outcome.algorithm}")
    state = "bypassed" if step.node.bypass else "" if step.node.type == "output" else duration(outcome.seconds)
    marks = tuple(mark for mark, text in notes if text)
    return Status(state, preview=fresh.preview, marks=marks, remarks=tuple(filter(None, remarks)))
