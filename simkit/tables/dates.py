"""Dates and numbered periods as people and spreadsheets write them.

No label is read alone: of the spellings that fit, the one that suits all of them together wins.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from simkit.arrays import Floats
from simkit.tables.cells import as_text, says_total
from simkit.tables.years import DAYS_IN, UNITS, Dates, day_number, full_year, in_years, unit_in

_EXCEL_EPOCH = -25569
TIME = re.compile(r"[T _]\d\d?:\d\d.*")
# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(
    rf"st|nd|rd|th|of|de|er|第|{UNITS['year']}"
    r"|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"
)
_MARKS = {unit: f"{unit[0]}|{UNITS[unit]}" for unit in ("day", "week", "month", "quarter")}
_MARKS[""] = "p|t|per|period[eo]?"
_PLAIN = re.compile(r"-?\d{1,14}(\.\d+)?")
_DOTTED = re.compile(r"\d{1,3}\.(19|20)\d\d|(19|20)\d\d\.\d\d")
_DATE = re.compile(r"(?<![\w./])(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4})(?!\d)")
_ISO_WEEKDAY = re.compile(r"(?<=\d-W\d\d)-[1-7]$")
_CODE = re.compile(r"[^\W\d]-?\d+-|\d{5}")  # Such as INV-2024-01.
_ORDERS = {"day_first": (2, 1, 0), "month_first": (2, 0, 1), "year_first": (0, 1, 2)}
EXCEL_DAYS = "Excel's day numbers"


class _Label(NamedTuple):
    digits: list[str]
    words: list[str]  # Those that are not understood.
    month: int = 0
    unit: str = ""

    @property
    def size(self) -> int:
        """3 for a date, 2 for a part of a year, 1 for a numbered period, and else no period."""
        return 0 if self.words else len(self.digits) + bool(self.month)


def read_dates(cells: Sequence[Any], order: str | None = None, name: str = "") -> Dates:
    """A column's distinct cells, read in one way. `name` tells week 202401 from month 202401."""
    texts = [cell if type(cell) is str else as_text(cell) for cell in cells]
    # Millions of timestamps come down to a few thousand days.
    position: dict[str, int] = {}
    codes = [position.setdefault(TIME.sub("", text).rstrip(), len(position)) for text in texts]
    dates = _read(_first_dates(list(position)), order, unit_in(name).removesuffix("year"))
    return replace(dates, days=dates.days[codes])


def _first_dates(texts: list[str]) -> list[str]:
    """Labels that mostly hold a date and more numbers, such as a week's last day, as that date."""
    found = [len(re.findall(r"\d+", text)) > 3 and _DATE.search(text) for text in texts]
    if sum(map(bool, found)) <= len(texts) / 2:
        return [_ISO_WEEKDAY.sub("", text) for text in texts]
    return [f[0] if f and not says_total(t) else t for f, t in zip(found, texts, strict=True)]


def is_period(cell: Any) -> bool:
    """Whether a cell alone is a date or a period. A bare word is not, since May is also a name."""
    return not as_text(cell).isalpha() and not np.isnan(read_dates([cell]).days[0])


def _read(texts: list[str], order: str | None, unit: str) -> Dates:
    is_plain = np.array([bool(_PLAIN.fullmatch(text)) for text in texts], bool)
    is_dotted = np.array(["." in text and bool(_DOTTED.fullmatch(text)) for text in texts], bool)
    if is_dotted.sum() > is_plain.sum() / 2:
        is_plain &= ~is_dotted
    spelt = np.flatnonzero(~is_plain)
    labels = _understood([_label(texts[i]) for i in spelt], [texts[i] for i in spelt])
    by_row: dict[Any, _Label] = dict(zip(spelt.tolist(), labels, strict=True))
    sizes = np.ones(len(texts), int)
    sizes[spelt] = [each.size for each in labels]
    size = max((3, 2, 1), key=lambda each: (sizes == each).sum())
    found = [each for each in labels if each.size == size]
    rows, days = np.flatnonzero(sizes == size), np.full(len(texts), np.nan)
    if not len(rows):
        return Dates(days, "day")
    if size < 3 and len(found) > len(rows) / 2:
        # Headings such as Q1 among months are not periods of the history.
        marked = Counter(each.unit for each in found).most_common(1)[0][0]
        rows = rows[[is_plain[i] or by_row[i].unit in (marked or "month", "") for i in rows]]
        unit = marked or unit
    if size == 3:
        dotted = all("." in texts[i] for i in rows)
        dates = _full_dates([by_row[i] for i in rows], order, dotted, unit)
    elif size == 2:
        dates = _parts_of_years([by_row[i] for i in rows], unit)
    else:
        numbers = [
            texts[i] if is_plain[i] else str(by_row[i].month or by_row[i].digits[0]) for i in rows
        ]
        dates = _numbers(numbers, order, unit)
    days[rows] = dates.days
    return replace(dates, days=days)


