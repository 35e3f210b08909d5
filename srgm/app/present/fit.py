"""What does one model say?"""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta

import numpy as np

from srgm.app.analysis.choices import FitChoices
from srgm.app.analysis.fits import fit_of, intervals_of, ranking_of, remaining_interval_of, trend_of
from srgm.app.present import words
from srgm.app.present.forecast import assumption, caveats, checked_until, is_far, reach
from srgm.app.present.shape import (
    SIGNIFICANT,
    doubt_of_fixed,
    has_wrong_shape,
    shape_details,
    shape_state,
    what_to_try,
    where_it_misses,
)
from srgm.app.present.tables import Column, Table
from srgm.app.present.words import State, Statement, Tile
from srgm.data.history import History
from srgm.data.timeline import Moment, Timeline
from srgm.fitting.estimate import usual_method
from srgm.fitting.result import ChangePoint, Fit
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal, say
from srgm.models.catalogue import CATALOGUE
from srgm.models.curve import ModelCurve
from srgm.models.model import CHANGE_AT
from srgm.numerics.interval import Interval
from srgm.release.targets import Target, times_met

METHOD_WORDS = {"mle": "Maximum likelihood", "least_squares": "Least squares", "regression": "Log regression"}
TOTALS = ("a", "N")
_SHARES = (90, 95, 99)


def offers_total(fit: Fit) -> bool:
    """Whether the fit's total is worth showing.

    A curve can bend to a total even where the data show no slowing. That total is not offered.
    """
    given = any(name in fit.fixed for name in TOTALS)
    return fit.total is not None and (given or trend_of(fit.history).allows_total)


def total_of(fit: Fit) -> int:
    """The model's total, in every digit, and never less than the faults found and those remaining."""
    assert fit.total is not None and fit.remaining is not None
    return round(max(fit.total, fit.history.total + fit.remaining))


def fit_statement(fit: Fit) -> Statement:
    """The model's own figures, whatever its shape, and beside them the forecast's for the same span."""
    model, history = words.title(fit.model), fit.history
    if fit.curve is None:
        headline = say("fit_impossible", model=model)
        return Statement(headline, warnings=(fit.message,), state=State("bad", "No fit"))
    until = compared_until(history)
    span, further = words.span(history.timeline, until - history.end), fit.curve.between(history.end, until)
    warnings: tuple[str, ...] = fit.warnings
    if ruled_out := doubt_of_fixed(fit):
        warnings = (*ruled_out, *warnings)
    elif has_wrong_shape(fit):
        warnings = (f"{where_it_misses(fit)} {what_to_try(fit)}", *warnings)
    if offers_total(fit):
        assert fit.remaining is not None
        headline = say("fit_leaves", model=model, faults=words.faults(fit.remaining))
        share = words.percent(history.total / total_of(fit))
        first, support = (
            _remaining_tile(fit),
            f"Total {total_of(fit):,}; {share} found",
        )
        warnings += () if trend_of(history).growing else (say("fit_total_in_doubt"),)
    else:
        headline = say("fit_expects", model=model, faults=words.faults(further, "more"), span=span)
        reason = "Discovery is not clearly slowing" if fit.total else "It sees no end to the faults"
        first, support = Tile("Remaining, by this model", "No total", reason), "If the model is right"
    tiles = [first, Tile(f"Next {span}, by this model", words.count(further), support)]
    details = list(filter(None, _details(fit)))
    cautions: tuple[str, ...] = ()
    with suppress(Refusal):
        ahead = forecast_of(history).further(until)
        spread = words.level(ahead.low, ahead.high)
        tiles.append(
            Tile(f"Next {span}, by the forecast", words.count(ahead.median), spread, say("fit_go_by"))
        )
        details.append(assumption(history))
        cautions = caveats(history, until)
    return Statement(headline, tuple(details), cautions, warnings, shape_state(fit), tuple(tiles))


def compared_until(history: History) -> float:
    """As far as forecasts have been checked, in whole periods."""
    span = checked_until(history) - history.end
    if history.counts is not None or span == 0:
        span = history.usual_period * max(math.floor(span / history.usual_period + 1e-6), 1)
    return history.end + span


def _details(fit: Fit) -> Iterator[str]:
    history, timeline = fit.history, fit.history.timeline
    yield from (CATALOGUE[fit.model].assumes, estimates(fit), fit.message, *shape_details(fit))
    if offers_total(fit):
        for share, time in share_times(fit).items():
            if is_far(history, time) and math.isfinite(time):
                yield say("fit_share_far", share=share, day=words.when(timeline, time))
        yield say("fit_extrapolates", limit=words.when(timeline, checked_until(history)))
    elif fit.total:
        yield say("fit_levels_off")


