"""A pattern of file names, such as `{plate}_{well}f{field}d{channel}.tif`, and the words that it finds in a name."""

import re
from typing import NamedTuple

from ..errors import MorphloomError

JOINED_WORDS = ("channel", "z")
_TOKEN = re.compile(r"\{([^{}:]*)(?::([^{}]*))?\}|\*+|[{}]|[^{}*]+")
_EXTENSION = re.compile(r"(?:\.[A-Za-z]\w*)+$")
_MOST_OPEN_PARTS = 12  # each multiplies the ways in which a name can fail to match
# Where a name can be split in several ways, the one in which these words look as usual is taken.
_USUAL_FORMS = {
    "well": r"[A-Za-z]{1,2}[-_ ]?\d{1,3}",
    **dict.fromkeys(("field", "site", "position", "frame", "t", "z"), r"\d+"),
}
# What announces a channel or a plane in a name, as in `_ch01`, `d0` or ` z = 3`.
_TAG = re.compile(r"[-_. ]*(?:(?<![a-z])(?:ch(?:annel)?|[cwdzp])[-_ =]*)?$", re.IGNORECASE)


class _Token(NamedTuple):
    """Fixed text, a word with its length if it has one, or a `*`, which has neither text nor word."""

    text: str = ""
    word: str = ""
    length: int = 0

    @property
    def is_open(self) -> bool:
        return not self.text and not self.length


class Parsed(NamedTuple):
    """What a pattern finds in a name.

    `folder` is what stands before the pattern. `starred` is the name with a * for its channel and plane, and `shared`
    the name without them.
    """

    words: dict[str, str]
    folder: str
    starred: str
    shared: str


class NamePattern:
    """`{word}` stands for some characters, `{word:3}` for three, and `*` for any that mean nothing."""

    def __init__(self, text: str) -> None:
        self.text = text = text.strip().replace("\\", "/")
        self._tokens = [self._token(found) for found in _TOKEN.finditer(text)]
        self.words = list(dict.fromkeys(token.word for token in self._tokens if token.word))
        self.joins = [word for word in JOINED_WORDS if word in self.words]
        self.depth = text.count("/") + 1
        if not self.words:
            raise self._refusal("has no word in braces, as '{well}_{channel}.tif' has")
        if sum(token.is_open for token in self._tokens) > _MOST_OPEN_PARTS:
            raise self._refusal(
                f"has more than {_MOST_OPEN_PARTS} words of open length. Give some one, as in {{row:1}}"
            )
        for token, following in zip(self._tokens, self._tokens[1:], strict=False):
            if token.is_open and following.is_open:
                word = token.word or following.word
                raise self._refusal(f"does not tell where {{{word}}} begins or ends. Give its length: {{{word}:2}}")
        self._expressions = [re.compile(self._expression(forms)) for forms in (_USUAL_FORMS, {})]

    def _refusal(self, complaint: str) -> MorphloomError:
        return MorphloomError(f"The pattern '{self.text}' {complaint}.")

    def _token(self, found: re.Match[str]) -> _Token:
        word, length = found.groups()
        if found[0] in "{}":
            raise self._refusal("has a brace without its partner")
        if word is None:
            return _Token() if found[0].startswith("*") else _Token(text=found[0])
        if not word.isidentifier():
            raise self._refusal(f"has {found[0]}, but a word is made of letters, digits and _, as in {{well}}")
        if length is not None and not re.fullmatch(r"[1-9][0-9]?", length):
            raise self._refusal(f"has {found[0]}, but only a length can follow the colon, as in {{{word}:2}}")
        return _Token(word=word.lower() if word.lower() in JOINED_WORDS else word, length=int(length or 0))

    def _expression(self, forms: dict[str, str]) -> str:
        """A regular expression with one group for each token."""
        parts, seen = [], set()
        for token in self._tokens:
            if token.word in seen:
                parts.append(f"((?P={token.word}))")
            elif token.word:
                form = f"[^/]{{{token.length}}}" if token.length else forms.get(token.word.lower(), "[^/]+")
                parts.append(f"(?P<{token.word}>{form})")
                seen.add(token.word)
            else:
                parts.append(f"({re.escape(token.text) if token.text else '[^/]*'})")
        last = self._tokens[-1].text
        if extension := _EXTENSION.search(last):
            parts[-1] = f"({re.escape(last[: extension.start()])}(?i:{re.escape(extension[0])}))"
        return "".join(parts)

    def parse(self, name: str) -> Parsed | None:
        """Match the end of a path with slashes. A pattern without an extension takes any."""
        start = len(name) - len("/".join(name.split("/")[-self.depth :]))
        extension = None if _EXTENSION.search(self._tokens[-1].text) else _EXTENSION.search(name)
        end = extension.start() if extension else len(name)
        found = next(filter(None, (one.fullmatch(name, start, end) for one in self._expressions)), None)
        if found is None:
            return None
        starred = shared = ""
        before = _Token()
        for token, text in zip(self._tokens, found.groups(), strict=True):
            if token.word in JOINED_WORDS:
                starred += "*"
                tag = _TAG.search(before.text)
                shared = shared.removesuffix(tag[0]) if tag else shared
            elif token.text or token.word:
                starred, shared = starred + text, shared + text
            else:
                starred += "*"
            before = token
        steps = [step.lstrip("-_ ") for step in shared.split("/")]
        shared = "/".join(filter(None, steps)) + name[end:]
        if shared.rpartition("/")[2][:1] in ("", "."):  # the name was only a channel or a plane
            folder, slash, extension_text = shared.rpartition("/")
            shared = f"{folder}{slash}image{extension_text}"
        folder = name[:start]
        return Parsed(found.groupdict(), folder, folder + re.sub(r"\*+", "*", starred) + name[end:], folder + shared)
