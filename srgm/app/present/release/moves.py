"""What moves the date: each input halved and doubled, and the other models."""

import math
from contextlib import suppress
from typing import NamedTuple

from srgm.app.analysis import planning, what_if
from srgm.app.analysis.planning import Recommendation
from srgm.app.present import words
from srgm.app.present.charts import BLUE, GREY, ORANGE, Chart, shade, text, time_values
from srgm.app.present.release import wording
from srgm.app.present.release.advice import Advice
from srgm.messages import Refusal, say

# A date further off than this many times the plan's own would squeeze the other bars to nothing.
_MOST_AHEAD = 3
_BAR_WIDTH, _ROW_HEIGHT = 14, 42


class End(NamedTuple):
    """One end of a bar. Its time is infinite where there is no date."""

    name: str
    time: float
    colour: str


def moves_chart(advice: Advice) -> Chart:
    plan, timeline, bars = advice.plan, advice.history.timeline, _bars(advice)
    usual = max(plan.time, planning.checked_until(plan)) - plan.earliest
    times = [plan.time, *(end.time for ends in bars.values() for end in ends)]
    near = [time for time in times if time <= plan.earliest + _MOST_AHEAD * usual]
    margin = 0.08 * (max(near) - min(near)) or usual / 4 or 1.0
    # A bar that runs off the scale ends at the edge, and its label says where it goes.
    edge = max(near) + margin * (1 if len(near) == len(times) else 3)
    chart = Chart("What moves the date", timeline, "", max(360, 60 + _ROW_HEIGHT * len(bars)))
    for row, (name, ends) in enumerate(bars.items()):
        label = name
        # The longer first, in case both run the same way.
        for end in sorted(ends, key=lambda end: -abs(end.time - plan.time)):
            hover = {"hoverinfo": "text", "text": text(f"{name}, {end.name}: {_date(advice, end.time)}")}
            line = {"color": end.colour, "width": _BAR_WIDTH}
            chart.line(name, [plan.time, min(end.time, edge)], [-row, -row], line, **hover)
            if end.time > edge and label == name:
                label = f"{name} ({end.name}: {_date(advice, end.time)})"
        place = {"xref": "paper", "x": 0, "y": -row, "xanchor": "left", "yanchor": "bottom"}
        chart.note(label, yshift=_BAR_WIDTH / 2, **place)
    tick = {"symbol": "line-ns", "size": _BAR_WIDTH, "line": {"color": ORANGE, "width": 3}}
    chart.points("Recommended", [plan.time] * len(bars), [-row for row in range(len(bars))], **tick)
    chart.traces[-1]["hoverinfo"] = "x+name"
    chart.x_axis = {"range": time_values(timeline, [max(min(near) - margin / 2, 0), edge]), "nticks": 5}
    chart.y_axis = {"visible": False, "range": [0.5 - len(bars), 0.75]}
    chart.layout |= {"showlegend": False, "margin": {"l": 8, "r": 8, "t": 4, "b": 8}}
    return chart


def _bars(advice: Advice) -> dict[str, tuple[End, End]]:
    """The models first, and then the inputs, from the one that moves the date most."""
    own = advice.recommended
    names = wording.input_names(advice.history) | {"life": "Product life", "discount_percent": "Discount"}

    def time_of(other: Recommendation) -> float:
        """A target that goes out of reach has no date, though the deadline or cost then gives one."""
        return math.inf if set(other.missed) - set(own.missed) else other.plan.time

    def length(name: str) -> float:
        times = [own.plan.time, *map(time_of, moved[name])]
        return max(times) - min(times)

    bars, moved = {}, what_if.halved_and_doubled(advice.basis, advice.inputs)
    with suppress(Refusal):
        others = [time_of(each) for each in what_if.by_each_model(advice.basis, advice.inputs, True).values()]
        bars[str(say("release_other_models"))] = (
            End("earliest", min(others), GREY),
            End("latest", max(others), GREY),
        )
    for name in sorted(moved, key=length, reverse=True):
        halved, doubled = map(time_of, moved[name])
        bars[names[name]] = End("halved", halved, shade(0.4)), End("doubled", doubled, BLUE)
    return bars


def _date(advice: Advice, time: float) -> str:
    if math.isinf(time):
        return "out of reach" if advice.plan.target.is_set else "no date"
    return "now" if time == advice.plan.earliest else words.brief(advice.history.timeline, time, exact=True)
