"""Matching the files of several inputs by name, and giving each file an output name of its own."""

import os
import posixpath
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from .grouping import Group
from .sources import Source

_LAST_WORD = re.compile(r"[-_. ]+[^\W\d_]+$")
_FIRST_WORD = re.compile(r"(?:(?<=/)|^)[^\W\d_]+[-_. ]*(?=[^/]+$)")
_LAST_TWO_WORDS = re.compile(r"(?:[-_. ]+[^\W\d_]+){2}$")
# Other words with digits may be wells or sites, which must agree.
_CHANNEL = re.compile(r"[-_. ]+(?:ch(?:annel)?\d+|[cw]\d)$|(?:(?<=/)|^)c\d-(?=[^/]+$)")
_LONGEST_BASE = 245


def stem(name: str) -> str:
    base, suffix = posixpath.splitext(name)
    if suffix.lower() == ".gz":  # as in scan.nii.gz
        return posixpath.splitext(base)[0]
    return name if suffix[1:].isdigit() else base


def folded(name: str) -> str:
    """A form of a name that is equal for names which some file system takes for the same."""
    return unicodedata.normalize("NFC", name).casefold()


def output_bases(names: Sequence[str]) -> list[str]:
    """Each name without its extension. Names that would then meet keep it, and are numbered if they still do."""
    stems = Counter(folded(stem(name)) for name in names)
    # A list of images becomes a folder, which must not be one that holds other inputs' results.
    taken = {folded(name[: slash.start()]) for name in names for slash in re.finditer("/", name)}
    bases = []
    for name in names:
        base = stem(name) if stems[folded(stem(name))] == 1 else name
        while len(posixpath.basename(base).encode(errors="replace")) > _LONGEST_BASE:
            base = base[:-1]
        base = name if folded(base) in taken and len(name) < _LONGEST_BASE else base
        unique, number = base, 1
        while folded(unique) in taken:
            number += 1
            unique = f"{base}~{number}"
        taken.add(folded(unique))
        bases.append(unique)
    return bases


def _spellings(names: Sequence[str], ending: str) -> Iterator[list[str]]:
    """The names without extension; then also without a last or first word that they all share, such as `_mask`."""
    keys = [folded(stem(name)) for name in names]
    yield keys
    for word in (_LAST_WORD, _FIRST_WORD, _CHANNEL, _LAST_TWO_WORDS):
        words = {found[0] if (found := word.search(key)) else "" for key in keys}
        if len(words) == 1 and "" not in words:
            yield [word.sub("", key, count=1) for key in keys]
    if ending:
        yield [key.removesuffix(ending) for key in keys]


def glob_ending(sources: Sequence[Source]) -> str:
    """What a glob such as `*d0.tif` puts between its last star and the extension; nothing for any other source."""
    _, star, ending = os.path.basename(sources[0]).rpartition("*")  # noqa: PTH119
    return folded(stem(f"*{ending}")[1:]) if star and len(sources) == 1 else ""


def pair(leaders: Sequence[Group], others: Sequence[Group], endings: tuple[str, str] = ("", "")) -> list[list[Group]]:
    """For each leader, the files of its name among the others. `endings` are those of each side's glob."""
    spellings = [
        _spellings([group.shared_name for group in side], ending)
        for side, ending in zip((leaders, others), endings, strict=True)
    ]
    ours, theirs = max(product(*spellings), key=lambda k: len(set(k[0]) & set(k[1])))
    by_key = defaultdict(list)
    for key, file in zip(theirs, others, strict=True):
        by_key[key].append(file)
    matches = []
    for key, leader in zip(ours, leaders, strict=True):
        alike = by_key.get(key, [])
        same_format = [file for file in alike if file.name.endswith(leader.name[len(stem(leader.name)) :])]
        matches.append([file for file in alike if file.name == leader.name] or same_format or alike)
    return matches
