"""The orders to place now."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from simkit.results.advice import joined
from simkit.results.base import Result, json_ready
from simkit.results.money import Money
from simkit.results.notes import to_act_on
from simkit.results.order_backtest import RULES
from simkit.results.printing import cell, is_rate, table_text
from simkit.terminal import wrapped
from simkit.text import counted, percent, readable

_FIGURES = ["on_hand", "backlog", "on_order", "covers", "forecast", "projected_stock", "risk"]
LINE_COLUMNS = ["from", "to", "item", "quantity", "value", "arrives", *_FIGURES, "reason"]
POSITION_COLUMNS = ["item", "node", "quantity", *_FIGURES, "risk_before", "next_order", "attention"]
EXPIRY_HEADINGS = {"expired": "expires at this close", "expiring": "expected before a delivery"}
_MOST_FLAGGED, _WORTH_NAMING = 10, 0.5


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Orders(Result):
    """`lines` is the purchase list. `positions` has every item and node, the most urgent first.

    An item's name joins its `keys`, which are its cells in the `by` columns. `metrics` are for a
    period of the replayed past, over all items, and `promised` has the figure for each requirement.
    Where products share trucks, `lines` and `suppliers` also have `trucks` and `truck_fill`.
    With `max_trucks`, `positions` has the units `left_off` today's order. With a shelf life it has
    those that have `expired` at this close, and those expected to be `expiring` before a delivery.
    """

    date: str
    unit: str
    currency: str | None
    engine: str
    by: tuple[str, ...]
    keys: dict[str, list[str]]
    lines: pd.DataFrame
    positions: pd.DataFrame
    failed: dict[str, str]
    metrics: pd.DataFrame
    promised: dict[str, float]
    # By item, node and figure, with a column for each recent and coming period: `sales`,
    # `forecast`, and the median `stock` less backlog, with its 10% and 90% quantiles.
    course: pd.DataFrame = field(default_factory=pd.DataFrame)
    # On the last `periods` of real sales: `cost` and `fill_rate`, beside the `other_cost` and
    # `other_fill_rate` of the rule that it is set `against`. None if the history is too short.
    saving: dict[str, Any] | None = None

    @property
    def attention(self) -> pd.DataFrame:
        """The positions that a planner should look at."""
        return self.positions[self.positions["attention"] != ""]

    @property
    def expiry(self) -> pd.DataFrame:
        """The positions with stock to throw away now, or that may not sell before a delivery."""
        table = self.positions.reindex(columns=["item", "node", "on_hand", "expired", "expiring"])
        table = table[(table["expired"] > 0) | (table["expiring"] >= _WORTH_NAMING)]
        return table.round({"expiring": 1}).sort_values(["expired", "expiring"], ascending=False)

    def _against_other_rule(self) -> str:
        if not (saving := self.saving):
            return ""
        money, gain = Money.by(self.unit, self.currency), saving["other_cost"] - saving["cost"]
        change = f"{money.flow(abs(gain))} {'less' if gain > 0 else 'more'} than"
        return (
            f"On the sales of the last {counted(saving['periods'], self.unit)}, this way of"
            f" ordering would have cost {change if abs(gain) > 1e-9 else 'the same as'}"
            f" {RULES[saving['against']]}, and filled {percent(saving['fill_rate'])} of demand"
            f" against {percent(saving['other_fill_rate'])}."
        )

    def _warnings(self) -> list[str]:
        """Sentences on full trucks and on stock that expires."""

        def units(table: pd.DataFrame, column: str) -> str:
            if column not in table or not len(table := table[table[column] > 0]):
                return ""
            sums = table[column].groupby(table["item"].where(table["item"] != "", table["node"]))
            parts = sums.sum().round(1).sort_values(ascending=False, kind="stable")
            named = joined((f"{name} {amount:,g}" for name, amount in parts.items()), "other item")
            return counted(round(parts.sum(), 1), "unit") + f" ({named})" * bool(self.by)

        sentences = {
            "Full trucks limit this order: there is no room for {}.": (self.positions, "left_off"),
            "Throw away what expires at this close: {}.": (self.expiry, "expired"),
            "Before the next delivery, expect to throw away {}.": (self.expiry, "expiring"),
        }
        return [text.format(some) for text, of in sentences.items() if (some := units(*of))]

    @property
    def suppliers(self) -> pd.DataFrame:
        """What is ordered from each supplier, or node that supplies others."""
        by_seller = self.lines.groupby("from", sort=False)
        totals = by_seller[["quantity", "value"]].sum().rename(columns={"quantity": "units"})
        table = by_seller.size().to_frame("lines").join(totals)
        if "trucks" not in self.lines:
            return table
        links = self.lines.dropna(subset="trucks").drop_duplicates(["from", "to"])
        trucks = links["trucks"].groupby(links["from"]).sum()
        loads = (links["trucks"] * links["truck_fill"]).groupby(links["from"]).sum()
        return table.assign(trucks=trucks, truck_fill=loads / trucks)

    def headline(self) -> str:
        units, value = self.lines["quantity"].sum(), self.lines["value"].sum()
        what = f"{counted(round(units, 2), 'unit')} on {counted(len(self.lines), 'line')}"
        what += f", worth {readable(value)} {self.currency or ''}".rstrip() * bool(value)
        text = f"At the close of {self.unit} {self.date}, order {what if units else 'nothing'}."
        text = " ".join([text, *self._warnings()])
        cost, service = self.metrics["mean"][["cost", "fill_rate"]]
        if self.saving:  # Its replay is the later one, and two sets of figures would confuse.
            text += f" {self._against_other_rule()}"
        else:
            text += f" Replayed on the recent past, this way of ordering costs {readable(cost)}"
            text += f" {self.currency}" * bool(self.currency)
            text += f" a {self.unit} and fills {percent(service)} of demand."
        if "waste" in self.metrics.index:
            waste = counted(round(self.metrics["mean"]["waste"], 1), "unit")
            text += f" It throws away {waste} a {self.unit}."
        for bound, figure in self.promised.items():
            text += f" For {bound}, it can promise {cell(figure or 0, is_rate(bound))}."
        return text + f" {counted(len(self.failed), 'item')} got no order." * bool(self.failed)

    def tables(self) -> dict[str, pd.DataFrame]:
        lines = self._keyed(self.lines)
        sellers = lines.groupby("from", sort=False) if len(self.suppliers) > 1 else ()
        return {
            "purchase_list": lines,
            **{f"purchase_list_{seller}": own.reset_index(drop=True) for seller, own in sellers},
            "attention": self._keyed(self.attention),
            **({"expiry": self._keyed(self.expiry)} if "expired" in self.positions else {}),
            "positions": self._keyed(self.positions),
            "suppliers": self.suppliers,
            "failed": pd.DataFrame(self.failed.items(), columns=["item", "error"]),
            "metrics": self.metrics.rename_axis("metric"),
        }

    def _keyed(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the user's own columns in place of the item's name."""
        names = [f"item {n}" if n in table.columns.drop("item") else n for n in self.by]
        keys = pd.DataFrame([self.keys[name] for name in table["item"]], columns=names)
        table, place = table.reset_index(drop=True).round(3), list(table).index("item")
        return pd.concat([table.iloc[:, :place], keys, table.iloc[:, place + 1 :]], axis=1)

    def overview(self) -> dict[str, pd.DataFrame]:
        shown = ["from", "to", "item", "quantity", "forecast", "projected_stock", "risk", "reason"]
        unnamed = [] if self.by else ["item"]
        tables = {
            "By supplier": self.suppliers,
            "Needs attention": self.attention[["item", "node", "quantity", "attention"]],
            "Purchase list": self.lines[shown],
            "Stock that expires": self.expiry,
        }
        return {
            t: each.drop(columns=unnamed, errors="ignore")
            for t, each in tables.items()
            if len(each)
        }

    def _shown_notes(self) -> list[str]:
        return to_act_on(self.notes)

    def _sections(self) -> Iterator[str]:
        if len(self.lines):
            value = f"value in {self.currency}" if self.currency else "value"
            yield table_text("By supplier", self.suppliers.rename(columns={"value": value}))
            lines = self.overview()["Purchase list"].drop(columns="reason")
            for name in ("forecast", "projected_stock"):
                lines[name] = lines[name].map("{:,.1f}".format, na_action="ignore")
            # An end that is the same on every line goes in the title, to leave room for names.
            same = [end for end in ("from", "to") if self.by and lines[end].nunique() == 1]
            title = " ".join(["Purchase list", *(f"{end} {lines[end].iloc[0]}" for end in same)])
            names = [name for name in ("from", "to", "item") if name in lines and name not in same]
            yield table_text(title, lines.drop(columns=same).set_index(names))
        if len(self.expiry):
            table = self.overview()["Stock that expires"].rename(columns=EXPIRY_HEADINGS)
            names = [n for n in ("item", "node") if n in table and table[n].nunique() > 1]
            table = table.set_index(names or table.columns[0]).drop(columns="node", errors="ignore")
            yield table_text("Stock that expires", table.loc[:, table.astype(bool).any()])
        if len(self.attention):
            yield "\n".join(self._attention_lines())

    def _attention_lines(self) -> Iterator[str]:
        """Items with the same remark share a line."""
        places: dict[str, list[str]] = {}
        has_nodes = self.positions["node"].nunique() > 1
        for item, node, why in self.attention[["item", "node", "attention"]].to_numpy():
            name = f"{item} at {node}" if item and has_nodes else item or node
            places.setdefault(why, []).append(name)
        yield f"Needs attention: {counted(len(self.attention), 'item')}. --out lists each one"
        for why, names in list(places.items())[:_MOST_FLAGGED]:
            more = f" and {len(names) - 3:,} more" * (len(names) > 3)
            yield wrapped(f"{', '.join(names[:3])}{more}: {why}", "  ")

    def summary(self) -> dict[str, Any]:
        def records(table: pd.DataFrame) -> list[dict[str, Any]]:
            rows: list[Any] = table.to_dict(orient="records")
            for row in rows:
                item = dict(zip(self.by, self.keys[row["item"]], strict=True))
                whole = {n: int(row[n]) for n in row.keys() & {"quantity"} if row[n] % 1 == 0}
                row.update(item=item, **whole)
            return rows

        cut = self.positions.reindex(columns=["item", "node", "quantity", "left_off"])
        return json_ready(
            {
                "orders": records(self.lines),
                "metrics": self.metrics,
                "suppliers": self.suppliers.reset_index().to_dict(orient="records"),
                "attention": records(self.attention[["item", "node", "quantity", "attention"]]),
                "expiry": records(self.expiry),
                "left_off": records(cut.loc[cut["left_off"] > 0]),
                "failed": [{"item": name, "error": error} for name, error in self.failed.items()],
                **{n: getattr(self, n) for n in ("promised", "saving", "date", "engine")},
                "seed": self.seed,
                "notes": self.notes,
            }
        )
