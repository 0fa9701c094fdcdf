"""A node's help as a page. All of its text is escaped, since a workflow's author may have written it."""

import html
import re
from collections.abc import Mapping

from .....engine.model.plan import Plan, Step
from .....engine.model.ports import Port
from ...look import theme
from ...widgets.fields import literal_text


def help_text(step: Step) -> str:
    own = step.node.body.help if step.node.body is not None else ""
    usual = step.type.help if step.type else ""
    return own if own and step.node.type == "subgraph" else f"{own}\n\n{usual}".strip()


def summary(step: Step) -> str:
    text = " ".join(help_text(step).split("\n\n")[0].split()).replace("`", "")
    return text if len(text) <= 300 else text[:299] + "…"


def node_page(step: Step) -> str:
    parts = [_prose(help_text(step)), _ports("Inputs", step.inputs), _ports("Outputs", step.outputs)]
    if step.inner:
        parts.append(_aside("Double-click the node to look inside, with the images of this very call."))
    if kind := step.type:
        aliases = f" Also found as: {', '.join(kind.aliases)}." if kind.aliases else ""
        parts.append(_aside(f"`{kind.id}`, in {kind.family}.{aliases}"))
    return "".join(parts)


def graph_page(plan: Plan) -> str:
    text = plan.graph.help or "Select a node to read about it."
    return _prose(text) + _ports("Inputs", plan.inputs) + _ports("Outputs", plan.outputs)


def _inline(text: str) -> str:
    style = f"font-family:'{theme.font(mono=True).family()}'"
    return re.sub(r"`([^`]+)`", lambda code: f'<span style="{style}">{code[1]}</span>', html.escape(text))


def _aside(text: str) -> str:
    return f'<p style="color:{theme.colours().muted.name()}">{_inline(text)}</p>'


def _prose(text: str) -> str:
    style = f"white-space:pre-wrap; font-family:'{theme.font(mono=True).family()}'; font-size:small"
    cell = f'<table width="100%" cellpadding="6" bgcolor="{theme.colours().field.name()}"><tr><td style="{style}">'
    return "".join(
        f"{cell}{html.escape(part)}</td></tr></table>" if part.startswith(">>>") else f"<p>{_inline(part)}</p>"
        for part in text[:20_000].split("\n\n")
    )


def _ports(title: str, ports: Mapping[str, Port]) -> str:
    muted, lines = theme.colours().muted.name(), []
    for port in ports.values():
        default = "" if isinstance(port.default, Mapping) else literal_text(port.default)[:60]
        about = f"{port.type}, any number" if port.many else str(port.type)
        if default:
            about += f", by default {default}"
        lines.append(
            f'<p style="margin:3px 0"><span style="color:{theme.type_colour(port.type).name()}">●</span> '
            f'<b>{html.escape(port.name)}</b> <span style="color:{muted}">{html.escape(about)}</span>'
            f"{'<br>' if port.help else ''}{_inline(port.help[:1].upper() + port.help[1:])}</p>"
        )
    return f'<p style="color:{muted}; margin-bottom:2px"><b>{title}</b></p>{"".join(lines)}' if lines else ""
