"""`simkit fit`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from simkit.cli import options, reading


def fit(
    file: Annotated[Path, Argument(help="Sales, as CSV, TSV or Excel.", show_default=False)],
    date: reading.Date = None,
    quantity: reading.Quantity = None,
    count_rows: reading.CountRows = False,
    where: reading.Where = None,
    period: reading.Period = None,
    start: reading.Start = None,
    end: reading.End = None,
    missing: reading.Missing = None,
    blanks: reading.Blanks = None,
    returns: reading.Returns = None,
    repeats: reading.Repeats = None,
    part_periods: reading.PartPeriods = None,
    sign: reading.Sign = None,
    undated: reading.Undated = None,
    outliers: reading.Outliers = None,
    totals: reading.Totals = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    separator: reading.Separator = None,
    decimal: reading.Decimal = None,
    date_order: reading.DateOrder = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Describe a sales history, rank distributions for it, and print a demand block to paste."""
    settings = reading.settings_in(locals())
    import networks
    from simkit.cli.output import deliver

    deliver(networks.fit(file, **settings), as_json, out)
