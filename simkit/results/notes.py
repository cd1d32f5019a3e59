"""Notes that say the same about many nodes or products, as one note."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from simkit.errors import listed
from simkit.terminal import wrapped

_NAME = re.compile(
    r"(?<=^Demand at )[^:']+(?=: )"
    r"|^[^\s:']+(?=: )"  # A study's case.
    r"|(?<!\w)'[^']*'(?!\w)"
    r"|[^\s']+\[[^\]']+\]"  # A product at a node or on a link.
)
# With the plural and the list of dates that may follow a count.
_FIGURE = re.compile(r"\(\d[\d, -]*( and \d+ more)?\)|\d[\d,.-]*\d|\d|(?<=[a-z])s\b")
# What needs no action from a planner. Any other note is shown, so a new one is never missed.
_ROUTINE = re.compile(
    r"^Orders come from the projected|^Costs include the revenue|^Attributes: .*'\.$"
    r"|^(Items|Demand at [^:]+): .*((is|are) not used\.$|its rows run only from"
    r"|without a row of their own|with rows only for other items|outside `start` and `end`)"
    r"|^Each item's history replaces|^The settings that read the model's own history"
)
_REPEATS, _TILL = re.compile(r"identical (rows|to an earlier one)"), "as one unit for each row"
_READING = re.compile(r": read .+ as ")  # It is there to be checked, so warnings come before it.
_MOST_NAMED, _FEWEST_ALIKE = 3, 3


def grouped(notes: Iterable[str]) -> list[str]:
    """Notes that differ only in a name become one. Of several that differ in figures too, the first
    stands for the rest."""
    alike: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        alike.setdefault(_FIGURE.sub("", _NAME.sub("\0", note)), []).append(note)
    return [note for group in alike.values() for note in _as_one(group)]


def by_urgency(notes: Sequence[str]) -> tuple[list[str], list[str]]:
    """Those that may need action, and those that only say how the work was done."""
    is_till = any(_TILL in note for note in notes)  # There, equal rows are units of one sale.
    routine = {n: 0 for n in notes if _ROUTINE.search(n) or (is_till and _REPEATS.search(n))}
    urgent = [note for note in notes if note not in routine]
    return sorted(urgent, key=lambda note: bool(_READING.search(note))), list(routine)


def to_act_on(notes: Sequence[str]) -> list[str]:
    """With one note in place of all the routine ones."""
    urgent, routine = by_urgency(notes)
    if (count := len(grouped(routine))) < 2:
        return list(notes)
    return [*urgent, f"{count} more notes say how the work was done. See --json or the report."]


def note_lines(notes: Iterable[str]) -> list[str]:
    return [wrapped(f"Note: {note}", "  ") for note in grouped(notes)]


def _as_one(notes: list[str]) -> list[str]:
    first, names = notes[0], [_NAME.findall(note) for note in notes]
    if len({len(each) for each in names}) > 1:
        return notes
    varying = [place for place, each in enumerate(zip(*names, strict=True)) if len({*each}) > 1]
    if not varying:
        return notes
    subjects = list(dict.fromkeys(each[varying[0]].strip("'") for each in names))
    if len(varying) == 1 and len({_NAME.sub("\0", note) for note in notes}) == 1:
        start, end = list(_NAME.finditer(first))[varying[0]].span()
        return [f"{first[:start]}{_few(subjects)}{first[end:]}"]
    if len(notes) < _FEWEST_ALIKE or len(subjects) < len(notes):
        return notes
    return [f"{first} Likewise {_few(subjects[1:])}. --json has each note."]


def _few(names: list[str]) -> str:
    """Products of one node are listed after it once, as in `shop ('rye', 'white')`."""
    nodes, _, products = zip(*(name.partition("[") for name in names), strict=True)
    if len({*nodes}) == 1 and all(each.endswith("]") for each in products):
        return f"{nodes[0]} ({listed((each[:-1] for each in products), 2 * _MOST_NAMED)})"
    return listed(names, _MOST_NAMED)
