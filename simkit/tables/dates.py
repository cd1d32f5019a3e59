"""Dates and numbered periods as people and spreadsheets write them."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from simkit.arrays import Floats
from simkit.tables.cells import as_text

Grain = Literal["day", "week", "month", "number"]

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = -25569
TIME = re.compile(r"[T _]\d\d?:\d\d.*")
# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"st|nd|rd|th|of|de|er|m|mo|di|mi|do|fr|sa|so|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)"
    r"(day)?|(mon|diens|donners|frei|sams|sonn)tag|mittwoch|[年月日년월일]"
)
_WEEK_WORDS = frozenset(("w", "wk", "week", "kw", "cw"))
_NUMBERED = re.compile(
    r"(?:(?:w|wk|week|kw|cw|p|period|d|day|m|month|t)[ _.-]*)?(-?\d{1,14}(\.\d+)?)"
)
_ORDERS = {"day_first": (2, 1, 0), "month_first": (2, 0, 1), "year_first": (0, 1, 2)}


@dataclass(frozen=True)
class Dates:
    """Days since 1970, or period numbers; NaN where a cell is neither.

    `unclear` is the position of a cell that could be day first or month first, if nothing decides.
    """

    days: Floats
    grain: Grain
    spelling: str = ""
    unclear: int | None = None


def read_dates(cells: Sequence[Any], order: str | None = None, name: str = "") -> Dates:
    """A column's distinct cells, read in one way. `name` tells week 202401 from month 202401."""
    texts = [cell if type(cell) is str else as_text(cell) for cell in cells]
    if (months := _bare_months(texts)) is not None:
        return Dates(months, "number")
    # Millions of timestamps come down to a few thousand days.
    position: dict[str, int] = {}
    codes = np.array(
        [position.setdefault(TIME.sub("", t).rstrip(), len(position)) for t in texts], int
    )
    dates = _read(list(position), order, name)
    unclear = None if dates.unclear is None else int(np.argmax(codes == dates.unclear))
    return Dates(dates.days[codes], dates.grain, dates.spelling, unclear)


def is_period(cell: Any) -> bool:
    return not np.isnan(read_dates([cell]).days[0])


def _bare_months(texts: list[str]) -> Floats | None:
    """Jan, Feb and so on as numbered periods, counting on past December if they are in order."""
    if sum(text.lower() in _MONTHS for text in texts[:100]) < max(3, len(texts[:100]) / 2):
        return None
    months = np.array([_MONTHS.get(text.lower(), np.nan) for text in texts])
    named = months[~np.isnan(months)]
    if (np.diff(named) % 12 == 1).all():
        months[~np.isnan(months)] = named[0] + np.arange(len(named))
    return months


def _read(texts: list[str], order: str | None, name: str) -> Dates:
    found = [_NUMBERED.fullmatch(text.lower()) for text in texts]
    spelt = [None if number else _tokens(text) for text, number in zip(texts, found, strict=True)]
    if sum(map(bool, found)) > sum(map(bool, spelt)):
        return _from_numbers(np.array([float(each[1]) if each else np.nan for each in found]), name)
    if _lacks_years(spelt):
        return Dates(np.full(len(texts), np.nan), "day")
    loose = [i for i, each in enumerate(spelt) if each and _needs_order(*each)]
    fixed = [_fixed(*each, order) if each else (np.nan, "day") for each in spelt]
    days = np.array([day for day, _ in fixed], dtype=float)
    grains = [grain for day, grain in fixed if day == day] + ["day"] * len(loose)
    grain: Any = max(("day", "week", "month"), key=grains.count)
    days[[each != grain for _, each in fixed]] = np.nan
    if not loose:
        return Dates(days, grain)
    triples = [each[0] for each in spelt if each and _needs_order(*each)]
    dotted = all("." in texts[i] for i in loose)
    order, days[loose], unclear = _in_order(triples, order, dotted)
    return Dates(days, grain, order.replace("_", " "), None if unclear is None else loose[unclear])


