"""A fault log or a table as plain JSON, and back. Only numbers and labels: notes may quote cells."""

from dataclasses import replace
from datetime import date
from typing import Literal, get_args

import numpy as np

from srgm.app.analysis.saving.typed import Document, plain, setting, unusable
from srgm.data.fault_log import LABEL_FIELDS, NEVER, SERIALS_A_DAY, FaultLog, Labels, serials_of
from srgm.data.history import History
from srgm.data.ledger import Ledger, LeftOut
from srgm.data.mapping import ASIDES, STATES, TYPES, Meaning, Scale
from srgm.data.observations import Effort
from srgm.data.progress import Progress, TestPlan
from srgm.data.timeline import LAST_DATE, Moment, Timeline
from srgm.messages.doubt import Doubt
from srgm.numerics.arrays import DAY, Array, Days, frozen
from srgm.reading import ReadOptions
from srgm.reading.layouts.severities import with_scale
from srgm.reading.limits import MAX_ROWS
from srgm.selecting.selection import Source

# In place of the days that a fault took to close.
_STILL_OPEN, _UNDATED = -1, -2
_NAMES, _LONGEST_NAME = ("keys", "titles"), 300
_Groups = tuple[tuple[str, Literal["counted", "left_out"]], ...]
_End = Literal["start", "end"]
_Windows = tuple[tuple[str, _End, Moment], ...]


def source_document(source: Source, named: bool = False) -> Document:
    """Write a fault log or table as plain JSON.

    If `named`, the tickets that are not closed go with their keys and titles.
    """
    content: Document = (
        {"log": _log_document(source, named)} if isinstance(source, FaultLog) else _table_document(source)
    )
    content["progress"] = plain(source.progress)
    if ledger := source.ledger:
        left_out = [[each.label, each.count] for each in ledger.left_out]
        content["ledger"] = {"rows": ledger.rows, "left_out": left_out}
    if isinstance(source, FaultLog):
        content["groups"] = plain(source.groups)
    doubts = [doubt.shared for doubt in source.doubts]
    if any(windows := list(map(_windows, source.doubts))):
        content["windows"] = plain(tuple(windows))
    content["doubt_kinds"] = [doubt.kind for doubt in source.doubts]
    return content | {"scope": source.scope, "doubts": doubts, "scale": plain(source.scale)}


def source_from(content: Document) -> Source:
    groups = setting(content, "groups", _Groups, ())
    source = _log(setting(content, "log", dict), groups) if "log" in content else _table(content)
    source = replace(source, progress=setting(content, "progress", Progress | None, None))
    source, doubts = replace(source, ledger=_ledger(content)), _doubts(content)
    # Before format 3, the order of the severities was not saved.
    scale = setting(content, "scale", Scale, None) or with_scale(source, ReadOptions()).scale
    return replace(source, scope=setting(content, "scope", str, ""), doubts=doubts, scale=scale)


def _ledger(content: Document) -> Ledger | None:
    """How many rows were left out, and why. The rows themselves stay with the file."""
    if (saved := setting(content, "ledger", dict, None)) is None:
        return None
    entries = setting(saved, "left_out", tuple[tuple[str, int], ...])
    left_out = tuple(LeftOut(label, count, "", label=label) for label, count in entries)
    return Ledger(setting(saved, "rows", int), left_out)


def _doubts(content: Document) -> tuple[Doubt, ...]:
    """The saved doubts. Before format 4 they had no kinds."""
    kinds = iter(setting(content, "doubt_kinds", tuple[str, ...], ()))
    windows = iter(setting(content, "windows", tuple[_Windows, ...], ()))
    doubts = []
    for sentence in setting(content, "doubts", tuple[str, ...], ()):
        doubt = Doubt(sentence, {label: {end: day} for label, end, day in next(windows, ())})
        doubt.kind = next(kinds, "")
        doubts.append(doubt)
    return tuple(doubts)


def _windows(doubt: Doubt) -> _Windows:
    """The remedies that set one end of observation. They need no file, and a date quotes no cell."""
    return tuple(
        (remedy.label, end, remedy.options[end])
        for remedy in doubt.remedies
        for end in get_args(_End)
        if remedy.options.get(end) is not None
    )


