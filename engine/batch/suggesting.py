"""Guessing a pattern from the names of files, by the ways in which microscopes and people name them."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence

from ..errors import MorphloomError
from .naming import stem
from .patterns import NamePattern

_MOST_NAMES = 2000
_STAINS = "dapi|hoechst|hoe|e?gfp|fitc|yfp|cfp|rfp|tritc|m?cherry|cy[357]|h2ax|actin|tubulin|phalloidin|brightfield"
_START = "(?<![A-Za-z])"
# Each clue gives the pattern for what it matches. Its group, if it has one, is the fixed text before the word.
_CLUES = [
    (r"r\d\dc\d\df\d\dp\d\d", "r{row}c{column}f{field}p{z}"),  # Opera and Operetta
    (r"(?<=_)(w)\d[0-9A-F]{8}(?:-[0-9A-F]+){4}", "{channel:1}*"),  # ImageXpress adds a random code
    (r"^(C)\d(?=-)", "{channel}"),  # Fiji's Split Channels
    (r"(?<![A-Za-z0-9])[A-P]\d\d(?!\d)|(?<![A-Za-z0-9])[ABD-H]\d(?!\d|.*[-_ ][A-P]\d\d)", "{well}"),
    (rf"{_START}((?i:channel|ch)[-_ ]?|[cwC]|(?<=\d)d)\d+", "{channel}"),
    (rf"{_START}([zZ])\d+", "{z}"),
    (rf"{_START}((?i:field|fld)[-_ ]?|[fF])\d+", "{field}"),
    (rf"{_START}((?i:site)[-_ ]?|s)\d+", "{site}"),
    (rf"{_START}([tT])\d+", "{t}"),
    (rf"(?i:{_STAINS})\d*(?![a-z])", "{channel}"),
]
_COMPILED = [(re.compile(clue), words) for clue, words in _CLUES]


def suggest_pattern(names: Sequence[str]) -> str:
    """A pattern that most of these names match, or nothing if they show no well, field, channel or plane."""
    names = [name.rpartition("/")[2] for name in names[:_MOST_NAMES]]
    forms: dict[tuple[str, ...], list[list[str]]] = defaultdict(list)
    for name in names:
        words, gaps = _split(stem(name))
        forms[*words, name[len(stem(name)) :]].append(gaps)
    if not forms:
        return ""
    (*words, extension), gaps = max(forms.items(), key=lambda form: len(form[1]))
    if not words:
        return ""
    pattern, spare = "", iter(("sample", *(f"word{number}" for number in range(2, len(words) + 2))))
    for texts, word in zip(zip(*gaps, strict=True), [*words, ""], strict=True):
        is_plate = not pattern and word == "{well}" and all(re.search(r"\w[-_ ]$", text) for text in texts)
        if is_plate:
            pattern += "{plate}" + texts[0][-1]
        else:
            pattern += texts[0] if len(set(texts)) == 1 else _varying(texts, next(spare))
        pattern += word
    try:
        parsed = NamePattern(pattern + extension)
    except MorphloomError:
        return ""
    return parsed.text if 2 * sum(parsed.parse(name) is not None for name in names) > len(names) else ""


def _split(name: str) -> tuple[list[str], list[str]]:
    """The words that a name shows, each only once, and the texts before, between and after them."""
    words, gaps, seen, start, place = [], [], set(), 0, 0
    while place < len(name):
        for clue, word in _COMPILED:
            own = set(re.findall(r"\{(\w+)", word))
            if not own & seen and (found := clue.match(name, place)):
                words.append("".join(found.groups()) + word)
                gaps.append(name[start:place])
                seen |= own
                start = place = found.end()
                break
        else:
            place += 1
    return words, [*gaps, name[start:]]


def _varying(texts: Sequence[str], word: str) -> str:
    """A word for texts that differ, between the separators or letters that they all have at their ends."""
    first = os.path.commonprefix(list(texts))  # noqa: RUF071  (these are no paths)
    last = os.path.commonprefix([text[::-1] for text in texts])[::-1]  # noqa: RUF071
    before = re.findall(r"^[-_. ]*", first)[0]
    after = re.findall(r"[-_. ]+$|[A-Za-z]*$", last)[0]
    return f"{before}{{{word}}}{after}"
