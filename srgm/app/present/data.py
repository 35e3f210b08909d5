"""What did my file say?"""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache

import numpy as np

from srgm.app.analysis.choices import StatusChoices
from srgm.app.analysis.record import Analysis
from srgm.app.present import words
from srgm.app.present.charts import GREY, Chart
from srgm.app.present.tables import Column, Table
from srgm.data.fault_log import FACETS, FaultLog
from srgm.data.history import History
from srgm.data.progress import Progress
from srgm.data.selection import words_for
from srgm.messages import say
from srgm.messages.quoting import counted, listed
from srgm.reading.options import NO_COLUMN
from srgm.selecting.account import Account, Entry
from srgm.selecting.selection import choices_in

OLD_AFTER_DAYS = 14
_MOST_BARS = 120


@cache
def example() -> Analysis:
    """The tracker sample, with a ship date and criteria, to show a new visitor what they will get."""
    sample = Analysis.of_sample("tracker")
    assert sample.history.last_day
    ship, severe = sample.history.last_day + timedelta(weeks=8), sample.history.severe
    return sample.set("status", StatusChoices(ship, 30, ((severe, 1),)))


def history_table(history: History) -> Table:
    timeline, places = history.timeline, 0 if np.all(history.times % 1 == 0) else 3
    time, day = ("Failure time", "Date") if history.counts is None else ("End of period", "Last day")
    cells = {
        Column(f"{time} ({timeline.units})", decimals=places): history.times + timeline.offset,
        Column(day): np.datetime_as_string(history.last_days) if timeline.start else None,
        Column("Faults", decimals=0): history.counts,
        Column("Faults so far", decimals=0): history.cumulative,
        Column("Open", decimals=0): history.open,
        **{Column(severity, decimals=0): counts for severity, counts in history.by_severity},
    }
    for effort in history.efforts:
        about = "A share of 1, so far." if effort.is_coverage else "The running total."
        cells[Column(effort.name, about)] = effort.values
    return Table.by_column("Data as read", cells)


def summary(history: History) -> str:
    return history.summary or words.sentence(words.extent(history)) + "."


def sheet_summary(sheet: Progress) -> str:
    run = f"{sum(sheet.run):,.0f}" + (f" of {sheet.total:,.0f}" if sheet.total else "") + " tests run"
    parts = {
        run: sheet.run,
        f"{sum(sheet.passed):,.0f} passed": sheet.passed,
        counted(sum(sheet.hours), "hour"): sheet.hours,
    }
    contents = words.joined([part for part, amounts in parts.items() if amounts])
    return f"The test sheet has {contents}, up to {words_for(sheet.end_of(sheet.recorded))}."


def results_account(sheet: Progress) -> str:
    """How the results in a list of tests add up. Empty for a sheet of counts."""
    if sheet.results is None or sheet.results.shape not in ("log", "plan"):
        return ""
    tests = {result: round(gains.sum()) for result, gains in sheet.results.by_period().items()}
    listed_in_all = round(sum(sheet.results.sizes))
    parts = {result.replace("_", " "): size for result, size in tests.items()}
    parts["earlier runs or other steps"] = listed_in_all - sum(tests.values())
    sums = " + ".join(f"{size:,} {part}" for part, size in parts.items() if size)
    return f"{counted(listed_in_all, 'result')} = {sums}."


def reader_notes(history: History) -> list[str]:
    """List the reader's notes.

    Doubts stand beside the verdict, and are not said again.
    """
    return [note for note in history.notes if note not in history.doubts]


def account_line(account: Account) -> str:
    """All the rows in one line that adds up."""
    rest = ", ".join(f"{each.label} ({each.size:,})" for each in account.left_out)
    kind = "account_with_rest" if rest else "account"
    return say(kind, n=account.rows, counted=account.counted.size, rest=rest)


def rows_table(entry: Entry) -> Table | None:
    """None if the rows stayed with the file."""
    return Table.by_column(words.sentence(entry.label), entry.cells()) if entry.cells else None


def age_of_data(history: History, today: date | None = None) -> tuple[str, ...]:
    """Say that the data are old, if they are. Monthly data are not old after a month."""
    if history.last_day is None or history.timeline.per_year is None:
        return ()
    days = ((today or date.today()) - history.last_day).days
    if days <= max(OLD_AFTER_DAYS, 1.5 * 365 / history.timeline.per_year):
        return ()
    length, units = (7, "weeks") if days < 70 else (30, "months") if days < 730 else (365, "years")
    return (say("data_are_old", day=history.last_day, age=f"{days // length} {units}"),)


def what_goes_out(analysis: Analysis, titled_publications: Sequence[int] = ()) -> str:
    """Lists what a link gives away. A project's link also gives what its earlier publications hold."""
    source = analysis.source
    held = "each period's counts and effort" if isinstance(source, History) else "each fault's dates"
    names = [
        f"{facet} ({listed([value for value in values if value], 40)})"
        for facet, values in choices_in(source).items()
    ]
    if isinstance(source, FaultLog):
        meanings = [each.name for each in (*source.statuses, *source.types) if not each.is_private]
        if meanings:
            names.append(f"status or type ({listed(meanings, 40)})")
    if source.progress:
        names.append("the numbers of tests planned, run and passed")
    if analysis.status.earlier and analysis.status.earlier.tickets:
        names.append("how each stood in the file before")
    if source.progress and source.progress.results:
        names.append(f"test results ({listed([each.name for each in source.progress.results.meanings], 40)})")
    size = source.total if isinstance(source, History) else len(source)
    named = [
        facet
        for facet in FACETS
        if getattr(analysis.reading.options, f"{facet}_column") not in (None, NO_COLUMN)
    ]
    rest = [say("ticket_names_go_out")] if analysis.status.share_tickets or titled_publications else []
    if named:
        rest.append(say("chosen_column_goes_out", facets=words.joined(named)))
    opening = say("goes_out", n=size, held=words.joined([held, *names]))
    if kept := analysis.side_by_side.kept:
        rest = [say("kept_go_out", names=[each.name for each in kept]), *(rest or [say("no_names_go_out")])]
    return " ".join([opening, *(rest or [say("no_names_go_out")])])


def add_rate_bars(chart: Chart, history: History) -> None:
    """Draw each period's rate, and not its count, so that a short one does not look quiet."""
    ends, counts = history.grouped(20 if history.counts is None else _MOST_BARS)
    lengths = np.diff(ends, prepend=0)
    timeline, middles = history.timeline, ends - lengths / 2
    if timeline.start:
        edges = timeline.moments(np.append(0, ends))
        widths = np.diff(edges) / np.timedelta64(1, "ms")
    else:
        # A numbered period's bar stands over its own number.
        middles, widths = middles + (lengths / 2 if np.all(lengths == 1) else 0), lengths
    marker = {"color": GREY, "opacity": 0.7}
    chart.add("Found", middles, counts / lengths, type="bar", width=(0.85 * widths).tolist(), marker=marker)


def rate_chart(history: History) -> Chart:
    chart = Chart("Rate of discovery", history.timeline, f"Faults per {history.timeline.unit}", height=300)
    add_rate_bars(chart, history)
    return chart
