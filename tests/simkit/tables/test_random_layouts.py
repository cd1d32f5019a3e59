"""One synthetic history in random layouts: read right, or refused with the setting it needs."""

import csv
import datetime
import random
import re
from dataclasses import dataclass, field
from itertools import pairwise

import pytest

from simkit import InputError
from simkit.tables import read_histories, read_history

# Headings, then months, weekdays and item names. The last three languages are in no word list.
LANGUAGES = [
    "Date Year Month Week Day Item Region Qty Price Revenue Receipt Total"
    "|Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec|Mon Tue Wed Thu Fri Sat Sun"
    "|Bread Milk Eggs Tea Jam Rice",
    "Datum Jahr Monat KW Tag Artikel Gebiet Menge Preis Umsatz Bon Summe"
    "|Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez|Mo Di Mi Do Fr Sa So"
    "|Brot Milch Eier Tee Käse Reis",
    "Fecha Año Mes Semana Día Artículo Zona Unidades Precio Ventas Ticket Total"
    "|ene feb mar abr may jun jul ago sep oct nov dic|lun mar mié jue vie sáb dom"
    "|Pan Leche Huevos Té Queso Arroz",
    "日付 年 月 週 日 商品 地域 数量 単価 売上 伝票 合計"
    "|1月 2月 3月 4月 5月 6月 7月 8月 9月 10月 11月 12月|月 火 水 木 金 土 日"
    "|パン 牛乳 卵 お茶 米 魚",
    "Data Rok Miesiąc Tydzień Dzień Towar Okręg Sztuk Cena Wartość Paragon Łącznie"
    "|sty lut mar kwi maj cze lip sie wrz paź lis gru|pon wt śr czw pt sob niedz"
    "|Chleb Mleko Jajka Herbata Ser Ryż",
    "Tanggal Tahun Bulan Minggu Hari Barang Wilayah Terjual Harga Nilai Nota Jumlah"
    "|Jan Feb Mar Apr Mei Jun Jul Agu Sep Okt Nov Des|Sen Sel Rab Kam Jum Sab Min"
    "|Roti Susu Telur Teh Keju Beras",
    "Gün Yıl Ay Hafta Günü Ürün Bölge Satılan Fiyat Tutar Fiş Hepsi"
    "|Oca Şub Mar Nis May Haz Tem Ağu Eyl Eki Kas Ara|Pzt Sal Çar Per Cum Cmt Paz"
    "|Ekmek Süt Yumurta Çay Peynir Pirinç",
]
ROLES = "date year month week day item region units price revenue receipt total"
SPELLINGS = {
    "day": "%Y-%m-%d %d.%m.%Y %d/%m/%Y %m/%d/%Y %m/%d/%y %Y%m%d %y%m%d %Y/%m/%d({weekday})",
    "week": "%Y-%m-%d %d/%m/%Y %G-W%V %G-%V %G%V %V/%G %g%V W%V",
    "month": "%Y-%m %m.%Y %m/%Y %Y%m %m/%d/%Y %d.%m.%Y {month}-%y {month}_%Y",
}


@dataclass
class Export:
    """A table, the demand that it holds, and the settings that its author would give if asked."""

    demand: dict
    answers: dict = field(default_factory=dict)
    rows: list = field(default_factory=list)
    item: str | None = None  # The column of items, unless each has a column of its own.


