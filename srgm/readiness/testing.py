"""The tests that will have been run and passed, by resampling recent weeks. See docs/test-sheet.md."""

import numpy as np

from srgm.caching import remembered
from srgm.data.history import History
from srgm.data.progress import Progress
from srgm.forecasting.closing import week_of
from srgm.forecasting.futures import FUTURES, WEEKS_BY_DAY
from srgm.messages import say
from srgm.messages.doubt import Doubt
from srgm.numerics.arrays import Array, as_array
from srgm.readiness.criteria import Criteria

# So many recent weeks are drawn from, and each weighs this much of the one after it.
_WEEKS, _FADING = 6, 0.8
# A sheet shorter than this many weeks is cut finer, so that it has some scatter to show.
_FEWEST_SPANS = 4
# Testing has stopped below this share of its earlier pace.
_STOPPED = 0.5
# Within this share of the plan, the plan has been run.
_SLACK = 0.02


def shares_now(history: History) -> list[tuple[float | None, str | None]]:
    """The per cent of the plan run, and of those passed. Each is a value, or else why there is none."""
    if not (sheet := history.progress) or not sheet.run:
        return [(None, say("tests_missing"))] * 2
    run, passed = map(float, _shares(sheet, np.sum(sheet.run), np.sum(sheet.passed)))
    return [
        (run, None) if sheet.total else (None, say("tests_no_plan")),
        (passed, None) if sheet.passed else (None, say("tests_no_results")),
    ]


def shares_at(history: History, t: float) -> Array:
    """The same at a later time, in as many equally likely futures as the faults have: (2, futures)."""
    sheet = history.progress
    assert sheet is not None
    if sheet.is_snapshot:
        return _shares(sheet, np.full(FUTURES, sheet.run[0]), np.full(FUTURES, sheet.passed[0]))
    run, passed, last, span = _weeks_drawn(history)
    ahead = history.end - last + (history.plan.scale if history.plan else 1) * (t - history.end)
    # The weeks that were drawn come round again after a year.
    laps, rest = divmod(max(ahead, 0) / span, WEEKS_BY_DAY)
    worked = np.trim_zeros(laps + np.clip(rest - np.arange(WEEKS_BY_DAY), 0, 1), "b")[:, None]
    run, passed = run[: len(worked)], passed[: len(worked)]
    done = np.diff(np.clip(np.cumsum(run * worked, axis=0), 0, sheet.left), axis=0, prepend=0)
    # Passes beyond a week's runs are retests, which go on when the plan has been run.
    at_first = np.clip(passed, 0, run)
    gained = done * at_first / np.maximum(run, 1e-9) + worked * (passed - at_first)
    return _shares(sheet, sum(sheet.run) + done.sum(axis=0), sum(sheet.passed) + gained.sum(axis=0))


def _shares(sheet: Progress, run: Array, passed: Array) -> Array:
    shares = as_array([run / (sheet.total or np.inf), passed / np.maximum(run, 1)])
    return np.round(100 * np.clip(shares, 0, 1), 6)


@remembered
def _weeks_drawn(history: History) -> tuple[Array, Array, float, float]:
    """The tests run and passed, (weeks, futures); the time of the sheet's last row; and a week's length."""
    sheet, timeline = history.progress, history.timeline
    assert sheet is not None
    times = sheet.times(timeline)[: sheet.recorded + 1]
    span = max(week_of(history).length, np.median(np.diff(times)))
    span = min(span, np.ptp(times) / min(_FEWEST_SPANS, sheet.recorded))
    edges = times[-1] - span * np.arange(min(_WEEKS, int(np.ptp(times) / span + 1e-6)) + 1)
    run, passed = (-np.diff(sheet.so_far(each, timeline, edges)) for each in (sheet.run, sheet.passed))
    # A few weeks settle neither the pace nor its scatter. So each future has its own mix of them, and
    # stretches their distances from the mean as Student's t does.
    random, weights = np.random.default_rng(3), _FADING ** np.arange(len(run))
    mix = random.dirichlet(weights, FUTURES).cumsum(axis=1)
    drawn = np.sum(random.random((WEEKS_BY_DAY, FUTURES, 1)) > mix[:, :-1], axis=2)
    size = weights.sum() ** 2 / np.sum(weights**2)
    stretch = np.sqrt((size + 1) / random.chisquare(max(size - 1, 1), FUTURES))

    def coming(weeks: Array) -> Array:
        mean = np.average(weeks, weights=weights)
        return np.maximum(mean + stretch * (weeks[drawn] - mean), min(weeks.min(), 0))

    to_run = coming(run)
    return to_run, to_run - coming(run - passed), times[-1], span


def doubts_on_testing(history: History, criteria: Criteria) -> tuple[Doubt, ...]:
    sheet, sentences = history.progress, []
    if criteria.max_new_per_week is not None:
        sentences += _stopped(history.release)
    if criteria.min_tests_run and sheet and sheet.total and sum(sheet.run) > (1 + _SLACK) * sheet.total:
        sentences.append(say("tests_beyond_plan", run=sum(sheet.run), total=sheet.total))
    if sheet and sheet.is_snapshot and (shares_now(history)[0][0] or 100) < (criteria.min_tests_run or 0):
        sentences.append(say("tests_without_pace"))
    return tuple(map(Doubt, sentences))


def _stopped(history: History) -> list[str]:
    """Whether discovery and effort both fell in the last week, with testing still to do."""
    spent = next((each for each in history.efforts if not each.is_coverage), None)
    before, sheet = history.end - week_of(history).length, history.progress
    left, total = (sheet.left, sheet.total) if sheet else (None, None)
    if spent is None or before <= 0 or (left is not None and total and left <= _SLACK * total):
        return []

    def pace(totals: Array) -> float:
        earlier = history.value_at(before, totals)
        return (totals[-1] - earlier) / (history.end - before) * before / earlier if earlier else 1.0

    if pace(spent.values) >= _STOPPED or pace(history.cumulative) >= 1:
        return []
    kind = "testing_stopped_with_tests_left" if left else "testing_stopped"
    return [say(kind, name=spent.name, share=pace(spent.values), left=left)]
