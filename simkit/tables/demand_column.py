"""Which column holds the units sold, among prices, revenues and receipt numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence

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
    r"\b(prices?|priceeach|revenue|turnover|costs?|profit|money|tax|eur|usd|gbp)\b|[$€£¥]"
    r"|preis|umsatz|betrag|\bprix|montant|precio|importe|金額|金额"
)
_VAGUE = re.compile(r"(.* )?sales( amount| value| total)?")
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
    # Temperatures and the like are not items.
    has_measures = any(np.any((each < 0) & (each % 1 > 0)) for each in values.values())
    if may_be_items and found[1:] and not (named or sales or money or is_repeated or has_measures):
        return tuple(found)
    counts, said = (
        found,
        [n for n in found if re.search(f"{_UNITS}|demand|sales|sold", words_of(n))],
    )
    if is_repeated or free[1:]:
        codes = [name for name in found if name not in said and _is_code(values[name], is_repeated)]
        codes = [name for name in codes if is_repeated or found[1:] or values[name].min() >= 100]
        counts = [name for name in found if name not in codes and not is_id_name(name)]
    if not named and len(sales) == 1:
        rivals = [name for name in counts if name not in sales]
        if not any(_is_priced(values[sales[0]], values[name], name) for name in rivals):
            counts = sales
    if len(counts) == 1 and (name := counts[0]) not in money:
        is_vague = name not in said or _VAGUE.fullmatch(words_of(name))
        may_be_money = is_vague and is_repeated and _has_fractions(values[name])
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


def _has_fractions(values: Floats) -> bool:
    return bool(np.any(values % 1 > 0))


def _is_money(table: Table, name: str) -> bool:
    cells = map(as_text, sample(table, name)[:20])
    return bool(_MONEY.search(words_of(name))) or all(map(numerals.has_currency, [*cells] or [""]))


def _is_code(values: Floats, is_repeated: bool) -> bool:
    """Whether numbers count up like receipts, or are long and alike as article numbers are."""
    known = values[~np.isnan(values)]
    if len(known) < 3 or _has_fractions(known):
        return False
    steps = np.diff(known)
    if (steps == 1).all() or (len(set(known)) > 4 and min(steps.max(), -steps.min()) <= 0):
        return True
    is_alike = known.min() >= 1000 and 0 < np.ptp(known) < 0.1 * known.min()
    is_unique = known.min() >= 1000 and len(set(known)) == len(known) >= 10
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
