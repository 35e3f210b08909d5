"""From files to an analysis. A newer file is read and judged as the one before it was."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from srgm.app.analysis.readiness import following
from srgm.app.analysis.record import Analysis, ReadingChoices
from srgm.app.analysis.updating import (
    SELECTING,
    carried_over,
    with_earlier_sheet,
    with_options,
    with_severe,
    with_sheet,
)
from srgm.messages import Message, say
from srgm.reading import Reading, ReadOptions, interpret
from srgm.reading.decisions import LABELS
from srgm.reading.options import MAPPING
from srgm.selecting.selection import Source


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
    """With the options `given`, and those of `before` if they suit. `earlier` has its private filters too."""
    if before is None or before.sample:
        return files.read(ReadOptions.from_mapping(given)), []
    # Where observation ends, and that no ticket is missing, was said of one file alone.
    told = replace(earlier or before.reading.options, end=None, complete=False)
    attempt, notices = files.read(with_options(told, given)), []
    mapping = ReadOptions(**{name: getattr(told, name) for name in MAPPING})
    names = (each.name for each in fields(told) if getattr(told, each.name) != getattr(mapping, each.name))
    if kept := ", ".join(dict.fromkeys(LABELS.get(name, "Filters").lower() for name in names)):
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
    """With the choices of `before`, and a notice of each that was lost. Raises the attempt's ReadError."""
    reading = attempt.reading
    if reading.error:
        raise reading.error
    assert reading.history is not None
    source = with_earlier_sheet(before, reading.history, attempt.options)
    if before and not is_newer:
        before = _read_otherwise(before, source)
    analysis, lost = carried_over(before, source, attempt.files.name, reading.selection)
    if is_newer and source is not reading.source:
        lost.append(say("tests_kept"))
    roles = tuple((it.option, (*it.names, *it.also)) for it in reading.choices if it.is_role and it.names)
    told = ReadingChoices(
        without_selection(reading.shareable, reading), reading.withheld, attempt.time_column, roles
    )
    analysis = replace(with_sheet(analysis, None) if attempt.files.drops_tests else analysis, reading=told)
    if before and is_newer:
        analysis = following(before, analysis)
    elif before:
        analysis = analysis.set("status.since", before.status.since if analysis.status.since else None)
    return analysis, lost


def _read_otherwise(before: Analysis, source: Source) -> Analysis:
    """Another filter gives other faults than last week's; another mapping, other severities."""
    if source.scope != before.source.scope:
        return before.set("status.earlier", None)
    return with_severe(before, before.source.scale.severe, source.scale.severe)


def without_selection(options: ReadOptions, reading: Reading) -> ReadOptions:
    """What was chosen to get the file read lives on in the selection."""
    chosen = [name for name in SELECTING if getattr(reading.selection, name) not in (None, ())]
    return replace(options, **dict.fromkeys(chosen))  # type: ignore[arg-type]
