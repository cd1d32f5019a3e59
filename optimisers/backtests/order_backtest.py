"""Placing each period's orders from what was known then, and meeting the real sales."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from optimisers.checkpoints.fingerprints import digest, fingerprint
from optimisers.checkpoints.tasks import Job, finish
from optimisers.holdout import held_out
from optimisers.options import SearchOptions
from optimisers.replenishment.assortment import Assortment
from optimisers.replenishment.buffers import Setting
from optimisers.replenishment.course import course_replayed
from optimisers.replenishment.past import Past, forecast_past
from optimisers.replenishment.planner import Planner, unmet
from optimisers.replenishment.rival_rules import Rival, Stage, current_models, levels_of
from optimisers.replenishment.tune import SHOWN, Books, Brief, tune
from simkit.errors import refuse
from simkit.metrics.intervals import COLUMNS, interval
from simkit.metrics.measures import Sample
from simkit.results.order_backtest import OURS, OrderBacktest
from simkit.text import counted

_FORESIGHT = "perfect foresight"
_FEWEST_BEFORE, _SECONDS_AN_ITEM = 2, 5e-4


def backtest_orders(
    assortment: Assortment,
    require: str | Iterable[str] | None,
    holdout: float,
    rivals: Mapping[str, Rival],
    options: SearchOptions,
) -> OrderBacktest:
    dates, count = assortment.dates, len(assortment.calendar)
    if assortment.is_stated.any():
        fix = "Give every node with demand a history, or give a table of sales"
        raise refuse("model", "some demand has no history to replay", fix)
    scored = count - held_out(holdout, count, _FEWEST_BEFORE)
    planner = Planner(assortment, require, options.settings, known=scored)
    brief, schedule = planner.brief, planner.brief.schedule
    start = max(scored - brief.lead_in, 0)
    first = schedule.earliest(schedule.tuned_at(start), brief.lead_in)
    past, _ = forecast_past(assortment, brief.cohorts, first, options.settings.threads)
    bounds = [*brief.shared, *(each for own in brief.own.values() for each in own)]
    shown = (*SHOWN, *brief.further)
    fields = brief.fields([*shown, *dict.fromkeys(each.name for each in bounds)])
    stages = [Stage(brief, each, assortment, past, scored, fields) for each in brief.cohorts]
    start = min(each.start for each in stages)
    tuned = _tunings(planner, past, map(schedule.tuned_at, range(start, count)), options)
    settings = {p: Setting(*tuned[schedule.tuned_at(p)]["setting"]) for p in range(start, count)}

    rules: dict[str, Callable[[Stage], Any]] = {OURS: lambda stage: stage.ours(settings)}
    items = np.concatenate([each.cohort.items for each in brief.cohorts])
    if current := current_models(planner):
        rules["current"] = lambda stage: stage.current(current)
    rules |= {"textbook": Stage.textbook, _FORESIGHT: Stage.foresight}
    for name, rival in rivals.items():
        if name in rules:
            raise refuse("rivals", f"{name!r} is one of the backtest's own rules", "Rename it")
        rules[name] = partial(Stage.up_to, levels=levels_of(name, rival, assortment, start))
    books: dict[str, Books] = {}
    for name, rule in rules.items():
        out = np.concatenate([rule(each) for each in stages], axis=-1) / (count - scored)
        books[name] = dict(zip(fields, out, strict=True))

    used = [tuned[schedule.tuned_at(period - 1)] for period in range(scored, count)]
    promised = {str(b): np.mean([each["promised"][str(b)] for each in used]) for b in brief.shared}
    notes = [*unmet(brief.shared, promised), *planner.notes(), *_notes(assortment, scored)]
    notes += ["The model gives no current rule for every item, so none is shown."] * (not current)
    names = [assortment.names[item] for item in items]
    if sharing := assortment.template.sharing:
        names, items = [*sharing.products], np.arange(len(sharing.products))
    by_item = {
        f"{rule}: {metric}": brief.sample(each, metric).each()
        for rule, each in books.items()
        for metric in SHOWN
    }
    placed = pd.concat([each.placed(settings) for each in stages]).sort_values(
        "item", kind="stable"
    )
    ends = [
        (*assortment.shown(n, to), assortment.shown(n, from_)[1])
        for n, from_, to in placed[["item", "from", "to"]].to_numpy()
    ]
    placed = placed.assign(
        **dict(zip(("item", "to", "from"), zip(*ends, strict=True), strict=True))
    )
    stock = {key: values for each in stages for key, values in each.stock(settings).items()}
    return OrderBacktest(
        seed=options.settings.seed,
        notes=tuple(dict.fromkeys(notes)),
        first=dates.label(scored),
        last=dates.label(count - 1),
        unit=assortment.template.period or dates.unit,
        comparison=_comparison(brief, books, shown),
        service=_service(brief, books[OURS], used, items),
        items=pd.DataFrame(by_item, pd.Index(names, name="item")).iloc[np.argsort(items)],
        orders=placed.reset_index(drop=True),
        failed=planner.failed,
        currency=assortment.template.currency,
        course=course_replayed(assortment, past, scored, stock),
    )


def _tunings(
    planner: Planner, past: Past, dates: Iterable[int], options: SearchOptions
) -> dict[int, dict[str, Any]]:
    """Each task sees nothing after its own date."""
    brief, assortment = planner.brief, planner.assortment
    cuts = {d: past.cut(brief.schedule.earliest(d, brief.lead_in), d) for d in dict.fromkeys(dates)}
    inputs, keys = digest([each.own for each in assortment.items]), {}
    for date, cut in cuts.items():
        hashed = hashlib.blake2b(
            f"{inputs} {assortment.dates.label(date)}".encode(), digest_size=16
        )
        for values in (cut.sales, *cut.forecasts):
            hashed.update(values.tobytes())
        keys[date] = hashed.hexdigest()

    def run() -> dict[str, Any]:
        named = {"model": fingerprint(assortment.template), "seed": brief.run.seed}
        return {"kind": "backtest", **named, "require": list(map(str, brief.shared))}

    alone = replace(brief, run=replace(brief.run, threads=1))
    tasks = {keys[date]: cut for date, cut in cuts.items()}
    done = finish(
        Job(partial(tune, alone), tasks, brief.count * _SECONDS_AN_ITEM, "Tuning", run), options
    )
    if len(done) < len(tasks):
        raise KeyboardInterrupt
    return {date: done[key] for date, key in keys.items()}


def _comparison(brief: Brief, books: Mapping[str, Books], shown: Sequence[str]) -> pd.DataFrame:
    """A rule's `saving_share` is what ours saves against it, paired item by item."""
    rows, ours = {}, books[OURS]["", "cost"]
    for rule, each in books.items():
        saved = Sample(each["", "cost"] - ours, each["", "cost"])
        rows[rule] = np.ravel([*(brief.total(each, m) for m in shown), interval(saved.scores())])
    columns = pd.MultiIndex.from_product([[*shown, "saving_share"], COLUMNS])
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="rule"), columns)
    table.loc[[OURS, _FORESIGHT], "saving_share"] = np.nan
    return table


