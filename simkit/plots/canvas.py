"""The look that every figure shares."""

from __future__ import annotations

import io
import os
from typing import Any

from matplotlib.figure import Figure

from simkit.atomic import replacing
from simkit.text import printable

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY = PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#666666",
)


class Plot(Figure):
    """A figure that shows itself in a notebook without pyplot, and so without global state."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def canvas(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (8, 4.5), **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure and its axes as a flat list. `options` go to `Figure.subplots`."""
    figure = Plot(figsize=size, dpi=120, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in panels:
        axes.set_prop_cycle(color=PALETTE)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
    return figure, panels


def literal(text: object) -> str:
    """Users' text for a label, kept from being read as maths or hidden from a legend."""
    escaped = printable(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


def shortened(name: object, most: int = 28) -> str:
    """A name cut in the middle, as long names often differ only at one end."""
    text = str(name)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch)
