"""The one look that every figure has. Colours suit colour-blind readers, on a light or a dark page."""

import html
import textwrap
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression

from srgm.app.present import words
from srgm.comparing.backtest import FORECAST
from srgm.data.history import History
from srgm.data.timeline import LAST_DATE, Timeline
from srgm.models.catalogue import MODELS
from srgm.numerics.arrays import Array, Indices, as_array

GREY = "#7d8590"
BLUE = "#2b7fd4"
ORANGE = "#D55E00"
AMBER = "#E69F00"
GREEN = "#009E73"
# From Okabe and Ito's palette and Tol's. With the dash patterns they tell 40 lines apart.
PALETTE = (AMBER, GREEN, "#CC79A7", "#56B4E9", ORANGE, "#999933", "#C65BB4", "#9488E6")
_DASHES = ("solid", "dash", "dashdot", "dot", "longdash")
_MOST_POINTS = 1000

Spec = dict[str, Any]


def text(label: str) -> str:
    """Escape a label for Plotly, which renders some HTML, and %{…} in hover text."""
    return html.escape(words.unbroken(label), quote=False).replace("%{", "%\u2060{")


def style(key: str) -> Spec:
    """Give a model's line, for a chart of one. Where there are several, `Chart.look` keeps them apart."""
    if key == FORECAST:
        return {"color": BLUE, "width": 3}
    return {"color": PALETTE[MODELS.index(key) % len(PALETTE) if key in MODELS else 0], "width": 2}


def shade(opacity: float, colour: str = BLUE) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def time_values(timeline: Timeline, t: ArrayLike) -> list[Any]:
    times = np.atleast_1d(as_array(t))
    shown = np.datetime_as_string(timeline.moments(times)) if timeline.start else times + timeline.offset
    return shown.tolist()


def time_title(timeline: Timeline) -> str:
    return "Date" if timeline.start else text(words.sentence(timeline.units))


def values(numbers: ArrayLike) -> list[Any]:
    """Give numbers as JSON holds them: what is not finite becomes a gap."""
    array = np.atleast_1d(as_array(numbers))
    return np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]


def thinned(length: int) -> Indices:
    return np.unique(np.linspace(0, length - 1, min(length, _MOST_POINTS)).astype(int))


class _End(NamedTuple):
    """Where a line is last seen, and its name in rows."""

    y: float
    x: Any
    name: list[str]
    colour: str

    @classmethod
    def of(cls, trace: Spec, top: float) -> "_End | None":
        seen = [(y, x) for x, y in zip(trace["x"], trace["y"], strict=True) if y is not None and y <= top]
        if not seen or "line" not in trace or "fill" in trace or not trace.get("showlegend", True):
            return None
        name = textwrap.wrap(html.unescape(trace["name"]), 16, max_lines=2, placeholder="…")
        return cls(*seen[-1], name, trace["line"]["color"])


def _apart(places: Array, halves: Array) -> Array:
    """The least shifts that keep labels of these half heights clear of each other. `places` ascend."""
    stacked = 2 * np.cumsum(halves) - halves
    return isotonic_regression(places - stacked).x + stacked - places


