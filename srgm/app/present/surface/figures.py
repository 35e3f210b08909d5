"""The surface in pictures: three-dimensional, and flat for print."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srgm.app.analysis.choices import Height
from srgm.app.analysis.fits import fit_of
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.surface import Drawn, effort_scale, what_if_point
from srgm.app.present import charts, words
from srgm.app.present.charts import AMBER, BLUE, ORANGE, Chart, Spec, text, thinned, values
from srgm.app.present.surface.what_if import by_forecast, effort_label
from srgm.data.clock import reading
from srgm.data.history import History
from srgm.forecasting.forecast import Forecast, forecast_of
from srgm.numerics.arrays import Array, Values, as_array
from srgm.surfaces.surface import Surface

HEIGHT_WORDS = {"faults": "Expected faults", "remaining": "Remaining faults", "reliability": "Reliability"}
_INK = "#10243a"
_BLUES = [[0, "#c9e3fb"], [0.55, "#84baee"], [1, "#3f8fe0"]]
_PALE = [[0, "#e0e2e6"], [1, "#b9bfc8"]]
_LINE = {"type": "scatter3d", "mode": "lines", "hoverinfo": "skip"}
_DIAMOND = {"color": AMBER, "size": 6, "symbol": "diamond", "line": {"color": _INK, "width": 1}}
_STEPS = 44
_RAYS = 64
# How far to the side of the path the levels are labelled, as a share of the axes.
_LABELS_ASIDE = 0.3
_LEVEL_LABEL = {"bgcolor": "rgba(255,255,255,0.85)", "font": {"color": _INK, "size": 12}}
_AXIS = {"nticks": 5, "tickfont": {"size": 11}, "gridcolor": "rgba(125,133,144,0.35)", "showspikes": False}
# Each looks up the slope from above, so that the sheet faces the viewer and hides none of itself.
_EYES = {"faults": (-1.2, -1.56, 1.03), "remaining": (1.55, 1.2, 1.05), "reliability": (-1.2, -1.55, 1.15)}


def _camera(x: float, y: float, z: float) -> Spec:
    """Place the camera, aimed a little low and to the left, where the axes' labels are."""
    left = {"x": 0.05 * y, "y": -0.05 * x}
    return {"eye": {"x": x + left["x"], "y": y + left["y"], "z": z}, "center": left | {"z": -0.25}}


def _flag(colour: str, ink: str, aside: int) -> Spec:
    arrow = {"showarrow": True, "arrowcolor": colour, "arrowwidth": 1.5, "arrowhead": 0}
    return arrow | {"ax": aside, "ay": -16, "bgcolor": colour, "font": {"color": ink, "size": 12}}


def heights_for(drawn: Drawn) -> list[Height]:
    return ["faults", "remaining", "reliability"] if drawn.offers_total else ["faults", "reliability"]


