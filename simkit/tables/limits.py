"""Limits on what is read. Each is far above real use, and stops a damaged file early."""

from simkit.errors import Fault, InputError

MEGABYTE = 1_000_000
MODEL_BYTES = 50 * MEGABYTE
MODEL_VALUES = 5_000_000
MODEL_DEPTH = 40
ALIAS_VALUES = 1_000_000
TABLE_BYTES = 1000 * MEGABYTE
TABLE_COLUMNS = 20_000
TABLE_CELLS = 200_000_000
WORKBOOK_BYTES = 1000 * MEGABYTE  # Once unzipped.
SHEET_CELLS = 30_000_000
HISTORY_PERIODS = 10_000_000
HISTORY_CELLS = 100_000_000  # Series times periods.


def exceeded(source: str, what: str, limit: int, fix: str) -> InputError:
    return InputError(Fault(f"{what}, and the limit is {limit:,}", fix, source=source))
