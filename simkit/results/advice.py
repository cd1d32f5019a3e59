"""What to do, in a sentence or two: whom to buy from, what to order and when."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simkit.model.decision_labels import decision_labels, place_labels
from simkit.model.network import Network
from simkit.model.policies import CustomPolicy, Schedule
from simkit.results.decision_text import backlog_level, idle_settings
from simkit.results.front import Front
from simkit.results.money import rounded
from simkit.results.optimum import Optimum
from simkit.text import counted, percent, readable

_MOST_SPOKEN, _MOST_NAMED, _MOST_ENTRIES = 2, 4, 7
_RULES = (".policy", ".sourcing", ".allocation")
_COUNTABLE = ("level", "point", "size", "order", "share", "shipment")


def what_to_do(
    optimum: Optimum, supply: pd.DataFrame | None = None, today: pd.DataFrame | None = None
) -> str:
    """`supply` and `today` are tables of suppliers, as a `Simulation` has. They add the shares."""
    changed = changed_decisions(optimum)
    if not changed:
        return "Keep today's settings: the search found nothing better."
    if not isinstance(optimum.model, Network):
        return _settings(optimum, changed)
    network = optimum.model.flat
    buyers = list(dict.fromkeys(k.to for k in _purchases(network)))
    sentences = [whom_to_buy_from(network, supply, today)]
    if len(changed) > _MOST_SPOKEN or optimum.policies:
        spoken = buyers if len(buyers) <= _MOST_SPOKEN else []
        sentences += [_ordering(network, name, supply, len(buyers) == 1) for name in spoken]
        told = tuple(f"{name}." for name in (*spoken, *network.suppliers))
        changed = [name for name in changed if not name.startswith(told)]
        changed = [name for name in changed if not (spoken and "->" in name)]
    if len(sentences) == 1:
        sentences[0] = sentences[0][:-1] + _order_days(network) + "."
    first, *rest = filter(None, [*sentences, _settings(optimum, changed)])
    if len(network.suppliers) > 1 or not rest:
        return " ".join([first, *rest])
    # With no choice of supplier, the first sentence must hold the decision too.
    then = f", and {rest[0][0].lower()}{rest[0][1:]}"
    if len(sentences) > 1:  # It starts with a node's name.
        then = f", so that {rest[0]}"
    return " ".join([first.removesuffix(".") + then, *rest[1:]])


def whom_to_buy_from(
    network: Network, supply: pd.DataFrame | None = None, today: pd.DataFrame | None = None
) -> str:
    used = list(dict.fromkeys(link.from_ for link in _purchases(network.flat)))
    parts = [f"from {name}" for name in used]
    if supply is not None:
        shares = supply["share"][supply["volume"] > 0].sort_values(ascending=False, kind="stable")
        used, parts = list(shares.index), [f"{share_text(v)} from {n}" for n, v in shares.items()]
    if not used:
        return "Buy nothing."
    if len(used) == 1:
        parts = [f"{'only ' * (len(network.suppliers) > 1)}from {used[0]}"]
    before = [] if today is None else today.index[today["volume"] > 0]
    dropped = [name for name in before if name not in used]
    stop = f", and stop buying from {joined(dropped)}" if dropped else ""
    return f"Buy {joined(parts, 'other supplier')}{stop}."


def suggested(front: Front) -> tuple[int, str]:
    """The best point in total, or else the best that gives nothing up, or the knee; and why."""
    if front.total in ("cost", "profit") and front.best_point is not None:
        return front.best_point, "the best in total, once shortages are counted"
    reason = "the best balance: past it, each further gain gives up much more"
    if front.current_metrics is not None:
        signs = [1 if better == "lower" else -1 for better in front.objectives.values()]
        names = list(front.objectives)
        losses = (front.means[names] - front.current_metrics["mean"][names]).to_numpy() * signs
        if (no_worse := (losses <= 0).all(axis=1)).any():
            first, *others = (name.replace("_", " ").replace("gmroi", "GMROI") for name in names)
            reason = f"the best on {first} of those no worse than today on {joined(others)}"
            return int(np.where(no_worse, losses[:, 0], np.inf).argmin()), reason
        reason = "the best balance, though none matches today on every count"
    return number_of(front, front.knee()), reason


def number_of(front: Front, point: Optimum) -> int:
    return front.decisions.to_dict(orient="records").index(point.decisions)


def changed_decisions(optimum: Optimum) -> list[str]:
    """Those that differ from today, and that have a use."""
    idle, today = idle_decisions(optimum), optimum.current
    return [n for n, value in optimum.decisions.items() if value != today.get(n) and n not in idle]


def idle_decisions(optimum: Optimum) -> set[str]:
    return set(idle_settings(optimum.model, optimum.decisions))


def joined(names: Iterable[Any], noun: str = "other") -> str:
    """Such as `a, b and c`. Of many, the first few are named."""
    words = list(map(str, names))
    if len(words) > _MOST_NAMED:
        words[_MOST_NAMED - 1 :] = [counted(len(words) - _MOST_NAMED + 1, noun)]
        words[-1] = f"the rest from {words[-1]}" if "supplier" in noun else words[-1]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def share_text(share: float) -> str:
    """A share that is neither all nor nothing never reads as either."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.1%}" if 0 < min(share, 1 - share) < 0.01 else f"{share:.0%}"


