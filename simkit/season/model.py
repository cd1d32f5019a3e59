"""A retail season, after Joines, Gupta, Gokce, King and Kay (2002)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Self

import pandas as pd

from simkit.errors import Fault, dotted, listed
from simkit.fields.numbers import Tune
from simkit.model.flat_parts import given
from simkit.model.inputs import Input, Model
from simkit.season import buy_plan, checks
from simkit.season.candidate_values import Values
from simkit.season.fields import SeasonFields
from simkit.season.parts import METHOD_FIELDS, Part
from simkit.season.sku_list import SkuList
from simkit.season.terms import terms_of


class Season(SeasonFields):
    """One shop selling a range of SKUs for `weeks`, and liquidating what is left."""

    def faults(self) -> Iterator[Fault]:
        return checks.season_faults(self)

    def decisions(self) -> dict[str, Input]:
        return Model.decisions(self.spelt_out())

    def inputs(self, names: list[str]) -> dict[str, Input]:
        """The fields that the names refer to.

        Args:
            names: Paths of decisions or fixed fields, such as `reorders.count`.
        """
        model = self.spelt_out()
        texts = {
            dotted(path): Input(path, getattr(getattr(model, path[0]), path[1]), None)
            for path in model.choices()
        }
        found = texts | Model.inputs(model, [name for name in names if name not in texts])
        return {name: found[name] for name in names}

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A validated copy with some fields set.

        Args:
            values: New values by path. `first_drop.share` sets every SKU's share at once.
        """
        model, rest = self, dict(values)
        if "first_drop.share" in rest:  # First, as it may stand for every SKU's.
            share = {"share": rest.pop("first_drop.share")}
            model = model.replace(first_drop=self.first_drop.to_data() | share)
        return Model.with_values(model.spelt_out(), rest) if rest else model

    def notes(self) -> tuple[str, ...]:
        used = {*self.demand.mix, *self.demand.mix_error}
        labels = [name for name in SkuList.of(self).attributes if name not in used]
        notes: tuple[str, ...] = getattr(self.skus, "notes", ())
        if self.skus and labels:
            notes += (
                f"These attributes only label the SKUs, and change nothing: {listed(labels)}.",
            )
        reorders = self.reorders
        for field, method in METHOD_FIELDS.items():
            is_idle = reorders and isinstance(reorders.method, str) and reorders.method != method
            if reorders and is_idle and field in reorders.to_data():
                notes += (f"reorders.{field} has no effect with method: {reorders.method}.",)
        return notes

    def tables(self) -> dict[str, pd.DataFrame]:
        own = Values(self.at_current(), {})
        known = terms_of(own)
        return {
            "orders": buy_plan.schedule_table(own, known),
            "buy_plan": buy_plan.first_drop_table(own, known),
        }

    def spelt_out(self) -> Self:
        """The same season, with a `Tune` of its own and its choices for every decision."""
        changes: dict[str, dict[str, Any]] = {}
        if self.first_drop.per_sku and isinstance(self.first_drop.share, Tune):
            own = {name for name, sku in self.skus.items() if sku.first_drop is not None}
            names = [name for name in SkuList.of(self).names if name not in own]
            shares = {**dict.fromkeys(names, self.first_drop.share), **self.first_drop.shares}
            changes["first_drop"] = {"shares": shares}
        for (part, field), options in self.choices().items():
            tune = getattr(getattr(self, part), field)
            if isinstance(tune, Tune) and tune.choose is None:
                changes.setdefault(part, {})[field] = Tune(current=tune.current, choose=options)
        if not changes:
            return self
        return self.replace(**{part: _with(getattr(self, part), changes[part]) for part in changes})


def _with(part: Part, changes: dict[str, Any]) -> Part:
    """A changed part, less the shorthand that `shares` replaces."""
    dropped = ("share", "per_sku") if "shares" in changes else ()
    return type(part)(**(given(part, dropped) | changes))
