"""Which column holds the units sold, among prices, revenues and receipt numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from simkit.arrays import Floats
from simkit.errors import Fault, InputError, listed
from simkit.tables import numerals
from simkit.tables.cells import as_text, heading
from simkit.tables.column_types import (
    holds_numbers,
    is_id_name,
    is_period_name,
    is_year_name,
    sample,
    words_of,
)
from simkit.tables.header import unnamed
from simkit.tables.labels import repeats
from simkit.tables.table import Table

_UNITS = (
    r"quantit(y|ies|[éeàa])|qty|qt[ée]|units|pcs|pieces|menge|anzahl|st[üu]ck|aantal|antal|cantidad"
    r"|unidades|quantidade|ilość|adet|количество|数量|數量|수량"
)
_DEMAND = re.compile(
    rf"(order(ed)?|sales|sold|total)?({_UNITS}|demand|sold)(ordered|sold)?\.?|unitsales"
)
_MONEY = re.compile(
    r"\b(prices?|priceeach|revenue|turnover|costs?|profit|money|sales value|tax|eur|usd|gbp)\b"
    r"|[$€£¥]|preis|umsatz|betrag|\bprix|montant|precio|importe|金額|金额"
)
_SAID = re.compile(rf"{_UNITS}|demand|sales|sold|usage|consumption|^y$")
_VAGUE = re.compile(r"(.* )?sales( amount| total)?")
_LOOK = 2000


def is_demand_name(name: str) -> bool:
    return bool(_DEMAND.fullmatch(heading(name)))


def find_amounts(
    table: Table, free: Sequence[str], periods: Floats | None, may_be_items: bool
) -> tuple[str, ...]:
    """The column of units or, if `may_be_items`, perhaps a column for each item."""
    found = [name for name in free if holds_numbers(table, name) or not sample(table, name)]
    found = [name for name in found if sample(table, name)] or found
    found = [name for name in found if not (is_period_name(name) or is_year_name(name))] or found
    if len(found) > 1 and found[0] == unnamed(0) and unnamed(1) not in table.data:
        del found[0]  # Row numbers.
    money = [name for name in found if _is_money(table, name)]
    named = [name for name in found if is_demand_name(name) and name not in money]
    if len(named) == 1:
        return (table.find(named[0]),)
    step = len(table) // _LOOK + 1
    values = {name: _values(table, name, step) for name in found}
    days = np.arange(len(table), dtype=float) if periods is None else periods
    is_repeated = repeats(days) > 0.2 * len(table)
    sales = [name for name in found if heading(name) == "sales"]
    has_one_demand = named or sales or money or is_repeated
    if may_be_items and found[1:] and not has_one_demand and _may_be_items(values):
        return tuple(found)
    said = [name for name in found if _SAID.search(words_of(name))]
    counts = [name for name in found if not (is_id_name(name) and (is_repeated or free[1:]))]
    for name in set(counts) - set(said):
        # With one row for each period, a lone column that rises is a trend, unless it just counts.
        is_count = free[1:] and values[name].min() >= 100 and (np.diff(values[name]) == 1).all()
        is_doubted = is_repeated or found[1:] or is_count
        if is_doubted and _is_code(values[name], is_repeated, is_alone=not free[1:]):
            counts.remove(name)
    if not named and len(sales) == 1:
        rivals = [name for name in counts if name not in sales]
        if not any(_is_priced(values[sales[0]], values[name], name) for name in rivals):
            counts = sales
    if len(counts) == 1 and (name := counts[0]) not in money:
        is_vague = name not in said or _VAGUE.fullmatch(words_of(name))
        is_sum = _has_fractions(values[name]) if is_repeated else _is_takings(values[name], name)
        may_be_money = is_vague and is_sum
        if not may_be_money and (name in said or not _is_till(table, days, free)):
            return (table.find(name),)
    choices = [name for name in counts if name not in money]
    name_one = f"one of {listed(choices or found or table.columns, 20)} as `quantity`"
    fix = f"Name {name_one}, or set `count_rows` if a row is a unit"
    fix = fix if choices else f"Set `count_rows` if a row is a unit, or name {name_one}"
    raise InputError(Fault("no one column is clearly the demand", fix, ("quantity",), table.source))


def _values(table: Table, name: str, step: int) -> Floats:
    column = table.data[name]
    cells = [column.cells[code] for code in column.codes[::step]]
    mark = table.dialect.decimal or numerals.marked(cells)[0] or "point"
    return np.array([numerals.number(cell, mark) for cell in cells], float)


def _may_be_items(columns: dict[str, Floats]) -> bool:
    """Whether no column is a temperature, the one item's number, or another at a fixed price."""
    for name, values in columns.items():
        is_code = is_id_name(name) and name.isalpha() and np.ptp(values) == 0
        if is_code or np.any((values < 0) & (values % 1 > 0)):
            return False
    for units, money in permutations(columns.values(), 2) if len(columns) <= 4 else ():
        prices = money[units > 0] / units[units > 0]
        is_fixed = len(set(units[units > 0])) > 3 and np.ptp(prices) < 1e-6
        # A few of one item may go with each of another.
        if is_fixed and prices[0] > 1 and prices[0] not in (2, 3, 4):
            return False
    return True


