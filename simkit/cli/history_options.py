"""The options that say how to read a table of sales, for `fit` and `batch`."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, get_origin

from typer import Option

from simkit.errors import refuse


def _setting(text: str, metavar: str) -> Any:
    return Option(help=text, metavar=metavar, show_default=False)


Date = Annotated[list[str] | None, _setting("The dates or period numbers.", "COLUMN")]
Quantity = Annotated[str | None, _setting("The units sold.", "COLUMN")]
CountRows = Annotated[bool, Option("--count-rows", help="Each row is one unit.")]
Where = Annotated[list[str] | None, _setting("Use only these rows.", "COLUMN=VALUE")]
Period = Annotated[str | None, _setting("Sum to this.", "day|week|month|quarter")]
Start = Annotated[str | None, _setting("The first date or period.", "DATE")]
End = Annotated[str | None, _setting("The last date or period.", "DATE")]
Missing = Annotated[str | None, _setting("Periods with no rows.", "zero|skip|refuse")]
Blanks = Annotated[str | None, _setting("Empty quantities.", "skip|zero|refuse")]
Returns = Annotated[str | None, _setting("Negative ones.", "subtract|ignore|refuse")]
Repeats = Annotated[str | None, _setting("Repeated rows.", "add|drop|refuse")]
PartPeriods = Annotated[str | None, _setting("Part weeks or months.", "skip|keep")]
Sign = Annotated[str | None, _setting("The sign of a sale.", "positive|negative")]
Undated = Annotated[str | None, _setting("Rows with no readable date.", "refuse|skip")]
Outliers = Annotated[str | None, _setting("Huge quantities.", "refuse|skip|keep")]
Totals = Annotated[str | None, _setting("Sums that may be items.", "refuse|skip|keep")]
Sheet = Annotated[str | None, _setting("The workbook's sheet.", "NAME")]
Encoding = Annotated[str | None, _setting("Such as cp1250.", "NAME")]
Separator = Annotated[str | None, _setting("One character, or tab.", "MARK")]
Decimal = Annotated[str | None, _setting("The decimal mark.", "point|comma")]
DateOrder = Annotated[str | None, _setting("For 01/02/24.", "day_first|month_first|year_first")]

# Every option above, by the name of its setting: `DateOrder` is `date_order`.
OPTIONS = {
    re.sub(r"\B([A-Z])", r"_\1", name).lower(): (kind, None)
    for name, kind in list(globals().items())
    if get_origin(kind) is Annotated
}


def settings_in(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The reading settings that were given, from among a command's arguments."""
    from simkit.tables.settings import Reading

    date, where = arguments["date"], _conditions(arguments["where"] or [])
    given = {**arguments, "where": where, "date": date[0] if date and not date[1:] else date}
    return {name: given[name] for name in Reading.model_fields if given[name]}


def _conditions(texts: list[str]) -> dict[str, str | list[str]]:
    found: dict[str, list[str]] = {}
    for text in texts:
        column, sign, value = text.partition("=")
        if not sign:
            raise refuse("--where", f"{text!r} has no equals sign", "Write it as Item=Bread")
        found.setdefault(column.strip(), []).append(value.strip())
    return {column: values if values[1:] else values[0] for column, values in found.items()}