def _service(brief: Brief, books: Books, used: list[dict[str, Any]], items: Any) -> pd.DataFrame:
    """What the tunings promised on average, and what came of it."""

    def row(promises: Any, metric: str, among: Any) -> list[float]:
        some = {key: values[among] for key, values in books.items()}
        return [np.mean(np.array(promises, float)), *brief.total(some, metric)]

    everyone, shared = np.ones(len(items), bool), ~np.isin(items, list(brief.own))
    rows = {
        "fill_rate": row([t["metrics"]["fill_rate"]["mean"] for t in used], "fill_rate", everyone)
    }
    for bound in brief.shared:
        among = shared if bound.measure.is_rate and shared.any() else everyone
        rows[str(bound)] = row([each["promised"][str(bound)] for each in used], bound.name, among)
    for text, bound in {str(b): b for own in brief.own.values() for b in own}.items():
        owners = [item for item, own in used[0]["own"] if text in own]
        promises = [own[text] for each in used for _, own in each["own"] if text in own]
        rows[f"own {text}"] = row(promises, bound.name, np.isin(items, owners))
    return pd.DataFrame(rows, ["promised", "delivered", "low", "high"]).T.rename_axis("requirement")


def _notes(assortment: Assortment, scored: int) -> Iterator[str]:
    later, unit = assortment.sales[..., scored:], assortment.dates.unit
    yield (
        f"The last {counted(later.shape[-1], unit)} are scored. Each rule starts a lead time"
        " earlier, with the stock that it aims for, and pays for what it uses up."
    )
    if unknown := np.isnan(later).mean():
        yield f"Demand is unknown in {unknown:.1%} of the scored periods, and counts as 0 there."
    if np.any(assortment.is_out) and (out := assortment.is_out[..., scored:].mean()):
        yield f"Stock was out in {out:.1%} of the scored periods. Their sales are taken as demand."
