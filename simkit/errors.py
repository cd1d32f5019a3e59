"""The errors and warnings that simkit raises."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace

from simkit.text import printable

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: the cause, a fix, and where it is.

    `path` leads through a model's fields; `source` is a file with its line or cell.
    """

    cause: str
    fix: str = ""
    path: Path = ()
    source: str = ""

    def under(self, *parents: str | int) -> Fault:
        return replace(self, path=(*parents, *self.path))

    def __str__(self) -> str:
        sentences = " ".join(_sentence(text) for text in (self.cause, self.fix) if text)
        return printable(": ".join(filter(None, (self.source, dotted(self.path), sentences))))


class SimkitError(Exception):
    """The base of every error that simkit raises on purpose."""


class InputError(SimkitError, ValueError):
    """A model, file or option is wrong.

    Args:
        *faults: Every problem found, kept as `faults`.
    """

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class RuleError(SimkitError):
    """A user's own rule or process raised, or returned something impossible."""


class SimkitWarning(UserWarning):
    """A result stands, but there is something to look at."""


class FileNote(SimkitWarning):
    """A model file was read, but something in it was assumed or left behind."""


def refuse(place: str, cause: str, fix: str = "") -> InputError:
    """An error about one option or named input."""
    return InputError(Fault(cause, fix, (place,)))


def warn(message: str) -> None:
    warnings.warn(message, SimkitWarning, stacklevel=3)


def dotted(path: Path) -> str:
    """A path as users read it, such as `links[0].lead_time`."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).removeprefix(".")


def suggest(word: object, known: Iterable[str]) -> str:
    """A fix for an unknown name: the nearest known one, or else the choices."""
    names = list(known)
    lowered = {name.lower(): name for name in names}
    close = difflib.get_close_matches(str(word).lower(), lowered, n=1)
    if close:
        return f"Did you mean {lowered[close[0]]!r}?"
    return f"Choose from {listed(names, most=20)}" if names else ""


def listed(names: Iterable[object], most: int = 8) -> str:
    """Quoted names, cut short so that a message stays readable."""
    quoted = [repr(name) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else text + "."
