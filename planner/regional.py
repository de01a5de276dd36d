"""How the reader writes numbers and dates, which their language does not tell.

Mexico writes 1,250.5 and Colombia 1.250,5. The plant's setting decides, then the browser's region.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from typing import NamedTuple

from babel import Locale, UnknownLocaleError
from babel.numbers import get_decimal_symbol
from django.utils import translation

LANGUAGE_TAG = re.compile(r"(?P<language>[a-z]{2,3})(?:-[a-z]{4})?(?:-(?P<region>[a-z]{2})\b)?")
BETWEEN_THOUSANDS = re.compile(r"(?<=\d)(?=(?:\d{3})+$)")


class Formats(NamedTuple):
    decimal_mark: str
    is_mark_certain: bool  # If not, it serves to show numbers, but cannot decide a typed 1,250.
    date_order: str  # Blank if unknown.

    def with_settings(self, decimal_mark: str, date_order: str) -> "Formats":
        """Return these formats, overruled by whichever of the plant's settings are not blank."""
        return Formats(
            decimal_mark or self.decimal_mark,
            bool(decimal_mark) or self.is_mark_certain,
            date_order or self.date_order,
        )


_active: ContextVar[Formats | None] = ContextVar("formats", default=None)


def current() -> Formats:
    """Return the formats of this request, or outside one those of the active language."""
    return _active.get() or _of_locale((translation.get_language() or "en")[:2], "")


@contextmanager
def override(formats: Formats) -> Iterator[None]:
    token = _active.set(formats)
    try:
        yield
    finally:
        _active.reset(token)


def of_browser(accepted: Sequence[str], chosen_language: str = "") -> Formats:
    """Return the formats of the region that a browser's languages name, such as es-mx."""
    tags = [tag for tag in map(LANGUAGE_TAG.match, accepted) if tag]
    language = chosen_language or (tags[0]["language"] if tags else "en")
    own = [tag for tag in tags if tag["language"] == language]
    if not tags or (own and own[0] is tags[0]):
        return _of_locale(language, next((tag["region"] for tag in own if tag["region"]), ""))
    # A browser in another language than its user's may simply never have been set up.
    browser = of_browser(accepted)
    user = of_browser([tag[0] for tag in own], language)
    agree = browser.decimal_mark == user.decimal_mark
    return Formats(
        browser.decimal_mark if browser.is_mark_certain and not own else user.decimal_mark,
        agree and (browser.is_mark_certain or user.is_mark_certain),
        user.date_order or browser.date_order,
    )


def format_number(digits: str, *, grouped: bool = False) -> str:
    """Return digits such as 1234.5 with the reader's decimal mark."""
    mark = current().decimal_mark
    whole, _point, decimals = digits.partition(".")
    if grouped and len(whole) > 3:
        whole = BETWEEN_THOUSANDS.sub("," if mark == "." else "\xa0", whole)
    return f"{whole}{mark}{decimals}" if decimals else whole


@lru_cache(maxsize=256)
def _of_locale(language: str, region: str) -> Formats:
    names = [f"{language}_{region}", f"und_{region}"] if region else [language]
    for name in names:
        with suppress(UnknownLocaleError, ValueError):
            locale = Locale.parse(name)
            mark = "," if get_decimal_symbol(locale) == "," else "."
            # Month first is never assumed: browsers say en-US all over the world.
            day_first = locale.date_formats["short"].pattern.startswith("d")
            return Formats(mark, bool(region) or language == "en", "dmy" if day_first else "")
    return Formats(".", False, "")
