"""What is special about some rows of a card: a value that can be changed there, or one that a loop feeds back."""

from ....engine.model.plan import Step, carried_names
from ....engine.model.structure import LOOPS


def carried_by(step: Step) -> list[str]:
    """The names of the values that a node feeds back, if it is a loop."""
    return carried_names(step.node.type, step.inner) if step.inner and step.node.type in LOOPS else []


def is_set_on_card(step: Step, name: str) -> bool:
    """Whether an input's value can be changed on the card. What is wired, drawn or painted cannot."""
    port = step.inputs.get(name)
    if port is None or step.node.wires.get(name) or step.node.type in ("output", "paint", "paint_over"):
        return False
    if port.type.family in ("image", "table"):
        return not port.many and name in step.node.values
    return port.type.name not in ("edits", "regions")
