"""Is this release settling faster than the last? Several histories from a common start."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from operator import itemgetter

import numpy as np

from srgm.app.analysis.choices import ClockChoices, ModelChoices, PlanChoices
from srgm.app.analysis.clocks import clocked
from srgm.app.analysis.fits import chosen_fit, model_of
from srgm.app.analysis.kept import Against, Kept, Measure
from srgm.app.analysis.record import Analysis
from srgm.app.present import words
from srgm.app.present.charts import BLUE, PALETTE, Chart, thinned
from srgm.app.present.fit import offers_total, total_of
from srgm.app.present.forecast import trend_state
from srgm.app.present.tables import Column, Table
from srgm.app.present.words import Statement
from srgm.caching import remembered_for_owner
from srgm.data.clock import Clock
from srgm.data.history import History
from srgm.data.progress import TestPlan
from srgm.data.timeline import Timeline, singular
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal, say
from srgm.numerics.arrays import Array

# Numbered days may be working days, so they have no length that dates could be converted to.
_IN_A_YEAR = {"week": 365.25 / 7, "month": 12.0, "quarter": 4.0, "year": 1.0}
_MOST_RATES = 30
_FORECAST_STEPS = 9


@dataclass(frozen=True)
class Series:
    """A history on the present one's axis, which is its unit of time or its effort."""

    name: str
    history: History
    # The column that is the axis, in the history's own spelling. None for time.
    effort: str | None
    # The present one's units of time in one of its own.
    factor: float

    @classmethod
    def beside(cls, present: History, name: str, history: History, against: Against) -> "Series":
        """Raises Refusal, which names both units, if the two cannot share an axis."""
        factor = _factor(history.timeline, present.timeline)
        if against == "time":
            if factor is None:
                units = {"own": history.timeline.units, "present": present.timeline.units}
                raise Refusal(say("unlike_time", name=name, **units))
            return cls(name, history, None, factor)
        if not present.efforts:
            raise Refusal(say("present_without_effort"))
        wanted, own = present.efforts[0].name, [each.name for each in history.efforts]
        if not (alike := [each for each in own if each.casefold() == wanted.casefold()]):
            raise Refusal(say("unlike_effort" if own else "lacks_effort", name=name, own=own, present=wanted))
        return cls(name, history, alike[0], factor or np.nan)

    def place(self, t: Array | float) -> Array:
        """Where times of its own lie on the axis. Beyond its end, effort is as planned or as lately."""
        if self.effort is None:
            return np.asarray(t) * self.factor
        history = self.history.with_effort(self.effort)
        if np.max(t) <= history.end:
            return np.asarray(history.value_at(t, history.efforts[0].values))
        return np.asarray(Clock.of(history, 1, history.plan or TestPlan()).effort_at(t))

    @cached_property
    def length(self) -> float:
        return float(self.place(self.history.end))

    @cached_property
    def points(self) -> tuple[Array, Array]:
        """Places on the axis from its start to its end, and the faults found by each."""
        history = self.history
        times, found = np.r_[0, history.times, history.end], np.r_[0, history.cumulative, history.total]
        return self.place(times), found

    def found_by(self, place: float) -> float | None:
        """None if it ended sooner. The faults of a period are spread evenly over it."""
        if place > self.length * (1 + 1e-9):
            return None
        places, found = self.points
        if self.history.counts is None:
            return float(found[np.searchsorted(places, place * (1 + 1e-9), side="right") - 1])
        return float(np.interp(place, places, found))


def _same_age(series: list[Series]) -> float:
    """Give the place at which all are compared: the first one's end, or the furthest that another reached."""
    present, *others = series
    return min(present.length, max((each.length for each in others), default=np.inf))


def _are_parts(others: list[Series], present: Series, age: float) -> bool:
    """Whether they add up to the present one, as it is now or as it was until they ended."""
    total = sum(each.history.total for each in others)
    halfway = sum(each.found_by(age / 2) or 0 for each in others)
    added_up = np.allclose([total, halfway], [present.found_by(place) or 0 for place in (age, age / 2)])
    return len(others) > 1 and (total == present.history.total or added_up)


def _factor(own: Timeline, present: Timeline) -> float | None:
    names = [singular(each.unit).casefold() for each in (own, present)]
    own_year, present_year = (
        own.per_year or _IN_A_YEAR.get(names[0]),
        present.per_year or _IN_A_YEAR.get(names[1]),
    )
    if own_year and present_year:
        return present_year / own_year
    return 1.0 if names[0] == names[1] else None


