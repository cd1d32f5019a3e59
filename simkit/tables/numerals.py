"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from simkit.fields.numbers import LARGEST
from simkit.tables.cells import as_text

BLANKS = frozenset(("", "-", "–", "—", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "\\n"))
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽]|USD|EUR|GBP|CHF|kr\.?|zł)"
_DECORATION = re.compile(rf"^([-+(']?)\s*{_CURRENCY}\s*|\s*{_CURRENCY}(?=\)?$)")
_MARKS = str.maketrans("\xa0\u202f\u2009’−–－．，％", "   '---.,%")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    mark = f"[{thousands} ']"
    # Groups of two are India's lakhs and crores.
    whole = rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}|\d*"
    return re.compile(rf"([-+]?) ?({whole})(?:[{decimal}](\d*))?([eE][-+]?\d{{1,3}})? ?(%?)")


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in BLANKS


def number(cell: Any, decimal: str) -> float | None:
    """A cell's number, or None if it holds something else."""
    if isinstance(cell, str):
        is_plain = (cell.replace(".", "", 1) if decimal == "point" else cell).isdecimal()
        value = float(cell) if is_plain else _from_text(cell, decimal)
    elif isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        value = float(cell)
    else:
        return None
    return value if abs(value) <= LARGEST else None


def has_currency(text: str) -> bool:
    return bool(_DECORATION.search(text))


def is_number(cell: Any) -> bool:
    return number(cell, "point") is not None or number(cell, "comma") is not None


def _from_text(text: str, decimal: str) -> float:
    found = _SPELLINGS[decimal].fullmatch(text) or _SPELLINGS[decimal].fullmatch(_bare(text))
    if not found or not (found[2] or found[3]):
        return math.nan
    sign, whole, fraction, exponent, percent = found.groups("")
    digits = whole if whole.isdecimal() else re.sub(r"\D", "", whole)
    power = int(exponent[1:] or 0) - 2 * bool(percent)
    return float(f"{sign}{digits}.{fraction}e{power}")


def _bare(text: str) -> str:
    """Without currency, and with the accountant's (12) and 12- as -12."""
    text = _DECORATION.sub(r"\1", text.translate(_MARKS)).removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def marked(cells: Iterable[Any]) -> tuple[str | None, str | None]:
    """The decimal mark that the cells prove, and the first cell that could be read both ways."""
    votes, unclear = {"point": 0, "comma": 0}, None
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            point, comma = number(cell, "point"), number(cell, "comma")
            if (point is None) != (comma is None):
                votes["comma" if point is None else "point"] += 1
                if sum(votes.values()) >= 1000:
                    break
            elif point != comma:
                unclear = unclear or cell
    return (max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None), unclear


def likely(cells: Iterable[Any], unclear: str, separator: str | None) -> str | None:
    """The decimal mark that the sizes of the other numbers suggest for a cell such as 1,234."""
    own, other = ("comma", "point") if "," in unclear else ("point", "comma")
    if own == "point" and separator in (",", None):
        return own
    whole = [float(text) for text in map(as_text, cells) if text.isdecimal()]
    if 100 <= max(whole, default=0) < 1000:
        return other
    return own if own == "point" and separator != ";" else None
