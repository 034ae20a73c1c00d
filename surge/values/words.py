"""Keys and words as people type them, and the wording of messages about them."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice

_GAPS = re.compile(r"[\s_-]+")
_MOST_CANDIDATES = 2000


def canonical(word: object) -> str:
    """The form in which keys and words are compared: `Wave Speed` and `wave-speed` give `wave_speed`."""
    return _canonical(str(word))


@lru_cache(maxsize=4096)
def _canonical(text: str) -> str:
    return _GAPS.sub("_", unicodedata.normalize("NFKC", text).strip().casefold())


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, bool):
        return str(value).lower()
    if value is None:
        return "nothing"
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(words: Iterable[object], last: str = "or", most: int = 30) -> str:
    """`a, b or c`, cut short after `most` words."""
    texts = [str(word) for word in words]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} {last} {len(texts) - most} more"
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def plural(noun: str, count: int) -> str:
    """`row` for a count of one, and `rows` for any other."""
    return noun if count == 1 else f"{noun}s"


def nearest(word: object, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    written = str(word).casefold()[:100]
    forms = {name.casefold(): name for name in known}
    if written in forms:
        return forms[written]
    matches = get_close_matches(written, list(islice(forms, _MOST_CANDIDATES)), n=1, cutoff=0.7)
    matches = matches or [form for form in forms if len(written) > 2 and written in form]
    return forms[matches[0]] if matches else None


def suggestion(word: object, known: Iterable[str], most: int = 30) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the choice."""
    known = list(known)
    match = nearest(word, known)
    if match:
        return f"; did you mean '{match}'?"
    return f"; choose from {listed(known, most=most)}" if known else ""
