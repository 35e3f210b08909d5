"""The cost over weeks and effort, flat and in three dimensions."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srgm.app.analysis import planning
from srgm.app.present import words
from srgm.app.present.charts import (
    BLUE,
    GREY,
    ORANGE,
    Chart,
    Spec,
    text,
    time_title,
    time_values,
    values,
)
from srgm.app.present.clock import period_name
from srgm.app.present.release import wording
from srgm.data.history import History
from srgm.data.timeline import Timeline
from srgm.numerics.arrays import Array, Values, as_array
from srgm.release.mix import Mix
from srgm.release.plan import ReleasePlan

_INK, _RED = "#10243a", "#c62f3b"
# The cheapest plans are the deepest blue.
_BLUES = [[0, "#6aa9e8"], [0.35, "#b5d5f5"], [1, "#eaf3fc"]]
_VEIL = "rgba(214,218,224,0.75)"
_PINK_VEIL = "rgba(247,200,204,0.78)"
_STEPS = 41
_LEVELS = 7


@dataclass(frozen=True)
class MixPicture:
    """`plan` is the one that is advised, and is the `cheapest` too unless a test plan is followed."""

    plan: ReleasePlan
    cheapest: ReleasePlan
    title: str = "Cost to come"
    limit: str = "deadline"

    @property
    def _mix(self) -> Mix:
        assert self.cheapest.planner.mix
        return self.cheapest.planner.mix

    @property
    def _history(self) -> History | None:
        return self.plan.planner.history

    @property
    def _timeline(self) -> Timeline:
        return self._history.timeline if self._history else Timeline("time")

    @property
    def _effort_title(self) -> str:
        return f"More {wording.main_effort(self._history) if self._history else 'effort'}"

    @cached_property
    def _dated(self) -> list[ReleasePlan]:
        return [each for each in (self.plan, self.cheapest) if math.isfinite(each.time)]

    @cached_property
    def _corner(self) -> tuple[float, float]:
        """The latest time and the most effort that are drawn."""
        clock = self._mix.clock
        span = max((each.time - clock.end for each in self._dated), default=0)
        span = 2 * span if span > 0 else min(planning.checked_until(self.plan) - clock.end, clock.end) / 2
        effort = 2.2 * max((each.effort for each in self._dated), default=0)
        return clock.end + span, effort or self._mix.most * span / clock.period

    def _cost(self, times: Values, efforts: Values) -> Array:
        return self._mix.cost(self.cheapest.costs, *map(as_array, np.broadcast_arrays(times, efforts)))

    def _spent(self, per_period: Values, times: Values) -> Array:
        return as_array(per_period * (times - self._mix.clock.end) / self._mix.clock.period)

    def _ray_end(self, per_period: Values) -> Array:
        """When so much effort in each period leaves the picture."""
        (last, top), clock = self._corner, self._mix.clock
        return as_array(np.minimum(last, clock.end + top * clock.period / np.maximum(per_period, 1e-100)))

    @cached_property
    def _needed(self) -> float | None:
        """The time at which the fastest path meets the targets. None if they are met already, or never."""
        ready = self.cheapest.planner.at_effort(self._mix.most).ready(self.cheapest.target)
        return ready if self.cheapest.earliest < ready < math.inf else None

    @cached_property
    def _levels(self) -> Spec:
        """Round costs, from the least up to that of most of the plans within the bounds."""
        rates = np.linspace(self._mix.least, self._mix.most, 9)[:, None]
        times = np.linspace(self._mix.clock.end, self._ray_end(rates[:, 0]), 15, axis=1)
        costs = self._cost(times, self._spent(rates, times))
        low, high = float(costs.min()), float(np.quantile(costs, 0.85))
        rough = max(high - low, 1e-9 * high, 1e-300) / _LEVELS
        power = 10.0 ** math.floor(math.log10(rough))
        step = power * next(each for each in (1, 2, 5, 10) if each * power >= rough)
        return {"start": step * (low // step + 1), "end": high + step, "size": step}

    def _paths(self) -> list[tuple[str, Array, Array, Spec]]:
        """The path as lately and the advised one: each one's name, times, efforts and line."""
        clock, own = self._mix.clock, self.plan.planner.expected.clock
        times = np.linspace(clock.end, float(self._ray_end(clock.lately)), _STEPS)
        paths = [("As lately", times, self._spent(clock.lately, times), {"color": _INK, "dash": "dot"})]
        if own and math.isfinite(self.plan.time):
            times = np.linspace(clock.end, self.plan.time, _STEPS)
            paths.append(("Advised", times, own.effort_at(times) - own.spent, {"color": ORANGE}))
        return paths

    def _marks(self) -> list[tuple[str, ReleasePlan, str]]:
        """Each one's label, plan and colour."""
        marks = [(wording.date_label(self._timeline, self.plan), self.plan, ORANGE)]
        is_apart = abs(self.cheapest.cost - self.plan.cost) > 1e-4 * self.plan.cost
        if is_apart:
            # A test plan may leave the bounds, and so cost less.
            label = "Cheapest" if self.cheapest.cost < self.plan.cost else "Best within bounds"
            marks.insert(0, (label, self.cheapest, BLUE))
        return [mark for mark in marks if math.isfinite(mark[1].time)]

    def _hover(self) -> str:
        date = "%{x|%-d %b %Y}" if self._timeline.start else f"{time_title(self._timeline)}: %{{x:,.3~r}}"
        effort = f"{text(self._effort_title)}: %{{y:,.3~r}}"
        return f"{date}<br>{effort}<br>{text(self.title)}: %{{z:,.3~r}}<extra></extra>"

    def flat(self) -> Chart:
        (last, top), end = self._corner, self._mix.clock.end
        times, efforts = np.linspace(end, last, _STEPS), np.linspace(0, top, _STEPS)
        chart = Chart(f"{self.title}, by date and effort", self._timeline, self._effort_title)
        labels = {"showlabels": True, "labelformat": ".3~s", "labelfont": {"color": _INK, "size": 11}}
        sheet = {"type": "contour", "x": time_values(self._timeline, times), "y": values(efforts)}
        sheet |= {"z": values(self._cost(times[None, :], efforts[:, None])), "hovertemplate": self._hover()}
        look = {"colorscale": _BLUES, "showscale": False, "line": {"color": "#41546b", "width": 0.7}}
        chart.traces.append(sheet | look | {"contours": labels | self._levels})
        self._veil_what_is_ruled_out(chart, times)
        for name, path_times, path_efforts, line in self._paths():
            chart.line(name, path_times, path_efforts, line | {"width": 2.5}, hoverinfo="name")
            if name == "As lately":
                self._label(chart, name, path_times[-6], path_efforts[-6], xanchor="left", xshift=6)
        for label, plan, colour in self._marks():
            flag = {"bgcolor": "white", "font": {"color": colour, "size": 13}, "xanchor": "left", "xshift": 7}
            chart.spot(label, plan.time, plan.effort, colour, **flag)
        chart.x_axis = {"range": time_values(self._timeline, [end, last]), "nticks": 6}
        chart.y_axis, chart.layout["showlegend"] = {"range": [0, top]}, False
        chart.note(self.title, xref="paper", x=0, yref="paper", y=1, xanchor="left", yanchor="bottom")
        chart.fix_margins()
        return chart

    def _veil_what_is_ruled_out(self, chart: Chart, times: Array) -> None:
        """The plans that miss a target, pass the deadline, or lie outside the bounds of effort."""
        mix, (last, top), end = self._mix, self._corner, times[0]

        def veil(name: str, x: Values, y: Values, colour: str = _VEIL) -> None:
            chart.line(name, x, y, {"width": 0}, fill="toself", fillcolor=colour, hoverinfo="skip")

        if self._needed is not None:
            needed = np.clip(mix.effort_for(np.array([self._needed]), times), 0, 2 * top)
            veil("Misses the target", np.r_[end, times, last], np.r_[0, needed, 0], _PINK_VEIL)
        for name, rate, corner in (("Over", mix.most, (end, 1e3 * top)), ("Under", mix.least, (last, 0))):
            veil(f"{name} the bound", [end, last, corner[0]], [0, float(self._spent(rate, last)), corner[1]])
        if (deadline := self.plan.deadline) < last:
            veil("Too late", [deadline, deadline, last, last], [0, top, top, 0])
            self._label(chart, f"After the {self.limit}", last, top, xanchor="right", yanchor="top")
        each = period_name(self._history) if self._history else "a period"
        self._label(chart, f"Over {words.number(mix.most)} {each}", end, top, xanchor="left", yanchor="top")
        if mix.least:
            self._label(chart, f"Under {words.number(mix.least)}", last, 0, xanchor="right", yanchor="bottom")
        if self._needed is not None:
            font = {"color": _RED, "size": 12}
            within = (end + min(self._needed, last)) / 2
            place = {"xanchor": "left", "yanchor": "bottom", "font": font}
            self._label(chart, "Misses the target", within, float(self._spent(mix.least, within)), **place)

    def _label(self, chart: Chart, label: str, time: float, effort: float, **place: object) -> None:
        look = {
            "x": time_values(self._timeline, time)[0],
            "y": float(effort),
            "font": {"color": _INK, "size": 12},
        }
        chart.note(label, **look | place)

    def solid(self) -> Chart:
        """Only the plans within the bounds of effort, each line of the mesh being one effort per period."""
        mix, end = self._mix, self._mix.clock.end
        rates = np.linspace(mix.least, mix.most, 21)
        stops = np.minimum(self._ray_end(rates), self.plan.deadline)
        starts = np.full_like(stops, end)
        if self._needed is not None:
            needed = mix.clock.at(self._needed)
            starts = np.minimum([mix.clock.steady(rate).time_at(needed) for rate in rates], stops)
        levels = self._levels
        allowed = {"colorscale": _BLUES, "cmin": levels["start"] - levels["size"], "cmax": levels["end"]}
        sheets = [self._sheet("Allowed", rates, starts, stops) | allowed]
        if self._needed is not None:
            missed = self._sheet("Misses the target", rates, np.full_like(stops, end), starts)
            sheets.append(missed | {"colorscale": [[0, "#eeb4b9"], [1, "#eeb4b9"]]})
        chart = Chart(f"{self.title}, by date and effort", None, "", traces=sheets)
        flags = self._add_paths_in_space(chart, lift=0.15 * levels["size"])
        titles = time_title(self._timeline), text(self._effort_title), text(self.title)
        scene: Spec = {
            f"{axis}axis": {"title": {"text": title, "font": {"size": 12}}, "nticks": 4, "showspikes": False}
            for axis, title in zip("xyz", titles, strict=True)
        }
        camera = {"eye": {"x": 1.35, "y": -1.5, "z": 1.15}, "center": {"x": 0, "y": 0, "z": -0.2}}
        scene |= {"camera": camera, "uirevision": "cost", "annotations": flags}
        scene |= {"aspectmode": "manual", "aspectratio": {"x": 1.1, "y": 1.1, "z": 0.7}}
        chart.layout = {"scene": scene, "showlegend": False, "margin": dict.fromkeys("lrtb", 0)}
        return chart

    def _sheet(self, name: str, rates: Array, starts: Array, stops: Array) -> Spec:
        times = np.linspace(starts, stops, _STEPS, axis=1)
        efforts = self._spent(rates[:, None], times)
        contours: Spec = {axis: {"highlight": False} for axis in "xy"}
        contours["z"] = {"highlight": False, "show": True, "color": "#41546b"} | self._levels
        look = {"type": "surface", "name": name, "showscale": False, "hovertemplate": self._hover()}
        light = {"ambient": 0.85, "diffuse": 0.25, "specular": 0}
        return look | self._in_space(times, efforts) | {"contours": contours, "lighting": light}

    def _in_space(self, times: Values, efforts: Values, lift: float = 0.0) -> Spec:
        heights = self._cost(np.atleast_1d(times), efforts) + lift
        return {"x": time_values(self._timeline, times), "y": values(efforts), "z": values(heights)}

    def _add_paths_in_space(self, chart: Chart, lift: float) -> list[Spec]:
        """Lay the paths and marks just above the sheet, which would hide half of them. Gives their labels."""
        flags = []

        def flag(label: str, place: Spec, colour: str) -> None:
            look = {"text": text(label), "bgcolor": "white", "font": {"color": colour, "size": 12}}
            flags.append({axis: place[axis][-1] for axis in "xyz"} | look | {"arrowcolor": colour, "ay": -28})

        for name, times, efforts, line in self._paths():
            place = self._in_space(times, efforts, lift)
            look = {"type": "scatter3d", "name": name, "mode": "lines", "hoverinfo": "skip"}
            chart.traces.append(look | place | {"line": line | {"width": 6}})
            if name == "As lately":
                flag(name, place, GREY)
        for label, plan, colour in self._marks():
            place = self._in_space(plan.time, plan.effort, lift)
            look = {"type": "scatter3d", "name": text(label), "mode": "markers", "hoverinfo": "name"}
            chart.traces.append(look | place | {"marker": {"color": colour, "size": 6}})
            flag(label, place, colour)
        return flags
