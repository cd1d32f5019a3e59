"""From a file's bytes to its text, whichever program saved it."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from simkit.errors import Fault, InputError, suggest
from simkit.tables import limits
from simkit.tables.code_pages import code_pages

# UTF-32 comes first because its mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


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