def _log_document(source: FaultLog, named: bool) -> Document:
    tickets = source.unmapped or source
    log = tickets.take(np.argsort(tickets.ids))
    if log.kind:
        names = {it.name: f"value {n}" if it.is_private else it.name for n, it in enumerate(log.types, 1)}
        kind = Labels(tuple(tuple(map(names.__getitem__, each)) for each in log.kind.sets), log.kind.codes)
        log = replace(log, kind=kind, types=tuple(replace(it, name=names[it.name]) for it in log.types))
    # In this order the serials go without saying, unless some tickets were taken out.
    skipped = np.maximum(log.ids % SERIALS_A_DAY - serials_of(log.found), 0)
    took = None
    if log.closed is not None:
        took = np.where(np.isnat(log.closed), _STILL_OPEN, (log.closed - log.found).astype(np.int64))
        if log.undated is not None:
            took = np.where(log.undated, _UNDATED, took)
    return {
        "first_day": plain(log.found[0].item()),
        "last_day": plain(log.last_day),
        "found_each_day": np.bincount((log.found - log.found[0]).astype(np.int64)).tolist(),
        "days_to_close": None if took is None else took.tolist(),
        **{
            name: {"sets": plain(each.sets), "codes": each.codes.tolist()}
            for name, each in log.labels.items()
        },
        "serials_skipped": skipped.tolist() if skipped.any() else None,
        "origin": source.origin,
        "due_only": log.due_only,
        "statuses": plain(log.statuses),
        "types": plain(log.types),
    } | (_names_document(log) if named else {})


def _names_document(log: FaultLog) -> Document:
    faults = replace(log, keys=np.arange(len(log))).mapped()
    if faults.closed is None or faults.keys is None:
        return {}
    places = faults.keys[faults.states != "closed"].tolist()
    names = {name: texts for name in _NAMES if (texts := getattr(log, name)) is not None}
    return {
        name: [[place, str(texts[place])[:_LONGEST_NAME]] for place in places]
        for name, texts in names.items()
    }


def _log(content: Document, groups: _Groups) -> FaultLog:
    first, last = (np.datetime64(setting(content, name, date)) for name in ("first_day", "last_day"))
    span = int((last - first).astype(int))
    each_day = _whole_numbers(content, "found_each_day", None, 0, MAX_ROWS)
    if not 0 < each_day.sum() <= MAX_ROWS or len(each_day) > span + 1 or last.item() > LAST_DATE:
        raise unusable("found_each_day")
    found = first + np.repeat(np.arange(len(each_day)), each_day) * DAY
    serials = serials_of(found)
    if content.get("serials_skipped") is not None:
        serials += _whole_numbers(content, "serials_skipped", len(found), 0, MAX_ROWS)
    log = FaultLog(found, last.item(), origin=setting(content, "origin", str), serials=serials)
    if setting(content, "days_to_close", list | None) is not None:
        took = _whole_numbers(content, "days_to_close", len(found), _UNDATED, span)
        closed = np.where(took == _STILL_OPEN, NEVER, np.minimum(found + np.maximum(took, 0) * DAY, last))
        log = replace(log, closed=closed, undated=took == _UNDATED)
    for name in LABEL_FIELDS:
        if labels := setting(content, name, dict, None):
            sets = setting(labels, "sets", tuple[tuple[str, ...], ...])
            codes = _whole_numbers(labels, "codes", len(found), 0, len(sets) - 1)
            log = replace(log, **{name: Labels(sets, codes)})  # type: ignore[arg-type]
    for name in _NAMES:
        if texts := dict(setting(content, name, tuple[tuple[int, str], ...], ())):
            column = np.array([texts.get(place, "") for place in range(len(log))], object)
            log = replace(log, **{name: column})  # type: ignore[arg-type]
    statuses, types = (setting(content, name, tuple[Meaning, ...], ()) for name in ("statuses", "types"))
    for name, meanings, allowed in (("statuses", statuses, STATES), ("types", types, TYPES)):
        if any(it.state not in allowed or it.other not in {None, *allowed} - {it.state} for it in meanings):
            raise unusable(name)
    if log.aside and not {name for names in log.aside.sets for name in names} <= set(ASIDES):
        raise unusable("aside")
    due_only = setting(content, "due_only", bool, False)
    if not (log := replace(log, statuses=statuses, types=types, due_only=due_only).mapped(groups=groups)):
        raise unusable("statuses")
    return log


