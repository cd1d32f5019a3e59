"""The front: which point to recommend, and the chart to explore the others in."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

import networks
from simkit.cli.report.decisions import split_names
from simkit.cli.report.labels import in_sentence, label, shown
from simkit.cli.report.page import Cell, FrontChart, Picture, Section
from simkit.cli.report.reruns import why_not_runnable
from simkit.cli.report.tables import figure_cell, table_of
from simkit.model.history import inlined
from simkit.plots.canvas import ORANGE, literal
from simkit.results.base import json_ready
from simkit.results.front import Front
from simkit.results.optimum import Optimum

_MOST_POINTS, _MOST_SETTINGS = 20, 4


def suggested(front: Front) -> tuple[Optimum, str]:
    """The best point in total, or else the best that gives nothing up, or the knee; and why."""
    if front.total in ("cost", "profit"):
        return front.best(), "the best in total, once shortages are counted"
    first, *others = front.objectives
    if front.current_metrics is not None:
        signs = [1 if better == "lower" else -1 for better in front.objectives.values()]
        names = list(front.objectives)
        losses = (front.means[names] - front.current_metrics["mean"][names]).to_numpy() * signs
        if (no_worse := (losses <= 0).all(axis=1)).any():
            kept = " and ".join(map(in_sentence, others))
            reason = f"the best on {in_sentence(first)} of those no worse than today on {kept}"
            return front.point(int(np.where(no_worse, losses[:, 0], np.inf).argmin())), reason
        return front.knee(), "the best balance, though none matches today on every count"
    return front.knee(), "the best balance: past it, each further gain gives up much more"


def front_section(front: Front, chosen: Optimum) -> Section:
    rows = front.decisions.to_dict(orient="records")
    number = _number(front, chosen)
    today = None if front.current_metrics is None else front.current_metrics["mean"]
    data = {
        "axes": [{"label": label(n), "isRate": n in front.rates} for n in front.axes],
        "settings": [
            {"label": words, "today": shown(front.current.get(name))}
            for name, words in _setting_labels(front).items()
        ],
        "points": [_point(front, place, row) for place, row in enumerate(rows)],
        "today": None if today is None else [today[name] for name in front.axes],
        "chosen": number,
        **_model_files(front, rows),
    }
    words = (
        "Each point is a policy that no other one found beats on every count. Lines through a point"
        " show its 95% intervals."
    )
    if "service_cost" in front.axes:
        words += " Service cost leaves out the goods themselves, so selling less saves nothing."
    chart = FrontChart(json_ready(data), _still(front, number))
    return Section("The trade-offs", [words, chart])


def points_section(front: Front, chosen: Optimum) -> Section:
    spread = np.linspace(0, len(front) - 1, _MOST_POINTS).round().astype(int).tolist()
    numbers = sorted({*spread, _number(front, chosen)})
    figures = front.intervals.unstack("metric").swaplevel(axis=1)
    figures = figures[list(dict.fromkeys(filter(None, [*front.axes, front.total])))]
    caption = f"{len(numbers)} of the {len(front)} points." * (len(numbers) < len(front))
    table = table_of("", figures.iloc[numbers], caption)
    if front.decisions.shape[1] <= _MOST_SETTINGS:
        table.head.extend(_setting_labels(front).values())
        for row, number in zip(table.rows, numbers, strict=True):
            row.extend(Cell(shown(value)) for value in front.decisions.iloc[number])
    return Section("The points", [table])


def _number(front: Front, chosen: Optimum) -> int:
    return front.decisions.to_dict(orient="records").index(chosen.decisions)


def _setting_labels(front: Front) -> dict[str, str]:
    return {
        name: f"{place}: {in_sentence(setting)}" if place else label(setting)
        for name, (place, setting) in split_names(front.model, front.decisions.columns).items()
    }


def _point(front: Front, number: int, decisions: dict[str, Any]) -> dict[str, Any]:
    figures = {
        part: getattr(front, part).iloc[number][front.axes].tolist()
        for part in ("means", "low", "high")
    }
    texts = [
        figure_cell(*each, is_rate=name in front.rates)
        for name, *each in zip(front.axes, *figures.values(), strict=True)
    ]
    return figures | {"texts": texts, "values": [shown(value) for value in decisions.values()]}


def _model_files(front: Front, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Each point's model file, as numbers into one list of lines: most lines are shared."""
    if reason := why_not_runnable(front.model):
        return {"noFiles": f"There is no model file to download, as {reason}."}
    model = inlined(front.model)
    lines: dict[str, int] = {}
    texts = (networks.dumps(model.with_values(row)).split("\n") for row in rows)
    files = [[lines.setdefault(line, len(lines)) for line in text] for text in texts]
    return {"files": files, "lines": list(lines)}


def _still(front: Front, number: int) -> Picture:
    up, across, *rest = front.axes
    figure = dataclasses.replace(front, current_metrics=None).plot()
    axes, means = figure.axes[0], front.means.iloc[number]
    ring: Any = {"markersize": 15, "markerfacecolor": "none", "markeredgewidth": 2, "color": ORANGE}
    marks = axes.plot(means[across], means[up], "o", label="Recommended", **ring)
    if front.best_point not in (None, number):
        marks += [line for line in axes.lines if line.get_label() == "best in total"]
    if front.current_metrics is not None:
        today = front.current_metrics["mean"]
        marks += axes.plot(today[across], today[up], "kD", label="Today")
    axes.legend(handles=marks, labelspacing=0.9, borderpad=0.8)
    axes.set(xlabel=literal(label(across)), ylabel=literal(label(up)), title="")
    if rest:
        figure.axes[1].set_ylabel(literal(label(rest[0])))
    return Picture("front", figure, f"The recommended policy is point {number}.")
