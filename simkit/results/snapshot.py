"""What is kept of a result whose class is not one of simkit's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from simkit.model.inputs import Model
from simkit.results.base import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Snapshot(Result):
    """A result's words and tables. Its plots need its class, which a file may not name."""

    model: Model | None
    words: str
    all_tables: dict[str, pd.DataFrame]
    main_tables: dict[str, pd.DataFrame]
    main_figures: dict[str, Any]

    @classmethod
    def of(cls, result: Result) -> Snapshot:
        return cls(
            seed=result.seed,
            notes=result.notes,
            versions=result.versions,
            model=getattr(result, "model", None),
            words=result.headline(),
            all_tables=result.tables(),
            main_tables=result.overview(),
            main_figures=result.summary(),
        )

    def headline(self) -> str:
        return self.words

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.all_tables

    def overview(self) -> dict[str, pd.DataFrame]:
        return self.main_tables

    def summary(self) -> dict[str, Any]:
        return self.main_figures
