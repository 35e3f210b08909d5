"""Readiness in pictures: the backlog's chart, and a slide around it."""

import textwrap
import unicodedata

import numpy as np

from srgm.app.analysis.readiness import at_present_pace, doubts_of, fan_of, readiness_of
from srgm.app.analysis.record import Analysis
from srgm.app.present import words
from srgm.app.present.charts import BLUE, GREEN, GREY, ORANGE, Chart, Spec, text, thinned, time_values
from srgm.app.present.status.prose import not_counted, status, what_it_takes
from srgm.app.present.status.tables import criteria_table
from srgm.data.history import History
from srgm.forecasting.forecast import Range, forecast_of
from srgm.forecasting.futures import quantiles
from srgm.readiness import Levers
from srgm.readiness.outlook import so_far
from srgm.readiness.testing import shares_at

SLIDE_WIDTH, SLIDE_HEIGHT = 1280, 720
_INK, _MUTED, _WARNING = "#1c2430", "#5b6572", "#9a4a00"
_SIGNS = {"✓": "#0a7040", "!": _WARNING, "✕": "#b3261e"}
_EDGE, _LEFT_WIDTH = 48, 560


def backlog_chart(analysis: Analysis) -> Chart:
    """Draw the faults found, fixed and open.

    Open faults have a panel of their own, or the running totals would flatten them.
    """
    history, ready = analysis.history, readiness_of(analysis)
    past, until = so_far(history), max(ready.time, history.end + ready.week)
    times, further, fan = fan_of(analysis, until)
    title = "Found, fixed and open, with 90 % ranges" if fan.open else "Faults found, with the 90 % range"
    chart, shown = Chart(title, history.timeline, "So far", height=400), thinned(len(past.times))

    def draw(name: str, counts: np.ndarray, coming: Range | None, colour: str, axis: str = "y") -> None:
        line, last = {"color": colour, "width": 2.5}, counts[-1]
        chart.line(name, np.append(0, past.times[shown]), np.append(0, counts[shown]), line, yaxis=axis)
        if coming:
            base = last if name == "Found" else 0
            chart.band(name, times, base + coming.low, base + coming.high, 0.16, colour, yaxis=axis)
            chart.line(name, times, base + coming.median, line | {"width": 2, "dash": "dash"}, yaxis=axis)
            last = base + coming.median[-1]
        # The found are named above their line and the fixed below theirs, since the two may meet.
        anchor = {"Found": "bottom", "Fixed": "top"}.get(name, "middle")
        chart.note(name, xref="paper", x=1, xanchor="left", yref=axis, y=float(last), yanchor=anchor)
        chart.layout["annotations"][-1]["font"]["color"] = colour

    draw("Found", past.found, further, BLUE)
    if past.fixed is not None and past.open is not None:
        draw("Fixed", past.fixed, fan.fixed, GREEN)
        draw("Open", past.open, fan.open, ORANGE, axis="y2")
        chart.add_lower_panel("Open")
        ends, _, present = fan_of(at_present_pace(analysis), until)
        if present.open and ready.levers != Levers():
            line = {"color": GREY, "width": 1.5, "dash": "dot"}
            chart.line("Open at the present pace", ends, present.open.median, line, yaxis="y2")
        if ready.criteria.max_open is not None:
            # The open faults start from none, and so cross the limit at the left.
            chart.level(ready.criteria.max_open, "Limit", axis="y2", left=0.3)
    _draw_tests_left(chart, history, times)
    # An axis of dates has no title.
    margin = {"l": 56, "r": 48, "t": 24, "b": 32 if history.timeline.start else 52, "autoexpand": False}
    chart.layout |= {"showlegend": False, "margin": margin}
    chart.today(history.end, xanchor="right")
    if analysis.ship_time is not None:
        chart.deadline(ready.time, "Ship", y=1)
    chart.unchecked(forecast_of(history).checked_until, until)
    return chart


def _draw_tests_left(chart: Chart, history: History, ahead: np.ndarray) -> None:
    """Draw the tests still to run.

    On a scale of their own, from the whole plan down to none, so their figures stand beside the line.
    """
    if not (sheet := history.progress) or not sheet.total or not sheet.run:
        return
    timeline, line = history.timeline, {"color": GREY, "width": 2}
    past = np.append(0, history.times[thinned(len(history.times))])

    def draw(name: str, amounts: tuple[float, ...], times: np.ndarray, look: Spec) -> None:
        times = np.unique(np.minimum(times, sheet.times(timeline)[len(amounts)]))
        left = np.maximum((sheet.total or 0) - sheet.so_far(amounts, timeline, times), 0)
        chart.line(name, times, left, line | look, yaxis="y3")

    def label(wording: str, t: float, left: float, **place: str) -> None:
        chart.note(wording, x=time_values(timeline, t)[0], yref="y3", y=left, **place)

    if sheet.planned:
        draw("Tests left, planned", sheet.planned, np.append(past, ahead), {"width": 1, "dash": "dot"})
        late = 0.8 * min(history.end, sheet.times(timeline)[len(sheet.planned)])
        planned = max(sheet.total - float(sheet.so_far(sheet.planned, timeline, np.array([late]))[0]), 0)
        label("Plan", late, planned, xanchor="right", yanchor="top")
    draw("Tests left", sheet.run, past, {})
    label(f"Tests left: {sheet.total:,.0f}", 0.06 * history.end, sheet.total, xanchor="left")
    label(f"{sheet.left:,.0f} left", history.end, sheet.left or 0, xanchor="left", yanchor="bottom")
    shares = quantiles([shares_at(history, t)[0] for t in ahead.tolist()], 0.9)
    median, high, low = sheet.total * (1 - shares / 100)
    chart.band("Tests left", ahead, low, high, 0.16, GREY, yaxis="y3")
    chart.line("Tests left", ahead, median, line | {"dash": "dash"}, yaxis="y3")
    chart.layout["yaxis3"] = {"overlaying": "y", "rangemode": "tozero", "visible": False, "hoverformat": ",d"}


