"""Last week's tickets, kept as their differences from this week's.

Few tickets change in a week, so the differences fit in a link. They are kept before any mapping, so that last
week can be counted anew under whatever the user chooses today.
"""

from dataclasses import replace
from datetime import date

import numpy as np

from srgm.app.analysis.choices import PastTickets
from srgm.app.analysis.record import Analysis
from srgm.caching import remembered_for_owner
from srgm.data.fault_log import FACETS, NEVER, SERIALS_A_DAY, FaultLog, Labels
from srgm.numerics.arrays import Days
from srgm.readiness.matching import MISSING, places_in

# A type or an aside is not kept, since it may be private. A ticket that changed in either counts as another.
_KEPT_LABELS = (*FACETS, "due", "status")
_DECIDING_LABELS = ("kind", "aside")
# A ticket that has left the export gets a serial that no present one has.
_FIRST_FREE_SERIAL = SERIALS_A_DAY // 2


def earlier_export(analysis: Analysis) -> FaultLog | None:
    """Gives the file before this one, under the present mapping, if its tickets were kept."""
    earlier, source = analysis.status.earlier, analysis.source
    if not (
        earlier and earlier.tickets and isinstance(source, FaultLog) and isinstance(earlier.said.day, date)
    ):
        return None
    return _restored(source, earlier.tickets, earlier.said.day, analysis.reading.options.states)


def described_by(analysis: Analysis, export: FaultLog | None, has_same_ids: bool = False) -> Analysis:
    """Describes the earlier export anew, once the analysis has other tickets than it was described by."""
    earlier, source = analysis.status.earlier, analysis.source
    if earlier is None or earlier.tickets is None:
        return analysis
    past = differences(export, source, has_same_ids) if export and isinstance(source, FaultLog) else None
    if past is None:
        return analysis.set("status.earlier", None)
    is_partial = earlier.tickets.is_partial or analysis.reading.cut_to is not None
    return analysis.set("status.earlier.tickets", replace(past, is_partial=is_partial))


def differences(earlier: FaultLog, present: FaultLog, has_same_ids: bool = False) -> PastTickets | None:
    """Describes the earlier export by the present one. Gives None if they have different columns."""
    then, now = earlier.unmapped or earlier, present.unmapped or present
    fields = [name for name in _KEPT_LABELS if name in now.labels]
    if (then.closed is None) != (now.closed is None) or then.labels.keys() - {*fields, *_DECIDING_LABELS}:
        return None
    if any(name not in then.labels for name in fields if name != "due"):
        return None
    old_rows, new_rows = (_rows(log, fields, earlier.last_day) for log in (then, now))
    old_kinds, new_kinds = (_label_rows(log, _DECIDING_LABELS) for log in (then, now))
    old_days, new_days, new_ids = then.found.tolist(), now.found.tolist(), now.ids.tolist()
    did_count = np.isin(then.ids, earlier.ids)
    is_absent = now.found <= np.datetime64(earlier.last_day)
    if has_same_ids:
        by_id = {id: place for place, id in enumerate(new_ids)}
        places = [by_id.get(id, MISSING) for id in then.ids.tolist()]
    else:
        places = places_in(now, then).tolist()
    changed = []
    for old, (new, old_id) in enumerate(zip(places, then.ids.tolist(), strict=True)):
        if new != MISSING and (old_days[old], old_kinds[old]) == (new_days[new], new_kinds[new]):
            is_absent[new] = False
            if old_rows[old] != new_rows[new]:
                changed.append((new_ids[new], *old_rows[old]))
        elif did_count[old] or not any(old_kinds[old]):
            changed.append((old_id | _FIRST_FREE_SERIAL, *old_rows[old]))
    known = {each.name for each in now.statuses}
    return PastTickets(
        tuple(fields),
        tuple(sorted(changed, key=lambda ticket: ticket[0])),
        tuple(sorted(now.ids[is_absent].tolist())),
        tuple(each for each in then.statuses if each.name not in known),
    )


@remembered_for_owner
def _restored(
    present: FaultLog, past: PastTickets, day: date, states: tuple[tuple[str, str], ...]
) -> FaultLog:
    """Gives the export of that day, with the present ids. `states` is the user's word on statuses."""
    now = present.unmapped or present
    ids = np.array([ticket[0] for ticket in past.changed], dtype=np.int64)
    is_same = (now.found <= np.datetime64(day)) & ~np.isin(now.ids, [*past.absent, *ids])
    same, found = now.take(is_same), (ids // SERIALS_A_DAY).astype("datetime64[D]")
    closed = None
    if same.closed is not None:
        days = np.array([ticket[1] or NEVER for ticket in past.changed], dtype="datetime64[D]")
        closed = _closed_by(np.append(same.closed, np.maximum(days, found)), day)
    labels = {}
    for name, present_labels in now.labels.items():
        if name in past.fields:
            rows = [ticket[2][past.fields.index(name)] for ticket in past.changed]
        else:
            by_id = dict(zip(now.ids.tolist(), _label_rows(now, (name,)), strict=True)) if len(ids) else {}
            rows = [by_id.get(id, ((),))[0] for id in ids.tolist()]
        codes = np.append(present_labels.codes[is_same], len(present_labels.sets) + np.arange(len(rows)))
        labels[name] = Labels((*present_labels.sets, *rows), codes).take(np.arange(len(codes)))
    tickets = FaultLog(
        np.append(same.found, found),
        day,
        closed,
        serials=np.append(same.ids, ids) % SERIALS_A_DAY,
        statuses=(*now.statuses, *past.statuses),
        types=now.types,
        **labels,  # type: ignore[arg-type]
    )
    shared = {name: getattr(present, name) for name in ("scope", "due_only", "scale", "groups", "progress")}
    return replace(tickets, **shared).mapped(states)


def _rows(
    log: FaultLog, fields: list[str], day: date
) -> list[tuple[date | None, tuple[tuple[str, ...], ...]]]:
    """Gives each ticket's day of closing, as far as it was known on `day`, and its labels."""
    closed = [None] * len(log) if log.closed is None else _closed_by(log.closed, day).tolist()
    return list(zip(closed, _label_rows(log, tuple(fields)), strict=True))


def _label_rows(log: FaultLog, fields: tuple[str, ...]) -> list[tuple[tuple[str, ...], ...]]:
    columns = []
    for name in fields:
        labels = log.labels.get(name) or Labels(((),), np.zeros(len(log), dtype=np.intp))
        in_order = [tuple(sorted(each)) for each in labels.sets]
        columns.append([in_order[code] for code in labels.codes.tolist()])
    return list(zip(*columns, strict=True)) if columns else [()] * len(log)


def _closed_by(closed: Days, day: date) -> Days:
    return np.where(closed > np.datetime64(day), NEVER, closed)