@lru_cache(maxsize=10_000)  # Each candidate column is tried more than once.
def _label(text: str) -> _Label:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:60].lower()))
    plain = unicodedata.normalize("NFC", plain)
    digits, words, month, unit = re.findall(r"[0-9]+", plain), [], 0, ""
    for word in re.findall(r"[^\W\d_]+", plain):
        marks = [each for each, pattern in _MARKS.items() if re.fullmatch(pattern, word)]
        if word in _MONTHS and len(digits) < 3:
            month, unit = _MONTHS[word], "month"  # The last, because Tuesday is "mar." in French.
        elif marks and digits:
            unit = unit or marks[0]
        elif word in ("s", "v") and len(digits) == 2:  # Semaine, semana or vecka.
            unit = "week"
        elif not _FILLER.fullmatch(word):
            words.append(word)
    # Sums such as $5 or 5% are no period's number.
    is_sum = len(digits) == 1 and not re.search(r"[^\W\d_]", plain)
    return _Label([] if is_sum or re.search(r"\d{15}", plain) else digits, words, month, unit)


def _understood(labels: list[_Label], texts: list[str]) -> list[_Label]:
    """The labels without the unknown words whose meaning shows in the labels around them."""
    usable = [i for i, each in enumerate(labels) if any(each[:3]) and not says_total(texts[i])]
    # A word beside nearly every date is a weekday, or says what was counted.
    beside = {
        i
        for i in usable
        if labels[i].words
        and (len(labels[i].digits) + bool(labels[i].month) == 3 or labels[i].month)
        and any(len(each) == 4 for each in labels[i].digits)
        and not _CODE.search(texts[i])
    }
    if beside and len(beside) + sum(bool(labels[i].unit) for i in usable) > 0.6 * len(usable):
        return [each._replace(words=[]) if i in beside else each for i, each in enumerate(labels)]
    # So is one short word beside nearly every year and number, as in Uke 46 2023 and 2023-K4.
    pairs = [i for i in usable if sorted(map(len, labels[i].digits)) in ([1, 4], [2, 4])]
    words = Counter(tuple(labels[i].words) for i in pairs if not _CODE.search(texts[i]))
    for word, count in words.most_common(1):
        if len(word) == 1 and len(word[0]) <= 3 and count > max(0.6 * len(usable), 3):
            return [e._replace(words=[]) if tuple(e.words) == word else e for e in labels]
    # Words that follow each other as months do are months, in whatever language.
    named = [i for i in usable if len(labels[i].words) + bool(labels[i].month) == 1]
    named = [i for i in named if len(labels[i].digits) < 2 and len("".join(labels[i].words)) != 1]
    run = [i for i in named if labels[i].digits]
    if len(run) < 3:
        # Without years, only a whole year around a known name is proof.
        first = next(
            (at - labels[i].month + 1 for at, i in enumerate(named) if labels[i].month), -1
        )
        run = named[first : first + 12] if 0 <= first <= len(named) - 12 else []
    for rows in (run, run[::-1]):
        for months in _runs_of_months([labels[i] for i in rows]):
            found = dict(zip(rows, months, strict=True))
            return [
                _Label(each.digits, [], found[i], "month") if i in found else each
                for i, each in enumerate(labels)
            ]
    return labels


