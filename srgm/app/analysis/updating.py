"""The user's choices, carried over: to another mapping, selection or test sheet, or next week's file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypeVar

import numpy as np

from srgm.app.analysis.choices import COSTS, ReleaseInputs, StatusChoices
from srgm.app.analysis.kept import NOTHING_KEPT
from srgm.app.analysis.past_tickets import described_by, earlier_export
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.severity_limits import widened, widenings
from srgm.data.fault_log import FACETS, FaultLog
from srgm.data.history import History
from srgm.data.progress import UNDATED
from srgm.data.selection import Selection, words_for
from srgm.data.timeline import Timeline
from srgm.messages import Message, Refusal, say
from srgm.reading import ReadOptions
from srgm.reading.decisions import Decisions
from srgm.reading.layouts.severities import with_scale
from srgm.reading.options import FILTERS, MAPPING
from srgm.reading.reader import take_tests
from srgm.selecting.select import looks_back, only_selected, select
from srgm.selecting.selection import (
    SelectionError,
    Source,
    choices_in,
    matching,
    part_of,
)
from srgm.selecting.testing import misfit
from srgm.selecting.versions import release_of

SELECTING = set(vars(Selection()))
NEED_NO_FILE = SELECTING | set(MAPPING)

Choices = TypeVar("Choices", bound=ReadOptions | Selection)

_ADDING_UP = {*FILTERS, "days_off", "states", "types", "groups", "results"}


def with_options(choices: Choices, options: Mapping[str, Any]) -> Choices:
    """Give the choices with these options set.

    Filters, days off and meanings add to those already given.
    """
    given = ReadOptions.from_mapping(options)
    values: dict[str, Any] = {name: getattr(given, name) for name in options if hasattr(choices, name)}
    for option in _ADDING_UP.intersection(values):
        values[option] = (*getattr(choices, option), *values[option])
    return replace(choices, **values)


def remapped(analysis: Analysis, options: Mapping[str, Any]) -> Analysis:
    """Applies those of the options that are part of the mapping. It needs no file, and is the only route."""
    if not (changes := {name: options[name] for name in MAPPING if name in options}):
        return analysis
    before, mapping = analysis.source, with_options(analysis.reading.options, changes)
    source = before
    if isinstance(before, FaultLog):
        if not (source := before.mapped(mapping.states, mapping.types, mapping.groups)):
            raise Refusal(say("mapping_leaves_nothing"))
        if len(source) != len(before):
            # What was said of the tickets left out no longer holds.
            notes = tuple(each for each in source.notes if not _is_of_the_mapping(each))
            source = replace(source, origin=FaultLog.origin, notes=notes)
    if "results" in changes and source.progress:
        source = replace(source, progress=source.progress.mapped(mapping.results))
    # Other tickets may have other severities, and the guess at their order goes by their numbers.
    sizes = [choices_in(each).get("severity") for each in (before, source)]
    if sizes[0] != sizes[1] or changes.keys() & {"severity_order", "severe"}:
        source = with_scale(source, mapping)
    secret = {each.name for each in getattr(source, "types", ()) if each.is_private}
    mapping = replace(mapping, types=tuple(pair for pair in mapping.types if pair[0] not in secret))
    changed = replace(analysis, source=source, reading=replace(analysis.reading, options=mapping))
    earlier = analysis.status.earlier
    if earlier and earlier.tickets is None and isinstance(source, FaultLog) and source != before:
        # Without last week's tickets, its counts cannot be made anew.
        changed = changed.set("status.earlier", None)
    return widened(changed, before.scale, is_users_word="severe" in changes)


def _is_of_the_mapping(note: str) -> bool:
    """Tells whether a note of the reader lists rows that the mapping left out."""
    reason = getattr(note, "values", {}).get("reason")
    return getattr(reason, "kind", "") in ("rejected_reports", "other_types", "tickets_set_aside")


def unconfirmed(analysis: Analysis) -> dict[str, Any]:
    """The options that accept every guess as it stands. Empty if there is none left."""
    source, mapping = analysis.source, analysis.reading.options
    options: dict[str, Any] = {}
    proposed = {"states": source.statuses, "types": source.types} if isinstance(source, FaultLog) else {}
    if source.progress and source.progress.results:
        proposed["results"] = source.progress.results.meanings
    for option, meanings in proposed.items():
        if guessed := {each.name: each.state for each in meanings if each.basis != "user"}:
            options[option] = guessed
    scale = source.scale
    if scale.order and not (mapping.severe and set(scale.order) <= set(mapping.severity_order)):
        options |= {"severity_order": scale.order, "severe": scale.severe}
    return options


@dataclass(frozen=True)
class _Conversion:
    old: Timeline
    new: Timeline
    # New units in one old unit.
    factor: float

    @classmethod
    def between(cls, before: History, after: History) -> "_Conversion | None":
        old, new = before.timeline, after.timeline
        if old.per_year and new.per_year:
            return cls(old, new, 1.0 if old.unit == new.unit != "period" else new.per_year / old.per_year)
        is_alike = old.unit == new.unit or np.array_equal(before.times, after.times)
        return cls(old, new, 1.0) if is_alike else None

    def span(self, length: float) -> float:
        return length if self.factor == 1 else _tidy(length * self.factor)

    def rate(self, per_unit: float) -> float:
        return per_unit if self.factor == 1 else _tidy(per_unit / self.factor)

    def moment(self, t: float) -> float:
        """The same date, or the same number in the file."""
        if self.old.start and self.new.start:
            return self.new.time_of(self.old.day_of(t))
        return t if self.old.start or self.new.start else t + self.old.offset - self.new.offset

    def discount(self, percent: float) -> float:
        """Convert a discount, which is per year with a calendar and per unit without."""
        if percent > 0 and self.new.per_year and not self.old.per_year:
            return _tidy(100 * math.expm1(min(percent / 100 * self.new.per_year, 100)))
        if percent > 0 and self.old.per_year and not self.new.per_year:
            return _tidy(100 * math.log1p(percent / 100) / self.old.per_year)
        return percent

    def inputs(self, given: ReleaseInputs) -> ReleaseInputs:
        return replace(
            given,
            test_per_time=self.rate(given.test_per_time),
            discount_percent=self.discount(given.discount_percent),
            life=self.span(given.life),
            life_spread=self.span(given.life_spread),
            over=self.span(given.over),
            mtbf=given.mtbf and self.span(given.mtbf),
            least_effort=given.least_effort and self.rate(given.least_effort),
            most_effort=given.most_effort and self.rate(given.most_effort),
            deadline=None if given.deadline is None else self.moment(given.deadline),
        )


def reselected(analysis: Analysis, selection: Selection) -> Analysis:
    """The same choices about other faults, days or periods. Raises Refusal if no fault is left."""
    fresh = Analysis.of(analysis.source, analysis.name, analysis.sample, selection)
    # Faults that were not shared must not pass for faults that were never found.
    if (cut := analysis.reading.cut_to) and not _lies_within(fresh.history.selection or selection, cut):
        raise Refusal(say("only_a_part_shared", selection=cut.words))
    changed = replace(
        _with_choices(analysis, fresh), reading=analysis.reading, side_by_side=analysis.side_by_side
    )
    if analysis.plan.effort and (analysis.selection.end is not None or selection.end is not None):
        # A typed plan begins where the data end, wherever the view of them ends.
        whole = analysis.set("selection.end", None).set("reading.cut_to", None)
        return replace(changed, plan=reselected(whole, replace(selection, end=None)).plan)
    return changed


def _lies_within(selection: Selection, cut: Selection) -> bool:
    facets = ((getattr(selection, facet), getattr(cut, facet)) for facet in FACETS)
    is_part = all(set() < set(chosen) <= set(held) for chosen, held in facets if held)
    return is_part and (cut.end is None or (selection.end or date.max) <= cut.end)  # type: ignore[operator]


def carried_over(
    before: Analysis | None, source: Source, name: str, given: Selection = Selection()
) -> tuple[Analysis, list[Message]]:
    """The analysis of new data, and a sentence on each choice that could not be kept.

    It starts afresh after a sample, but for the kept histories. What is `given` overrules the selection.
    """
    kept = before.side_by_side if before else NOTHING_KEPT
    if before is None or before.sample:
        return replace(Analysis.of(source, name, selection=given), side_by_side=kept), []
    selection, lost = _selection_for(source, before)
    selection = replace(
        selection, **{key: value for key, value in vars(given).items() if value not in (None, ())}
    )
    try:
        fresh = Analysis.of(source, name, selection=selection)
    except SelectionError as error:
        fresh = Analysis.of(source, name, selection=given)
        lost.append(say("selection_not_kept", cause=error))
    analysis = _with_choices(before, fresh)
    if analysis is fresh and (before.status != StatusChoices() or before.release.inputs.examples != COSTS):
        lost.append(say("time_counted_otherwise"))
    elif before.status.ship is not None and analysis.status.ship is None:
        lost.append(say("ship_date_not_kept"))
    old, new = before.source.scale, source.scale
    named = {name for names, _ in analysis.status.max_severe for name in names}
    if gone := sorted(named.intersection(old.order).difference(new.order)):
        lost.append(say("criterion_severity_gone", names=gone))
    analysis = widened(analysis, old)
    lost += widenings(before, analysis)
    if _follows(source, before.source):
        analysis = analysis.set("status.since", before.history.last_moment)
    return replace(analysis, side_by_side=kept), lost


def _selection_for(source: Source, before: Analysis) -> tuple[Selection, list[Message]]:
    selection, lost, offered = before.selection, [], choices_in(source)
    for facet in FACETS:
        chosen = getattr(selection, facet)
        gone = tuple(value for value in chosen if not matching(value, offered.get(facet, ()), facet))
        if gone and gone == chosen:
            lost.append(say("selection_gone", facet=facet, values=gone))
            selection = replace(selection, **{facet: ()})  # type: ignore[arg-type]
        elif gone:
            # They stay chosen, since the next file may have them again.
            lost.append(say("part_of_selection_gone", facet=facet, values=gone))
    (first, last), (old_first, old_last) = _extent(source), _extent(before.source)
    if type(first) is not type(old_first) or first > old_last or last < old_first:
        return replace(selection, period=None, start=None, end=None, days_off=(), working_days=None), lost
    if selection.end is not None and last > old_last:
        lost.append(say("end_lifted", end=words_for(selection.end)))
        selection = replace(selection, end=None)
    return selection, lost


def _extent(source: Source) -> tuple[Any, Any]:
    if isinstance(source, FaultLog):
        return source.found.min().item(), source.last_day
    return source.timeline.start or source.timeline.offset + 0.0, source.last_moment


def _follows(source: Source, earlier: Source) -> bool:
    (first, last), (_, old_last) = _extent(source), _extent(earlier)
    return type(last) is type(old_last) and first <= old_last < last


def _with_choices(before: Analysis, fresh: Analysis) -> Analysis:
    """Carry the choices of `before` over to `fresh`.

    None is carried if their times have nothing in common.
    """
    history = fresh.history
    if (convert := _Conversion.between(before.history, history)) is None:
        return fresh
    untouched = Analysis.of(before.source, before.name, selection=before.selection)
    fit, compare, release = before.fit, before.compare, before.release
    status, plan = before.status, before.plan

    def moment(path: str) -> float:
        """Carry a date over. One that the user picked stays, unless it has now passed."""
        picked = convert.moment(before.get(path))
        return picked if before.get(path) != untouched.get(path) and picked > history.end else fresh.get(path)

    surface, clock = before.surface, before.clock
    if surface == untouched.surface:
        surface = fresh.surface
    else:
        surface = replace(surface, eta=convert.span(surface.eta), more_time=convert.span(surface.more_time))
    if clock.effort not in [None, *(each.name for each in history.efforts)]:
        clock, surface = replace(clock, effort=None, alpha=None), replace(surface, more_effort=None)
    history = replace(fresh, clock=clock).history
    if [each.name for each in before.history.efforts[:1]] != [each.name for each in history.efforts[:1]]:
        release = release.without_effort()
    if convert.factor != 1:
        release = replace(release, sensitivity=fresh.release.sensitivity)
    inputs = convert.inputs(release.inputs)
    if inputs.examples == COSTS:
        inputs = replace(inputs, test_per_time=fresh.release.inputs.test_per_time)
    is_dated_alike = bool(convert.old.start) == bool(convert.new.start)
    if not is_dated_alike:
        status, compare = replace(status, ship=None, since=None), replace(compare, replay_at=None)
        fit = replace(fit, change="none", change_after=None)
    return replace(
        fresh,
        fit=replace(
            fit,
            fixed=fit.fixed if convert.factor == 1 else (),
            kept_models=fit.kept_models if convert.factor == 1 and is_dated_alike else (),
            at=moment("fit.at"),
            over=convert.span(fit.over),
            mtbf=fit.mtbf and convert.span(fit.mtbf),
        ),
        compare=replace(compare, until=moment("compare.until")),
        surface=surface,
        clock=clock,
        release=replace(
            release,
            inputs=inputs,
            scenarios=tuple(replace(each, inputs=convert.inputs(each.inputs)) for each in release.scenarios),
        ),
        status=status,
        plan=replace(
            plan, effort=plan.effort and _effort_left(plan.effort, before.history, history, convert)
        ),
    )


def _effort_left(
    planned: tuple[float, ...], old: History, new: History, convert: _Conversion
) -> tuple[float, ...] | None:
    """What a typed plan holds after the new data end, in their periods."""
    if [each.name for each in old.efforts[:1]] != [each.name for each in new.efforts[:1]]:
        return None
    step = new.usual_period
    ends = convert.moment(old.end) + convert.factor * old.usual_period * np.arange(len(planned) + 1)
    edges = new.end + step * np.arange(math.ceil((ends[-1] - new.end) / step - 1e-6) + 1)
    if not edges.size or edges[0] < ends[0] - 1e-9:
        return None
    return tuple(map(_tidy, np.diff(np.interp(edges, ends, np.append(0, np.cumsum(planned)))))) or None


def narrowed(analysis: Analysis) -> Analysis:
    """Cut the analysis down to the selected faults, for sharing."""
    history, selection = analysis.history, analysis.selection
    earlier = analysis.status.earlier
    if earlier and any(getattr(earlier.selection, facet) != getattr(selection, facet) for facet in FACETS):
        # What it said was of other faults.
        analysis = analysis.set("status.earlier", None)
    if history.log is None:
        source: Source = replace(history, doubts=analysis.source.doubts, plan=None, alpha=None)
        kept = Selection(working_days=history.timeline.step == "working_day", days_off=selection.days_off)
        plan = replace(analysis.plan, effort=history.plan.effort if history.plan else None)
        if history.progress and looks_back(analysis.source, selection):
            # The cut table has the tests as its effort already, and a look back has no plan.
            source = replace(source, progress=replace(history.progress, is_effort=False))
        return replace(analysis, source=source, selection=kept, plan=plan)
    assert isinstance(analysis.source, FaultLog)
    log, timeline = only_selected(analysis.source, selection), history.timeline
    # Fewer faults must not move the start, or bring the weekends back.
    if log.found.min().item() != timeline.start:
        selection = replace(selection, start=timeline.start)
    if select(log, selection).timeline != timeline:
        selection = replace(selection, working_days=timeline.step == "working_day")
    # Only the other versions' faults can raise this doubt.
    log = replace(log, doubts=(*log.doubts, *(it for it in history.doubts if it.kind == "version_silent")))
    cut = Selection(end=selection.end, **{facet: getattr(history.selection, facet) for facet in FACETS})
    part = replace(analysis, source=log, selection=selection).set("reading.cut_to", cut)
    shared_ids = set(log.ids.tolist())
    deferred = (id for id in analysis.status.levers.tickets if id in shared_ids)
    part = part.set("status.levers.tickets", tuple(deferred))
    return described_by(part, _earlier_part(analysis, log), has_same_ids=True)


def _earlier_part(analysis: Analysis, shared: FaultLog) -> FaultLog | None:
    """Gives those of last week's tickets that were selected then, or are shared now."""
    if (export := earlier_export(analysis)) is None:
        return None
    selection = replace(analysis.selection, end=None)
    export = only_selected(export, selection)
    tickets = export.unmapped or export
    release = release_of(tickets, selection.version)
    was_selected = (release.found | release.holding) & part_of(tickets, selection)
    is_shared = np.isin(tickets.ids, (shared.unmapped or shared).ids)
    return tickets.take(was_selected | is_shared).mapped()


