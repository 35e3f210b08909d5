"""Which model fits best? The ranking, and how each model did out of sample."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from srgm.app.analysis.choices import CompareChoices
from srgm.app.analysis.fits import finished_backtest, ranking_of, trend_of
from srgm.app.present import words
from srgm.app.present.charts import BLUE, GREY, Chart, thinned
from srgm.app.present.forecast import add_forecast, checked_until, verdict
from srgm.app.present.shape import has_wrong_shape, shape_state, where_it_misses
from srgm.app.present.tables import Column, Table
from srgm.app.present.words import Statement, Tile
from srgm.comparing.backtest import FORECAST, Backtest, UPlot, cut_histories
from srgm.comparing.ranking import Ranking
from srgm.data.history import History
from srgm.data.progress import TestPlan
from srgm.fitting.result import Status
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal, say
from srgm.models.catalogue import CATALOGUE
from srgm.models.curve import Curve

STATUS_WORDS = {
    Status.OK: "Converged",
    Status.AT_BOUND: "At a limit",
    Status.UNBOUNDED: "No total",
    Status.FAILED: "No fit",
}

_COLUMNS = {
    "rank": Column("Rank", "By AIC. A fit whose likelihood cannot be compared has none.", 0),
    "title": Column("Model", "The Fit page says what each assumes."),
    "status": Column("Status", "At a limit: a parameter ran to its edge. No total: it never levels off."),
    "total": Column("Total", "Faults in all, found or not, in this model's opinion.", 0),
    "remaining": Column("Remaining", "Faults not yet found: an extrapolation. Empty if it sets no total.", 0),
    "loglik": Column("ln L", "Log-likelihood: how probable the model makes the data. Higher is better.", 2),
    "aic": Column("AIC", "Fit, with a penalty for each parameter. Lower is better.", 1),
    "bic": Column("BIC", "As AIC, with a penalty that grows with the number of rows.", 1),
    "sse": Column("SSE", "Sum of squared errors on the running total. Lower is better.", 0),
    "mse": Column("MSE", "The SSE divided by the number of rows.", 1),
    "dispersion": Column("Dispersion", "1 if faults come at random; higher if they come in bursts.", 1),
    "shape_p_value": Column("Shape p", "Below 0.05, the curve has the wrong shape. It allows for bursts.", 3),
    "p_value": Column("Pearson p", "Pearson's χ² test, which bursts fail as well as a wrong shape.", 3),
    "log_error": Column("Backtest error", "The mean of |ln (predicted / actual)|. 0.1 is about 10 %.", 3),
    "twins": Column("The same curve as", "Models that draw the same curve here share a row.", wide=True),
}
ALL = tuple(_COLUMNS)
BRIEFEST = ("rank", "title", "aic", "remaining")
USUAL = ("rank", "title", "status", "remaining", "aic", "log_error", "twins")
_LEADERS = 5
_ENDPOINT = Column("Endpoint error, %", "Furuyama's measure: the mean size of the errors before 100 %.", 1)
_SCORE = Column("Log score", "The log probability given to each next stretch, summed. Higher is better.", 1)
_LEANINGS = {
    "fair": "has shown no bias",
    "optimistic": "has been too optimistic",
    "pessimistic": "has been too pessimistic",
    "overconfident": "has been too sure of itself",
    "vague": "has been too vague",
}


def best_model(ranking: Ranking) -> str:
    if ranking.best is None:
        return say("compare_none")
    close, model = len(ranking.as_good), words.title(ranking.best.model)
    return say("compare_best_of_close" if close else "compare_best", model=model, n=close)


def comparison(history: History, until: float) -> Statement:
    ranking, ahead = ranking_of(history), verdict(history, until)
    if ranking.best is None:
        return Statement(best_model(ranking), warnings=ahead.warnings)
    reason = say("compare_lowest_aic" if ranking.best is ranking.ranked[0] else "compare_lowest_sound_aic")
    details = reason, say("compare_trust_forecast"), ahead.headline, *ahead.details
    closeness = "A borderline call" if trend_of(history).borderline else ""
    trend = Tile("Trend of discovery", str(ahead.state), closeness)
    tiles = _opinions_tile(history, ranking), *ahead.tiles[1:], trend
    state, warnings = None, ahead.warnings
    if has_wrong_shape(ranking.best):
        state, warnings = shape_state(ranking.best), (*warnings, where_it_misses(ranking.best))
    return Statement(best_model(ranking), details, ahead.cautions, warnings, state, tiles)


def opinions(history: History) -> list[float]:
    """The faults remaining, by each model that the data cannot rule out and that has a total."""
    credible = ranking_of(history).credible if trend_of(history).allows_total else []
    return [each.remaining for each in credible if each.remaining is not None]


def _opinions_tile(history: History, ranking: Ranking) -> Tile:
    close, label = len(ranking.credible), "Remaining, by the models not ruled out"
    if not (remaining := opinions(history)):
        slowed = trend_of(history).allows_total
        return Tile(label, "No total", "They see no end to faults" if slowed else "Discovery has not slowed")
    kind = "compare_median" if len(remaining) == close else "compare_median_and_endless"
    median = words.count(float(np.median(remaining)))
    support = say(kind, n=len(remaining), median=median, endless=close - len(remaining))
    about = say("compare_opinions", limit=words.when(history.timeline, checked_until(history)))
    return Tile(label, words.count_range(min(remaining), max(remaining)), support, about)


def leaders(ranking: Ranking) -> tuple[str, ...]:
    """The first few in rank, and always the best and the simplest that is as good."""
    first = ranking.ranked[:_LEADERS]
    return tuple(each.model for each in ranking.ranked if each in (*first, ranking.best, ranking.simplest))


def listed_models(ranking: Ranking) -> tuple[str, ...]:
    """List the models, best first, without those that draw the same curve as another."""
    return tuple(key for key in ranking.table()["model"] if not ranking.same_as(key))


def ranking_table(history: History, keys: Sequence[str], columns: Sequence[str] = USUAL) -> Table:
    ranking, backtest = ranking_of(history), finished_backtest(history)
    table = ranking.table().set_index("model").loc[list(keys)].astype({"rank": float})
    table["total"] = np.maximum(table["total"], history.total + table["remaining"])
    table["title"] = table.index.map(words.title)
    table["status"] = [
        "No total" if status == Status.OK and not CATALOGUE[key].finite else STATUS_WORDS[Status(status)]
        for key, status in zip(keys, table["status"], strict=True)
    ]
    if any(twins := [[each for each in ranking.fits if ranking.same_as(each) == key] for key in keys]):
        table["twins"] = [", ".join(map(words.title, each)) for each in twins]
    if backtest:
        table["log_error"] = backtest.log_error
    if not trend_of(history).allows_total:
        table = table.drop(columns=["total", "remaining"])
    shown = [name for name in columns if name in table]
    return Table("Models, best first", [_COLUMNS[name] for name in shown], table[shown].to_numpy().tolist())


def backtest_summary(backtest: Backtest) -> str:
    errors = backtest.log_error.dropna()
    if FORECAST not in errors or len(errors) < 2:
        return say("backtest_too_short")
    models = errors.drop(FORECAST)
    factor, least, most = (
        f"{math.exp(error):.2f}" if error < 2 else words.number(math.exp(min(error, 700)), 2)
        for error in (errors[FORECAST], models.min(), models.max())
    )
    held, cuts, best = sum(backtest.held.values()), len(backtest.held), words.title(models.idxmin())
    summary = say("backtest_summary", factor=factor, held=held, cuts=cuts, least=least, best=best, most=most)
    return f"{summary} {say('backtest_on_clock')}" if backtest.history.clock else summary


def backtest_table(backtest: Backtest) -> Table:
    errors, logs = 100 * backtest.errors, backtest.log_error
    endpoint, scores = 100 * backtest.endpoint_error, backtest.log_score
    rows = [
        [words.title(key), logs[key], endpoint[key], scores[key], *errors[key]]
        for key in logs.sort_values().index
    ]
    columns = [Column("Method"), _COLUMNS["log_error"], _ENDPOINT, _SCORE, *cut_columns(errors)]
    return Table("Backtest", columns, rows)


def endpoint_table(backtest: Backtest, titles: dict[str, str]) -> Table:
    rows = [(title, 100 * backtest.endpoint_error[key]) for key, title in titles.items()]
    return Table("Endpoint errors", ["Method", _ENDPOINT], rows)


def u_explained(history: History, plots: dict[str, UPlot]) -> Statement:
    if FORECAST not in plots:
        return Statement(say("u_plot_too_short"))
    plot = plots[FORECAST]
    how = say("u_plot_of_times" if history.counts is None else "u_plot_of_counts", steps=len(plot.u))
    few = (say("u_plot_few_steps"),) if len(plot.u) < 15 else ()
    headline = f"One step ahead, the forecast {_LEANINGS[plot.leaning]}."
    return Statement(headline, (how, say("u_plot_diagonal")), warnings=few)


def u_table(plots: dict[str, UPlot]) -> Table:
    measures = Column("Kolmogorov distance", decimals=2), Column("p", decimals=3)
    rows = [
        (words.title(key), plot.distance, plot.p_value, f"It {_LEANINGS[plot.leaning]}")
        for key, plot in plots.items()
    ]
    return Table("u-plot", ["Method", *measures, "Verdict"], rows)


def cut_columns(errors: pd.DataFrame) -> list[Column]:
    return [
        Column(f"{cut} %", f"PRE: the error on the final count, in per cent, from {cut} % of the test.", 1)
        for cut in errors.index
    ]


def as_it_stood(history: History, chosen: CompareChoices) -> History:
    """The history at the replay's cut. As in the backtest, the effort that was then spent is its plan."""
    past = _cut(history, chosen)
    if history.clock is None or past is history:
        return past
    periods = math.ceil((history.end - past.end) / past.usual_period - 1e-9)
    efforts = history.clock.effort_at(past.end + past.usual_period * np.arange(periods + 1))
    return replace(past, plan=TestPlan(tuple(np.diff(efforts).tolist())))


