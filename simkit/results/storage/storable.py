"""What the code that writes a result needs of it."""

from __future__ import annotations

import pandas as pd


class Storable:
    """A dataclass of plain data, tables, models and other such results."""

    seed: int
    versions: dict[str, str]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table in full, by a name that suits a file."""
        raise NotImplementedError
