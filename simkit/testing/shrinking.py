"""Making a failing network smaller, one part or field at a time, for as long as it still fails."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, product
from typing import Any

from simkit.errors import InputError, RuleError, SimkitWarning, refuse
from simkit.fields.frozen import Frozen
from simkit.model.custom import Custom
from simkit.model.distributions import Distribution, Poisson
from simkit.model.flat_parts import given
from simkit.model.network import Network
from simkit.model.policies import BaseStock
from simkit.testing.checks import check

Test = Callable[[Network], Any]
Change = dict[str, Any]  # A network's fields, with each part as a dict.
_MOST_PAIRED, _MOST_AFRESH = 5, 3


def smallest(model: Network, test: Test = check) -> Network:
    """A network that fails in the same way, from which no one node, link or field can be taken.

    Args:
        model: A network on which the test fails.
        test: A function of a network, which fails by raising. By default `check`.
    """
    if (wanted := failure_of(model, test)) is None:
        raise refuse(
            "model", "passes the test, so there is nothing to shrink", "Give one that fails"
        )
    tried = {repr(model)}

    def reduced(changes: Iterator[Change]) -> Network | None:
        for change in changes:
            try:
                candidate = Network(**change)
            except InputError:
                continue
            if repr(candidate) not in tried:
                tried.add(repr(candidate))
                if failure_of(candidate, test) == wanted:
                    return candidate
        return None

    before = None
    while before is not model:
        before = model
        steps = (_fewer_parts, _plainer_parts, _fewer_periods, _fewer_fields, _simpler_values)
        for step in (*steps, _fewer_links_afresh):
            while smaller := reduced(step(_opened(model))):
                model = smaller
    return model


def failure_of(model: Network, test: Test) -> str | None:
    """The kind of failure, if there is one. Shrinking must not drift to another fault."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SimkitWarning)
            test(model)
    except Exception as error:
        which_rule = str(error).partition(" of ")[0] if isinstance(error, RuleError) else ""
        return f"{type(error).__name__} {which_rule} {type(error.__cause__).__name__}"
    return None


def _opened(model: Network) -> Change:
    return given(model) | {
        "suppliers": {name: given(each) for name, each in model.suppliers.items()},
        "nodes": {name: given(each) for name, each in model.nodes.items()},
        "links": [given(each) for each in model.links],
    }


def _without(fields: Any, *names: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name not in names}