def side_by_side_chart(
    histories: Mapping[str, History] | Sequence[History],
    measure: Measure = "found",
    against: Against = "time",
    until: float | None = None,
) -> Chart:
    """Draw histories from a common start, in the units of the first. Raises Refusal for unlike units.

    With `until`, the first has its forecast up to that time. Histories without names go by their selection.
    """
    if not isinstance(histories, Mapping):
        scopes = [each.scope for each in histories]
        unique = [scope if scopes.count(scope) == 1 else "" for scope in scopes]
        histories = {unique[at] or f"History {at + 1}": each for at, each in enumerate(histories)}
    if not histories:
        raise Refusal(say("no_series"))
    present = next(iter(histories.values()))
    return _chart([Series.beside(present, *each, against) for each in histories.items()], measure, until)


def _chart(series: list[Series], measure: Measure, until: float | None) -> Chart:
    present, *others = series
    chart, ahead = _empty_chart(present, measure), _empty_chart(present, measure)
    if until is not None and until > present.history.end:
        with suppress(Refusal):
            _add_forecast(ahead, present, measure, until)
    for each, colour in zip(others, cycle(PALETTE), strict=False):
        chart.line(each.name, *_drawn(each, measure), {"color": colour, "width": 2})
    # Rates end close together near zero, where a legend is clearer than their names.
    has_legend = measure == "rate"
    is_named = has_legend or not ahead.traces
    chart.line(present.name, *_drawn(present, measure), {"color": BLUE, "width": 3.5}, showlegend=is_named)
    chart.today(_same_age(series), "Same age" if present.effort is None else "Same effort")
    if not has_legend:
        _label_ends(chart, ahead)
    chart.traces += ahead.traces
    return chart


def _empty_chart(present: Series, measure: Measure) -> Chart:
    timeline = present.history.timeline
    per, x_title = timeline.unit, f"{words.sentence(timeline.units)} of testing"
    if present.effort:
        per, x_title = f"unit of '{present.effort}'", f"{present.effort}, so far"
    y_title = {"found": "Faults found", "rate": f"Faults per {per}", "share": "Per cent of its faults so far"}
    return Chart("Histories from a common start", None, y_title[measure], height=400, x_title=x_title)


def _label_ends(chart: Chart, ahead: Chart) -> None:
    """Name the lines of both charts on the first.

    Names are kept apart only at a chart's right edge, which the forecast would move past the histories' ends.
    """
    chart.label_ends()
    if not ahead.traces:
        return
    ahead.label_ends()
    chart.layout["annotations"] += ahead.layout["annotations"]
    margins = [each.layout["margin"] for each in (chart, ahead) if "margin" in each.layout]
    chart.layout["margin"] = max(margins, key=itemgetter("r"))
    chart.x_axis["range"] = [0, max(trace["x"][-1] for trace in (*chart.traces, *ahead.traces))]


def _drawn(series: Series, measure: Measure) -> tuple[Array, Array]:
    if measure == "rate":
        ends, counts = series.history.grouped(_MOST_RATES)
        return _rates(series.place(np.append(0, ends)), np.append(0, np.cumsum(counts)))
    places, found = (values[thinned(len(values))] for values in series.points)
    return places, found * _scale(series, measure)


def _rates(places: Array, found: Array) -> tuple[Array, Array]:
    """The rate in the middle of each stretch. One without effort gives its faults to the one before it."""
    moves_on = np.diff(places, append=np.inf) > 0
    places, found = places[moves_on], np.append(0, found[moves_on][1:])
    return places[1:] - np.diff(places) / 2, np.diff(found) / np.diff(places)


def _scale(series: Series, measure: Measure) -> float:
    return 100 / max(series.history.total, 1) if measure == "share" else 1


def _add_forecast(chart: Chart, present: Series, measure: Measure, until: float) -> None:
    history = present.history
    times = np.linspace(history.end, until, _FORECAST_STEPS)
    further, places = forecast_of(history).further(times), present.place(times)
    look = {"color": BLUE, "width": 2.5, "dash": "dash"}
    if measure == "rate":
        chart.line(f"{present.name}, forecast", *_rates(places, np.asarray(further.mean)), look)
        return
    low, median, high = (
        (history.total + it) * _scale(present, measure) for it in (further.low, further.median, further.high)
    )
    chart.band("90 % range", places, low, high, 0.15)
    chart.line(f"{present.name}, forecast", places, median, look)


