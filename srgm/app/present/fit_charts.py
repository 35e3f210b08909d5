"""The charts of one model: its curve, its outlook, its residuals and its place among the classics."""

from contextlib import suppress

import numpy as np

from srgm.app.analysis.choices import FitChoices
from srgm.app.present import words
from srgm.app.present.charts import GREY, ORANGE, Chart, shade, style
from srgm.app.present.data import add_rate_bars
from srgm.app.present.fit import compared_until, offers_total, total_of
from srgm.app.present.forecast import add_forecast, checked_until
from srgm.comparing.backtest import FORECAST
from srgm.data.timeline import Timeline
from srgm.fitting.result import Fit
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal
from srgm.models.curve import Curve, ModelCurve
from srgm.numerics.arrays import Array

_CLASSICS = {"Exponential": (0, 1), "Delayed S": (0.537, 0.463), "Logistic": (1, 1), "Gompertz": (1, 0)}
_TICKS = (0, 0.25, 1, 2, 5, 10, 25, 100, 1000, 10_000)


def _times(fit: Fit, until: float) -> Array:
    times = np.linspace(0, until, 200)
    return np.union1d(times, [fit.change.at]) if fit.change else times


def drawn_until(fit: Fit, chosen: FitChoices) -> float:
    """As far as forecasts have been checked, or further to show the time that the user asks about."""
    return max(compared_until(fit.history), 1.1 * chosen.at)


def curve_chart(fit: Fit, axis: str = "time", until: float | None = None) -> Chart:
    """The faults found, with the model's curve and the forecast, against "time" or "effort"."""
    history, curve = fit.history, fit.curve
    assert curve is not None
    if axis == "effort" and history.efforts:
        return _against_effort(fit, curve)
    times = _times(fit, until or compared_until(history))
    chart = Chart.over(history, "Faults found, and the fitted curve", "Faults found")
    with suppress(Refusal):
        ahead = np.linspace(history.end, times[-1], 9)
        add_forecast(chart, forecast_of(history), ahead, ahead)
    chart.observed(history)
    _add_curve(chart, curve, times)
    if offers_total(fit) and curve.total < 2 * curve.mean(times[-1]):
        chart.level(total_of(fit), f"The model's total: {total_of(fit):,}", left=0.02)
    _mark_times(chart, fit, times[-1])
    chart.label_ends()
    return chart


def bare_curve_chart(curve: Curve, until: float) -> Chart:
    """A curve that has no data to stand beside."""
    chart = Chart("Faults expected", Timeline("time unit"), "Faults found")
    _add_curve(chart, curve, np.linspace(0, until, 200))
    chart.label_ends()
    return chart


def _add_curve(chart: Chart, curve: Curve, times: Array) -> None:
    """Draws a model's curve with its classes of faults, or else a forecast's curve or curves."""
    if not isinstance(curve, ModelCurve):
        means = np.atleast_2d(curve.mean(times))
        look = style(FORECAST) if len(means) == 1 else {"color": shade(0.15), "width": 1}
        for mean in means:
            chart.line("Forecast", times, mean, look, showlegend=len(means) == 1)
        return
    look = style(curve.model.key)
    chart.line(curve.model.title, times, curve.mean(times), look)
    for (name, found), dash in zip(curve.by_class(times).items(), ("dash", "dot"), strict=False):
        chart.line(name, times, found, look | {"dash": dash, "width": 1.5})


def _against_effort(fit: Fit, curve: ModelCurve) -> Chart:
    """The same curves, with each period placed at the effort spent by its end."""
    history, effort = fit.history, fit.history.efforts[0]
    ahead = np.linspace(history.end, compared_until(history), 9 if history.clock else 1)
    to_come = history.clock.effort_at(ahead) if history.clock else effort.values[-1:]
    chart = Chart(f"Faults found against '{effort.name}'", None, "Faults found")
    chart.x_title = f"{effort.name}, so far"
    if history.clock:
        with suppress(Refusal):
            add_forecast(chart, forecast_of(history), ahead, to_come)
    chart.points("Found", effort.values, history.cumulative)
    times, spent = np.r_[0, history.times, ahead[1:]], np.r_[0, effort.values, to_come[1:]]
    chart.line(words.title(fit.model), spent, curve.mean(times), style(fit.model))
    chart.today(effort.values[-1])
    chart.label_ends()
    return chart


def _mark_times(chart: Chart, fit: Fit, last: float) -> None:
    if fit.change:
        chart.deadline(fit.change.at, "Change")
    chart.today(fit.history.end)
    chart.unchecked(checked_until(fit.history), last)


def outlook_charts(fit: Fit, curve: ModelCurve, chosen: FitChoices) -> list[Chart]:
    history, timeline, times = fit.history, fit.history.timeline, _times(fit, drawn_until(fit, chosen))[1:]
    over = words.span(timeline, chosen.over)
    measures = {
        "Intensity": (f"Faults per {timeline.unit}", curve.intensity(times)),
        "Remaining faults": ("Faults not yet found", curve.remaining(times)),
        "Reliability": (f"No failure in {over}, %", 100 * curve.reliability(chosen.over, times)),
        "Instantaneous MTBF": (words.sentence(timeline.units), curve.mtbf(times)),
    }
    charts = {}
    for name, (axis, measure) in measures.items():
        charts[name] = chart = Chart.over(history, name, axis, height=260, layout={"showlegend": False})
        if name == "Intensity":
            add_rate_bars(chart, history)
        chart.line(name, times, measure, style(fit.model))
        _mark_times(chart, fit, times[-1])
    charts["Instantaneous MTBF"].y_axis = {"type": "log", "minorloglabels": "complete"}
    return [chart for name, chart in charts.items() if name != "Remaining faults" or offers_total(fit)]


def residual_chart(fit: Fit) -> Chart:
    ends, residuals = fit.residuals
    chart = Chart("Residuals", fit.history.timeline, "Found − expected, in standard errors", 320, y_axis={})
    chart.points("Residual", ends, residuals, color=style(fit.model)["color"], size=8)
    chart.level(2, "+2")
    chart.level(-2, "−2")
    return chart


def manifold_chart(fit: Fit) -> Chart:
    h, g = fit.params["h"], fit.params["g"]
    chart = Chart("Where this fit lies among the classic models", None, "g: how abruptly discovery ends", 360)
    chart.x_title, chart.x_axis = "h: how slowly discovery starts", {"range": [min(h, 0) - 0.3, 1.3]}
    # ln (1 + g) keeps both g = 0 and a very large g on the map.
    ticks = [tick for tick in _TICKS if tick in (0, 1) or tick > g / 100]
    chart.y_axis |= {"tickvals": np.log1p(ticks).tolist(), "ticktext": [f"{tick:g}" for tick in ticks]}
    line = np.linspace(min(h, 0) - 0.3, 1, 30)
    chart.line("Manifold (1994): h + g = 1", line, np.log1p(1 - line), {"color": GREY, "dash": "dot"})
    chart.layout["showlegend"] = True
    for name, (start, end) in _CLASSICS.items():
        chart.spot(name, start, np.log1p(end), GREY)
    chart.spot(f"This fit: h {words.number(h, 2)}, g {words.number(g, 2)}", h, np.log1p(g), ORANGE)
    return chart
