"""How the results in a folder stand against a batch as it is now: up to date, stale, failed or excluded."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from ..kernel.runtime.cancellation import check_cancelled
from .grouping import some_of
from .processing import Item, identify, is_current
from .record import Entry, Record
from .request import Agenda
from .results import exclusion_of


class Standing(NamedTuple):
    """An item, the entry of its last result if it has one, and the error or the reason for excluding it."""

    item: Item
    status: Literal["waiting", "current", "stale", "failed", "excluded"]
    entry: Entry | None = None
    message: str = ""


def standings(agenda: Agenda, record: Record, items: Iterable[Item]) -> Iterator[Standing]:
    """Check items of an agenda against the record. Files are only read if the workflow is the recorded one."""
    setup = agenda.setup
    for item in items:
        check_cancelled()
        entry = record.done(item.base)
        if reason := exclusion_of(item, record.excluded):
            yield Standing(item, "excluded", None, reason)
        elif item.problem:
            yield Standing(item, "failed", None, item.problem)
        elif entry and not is_outdated(agenda, record, item) and is_current(setup, identify(setup, item)[0], entry):
            yield Standing(item, "current", entry)
        elif item.base in record.failures:
            yield Standing(item, "failed", None, record.failures[item.base])
        else:
            yield Standing(item, "stale" if entry else "waiting", entry)


def lapsed_exclusions(record: Record, items: Iterable[Item]) -> str:
    """A warning of exclusions that fit no item, as after a change of the pattern; empty if all do."""
    names = record.excluded.keys() - {name for item in items for name in (item.name, item.image_title)}
    return f"The record excludes {some_of(sorted(names))}, but no file of this batch has such a name." if names else ""


def is_outdated(agenda: Agenda, record: Record, item: Item) -> bool:
    """Whether an item has a result from another workflow, other settings or another version."""
    return record.run_key(item.base) not in (None, agenda.setup.key)
