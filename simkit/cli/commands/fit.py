"""`simkit fit`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from simkit.cli import history_options, options


def fit(
    file: Annotated[Path, Argument(help="Sales, as CSV, TSV or Excel.", show_default=False)],
    date: history_options.Date = None,
    quantity: history_options.Quantity = None,
    count_rows: history_options.CountRows = False,
    where: history_options.Where = None,
    period: history_options.Period = None,
    start: history_options.Start = None,
    end: history_options.End = None,
    missing: history_options.Missing = None,
    blanks: history_options.Blanks = None,
    returns: history_options.Returns = None,
    repeats: history_options.Repeats = None,
    part_periods: history_options.PartPeriods = None,
    sign: history_options.Sign = None,
    undated: history_options.Undated = None,
    outliers: history_options.Outliers = None,
    totals: history_options.Totals = None,
    sheet: history_options.Sheet = None,
    encoding: history_options.Encoding = None,
    separator: history_options.Separator = None,
    decimal: history_options.Decimal = None,
    date_order: history_options.DateOrder = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Describe a sales history, rank distributions for it, and print a demand block to paste."""
    settings = history_options.settings_in(locals())
    import networks
    from simkit.cli.output import deliver

    deliver(networks.fit(file, **settings), as_json, out)
