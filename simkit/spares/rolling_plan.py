"""Moving a model on by one period."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.errors import Fault, InputError, suggest
from simkit.fields.numbers import Allowed
from simkit.model.distributions import Poisson
from simkit.model.history import History
from simkit.spares.model import SpareParts
from simkit.spares.state import State, lead_times


def next_model(model: SpareParts, sent: Ints, demand: Mapping[str, int]) -> SpareParts:
    """The model a period later, with no shipments. `sent` ends with the warehouse's order."""
    asked = _demand_by_dealer(model, demand)
    state, past = State.of(model).after(lead_times(model), sent, asked), model.histories()
    moved = [
        _moved_on(dealer.demand, np.append(past.get(name, []), units))
        for (name, dealer), units in zip(model.dealers.items(), asked, strict=True)
    ]
    return model_at(model, state, moved)


def model_at(model: SpareParts, state: State, demands: Sequence[Poisson | History]) -> SpareParts:
    """The model with other stock and each dealer's new demand, and with no shipments."""

    def stock(site: int) -> dict[str, Any]:
        due = np.trim_zeros(state.due[site], "b").tolist()
        return {"initial_stock": max(state.stock[site], 0), "in_transit": due}

    dealers = {}
    for index, (name, dealer) in enumerate(model.dealers.items()):
        changes = {"backlog": max(-state.stock[index], 0), "demand": demands[index]}
        try:
            dealers[name] = dealer.replace(**stock(index), **changes, shipments=None)
        except InputError as error:
            raise InputError(*(fault.under("dealers", name) for fault in error.faults)) from None
    return model.replace(dealers=dealers, warehouse=model.warehouse.replace(**stock(-1)))


def _demand_by_dealer(model: SpareParts, demand: Mapping[str, int]) -> Ints:
    given, faults, units = dict(demand), [], []
    for name in given.keys() - model.dealers.keys():
        faults.append(Fault("is not a dealer", suggest(name, model.dealers), ("demand", str(name))))
    for name in model.dealers:
        if name not in given:
            faults.append(Fault("is missing", "Give 0 if nothing was asked for", ("demand", name)))
            continue
        try:
            units.append(Allowed(low=0, whole=True).check(given[name]))
        except InputError as error:
            faults.append(error.faults[0].under("demand", name))
    if faults:
        raise InputError(*faults)
    return np.array(units, dtype=np.int64)


def _moved_on(demand: Poisson | History, sales: Floats) -> Poisson | History:
    if isinstance(demand, History):
        return History(values=replace(demand.timeline, values=sales, notes=()))  # type: ignore[arg-type]
    if isinstance(demand.mean, tuple):  # A list of means repeats.
        return Poisson(mean=(*demand.mean[1:], demand.mean[0]))
    return demand
