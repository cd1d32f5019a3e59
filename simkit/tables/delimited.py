"""CSV, TSV and their kin."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice

import numpy as np
import pandas as pd

from simkit.arrays import Array, Ints
from simkit.errors import Fault, InputError
from simkit.tables import header, limits
from simkit.tables.cells import heading, unguarded
from simkit.tables.dates import TIME, is_period
from simkit.tables.numerals import is_number
from simkit.tables.settings import Dialect, Needs
from simkit.tables.table import Column, Table

# On a tie the earlier wins, because commas also turn up inside numbers and names.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_HOUR = re.compile(r"[T _]\d\d:$")
_SAMPLE_CHARACTERS = 2_000_000
_CHUNK_CELLS = 2_000_000
# Earlier pandas refuses any chunk in which no row reaches the extra column, so it gets one.
_CAN_CHUNK = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_MOST_FLAWED = 100
_LARGE = 20 * limits.MEGABYTE


def read_delimited(
    text: str, source: str, dialect: Dialect, expected: Sequence[str], needs: Needs
) -> Table:
    separator = dialect.separator
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    sample = text[:_SAMPLE_CHARACTERS]
    separator = separator if separator and separator.isascii() else _separator(sample, expected)
    rows = _sample(sample, separator)
    if not any(map(header.filled, rows)):
        raise InputError(Fault("holds no table", "Check that it is the right file", source=source))
    found = header.find_header(rows, expected)
    width = len(rows[found.row])
    _check_size(source, width, text.count("\n"))
    names = header.column_names(found.names, width)
    wanted = set(map(heading, expected))
    is_lean = needs != "everything" and len(text) > _LARGE
    is_cut = is_lean and needs == "named columns" and wanted <= set(map(heading, names))
    kept = [i for i, name in enumerate(names) if not is_cut or heading(name) in wanted]
    lines, first = _Lines(text.encode(), source, separator), found.first_row
    *columns, extra = lines.columns([*kept, width], first, without_times=is_lean)
    data = {names[column.position]: column for column in columns}
    origins = np.arange(first, first + len(extra.codes))
    table = Table(
        source, data, origins, lines.place, dialect, separator, found.notes, found.row, not is_lean
    )
    table.flawed.update(_overlong(extra, first, lines))
    table.passed_over.extend(name for name in names if name not in data)
    return header.tidied(table)


@dataclass(frozen=True)
class _Lines:
    content: bytes
    source: str
    separator: str

    def columns(self, positions: list[int], first: int, without_times: bool) -> list[Column]:
        """Some columns from the record `first` on. The last lies just past the header's end."""
        parts: dict[int, list[Column]] = {position: [] for position in positions}
        for chunk in self._chunks(positions):
            # The first record is the made-up one.
            skipped = max(first + 1 - chunk.index[0], 0)
            for position in positions:
                cells = chunk[position].to_numpy()[skipped:]
                cells = _days(cells) if without_times else cells
                parts[position].append(Column.of(position, cells, unguarded))
        return [Column.joined(parts.pop(position)) for position in positions]

    def _chunks(self, positions: list[int]) -> Iterator[pd.DataFrame]:
        """The records, below a made-up one whose extra column catches rows that are too long."""
        made_up = (self.separator.join('"' * 2 for _ in range(positions[-1] + 1)) + "\n").encode()
        try:
            with pd.read_csv(
                io.BytesIO(made_up + self.content),
                sep=self.separator,
                header=None,
                names=range(positions[-1] + 1),
                usecols=positions,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                chunksize=max(_CHUNK_CELLS // positions[-1], 1000) if _CAN_CHUNK else 2**31 - 1,
            ) as chunks:
                yield from chunks
        except pd.errors.ParserError as error:
            opened = re.search(r"inside string starting at row (\d+)", str(error))
            cause = "a quote opens and never closes" if opened else f"is not a table ({error})"
            source = self.place(int(opened[1]) - 1, None) if opened else self.source
            raise InputError(Fault(cause, "Check its quotes", source=source)) from None

    def place(self, record: int, column: int | None) -> str:
        line = self._starts[min(record, len(self._starts) - 1)] if b'"' in self.content else record
        return f"{self.source}:{line + 1}"

    @cached_property
    def _starts(self) -> Ints:
        """The line of each record, as quoted cells may hold line ends."""
        lines = io.TextIOWrapper(io.BytesIO(self.content), "utf-8")
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        return np.array([0, *(reader.line_num for _ in _records(reader))])


def _days(cells: Array) -> Array:
    """Timestamps as days, so that millions of distinct cells become a few thousand."""
    time = next(filter(None, map(TIME.search, cells[:5])), None)
    if time is None or not is_period(time.string[: time.start()].strip()):
        return cells
    # Where all have their hour in the same place, cutting is far quicker than searching each.
    cut = time.start() + len("T00:")
    starts = cells.astype(f"U{cut}")
    changes = np.flatnonzero(np.append(True, starts[1:] != starts[:-1]))
    codes, hours = pd.factorize(starts[changes].astype(object))
    codes = codes.repeat(np.diff(changes, append=len(cells)))
    if all(_HOUR.search(hour) or len(hour) < cut for hour in hours):
        return np.array([_HOUR.sub("", hour) for hour in hours], object)[codes]
    days = TIME.sub("", "\n".join(cells)).split("\n")
    return np.array(days, object) if len(days) == len(cells) else cells


def _records(reader: Iterator[list[str]]) -> Iterator[list[str]]:
    try:
        yield from reader
    except csv.Error:  # An endless cell, which the full parse reports.
        return


def _sample(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    clean = cache(unguarded)  # A wide table has a few distinct cells, many times over.
    return [list(map(clean, row)) for row in islice(_records(reader), header.SAMPLE_ROWS)]


def _separator(text: str, expected: Sequence[str]) -> str:
    def score(separator: str) -> tuple[int, float]:
        rows = [row for row in _sample(text, separator) if row[1:] and header.filled(row)]
        widths = Counter(map(len, rows))
        named = max((header.matches(row, expected) for row in rows), default=0)
        # Rows may stop short, so any row that splits counts for something.
        return named, max(widths.values(), default=0) + widths.total()

    lines = [line.strip() for line in text.split("\n", header.SAMPLE_ROWS)[:-1] if line.strip()]
    if lines and "," not in lines[0] and all(map(is_number, lines[1:])):
        return ";" if ";" not in lines[0] else "\t"  # One column, perhaps with decimal commas.
    scores = {each: score(each) for each in _SEPARATORS if each in text}
    return max((each for each in scores if scores[each][1]), key=scores.__getitem__, default=",")


def _check_size(source: str, width: int, lines: int) -> None:
    fix = "Check its separator and line ends, or split it"
    if width > limits.TABLE_COLUMNS:
        raise limits.exceeded(source, f"has {width:,} columns", limits.TABLE_COLUMNS, fix)
    if width * lines > limits.TABLE_CELLS:
        raise limits.exceeded(source, f"has {width * lines:,} cells", limits.TABLE_CELLS, fix)


def _overlong(extra: Column, first: int, lines: _Lines) -> dict[int, Fault]:
    cause = f"has more cells than the header has names ({extra.position})"
    fix = f"Put quotes round any cell that holds {lines.separator!r}, or name the extra column"
    records = (first + np.flatnonzero(extra.holds(bool))).tolist()
    faults = {
        each: Fault(cause, fix, source=lines.place(each, None)) for each in records[:_MOST_FLAWED]
    }
    if len(records) > _MOST_FLAWED:
        raise InputError(faults[records[0]])
    return faults