def how_often(orders: float, unit: str) -> str:
    """From the orders in a period."""
    if orders > 1.1:
        return f"{rounded(orders, like=100)} times a {unit}" if orders >= 1.5 else f"every {unit}"
    gap = 1 / orders
    return f"every {unit}" if gap < 1.1 else f"every {round(gap, 1 if gap < 5 else None):g} {unit}s"


def _purchases(network: Network) -> list[Any]:
    return [k for k in network.links if k.from_ in network.suppliers and network.is_usable(k)]


def _order_days(network: Network) -> str:
    """On which days orders go out, where all links agree."""
    days = {link.order_days for link in _purchases(network)}
    if len(days) == 1 and (listed := days.pop()):
        return f", ordering on {' and '.join(day.title() for day in listed)}"
    return ""


def _ordering(network: Network, name: str, supply: pd.DataFrame | None, is_alone: bool) -> str:
    policy, unit, place = (
        network.nodes[name].policy,
        network.period or "period",
        place_labels(network)[name],
    )
    if isinstance(policy, Schedule):
        return f"{place} orders {_schedule(network, name, policy)}."
    if isinstance(policy, CustomPolicy):
        return f"{place} orders by its own rule, with the settings below."
    text = f"{place} {policy.in_words(unit)}"
    limits = (("at least", policy.min_order or None), ("at most", policy.max_order))
    if sizes := [
        f"{words} {readable(size)}" for words, size in limits if isinstance(size, int | float)
    ]:
        text += f", {' and '.join(sizes)} at a time"
    if policy.review_period not in (None, 1):
        text += f", checking every {policy.review_period:g} {unit}s"
    elif days := _order_days(network):
        text += days
    elif is_alone and supply is not None and supply["volume"].any():
        text += f", about {how_often(supply['orders'][supply['volume'].idxmax()], unit)}"
    return f"{text}."


def _schedule(network: Network, name: str, policy: Schedule) -> str:
    orders: Mapping[str, Any] = {f"{name}.orders[{n}]": q for n, q in enumerate(policy.orders) if q}
    labels = decision_labels(network, list(orders)[:_MOST_ENTRIES])
    steps = [f"{readable(orders[n])} {v.setting.removeprefix('order ')}" for n, v in labels.items()]
    more = f", and {counted(len(orders) - len(steps), 'later order')}" * (len(orders) > len(steps))
    return ", ".join(steps) + more if steps else "nothing"


def _settings(optimum: Optimum, names: list[str]) -> str:
    if not names:
        return ""
    labels = decision_labels(optimum.model, names)
    if len(names) <= _MOST_SPOKEN:
        steps = []
        for name, (place, setting) in labels.items():
            value, today = optimum.decisions[name], optimum.current.get(name)
            if isinstance(value, bool):
                steps.append(f"switch {'on' if value else 'off'} {place or setting}")
                continue
            was = "" if today is None else f" (today {setting_text(name, today)})"
            verb = "" if steps and steps[-1].startswith("set ") else "set "
            where = f" at {place}" * bool(place)
            steps.append(f"{verb}the {setting}{where} to {setting_text(name, value)}{was}")
        text = " and ".join(steps)
        return f"{text[0].upper()}{text[1:]}."
    model = optimum.model.flat
    if sharing := getattr(model, "sharing", None):
        named = set(_places(labels))
        parts = [place for place in sharing.places.values() if ", ".join(place) in named]
        products, nodes = (dict.fromkeys(each[end] for each in parts) for end in (1, 0))
        what = (
            joined(products) if len(products) <= _MOST_NAMED else counted(len(products), "product")
        )
        where = f" for {what} at {joined(nodes, 'other node')}" if parts else ""
    elif model.kind == "season":
        where = f" for {counted(len(skus), 'SKU')}" if (skus := _places(labels)) else ""
    else:
        where = f" at {joined(places, 'other place')}" if (places := _places(labels)) else ""
    kind, *others = {_undated(label.setting) for label in labels.values()}
    noun = f"{kind}s" if not others and kind.endswith(_COUNTABLE) else "settings"
    return f"{_verb(optimum, names, not others)} the {noun}{where}, as listed below."


def _places(labels: Mapping[str, Any]) -> list[str]:
    return list(dict.fromkeys(filter(None, (label.place for label in labels.values()))))


def _undated(setting: str) -> str:
    """A setting without the day or period for which it holds."""
    for word in (" on ", " in ", " from "):
        setting = setting.split(word)[0]
    return setting


def _verb(optimum: Optimum, names: list[str], are_alike: bool) -> str:
    pairs = [(optimum.decisions[name], optimum.current.get(name)) for name in names]
    if any(old is None for _, old in pairs):
        return "Use"
    if are_alike and not any(isinstance(new, str | bool) for new, _ in pairs):
        for verb, sign in (("Raise", 1), ("Lower", -1)):
            if all(sign * (new - old) > 0 for new, old in pairs):
                return verb
    return "Change"


def setting_text(name: str, value: Any) -> str:
    """A decision's value, as a reader expects it."""
    if value is None or isinstance(value, bool | np.bool_):
        return "–" if value is None else "Yes" if value else "No"
    if isinstance(value, str):
        return value.replace("_", " ") if name.endswith(_RULES) else value
    if name.endswith(".share") or ".shares." in name:
        return percent(value)
    text = backlog_level(name, value) or readable(value)
    return text.rstrip("0").rstrip(".") if "." in text else text
