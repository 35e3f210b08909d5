"""Numbers, spans and dates as a reader wants them, with no more digits than are known."""

import math
import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, NamedTuple

from srgm.caching import remembered_for_owner
from srgm.comparing.backtest import FORECAST
from srgm.data.history import History
from srgm.data.selection import either
from srgm.data.timeline import LAST_DATE, Timeline
from srgm.messages.quoting import written
from srgm.models.catalogue import CATALOGUE
from srgm.selecting.select import select

# Nobody says "second 91,208".
_MEASURED_UNITS = ("second", "minute", "hour", "time unit")
_TONES = {"good": ("green", "✓"), "risk": ("orange", "!"), "bad": ("red", "✕"), "plain": ("gray", "•")}

_selected = remembered_for_owner(select)


@dataclass(frozen=True)
class State:
    """A colour, a sign and a word, so that no reader depends on the colour."""

    tone: Literal["good", "risk", "bad", "plain"]
    word: str

    @property
    def colour(self) -> str:
        return _TONES[self.tone][0]

    def __str__(self) -> str:
        return f"{_TONES[self.tone][1]} {self.word}"


class Tile(NamedTuple):
    label: str
    value: str
    support: str = ""
    help: str = ""


@dataclass(frozen=True)
class Statement:
    """An answer and what supports it, in plain text.

    Details and cautions are one click away. Warnings could turn the answer, and stay in sight.
    """

    headline: str
    details: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    state: State | None = None
    tiles: tuple[Tile, ...] = ()

    @property
    def sentences(self) -> tuple[str, ...]:
        return (self.headline, *self.details, *self.warnings, *self.cautions)


def number(value: float, digits: int = 3) -> str:
    """Write a number, rounded to significant digits."""
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.{digits - 1}e}")
    if rounded and not 1e-6 <= abs(rounded) < 1e13:
        text = f"{rounded:.{digits}g}"
    else:
        places = max(digits - 1 - math.floor(math.log10(abs(rounded) or 1)), 0)
        text = f"{rounded + 0.0:,.{places}f}"
        text = text.rstrip("0").rstrip(".") if places else text
    return "−" + text[1:] if text.startswith("-") else text


def decimals(value: float, places: int) -> str:
    return f"{round(value, places) + 0.0:,.{places}f}".replace("-", "−")


def count(value: float) -> str:
    return number(round(value)) if math.isfinite(value) else number(value)


def faults(value: float, kind: str = "") -> str:
    """An expected number, such as "about 12 more faults"."""
    noun = f"{kind} fault".strip()
    if value <= 0.5:
        return f"less than 1 {noun}"
    return f"about {count(value)} {noun}s" if value >= 1.5 else f"about 1 {noun}"


def p_value(value: float) -> str:
    return "p under 0.002" if value < 0.002 else f"p = {number(value, 1 if value < 0.01 else 2)}"


def count_range(low: float, high: float) -> str:
    if math.isinf(high):
        return f"{count(low)} or more, with no upper limit"
    return count(low) if count(low) == count(high) else f"{count(low)} to {count(high)}"


def level(low: float, high: float) -> str:
    return f"90 % range: {count_range(low, high)}"


def percent(share: float) -> str:
    """Write a share in per cent. It is never 0 or 100, which an estimate cannot know."""
    if share < 0.01 or share > 0.99:
        return "under 1 %" if share < 0.01 else "over 99 %"
    return f"{100 * share:.0f} %"


def span(timeline: Timeline, length: float, kind: str = "") -> str:
    """Write a length of time, such as "1.5 weeks". A wait, such as "9 more weeks", is in whole days."""
    if kind and length < 1e12 and (whole := timeline.in_whole_days(length, exact=False, kind=kind)):
        return whole
    amount = number(length, 3 if length >= 100 else 2) if length < 1e12 else "over a trillion"
    return " ".join(filter(None, [amount, kind, timeline.unit if amount == "1" else timeline.units]))


def unbroken(text: str) -> str:
    """Keeps a number and its per cent sign on one line."""
    return re.sub(r"(?<=\d) %", "\N{NO-BREAK SPACE}%", text)