def slide(analysis: Analysis) -> Spec:
    """A 16:9 figure that stands alone: its subject, the verdict, the criteria, the doubts and the chart."""
    history, answer, table = analysis.history, status(analysis), criteria_table(analysis)
    chart, top = backlog_chart(analysis), 175
    figure = chart.figure
    layout = figure["layout"]
    notes = layout.setdefault("annotations", [])
    margin = {"l": _EDGE + _LEFT_WIDTH + 90, "r": _EDGE + 20, "t": top + 50, "b": 70}

    def write(
        line: str, x: float, y: float, size: int, width: float, colour: str = _INK, bold: bool = False
    ) -> float:
        """Gives the height at which the text ends."""
        lines = _wrapped(line, int(width / (size * (0.59 if bold else 0.53))))
        notes.append(
            {
                "text": "<br>".join(map(text, lines)),
                "font": {"size": size, "color": colour, "weight": 700 if bold else 400},
                **{"xref": "paper", "x": 0, "xanchor": "left", "xshift": x - margin["l"], "align": "left"},
                **{"yref": "paper", "y": 1, "yanchor": "top", "yshift": margin["t"] - y, "showarrow": False},
            }
        )
        return y + 1.3 * size * len(lines)

    whole = SLIDE_WIDTH - 2 * _EDGE
    about = [analysis.name, history.scope or "All faults", f"Data to {words.data_end(history)}"]
    headline = f"{answer.state.word}: {answer.headline}" if answer.state else answer.headline
    y = write(" · ".join(filter(None, about)), _EDGE, 30, 17, whole, _MUTED)
    y = max(write(headline, _EDGE, y + 8, 26 if len(headline) < 155 else 22, whole, bold=True) + 20, top)
    places = np.array([0, 0.37, 0.64, 0.86, 1]) * _LEFT_WIDTH
    for index, row in enumerate([[column.label for column in table.columns], *table.text_rows]):
        cells = zip(row, places, np.diff(places), strict=False)
        y = 8 + max(
            write(cell, _EDGE + x, y, 15, width - 8, _MUTED if index == 0 else _SIGNS.get(cell[0], _INK))
            for cell, x, width in cells
            if cell
        )
    warnings = [*doubts_of(analysis), *answer.warnings, *answer.cautions]
    needed, details = what_it_takes(analysis), [*filter(None, [not_counted(history)]), *answer.details]
    # Every doubt must fit, so the type shrinks before one is lost.
    room = (SLIDE_HEIGHT - y - 40) * _LEFT_WIDTH
    size = int(np.clip(np.sqrt(room / sum(len(line) + 40 for line in [needed, *warnings, *details])), 8, 17))
    if needed:
        y = write(needed, _EDGE, y + 10, size, _LEFT_WIDTH, bold=True)
    for line in warnings:
        y = write(f"⚠ {line}", _EDGE, y + 10, size, _LEFT_WIDTH, _WARNING)
    for line in details:
        y = write(line, _EDGE, y + 8, size - 1, _LEFT_WIDTH, _MUTED)
    write(chart.title, margin["l"] - 50, top - 12, 16, 600, bold=True)
    grid = {"gridcolor": "#e3e7ec", "zerolinecolor": "#e3e7ec"}
    layout |= {axis: layout[axis] | grid for axis in ("xaxis", "yaxis", "yaxis2") if axis in layout}
    layout |= {"width": SLIDE_WIDTH, "height": SLIDE_HEIGHT, "margin": margin | {"autoexpand": False}}
    layout["font"] = {"family": "Arial, Helvetica, sans-serif", "size": 14, "color": _INK}
    return figure


def _wrapped(line: str, columns: int) -> list[str]:
    """Break a line to a width.

    Plotly wraps nothing. East Asian characters are twice as wide, and need no space to break at.
    """
    padded = ""
    for character in words.unbroken(line):
        is_wide = unicodedata.east_asian_width(character) in "WF"
        padded += f"{character}\0" if is_wide else character
    return [each.replace("\0", "") for each in textwrap.wrap(padded, columns, break_on_hyphens=False)]