@dataclass
class Chart:
    """A Plotly figure as plain data, which is many times quicker to build than Plotly's own objects."""

    title: str
    # Of the x axis. None where that axis is not the history's time.
    timeline: Timeline | None
    y_title: str
    height: int = 380
    traces: list[Spec] = field(default_factory=list)
    layout: Spec = field(default_factory=dict)
    x_axis: Spec = field(default_factory=dict)
    y_axis: Spec = field(default_factory=lambda: {"rangemode": "tozero"})
    x_title: str = ""
    # With a time here, lines run smoothly over weekends, and are exact at whole weeks from it.
    smooth_from: float | None = None
    _looks: dict[str, Spec] = field(default_factory=dict, repr=False)

    @classmethod
    def over(cls, history: History, title: str, y_title: str, **rest: Any) -> "Chart":
        """Start a chart of curves over the history's time."""
        return cls(title, history.timeline, y_title, smooth_from=history.end, **rest)

    def look(self, key: str) -> Spec:
        """Give a model a line that no other here has.

        A model keeps its colour unless a line here has it. When every colour is taken, dashes follow.
        """
        if key not in self._looks:
            own, taken = style(key), self._looks.values()
            colours = dict.fromkeys([own["color"], *PALETTE])
            looks = (own | {"color": colour, "dash": dash} for dash in _DASHES for colour in colours)
            self._looks[key] = next(look for look in looks if look not in taken)
        return self._looks[key]

    def _x(self, x: ArrayLike) -> list[Any]:
        return time_values(self.timeline, x) if self.timeline else values(x)

    def _smoothed(self, t: ArrayLike) -> list[Any]:
        """Give the dates at which to draw a curve's times.

        A curve in working days stands still at each weekend. This spreads each week's over all seven.
        """
        timeline, times, anchor = self.timeline, np.atleast_1d(as_array(t)), self.smooth_from
        if anchor is None or timeline is None or timeline.step != "working_day" or not timeline.start:
            return self._x(t)
        week = (7 - len(timeline.weekend)) / timeline.length
        weeks, within = np.divmod(np.minimum(times, timeline.time_of(LAST_DATE)) - anchor, week)
        begins = anchor + weeks * week
        last = timeline.moments(begins + week)
        first = np.where(begins > 1e-9, timeline.moments(begins), last - np.timedelta64(7, "D"))
        seconds = (last - first).astype(float) * within / week
        return list(map(str, first + seconds.astype("timedelta64[s]")))

    def add(self, name: str, x: ArrayLike, y: ArrayLike, **trace: Any) -> None:
        places = {"x": self._x(x), "y": values(y)}
        self.traces.append({"type": "scatter", "name": text(name)} | places | trace)

    def line(self, name: str, x: ArrayLike, y: ArrayLike, line: Spec, **trace: Any) -> None:
        self.add(name, x, y, mode="lines", line=line, **trace)
        if self.smooth_from is not None:
            self.traces[-1]["x"] = self._smoothed(x)

    def spot(self, label: str, x: float, y: float, colour: str, **place: Any) -> None:
        marker = {"color": colour, "size": 13}
        self.add(label, x, y, mode="markers", marker=marker, cliponaxis=False, showlegend=False)
        if label:
            self.note(label, x=self._x(x)[0], y=float(y), **{"yanchor": "bottom", "yshift": 7} | place)

    def points(self, name: str, x: ArrayLike, y: ArrayLike, **marker: Any) -> None:
        self.add(name, x, y, mode="markers", marker={"color": GREY, "size": 6} | marker, cliponaxis=False)

    def band(
        self,
        name: str,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        opacity: float,
        colour: str = BLUE,
        **trace: Any,
    ) -> None:
        fill = shade(opacity, colour)
        edge, trace = {"width": 0, "color": fill}, {"legendgroup": name} | trace
        self.line(f"{name}, low", x, low, edge, **trace | {"showlegend": False})
        self.line(name, x, high, edge, fill="tonexty", fillcolor=fill, **trace)

    def observed(self, history: History, name: str = "Found", after: float = -1.0, **marker: Any) -> None:
        shown = thinned(len(history.times))
        shown = shown[history.times[shown] > after]
        size = 6 if len(history.times) < 80 else 4
        self.points(name, history.times[shown], history.cumulative[shown], size=size, **marker)

    def _upright(self, t: float, label: str, line: Spec, **place: Any) -> None:
        x = self._x(t)[0]
        self._shape(type="line", x0=x, x1=x, yref="paper", y0=0, y1=1, line=line)
        self.note(label, x=x, **{"yref": "paper", "y": 1, "yanchor": "bottom"} | place)

    def today(self, t: float, label: str | None = None, colour: str = GREY, **place: Any) -> None:
        """Mark a time with an upright line: by default the end of the data, which need not be today."""
        line = {"color": colour, "width": 1 if colour == GREY else 2, "dash": "dot"}
        self._upright(t, label or "End of data", line, **place)

    def deadline(self, t: float, label: str, y: float = 0.46) -> None:
        """Mark a deadline, labelled inside the plot and clear of the end of the data's label."""
        self._upright(t, label, {"color": GREY, "width": 1.5}, xanchor="left", y=y)

    def fix_margins(self) -> None:
        """Fix the margins of a figure that follows every input, since fitting them costs Plotly time."""
        as_given = {"automargin": False, "ticklabeloverflow": "allow"}
        self.x_axis, self.y_axis = self.x_axis | as_given, self.y_axis | as_given
        right = self.layout.get("margin", {}).get("r", 16)
        self.layout["margin"] = {"l": 62, "r": right, "t": 28, "b": 48, "autoexpand": False}

    def add_lower_panel(self, title: str) -> None:
        """Add a panel for traces on the axis y2. A browser redraws one figure much sooner than two."""
        self.fix_margins()
        lower = {"domain": [0, 0.39], "rangemode": "tozero", "hoverformat": ",.3~r", "automargin": False}
        self.x_axis["anchor"], self.y_axis["domain"] = "y2", [0.46, 1]
        self.layout["yaxis2"] = lower | {"title": {"text": text(title)}, "ticklabeloverflow": "allow"}

    def level(self, y: float, label: str, axis: str = "y", left: float = 0) -> None:
        """Draw a level line.

        Labelled at the right edge, or else so far from the `left` one, as a share of the width.
        """
        line = {"color": GREY, "width": 1, "dash": "dash"}
        self._shape(type="line", xref="paper", x0=0, x1=1, yref=axis, y0=y, y1=y, line=line)
        x, side, edge = (left, "left", "bottom") if left else (1, "right", "top")
        self.note(label, xref="paper", x=x, yref=axis, y=y, xanchor=side, yanchor=edge)

    def unchecked(self, start: float, stop: float) -> None:
        """Shades what lies beyond the reach to which forecasts have been checked."""
        if stop > start * (1 + 1e-9):
            x0, x1 = self._x(start)[0], self._smoothed(stop)[0]
            look = {"fillcolor": shade(0.12, GREY), "line": {"width": 0}, "layer": "below"}
            self._shape(type="rect", x0=x0, x1=x1, yref="paper", y0=0, y1=1, **look)
            self.note("Extrapolation", x=x1, yref="paper", y=0, xanchor="right", yanchor="bottom")

    def label_ends(self) -> None:
        """Names each line where it ends, in place of a legend. Call it when all is drawn.

        A line with `showlegend=False` gets no name. More lines than colours keep their legend.
        """
        heights = [y for trace in self.traces for y in trace["y"] if y is not None]
        least = 0 if "rangemode" in self.y_axis else min(heights, default=0)
        low, high = self.y_axis.get("range") or (least, max(heights, default=1))
        ends = sorted(filter(None, (_End.of(trace, high) for trace in self.traces)))
        if not 0 < len(ends) <= len(PALETTE) + 1:
            return
        # Only the names at the right edge can be in each other's way.
        right, pixels = max(end.x for end in ends), (self.height - 100) / (high - low or 1)
        halves = as_array([7.5 * len(end.name) * (end.x == right) for end in ends])
        for end, shift in zip(ends, _apart(pixels * as_array([end.y for end in ends]), halves), strict=True):
            name, font = "<br>".join(map(text, end.name)), {"size": 12, "color": end.colour}
            self.note(
                "", x=end.x, y=end.y, yshift=float(shift), text=name, font=font, xanchor="left", align="left"
            )
        longest = max((len(line) for end in ends for line in end.name), default=0)
        places = [x for trace in self.traces for x in trace["x"] if x is not None]
        self.x_axis.setdefault("range", [min(places), max(places)])
        self.layout |= {"showlegend": False, "margin": {"l": 8, "r": 12 + 6.5 * longest, "t": 28, "b": 8}}

    def note(self, label: str, **place: Any) -> None:
        usual = {"text": text(label), "showarrow": False, "font": {"size": 12}}
        self.layout.setdefault("annotations", []).append(usual | place)

    def _shape(self, **shape: Any) -> None:
        self.layout.setdefault("shapes", []).append(shape)

    @property
    def figure(self) -> Spec:
        x_axis: Spec = {"automargin": True, "title": {"text": text(self.x_title)}}
        if self.timeline:
            x_axis |= {
                "title": {"text": "" if self.timeline.start else time_title(self.timeline)},
                "hoverformat": "%-d %b %Y" if self.timeline.start else ",.4~r",
            }
        y_axis = {"title": {"text": text(self.y_title)}, "automargin": True, "hoverformat": ",.3~r"}
        # Above the plot, where it can cover neither the data nor an axis.
        legend = {"orientation": "h", "x": 0, "y": 1 + 26 / (self.height - 90), "yanchor": "bottom"}
        layout = {
            "height": self.height,
            "margin": {"l": 8, "r": 16, "t": 28, "b": 8},
            "legend": legend | {"traceorder": "normal"},
            "hovermode": "closest",
            "xaxis": x_axis | self.x_axis,
            "yaxis": y_axis | self.y_axis,
        }
        return {"data": self.traces, "layout": layout | self.layout}