def _table_document(history: History) -> Document:
    days = history.closing_days
    return {
        "times": _pack(history.times),
        "counts": None if history.counts is None else _compact(history.counts),
        "end": history.end,
        "efforts": [
            {"name": each.name, "is_coverage": each.is_coverage, **_pack(each.values)}
            for each in history.efforts
        ],
        "timeline": plain(history.timeline),
        "summary": history.summary,
        "open": None if history.open is None else _compact(history.open),
        "by_severity": [{"name": name, "counts": _compact(counts)} for name, counts in history.by_severity],
        "closing_days": None
        if days is None
        else _pack((days - days[0]).astype(float)) | {"first": str(days[0])},
        "plan": plain(history.plan),
    }


def _table(content: Document) -> History:
    timeline, times = setting(content, "timeline", Timeline), _unpack(setting(content, "times", dict))
    if setting(content, "counts", list | None) is None:
        history = History.from_times(times, setting(content, "end", float), timeline=timeline)
    else:

        def per_period(owner: Document, name: str) -> Array:
            return frozen(_whole_numbers(owner, name, len(times), 0, 2**53))

        efforts = [
            Effort(setting(each, "name", str), _unpack(each), setting(each, "is_coverage", bool))
            for each in setting(content, "efforts", tuple[dict, ...])
        ]
        parts = setting(content, "by_severity", tuple[dict, ...], ())
        history = replace(
            History.from_counts(times, per_period(content, "counts"), efforts, timeline=timeline),
            open=None if content.get("open") is None else per_period(content, "open"),
            by_severity=tuple((setting(each, "name", str), per_period(each, "counts")) for each in parts),
            plan=setting(content, "plan", TestPlan | None, None),
        )
    if timeline.start and not 0 < history.end < timeline.time_of(LAST_DATE):
        raise unusable("timeline")
    if days := setting(content, "closing_days", dict | None, None):
        history = replace(history, closing_days=_closing_days(days, history))
    return replace(history, summary=setting(content, "summary", str))


def _closing_days(packed: Document, history: History) -> Days:
    first, after = setting(packed, "first", date), _unpack(packed)
    if (
        history.timeline.start
        and len(after) == len(history.times)
        and np.all(np.abs(after) < (LAST_DATE - first).days)
    ):
        days = np.datetime64(first) + after.astype(np.int64) * DAY
        if np.allclose(history.timeline.times_of(days), history.times):
            return days
    raise unusable("closing_days")


def _numbers(content: Document, name: str) -> Array:
    values = setting(content, name, list)
    if not set(map(type, values)) <= {int, float} or not all(abs(value) < 1e300 for value in values):
        raise unusable(name)
    return np.array(values, dtype=float)


def _whole_numbers(content: Document, name: str, size: int | None, least: int, most: int) -> np.ndarray:
    values = _numbers(content, name)
    if size not in (None, len(values)) or np.any((values % 1 != 0) | (values < least) | (values > most)):
        raise unusable(name)
    return values.astype(np.int64)


def _compact(values: Array) -> list[float]:
    whole = np.all((values == np.round(values)) & (np.abs(values) < 2**53))
    return values.astype(np.int64).tolist() if whole else values.tolist()


def _pack(values: Array) -> Document:
    """Write running totals compactly.

    Steps between whole numbers compress far better than the numbers, and add up to them exactly.
    """
    if np.all(values == np.round(values)) and values.max(initial=0) < 2**53:
        return {"steps": _compact(np.diff(values, prepend=0))}
    return {"values": values.tolist()}


def _unpack(packed: Document) -> Array:
    return np.cumsum(_numbers(packed, "steps")) if "steps" in packed else _numbers(packed, "values")
