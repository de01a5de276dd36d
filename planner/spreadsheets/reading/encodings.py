"""From a text file's bytes to its text. Only Unicode tells its own encoding."""

import codecs
import re
from contextlib import suppress

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from planner.spreadsheets.preview import Preview, Question, Unreadable, excerpt

USUAL = "cp1252"
ENCODINGS = {
    USUAL: (gettext_lazy("Western European"), "Windows-1252"),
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
    "cp950": (gettext_lazy("Traditional Chinese"), "Big5"),
    "cp932": (gettext_lazy("Japanese"), "Shift JIS"),
    "cp949": (gettext_lazy("Korean"), "EUC-KR"),
}
# Files that go by these names are in practice written in the larger encoding.
SUPERSETS = {
    "iso8859-1": USUAL,
    "cp437": "cp850",
    "iso8859-9": "cp1254",
    "tis-620": "cp874",
    "gbk": "gb18030",
    "gb2312": "gb18030",
    "big5": "cp950",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
NOT_UTF8 = re.compile("[\udc80-\udcff]+")
LOST = "\ufffd"
# What other encodings look like when they are taken for Windows-1252.
GARBLED = re.compile(
    r"""ƒ | [^\x00-\x7f\xa0]{4} | [þýðÞÝÐ] | [A-Za-z][‡Ž¢¡¤‚³¹¿£¥Ÿ][a-zà-ÿ] | [a-z]—n\b""",  # noqa: RUF001
    re.VERBOSE,
)
# What text looks like in the encoding of another script than its own.
MIXED_SCRIPTS = re.compile(
    r"[A-Za-z][a-z][\u0370-\u1dff\u2500-\uffff] | [A-Z][\u0370-\u1dff][A-Za-z] | [À-ÿ]{4}",
    re.VERBOSE,
)


class Undecoded(Unreadable):
    """The file cannot be read until the question in the preview is answered."""


def encoding_named(name: str) -> str:
    """Return the key in `ENCODINGS` for a usual name such as windows-1254, or blank for Unicode."""
    with suppress(LookupError, ValueError):
        codec = codecs.lookup(re.sub(r"(?i)^windows-", "cp", name)).name
        if codec.startswith("utf-"):
            return ""
        if SUPERSETS.get(codec, codec) in ENCODINGS:
            return SUPERSETS.get(codec, codec)
    raise LookupError(_("Choose one of %(names)s.") % {"names": ", ".join(ENCODINGS)})


def decode(
    content: bytes, chosen: str = "", remembered: str = "", preview: Preview | None = None
) -> str:
    """Return the text. If it is not Unicode, the preview names its encoding or asks for it."""
    if wide := _wide_encoding(content):
        try:
            return content.decode(wide)
        except UnicodeError:
            raise Unreadable(_("The file is cut short or damaged. Save it again.")) from None
    content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = content.decode("utf-8-sig", "surrogateescape")
    if not NOT_UTF8.search(text) or "\0" in text:
        return text
    encoding = chosen or remembered or USUAL
    text = _in_usual(text) if encoding == USUAL else content.decode(encoding, "replace")
    signs = GARBLED if encoding == USUAL else MIXED_SCRIPTS
    doubt = re.search(LOST, text) or (None if chosen else signs.search(text))
    shown = doubt or re.search(r"[^\x00-\x7f]", text)
    line = text.count("\n", 0, shown.start() if shown else 0)
    report = _ask if doubt else _tell
    report(preview or Preview(), encoding, line + 1, content.split(b"\n", line + 1)[line])
    return text


def _ask(preview: Preview, encoding: str, number: int, line: bytes) -> None:
    text = _(
        "This file is not Unicode, and in %(encoding)s line %(line)d reads “%(text)s”. "
        "Which encoding is it in?"
    ) % {"encoding": _label(encoding), "line": number, "text": _sample(line, encoding)}
    preview.questions["encoding"] = Question("encoding", text, _readings(line))
    raise Undecoded(text)


def _tell(preview: Preview, encoding: str, number: int, line: bytes) -> None:
    preview.note(
        _("This file is not Unicode. It is read as %(encoding)s, so line %(line)d has “%(text)s”.")
        % {"encoding": _label(encoding), "line": number, "text": _sample(line, encoding)}
    )
    preview.encoding, preview.encodings = encoding, _readings(line)


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:40:2].count(0), content[1:40:2].count(0)
    if min(even, odd) == 0 and max(even, odd) > 15:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _in_usual(text: str) -> str:
    """Decode only what is not UTF-8, because files that were edited on two systems hold both."""
    return NOT_UTF8.sub(
        lambda run: run[0].encode("utf-8", "surrogateescape").decode(USUAL, "replace"), text
    )


def _readings(line: bytes) -> dict[str, str]:
    """Return each encoding that the line can be in, with what it would say."""
    return {
        encoding: f"{sample} · {_label(encoding)}"
        for encoding in ENCODINGS
        if LOST not in (sample := _sample(line, encoding))
    }


def _sample(line: bytes, encoding: str) -> str:
    cells = re.split(r'[,;|"\t]', line.decode(encoding, "replace"))
    return excerpt(", ".join(cell.strip() for cell in cells if not cell.isascii()))


def _label(encoding: str) -> str:
    return "{} ({})".format(*ENCODINGS[encoding])