@dataclass(frozen=True)
class Landscape:
    history: History
    surface: Surface
    height: Height = "faults"
    eta: float = 1.0
    # The what-if's time and cumulative effort. Only `solid` can do without one.
    point: tuple[float, float] | None = None
    # If given, it sets the faults beyond today, so that its what-if lies on the sheet.
    forecast: Forecast | None = None

    @classmethod
    def of(cls, analysis: Analysis, drawn: Drawn) -> "Landscape":
        chosen = analysis.surface
        height = chosen.height if chosen.height in heights_for(drawn) else "faults"
        forecast = forecast_of(analysis.history) if by_forecast(analysis) else None
        return cls(drawn.history, drawn.surface, height, chosen.eta, what_if_point(analysis), forecast)

    @property
    def _measure(self) -> Callable[[Values, Values], Values]:
        if self.height == "reliability":
            return lambda s, u: 100 * self.surface.reliability(self.eta, s, u)
        if self.height == "remaining":
            return self.surface.remaining
        return self._with_forecast if self.forecast else self.surface.mean

    def _with_forecast(self, s: Values, u: Values) -> Values:
        """The model's faults up to today's reading of the clock, and the forecast's median from there on."""
        assert self.forecast is not None
        readings = reading(self.surface.alpha, s, u)
        ahead, further = self._forecast_by_reading
        return self.surface.curve.mean(np.minimum(readings, ahead[0])) + np.interp(readings, ahead, further)

    @cached_property
    def _forecast_by_reading(self) -> tuple[Array, Array]:
        """Readings from today's, through the what-if's, to the far corner's; and the faults by each."""
        assert self.forecast is not None
        corner = self._axes[0][-1], self._axes[1][-1]
        now, chosen, far = (
            reading(self.surface.alpha, *point) for point in (self._today, self._ahead, corner)
        )
        readings = np.union1d(np.linspace(now, chosen, 5), np.linspace(chosen, far, 5))
        clock = self.forecast.curve.clock
        times = np.maximum(clock.time_at(readings) if clock else readings, self.history.end)
        return readings, self.forecast.further(times).median

    @property
    def _height_words(self) -> str:
        if self.height == "reliability":
            return f"Per cent chance of no failure in {words.span(self.history.timeline, self.eta)}"
        return HEIGHT_WORDS[self.height]

    @property
    def _titles(self) -> tuple[str, str, str]:
        return (
            charts.time_title(self.history.timeline),
            text(effort_label(self.history)),
            text(self._height_words),
        )

    @property
    def _today(self) -> tuple[float, float]:
        return self.history.end, float(self.history.efforts[0].values[-1])

    @property
    def _ahead(self) -> tuple[float, float]:
        return self.point or self._today

    @property
    def _is_bare(self) -> bool:
        """Whether there are no data, so that the history only gives the extent of the floor."""
        return self.history.total == 0

    @cached_property
    def _axes(self) -> tuple[Array, Array]:
        """The times and the efforts of the grid.

        The first `_STEPS` of each cover what has been observed, and the rest lie beyond it.
        """
        effort, now = self.history.efforts[0], self._today
        far = (
            list(now)
            if self._is_bare
            else np.maximum(1.3 * as_array(now), 1.05 * as_array(self._ahead)).tolist()
        )
        far[1] = min(far[1], 1.0) if effort.is_coverage else far[1]
        # With no effort at all nothing is ever found, and reliability is a meaningless 100 %.
        first = 0.04 if self.height == "reliability" else 0.0
        seen = first + (1 - first) * np.linspace(0, 1, _STEPS) ** 2.2
        times, efforts = (
            np.unique(np.r_[today * seen[:-1], np.linspace(today, end, 14)])
            for today, end in zip(now, far, strict=True)
        )
        return times, efforts

    @cached_property
    def _grid(self) -> Array:
        times, efforts = self._axes
        return as_array(self._measure(times[None, :], efforts[:, None]))

    @cached_property
    def _path(self) -> tuple[Array, Array, Array]:
        shown = thinned(len(self.history.times))
        times, efforts = self.history.times[shown], self.history.efforts[0].values[shown]
        found = self.history.cumulative[shown] if self.height == "faults" else self._measure(times, efforts)
        return times, efforts, as_array(found)

    def _place(self, times: Values, efforts: Values) -> Spec:
        spent = np.atleast_1d(efforts) * effort_scale(self.history)
        return {"x": charts.time_values(self.history.timeline, times), "y": values(spent)}

    def _hover(self, value: str | None = "z", label: str = "") -> str:
        time, effort, height = self._titles
        x = "%{x|%-d %b %Y}" if self.history.timeline.start else "%{x:,.3~r}"
        third = f"<br>{label or height}: %{{{value}:,.3~r}}" if value else ""
        return f"{time}: {x}<br>{effort}: %{{y:,.3~r}}{third}<extra></extra>"

    @property
    def _title(self) -> str:
        title = f"{self._height_words}, by {words.named(self.surface.curve.model.key)}"
        return f"{title} and then the forecast" if self.forecast and self.height == "faults" else title

    def _levels(self, about: int) -> Spec:
        low, high = float(self._grid.min()), float(self._grid.max())
        rough = max(high - low, 1e-9) / about
        power = 10.0 ** np.floor(np.log10(rough))
        step = float(power * next(each for each in (1, 2, 5, 10) if each * power >= rough))
        return {"start": step * (low // step + 1), "end": high, "size": step}

    def _curves(self, levels: Array) -> list[tuple[float, Array, Array]]:
        """Each level with its times and efforts: where rays from the near corner last cross it."""
        (times, efforts), even = self._axes, np.linspace(0, 1, _RAYS)
        # The rays end along the two far edges, and crowd where the curves run close to an axis.
        fan, out = np.union1d(even, even[::2] ** 4)[:, None], even**2
        across = np.vstack([fan, np.ones_like(fan)]), np.vstack([np.ones_like(fan), fan[::-1]])
        s, u = (
            axis[0] + (axis[-1] - axis[0]) * end * out
            for axis, end in zip((times, efforts), across, strict=True)
        )
        heights, curves = self._measure(s, u), []
        for level in levels:
            crosses = np.diff(heights > level)
            rays = np.flatnonzero(crosses.any(axis=1))
            last = crosses.shape[1] - 1 - crosses[rays, ::-1].argmax(axis=1)
            share = (level - heights[rays, last]) / (heights[rays, last + 1] - heights[rays, last])
            if len(rays) > 1:
                time, effort = (
                    each[rays, last] * (1 - share) + each[rays, last + 1] * share for each in (s, u)
                )
                curves.append((float(level), time, effort))
        return curves

    def _sheets(self) -> list[Spec]:
        """The surface's sheets: blue over the range observed, and pale beyond it."""
        (times, efforts), grid = self._axes, self._grid
        seen, beyond = slice(0, _STEPS), slice(_STEPS - 1, None)
        look = {
            "type": "surface",
            "showscale": False,
            "hovertemplate": self._hover(),
            "contours": {axis: {"highlight": False} for axis in "xyz"},
            "lighting": {"ambient": 0.85, "diffuse": 0.25, "specular": 0},
        }
        pale = {"name": "Beyond the data", "colorscale": _PALE, "cmin": grid.min(), "cmax": grid.max()}
        pieces = [
            (seen, seen, {"name": "Observed range", "colorscale": _BLUES}),
            (slice(None), beyond, pale),
            (beyond, seen, pale),
        ]
        return [
            look | own | self._place(times[columns], efforts[rows]) | {"z": values(grid[rows, columns])}
            for rows, columns, own in pieces
            if min(grid[rows, columns].shape) > 1
        ]

    def _aside(self, times: Array, efforts: Array) -> Array:
        """How far each point lies from the path, across the diagonal of the floor."""
        (s, u), (path_s, path_u) = (
            (t / self._axes[0][-1], e / self._axes[1][-1]) for t, e in ((times, efforts), self._path[:2])
        )
        return s - u - np.interp(s + u, path_s + path_u, path_s - path_u)

    def _label(self, label: str, time: float, effort: float, height: float, **look: object) -> Spec:
        place = {axis: at[0] for axis, at in self._place(time, effort).items()}
        return place | {"z": height, "text": label, "showarrow": False, "borderpad": 1} | look

    def _indifference(self, lift: float) -> tuple[list[Spec], list[Spec]]:
        """The curves, and their labels."""
        spacing = self._levels(10)
        levels, traces, labels = np.arange(spacing["start"], spacing["end"], spacing["size"]), [], []
        curves, today = self._curves(as_array(levels)), self._path[2][-1]
        # Today's flag flies to the viewer's left, so the level nearest to it is labelled on the right.
        nearest = min(range(len(curves)), key=lambda index: abs(curves[index][0] - today), default=0)
        for index, (level, s, u) in enumerate(curves, start=nearest + (self.height == "remaining")):
            look = {"z": [level + lift] * len(s), "line": {"color": _INK, "width": 3}}
            traces.append(_LINE | self._place(s, u) | look)
            # To each side of the path in turn, so that they cover neither it nor each other.
            at = int(np.abs(self._aside(s, u) - _LABELS_ASIDE * (-1) ** index).argmin())
            labels.append(self._label(words.number(level), s[at], u[at], level + lift, **_LEVEL_LABEL))
        return traces, labels

    def _journey(self, lift: float) -> tuple[list[Spec], list[Spec]]:
        """The observed path and its way on to the what-if point, laid on the sheet; and their labels."""
        if self._is_bare:
            return [], []
        times, efforts, found = self._path
        heights = self._measure(times, efforts) + lift
        path = {
            "name": "Observed path",
            "z": values(heights),
            "customdata": values(found),
            "hovertemplate": self._hover("customdata", "Faults found" if self.height == "faults" else ""),
            "mode": "lines+markers" if len(found) <= 60 else "lines",
            "line": {"color": ORANGE, "width": 8},
            "marker": {"size": 3.5, "color": ORANGE},
        }
        traces = [{"type": "scatter3d"} | self._place(times, efforts) | path]
        labels = [self._label("Tested so far", *self._today, heights[-1], **_flag(ORANGE, "white", -72))]
        if self.point:
            onward = np.linspace(self._today, self.point, 12).T
            to_come = self._measure(*onward) + lift
            way = {"z": values(to_come), "line": {"color": AMBER, "width": 7}}
            mark = {"name": "What if", "z": values(to_come[-1:]), "mode": "markers", "marker": _DIAMOND}
            traces.append(_LINE | self._place(*onward) | way)
            traces.append(
                {"type": "scatter3d", "hovertemplate": self._hover(None)} | self._place(*self.point) | mark
            )
            labels.append(self._label("What if", *self.point, to_come[-1], **_flag(AMBER, _INK, 52)))
        return traces, labels

    def solid(self) -> Chart:
        (times, efforts), low, high = self._axes, float(self._grid.min()), float(self._grid.max())
        # Lines float just above the sheet, which would otherwise hide half their width.
        lift = 0.012 * (high - low or 1)
        (curves, levels), (journey, flags) = self._indifference(lift), self._journey(2 * lift)
        chart = Chart(self._title, None, "", height=640, traces=[*self._sheets(), *curves, *journey])
        ranges = *self._place(times[[0, -1]], efforts[[0, -1]]).values(), [low, high + 4 * lift]
        # A longer title would not fit beside the upright axis on a phone.
        titles = *self._titles[:2], "Per cent" if self.height == "reliability" else "Faults"
        scene: Spec = {
            f"{axis}axis": _AXIS | {"title": {"text": title, "font": {"size": 13}}, "range": limits}
            for axis, title, limits in zip("xyz", titles, ranges, strict=True)
        }
        # While `uirevision` stays the same, the camera stays where the user left it.
        scene |= {"camera": _camera(*_EYES[self.height]), "uirevision": self.height}
        scene["annotations"] = levels + flags
        scene |= {"aspectmode": "manual", "aspectratio": {"x": 1.25, "y": 1.25, "z": 0.62}}
        chart.layout = {"scene": scene, "showlegend": False, "margin": dict.fromkeys("lrtb", 0)}
        return chart

    def flat(self) -> Chart:
        (times, efforts), history, scale = self._axes, self.history, effort_scale(self.history)
        chart = Chart(self._title, history.timeline, effort_label(history), height=480)
        contours = {"showlabels": True, "labelfont": {"color": _INK}, **self._levels(13)}
        look = {"colorscale": [[0, "#eaf3fc"], [1, "#5c9fe0"]], "line": {"color": "#41546b", "width": 1}}
        sheet = {"type": "contour", "z": values(self._grid), "contours": contours, "showscale": False}
        chart.traces.append(sheet | look | self._place(times, efforts) | {"hovertemplate": self._hover()})
        now, far = (history.end, efforts[_STEPS - 1]), (times[-1], efforts[-1])
        corners = np.array(
            [(now[0], efforts[0]), now, (times[0], now[1]), (times[0], far[1]), far, (far[0], efforts[0])]
        )
        veil = {"fill": "toself", "fillcolor": "rgba(200,204,210,0.55)", "hoverinfo": "skip"}
        chart.line("Beyond the data", corners[:, 0], scale * corners[:, 1], {"width": 0}, **veil)
        marks: Spec = {"hovertemplate": self._hover(None), "cliponaxis": False}
        path = {"mode": "lines+markers", "line": {"color": ORANGE, "width": 2.5}}
        chart.add("Observed path", self._path[0], scale * self._path[1], **marks | path)
        point = {"mode": "markers", "marker": _DIAMOND | {"size": 14}}
        chart.add("What if", self._ahead[0], scale * self._ahead[1], **marks | point)
        limits = self._place(times[[0, -1]], efforts[[0, -1]])
        chart.x_axis, chart.y_axis = {"range": limits["x"]}, {"range": limits["y"]}
        return chart

    def reliability_chart(self) -> Chart:
        history, reliability = self.history, self.surface.reliability
        title = f"The chance of no failure after release, by {words.named(self.surface.curve.model.key)}"
        chart = Chart(title, None, "Reliability, %", 320)
        chart.x_title = f"{words.sentence(history.timeline.units)} in operation, η"
        today = self._today
        # Far enough for the curve to fall, where it does.
        spans = history.end * np.geomspace(1e-4, 1, 60)
        low = np.maximum(reliability(spans, *today), reliability(spans, *self._ahead)) < 0.02
        etas = np.linspace(0, spans[low.argmax() if low.any() else -1], 80)
        for name, point, colour in (
            ("Released now", today, BLUE),
            ("At the what-if point", self._ahead, AMBER),
        ):
            chart.line(name, etas, 100 * reliability(etas, *point), {"color": colour, "width": 2.5})
        chart.label_ends()
        return chart


def regression_chart(history: History, surface: Surface) -> Chart:
    """The running total against time on logarithmic axes: Inoue and Yamada's Figures 8 and 9.

    The power law of time alone is a straight line there. With effort too, it can follow a bend.
    """
    used = (history.cumulative > 0) & (history.efforts[0].values > 0)
    times, efforts = history.times[used], history.efforts[0].values[used]
    chart = Chart("The regression, on logarithmic axes", None, "ln faults found", 340, y_axis={})
    chart.x_title = f"ln {history.timeline.units}"
    chart.points("Found", np.log(times), np.log(history.cumulative[used]))
    if by_time := fit_of(replace(history, alpha=None), "power_law", "regression").curve:
        chart.line("Time alone", np.log(times), np.log(by_time.mean(times)), {"color": AMBER, "width": 2})
    chart.line(
        "Time and effort", np.log(times), np.log(surface.mean(times, efforts)), {"color": BLUE, "width": 2}
    )
    chart.label_ends()
    return chart
