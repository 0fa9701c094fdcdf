"""What the batch panel finds out about its files and their results. All of it runs off the GUI thread."""

from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from .....engine.batch.identity import remembering_hashes
from .....engine.batch.processing import Item, Result
from .....engine.batch.record import Record
from .....engine.batch.request import Agenda, BatchRequest
from .....engine.batch.results import GatheredTable, gathered_table
from .....engine.batch.review import is_outdated, lapsed_exclusions, standings
from .....engine.batch.suggesting import suggest_pattern
from .....engine.errors import MorphloomError
from .....engine.files.images.formats import describe
from .tiles import Ending

_MOST_TILES = 100_000
_MOST_PEEKED = 3


class Survey(NamedTuple):
    """A batch as it stands. `outdated` counts the results that another workflow or other settings made."""

    agenda: Agenda
    items: list[Item]
    endings: dict[str, Ending]
    outdated: int
    tables: list[str]  # the outputs that have rows
    suggestion: str
    warnings: list[str]


def survey(request: BatchRequest) -> Survey:
    """List a batch, and check each item against the record in its output folder."""
    agenda = Agenda(request)
    items, out = list(islice(agenda, _MOST_TILES)), agenda.setup.out
    endings, outdated = {}, 0
    with Record(out, read_only=True) as record, remembering_hashes():
        for item, status, entry, message in standings(agenda, record, items):
            if entry:
                ending = Ending.of(Result(item, "skipped", entry), out)
                endings[item.base] = ending if status == "current" else ending.as_stale()
            elif status != "waiting" and message != item.problem:
                endings[item.base] = Ending(status, message)
            outdated += status != "excluded" and is_outdated(agenda, record, item)
        tables = [name for name in agenda.plan.outputs if name in record.tables]
        warnings = [*agenda.notes[:2], lapsed_exclusions(record, items), _unread(agenda, request)]
    suggestion = suggest_pattern([file.name for file in agenda.files])
    return Survey(agenda, items, endings, outdated, tables, suggestion, list(filter(None, warnings)))


def _unread(agenda: Agenda, request: BatchRequest) -> str:
    """A warning if the first files hold positions or time points that the batch would pass over."""
    for group in agenda.groups[:_MOST_PEEKED]:
        with suppress(MorphloomError):
            positions = describe(Path(group.path)).positions
            if len(positions) > 1 and not request.positions:
                return f"{group.name} holds {len(positions):,} positions. Tick Positions to run on each."
            if positions and positions[0].frames > 1 and not request.frames:
                return f"{group.name} holds {positions[0].frames:,} time points. Tick Times to run on each."
    return ""


def gathered(out: Path, output: str, items: list[Item]) -> GatheredTable:
    """The recorded rows of these items."""
    with Record(out, read_only=True) as record:
        return gathered_table(output, lambda: ((item, entry) for item in items if (entry := record.done(item.base))))
