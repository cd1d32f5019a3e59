"""Decisions for a terminal: all of a few, and of many those that matter most."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from simkit.model.decision_labels import Label, decision_labels, place_labels
from simkit.model.in_words import never_expedites
from simkit.results.printing import cell, is_rate, table_text
from simkit.terminal import WIDTH, width_of, wrapped
from simkit.text import shown_amount

Values = Mapping[str, Any]
_MOST_LISTED, _MOST_ROWS, _MOST_SETTINGS, _MOST_ALONG_FRONT = 20, 40, 8, 6
_ALL = "--json and --out have them all"


def decisions_text(model: Any, decisions: Values, current: Values) -> str:
    """The recommended values beside today's."""
    idle = idle_settings(model, decisions)
    labels = decision_labels(model, (name for name in decisions if name not in idle))
    change = {
        name: _spread([decisions[name], current.get(name, decisions[name])]) for name in labels
    }
    places, settings = ({each[part] for each in labels.values()} for part in (0, 1))
    is_grid = 1 < len(settings) <= _MOST_SETTINGS and len(places) * len(settings) <= 2 * len(labels)
    if len(labels) > _MOST_LISTED and is_grid and "" not in places:
        text = _by_place(labels, decisions, current, change)
    else:
        text = _listed(labels, decisions, current, change)
    return "\n".join([text, *map(wrapped, dict.fromkeys(idle.values()))])


def idle_settings(model: Any, decisions: Values) -> dict[str, str]:
    """The decisions whose values have no effect, each with a sentence that says so."""
    if model.kind != "network":
        return {}
    network, found = model.flat, dict[str, str]()
    places = place_labels(network)
    for link in network.links:
        route, own = places[link.name], f"{link.name}."
        seller = network.suppliers.get(link.from_)
        is_dropped = seller and not decisions.get(f"{link.from_}.active", seller.active)
        if is_dropped or not decisions.get(f"{own}active", link.active):
            names = (
                n for n in decisions if n.startswith(own) and (is_dropped or n != f"{own}active")
            )
            found |= dict.fromkeys(names, f"{route} is not used, so its settings have no effect.")
        elif never_expedites(network, link.to, decisions.get(f"{own}expedite_level")):
            found[f"{own}expedite_level"] = f"{route} is never used to expedite."
    return found


def backlog_level(name: str, value: Any) -> str:
    """In words, a faster supplier's level that is below 0. Otherwise nothing."""
    is_level = name.endswith((".expedite_level", ".fast_level")) and isinstance(value, Real)
    return f"only if {shown_amount(-value)} short" if is_level and value < 0 else ""


def _listed(labels: dict[str, Label], new: Values, old: Values, change: dict[str, float]) -> str:
    names, title = list(labels), "Decisions"
    if len(names) > _MOST_LISTED and old and any(change.values()):
        names = [name for name in names if change[name] or name not in old]
        if len(names) < len(labels):
            title = (
                f"Decisions that change. The other {len(labels) - len(names):,} stay as they are"
            )
    if len(names) > _MOST_ROWS:
        names = _largest(names, change, _MOST_ROWS)
        which = "largest changes" if any(change.values()) else "first"
        title = f"Decisions: the {_MOST_ROWS} {which} of {len(labels):,}. {_ALL}"
    rows = pd.Index([str(labels[name]) for name in names])
    table = pd.DataFrame({"recommended": [_value(name, new[name]) for name in names]}, rows)
    if old:
        table["today"] = [_value(name, old.get(name)) for name in names]
    if max(map(width_of, rows), default=0) + max(map(width_of, names), default=0) < WIDTH - 30:
        table["name in the model"] = names
    return table_text(title, table, most=None)


def _by_place(labels: dict[str, Label], new: Values, old: Values, change: dict[str, float]) -> str:
    rows: dict[str, dict[str, str]] = {}
    largest: dict[str, float] = {}
    for name, (place, setting) in labels.items():
        today = f" ({_value(name, old[name])})" if change[name] else ""
        rows.setdefault(place, {})[setting] = _value(name, new[name]) + today
        largest[place] = max(largest.get(place, 0), change[name])
    has_changes = any(change.values())
    title = "Decisions" + ", with today's value in brackets where it differs" * has_changes
    if len(rows) > _MOST_ROWS:
        which = "that change most" if has_changes else "first"
        title += f": the {_MOST_ROWS} {which} of {len(rows):,} rows. {_ALL}"
    shown = {place: rows[place] for place in _largest(list(rows), largest, _MOST_ROWS)}
    return table_text(title, pd.DataFrame.from_dict(shown, orient="index"), most=None)


def front_decisions_text(model: Any, decisions: pd.DataFrame) -> Iterator[str]:
    """What changes from point to point, and what doesn't. `decisions` has a row for each point."""
    points = []
    for row in decisions.to_dict(orient="records"):
        idle = idle_settings(model, values := {str(name): value for name, value in row.items()})
        points.append({name: value for name, value in values.items() if name not in idle})
    taken = {name: [each[name] for each in points if name in each] for name in decisions}
    spread = {name: _spread(values) for name, values in taken.items() if values}
    labels = decision_labels(model, spread)
    varying = [name for name in spread if spread[name]]
    if shown := _largest(varying, spread, _MOST_ALONG_FRONT):
        title = "Decisions at each point"
        if len(shown) < len(varying):
            title += f": the {len(shown)} that vary most, of {len(varying):,} that vary"
            title += ". --pick shows one point in full"
        columns = {str(labels[n]): [_value(n, each.get(n)) for each in points] for n in shown}
        yield table_text(title, pd.DataFrame(columns, decisions.index))
    # Choices of supplier and of rule say more than a number does.
    same = sorted(spread.keys() - {*varying}, key=lambda n: (not _is_choice(taken[n][0]), n))
    if same:
        said = [f"{labels[name]} {_value(name, taken[name][0])}" for name in same[:_MOST_LISTED]]
        more = f"; and {len(same) - len(said):,} more" * (len(same) > len(said))
        yield wrapped(f"The same at every point: {'; '.join(said)}{more}.")


def _value(name: str, value: Any) -> str:
    is_share = is_rate(name) or name.startswith("first_drop.shares.")
    return backlog_level(name, value) or cell(value, is_share)


def _is_choice(value: Any) -> bool:
    return isinstance(value, str | bool)


def _spread(values: list[Any]) -> float:
    """How far the values differ, as a share of the largest. A different choice counts for most."""
    if len({*values}) == 1:
        return 0
    if any(each is None or _is_choice(each) for each in values):
        return 3
    return float((max(values) - min(values)) / max(map(abs, values)))


def _largest(names: list[str], size: Mapping[str, float], count: int) -> list[str]:
    """In their own order."""
    chosen = set(sorted(names, key=lambda name: -size[name])[:count])
    return [name for name in names if name in chosen]
