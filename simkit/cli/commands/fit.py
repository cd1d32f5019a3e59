"""`simkit fit`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from simkit.cli import options
from simkit.cli.shared_options import takes


@takes(reading=True)
def fit(
    file: Annotated[Path, Argument(help="Sales, as CSV, TSV or Excel.", show_default=False)],
    as_json: options.Json = False,
    out: options.Out = None,
    *,
    settings: dict[str, Any],
) -> None:
    """Describe a sales history, rank distributions for it, and print a demand block to paste."""
    import networks
    from simkit.cli.output import deliver

    deliver(networks.fit(file, **settings), as_json, out)
