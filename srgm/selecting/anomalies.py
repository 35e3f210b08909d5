"""Doubts that the dates and counts themselves raise, whatever file they came from."""

from datetime import date

import numpy as np
from scipy.special import betainc

from srgm.data.fault_log import FaultLog
from srgm.data.history import History
from srgm.data.selection import Selection
from srgm.messages import say
from srgm.messages.doubt import Doubt
from srgm.messages.quoting import written
from srgm.numerics.arrays import DAY, Days, Mask

# A drop is abrupt at this share of the rate before it, unless chance could have made it so.
_ABRUPT, _BY_CHANCE = 0.25, 0.002
_LONGEST_DROP_DAYS, _LONGEST_DROP_PERIODS, _LEAST_PERIODS_BEFORE = 22, 3, 4
# A gap sets dates apart if it lasts this many days, this share of the rest, and this many usual gaps.
_STRAY_DAYS, _STRAY_SHARE, _STRAY_GAPS = 21, 0.25, 25
_UNSEEN_DAYS = 7
_NEIGHBOURS, _MOST_STRAYS = 8, 3
_OLD = np.timedelta64(14, "D")
# A mass closure takes this many old tickets, this share of those open, and this many times a busy day's.
_MASS, _MASS_SHARE, _MASS_TIMES = 6, 0.2, 2.5