def _runs_of_months(labels: list[_Label]) -> Iterator[list[int]]:
    """The labels' months, if they are consecutive and the known names or the years prove it."""
    is_known = np.array([bool(each.month) for each in labels], bool)
    years = [each.digits for each in labels]
    # "Mean 2024" after "Jun 2024" is not July, so known names must be few or on both sides.
    is_foreign = len(labels) >= 3 * is_known.sum() and (is_known.any() or len(labels) >= 12)
    for first in range(12) if is_foreign or not np.trim_zeros(is_known).all() else ():
        months = [(first + index) % 12 + 1 for index in range(len(labels))]
        pairs = {(each.month or each.words[0], m) for each, m in zip(labels, months, strict=True)}
        if (
            len(pairs) == len({name for name, _ in pairs}) <= 12
            and all(name == month for name, month in pairs if isinstance(name, int))
            and all(
                (before != after) == (month == 1 and bool(after))
                for (before, after), month in zip(pairwise(years), months[1:], strict=True)
            )
        ):
            yield months


def _full_dates(labels: list[_Label], order: str | None, dotted: bool, unit: str) -> Dates:
    days, loose = np.full(len(labels), np.nan), []
    for index, (digits, _, month, _) in enumerate(labels):
        year_leads = len(digits[0]) == 4 or (order == "year_first" and len(digits[-1]) != 4)
        year, day = (digits[0], digits[-1]) if year_leads else (digits[-1], digits[0])
        if month or len(digits[0]) == 4:
            days[index] = day_number(full_year(year), month or int(digits[1]), int(day))
        else:
            loose.append(index)
    if not loose:
        return Dates(days, "day")
    dates = _in_order([labels[index].digits for index in loose], order, dotted, unit)
    days[loose] = dates.days
    return replace(dates, days=days)


def _in_order(triples: list[list[str]], order: str | None, dotted: bool, unit: str) -> Dates:
    """Dates of three numbers, in the order that is set or that fits them best."""
    ways = {
        name: np.array([day_number(full_year(t[y]), int(t[m]), int(t[d])) for t in triples])
        for name, (y, m, d) in _ORDERS.items()
    }
    valid = {name: int(np.isfinite(days).sum()) for name, days in ways.items()}
    best = [order] if order else [name for name in ways if valid[name] == max(valid.values())]
    if "year_first" in best and valid["year_first"]:
        # 24-01-15 could be either, but a wrong order scatters neighbouring days over decades.
        spans = {name: np.nanmax(ways[name]) - np.nanmin(ways[name]) for name in best}
        if all(5 * spans["year_first"] < spans[name] for name in best[:-1]):
            best = ["year_first"]
    unclear = None
    # Nobody writes the month first with dots.
    if best[:2] == ["day_first", "month_first"] and not dotted:
        steps = {name: _step(ways[name]) for name in best[:2]}
        even = [name for name, step in steps.items() if step > 27 * (unit == "month")]
        differ = ways["day_first"][np.abs(ways["day_first"] - ways["month_first"]) > 0].tolist()
        best, unclear = (even, None) if len(even) == 1 else (best, next(iter(differ), None))
    return Dates(ways[best[0]], "day", best[0].replace("_", " "), unclear)


def _step(days: Floats) -> float:
    """The days from one date to the next, or 0 unless there are enough to show an even step."""
    gaps = np.diff(Dates(days, "day").distinct)
    return gaps.min() if len(gaps) >= 4 and gaps.max() <= 1.2 * gaps.min() else 0


