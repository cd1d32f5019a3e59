"""From a file's bytes to its text, whichever program saved it."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from simkit.errors import Fault, InputError, suggest
from simkit.tables import limits

# UTF-32 comes first because its mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ALPHABETS = [f"cp{n}" for n in (1251, 1253, 1255, 1256, 874)]
_OTHER_SCRIPTS = [*_ALPHABETS, "cp932", "cp936", "cp949", "cp950"]
_CODE_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257", *_OTHER_SCRIPTS]
_SAMPLE = 200_000
_ASCII = frozenset(map(chr, range(128)))
# Punctuation, kana, hangul, and the first of the two levels of Chinese characters.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp936": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
# Turkish, Baltic, Polish and Czech letters that are rare where cp1252 would put them.
_ODD_IN_CP1252 = {
    "cp1254": rb"[\xd0\xdd\xde\xf0\xfd\xfe]",
    "cp1257": rb"[\xd0\xde\xf0\xfe]",
    "cp1250": rb"[\xa3\xa5\xaf\xb3\xb9\xbe\xc8\xcc\xec][a-z\xe0-\xff]|[a-z][\xb9\xbf\x9f\xfd]",
}


def read_bytes(path: Path, most: int) -> bytes:
    """A file's content, or an error that says why it can't be had."""
    try:
        size = path.stat().st_size
        if size <= most:
            with path.open("rb") as file:
                # A pipe has no size until it has been read.
                content = file.read() if size else file.read(most + 1)
            size = len(content)
    except FileNotFoundError:
        raise InputError(Fault("no such file", _similar(path), source=str(path))) from None
    except (OSError, ValueError) as error:
        cause = f"can't be read ({getattr(error, 'strerror', None) or error})"
        raise InputError(Fault(cause, "Name a file that you may read", source=str(path))) from None
    if size > most:
        fix = "Check that it is the right file, or split it"
        raise limits.exceeded(str(path), f"has {size:,} bytes", most, fix)
    return content


def _similar(path: Path) -> str:
    try:
        fix = suggest(path.name, (each.name for each in path.parent.iterdir()))
    except OSError:
        return "Its folder doesn't exist either"
    return fix if fix.startswith("Did") else "Check the name and the folder"


def decode(
    content: bytes, source: str, encoding: str | None = None, names: Iterable[str] = ()
) -> tuple[str, str | None]:
    """The text with plain line ends, and the code page if that had to be guessed.

    `names` are words that the caller will look for, which can tell code pages apart.
    """
    chosen, guessed = encoding or _marked(content), None
    try:
        try:
            text = content.decode(chosen or "utf-8")
        except UnicodeDecodeError:
            if encoding or chosen not in (None, "utf-8"):
                raise
            if mended := _mostly_utf8(content):
                text, guessed = mended, "UTF-8 mixed with cp1252"
            else:
                chosen = guessed = code_pages(content, names)[0]
                text = content.removeprefix(codecs.BOM_UTF8).decode(chosen)
    except LookupError:
        fix = "Use a name such as utf-8, utf-16 or cp1252"
        raise InputError(Fault(f"unknown encoding {encoding!r}", fix, source=source)) from None
    except ValueError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        fix = "Save it as UTF-8, or give its `encoding`"
        raise InputError(Fault(f"is not {chosen} text", fix, source=f"{source}:{line}")) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        fix = "Check that it is the right file, and save it as UTF-8 text"
        raise InputError(Fault("is not a text file", fix, source=source))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # Copied from a web page with its fence.
        text = re.sub(r"\A```.*|^```\s*\Z", "", text, flags=re.MULTILINE)
    return text, guessed


def _mostly_utf8(content: bytes) -> str | None:
    """The text of a UTF-8 file to which an older program has added some letters."""
    text = content.decode("utf-8", "surrogateescape")
    valid = content.decode("utf-8", "ignore")
    accented = len(valid) - len(valid.encode("ascii", "ignore"))
    if accented < len(text) - len(valid):
        return None
    strays = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
    return text.translate(strays)


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each digit and separator.
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(content[:2000]) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def code_pages(content: bytes, names: Iterable[str]) -> list[str]:
    """The likeliest code page, and then any others that would spell the text as well."""
    asked = [name for name in names if not name.isascii()]
    found = {page: sum(_holds(content, name, page) for name in asked) for page in _CODE_PAGES}
    pages = [p for p in found if found[p] == max(found.values()) > 0 and _decodes(content, p)]
    if pages and "cp1252" not in pages:
        return pages[:1]
    sample = b"\n".join(line for line in content[:_SAMPLE].split(b"\n")[:-1] if not line.isascii())
    # Western text has its accents one or two at a time; other scripts come in runs.
    has_runs = not pages and re.search(rb"[\x80-\xff]{4}", sample)
    if has_runs or not _decodes(content, "cp1252"):
        if eastern := [p for p in _EVERYDAY if _is_everyday(sample, p) and _decodes(content, p)]:
            # In a longer text, the wrong code page would have given some rare character.
            return eastern[:1] if len(set(sample.decode(eastern[0])) - _ASCII) >= 12 else eastern
        from charset_normalizer import from_bytes

        choices = _OTHER_SCRIPTS if has_runs else _CODE_PAGES
        best = from_bytes(sample, cp_isolation=choices).best()
        wordlike = [
            p for p in _ALPHABETS if _decodes(content, p) and _is_wordlike(sample.decode(p))
        ]
        wordlike.sort(key=lambda page: best is None or page != best.encoding)
        if has_runs and wordlike:
            # A few names are too little to tell one alphabet from another.
            return (
                wordlike[:1]
                if len(set(sample.decode(wordlike[0]).lower()) - _ASCII) >= 20
                else wordlike
            )
        if best:
            return [best.encoding]
    odd = [page for page, signs in _ODD_IN_CP1252.items() if re.search(signs, sample)]
    return [*(page for page in odd if page in (pages or odd) and _decodes(content, page)), "cp1252"]


def _holds(content: bytes, name: str, page: str) -> bool:
    spellings = {name, name.lower(), name.upper(), name.title()}
    encoded = (each.encode(page, "ignore") for each in spellings)
    return any(each.decode(page) in spellings and each in content for each in encoded)


def _is_wordlike(text: str) -> bool:
    """Whether text has no signs or capitals in the middle of its words."""
    words = re.findall(r"[^\0-\x7f]{2,}", text)
    sound = (
        all(unicodedata.category(c)[0] in "LM" for c in word)
        and word in (word.upper(), word.lower(), word.capitalize())
        for word in words
    )
    return sum(sound) >= 0.9 * len(words)


def _is_everyday(sample: bytes, page: str) -> bool:
    """Whether nearly all of the characters are among the code page's commonly used ones."""
    if not _decodes(sample, page):
        return False
    characters = [each.encode(page, "replace") for each in set(sample.decode(page)) - _ASCII]
    common = sum(bool(re.fullmatch(_EVERYDAY[page], each)) for each in characters)
    return common >= len(characters) * (1 if page == "cp949" else 0.9)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
