"""Single cells: their text, and how names are compared."""

from __future__ import annotations

import datetime
import re
import unicodedata
from typing import Any

# What makes a spreadsheet run a cell as a formula. Our writer puts an apostrophe before it.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad"))
_TOTAL = (
    r"(grand|sub|zwischen|end)? ?(totals?|total[et]|totaal|totaux|sum|summe|summa|suma|soma)"
    r"|gesamt\w*|ergebnis|razem|celkem|összesen|toplam|yhteensä|итого?|всего|[合小総总總][计計]|[합소총]계"
)


def cleaned(text: str) -> str:
    """Without the spaces and invisible marks round it."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).strip("\ufeff\u200b\u200e\u200f\u2060")
    return text.strip()


def unguarded(text: str) -> str:
    """A CSV cell, cleaned and without its guard against being a formula or a number."""
    text = cleaned(text)
    if text.startswith("'") and FORMULA.match(text):
        return text[1:]
    # Exports write ="007" to stop Excel dropping the zeros.
    return text[2:-1] if text.startswith('="') and text[2:-1].isdigit() else text


def as_text(cell: Any) -> str:
    """A cell as a spreadsheet would show it."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(float(cell))
    if isinstance(cell, datetime.datetime):
        return str(cell.replace(tzinfo=None)).removesuffix(" 00:00:00")
    return str(cell)


def loosely(text: str) -> str:
    """The same for values that differ only in case or spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).casefold().split())


def name_key(text: str) -> str:
    """The same for an item's names that differ only in case or spacing, or as 7 and 7.0 do."""
    name = loosely(text)
    return name[:-2] if name.endswith(".0") and name[:-2].isdecimal() else name


def heading(text: str) -> str:
    """The same for `Lead time`, `lead_time` and `LeadTime`."""
    return re.sub(r"[ _-]", "", loosely(text)) or text


def says_total(text: str, alone: bool = False) -> bool:
    """Whether a label holds a word for a total, or with `alone`, nothing else."""
    pattern = rf"\W*({_TOTAL})( g[eé]n[eé]ral\w*)?\W*$" if alone else rf"(.*\W)?({_TOTAL})(\W|$)"
    return bool(re.match(pattern, text, re.IGNORECASE))


def formula_fix(text: str) -> str | None:
    """What to do about a cell that shows a formula or its failure, and no result."""
    if re.match(r"=|#[A-Z/0]+[!?]|Err:\d", text):
        return "Its formula has no result: correct and recalculate it in a spreadsheet, and save"
    return None


def letters(column: int) -> str:
    """A column's letters in a spreadsheet, from its position."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)
