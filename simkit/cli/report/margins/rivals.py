"""What the advice is set against: other stock settings, and other suppliers."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

import optimisers
from simkit.arrays import Floats
from simkit.errors import InputError, SimkitWarning
from simkit.fields.numbers import Tune
from simkit.layout.numbers import is_in_matrix
from simkit.model.inputs import Input
from simkit.results.advice import idle_decisions, joined
from simkit.results.optimum import Optimum
from simkit.running.details import in_detail

FACTORS = (0.5, 0.65, 0.8, 0.9, 0.95, 1.05, 1.1, 1.2, 1.35, 1.6)
SEARCH_RUNS = 2000
_MOST_RIVALS, _SCENARIOS = 4, 8
_BACKUP = ("fast_level", "expedite_level")
_STOCK = {"level", "reorder_point", "can_order_point", "orders", *_BACKUP}
_STOCK |= {"safety_stock", "safety_factor", "safety_weeks"}
_SOURCING = (".active", ".share", ".expedite_level", ".fast_level", ".slow_cap", ".sourcing")


def rescaled(optimum: Optimum, start: Mapping[str, float] = {}) -> dict[str, Floats]:
    """A column for each stock setting. The first row is the optimum's own, or the `start`.

    The others scale all settings, or one group: those of the nodes that buy from outside, those
    that call on a faster supplier, or the rest.
    """
    model, bounds = optimum.model.flat, optimum.original.decisions()
    found = model.inputs([n for n, v in optimum.decisions.items() if not isinstance(v, str | bool)])
    idle = idle_decisions(optimum)
    found = {n: each for n, each in found.items() if _sets_stock(model, n, each) and n not in idle}
    values = {name: start.get(name, each.value) for name, each in found.items()}
    buyers = {link.to for link in getattr(model, "links", ()) if link.from_ in model.suppliers}
    group_of = {
        name: (each.address.field in _BACKUP, each.address.part in buyers, "first_drop" in name)
        for name, each in found.items()
    }
    groups = list(dict.fromkeys(group_of.values()))
    scaled = [groups, *([each] for each in groups if len(groups) > 1)]
    columns = {}
    for name, each in found.items():
        factors = [1, *(f if group_of[name] in some else 1 for some in scaled for f in FACTORS)]
        # A level moves with its reorder point, so that orders keep their size.
        follows = each.address.field in ("level", "can_order_point")
        point = name.replace(f".{each.address.field}", ".reorder_point") if follows else name
        column = values[name] + abs(values.get(point, values[name])) * (np.array(factors) - 1)
        tune = bounds[name].value if name in bounds else Tune()
        for limits in (tune, each.allowed):
            if limits and limits.low is not None:
                column = column.clip(limits.low, limits.high)
        if not tune.choose:
            columns[name] = column.round() if isinstance(each.value, int) else column
    return columns


def _sets_stock(model: Any, name: str, found: Input) -> bool:
    if model.kind == "season":
        return name.startswith("first_drop.share") or found.address.field in _STOCK
    return found.address.field in _STOCK and is_in_matrix(found.path)


def has_choice(optimum: Optimum) -> bool:
    """Whether the search chose among suppliers."""
    if optimum.model.kind != "network":
        return any(name.endswith(".vendor") for name in optimum.decisions)
    return len(optimum.model.suppliers) > 1 and any(
        n.endswith(_SOURCING) for n in optimum.decisions
    )


@lru_cache(maxsize=1)  # The terminal and the report both ask.
def other_suppliers(
    optimum: Optimum, used: tuple[str, ...], objective: str, require: tuple[str, ...]
) -> dict[str, Optimum]:
    """By name, the best that a short search finds for each other choice of suppliers."""
    rivals: dict[str, Optimum] = {}
    for model in list(_other_choices(optimum, used))[:_MOST_RIVALS]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", SimkitWarning)
                run: Any = {"seed": optimum.seed, "engine": optimum.engine, "progress": False}
                found = optimisers.optimise(model, objective, require, budget=SEARCH_RUNS, **run)
        except InputError:  # Those suppliers can't do what is required.
            continue
        if found.interrupted:
            raise KeyboardInterrupt
        if (name := _choice(found)) not in rivals or _is_better(found, rivals[name]):
            rivals[name] = found
    rivals.pop(_choice(optimum), None)
    return rivals


def _is_better(one: Optimum, other: Optimum) -> bool:
    sign = 1 if one.objective in ("profit", "gross_margin", "gmroi", *one.rates) else -1
    return bool(sign * (one.metrics["mean"] - other.metrics["mean"])[one.objective] > 0)


def _choice(optimum: Optimum) -> str:
    """A supplier that is switched on but gets no order is no part of it."""
    if (model := optimum.model).kind == "season":
        parts = {"the first drop": model.first_drop, "reorders": model.reorders}
        names = [
            f"{each.vendor} for {what}" for what, each in parts.items() if each and each.vendor
        ]
        return f"buying from {joined(names)}"
    names = list(in_detail(optimum, model, _SCENARIOS).suppliers.query("volume > 0").index)
    return (
        f"buying from {joined(names)}{' alone' * (len(names) == 1)}" if names else "buying nothing"
    )


def _other_choices(optimum: Optimum, used: Sequence[str]) -> Iterator[Any]:
    """The model without each supplier in use, and with each idle one in place of its rivals."""
    original, decisions = optimum.original, optimum.decisions
    changes: list[dict[str, Any]] = []
    if original.kind == "season":
        for name in (name for name in decisions if name.endswith(".vendor")):
            options = original.decisions()[name].value.choose
            changes += [{name: each} for each in options if each != decisions[name]]
    elif has_choice(optimum):
        buyers = {
            n: {k.to for k in original.flat.links if k.from_ == n} for n in original.suppliers
        }
        changes = [{f"{name}.active": False} for name in used]
        for name in (
            n for n in buyers if n not in used and original.suppliers[n].active is not False
        ):
            changes.append({f"{n}.active": n == name for n in buyers if buyers[n] & buyers[name]})
    for change in changes:
        try:
            yield _starting_from(optimum, change).with_values(change)
        except InputError:  # Some node would have no source.
            continue


def _starting_from(optimum: Optimum, change: dict[str, Any]) -> Any:
    """A search starts from the current values. Unless those fit the change, ours are nearer."""
    if all(optimum.current.get(name) == value for name, value in change.items()):
        return optimum.original
    tunes = {name: found.value for name, found in optimum.original.decisions().items()}
    return optimum.original.with_values(
        {
            name: Tune(tune.low, tune.high, current=optimum.decisions[name], choose=tune.choose)
            for name, tune in tunes.items()
            if name in optimum.decisions
        }
    )
