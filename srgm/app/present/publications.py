"""How a project's figures have moved from one publication to the next."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from srgm.app.analysis.publishing import Summary, day_of, summaries, summary_of
from srgm.app.analysis.readiness import without_what_ifs
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.store import Entry
from srgm.app.analysis.succession import ends_before
from srgm.app.present import words
from srgm.app.present.charts import BLUE, Chart
from srgm.app.present.data import OLD_AFTER_DAYS
from srgm.app.present.tables import Column, Table
from srgm.data.selection import words_for
from srgm.messages import say


def label(entry: Entry) -> str:
    summary = summaries([entry]).get(entry)
    contents = f"data to {_when(summary.said.day)}" if summary else "damaged"
    return f"{entry.number}: published {_when(day_of(entry))}, {contents}"


def unpublished(entry: Entry, published: Analysis) -> str:
    """Says that a copy has been changed, beside the chance that was published if that was no what-if."""
    if (chance := summary_of(entry).said.chance) is None or without_what_ifs(published) != published:
        return say("own_copy")
    return say("own_copy_beside_chance", chance=words.percent(chance))


def age(entry: Entry, today: date | None = None) -> str | None:
    """Warns of an old publication of data without dates. Data with dates tell their own age."""
    days = ((today or date.today()) - day_of(entry)).days
    is_old = days > OLD_AFTER_DAYS and not isinstance(summary_of(entry).said.day, date)
    return say("publication_is_old", days=days) if is_old else None


def step_back(entries: Sequence[Entry], shown: Entry) -> str | None:
    """Warns of a publication whose data end before those of the one that it followed."""
    ends = [each.said.day for each in summaries(entries[: entries.index(shown) + 1]).values()]
    if len(ends) < 2 or not ends_before(ends[-1], ends[-2]):
        return None
    return say("older_than_published", end=words_for(ends[-1]), published=words_for(ends[-2]))


def trend(entries: Sequence[Entry]) -> tuple[Table, list[Chart]]:
    """Gives the figures of each publication, the latest first. What none could tell is left out."""
    intact = summaries(entries)
    numbers, made = [each.number for each in intact], list(intact.values())
    return _table(numbers, made), _charts(numbers, made)


def _table(numbers: list[int], made: list[Summary]) -> Table:
    said = [each.said for each in made]
    ships, scopes = [_when(each.ship) for each in said], [each.scope or "All" for each in made]
    columns: dict[str, Sequence[object]] = {
        "No.": numbers,
        "Data to": [_when(each.day) for each in said],
        "Chance": [None if each.chance is None else words.percent(each.chance) for each in said],
        "Open": [each.open for each in said],
        "Advised date": [_when(each.advised, each.reach) for each in made],
        "Likely ready": [_when(each.likely, each.reach) for each in made],
        "Found": [each.found for each in said],
        # A chance that rose because the bar was lowered must not pass for progress.
        "Criteria": [None, *(None if new.has_criteria_of(old) else "Changed" for old, new in pairwise(said))],
        "Ship date": ships if len(set(ships)) > 1 else [],
        "Selection": scopes if len(set(scopes)) > 1 else [],
    }
    known = {Column(name, decimals=0): cells[::-1] for name, cells in columns.items() if set(cells) - {None}}
    return Table.by_column("Publications", known)


def _charts(numbers: list[int], made: list[Summary]) -> list[Chart]:
    series: dict[str, list[Any]] = {
        "Chance of being ready, %": [each.said.chance and 100 * each.said.chance for each in made],
        "Open faults": [each.said.open for each in made],
        "Advised date": [None if _is_far(it.advised, it.reach) else it.advised for it in made],
        "Likely ready": [None if _is_far(it.likely, it.reach) else it.likely for it in made],
    }
    return [_chart(title, numbers, ys) for title, ys in series.items() if len(ys) - ys.count(None) > 1]


def _chart(title: str, numbers: list[int], values: list[Any]) -> Chart:
    heights = [each.isoformat() if isinstance(each, date) else each for each in values]
    line = {"type": "scatter", "x": numbers, "y": heights, "mode": "lines+markers", "line": {"color": BLUE}}
    x_axis = {"title": {"text": "Publication"}, "dtick": 1 + len(numbers) // 8}
    chart = Chart(title, None, "", 180, [line], x_axis=x_axis)
    if heights != values:
        chart.y_axis = {"tickformat": "%-d %b", "hoverformat": "%-d %b %Y", "nticks": 4}
    return chart


def _when(moment: Any, reach: Any = None) -> str | None:
    if moment is None:
        return None
    text = f"{words.short(moment)} {moment.year}" if isinstance(moment, date) else words.number(moment)
    return f"{text}*" if _is_far(moment, reach) else text


def _is_far(moment: Any, reach: Any) -> bool:
    return None not in (moment, reach) and moment > reach