def when(timeline: Timeline, t: float, exact: bool = False) -> str:
    """A date, or "week 72", or "91,200 seconds into the test". An `exact` time keeps its decimals."""
    if math.isinf(t):
        return "never"
    if timeline.start:
        return written(timeline.day_of(t)) if t < timeline.time_of(LAST_DATE) else "after the year 9999"
    t += timeline.offset
    if timeline.unit in _MEASURED_UNITS:
        return f"{number(t, 5 if exact else 3)} {timeline.units} into the test"
    if exact:
        return f"{timeline.unit} {number(t, 5) if t >= 1e4 else number(t, 5).replace(',', '')}"
    # Of months or sprints, a part is worth telling.
    is_whole = t >= (1 if timeline.unit.endswith(("day", "week")) else 10)
    return f"{timeline.unit} {number(t) if t >= 1e4 else f'{t:.0f}' if is_whole else number(t, 2)}"


def brief(timeline: Timeline, t: float, exact: bool = False) -> str:
    """As `when`, for a tile, a cell or a label."""
    if timeline.start and t < timeline.time_of(LAST_DATE):
        return f"{short(day := timeline.day_of(t))} {day.year}"
    if timeline.unit in _MEASURED_UNITS and math.isfinite(t):
        return f"{number(t + timeline.offset, 5 if exact else 3)} {timeline.units}"
    return when(timeline, t, exact)


def at(timeline: Timeline) -> str:
    """The word that goes before `when`."""
    return "on" if timeline.start else "at"


def between(timeline: Timeline, first: float, last: float) -> str:
    start, stop = when(timeline, first), when(timeline, last)
    if math.isinf(last):
        return f"{start} or any time later" if math.isfinite(first) else "never"
    if start != stop and not timeline.start and timeline.unit in _MEASURED_UNITS:
        start = number(first + timeline.offset)
    return start if start == stop else f"{start} to {stop}"


def title(key: str) -> str:
    return "Forecast" if key == FORECAST else CATALOGUE[key].title


def named(key: str) -> str:
    """The model in mid-sentence."""
    return "the forecast" if key == FORECAST else f"the {title(key)} model"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def extent(history: History) -> str:
    return f"{history.total:,} fault{'' if history.total == 1 else 's'} up to {data_end(history)}"


def shown_apart(history: History, names: tuple[str, ...] = ()) -> str:
    """Name the deferred and the fixed, to follow a number of open faults: " (2 deferred, +6 to retest)".

    A plus marks those that are not among that number.
    """
    chosen, source, log, parts = history.selection, history.source, history.log, []
    if chosen is None or source is None or history.tally is None:
        return ""
    if chosen.without_deferred:
        log = _selected(source, replace(chosen, without_deferred=False)).log
    assert log is not None
    states = log.states[log.severity.having(names)] if names and log.severity else log.states
    for state, word, is_open in (
        ("deferred", "deferred", not chosen.without_deferred),
        ("fixed", "to retest", chosen.fixed_as_open),
    ):
        if number := (states == state).sum():
            parts.append(f"{'' if is_open else '+'}{number:,} {word}")
    return f" ({', '.join(parts)})" if parts else ""


def severities(names: tuple[str, ...]) -> str:
    """Name some severities.

    After a number, "2 - High" reads better as "High", and "1" as "severity 1".
    """
    short = tuple(re.sub(r"^\d+\s*[-–.:)]\s*(?=[^\W\d])", "", name) for name in names)
    listing = either(short if len(set(short)) == len(names) else names)
    return f"severity {listing}" if listing[0].isdigit() else listing


def data_end(history: History) -> str:
    return written(history.last_day) if history.last_day else when(history.timeline, history.end)


def short(day: date) -> str:
    return f"{day.day} {day:%b}"


def scoped(history: History, headline: str) -> str:
    return f"{history.scope}: {headline}" if history.scope else headline


def titled(history: History, title: str) -> str:
    return f"{title} · {history.scope}" if history.scope else title


def money(amount: float, currency: str, digits: int = 2) -> str:
    """Write an amount. A currency's sign goes before the number, and its name after it."""
    figure = number(amount, digits)
    return f"{figure} {currency}" if currency[-1:].isalpha() else currency + figure
