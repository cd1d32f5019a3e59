"""A season's SKUs as lists, however the model gives them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.fields.numbers import Tune, fixed
from simkit.model.address import Address
from simkit.season.field_types import normalised
from simkit.season.fields import SeasonFields

# In a mix error, the attribute on which every SKU differs.
EACH_SKU = "sku"


@dataclass(frozen=True)
class SkuList:
    names: list[str]
    attributes: dict[str, list[str]]  # Each SKU's style, colour and so on.

    @classmethod
    def of(cls, model: SeasonFields) -> SkuList:
        if model.skus:
            skus = model.skus.values()
            known = dict.fromkeys(name for sku in skus for name in sku.attributes)
            values = {name: [sku.attributes.get(name, "") for sku in skus] for name in known}
            return cls(list(model.skus), values)
        rows = list(itertools.product(*model.assortment.values()))
        values = {name: [row[at] for row in rows] for at, name in enumerate(model.assortment)}
        return cls(["-".join(row) for row in rows], values)

    def values_of(self, attribute: str) -> list[str]:
        return self.attributes.get(attribute, self.names)


def share_of(sku: str) -> Address:
    """Where a SKU's own first drop is, as a share of its plan."""
    return Address(sku, within=("first_drop", "shares"))


def units_of(sku: str) -> Address:
    """Where a SKU's own first drop is, in units."""
    return Address("first_drop", within=("skus", sku))


def planned_mix(model: SeasonFields) -> Floats:
    """Each SKU's share of the plan."""
    if not model.skus:
        shares = [normalised(each.values()) for each in model.assortment.values()]
        return reduce(np.multiply.outer, shares).ravel()
    sizes = [
        fixed(sku.planned_units) if sku.share is None else sku.share for sku in model.skus.values()
    ]
    return normalised(sizes if any(sizes) else [1] * len(sizes))


def typical_plan(model: SeasonFields) -> dict[str, float]:
    """Each SKU's planned units, with a stand-in for any that are still decisions."""
    if model.planned_units is None:
        return {name: _typical(sku.planned_units) for name, sku in model.skus.items()}
    units = planned_mix(model) * _typical(model.planned_units)
    return dict(zip(SkuList.of(model).names, units.tolist(), strict=True))


def _typical(value: Any) -> float:
    if not isinstance(value, Tune):
        return value
    return max(value.choose) if value.choose else value.high or value.current or 0
