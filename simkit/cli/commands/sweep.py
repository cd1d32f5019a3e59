"""`simkit sweep`."""

from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from typer import Argument

from simkit.cli import options
from simkit.cli.shared_options import RUN, takes
from simkit.errors import refuse

_MOST_VALUES = 10_000


@takes(*RUN)
def sweep(
    model: options.ModelFile,
    name: Annotated[str, Argument(metavar="INPUT", help="Such as shop.level.")],
    values: Annotated[str, Argument(help="A list, 10,20,40, or first:last:step, 10:40:5.")],
    metrics: options.Metrics = None,
    as_json: options.Json = False,
    out: options.Out = None,
    **shared: Any,
) -> None:
    """Show how the metrics change with one input."""
    import networks
    import simkit
    from simkit.cli.output import deliver
    from simkit.metrics.measures import split_measures

    result = simkit.sweep(
        networks.load(model),
        name,
        _span(values) if ":" in values else [_value(text.strip()) for text in values.split(",")],
        metrics=None if metrics is None else split_measures(metrics),
        **shared,
    )
    deliver(result, as_json, out)


def _value(text: str) -> Any:
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def _span(text: str) -> list[Any]:
    """Decimals, so that 0:1:0.1 gives 0.3 and reaches 1."""
    try:
        first, last, step = map(Decimal, (text + ":1" * (text.count(":") == 1)).split(":"))
        count = int((last - first) // step) + 1
    except (InvalidOperation, ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= _MOST_VALUES:
        cause = f"{text!r} is not a range of up to {_MOST_VALUES:,} values"
        raise refuse("VALUES", cause, "Write first:last:step, as in 10:40:5")
    return [_value(str(first + index * step)) for index in range(count)]