def _fewer_periods(model: Change) -> Iterator[Change]:
    periods = model["periods"]
    for count in sorted({1, 2, 3, periods // 4, periods // 2, periods - 1}):
        if 0 < count < periods:
            yield _without(model, "warmup") | {"periods": count}


def _fewer_parts(model: Change) -> Iterator[Change]:
    nodes, links, first = model["nodes"], model["links"], next(iter(model["suppliers"]))
    demand = next((each["demand"] for each in nodes.values() if "demand" in each), None)
    for name in nodes if len(nodes) > 1 else ():
        rest = _without(nodes, name)
        others = [link for link in links if link["to"] != name]
        # Its buyers go without it, or buy where it did, or from outside.
        sellers = dict.fromkeys([*(link["from_"] for link in links if link["to"] == name), first])
        yield _joined(model, rest, [link for link in others if link["from_"] != name])
        for seller in sellers:
            moved = [k | {"from_": seller} if k["from_"] == name else k for k in others]
            yield _joined(model, rest, moved)
            if demand is not None:  # It may have been the only one with customers.
                yield _joined(model, {n: {"demand": demand} | v for n, v in rest.items()}, moved)
        # Or it becomes an outside supplier, with a capacity in place of its limited stock.
        rule = {field: v for field, v in nodes[name].items() if field == "allocation"}
        for capacity in (None, 1, 2, 5) if any(link["from_"] == name for link in links) else ():
            outside = model["suppliers"] | {name: rule | {"capacity": capacity}}
            yield _joined(model | {"suppliers": outside}, rest, others)
    for link in links:
        yield _joined(model, nodes, [other for other in links if other is not link])
    for link in (link for link in links if link["from_"] != first):
        yield _joined(model, nodes, [k | {"from_": first} if k is link else k for k in links])
    for name in model.get("products", ()):
        yield _without_product(model, name)


def _fewer_links_afresh(model: Change) -> Iterator[Change]:
    """A link may be all that makes a node order, or run short. Plain parts can do that too."""
    nodes, links = model["nodes"], model["links"]
    if len(nodes) > _MOST_AFRESH or len(links) <= len(nodes):
        return

    def plain(part: dict[str, Any], **fields: Any) -> dict[str, Any]:
        return fields | {name: value for name, value in part.items() if isinstance(value, Custom)}

    shop: dict[str, Any] = {"policy": BaseStock(level=10), "demand": Poisson(mean=5)}
    idle: dict[str, Any] = {"policy": BaseStock(level=0)}
    rule = {f: v for node in nodes.values() for f, v in plain(node).items() if f == "allocation"}
    first, periods = next(iter(model["suppliers"])), max(model["periods"], 3)
    layouts = [[k for k in links if k is not link] for link in links]
    layouts.append([{"from_": first, "to": name, "lead_time": 1} for name in nodes])
    for kept, capacity in product(layouts, (2, None)):
        suppliers = {n: rule | plain(v, capacity=capacity) for n, v in model["suppliers"].items()}
        for kinds in product((shop, idle), repeat=len(nodes)):
            afresh = {n: plain(nodes[n], **kind) for n, kind in zip(nodes, kinds, strict=True)}
            yield _joined(model | {"suppliers": suppliers, "periods": periods}, afresh, kept)


def _joined(model: Change, nodes: dict[str, Any], links: list[dict[str, Any]]) -> Change:
    """Without repeated links, unused suppliers, and shares that no longer add up."""
    ends = {(k["from_"], k["to"], k.get("emergency")): k for k in links if k["from_"] != k["to"]}
    kept = list(ends.values())
    changed = {k["to"] for k in model["links"] if "share" in k and k not in kept}
    kept = [_without(k, "share") if k["to"] in changed else k for k in kept]
    used = {n: v for n, v in model["suppliers"].items() if any(k["from_"] == n for k in kept)}
    return model | {"suppliers": used, "nodes": nodes, "links": kept}


def _without_product(model: Change, name: str) -> Change:
    def part(fields: dict[str, Any]) -> dict[str, Any]:
        return fields | (
            {"products": _without(fields["products"], name)} if "products" in fields else {}
        )

    nodes = {each: part(fields) for each, fields in model["nodes"].items()}
    return part(model) | {"nodes": nodes, "links": [*map(part, model["links"])]}


def _parts(model: Change) -> Iterator[tuple[dict[str, Any], Callable[[dict[str, Any]], Change]]]:
    """Each part's fields, with a function that gives the model with others in their place."""

    def changed(section: str, key: str | int, fields: dict[str, Any]) -> Change:
        parts = model[section].copy()
        parts[key] = fields
        return model | {section: parts}

    for section in ("suppliers", "nodes", "links"):
        parts = model[section]
        for key in range(len(parts)) if section == "links" else parts:
            yield parts[key], partial(changed, section, key)
    yield model, dict


def _optional(fields: dict[str, Any]) -> list[str]:
    needed = ("policy", "from_", "to", "lead_time", "periods", "suppliers", "nodes", "links")
    return [name for name in fields if name not in (*needed, "products")]


def _plainer_parts(model: Change) -> Iterator[Change]:
    """Most fields have nothing to do with a failure, so all of a part's go at once first."""
    for fields, changed in _parts(model):
        likely = [
            n for n, v in fields.items() if isinstance(v, Custom) or n in ("demand", "capacity")
        ]
        yield changed(_without(fields, *_optional(fields)))
        yield changed(_without(fields, *(n for n in _optional(fields) if n not in likely)))


def _fewer_fields(model: Change) -> Iterator[Change]:
    # From every part at once first. That is quicker, and a correlation needs two nodes or none.
    for name in dict.fromkeys(name for fields, _ in _parts(model) for name in _optional(fields)):
        nodes = {each: _without(fields, name) for each, fields in model["nodes"].items()}
        yield model | {"nodes": nodes, "links": [_without(link, name) for link in model["links"]]}
    for fields, changed in _parts(model):
        names = _optional(fields)
        yield from (changed(_without(fields, name)) for name in names)
        if len(names) <= _MOST_PAIRED:  # Some are valid only together.
            yield from (changed(_without(fields, *pair)) for pair in combinations(names, 2))


def _simpler_values(model: Change) -> Iterator[Change]:
    for fields, changed in _parts(model):
        for name, value in fields.items():
            if name != "periods":
                yield from (changed(fields | {name: each}) for each in _simpler(name, value))


def _simpler(name: str, value: Any) -> Iterator[Any]:
    if isinstance(value, int | float) and not isinstance(value, bool):
        yield from (n for n in sorted({0, 1, int(value) // 2, int(value)}) if abs(n) < abs(value))
    elif isinstance(value, Custom):
        return  # With other parameters, a user's rule could fail for another reason.
    elif name == "demand" and not isinstance(value, Poisson):
        yield from (Poisson(mean=mean) for mean in (1, 5))
    elif name == "policy" and not isinstance(value, BaseStock):
        yield from (BaseStock(level=level) for level in (0, 10))
    elif isinstance(value, Distribution) and name != "demand":
        yield 1
    elif isinstance(value, Frozen):
        fields = given(value)
        for key, inner in fields.items():
            for change in (
                _without(fields, key),
                *(fields | {key: n} for n in _simpler(key, inner)),
            ):
                try:
                    yield type(value)(**change)
                except InputError:
                    continue
