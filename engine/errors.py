"""The error and the warning that Morphloom addresses to people."""

from collections.abc import Iterable
from difflib import get_close_matches


class MorphloomError(ValueError):
    """Bad input. The message names the cause and, where there is one, the remedy."""


class MorphloomWarning(UserWarning):
    """The work went on, but perhaps not as meant."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to append to an error about `name`: the nearest known name, or a short list of them."""
    by_fold = {option.casefold(): option for option in known}
    if nearest := get_close_matches(name.casefold(), by_fold, n=1):
        return f" Did you mean '{by_fold[nearest[0]]}'?"
    return f" Choose from: {', '.join(by_fold.values())}." if 0 < len(by_fold) <= 12 else ""