def _cut(history: History, chosen: CompareChoices) -> History:
    if chosen.replay_at is None:
        return cut_histories(history)[chosen.replay_percent]
    t = history.timeline.time_at(chosen.replay_at)
    if not 0 < t < history.end or (history.counts is not None and t < history.times[0]):
        first = words.when(history.timeline, 0 if history.counts is None else history.times[0])
        raise Refusal(say("replay_out_of_range", first=first, end=words.data_end(history)))
    return history.until(t)


def replayed(past: History, history: History) -> Statement:
    then = verdict(past, history.end)
    came = Tile("What happened", f"{history.total - past.total:,} more")
    headline = f"As it stood at {words.data_end(past)}: {then.headline}"
    return replace(then, headline=headline, tiles=(*then.tiles, came))


def to_come_chart(history: History, until: float, models: Sequence[str]) -> Chart:
    """The faults still to come, by each model. Drawn from the start, the curves would be one line."""
    chart = Chart.over(history, "Faults still to come, by each model", "More faults", height=360)
    until = max(until, history.end + history.usual_period)
    times, ends = np.linspace(history.end, until, 40), []
    with suppress(Refusal):
        steps = np.linspace(history.end, until, 9)
        add_forecast(chart, forecast_of(history), steps, steps, found=0)
        ends.append(forecast_of(history).further(until).median)
    for key, curve in _curves(history, models).items():
        chart.line(words.title(key), times, curve.between(history.end, times), chart.look(key))
        ends.append(curve.between(history.end, until))
    # Neither the forecast's range nor a curve that explodes may flatten the rest.
    if ends:
        chart.y_axis = {"range": [0, max(1.25 * min(max(ends), 3 * float(np.median(ends))), 1)]}
    chart.unchecked(checked_until(history), until)
    chart.label_ends()
    return chart