def final_drop(history: History) -> tuple[Doubt, ...]:
    """Doubt a sudden fall at the end of the history.

    Growth is gradual. A sudden fall is more often a holiday, or a period not yet all reported.
    """
    if history.counts is None:
        return ()
    counts, lengths, per_year = history.counts, history.lengths, history.timeline.per_year
    longest = _LONGEST_DROP_PERIODS
    if per_year:
        longest = max(int(_LONGEST_DROP_DAYS * per_year / 365.25 / np.median(lengths)), 1)
    chances = {}
    for size in range(1, min(longest, len(counts) // 4, len(counts) - _LEAST_PERIODS_BEFORE) + 1):
        before = slice(-size - max(2 * size, 2 * _LEAST_PERIODS_BEFORE), -size)
        seen, spans = counts[before], lengths[before]
        just_before = slice(-max(size, 2), None)
        rate = min(seen.sum() / spans.sum(), seen[just_before].sum() / spans[just_before].sum())
        came, due = counts[-size:].sum(), rate * lengths[-size:].sum()
        if due and came <= _ABRUPT * due and counts[-1] <= 2 * _ABRUPT * rate * lengths[-1]:
            fitted = spans * seen.sum() / spans.sum()
            # The rate before is itself uncertain, which adds to the scatter.
            scatter = max(np.sum((seen - fitted) ** 2 / fitted) / (len(seen) - 1), 1) * (1 + due / seen.sum())
            chances[size] = betainc(due / (scatter - 1), came + 1, 1 / scatter), came, due
    size = min(chances, key=chances.__getitem__, default=0)
    if not size or chances[size][0] > _BY_CHANCE:
        return ()
    _, came, due = chances[size]
    timeline = history.timeline
    is_whole = np.median(lengths) == 1 and lengths[-size:].max() <= 1
    unit, units = (timeline.unit, timeline.units) if is_whole else ("period", "periods")
    sentence = say("final_drop", n=size, unit=unit, units=units, came=came, due=due)
    if timeline.start is None:
        end = float(history.times[-size - 1] + timeline.offset)
        return (Doubt(sentence, {"Leave it out": {"end": end}}),)
    last_good, last = history.last_days[[-size - 1, -1]]
    days_off = {"days_off": tuple(np.arange(last_good + DAY, last + DAY).tolist())}
    return (Doubt(sentence, {"Leave it out": {"end": last_good.item()}, "Mark as days off": days_off}),)


def stray_dates(days: Days, first: date, last: date) -> tuple[Doubt, ...]:
    """A few days, far from the rest, that are all that makes observation run from `first` or until `last`."""
    ordered, doubts = np.sort(days).astype(np.int64), []
    for option, edge, sign in (("start", first, 1), ("end", last, -1)):
        inward = (sign * ordered)[::sign]
        few, outermost = _apart(inward), sign * np.datetime64(edge).astype(int)
        if few and inward[few - 1] - outermost < inward[few] - inward[few - 1]:
            stray, rest = (np.datetime64(int(sign * day), "D").item() for day in inward[[few - 1, few]])
            kind = "stray_first_dates" if sign > 0 else "stray_last_dates"
            sentence = say(kind, n=few, day=stray, days=abs((rest - stray).days))
            doubts.append(Doubt(sentence, {"Leave it out": {option: rest}}))
    return tuple(doubts)


def silent_end(log: FaultLog, watched: Days, selection: Selection) -> tuple[Doubt, ...]:
    """Doubt a silence at the end of the history.

    Quiet weeks are strong evidence, so the export or the version must really have been watched in them.
    """
    if isinstance(selection.end, date):
        if (days := (selection.end - log.last_day).days) <= _UNSEEN_DAYS:
            return ()
        sentence = say("end_after_export", day=log.last_day, days=days)
        return (Doubt(sentence, {"End with the export": {"end": None}}),)
    latest = watched.max().item()
    if not selection.version or (log.found.max().item() - latest).days <= _STRAY_DAYS:
        return ()
    answers = {"End with its last fault": {"end": latest}, "It was still tested": {"end": log.last_day}}
    return (Doubt(say("version_silent", day=latest), answers),)


def undated_severe(past: FaultLog) -> tuple[Doubt, ...]:
    """Doubt the closed severe tickets that have no day of closing.

    For an end in the past. Tickets with no day of closing count as closed, but may have been open.
    """
    if past.undated is None or past.severity is None:
        return ()
    severe = int(np.sum(past.undated & past.severity.having(past.scale.severe)))
    return (Doubt(say("undated_severe", n=severe, day=past.last_day)),) if severe else ()


def mass_closure(release: FaultLog, selection: Selection) -> tuple[Doubt, ...]:
    if selection.count_mass_closures is not None or not len(days := mass_closure_days(release)):
        return ()
    in_words = " and ".join(map(written, days.tolist()))
    sentence = say("mass_closure", n=int(closed_in_mass(release, days).sum()), days=in_words)
    answers = {"It was a clean-up": False, "Count it in the pace": True}
    return (Doubt(sentence, {label: {"count_mass_closures": on} for label, on in answers.items()}),)


def mass_closure_days(log: FaultLog) -> Days:
    """Find the days on which many old tickets were closed at once.

    A busy day is the third busiest, because batches that keep coming are a habit, and so a pace.
    """
    if log.closed is None:
        return log.found[:0]
    grew_old = log.take(~(log.closed - log.found <= _OLD))
    assert grew_old.closed is not None
    closed = np.sort(grew_old.closed[~np.isnat(grew_old.closed)])
    days, sizes = np.unique(closed, return_counts=True)
    waiting = grew_old.found_by(days - _OLD - DAY) - np.searchsorted(closed, days)
    busy = np.sort(np.append(sizes, [0, 0, 0]))[-3]
    return days[(sizes >= _MASS) & (sizes >= _MASS_SHARE * waiting) & (sizes > _MASS_TIMES * busy)]


def closed_in_mass(log: FaultLog, days: Days) -> Mask:
    """The old tickets that were closed on those days."""
    if log.closed is None:
        return np.zeros(len(log), dtype=bool)
    return np.isin(log.closed, days) & (log.closed - log.found > _OLD)


def _apart(ordered: np.ndarray) -> int:
    """How many of the first days are strays."""
    for few in range(min(_MOST_STRAYS, 1 + len(ordered) // 30, len(ordered) - _NEIGHBOURS), 0, -1):
        rest = ordered[few:]
        usual_gap = (rest[_NEIGHBOURS - 1] - rest[0] + 1) / _NEIGHBOURS
        bulk = np.ptp(rest[: len(rest) - len(rest) // 20])
        if rest[0] - ordered[few - 1] > max(_STRAY_DAYS, _STRAY_SHARE * bulk, _STRAY_GAPS * usual_gap):
            return few
    return 0