def _remaining_tile(fit: Fit) -> Tile:
    assert fit.remaining is not None
    support = "If the model is right"
    if interval := remaining_interval_of(fit):
        support = f"{words.count_range(interval.low, max(interval.high, 1))} if the model is right"
    return Tile("Remaining, by this model", words.count(fit.remaining), support, say("help_remaining"))


def share_times(fit: Fit) -> dict[int, float]:
    """When each share of the total is found: by the data so far, and by the curve after them."""
    assert fit.curve and fit.total and fit.remaining is not None
    history, times = fit.history, {}
    for share in _SHARES:
        wanted = share / 100 * max(fit.total, history.total)
        if wanted <= history.total:
            times[share] = float(history.times[np.searchsorted(history.cumulative, wanted)])
        elif (left := fit.remaining - (wanted - history.total)) > 0:
            times[share] = times_met(fit.curve, Target(remaining=left), history.end)["remaining"]
        else:
            times[share] = math.inf
    return times


def share_table(fit: Fit) -> Table:
    rows = [(f"{share} %", _reached(fit.history, time)) for share, time in share_times(fit).items()]
    return Table("When each share of the total is found", ["Share", "Found by"], rows)


def _reached(history: History, time: float) -> str:
    if is_far(history, time):
        return "Never" if math.isinf(time) else f"Not within {reach(history)}"
    day = words.sentence(words.brief(history.timeline, time))
    return f"{day} ✓" if time <= history.end else day


def standing(fit: Fit) -> str:
    """Where the model ranks."""
    ranking = ranking_of(fit.history)
    if ranking.as_good and ranking.simplest and fit.model == ranking.simplest.model and _is_plain(fit):
        return say("fit_simplest", model=words.title(fit.model), n=len(ranking.as_good) + 1)
    key, places = ranking.same_as(fit.model) or fit.model, [each.model for each in ranking.ranked]
    if key not in places:
        return say("fit_no_rank")
    kind = "fit_rank" if key == fit.model else "fit_rank_twin"
    kind = kind if _is_plain(fit) else "fit_rank_plain"
    return say(kind, rank=places.index(key) + 1, of=len(places), twin=words.title(key))


def _is_plain(fit: Fit) -> bool:
    """Whether it is fitted as in the ranking, with no settings of the user's."""
    settings = fit.fixed, fit.change, fit.curve and fit.curve.lines
    return not any(settings) and fit.method == usual_method(fit.model)


def change_statement(fit: Fit, change: ChangePoint) -> Statement:
    p = change.p_value
    kind = "change_real" if p <= SIGNIFICANT else "change_by_chance"
    ratio = say("change_ratio", ratio=words.number(fit.params["ratio"], 2))
    day = words.when(fit.history.timeline, change.at)
    headline = say("change_untestable" if math.isnan(p) else kind, day=day, p=words.p_value(p))
    return Statement(headline, (ratio, say("change_searched" if change.estimated else "change_given")))


def first_after(history: History, t: float) -> Moment:
    """Where a selection starts that leaves out everything up to t."""
    timeline = history.timeline
    if not timeline.start:
        return t + timeline.offset
    ending = np.flatnonzero(history.times == t)
    return (history.last_days[ending[0]].item() if len(ending) else timeline.day_of(t)) + timedelta(1)


def _shown_params(fit: Fit) -> dict[str, float]:
    hidden = (CHANGE_AT.name, *(() if offers_total(fit) else TOTALS))
    return {name: value for name, value in fit.params.items() if name not in hidden}


def estimates(fit: Fit) -> str:
    values = ", ".join(
        f"{name} = {words.number(_estimate(name, value), 4)}" for name, value in _shown_params(fit).items()
    )
    loglik = f"; log-likelihood {words.decimals(fit.loglik, 2)}" if math.isfinite(fit.loglik) else ""
    return f"{METHOD_WORDS[fit.method]}: {values}{loglik}."


def parameter_table(fit: Fit, curve: ModelCurve) -> Table:
    timeline, shown, intervals = fit.history.timeline, _shown_params(fit), intervals_of(fit)
    one, several = (
        ("unit of the clock", "units of the clock") if curve.clock else (timeline.unit, timeline.units)
    )
    rows: list[list[object]] = []
    for parameter in curve.model.parameters:
        name, unit = parameter.name, parameter.domain.unit.format(unit=one, units=several)
        meaning = f"{parameter.meaning} ({unit})" if unit else parameter.meaning
        if name in shown:
            interval = "fixed" if name in fit.fixed else _interval(intervals.get(name), name in TOTALS)
            rows.append([name, _estimate(name, shown[name]), interval, meaning])
    if curve.lines and "a" in shown:
        meaning = f"Chance that each of the {curve.lines:,} lines is faulty"
        rows.append(["λ", shown["a"] / curve.lines, "", meaning])
    spread = Column("90 % interval", say("help_interval"))
    return Table("Parameters", ["Parameter", "Estimate", spread, "Meaning"], rows)


