"""What a report is made of. Every string here is plain text, which the template escapes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from simkit.model.inputs import Model


class Card(NamedTuple):
    """A headline figure, its interval, and something to measure it against."""

    label: str
    value: str
    interval: str = ""
    remark: str = ""
    unit: str = ""
    tone: Literal["plain", "good", "bad"] = "plain"


class Cell(NamedTuple):
    text: str
    aside: str = ""


@dataclass(frozen=True)
class PageTable:
    """The first `labels` columns name the row."""

    title: str
    head: list[str]
    rows: list[list[Cell]]
    labels: int = 1
    caption: str = ""


@dataclass(frozen=True)
class Picture:
    name: str  # Of its file.
    figure: Figure
    caption: str


@dataclass(frozen=True)
class FrontChart:
    """`data` is for front.js, and `still` takes its place on paper."""

    data: dict[str, Any]
    still: Picture


Block = str | PageTable | Picture | FrontChart


class Section(NamedTuple):
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Page:
    """`opening` follows the cards. `tables` are those worked out for the report alone."""

    title: str
    lead: str
    sections: list[Section]
    cards: list[Card] = field(default_factory=list)
    opening: list[Block] = field(default_factory=list)
    recommended: Model | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def blocks(self) -> list[Block]:
        return [*self.opening, *(block for section in self.sections for block in section.blocks)]

    def pictures(self) -> list[Picture]:
        stills = (each.still if isinstance(each, FrontChart) else each for each in self.blocks())
        return [each for each in stills if isinstance(each, Picture)]