def _tokens(text: str) -> tuple[list[str], int | str | None] | None:
    """The numbers in a date, and its named month or the mark of a week."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:60].lower()))
    plain = unicodedata.normalize("NFC", plain)
    digits = re.findall(r"[0-9]+", plain)
    words = [word for word in re.findall(r"[^\W\d_]+", plain) if not _FILLER.fullmatch(word)]
    if not words:
        return (digits, None) if len(digits) in (2, 3) else None
    if len(words) == 1 and words[0] in _WEEK_WORDS and len(digits) == 2:
        return digits, "week"
    if len(words) == 1 and words[0] in _MONTHS and len(digits) in (1, 2):
        return digits, _MONTHS[words[0]]
    return None


def _lacks_years(spelt: list[Any]) -> bool:
    """Whether Jan-01, Jan-02 and so on are days, and not a row of Januaries."""
    short = [each for each in spelt if each and len(each[0]) == 1 and len(each[0][0]) <= 2]
    same_month = sum(first[1] == second[1] for first, second in pairwise(short))
    return same_month > len(short) / 2 and all(int(each[0][0]) <= 31 for each in short)


def _needs_order(digits: list[str], word: int | str | None) -> bool:
    return word is None and len(digits) == 3 and len(digits[0]) != 4


def _fixed(digits: list[str], word: int | str | None, order: str | None) -> tuple[float, str]:
    """The day and grain of a date that can be read in only one way."""
    if len(digits) == 3:
        return (_day(digits[0], int(digits[1]), int(digits[2])), "day")
    year_leads = len(digits[0]) == 4 or (order == "year_first" and len(digits[-1]) != 4)
    year, other = (digits[0], digits[-1]) if year_leads else (digits[-1], digits[0])
    if isinstance(word, int):
        is_day = len(digits) == 2
        return _day(year, word, int(other) if is_day else 1), "day" if is_day else "month"
    if len(year) != 4:
        return np.nan, "day"
    return (
        (_monday(int(year), int(other)), "week") if word else (_day(year, int(other), 1), "month")
    )


def _in_order(
    triples: list[list[str]], order: str | None, dotted: bool
) -> tuple[str, Floats, int | None]:
    ways = {
        name: np.array([_day(each[y], int(each[m]), int(each[d])) for each in triples])
        for name, (y, m, d) in _ORDERS.items()
    }
    if order:
        return order, ways[order], None
    valid = {name: int(np.isfinite(days).sum()) for name, days in ways.items()}
    best = [name for name in ways if valid[name] == max(valid.values())]
    if "year_first" in best and valid["year_first"]:
        # 24-01-15 could be either, but a wrong order scatters neighbouring days over decades.
        spans = {name: np.nanmax(ways[name]) - np.nanmin(ways[name]) for name in best}
        if all(5 * spans["year_first"] < spans[name] for name in best[:-1]):
            best = ["year_first"]
    # Nobody writes the month first with dots.
    if best[:2] == ["day_first", "month_first"] and not dotted:
        differ = np.flatnonzero(np.abs(ways["day_first"] - ways["month_first"]) > 0)
        return best[0], ways[best[0]], int(differ[0]) if len(differ) else None
    return best[0], ways[best[0]], None


def _from_numbers(values: Floats, name: str) -> Dates:
    low, high = np.nanmin(values), np.nanmax(values)
    middle = np.nanmedian(values)
    if 19000101 <= middle <= 22001231:
        parts = [(str(v // 10000), v // 100 % 100, v % 100) for v in _whole(values)]
        return Dates(np.array([_day(*each) for each in parts]), "day")
    if low >= 190001 and high <= 220053:
        pairs = [divmod(value, 100) for value in _whole(values)]
        if is_weekly(name) or max(part for _, part in pairs) > 12:
            return Dates(np.array([_monday(*each) for each in pairs]), "week", "year and week")
        days = [_day(str(year), month, 1) for year, month in pairs]
        return Dates(np.array(days), "month", "year and month")
    if low >= 30_000 and high <= 70_000:
        return Dates(np.floor(values) + _EXCEL_EPOCH, "day", "Excel's day numbers")
    for scale in (1, 1000):
        if low >= 3e8 * scale and high <= 4e9 * scale:
            return Dates(values // (86_400 * scale), "day", "Unix times, in UTC")
    return Dates(np.where(values % 1 == 0, values, np.nan), "number")


def is_weekly(name: str) -> bool:
    return bool(re.search(r"week|woche|semaine|semana|^(wk|kw|cw)$", name.lower()))


def _whole(values: Floats) -> list[int]:
    return np.nan_to_num(values).astype(np.int64).tolist()


def _day(year: str, month: int, day: int) -> float:
    number = int(year)
    if len(year) == 2:
        number += 1900 if number >= 69 else 2000
    try:
        return datetime.date(number, month, day).toordinal() - _EPOCH if number >= 1700 else np.nan
    except (ValueError, OverflowError):
        return np.nan


def _monday(year: int, week: int) -> float:
    try:
        return datetime.date.fromisocalendar(year, week, 1).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan
