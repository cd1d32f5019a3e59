"""A drawing of a network, with goods flowing from left to right."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import PercentFormatter

from simkit.model import graph
from simkit.model.network import Network
from simkit.plots.canvas import GREY, canvas, is_narrow, legend_below, literal, shortened
from simkit.text import percent

# Past these sizes, labels and arrowheads would hide the drawing.
_MOST_ARROWS, _MOST_FLOW_LABELS = 120, 16
_MOST_LABELLED_COLUMNS, _MOST_LABELLED_BELOW, _MOST_UPRIGHT = 12, 10, 40
_MOST_IN_LINE = 40  # A taller column is folded into a band.
Places = dict[str, tuple[float, float]]


def draw(network: Network, nodes: pd.DataFrame, links: pd.DataFrame) -> Figure:
    """Nodes are coloured by fill rate, and links are as wide as their flow."""
    columns = _columns(network)
    tallest = max(map(len, columns))
    figure, (axes,) = canvas(
        size=(10, float(np.clip(1.6 + 0.75 * tallest + is_narrow(), 3.2, 7.5)))
    )
    axes.set_axis_off()
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(-0.05, 1.03))
    share = 0.45 if is_narrow() else 1  # Of the usual width.
    places: Places = {}
    sizes: dict[str, float] = {}
    for x, names in enumerate(columns):
        places |= _places(names, x)
        rows = -(-len(names) // _lanes(len(names)))
        sizes |= dict.fromkeys(
            names, np.clip(min(230 / rows, 330 * share / len(columns)), 2, 18) ** 2
        )
    _draw_links(axes, network, links["shipped"].to_numpy(), places, sizes)

    service = nodes["mean"].xs("fill_rate", level="metric")[list(network.nodes)]
    shops = with_customers(network)
    scale = Normalize(min(float(service.min()), 0.9), 1)
    for marker, has_customers in (("o", True), ("s", False)):
        names = [name for name in network.nodes if (name in shops) == has_customers]
        x, y = np.array([places[name] for name in names]).reshape(-1, 2).T
        style = {"cmap": "viridis", "norm": scale, "edgecolors": GREY, "linewidths": 0.5}
        size = [sizes[name] for name in names]
        dots = axes.scatter(x, y, size, service[names].to_numpy(), marker=marker, zorder=3, **style)
    x, y = np.array([places[name] for name in network.suppliers]).T
    size = [sizes[name] for name in network.suppliers]
    axes.scatter(x, y, size, "white", marker=">", edgecolors=GREY, zorder=3)
    if len(columns) <= _MOST_LABELLED_COLUMNS * share:
        for names in columns:
            most = 56 // len(columns) if is_narrow() else 28 if len(columns) < 9 else 14
            _label_column(axes, names, places, service, most)
    else:
        for names in columns[:: -(-len(columns) // int(_MOST_UPRIGHT * share))]:
            if len(names) == 1:
                text = literal(shortened(names[0], 16))
                _label(axes, text, places[names[0]], (0, -13), va="top").set_rotation(90)

    bar: Any = {"location": "bottom" if is_narrow() else "right", "shrink": 0.8, "pad": 0.01}
    figure.colorbar(dots, ax=axes, label="Fill rate", format=PercentFormatter(1), **bar)
    keys = {">": "Outside supplier", "s": "Node", "o": "Node with customers"}
    handles = [Line2D([], [], marker=m, color=GREY, mfc="white", ls="") for m in keys]
    legend_below(figure, handles, list(keys.values()), columns=3)
    figure.suptitle(f"Flows (units a {network.period or 'period'}) and service")
    return figure


def with_customers(network: Network) -> set[str]:
    flat = network.flat
    selling = {name for name, node in flat.nodes.items() if node.demand is not None}
    return {flat.sharing.places[name][0] for name in selling} if flat.sharing else selling


def _label_column(
    axes: Any, names: list[str], places: Places, service: pd.Series, most: int
) -> None:
    if len(names) > _MOST_IN_LINE:
        _label(axes, f"{len(names):,} nodes", (round(places[names[0]][0]), 0), (0, -5), va="top")
        return
    for name in names:
        lines = [literal(shortened(name, most))]
        lines += [percent(service[name])] if name in service else []
        if len(names) <= _MOST_LABELLED_BELOW:
            _label(axes, "\n".join(lines), places[name], (0, -13), va="top")
        else:
            _label(axes, "  ".join(lines), places[name], (11, 0), va="center", ha="left")


def _draw_links(
    axes: Any, network: Network, flows: Any, places: Places, sizes: dict[str, float]
) -> None:
    widths = 0.6 + 3.4 * flows / (flows.max() or 1)
    ends = np.array([(places[link.from_], places[link.to]) for link in network.links])
    if len(ends) > _MOST_ARROWS:
        axes.add_collection(
            LineCollection(list(ends), linewidths=widths / 2, color=GREY, alpha=0.3)
        )
        return
    for link, (start, end), width, flow in zip(network.links, ends, widths, flows, strict=True):
        # A link that skips a column, or runs back, bends to pass the nodes between.
        is_straight = round(end[0]) - round(start[0]) == 1
        bend = -0.5 if round(end[0]) == round(start[0]) else -0.15
        arrow = FancyArrowPatch(
            start,
            end,
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={0 if is_straight else bend}",
            mutation_scale=11 + width,
            shrinkA=sizes[link.from_] ** 0.5 / 1.5,
            shrinkB=sizes[link.to] ** 0.5 / 1.5,
            linewidth=width,
            color=GREY,
            alpha=0.6 if flow else 0.4,
            linestyle="--" if link.emergency or not flow else "-",
        )
        axes.add_patch(arrow)
        if is_straight and flow and len(ends) <= _MOST_FLOW_LABELS:
            _label(
                axes,
                f"{flow:,.0f}" if flow >= 100 else f"{flow:.3g}",
                (start + end) / 2,
                (0, 5),
                va="bottom",
            )


def _label(
    axes: Any, text: str, place: Any, offset: tuple[float, float], va: str, ha: str = "center"
) -> Any:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.8}
    where = {"xytext": offset, "textcoords": "offset points", "ha": ha, "va": va}
    return axes.annotate(text, place, fontsize=8, bbox=box, zorder=4, **where)


def _lanes(count: int) -> int:
    return 1 if count <= _MOST_IN_LINE else round((count / 6) ** 0.5)


def _places(names: list[str], x: int) -> Places:
    lanes = _lanes(len(names))
    rows = -(-len(names) // lanes)
    across = np.linspace(-0.25, 0.25, lanes) if lanes > 1 else [0]
    return {
        name: (x + across[place % lanes], 1 - (place // lanes + 0.5) / rows)
        for place, name in enumerate(names)
    }


def _sisters(network: Network, buyers: dict[str, list[str]]) -> list[tuple[str, str]]:
    """The links between shops that share a source. Such shops stand side by side."""
    shops, sources = with_customers(network), defaultdict(set)
    for seller, own in buyers.items():
        for buyer in own:
            sources[buyer].add(seller)
    pairs = ((link.from_, link.to) for link in network.links)
    return [(a, b) for a, b in pairs if {a, b} <= shops and sources[a] & sources[b]]


def _columns(network: Network) -> list[list[str]]:
    """Columns in the direction of the goods, each ordered to keep links short."""
    names = [*network.suppliers, *network.nodes]
    buyers = network.buyers
    for link in network.links:
        if link.from_ in network.suppliers and link.to not in buyers[link.from_]:
            buyers[link.from_].append(link.to)  # It may have emergency links alone.
    sisters = _sisters(network, buyers)
    buyers = {name: [b for b in own if (name, b) not in sisters] for name, own in buyers.items()}
    column: dict[str, int] = {}
    # Each stands left of its buyers, but for the links that close a cycle, which run back.
    for name in graph.buyers_first(buyers):
        column[name] = min((column[b] for b in buyers[name] if b in column), default=1) - 1
    members: dict[int, list[str]] = defaultdict(list)
    neighbours: dict[str, list[str]] = {name: list(buyers[name]) for name in names}
    first = min(column.values())
    for name in names:
        members[column[name] - first].append(name)
        for buyer in buyers[name]:
            neighbours[buyer].append(name)
    for seller, buyer in sisters:
        neighbours[seller].append(buyer)
        neighbours[buyer].append(seller)
    height: dict[str, float] = {}
    for sweep in range(5):
        for group in members.values():
            if sweep:
                group.sort(key=lambda name: -np.mean([height[each] for each in neighbours[name]]))
            height |= {name: 1 - (row + 0.5) / len(group) for row, name in enumerate(group)}
    return [members[x] for x in sorted(members)]