class Author:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        words, self.months, self.weekdays, names = map(str.split, rng.choice(LANGUAGES).split("|"))
        self.word = dict(zip(ROLES.split(), words, strict=True))
        self.grain = rng.choice(list(SPELLINGS))
        self.spelling = rng.choice(SPELLINGS[self.grain].split())
        self.days = self._days(rng.randint(14, 60 if self.grain == "week" else 30))
        names = rng.choice([names, list("ABCDEF"), [str(40120 + 7 * n) for n in range(6)]])
        level = rng.choice([2, 20, 200])
        self.demand = {
            name: [rng.randint(level // 4, level * 2) for _ in self.days]
            for name in names[: rng.choice([2, 4, 6])]
        }
        self.has_regions = len(self.demand) > 2 and self.chance()
        self.has_totals, self.is_outline = self.chance(), self.chance()
        self.export = Export(self.demand, {"totals": "skip" if self.has_totals else "keep"})
        if "/%d/" in self.spelling or "%d/%m" in self.spelling:
            self.export.answers["date_order"] = (
                f"{'day' if '%d/%m' in self.spelling else 'month'}_first"
            )

    def chance(self, share=0.5):
        return self.rng.random() < share

    def _days(self, count):
        first = datetime.date(2019, 1, 7) + datetime.timedelta(7 * self.rng.randrange(250))
        if self.grain != "month":
            step = 7 if self.grain == "week" else 1
            return [first + datetime.timedelta(step * n) for n in range(count)]
        months = (12 * first.year + first.month + n for n in range(count))
        return [datetime.date(month // 12, month % 12 + 1, 1) for month in months]

    def spelt(self, day):
        names = {"month": self.months[day.month - 1], "weekday": self.weekdays[day.weekday()]}
        return day.strftime(self.spelling).format(**names).replace("_", " ")

    def periods(self):
        """The headings of the period columns, and each period's cells."""
        if self.chance(0.6):
            role = self.rng.choice(["date", self.grain])
            return [self.word[role]], [[self.spelt(day)] for day in self.days]
        self.export.answers.pop("date_order", None)
        roles = ["year", "month", "day"] if self.grain == "day" else ["year", self.grain]
        parts = (d.isocalendar() if self.grain == "week" else d.timetuple() for d in self.days)
        return [self.word[role] for role in roles], [list(each[: len(roles)]) for each in parts]

    def lines(self):
        """Each line's labels and demand, with any subtotals and total."""
        items, total = list(self.demand), self.word["total"]

        def summed(names):
            return [sum(each) for each in zip(*map(self.demand.get, names), strict=True)]

        if not self.has_regions:
            yield from (([name], self.demand[name]) for name in items)
        for at, region in zip(
            range(0, len(items) * self.has_regions, 2), ("Nord", "Sud", "Est"), strict=False
        ):
            yield from (([region, name], self.demand[name]) for name in items[at : at + 2])
            if self.has_totals:
                yield [f"{region} {total}", ""], summed(items[at : at + 2])
        if self.has_totals:
            yield [total, *[""] * self.has_regions], summed(items)

    def labels(self):
        self.export.item = self.export.answers["by"] = self.word["item"]
        return [self.word["region"]] * self.has_regions + [self.word["item"]]

    def wide(self):
        total = [self.word["total"]] * self.has_totals
        rows = [[*names, *values, *[sum(values)] * len(total)] for names, values in self.lines()]
        for above, row in reversed(list(pairwise(rows))):
            row[0] = "" if self.is_outline and row[0] == above[0] else row[0]
        self.export.rows = [[*self.labels(), *map(self.spelt, self.days), *total], *rows]

    def columns(self):
        self.has_regions = False
        (headings, periods), lines = self.periods(), list(self.lines())
        self.export.answers["date"] = headings
        rows = [[*cells, *(values[at] for _, values in lines)] for at, cells in enumerate(periods)]
        self.export.rows = [[*headings, *(names[0] for names, _ in lines)], *rows]

    def long(self):
        headings, periods = self.periods()
        has_money, has_receipts, is_by_item = self.chance(), self.chance(0.3), self.chance()
        extras = ["receipt"] * has_receipts + ["units"] + ["price", "revenue"] * has_money
        self.rng.shuffle(extras)
        rows = []
        for number, (names, values) in enumerate(self.lines()):
            price = self.rng.choice([3, 12, 2.5, 19.99])
            entries = zip(periods, values, strict=True)
            if is_by_item and names[-1] not in self.demand:
                entries = [([""] * len(headings), sum(values))]
            for at, (cells, units) in enumerate(entries):
                own = {"units": units, "price": price, "revenue": round(units * price, 2)}
                own["receipt"] = self.rng.randint(10_000, 99_999)
                order = (number, at) if is_by_item else (at, number)
                rows.append((order, [*names, *cells, *(own[role] for role in extras)]))
        header = [*self.labels(), *headings, *(self.word[role] for role in extras)]
        has_header = self.chance(0.75)
        name = {w: w if has_header else f"column {chr(65 + at)}" for at, w in enumerate(header)}
        self.export.item = self.export.answers["by"] = name[self.word["item"]]
        self.export.answers["quantity"] = name[self.word["units"]]
        self.export.answers["date"] = [name[each] for each in headings]
        self.export.rows = [header] * has_header + [row for _, row in sorted(rows)]


def read_as_asked(read, answers, **settings):
    """Read, adding only those settings that the refusals name."""
    while True:
        try:
            return read(**settings)
        except InputError as error:
            named = {key: answers[key] for key in answers if re.search(f"`{key}[`:]", str(error))}
            if named.keys() <= settings.keys():
                raise
            settings |= named


def check(seed, file):
    author = Author(seed)
    author.rng.choice([author.wide, author.columns, author.long, author.long])()
    export = author.export
    with file.open("w", encoding=author.rng.choice(["utf-8", "utf-16"]), newline="") as text:
        csv.writer(text, delimiter=author.rng.choice(",;\t")).writerows(export.rows)

    def every_item(**settings):
        found = read_histories(file, **settings)
        if found.faults:
            raise InputError(*found.faults.values())
        return {n.split(" / ")[-1]: each.values.tolist() for n, each in found.timelines.items()}

    assert read_as_asked(every_item, export.answers) == export.demand
    name = author.rng.choice(list(export.demand))
    choice = {"where": {export.item: name}} if export.item else {"quantity": name}
    one = read_as_asked(lambda **settings: read_history(file, **settings), export.answers, **choice)
    assert one.values.tolist() == export.demand[name]


@pytest.mark.parametrize("seed", range(100))
def test_a_random_layout_is_never_misread(seed, tmp_path):
    check(seed, tmp_path / "sales.csv")


@pytest.mark.slow
def test_many_more_layouts(tmp_path):
    for seed in range(100, 2000):
        check(seed, tmp_path / f"sales {seed}.csv")
