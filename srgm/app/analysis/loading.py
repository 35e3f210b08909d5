"""From files to an analysis. A newer file is read and judged as the one before it was."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from srgm.app.analysis.choices import LeverChoices
from srgm.app.analysis.last_week import following
from srgm.app.analysis.past_tickets import described_by, earlier_export
from srgm.app.analysis.readiness import at_present_pace
from srgm.app.analysis.record import Analysis, ReadingChoices
from srgm.app.analysis.severity_limits import on_other_column
from srgm.app.analysis.succession import are_same_faults
from srgm.app.analysis.updating import (
    SELECTING,
    carried_over,
    with_earlier_sheet,
    with_options,
    with_sheet,
)
from srgm.data.fault_log import FaultLog
from srgm.messages import Message, say
from srgm.readiness.matching import MISSING, places_in
from srgm.reading import Reading, ReadOptions, interpret
from srgm.reading.decisions import OPTION_TITLES
from srgm.reading.options import MAPPING


@dataclass(frozen=True)
class Files:
    names: tuple[str, ...]
    contents: tuple[bytes, ...]
    # A test sheet that was brought apart from them.
    tests: bytes | None = None
    # Whether the user removed the test sheet that they hold.
    drops_tests: bool = False

    @property
    def name(self) -> str:
        return self.names[0] + (f" and {len(self.names) - 1} more" if len(self.names) > 1 else "")

    def read(self, options: ReadOptions) -> "Attempt":
        return Attempt(self, options, interpret(self.contents, options, names=self.names, tests=self.tests))


@dataclass(frozen=True)
class Attempt:
    files: Files
    options: ReadOptions
    reading: Reading

    @property
    def time_column(self) -> str | None:
        found = (each.value for each in self.reading.choices if each.option == "time_column" and each.value)
        return next(map(str, found), None)


def read_like(
    before: Analysis | None, files: Files, given: Mapping[str, Any], earlier: ReadOptions | None = None
) -> tuple[Attempt, list[Message]]:
    """Read files with the options `given`, and those of `before` if they suit.

    `earlier` has its private filters too.
    """
    if before is None or before.sample:
        return files.read(ReadOptions.from_mapping(given)), []
    # Where observation ends, and that no ticket is missing, was said of one file alone.
    options = replace(earlier or before.reading.options, end=None, complete=False)
    attempt, notices = files.read(with_options(options, given)), []
    mapping = ReadOptions(**{name: getattr(options, name) for name in MAPPING})
    names = (
        each.name for each in fields(options) if getattr(options, each.name) != getattr(mapping, each.name)
    )
    if kept := ", ".join(dict.fromkeys(OPTION_TITLES.get(name, "Filters").lower() for name in names)):
        if attempt.reading.history and attempt.time_column == before.reading.time_column:
            notices.append(say("choices_kept", choices=kept))
        else:
            notices.append(say("choices_do_not_suit", choices=kept))
            attempt = files.read(with_options(mapping, given))
    if before.reading.options.end is not None:
        notices.append(say("end_not_kept"))
    if before.reading.withheld and earlier is None:
        notices.append(say("private_choices_not_kept", columns=before.reading.withheld))
    return attempt, notices


def analysis_of(attempt: Attempt, before: Analysis | None, is_newer: bool) -> tuple[Analysis, list[Message]]:
    """Make the analysis of a reading, with the choices of `before` and a notice of each that was lost.

    It raises the attempt's ReadError.
    """
    reading = attempt.reading
    if reading.error:
        raise reading.error
    assert reading.history is not None
    source = with_earlier_sheet(before, reading.history, attempt.options)
    if before and not is_newer:
        before = on_other_column(before, source)
    analysis, lost = carried_over(before, source, attempt.files.name, reading.selection)
    if is_newer and source is not reading.source:
        lost.append(say("tests_kept"))
    roles = tuple((it.option, (*it.names, *it.also)) for it in reading.choices if it.is_role and it.names)
    as_read = ReadingChoices(
        without_selection(reading.shareable, reading), reading.withheld, attempt.time_column, roles
    )
    analysis = replace(with_sheet(analysis, None) if attempt.files.drops_tests else analysis, reading=as_read)
    if before is None:
        return analysis, lost
    if is_newer and before.history.last_moment != analysis.history.last_moment:
        # What was decided last week is in the tracker by now.
        if analysis.status.levers != LeverChoices():
            lost.append(say("levers_not_kept"))
        return following(before, at_present_pace(analysis)), lost
    if not is_newer:
        analysis = analysis.set("status.since", before.status.since if analysis.status.since else None)
    analysis, dropped = _with_same_deferrals(before, _with_same_past(before, analysis))
    return analysis, lost + dropped


def _with_same_past(before: Analysis, analysis: Analysis) -> Analysis:
    """Keeps last week's file through another reading or export of this week's, if the two still compare."""
    if analysis.status.earlier is None:
        return analysis
    is_alike = before.source.scope == analysis.source.scope
    if isinstance(analysis.source, FaultLog):
        is_alike &= _ticket_roles(before) == _ticket_roles(analysis) and are_same_faults(before, analysis)
    return (
        described_by(analysis, earlier_export(before)) if is_alike else analysis.set("status.earlier", None)
    )


def _ticket_roles(analysis: Analysis) -> dict[str, tuple[str, ...]]:
    return {option: columns for option, columns in analysis.reading.roles if not option.startswith("tests_")}


def _with_same_deferrals(before: Analysis, analysis: Analysis) -> tuple[Analysis, list[Message]]:
    """Finds the deferred tickets again. One that has gone, or is closed by now, is dropped with a notice."""
    deferred, old, new = analysis.status.levers.tickets, before.source, analysis.source
    if not deferred:
        return analysis, []
    found_again: list[int] = []
    if isinstance(old, FaultLog) and isinstance(new, FaultLog) and new.closed is not None:
        old, tickets = old.unmapped or old, new.unmapped or new
        places = places_in(tickets, old)[np.isin(old.ids, deferred)]
        ids = tickets.ids[places[places != MISSING]]
        found_again = ids[np.isin(ids, new.ids[new.states != "closed"])].tolist()
    dropped = len(deferred) - len(found_again)
    notices = [say("deferred_not_kept", n=dropped)] if dropped else []
    return analysis.set("status.levers.tickets", tuple(found_again)), notices


def without_selection(options: ReadOptions, reading: Reading) -> ReadOptions:
    """Take the selection out of the reading options.

    What was chosen to get the file read lives on in the selection.
    """
    chosen = [name for name in SELECTING if getattr(reading.selection, name) not in (None, ())]
    return replace(options, **dict.fromkeys(chosen))  # type: ignore[arg-type]
