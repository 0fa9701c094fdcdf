"""Finding things by the words that a person types."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from typing import Any, TypeVar

from ....engine.model.node_type import NodeType
from ...other_programs import commands_for
from .tasks import Place, place_of

_Entry = TypeVar("_Entry", bound="SearchEntry")
_IN_ALIASES = 5  # the distance of a match with a part of an alias


@dataclass(frozen=True)
class SearchEntry:
    """Something to choose. `value` is the caller's own."""

    title: str
    value: Any
    group: str = ""
    about: str = ""
    aliases: tuple[str, ...] = ()
    answers: tuple[str, ...] = ()  # the aliases for which it comes before other entries that share them

    @cached_property
    def words(self) -> tuple[list[str], ...]:
        """The searchable words: those of its title, its aliases, and the rest."""
        aliases = " ".join(self.aliases)
        humps = " ".join(re.findall(r"[A-Z][a-z]+", aliases))  # "primary" finds IdentifyPrimaryObjects
        return _words(self.title), _words(f"{aliases} {humps}"), _words(f"{self.group} {self.about}")

    @cached_property
    def letters(self) -> str:
        return " ".join(word for words in self.words for word in words)

    @cached_property
    def run_together(self) -> list[str]:
        """The entry's title and each alias, without spaces."""
        return [_joined(name) for name in (self.title, *self.aliases)]


@dataclass(frozen=True, kw_only=True)
class NodeEntry(SearchEntry):
    """A kind of node to choose. Its `group` is its task."""

    family: str
    place: Place


# Everyday words that several nodes answer to, or none, with the node that is meant.
_MEANT = {
    "draw_regions": ("roi", "rois", "region", "region of interest", "selection"),
    "project": ("projection", "max projection", "z projection"),
    "edit_objects": ("delete object", "delete objects", "remove object", "delete cell", "delete label", "fix"),
    "find_objects": ("nuclei", "count nuclei", "find nuclei", "segment nuclei", "count cells"),
    "count_objects": ("count",),
    "measure_objects": ("area", "intensity", "mean intensity"),
    "filter_labels_by_mask": ("objects in region", "inside region", "in roi"),
    "output": ("export", "save", "csv"),
}


@cache
def node_entry(kind: NodeType) -> NodeEntry:
    commands, place, meant = commands_for(kind.id), place_of(kind), _MEANT.get(kind.id, ())
    aliases = (kind.id, *kind.aliases, *meant, *(command.name for command in commands))
    answers = (*meant, *(command.name for command in commands if command.nodes[0] == kind.id))
    return NodeEntry(kind.title, kind.id, place.task, kind.summary, aliases, answers, family=kind.family, place=place)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[^\w\s,.:;()'-]", text.casefold())


def _joined(text: str) -> str:
    return "".join(_words(text))


def _distance(entry: SearchEntry, typed: list[str]) -> int | None:
    """How far-fetched a match is; None for no match."""
    title, aliases, rest = entry.words
    whole, (joined, *others) = "".join(typed), entry.run_together
    if whole == joined:
        return 0
    if whole in others[:1] or (whole in others and whole in map(_joined, entry.answers)):
        return 1
    if joined.startswith(whole):
        return 2
    if whole in others:
        return 3
    if not all(part in entry.letters for part in typed):
        if any(other.startswith(whole) for other in others):
            return _IN_ALIASES
        return 6 if len(whole) > 1 and (whole in joined or whole == "".join(word[0] for word in title)) else None
    for distance, known in enumerate((title, title + aliases), 4):
        if all(any(word.startswith(part) for word in known) for part in typed):
            return distance
    if whole in joined:
        return 6
    return 7 if all(any(word.startswith(part) for word in title + aliases + rest) for part in typed) else None


def matches(entries: Sequence[_Entry], text: str) -> list[_Entry]:
    """The entries that `text` finds, best first. A misspelt word finds what its nearest word does."""
    typed = _words(text[:100])
    if not typed:
        return list(entries)
    if found := _ranked(entries, typed):
        return found
    known = {word for entry in entries for words in entry.words[:2] for word in words}
    return _ranked(entries, [next(iter(get_close_matches(word, known, 1, 0.75)), word) for word in typed])


def _ranked(entries: Iterable[_Entry], typed: list[str]) -> list[_Entry]:
    found = [(distance, entry) for entry in entries if (distance := _distance(entry, typed)) is not None]
    whole = "".join(typed)

    def order(pair: tuple[int, _Entry]) -> tuple[int, bool, int]:
        distance, entry = pair
        is_answer = distance == _IN_ALIASES and any(whole in _joined(name) for name in entry.answers)
        return distance, not is_answer, len(entry.title)

    return [entry for _, entry in sorted(found, key=order)]
