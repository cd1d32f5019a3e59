"""The entry point of the `simkit` command.

Commands import what they need when they run, so that `simkit --help` stays quick.
"""

import atexit
import gc
import io
import sys
import warnings
from importlib import import_module

import typer

from simkit.errors import SimkitError
from simkit.limits import explains_memory
from simkit.terminal import wrapped

# Each is a function of that name in simkit/cli/commands/<name>.py.
COMMANDS = (
    "simulate",
    "example",
    "optimise",
    "front",
    "compare",
    "sweep",
    "backtest",
    "check",
    "fit",
    "template",
    "convert",
    "schema",
    "plan",
    "batch",
    "orders",
    "study",
    "report",
)

app = typer.Typer(
    help="How much to stock, where, and from whom to buy; and what each point of service costs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.callback()(lambda: None)
for _name in COMMANDS:
    _command = getattr(import_module(f"simkit.cli.commands.{_name}"), _name)
    # Without a `short_help`, the list of commands cuts each description short.
    app.command(short_help=(_command.__doc__ or "").partition("\n")[0])(_command)


def _tell(message: str) -> None:
    print(wrapped(message, "  "), file=sys.stderr)


def main() -> None:
    from simkit.errors import FileNote, SimkitWarning

    # Imports make many objects that last. Searching them for cycles, at first and again on
    # leaving, would take a quarter of a short command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Results carry their warnings as notes, which the command prints itself.
    warnings.simplefilter("ignore", SimkitWarning)
    warnings.simplefilter("always", FileNote)
    warnings.showwarning = lambda message, *_: _tell(f"Note: {message}")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that can't show a name's letters must not cost the user the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        explains_memory(app)(prog_name="simkit")
    except SimkitError as error:
        _tell(f"Error: {error}")
        sys.exit(2)
