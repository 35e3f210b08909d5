"""Is it getting better, and how many more faults will we see?"""

import math
from dataclasses import replace

import numpy as np

from srgm.app.analysis.fits import ranking_of, trend_of
from srgm.app.present import words
from srgm.app.present.charts import BLUE, ORANGE, Chart, style, thinned
from srgm.app.present.clock import testing_to_come
from srgm.app.present.words import State, Statement, Tile
from srgm.comparing.backtest import FORECAST
from srgm.comparing.trend import Direction, Trend
from srgm.data.history import History
from srgm.forecasting.closing import week_of
from srgm.forecasting.forecast import Forecast, forecast_of
from srgm.messages import Message, Refusal, say
from srgm.numerics.arrays import Array

# The state, the sentence, and the sentence for a borderline call.
_TRENDS = {
    Direction.SLOWING: (State("good", "Slowing"), "trend_slowing", "trend_barely_slowing"),
    Direction.STEADY: (State("risk", "Not slowing"), "trend_steady", "trend_barely_steady"),
    Direction.RISING: (State("bad", "Rising"), "trend_rising", "trend_barely_rising"),
    Direction.UNKNOWN: (State("plain", "Too early"), "trend_unknown", "trend_unknown"),
}
_FEW_FAULTS = 10
_FEW_PERIODS = 5


def verdict(history: History, until: float) -> Statement:
    trend = trend_of(history)
    answer = Statement(trend_in_words(history), state=trend_state(history))
    try:
        ahead = forecast_of(history)
    except Refusal as refusal:
        return replace(answer, warnings=(str(refusal),))
    if until <= history.end:
        return replace(answer, warnings=(say("forecast_horizon_past", end=words.data_end(history)),))
    details = [expectation(history, until), assumption(history)]
    if not trend.growing and not history.plan:
        past = history.until(max(0.75 * history.end, 0 if history.counts is None else history.times[0]))
        steady = (history.total - past.total) / (history.end - past.end) * (until - history.end)
        if math.isfinite(steady) and round(steady) > 1.1 * ahead.further(until).median:
            details.append(say("forecast_leans", steady=words.count(steady)))
    elif trend.growing and trend.recent > -0.5 * math.sqrt(trend.dispersion):
        details.append(say("trend_not_lately"))
    tiles = Tile("Faults found so far", f"{history.total:,}"), forecast_tile(history, until)
    return replace(answer, details=tuple(details), cautions=caveats(history, until), tiles=tiles)


def trend_state(history: History) -> State:
    trend = trend_of(history)
    return State("risk", "Less testing") if trend.effort_explains else _TRENDS[trend.direction][0]


def trend_in_words(history: History) -> str:
    trend = trend_of(history)
    _, clear, borderline = _TRENDS[trend.direction]
    return say("trend_from_effort" if trend.effort_explains else borderline if trend.borderline else clear)


def forecast_tile(history: History, until: float) -> Tile:
    further = forecast_of(history).further(max(until, history.end))
    support = marked_if_far(words.level(further.low, further.high), history, until)
    label = f"Forecast by {words.when(history.timeline, until)}"
    return Tile(label, f"{words.count(further.median)} more", support)


def marked_if_far(support: str, history: History, until: float) -> str:
    return f"{support}. Extrapolation" if is_far(history, until) else support


def expectation(history: History, until: float, by: str | None = None) -> str:
    """The forecast in one sentence, the same on every page."""
    further = forecast_of(history).further(max(until, history.end))
    day, spread = by or words.when(history.timeline, until), words.level(further.low, further.high)
    kind = "forecast_expects" if further.median else "forecast_expects_none"
    return say(kind, n=further.median, faults=words.count(further.median), day=day, range=spread)


def assumption(history: History, fixing: bool = False) -> str:
    also = ", and the present pace of fixing" if fixing else ""
    return f"This assumes that {testing_to_come(history)}{also}."


def caveats(history: History, until: float) -> tuple[Message, ...]:
    """Why a figure up to that time is less sure than its range says."""
    if until <= history.end:
        return ()
    ahead = forecast_of(history)
    is_short = history.total < _FEW_FAULTS or len(history.times) < _FEW_PERIODS
    kinds = {"forecast_short_history": is_short, "forecast_prior_led": ahead.prior_led(until)}
    return (*extrapolation(ahead, until), *(say(kind) for kind, holds in kinds.items() if holds))


def extrapolation(ahead: Forecast, t: float) -> tuple[Message, ...]:
    limit = words.when(ahead.history.timeline, ahead.checked_until)
    return (say("forecast_extrapolates", limit=limit),) if t > ahead.checked_until * (1 + 1e-9) else ()


