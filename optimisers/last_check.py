"""Trying a search's answer on much longer runs, and searching again if it doesn't hold."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from optimisers.run_length import Check, RunLength
from optimisers.scored import Scored
from optimisers.trials import TOLERANCE, Trials
from simkit.arrays import Floats
from simkit.horizon.drift import drift_metrics, drifts
from simkit.metrics.measures import Samples, is_tail
from simkit.running.network_runner import NetworkRunner

# A search's rows, and whether its requirements were shown to hold.
Answer = tuple[Floats, bool]

_MOST_SEARCHES, _CLEARLY, _MOST_FALLBACKS, _FEW_POINTS = 3, 3.5, 24, 5
# A loss that moves by the first share is reported from the longer runs. By the second, it fails.
_NOTICEABLE, _TOO_FAR = 0.003, 0.03
_FILL_RATE_TOO_FAR = 0.005


def checked_search(trials: Trials, search: Callable[[Trials], Answer]) -> Answer:
    """The search's answer, with the check of it left in `trials.check`.

    Rows that drift are left out, unless all do.
    """
    rows, holds = search(trials)
    for searches in range(1, _MOST_SEARCHES + 1):
        check = _check_some(trials, rows)
        if check is None or check.holds or searches == _MOST_SEARCHES or not trials.can_repeat:
            break
        trials.lengthen(rows)
        rows, holds = search(trials)
    if check is None or check.is_steady.all():
        return rows, holds
    if not check.is_steady.any():
        return _steady_fallback(trials, rows, holds)
    rows = rows[check.is_steady]
    check_rows(trials, rows)
    return rows, holds


def _check_some(trials: Trials, rows: Floats) -> Check | None:
    """A few points speak for a whole front, unless some may drift."""
    if trials.length is None or trials.length.is_guarded or len(rows) <= _FEW_POINTS:
        return check_rows(trials, rows)
    check = check_rows(trials, rows[:_FEW_POINTS])
    return check if check is None or check.is_steady.all() else check_rows(trials, rows)


def check_rows(trials: Trials, rows: Floats) -> Check | None:
    """None where the horizon is fixed. The result is kept as `trials.check`."""
    length = trials.length
    if length is None:
        return None
    length.fit_check_to(rows)
    batches = trials.batches(len(rows), trials.effort.checking, len(drift_metrics(length.model)))
    checks = [_check(trials, length, rows[batch]) for batch in batches]
    trials.check = Check(
        [each for check in checks for each in check.drifts],
        np.concatenate([check.is_moved for check in checks]),
        [each for check in checks for each in check.failed],
    )
    return trials.check


def _check(trials: Trials, length: RunLength, rows: Floats) -> Check:
    goal, scenarios = trials.goal, trials.effort.checking
    candidates, needs = trials.space.candidates(rows), [*trials.losses.needs, "fill_rate"]

    def run(runner: NetworkRunner, more: list[str]) -> tuple[Floats, Floats, Samples]:
        samples = trials.samples(candidates, scenarios, [*dict.fromkeys([*needs, *more])], runner)
        scores = trials.losses.scores(samples, penalised=False)
        service = samples["fill_rate"].scores()[:, None]
        return *trials.summarise(np.concatenate([scores, service], axis=1)), samples

    searched, searched_errors, _ = run(length.searching, [])
    means, errors, samples = run(length.checking, drift_metrics(length.model))
    moved = np.abs(means - searched) - _CLEARLY * np.hypot(errors, searched_errors)
    # Losses move by a share of their size. Gaps and rates are shares already.
    count = len(goal.objectives)
    is_share = np.array([i >= count or m.is_rate for i, m in enumerate(goal.measures)] + [True])
    sizes = np.where(is_share, _FILL_RATE_TOO_FAR / _TOO_FAR, np.abs(means)) + 1e-9
    fails = moved > _TOO_FAR * sizes
    missed = means - _CLEARLY * errors > TOLERANCE
    fails[:, count:-1] = (missed & (moved > 0))[:, count:-1]
    # The tail of a longer run is another thing altogether.
    is_mean = np.array([*(not is_tail(each) for each in goal.measures), True])
    names = np.array([*(each.name for each in goal.measures), "fill_rate"])
    return Check(
        drifts(length.model, samples, length.long_window, length.scales, trials.runner.group),
        ((moved > _NOTICEABLE * sizes) & is_mean).any(axis=1),
        [list(dict.fromkeys(names[row & is_mean].tolist())) for row in fails],
    )


def _steady_fallback(trials: Trials, rows: Floats, holds: bool) -> Answer:
    """The best starting points that don't drift or, if all do, the rows as they are."""
    assert trials.length is not None
    failed, starts = trials.check, trials.space.known_rows()[:_MOST_FALLBACKS]
    check = check_rows(trials, starts)
    assert check is not None
    if not check.is_steady.any():
        trials.check = failed
        return rows, holds
    starts = starts[check.is_steady]
    scores = trials.uncounted(
        starts, trials.effort.checking, trials.length.checking, penalised=False
    )
    means = trials.summarise(scores)[0]
    best = Scored(starts, *np.hsplit(means, [len(trials.goal.objectives)])).best()
    trials.notes.append(
        "The search's best policy kept using up its stock, so it could not last. This is the best "
        "of the starting policies that can. A larger budget may do better."
    )
    check_rows(trials, best.rows)
    return best.rows, not best.violation.any()
