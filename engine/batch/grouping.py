"""Grouping a batch's files into images by a pattern of their names."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

from ..errors import MorphloomError
from ..files.images.selection import Selection
from ..values.spellings import natural_order
from .patterns import JOINED_WORDS, NamePattern, Parsed
from .sources import Found

_MOST_LISTED = 3


class Group(NamedTuple):
    """The file or files of one image. `name` is shown to people, and its outputs are named after `shared_name`."""

    path: str  # of the first file
    name: str
    shared_name: str
    words: Mapping[str, str] = {}
    selection: Selection | None = None
    problem: str = ""

    @staticmethod
    def of_file(file: Found) -> "Group":
        return Group(file.path, file.name, file.name)


class Grouping(NamedTuple):
    """The images that a pattern makes, the names that it does not match, and what to warn of."""

    groups: list[Group]
    unmatched: list[str]
    notes: list[str]


_Members = list[tuple[Found, Parsed]]


def group_files(files: Sequence[Found], pattern: NamePattern) -> Grouping:
    """Join the files that differ only in their channel or plane. An incomplete image gets a `problem`."""
    members: dict[tuple[str, ...], _Members] = defaultdict(list)
    unmatched = []
    for file in files:
        # The pattern may name folders above the one that was given.
        name = file.name if file.name.count("/") + 1 >= pattern.depth else _tail(file.path, pattern.depth)
        if (parsed := pattern.parse(name)) is None:
            unmatched.append(file.name)
        elif pattern.joins:
            members[parsed.folder, *_columns(parsed).values()].append((file, parsed))
        else:
            members[(file.path,)].append((file, parsed))
    notes = []
    if unmatched:
        notes.append(f"Files that do not match the pattern '{pattern.text}' are left out: {some_of(unmatched)}.")
    if not pattern.joins:
        groups = [Group(file.path, file.name, file.name, parsed.words) for [(file, parsed)] in members.values()]
        return Grouping(groups, unmatched, notes)

    counts = Counter(channel for alike in members.values() for channel in _values(alike, "channel"))
    channels = _in_order(channel for channel, count in counts.items() if 2 * count >= len(members))
    planes = _in_order({plane for alike in members.values() for plane in _values(alike, "z")})
    groups = [_joined(alike, channels or _in_order(counts), planes) for alike in members.values()]
    groups.sort(key=lambda group: natural_order(group.name))
    depths = {group.name: len(group.selection.files[0]) for group in groups if group.selection}
    if shallow := [name for name, depth in depths.items() if depth < max(depths.values())]:
        notes.append(f"Some stacks have fewer than {max(depths.values())} planes: {some_of(shallow)}.")
    return Grouping(groups, unmatched, notes)


def check_matched(grouping: Grouping, pattern: NamePattern) -> None:
    """Refuse a pattern that no file matches."""
    if not grouping.groups:
        raise MorphloomError(f"No file matches the pattern '{pattern.text}'. Compare it with {grouping.unmatched[0]}.")


def some_of(names: Sequence[str]) -> str:
    """The first few names, and the number of the others."""
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def _tail(path: str, depth: int) -> str:
    return "/".join(PurePath(path).parts[1:][-depth:])


def _columns(parsed: Parsed) -> dict[str, str]:
    return {word: value for word, value in parsed.words.items() if word not in JOINED_WORDS}


def _values(members: _Members, word: str) -> set[str]:
    """What the files have for a word. It is the empty text if the pattern lacks the word."""
    return {parsed.words.get(word, "") for _, parsed in members}


def _in_order(values: Iterable[str]) -> list[str]:
    """By value if all are numbers, which may be negative or have decimals, and else in natural order."""
    ordered = sorted(values, key=natural_order)
    try:
        return sorted(ordered, key=float)
    except ValueError:
        return ordered


def _joined(members: _Members, channels: list[str], all_planes: list[str]) -> Group:
    first, parsed = members[0]
    group = Group(first.path, parsed.starred, parsed.shared, _columns(parsed))
    grid: dict[tuple[str, str], Found] = {}
    for file, parsed in members:
        other = grid.setdefault((parsed.words.get("channel", ""), parsed.words.get("z", "")), file)
        if other != file:
            return group._replace(problem=f"{other.name} and {file.name} have the same words. Add one to the pattern.")
    own = _in_order(_values(members, "z"))
    planes = all_planes[all_planes.index(own[0]) : all_planes.index(own[-1]) + 1]
    if problem := _incompleteness(grid, channels, planes):
        return group._replace(problem=problem)
    files = tuple(tuple(grid[channel, plane].path for plane in planes) for channel in channels)
    return group._replace(path=files[0][0], selection=Selection(files, tuple(filter(None, channels))))


def _incompleteness(grid: Collection[tuple[str, str]], channels: list[str], planes: list[str]) -> str:
    """Why these channels and planes make no image like the others, or nothing."""
    own = {channel for channel, _ in grid}
    if missing := [channel for channel in channels if channel not in own]:
        return f"It has no file for the channel {some_of(missing)}."
    if extra := _in_order(own - set(channels)):
        return f"It has the channel {some_of(extra)}, which most images lack. Run it in a batch of its own."
    for channel in channels:
        if missing := [plane for plane in planes if (channel, plane) not in grid]:
            return f"It has no file for the plane {some_of(missing)}{channel and f' of the channel {channel}'}."
    if len(planes) > 2 and all(plane.isdecimal() for plane in planes):
        steps = {(before, after): int(after) - int(before) for before, after in pairwise(planes)}
        before, after = max(steps, key=steps.__getitem__)
        if steps[before, after] >= 2 * min(steps.values()):
            return f"Its planes jump from {before} to {after}, so one is missing."
    return ""
