"""Finding text whatever its case and accents, alike on SQLite, on PostgreSQL and in memory.

SQLite folds only ASCII, and PostgreSQL goes by its locale and needs an extension for accents. Both
have regular expressions, so a word becomes one that lists each letter's spellings.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, reduce
from operator import or_

from django.db.models import Q

# Letters whose mark Unicode does not count as an accent.
PLAIN_LETTERS = str.maketrans("ıłøđ", "ilod")
LAST_ALPHABET = 0x2000  # The scripts with case or accents lie below it.
ACCENTS = "[\u0300-\u036f]*"


def fold(text: str) -> str:
    """Return the text without case, accents or repeated spaces."""
    return " ".join((text.lower() if text.isascii() else "".join(map(_plain, text))).split())


def matching(words: Iterable[str], fields: Sequence[str]) -> Q:
    """Return the condition that each word is part of one of the fields."""
    return Q(
        *(
            reduce(or_, (Q((f"{field}__regex", wanted)) for field in fields))
            for wanted in map(pattern, words)
        )
    )


def matches(words: Iterable[str], texts: Iterable[str]) -> bool:
    """Say whether each word is part of one of the texts."""
    whole = fold(" ".join(texts))
    return all(fold(word) in whole for word in words)


def pattern(text: str) -> str:
    """Return a regular expression for the text in any case, with or without accents."""
    parts = map(_any_spelling, re.findall("ss|.", fold(text)))
    # Folding takes a Korean syllable apart, so the text as typed must match too.
    return f"{''.join(parts)}|{re.escape(text)}"


def _any_spelling(letters: str) -> str:
    if letters == " ":
        return "[ \t\n\xa0]+"
    if letters == "ss":
        return f"(?:{_any_spelling('s') * 2}|[ßẞ])"
    spellings = _spellings().get(letters)
    return (f"[{spellings}]" if spellings else re.escape(letters)) + ACCENTS


@cache
def _spellings() -> dict[str, str]:
    found: dict[str, str] = defaultdict(str)
    for letter in filter(str.isalpha, map(chr, range(LAST_ALPHABET))):
        found[_plain(letter)] += letter
    return found


@cache
def _plain(character: str) -> str:
    if unicodedata.category(character) == "No":
        return character  # Else 10² would be 102.
    parts = unicodedata.normalize("NFKD", character)
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    return bare.casefold().translate(PLAIN_LETTERS)