@dataclass(frozen=True)
class Comparison:
    """The present history of an analysis beside those that it keeps."""

    analysis: Analysis
    # The present one first.
    series: list[Series]
    # Why each of the others is left out.
    refusals: tuple[str, ...]

    @classmethod
    def of(cls, analysis: Analysis) -> "Comparison":
        present, chosen = analysis.history, analysis.side_by_side
        against = chosen.against if present.efforts else "time"
        copies = [each for each in chosen.kept if each.is_copy_of(present)]
        name = copies[0].name if copies else present.scope or analysis.name
        if not copies and any(each.name == name for each in chosen.kept):
            name = f"{name}, now"
        series, refusals = [Series.beside(present, name, present, against)], []
        for kept in (each for each in chosen.kept if each not in copies):
            try:
                series.append(Series.beside(present, kept.name, _on_clock(kept, analysis.clock), against))
            except Refusal as refusal:
                refusals.append(refusal.args[0])
        return cls(analysis, series, tuple(refusals))

    def chart(self) -> Chart:
        return _chart(self.series, self.analysis.side_by_side.measure, self.analysis.compare.until)

    def statement(self) -> Statement:
        """How the present one stands at the same age: its own, or else the greatest that another reached."""
        present, *others = self.series
        if not others:
            return Statement(
                say("nothing_alike" if self.refusals else "nothing_kept"), warnings=self.refusals
            )
        age = _same_age(self.series)
        found = {each.name: faults for each in others if (faults := each.found_by(age)) is not None}
        own, counts = round(present.found_by(age) or 0), [round(faults) for faults in found.values()]
        values = {"age": self._span(age), "n": own, "others": len(counts), "name": next(iter(found))}
        if len(counts) == 1:
            kind = "beside_one_alike" if own == counts[0] else "beside_one"
        else:
            kind = "beside_several_within" if min(counts) <= own <= max(counts) else "beside_several"
        side, spread = "fewer" if own < min(counts) else "more", words.count_range(min(counts), max(counts))
        headline = say(kind, side=side, gap=abs(own - counts[0]), range=spread, **values)
        if _are_parts(others, present, age):
            # A whole has more faults than its parts, which needs no saying.
            totals = {each.name: each.history.total for each in others}
            name, most = max(totals.items(), key=itemgetter(1))
            headline = say("beside_parts", name=name, most=most, n=sum(totals.values()))
        details = [self._lately(age, [each for each in self.series if each is present or each.name in found])]
        if shorter := [each.name for each in others if each.name not in found]:
            details.append(say("ended_sooner", names=shorter))
        return Statement(headline, (*details, say("kept_alter_nothing")), warnings=self.refusals)

    def _lately(self, age: float, series: list[Series]) -> str:
        """The faults in the last quarter of that age, which say which is settling faster."""
        counts = [(each.found_by(age) or 0) - (each.found_by(0.75 * age) or 0) for each in series]
        found = [f"{round(count):,} for '{each.name}'" for count, each in zip(counts, series, strict=True)]
        return say("found_lately", span=self._span(age / 4), found=words.joined(found))

    def _span(self, length: float) -> str:
        present = self.series[0]
        if present.effort:
            return f"{words.number(length, 4)} '{present.effort}'"
        return words.span(present.history.timeline, length)

    def table(self) -> Table:
        analysis, present = self.analysis, self.series[0]
        history, timeline = present.history, present.history.timeline
        span = max(analysis.compare.until - history.end, history.usual_period)
        age = _same_age(self.series)
        ahead, key = words.span(timeline, span), model_of(history, analysis.model.model)
        columns = [
            Column("History"),
            Column("Length"),
            Column(f"Faults after {self._span(age)}", say("help_same_age"), decimals=0),
            Column("Faults at its end", decimals=0),
            Column("Trend"),
            Column("Model's total", say("help_kept_total")),
            Column(f"Model, next {ahead}", say("help_kept_ahead")),
            Column(f"Forecast, next {ahead}", say("help_kept_ahead")),
        ]
        rows = []
        for each in self.series:
            # Fixed parameters and a change point were chosen for the present one alone.
            model = (
                analysis.model if each is present else ModelChoices(model=key, method=analysis.model.method)
            )
            until = each.history.end + span / each.factor
            figures = [each.found_by(age), each.history.total, str(trend_state(each.history))]
            expected = [*_by_model(each.history, model, until), _by_forecast(each.history, until)]
            rows.append([each.name, self._span(each.length), *figures, *expected])
        return Table(f"Histories side by side, with {words.named(key)}", columns, rows)


@remembered_for_owner
def _on_clock(kept: Kept, clock: ClockChoices) -> History:
    return clocked(kept.history, clock, PlanChoices())


def _by_model(history: History, model: ModelChoices, until: float) -> tuple[str, str]:
    """The total, and the faults from the end of the history up to a time."""
    try:
        fit = chosen_fit(history, model)
    except Refusal:
        return "No fit", ""
    if fit.curve is None:
        return "No fit", ""
    total = f"{total_of(fit):,}" if offers_total(fit) else "None"
    return total, words.count(fit.curve.between(history.end, until)) if np.isfinite(until) else ""


def _by_forecast(history: History, until: float) -> str:
    try:
        further = forecast_of(history).further(until)
    except Refusal:
        return ""
    return f"{words.count(further.median)} ({words.count_range(further.low, further.high)})"
