"""Keeping several histories at once: each version or component, each series of a table, or each file."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from srgm.app.analysis.kept import MAX_KEPT, Kept
from srgm.app.analysis.loading import Attempt, Files
from srgm.app.analysis.record import Analysis
from srgm.data.fault_log import FaultLog
from srgm.data.history import History
from srgm.data.version_names import short_name
from srgm.messages import Message, Refusal, say
from srgm.reading import ReadOptions
from srgm.selecting.select import select
from srgm.selecting.selection import SelectionError, choices_in

# Stand for a column in `series_in`, where the series are whole files or whole columns.
FILES, COLUMNS = "file", "column"

Named = Iterable[tuple[str, History]]


def keeping(analysis: Analysis, histories: Named) -> tuple[Analysis, list[Message]]:
    """Keep as many as there is room for, and name the rest. Raises Refusal if there is room for none."""
    chosen, left_over, notices = analysis.side_by_side, [], []
    for name, history in histories:
        try:
            chosen = chosen.keeping(Kept.of(history, name))
        except Refusal:
            left_over.append(name)
            continue
        # A doubt is not kept, so one on how a series was read is told now. The present one's are in sight.
        if history.log is None and history.doubts and not Kept.of(history, "").is_copy_of(analysis.history):
            notices.append(say("kept_in_doubt", name=name, doubt=history.doubts[0]))
    if left_over and chosen == analysis.side_by_side:
        raise Refusal(say("too_many_kept", most=MAX_KEPT))
    if left_over:
        notices.append(say("not_all_kept", most=MAX_KEPT, names=left_over))
    return replace(analysis, side_by_side=replace(chosen, view="histories")), notices


def facets_to_keep(analysis: Analysis) -> list[str]:
    """Of version and component, those of which the tickets have several."""
    values = choices_in(analysis.source)
    # Faults that were not shared must not pass for faults that were never found.
    cut = analysis.reading.cut_to
    facets = (facet for facet in ("version", "component") if not (cut and cut.version and facet == "version"))
    return [facet for facet in facets if len(values.get(facet, {}).keys() - {""}) > 1]


def each_value(analysis: Analysis, facet: str) -> Iterator[tuple[str, History]]:
    """The history of each version, the newest first, or of each component, the largest first.

    The rest of the selection holds for all, except that each version starts with its own first fault.
    """
    selection = analysis.selection
    if facet == "version":
        selection = replace(selection, start=None)
    for value in filter(None, choices_in(analysis.source)[facet]):
        try:
            history = select(analysis.source, replace(selection, **{facet: (value,)}))  # type: ignore[arg-type]
        except SelectionError:
            continue
        versions = [short_name(each) for each in history.selection.version] if history.selection else []
        parts = history.selection.component if history.selection else ()
        name = " ".join([*parts, *versions])
        yield f"Version {name}" if not parts and name[:1].isdigit() else name, history


def series_in(attempt: Attempt) -> list[str]:
    """What parts some files into histories of their own: FILES, COLUMNS, or the name of a column."""
    reading, error = attempt.reading, attempt.reading.error
    if len(attempt.files.contents) > 1 and error:
        return [FILES]
    if isinstance(reading.source, FaultLog):
        return []
    if error and error.option == "count_columns" and len(error.choices) > 2:
        return [COLUMNS]
    if not any(each.option == "layout" and each.value == "counts" for each in reading.choices):
        return []
    filters = [*attempt.options.only, *(error.choices if error and error.option == "only" else ())]
    if columns := [str(each).partition("=")[0] for each in filters if "=" in str(each)]:
        return list(dict.fromkeys(columns))
    return [each.column for each in reading.categories if len(each.values) <= MAX_KEPT]


def each_series(attempt: Attempt, parted_by: str) -> dict[str, Attempt]:
    """Each series as it reads alone, by its name. Raises Refusal, naming it, if one cannot be read."""
    files, options = attempt.files, attempt.options
    if parted_by == FILES:
        pairs = zip(files.names, files.contents, strict=True)
        alone = [(name, Files((name,), (content,)).read(options)) for name, content in pairs]
    elif parted_by == COLUMNS:
        columns = attempt.reading.error.choices if attempt.reading.error else ()
        tried = ((str(name), files.read(replace(options, count_columns=(str(name),)))) for name in columns)
        alone = [(name, each) for name, each in tried if each.time_column]
    else:
        others = tuple(
            each for each in options.only if not each.casefold().startswith(f"{parted_by}=".casefold())
        )
        values = _values_of(parted_by, files, replace(options, only=others))
        alone = [
            (f"{parted_by} {value}", files.read(replace(options, only=(*others, f"{parted_by}={value}"))))
            for value in values
        ]
    if failed := next(((name, each.reading.error) for name, each in alone if each.reading.error), None):
        raise Refusal(say("series_unread", name=failed[0], cause=failed[1] and failed[1].cause))
    if not alone:
        raise Refusal(say("no_series"))
    names = [name for name, _ in alone]
    return {
        name if names.count(name) == 1 else f"{name} ({at})": each for at, (name, each) in enumerate(alone, 1)
    }


def histories_of(series: dict[str, Attempt]) -> Named:
    """With the last ones first if not all can be kept, since a table ends with its newest release."""
    found = [(name, each.reading.history) for name, each in series.items() if each.reading.history]
    return found[-MAX_KEPT:] + found[:-MAX_KEPT]


def _values_of(column: str, files: Files, options: ReadOptions) -> list[str]:
    reading = files.read(options).reading
    if reading.error and reading.error.option == "only":
        pairs = (str(each).partition("=") for each in reading.error.choices)
        if values := [value for name, _, value in pairs if name.casefold() == column.casefold()]:
            return values
    alike = (each for each in reading.categories if each.column.casefold() == column.casefold())
    return sorted(value for each in alike for value in each.values if value)
