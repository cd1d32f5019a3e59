"""`simkit fit`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from simkit.cli import options
from simkit.errors import refuse


def _setting(text: str, metavar: str) -> Any:
    return Option(help=text, metavar=metavar, show_default=False)


def fit(
    file: Annotated[Path, Argument(help="Sales, as CSV, TSV or Excel.", show_default=False)],
    date: Annotated[list[str] | None, _setting("The dates or period numbers.", "COLUMN")] = None,
    quantity: Annotated[str | None, _setting("The units sold.", "COLUMN")] = None,
    count_rows: Annotated[bool, Option("--count-rows", help="Each row is one unit.")] = False,
    where: Annotated[list[str] | None, _setting("Use only these rows.", "COLUMN=VALUE")] = None,
    period: Annotated[str | None, _setting("Sum to this.", "day|week|month")] = None,
    start: Annotated[str | None, _setting("The first date or period.", "DATE")] = None,
    end: Annotated[str | None, _setting("The last date or period.", "DATE")] = None,
    missing: Annotated[str | None, _setting("Periods with no rows.", "zero|skip|refuse")] = None,
    blanks: Annotated[str | None, _setting("Empty quantities.", "skip|zero|refuse")] = None,
    returns: Annotated[str | None, _setting("Negative ones.", "subtract|ignore|refuse")] = None,
    repeats: Annotated[str | None, _setting("Repeated rows.", "add|drop|refuse")] = None,
    part_periods: Annotated[str | None, _setting("Part weeks or months.", "skip|keep")] = None,
    sheet: Annotated[str | None, _setting("The workbook's sheet.", "NAME")] = None,
    encoding: Annotated[str | None, _setting("Such as cp1250.", "NAME")] = None,
    separator: Annotated[str | None, _setting("One character, or tab.", "MARK")] = None,
    decimal: Annotated[str | None, _setting("The decimal mark.", "point|comma")] = None,
    date_order: Annotated[
        str | None, _setting("For 01/02/24.", "day_first|month_first|year_first")
    ] = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Describe a sales history, rank distributions for it, and print a demand block to paste."""
    given = dict(locals())
    import networks
    from simkit.cli.output import deliver
    from simkit.tables.settings import Reading

    given |= {"where": _conditions(where or []), "date": date[0] if date and not date[1:] else date}
    settings = {name: given[name] for name in Reading.model_fields if given[name]}
    deliver(networks.fit(file, **settings), as_json, out)


def _conditions(texts: list[str]) -> dict[str, str | list[str]]:
    found: dict[str, list[str]] = {}
    for text in texts:
        column, sign, value = text.partition("=")
        if not sign:
            raise refuse("--where", f"{text!r} has no equals sign", "Write it as Item=Bread")
        found.setdefault(column.strip(), []).append(value.strip())
    return {column: values if values[1:] else values[0] for column, values in found.items()}