def _parts_of_years(labels: list[_Label], unit: str) -> Dates:
    """Labels such as Jan-24, 2024-W05 or 01/24."""
    nothing = Dates(np.full(len(labels), np.nan), "day")
    short = [each for each in labels if each.month and len(each.digits[0]) <= 2]
    same_month = sum(first.month == second.month for first, second in pairwise(short))
    if same_month > len(short) / 2 and all(int(each.digits[0]) <= 31 for each in short):
        return nothing  # Jan-01, Jan-02 and so on are days, and not a row of Januaries.
    pairs = [[*each.digits, str(each.month)][:2] for each in labels]
    is_proved = [bool(e.month) or 4 in map(len, e.digits) for e in labels]
    if sum(is_proved) > len(labels) / 2:
        pairs = [pair[::-1] if len(pair[1]) == 4 else pair for pair in pairs]
        years = np.where(is_proved, [full_year(year) for year, _ in pairs], np.nan)
        years[years < 1000] = np.nan
        return in_years(years, np.array([float(part) for _, part in pairs]), unit)
    # 03-04 could be a day with no year, so short years must be said or shown to be years.
    ways = [_paired(each, unit) for each in (pairs, [pair[::-1] for pair in pairs])]
    is_marked = all(each.unit for each in labels)
    ways = [
        dates
        for side, dates in enumerate(ways)
        if (dates.unit or dates.grain) in DAYS_IN
        and (is_marked or unit or len({pair[side] for pair in pairs}) > 1 < len(pairs) - 4)
        and (is_marked or _span(dates) <= 1.1 * len(pairs) > 3)
    ]
    return min(ways, key=_span, default=nothing)


def _paired(pairs: Sequence[Sequence[str]], unit: str) -> Dates:
    years, parts = np.array([(full_year(year), int(part)) for year, part in pairs], float).T
    return in_years(years, parts, unit if unit in DAYS_IN else "")


def _span(dates: Dates) -> float:
    """How many periods a reading spreads the labels over. One that fails on many is endless."""
    return dates.span if np.isfinite(dates.days).mean() >= 0.8 else np.inf


def _numbers(texts: list[str], order: str | None, unit: str) -> Dates:
    """Plain numbers: dates or years and parts run together, serial numbers, or period numbers."""
    values = np.array(texts, float)
    plain = Dates(np.where(values % 1 == 0, values, np.nan), "number", unit=unit)
    middle = np.quantile(values, 0.5, method="lower")
    for scale in (1, 1000):
        if 3e8 * scale <= middle <= 4e9 * scale:
            days = np.where(values <= 4e9 * scale, values // (86_400 * scale), np.nan)
            return Dates(days, "day", "Unix times, in UTC")
    if not 100 <= middle < 1e8:
        return plain
    size = len(str(int(middle)))
    digits = [each if (each := text.removesuffix(".0")).isdigit() else "0" for text in texts]
    ways = []
    if 5 <= size <= 7 and 1900 <= int(str(middle)[:4]) <= 2100:
        ways.append(_paired([(each[:4], each[4:] or "999") for each in digits], unit))
    if 5 <= size <= 6 and 1900 <= middle % 10_000 <= 2200:
        ways.append(_paired([(each[-4:], each[:-4] or "999") for each in digits], unit))
    if 30_000 <= middle <= 70_000:
        days = np.where(np.abs(values - 50_000) < 30_000, np.floor(values) + _EXCEL_EPOCH, np.nan)
        ways.append(Dates(days, "day", EXCEL_DAYS))
    if size <= 4:
        ways.append(_paired([(each.zfill(4)[:-2], each[-2:]) for each in digits], unit))
    else:
        # A spreadsheet drops the zero that starts 010324.
        full = [each.zfill(size + size % 2) for each in digits]
        if size == 8:
            iso = [day_number(int(t[:-4]), int(t[-4:-2]), int(t[-2:])) for t in full]
            ways.append(Dates(np.array(iso), "day"))
        ways.append(_in_order([[t[:2], t[2:4], t[4:]] for t in full], order, False, unit))
    # Days of two months would pass for 31 periods in each of two years.
    ways = [each for each in ways if each.grain != "number" or each.spelling.startswith("13 ")]
    if size <= 5:
        # Short numbers may only be numbers, so another spelling has to explain their gaps.
        widest = min(_span(plain) - 1, 2 * len(values)) * (len(values) > 3)
        ways = [
            each
            for each in ways
            if each.spelling == EXCEL_DAYS or (each.span <= widest and np.isfinite(each.days).all())
        ]
    return min((each for each in ways if _span(each) < np.inf), key=_span, default=plain)