def _tidy(value: float) -> float:
    return float(f"{value:.5g}")


def with_sheet(analysis: Analysis, file: bytes | None, options: ReadOptions = ReadOptions()) -> Analysis:
    """With another test sheet, or none. Raises Refusal if it cannot be read, or does not fit the faults.

    What its results mean is carried over from the last one, and its columns are found afresh.
    """
    read = Decisions(replace(options, results=analysis.reading.options.results))
    if file is not None:
        take_tests(file, read)
        if problem := misfit(analysis.history, read.progress) if read.progress else read.doubts[-1]:
            raise Refusal(problem)
    others = [each for each in analysis.source.doubts if not each.kind.startswith("tests_")]
    source = replace(analysis.source, progress=read.progress, doubts=(*others, *read.doubts))
    return reselected(replace(analysis, source=source), analysis.selection)


def with_earlier_sheet(before: Analysis | None, faults: History, options: ReadOptions) -> Source:
    """Join the last test sheet to newer faults.

    Newer faults that bring no sheet keep the last one, if they overlap it and it was not a table's own.
    """
    source = faults.source or faults
    if before is None or before.sample or not (sheet := before.source.progress) or source.progress:
        return source
    is_own = isinstance(before.source, History) and (
        before.source.efforts or not isinstance(sheet.start, date)
    )
    if is_own or any(each.kind.startswith("tests_") for each in source.doubts):
        return source
    if sheet.start == UNDATED and before.history.progress:
        # The results are no newer for having come with no dates.
        sheet = before.history.progress
    return source if misfit(faults, sheet) else replace(source, progress=sheet.mapped(options.results))