def checked_until(history: History) -> float:
    """How far the forecast has been checked; where there can be none, the end of the data."""
    try:
        return forecast_of(history).checked_until
    except Refusal:
        return history.end


def is_far(history: History, t: float) -> bool:
    """Whether a time lies beyond the reach to which forecasts have been checked."""
    return t > checked_until(history) * (1 + 1e-9)


def reach(history: History) -> str:
    return words.span(history.timeline, checked_until(history) - history.end)


def still_open(history: History) -> str:
    """Say how many faults are open, for mid-sentence."""
    number, log = history.open_now, history.log
    if number is None:
        return "the data do not say how many faults are still open"
    phrase = f"{f'{number:,}' if number else 'no'} {'fault is' if number == 1 else 'faults are'} still open"
    phrase += words.shown_apart(history)
    if number and log and history.severe and (of_those := log.open_among(history.severe)) is not None:
        phrase += f", {f'{of_those:,}' if of_those else 'none'} of them {words.severities(history.severe)}"
    return phrase


def week_word(history: History) -> str:
    """What stands in for a week where the data have none."""
    week = week_of(history)
    if week.is_real:
        return "week"
    timeline = history.timeline
    return timeline.unit if week.length == 1 else f"stretch of {words.span(timeline, week.length)}"


def trend_explained(trend: Trend) -> str:
    if trend.direction == Direction.UNKNOWN:
        return say("laplace_too_short")
    sentences = [say("laplace", value=words.number(trend.statistic), limit=words.number(-trend.threshold, 2))]
    if trend.dispersion >= 1.05:
        sentences.append(say("laplace_bursts", times=words.number(trend.dispersion, 2)))
    if not math.isnan(trend.recent):
        kind = "laplace_later_decides" if trend.decided_by_recent else "laplace_later"
        sentences.append(say(kind, value=words.number(trend.recent)))
    return " ".join(sentences)


def fan_chart(
    history: History,
    until: float,
    overlays: tuple[str, ...] = (),
    later: History | None = None,
    height: int = 400,
    ahead: Forecast | None = None,
) -> Chart:
    """The forecast and its ranges: by default, the history's own.

    `later` is the whole history, when this is how it stood earlier.
    """
    ahead = ahead or forecast_of(history)
    chart = Chart.over(history, "Forecast of faults found", "Faults found", height=height)
    until = max(until, history.end * (1 + 1e-6))
    times = np.linspace(history.end, until, 9)
    for level in (0.9,) if overlays else (0.9, 0.5):
        add_forecast(chart, ahead, times, times, level)
    _add_models(chart, history, overlays, until)
    chart.observed(history)
    if later:
        chart.observed(later, "What happened next", after=history.end, color=ORANGE, symbol="diamond")
        chart.spot("What happened", later.end, later.total, ORANGE, xanchor="right", yshift=-26)
    chart.today(history.end, "Then" if later else None)
    chart.unchecked(ahead.checked_until, until)
    chart.label_ends()
    return chart


def add_forecast(
    chart: Chart, ahead: Forecast, times: Array, x: Array, level: float = 0.9, found: int | None = None
) -> None:
    """Draws the forecast for `times` at `x`, on top of the faults `found`: by default, all so far."""
    further = ahead.further(times, level)
    found = ahead.history.total if found is None else found
    chart.band(f"{100 * level:.0f} % range", x, found + further.low, found + further.high, 0.15)
    if level == 0.9:
        chart.line("Forecast, with 90 % range", x, found + further.median, style(FORECAST))


def _add_models(chart: Chart, history: History, models: tuple[str, ...], until: float) -> None:
    times, highest = np.linspace(0, until, 120), 0.0
    for key in models:
        fit = ranking_of(history).fits.get(key)
        if fit and (curve := fit.curve):
            chart.line(words.title(key), times, curve.mean(times), chart.look(key))
            highest = max(highest, curve.mean(until))
    # A curve that explodes must not flatten the rest.
    ceiling = 4 * history.total * until / history.end
    if highest > ceiling:
        chart.y_axis = {"range": [0, ceiling]}


def trend_chart(history: History, trend: Trend) -> Chart:
    chart = Chart("Laplace trend test", history.timeline, "Laplace statistic", height=320, y_axis={})
    shown = thinned(len(trend.times))
    chart.line("As it stood", trend.times[shown], trend.statistics[shown], {"color": BLUE, "width": 2.5})
    chart.level(trend.threshold, "Rising above this")
    chart.level(-trend.threshold, "Slowing below this")
    return chart