def fault_content_table(fit: Fit, chosen: FitChoices) -> Table:
    """A discrete model with a Poisson number of faults, beside the same with a binomial one."""
    history, timeline = fit.history, fit.history.timeline
    poisson = fit_of(history, fit.model, fit.method, tuple(fit.fixed.items()))
    measures = (
        "Faults expected so far",
        "Their variance",
        f"No failure in {words.span(timeline, chosen.over)}",
        "ln L",
    )
    columns: dict[str, object] = {"Measure": measures}
    for name, each in (("Poisson", poisson), ("Binomial", fit)):
        if curve := each.curve:
            reliability = curve.reliability(chosen.over, history.end)
            columns[name] = curve.mean(history.end), curve.variance(history.end), reliability, each.loglik
    return Table.by_column("Poisson and binomial fault content", columns)


def _estimate(name: str, value: float) -> float:
    """A total of five digits or more is rounded up, since a table shows four."""
    if name not in TOTALS or not 1e4 <= value < math.inf:
        return value
    step = 10.0 ** (math.floor(math.log10(value)) - 3)
    return step * math.ceil(value / step)


def _interval(interval: Interval | None, is_total: bool) -> str:
    if interval is None:
        return ""
    low, high = ("open" if math.isinf(end) else words.number(end) for end in (interval.low, interval.high))
    if is_total:
        low = f"{interval.low:,.0f}"
    return "not determined" if low == high == "open" else f"{low} to {high}"


def outlook(fit: Fit, curve: ModelCurve, chosen: FitChoices) -> list[Tile]:
    timeline, at = fit.history.timeline, chosen.at
    if at < 0 or chosen.over <= 0:
        raise Refusal(say("fit_bad_time"))
    chance, span = curve.reliability(chosen.over, at), words.span(timeline, chosen.over)
    return [
        Tile("Reliability R(x|t)", words.percent(chance), f"No failure in {span}: {words.number(chance)}"),
        Tile("Instantaneous MTBF", words.span(timeline, curve.mtbf(at)), "At that moment"),
        Tile(
            "Cumulative MTBF", words.span(timeline, curve.mtbf(at, "cumulative")), "Over the test until then"
        ),
    ]


def whose_figures(fit: Fit) -> str:
    limit = words.when(fit.history.timeline, checked_until(fit.history))
    return say("fit_own_figures", model=words.title(fit.model), limit=limit)


def target_table(fit: Fit, curve: ModelCurve, chosen: FitChoices) -> Table:
    history, timeline = fit.history, fit.history.timeline
    reliability = None if chosen.reliability_percent is None else chosen.reliability_percent / 100
    target, rows = Target(reliability, chosen.over, chosen.remaining, chosen.mtbf), []
    for name, time in times_met(curve, target, history.end).items():
        answer = _reached(history, time)
        if time <= history.end * (1 + 1e-9):
            answer = "Already"
        elif name == "remaining" and not curve.model.finite:
            answer = "It has no meaning without a total"
        elif math.isfinite(time) and fit.total is not None and not offers_total(fit):
            answer = "No date until discovery slows"
        elif math.isfinite(time) and is_far(history, time):
            answer += f" (extrapolated: {words.when(timeline, time)})"
        rows.append((words.sentence(target_words(timeline, target, name)), answer))
    return Table("Targets", ["Target", "Met by"], rows)


def target_words(timeline: Timeline, target: Target, name: str) -> str:
    if name == "reliability":
        return f"{100 * (target.reliability or 0):g} % reliability over {words.span(timeline, target.over)}"
    if name == "remaining":
        noun = "fault" if target.remaining == 1 else "faults"
        return f"at most {words.number(target.remaining or 0, 6)} {noun} remaining"
    return f"an instantaneous MTBF of at least {words.span(timeline, target.mtbf or 0)}"


def residuals_explained(fit: Fit) -> str:
    if math.isnan(fit.dispersion):
        return say("fit_residuals")
    return f"{say('fit_residuals')} {say('fit_dispersion', dispersion=words.number(fit.dispersion))}"
