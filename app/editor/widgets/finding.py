"""Finding things by the words that a person types."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from typing import Any

from ....engine.model.node_type import NodeType


@dataclass(frozen=True)
class SearchEntry:
    """Something to choose. `value` is the caller's own."""

    title: str
    value: Any
    group: str = ""
    about: str = ""
    aliases: tuple[str, ...] = ()

    @cached_property
    def words(self) -> tuple[list[str], ...]:
        """The searchable words: those of its title, its aliases, and the rest."""
        return _words(self.title), _words(" ".join(self.aliases)), _words(f"{self.group} {self.about}")

    @cached_property
    def letters(self) -> str:
        return " ".join(word for words in self.words for word in words)

    @cached_property
    def run_together(self) -> list[str]:
        """The entry's title and each alias, without spaces."""
        return ["".join(_words(name)) for name in (self.title, *self.aliases)]


@cache
def node_entry(kind: NodeType) -> SearchEntry:
    return SearchEntry(kind.title, kind.id, kind.family, kind.summary, (kind.id, *kind.aliases))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[^\w\s,.:;()'-]", text.casefold())


def _distance(entry: SearchEntry, typed: list[str]) -> int | None:
    """How far-fetched a match is; None for no match."""
    title, aliases, rest = entry.words
    whole, (joined, *others) = "".join(typed), entry.run_together
    if whole == joined:
        return 0
    if whole in others[:1]:
        return 1
    if joined.startswith(whole):
        return 2
    if whole in others:
        return 3
    if not all(part in entry.letters for part in typed):
        return 6 if len(whole) > 1 and (whole in joined or whole == "".join(word[0] for word in title)) else None
    for distance, known in enumerate((title, title + aliases), 4):
        if all(any(word.startswith(part) for word in known) for part in typed):
            return distance
    if whole in joined:
        return 6
    return 7 if all(any(word.startswith(part) for word in title + aliases + rest) for part in typed) else None


def matches(entries: Sequence[SearchEntry], text: str) -> list[SearchEntry]:
    """The entries that `text` finds, best first. A misspelt word finds what its nearest word does."""
    typed = _words(text[:100])
    if not typed:
        return list(entries)
    if found := _ranked(entries, typed):
        return found
    known = {word for entry in entries for words in entry.words[:2] for word in words}
    return _ranked(entries, [next(iter(get_close_matches(word, known, 1, 0.75)), word) for word in typed])


def _ranked(entries: Iterable[SearchEntry], typed: list[str]) -> list[SearchEntry]:
    found = [(distance, entry) for entry in entries if (distance := _distance(entry, typed)) is not None]
    return [entry for _, entry in sorted(found, key=lambda pair: (pair[0], len(pair[1].title)))]
