"""`on_clock`: choose how a history's testing is measured."""

from dataclasses import replace
from numbers import Real

from srgm.caching import ENTRIES, remembered
from srgm.data.history import History
from srgm.effort.alpha import AlphaProfile, profile_alpha
from srgm.messages import Message, Refusal, say

_profile_of = remembered(profile_alpha, 4 * ENTRIES)


def on_clock(history: History, alpha: float | None = None) -> History:
    """Measure testing in calendar time s and effort u together, as s^α·u^(1−α).

    Every fit, test and forecast of the result uses that clock, and still takes and gives calendar times.

    Parameters:
        history: Counts per period. Its first effort column is used.
        alpha: 1 is the calendar, and 0 is effort alone. By default, the middle of what the data allow.
    Returns: The same `History`, with its `alpha` set.

    >>> by_hours = srgm.on_clock(srgm.sample("ohba"), 0)
    >>> round(srgm.fit(by_hours, "exponential").curve.mean(19))
    328
    """
    if alpha is not None and not (isinstance(alpha, Real) and 0 <= alpha <= 1):
        raise Refusal(say("alpha_not_share", given=alpha))
    if alpha != 1 and (reason := why_no_clock(history)):
        raise Refusal(reason)
    return replace(history, alpha=alpha_from_data(history) if alpha is None else float(alpha))


def alpha_from_data(history: History) -> float:
    """The middle of α's 90 % interval. It is steadier than the best α, and 0.5 if the data are silent."""
    allowed = evidence_on_alpha(history).interval()
    return round((allowed.low + allowed.high) / 2, 2)


def why_no_clock(history: History) -> Message | None:
    """Why the first effort column cannot measure testing, or None if it can."""
    if not history.efforts:
        return say("clock_without_effort")
    main = history.efforts[0]
    if main.is_coverage:
        return say("clock_of_coverage", column=main.name)
    return None if main.values[-1] > 0 else say("clock_without_effort_spent")


def evidence_on_alpha(history: History) -> AlphaProfile:
    """What the first effort column says of α, whatever the curve.

    It is the whole release's, so that every severity and component shares one clock.
    """
    release = history.release
    assert release.counts is not None
    return _profile_of(History.from_counts(release.times, release.counts, history.efforts[0]))