def misses_chart(history: History, models: Sequence[str]) -> Chart:
    """How far each model's running total has been from the faults found."""
    chart = Chart(
        "How far each model has been from the data", history.timeline, "Model − found", 280, y_axis={}
    )
    shown = thinned(len(history.times))
    times, found = history.times[shown], history.cumulative[shown]
    for key, curve in _curves(history, models).items():
        chart.line(words.title(key), times, curve.mean(times) - found, chart.look(key))
    chart.level(0, "")
    chart.label_ends()
    return chart


def _curves(history: History, models: Sequence[str]) -> dict[str, Curve]:
    fits = ranking_of(history).fits
    return {key: curve for key in models if key in fits and (curve := fits[key].curve)}


def error_chart(errors: pd.DataFrame, titles: dict[str, str]) -> Chart:
    """PRE at each cut. The method under test is the one that is not a catalogue model."""
    chart = Chart("Error on the final count (PRE)", None, "Error, % of the final count")
    chart.x_title, chart.y_axis = "Share of the test used, %", {"zeroline": True}
    for key, name in titles.items():
        line = chart.look(key) if key in CATALOGUE else {"color": BLUE, "width": 3}
        chart.add(name, errors.index, 100 * errors[key], mode="lines+markers", line=line)
    if errors[list(titles)].max().max() > 1.5:
        chart.y_axis["range"] = [-100, 150]
    chart.label_ends()
    return chart


def featured(ranking: Ranking, chosen: tuple[str, ...]) -> dict[str, str]:
    """The methods worth a line in the backtest's charts."""
    best = [each.model for each in ranking.ranked[:3]]
    keys = dict.fromkeys([FORECAST, *(key for key in (*best, "exponential", *chosen) if key in ranking.fits)])
    return {key: words.title(key) for key in keys}


def u_chart(plots: dict[str, UPlot]) -> Chart:
    chart = Chart("u-plot", None, "Share of the steps", y_axis={"range": [0, 1.02]})
    chart.x_title, chart.x_axis = "Chance given to worse than what came", {"range": [0, 1]}
    chart.line("Fair", [0, 1], [0, 1], {"color": GREY, "width": 1, "dash": "dot"}, showlegend=False)
    for key, plot in plots.items():
        shares = np.append(np.linspace(0, 1, len(plot.u) + 1), 1)
        chart.line(words.title(key), np.r_[0, np.sort(plot.u), 1], shares, chart.look(key) | {"shape": "hv"})
    chart.note("Too optimistic", x=0.02, y=1, xanchor="left", yanchor="top")
    chart.note("Too pessimistic", x=0.98, y=0.02, xanchor="right", yanchor="bottom")
    return chart


def totals_chart(backtest: Backtest, models: list[str]) -> Chart:
    history = backtest.history
    chart = Chart("How each model's total has moved", history.timeline, "Total (a gap where it had none)")
    totals = backtest.totals[[key for key in models if key != FORECAST]]
    for key in totals:
        cuts, line = list(backtest.cuts.values()), chart.look(key)
        chart.add(words.title(key), cuts, totals[key], mode="lines+markers", line=line)
    chart.observed(history, after=0.45 * history.end)
    if totals.max().max() > 5 * history.total:
        chart.y_axis = {"range": [0, 5 * history.total]}
    chart.label_ends()
    return chart
