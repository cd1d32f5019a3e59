"""Demand taken from a record of sales."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import PrivateAttr

from simkit.arrays import Floats
from simkit.errors import Fault, listed
from simkit.fields.frozen import Frozen
from simkit.fields.numbers import FixedCount
from simkit.forecasts import patterns
from simkit.forecasts.projection import Projection, projected_periods
from simkit.forecasts.result import Forecasts
from simkit.model.bootstrap import resample
from simkit.model.demand_forecast import DemandForecast
from simkit.model.distributions import Distribution, all_whole
from simkit.model.history_columns import (
    Columns,
    Drivers,
    OwnForecast,
    Past,
    past_of,
    read_past,
)
from simkit.model.joint_forecast import JointForecast
from simkit.model.recorded import Recorded
from simkit.model.sequence import Sequence
from simkit.scenarios.streams import Stream
from simkit.tables.settings import Text
from simkit.tables.timeline import DAYS_AFTER_MONDAY, Timeline, label, period_of
from simkit.text import counted

if TYPE_CHECKING:
    from simkit.tables.table import Table

Part = TypeVar("Part")
_SAMPLING = ("use", "block", "weekdays", "together")
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_LEAST_RUNS = 0.2  # A lower autocorrelation adds little to the spread over a lead time.


class History(Recorded):
    """Past demand, from a `file` or from `values`: resampled, replayed in order, or forecast.

    `values` is a list (None where unknown), a `Timeline`, or a pandas Series or DataFrame, which
    is read like a file. The demand is read once, when the history is made, and kept in `timeline`.

    Resampling draws runs of `block` periods. With `weekdays`, each day comes from the same weekday,
    and period 0 is the model's `start`, or else a Monday. Histories marked `together` draw the same
    dates as each other.

    A forecast starts in the period after the history's last. Its scenarios have its own error.
    """

    kind: Literal["history"] = "history"
    """Names this kind in a model file."""
    use: Literal["resample", "replay", "forecast"] = "resample"
    """Draw periods at random, run them in order, or forecast what follows them."""
    block: FixedCount = 1
    """Draw runs of this many periods."""
    weekdays: bool = False
    """Draw each day from the same weekday."""
    together: bool = False
    """Draw the same dates as every other history marked so."""
    in_stock: Text | None = None
    """A column that is false or 0 where the item was out of stock. Demand there is unknown."""
    drivers: Drivers = ()
    """Columns that move demand, such as price, or a list of values by period for each name."""
    forecast: OwnForecast = None
    """Your own forecast, in place of simkit's: a column, or a table such as {file: plan.csv}."""

    _past: Past | None = PrivateAttr(None)  # Only where the file has more than sales.
    _joint: tuple[JointForecast, int] | None = PrivateAttr(None)  # With this history's place.
    _first_weekday: int = PrivateAttr(0)  # Of period 0, counted from Monday.

    @property
    def timeline(self) -> Timeline:
        """The demand as it was read."""
        return self._timeline

    @property
    def past(self) -> Past:
        """The demand with its drivers and your own forecast, all from its first period."""
        return self._past or past_of(self._timeline, self.drivers, self.forecast)

    @property
    def is_forecast(self) -> bool:
        return self.use == "forecast"

    @property
    def first_forecast(self) -> int:
        return self._timeline.first + len(self._timeline)

    @property
    def span(self) -> int:
        most = projected_periods(self._timeline.period)
        return min(self._periods or most // 3, most)

    def with_forecast(self, forecasts: Forecasts, series: int = 0) -> History:
        """This history with a forecast that has already been made, so that none is fitted.

        Args:
            forecasts: Their last origin must be the close of this history.
            series: This history's place among them.
        """
        timeline = self._timeline
        ready = DemandForecast.of(forecasts, series, timeline.period, self.first_forecast)
        return History.from_data({"values": timeline, "use": "forecast", "forecast": ready})

    def in_run(self, periods: int, joint: JointForecast | None = None, place: int = 0) -> Self:
        """For one run, in which it may be forecast together with other histories.

        Args:
            periods: The length of the run.
            joint: The forecast of them all.
            place: Its row in that.
        """
        bound = super().in_run(periods)
        if joint is not None and self.joint_place(joint) != place:
            bound = bound.model_copy()
            bound._joint = joint, place
        return bound

    @property
    def joint(self) -> JointForecast:
        if self._joint is None:
            self._joint = JointForecast((self.past,)), 0
        return self._joint[0]

    def joint_place(self, joint: JointForecast) -> int | None:
        """Its row in a joint forecast, if it is part of it.

        Args:
            joint: The forecast of several histories.
        """
        return self._joint[1] if self._joint and self._joint[0] is joint else None

    def _projected(self) -> Projection:
        return self.joint.projection(self.joint_place(self.joint) or 0)

    def draw(self, stream: Stream, count: int) -> Floats:
        if self.is_forecast:
            return super().draw(stream, count)
        if self.use == "replay":
            return np.tile(np.resize(self._timeline.known, count), (len(stream.replications), 1))
        stream = stream.shared("histories") if self.together else stream
        skipped = self._first_weekday
        drawn = resample(self._cycles(), stream, skipped + count, self.block, self.together)
        return drawn[:, skipped:]

    def starting_on(self, day: int, periods: int) -> Distribution:
        """For a run with a calendar. Weekdays stay in their places.

        Args:
            day: The run's first day, counted from 1970.
            periods: The length of the run.
        """
        if self.is_forecast:
            return super().starting_on(day, periods)
        timeline = self._timeline
        if self.weekdays:
            shifted = self.model_copy()
            shifted._first_weekday = (day + DAYS_AFTER_MONDAY) % 7
            return shifted
        if self.use != "replay" or timeline.period == "number":
            return self
        count, week = len(timeline), 7 if timeline.period == "day" and len(timeline) >= 7 else 1
        first = int(period_of(day, timeline.period)) - timeline.first
        places = np.arange(periods) + (first if 0 <= first < count else first % week)
        spare = count % week  # A repeat is of whole weeks.
        places = np.where(places < count, places, spare + (places - count) % (count - spare))
        return Sequence.model_construct(values=tuple(timeline.values[places].tolist()))

    def moments(self) -> tuple[float, float]:
        if self.is_forecast:
            return super().moments()
        cycles = self._cycles()
        cycles = np.where(np.isnan(cycles).all(axis=0), 0, cycles)
        mean = np.nanmean(cycles, axis=0).mean()
        return float(mean), float(np.nanmean((cycles - mean) ** 2, axis=0).mean() ** 0.5)

    def moments_by_period(self, count: int) -> tuple[Floats, Floats]:
        if self.is_forecast:
            return super().moments_by_period(count)
        cycles = np.roll(self._cycles(), -self._first_weekday, axis=1)
        cycles = np.where(np.isnan(cycles).all(axis=0), 0, cycles)
        mean, variance = np.nanmean(cycles, axis=0), np.nanvar(cycles, axis=0)
        return np.resize(mean, count), np.resize(variance, count)

    def extremes(self) -> tuple[float, float]:
        if self.is_forecast:
            return super().extremes()
        known = self._timeline.known
        return 0.0 if self._closed_days() else float(known.min()), float(known.max())

    def is_random(self) -> bool:
        return self.use != "replay"

    def is_whole(self) -> bool:
        return all_whole(self._timeline.known)

    def notes(self, periods: int) -> tuple[str, ...]:
        notes, count = self._timeline.notes, len(self._timeline.known)
        known = counted(count, self._timeline.unit)
        if self.use == "replay" and count > periods:
            notes += (f"only the first {periods:,} of its {known} are replayed.",)
        elif self.use == "replay" and count < periods:
            notes += (f"its {known} repeat to fill {periods:,} periods.",)
        if closed := self._closed_days():
            notes += (f"nothing is known for {listed(closed)}, so demand then is 0.",)
        if self.is_forecast:
            return (*notes, *self._forecast_notes(periods))
        return (*notes, *self._lost_patterns()) if self.use == "resample" else notes

    def _forecast_notes(self, periods: int) -> Iterator[str]:
        timeline, projection = self._timeline, self.projection
        first = label(self.first_forecast + self._skipped, timeline.period)
        mean = projection.over(min(periods, self.span))[0].mean()
        yield f"forecast from {timeline.unit} {first}, at {mean:,.2f} a {timeline.unit} on average."
        if self._skipped:
            gap = counted(self._skipped, timeline.unit)
            yield f"the history ends {gap} before the start, and the error of that gap is left out."
        yield from self.joint.notes(self.joint_place(self.joint) or 0, self._skipped + periods)
        yield from self._repeat_notes(periods, projection)

    def _lost_patterns(self) -> Iterator[str]:
        timeline = self._timeline
        tests = {
            "a trend (from {:,.1f} in the first half to {:,.1f} in the second)": patterns.trend,
            "a season (from {:,.1f} to {:,.1f})": patterns.season,
            "a weekday pattern (from {:,.1f} to {:,.1f})": patterns.weekdays,
        }
        if self.weekdays or self.block % 7 == 0:
            tests.popitem()
        if self.weekdays and timeline.period == "number":
            tests.popitem()
        if found := [
            text.format(*sizes) for text, test in tests.items() if (sizes := test(timeline))
        ]:
            yield (
                f"it has {' and '.join(found)}, which is lost when periods are drawn at random. "
                "Set `use: forecast`, or run `simkit orders` for what to order now."
            )
        elif self.block == 1 and (runs := patterns.runs(timeline)) and runs[0] >= _LEAST_RUNS:
            yield (
                f"its highs and lows come in runs (autocorrelation {runs[0]:.2f}), so drawing "
                f"single periods understates the risk. Set `block: {runs[1]}`."
            )

    def inlined(self, timeline: Timeline | None = None) -> History:
        """A history that is used in the same way, and holds its values.

        Args:
            timeline: Values in place of its own. Drivers and your own forecast are kept if these
                are the earlier part of its own.
        """
        own, fields = self._timeline, self._inlined_fields()
        if timeline is not None and timeline != own:
            is_earlier = timeline == replace(own, values=own.values[: len(timeline)])
            fields = fields if is_earlier and not self.past.is_ready else {}
        return History.from_data({"values": timeline or own, **self._sampling(), **fields})

    def replace(self, **changes: Any) -> Self:
        if not changes.keys() <= set(_SAMPLING):
            return super().replace(**changes)
        # The file may have changed or gone since it was read.
        fields = {**self._sampling(), **self._inlined_fields(), **changes}
        checked = History.from_data({"values": self._timeline, **fields})
        changed = self.model_copy(update={name: getattr(checked, name) for name in changes})
        changed._joint, changed._periods = None, 0
        return changed

    def __eq__(self, other: object) -> bool:
        # A forecast that a history has made for itself is only a cache.
        return (
            isinstance(other, History)
            and vars(self) == vars(other)
            and self._state() == other._state()
        )

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def _state(self) -> tuple[Any, ...]:
        joint = self._joint if self._joint and len(self._joint[0].pasts) > 1 else None
        return self._timeline, self._past, self._first_weekday, self._periods, self._skipped, joint

    def named_columns(self) -> tuple[str, ...]:
        return (*super().named_columns(), *self.columns.names())

    @property
    def columns(self) -> Columns:
        """Those of the table that hold something else than sales."""
        return Columns.named_by(self.in_stock, self.drivers, self.forecast)

    @classmethod
    def _checked(cls, data: Mapping[str, Any]) -> dict[str, Any]:
        return super()._checked(data) | Columns.checked(data)

    def _take(self, table: Table) -> None:
        if not (self.in_stock or self.drivers or self.forecast):
            return super()._take(table)
        read = read_past(table, self, self.columns, bool(self.drivers or self.forecast))
        given = past_of(read.sales, self.drivers, self.forecast)
        self._timeline = read.sales
        self._past = Past(read.sales, read.drivers or given.drivers, read.own or given.own)
        return None

    def _inlined_fields(self) -> dict[str, Any]:
        past = self.past
        drivers = {name: each.values.tolist() for name, each in past.drivers.items()}
        fields = {"drivers": drivers, "forecast": past.own and past.own.inlined()}
        return {name: value for name, value in fields.items() if value}

    def _sampling(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _SAMPLING if name in self.model_fields_set}

    def _cycles(self) -> Floats:
        timeline = self._timeline
        if not self.weekdays:
            return timeline.values[:, None]
        before = (timeline.first + DAYS_AFTER_MONDAY) % 7 if timeline.period == "day" else 0
        margins = before, -(before + len(timeline)) % 7
        return np.pad(timeline.values, margins, constant_values=np.nan).reshape(-1, 7)

    def _closed_days(self) -> list[str]:
        empty = np.flatnonzero(np.isnan(self._cycles()).all(axis=0))
        is_dated = self._timeline.period == "day"
        return [_WEEKDAYS[day] if is_dated else f"day {day + 1} of the week" for day in empty]

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        for name in ("drivers", "forecast"):
            if getattr(self, name) and not self.is_forecast:
                yield Fault("has no effect without a forecast", "Add use: forecast", (name,))
        if self.values is not None:
            yield from self.columns.faults_without_table()

    def _read_faults(self) -> Iterator[Fault]:
        timeline = self._timeline
        if self.use != "resample":
            for name in _SAMPLING[1:]:
                if getattr(self, name) != History.model_fields[name].default:
                    yield Fault(f"has no effect on a {self.use}", "Leave it out", (name,))
        if self.block > len(timeline):
            cause = f"{self.block} is longer than the history ({len(timeline)})"
            yield Fault(cause, "Use shorter runs", ("block",))
        if self.weekdays and timeline.period not in ("day", "number"):
            cause = f"a history of {timeline.period}s has no weekdays"
            yield Fault(cause, "Leave it out", ("weekdays",))
        yield from self.past.faults()


def inlined(part: Part) -> Part:
    """A model, or any part of one, in which every history holds its own values.

    Its `to_data()` no longer depends on any sales file, so it suits saved results and checkpoints.
    """
    changed: Any = part
    if isinstance(part, Recorded):
        has_file = part.file or getattr(getattr(part, "forecast", None), "file", None)
        changed = part.inlined() if has_file else part
    elif isinstance(part, Frozen):
        fields = {name: inlined(getattr(part, name)) for name in part.model_fields_set}
        changes = {name: new for name, new in fields.items() if new is not getattr(part, name)}
        changed = part.replace(**changes) if changes else part
    elif isinstance(part, Mapping):
        items = {key: inlined(item) for key, item in part.items()}
        changed = items if any(items[key] is not part[key] for key in part) else part
    elif isinstance(part, tuple):
        each = tuple(map(inlined, part))
        changed = each if any(new is not old for new, old in zip(each, part, strict=True)) else part
    return changed


def together_faults(histories: Mapping[str, History]) -> Iterator[Fault]:
    """Why the histories marked `together`, by node, can't draw the same dates."""
    linked = [(name, each) for name, each in histories.items() if each.together]

    def calendar(history: History) -> str:
        timeline = history.timeline
        span = f"{timeline.unit}s {timeline.label(0)} to {timeline.label(len(timeline) - 1)}"
        return f"{span}, block {history.block}{', weekdays' * history.weekdays}"

    for name, history in linked[1:]:
        leader, first = linked[0]
        if calendar(history) != calendar(first):
            cause = f"draws from {calendar(history)}, but {leader!r} from {calendar(first)}"
            fix = "Give them the same start, end, period, block and weekdays"
            yield Fault(cause, fix, ("nodes", name, "demand", "together"))