def _has_fractions(values: Floats) -> bool:
    return bool(np.any(values % 1 > 0))


def _is_takings(values: Floats, name: str) -> bool:
    """Whether amounts have cents, and are called sales or are all multiples of one price."""
    cents = np.unique(values[values > 0]) * 100
    if not np.allclose(cents, whole := cents.round().astype(int), rtol=0) or not np.any(whole % 25):
        return False
    return "sales" in words_of(name) or (len(whole) > 3 and np.gcd.reduce(whole) > 25)


def is_money_name(name: str) -> bool:
    return bool(_MONEY.search(words_of(name)))


def _is_money(table: Table, name: str) -> bool:
    cells = map(as_text, sample(table, name)[:20])
    return is_money_name(name) or all(map(numerals.has_currency, [*cells] or [""]))


def _is_code(values: Floats, is_repeated: bool, is_alone: bool) -> bool:
    """Whether numbers count up like receipts, or are long and alike as article numbers are."""
    known = values[~np.isnan(values)]
    if len(known) < 3 or _has_fractions(known):
        return False
    steps = np.diff(known)
    if (steps == 1).all() or (len(set(known)) > 4 and min(steps.max(), -steps.min()) <= 0):
        return True
    is_alike = known.min() >= 1000 and 0 < np.ptp(known) < 0.1 * known.min()
    is_unique = known.min() >= 1000 and len(set(known)) == len(known) >= 10
    is_unique = is_unique and (is_alone or np.ptp(np.log10(known).astype(int)) == 0)
    return bool(is_repeated and (is_alike or is_unique or known.min() >= 1e6))


def _is_priced(sales: Floats, other: Floats, name: str) -> bool:
    """Whether "sales" could be money, of which another column gives the units or the price."""
    both = (sales > 0) & (other > 0)
    sales, other = sales[both], other[both]
    if not (other > 1).any():
        return False
    if _has_fractions(sales) or re.search(_UNITS, words_of(name)):
        return True
    is_multiple = np.mean(np.isclose(sales / other, np.round(sales / other))) > 0.9
    return bool(is_multiple or np.log(sales / other).std() < 0.7 * np.log(sales).std())


def _is_till(table: Table, days: Floats, free: Sequence[str]) -> bool:
    """Whether each row is one sale, so that a lone column of numbers may be anything."""
    words = [name for name in free if not holds_numbers(table, name)]
    if any(re.fullmatch(r"\d\d?:\d\d.*", as_text(c)) for n in words for c in sample(table, n)[:1]):
        return True
    few = [each.codes for n in words if len((each := table.data[n]).cells) <= len(table) / 2 + 1]
    return len(free) > 1 and repeats(days, *few) > 0.2 * len(table)
