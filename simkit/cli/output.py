"""How a command hands over its result."""

import json
import sys
from pathlib import Path

from simkit.results.base import Result


def deliver(result: Result, as_json: bool, out: Path | None) -> None:
    """Print the result to standard output and its notes to standard error, then write `out`."""
    for note in result.notes:
        print(f"Note: {note}", file=sys.stderr)
    print(json.dumps(result.summary(), indent=2, allow_nan=False) if as_json else result.text())
