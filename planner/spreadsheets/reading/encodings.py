"""From a text file's bytes to its text, in the encoding that the user or chardet names."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress

import chardet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from planner.spreadsheets.limits import MAX_FILE_BYTES
from planner.spreadsheets.preview import Preview, Question, Unreadable, excerpt

ENCODINGS = {
    "cp1252": (gettext_lazy("Western European"), "Windows-1252"),
    "cp850": (gettext_lazy("Western European"), "DOS 850"),
    "mac-roman": (gettext_lazy("Western European"), "Mac Roman"),
    "iso8859-15": (gettext_lazy("Western European"), "ISO 8859-15"),
    "cp1254": (gettext_lazy("Turkish"), "Windows-1254"),
    "cp1250": (gettext_lazy("Central European"), "Windows-1250"),
    "iso8859-2": (gettext_lazy("Central European"), "ISO 8859-2"),
    "cp1257": (gettext_lazy("Baltic"), "Windows-1257"),
    "cp1251": (gettext_lazy("Cyrillic"), "Windows-1251"),
    "cp866": (gettext_lazy("Cyrillic"), "DOS 866"),
    "koi8-r": (gettext_lazy("Cyrillic"), "KOI8-R"),
    "cp1253": (gettext_lazy("Greek"), "Windows-1253"),
    "cp1256": (gettext_lazy("Arabic"), "Windows-1256"),
    "cp1255": (gettext_lazy("Hebrew"), "Windows-1255"),
    "cp1258": (gettext_lazy("Vietnamese"), "Windows-1258"),
    "cp874": (gettext_lazy("Thai"), "Windows-874"),
    "gb18030": (gettext_lazy("Simplified Chinese"), "GB 18030, GBK"),
    "big5hkscs": (gettext_lazy("Traditional Chinese"), "Big5"),
    "cp932": (gettext_lazy("Japanese"), "Shift JIS"),
    "cp949": (gettext_lazy("Korean"), "EUC-KR"),
    "utf-8": ("Unicode", "UTF-8"),
}
# Files that go by these names are in practice written in the larger encoding.
SUPERSETS = {
    "iso8859-1": "cp1252",
    "cp437": "cp850",
    "iso8859-9": "cp1254",
    "tis-620": "cp874",
    "gbk": "gb18030",
    "gb2312": "gb18030",
    "big5": "big5hkscs",
    "cp950": "big5hkscs",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
# The others are detected only once a user has chosen them: chardet often takes Spanish for one.
DETECTED = (
    "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850",
    "mac-roman", "cp1254", "cp1251", "cp1253", "cp1256", "cp1255", "gb18030", "cp932", "cp949",
)  # fmt: skip


class Undecoded(Unreadable):
    """A text file that cannot be read until the user chooses its encoding."""


def encoding_named(name: str) -> str:
    """Return Python's name for an encoding such as windows-1254."""
    with suppress(LookupError, ValueError):
        codec = codecs.lookup(re.sub(r"(?i)^windows-", "cp", name)).name
        if SUPERSETS.get(codec, codec) in (*ENCODINGS, *DETECTED):
            return SUPERSETS.get(codec, codec)
    raise LookupError(_("Choose one of %(names)s.") % {"names": ", ".join(ENCODINGS)})


def decode(
    content: bytes, chosen: str = "", remembered: Iterable[str] = (), preview: Preview | None = None
) -> str:
    """Return the text. Unless it is Unicode or ASCII, the preview names its encoding."""
    preview, candidates = preview or Preview(), [*DETECTED, *remembered]
    encoding = chosen or chardet.detect(
        content, max_bytes=MAX_FILE_BYTES, include_encodings=candidates, compat_names=False
    ).get("encoding")
    if not encoding:
        raise Unreadable(_("This is no CSV file, or it is damaged."))
    lines = (each for each in enumerate(content.splitlines(), 1) if not each[1].isascii())
    number, line = next(lines, (1, b""))
    facts = {"encoding": _label(encoding), "line": number, "text": _sample(line, encoding)}
    try:
        text = content.decode(encoding)
    except UnicodeError:
        if encoding not in ENCODINGS:
            raise Unreadable(_("The file is cut short or damaged. Save it again.")) from None
        question = _("This file cannot be read as %(encoding)s. Which encoding is it in?") % facts
        preview.questions["encoding"] = Question("encoding", question, _readings(line))
        raise Undecoded(question) from None
    if line and not encoding.startswith("utf"):
        preview.note(
            _("This file is read as %(encoding)s, so line %(line)d has “%(text)s”.") % facts
        )
        preview.encoding, preview.encodings = encoding, _readings(line)
    return text.removeprefix("\ufeff")


def _readings(line: bytes) -> dict[str, str]:
    """Return each encoding that the line can be in, with what it would say."""
    return {
        encoding: f"{sample} · {_label(encoding)}"
        for encoding in ENCODINGS
        if "\ufffd" not in (sample := _sample(line, encoding))
    }


def _sample(line: bytes, encoding: str) -> str:
    cells = re.split(r'[,;|"\t]', line.decode(encoding, "replace"))
    return excerpt(", ".join(cell.strip() for cell in cells if not cell.isascii()))


def _label(encoding: str) -> str:
    return "{} ({})".format(*ENCODINGS[encoding]) if encoding in ENCODINGS else encoding
