"""How fast a project closes faults of each age, in days, and severity. See docs/methods/readiness.md."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax, xlogy

from srgm.data.fault_log import FaultLog
from srgm.data.history import History
from srgm.numerics.arrays import DAY, Array, Days, Indices, Mask
from srgm.selecting.anomalies import closed_in_mass, mass_closure_days

# The hazard is constant within each band of age. A fault is found at noon, so its first day is half a day.
BANDS = np.array([0, *(2.0 ** np.arange(10) - 0.5), np.inf])
# The logarithm of each band's usual age, in weeks.
LOG_AGES = np.log(np.array([0.5, *(0.7 * 2.0 ** np.arange(1, 11))]) / 7)
# Faults of about one age are followed together.
COHORTS = np.array([0, 1, 2, 3, 5, *np.round(7 * 1.5 ** np.arange(13)), np.inf])
# Past this many, a column does not hold severities.
MOST_SEVERITIES = 30
# Before any evidence: the daily hazard at the age of a week, and a spread that leaves it to the data.
_USUAL_HAZARD, _LEVEL_SD = 0.04, 1.5
_SEVERITY_BAND_SD = 0.15
# A severity that has yet to appear counts as this many faults in the mix.
_UNSEEN = 0.1
_WEEKS = {"day": 7.0, "working day": 5.0, "week": 1.0, "fortnight": 0.5, "month": 7 * 12 / 365.25}
# A table that only counts the open faults is read in at most this many periods.
_MOST_PERIODS = 40
# A period's faults arrive in this many equal lots.
_LOTS = 3
# The powers of age that the hazard may follow. At 0, old faults close as readily as fresh ones.
_SLOPES = np.linspace(0, -1.2, 7)


class Week(NamedTuple):
    """A week, and one day's work, in a history's time."""

    length: float
    day: float
    # False where the data have no calendar or known unit, and one usual period stands in for a week.
    is_real: bool


def week_of(history: History) -> Week:
    timeline = history.timeline
    if timeline.per_year:
        length = timeline.per_year * 7 / 365.25
        return Week(length, length / 7 if timeline.step == "month" else 1 / timeline.length, True)
    if known := _WEEKS.get(timeline.unit.casefold()):
        return Week(known, 1.0 if known == _WEEKS["working day"] else known / 7, True)
    return Week(history.usual_period, history.usual_period / 7, False)


class Experience(NamedTuple):
    """What a project has shown so far, with a row for each class of severity."""

    # By band of age: the faults closed, and the days that faults spent open. Lately, then earlier.
    closed: Array
    waited: Array
    # By cohort: the faults open today, and their mean age.
    open: Array
    ages: Array


class Habit(NamedTuple):
    """One way that projects close faults. Spreads are standard deviations of the logarithm of the hazard."""

    prior: float
    # The power of age that the hazard follows.
    slope: float
    slope_sd: float
    # How far one band departs from that, and one severity from the rest: in level, and in its own slope.
    band_sd: float
    severity_sd: float
    severity_slope_sd: float
    # Old faults get less attention as a project goes on. This much comes off the logarithm of their hazard.
    neglect: float


# What is not fixed soon is seldom fixed at all.
_LINGERING = Habit(0.8, -0.9, slope_sd=0.25, band_sd=0.3, severity_sd=0.7, severity_slope_sd=0.3, neglect=0.4)
# Every fault gets its turn, the severe ones first.
_THOROUGH = Habit(0.2, 0.1, slope_sd=0.25, band_sd=0.3, severity_sd=1.0, severity_slope_sd=0.15, neglect=0.0)


@dataclass(frozen=True)
class Closing:
    """The constants."""

    lingering: Habit = _LINGERING
    thorough: Habit = _THOROUGH
    # A day counts as recent with a weight that fades by a factor of e over this share of the history.
    memory: float = 0.2
    # How far the earlier hazard may differ from the recent one: in level, in slope, and for one severity.
    change_sds: tuple[float, float, float] = (0.5, 0.3, 0.3)
    # What an early fault says of the mix of severities to come, beside a recent one.
    early_mix: float = 0.3
    # How far the pace to come departs from the pace so far: in all, for one severity, and for old faults.
    pace_sd: float = 0.2
    severity_pace_sd: float = 0.2
    old_pace_sd: float = 0.3
    # The severities of this many faults say as much of the mix to come as one independent fault would.
    mix_batch: float = 3.0

    def weights(self, ago: Array, length: float) -> Array:
        return np.exp(-ago / (self.memory * length))

    def experience(self, history: History) -> Experience:
        has_dates = history.log is not None and history.log.closed is not None
        return (_of_tickets if has_dates else _of_counts)(history, self)

    def hazards(self, seen: Experience, size: int, random: np.random.Generator) -> Array:
        """Equally likely daily hazards for the time to come: (classes, bands, size)."""
        _, classes, bands = seen.closed.shape
        habits, old = (self.lingering, self.thorough), np.clip(LOG_AGES / np.log(8), 0, 1)
        means, roots, evidence = zip(*(_posterior(seen, it, self.change_sds) for it in habits), strict=True)
        # The habits share the futures by Bayes' rule.
        turn = round(size * softmax(np.log([habit.prior for habit in habits]) + evidence)[0])
        runs = np.split(random.standard_normal((size, classes * bands)), [turn])
        draws = (
            (mean + run @ root.T).reshape(-1, classes, bands) - habit.neglect * old
            for habit, mean, root, run in zip(habits, means, roots, runs, strict=True)
        )
        logs = np.concatenate(list(draws))
        logs += self.pace_sd * random.standard_normal((size, 1, 1))
        logs += self.old_pace_sd * old * random.standard_normal((size, 1, 1))
        if classes > 1:
            logs += self.severity_pace_sd * random.standard_normal((size, classes, 1))
        return np.exp(logs).transpose(1, 2, 0)


def _posterior(seen: Experience, habit: Habit, change_sds: tuple[float, ...]) -> tuple[Array, Array, float]:
    """Poisson closures under a Gaussian process, as a normal about the mode of the log hazards.

    Gives the mean of the recent ones, a root of their covariance, and the log evidence.
    """
    classes = len(seen.open)
    slope, near = np.outer(LOG_AGES, LOG_AGES), np.exp(-np.abs(LOG_AGES[:, None] - LOG_AGES))
    shared = _LEVEL_SD**2 + habit.slope_sd**2 * slope + habit.band_sd**2 * near
    own = habit.severity_sd**2 + habit.severity_slope_sd**2 * slope + _SEVERITY_BAND_SD**2 * near
    every, each = np.ones((classes, classes)), np.eye(classes) * (classes > 1)
    change = np.kron(every, change_sds[0] ** 2 + change_sds[1] ** 2 * slope)
    change += np.kron(each, np.full_like(slope, change_sds[2] ** 2)) + 0.01 * np.eye(len(change))
    lately = np.kron(every, shared) + np.kron(each, own)
    covariance = np.block([[lately, lately], [lately, lately + change]])
    prior = np.tile(np.log(_USUAL_HAZARD) + habit.slope * LOG_AGES, 2 * classes)
    closed, waited = seen.closed.ravel(), seen.waited.ravel()
    precision, logs = np.linalg.inv(covariance), prior
    for _ in range(60):
        due = waited * np.exp(logs)
        curvature = precision + np.diag(due)
        step = np.linalg.solve(curvature, closed - due - precision @ (logs - prior))
        logs = logs + step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-6:
            break
    fit = closed @ logs - due.sum() - (logs - prior) @ precision @ (logs - prior) / 2
    evidence = fit - (np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(curvature)[1]) / 2
    recent = slice(len(lately))
    return logs[recent], np.linalg.cholesky(np.linalg.inv(curvature)[recent, recent]), float(evidence)


def days_in_bands(younger: Array, older: Array) -> Array:
    """The days spent in each band between two ages, along a new last axis."""
    return np.maximum(np.minimum(older[..., None], BANDS[1:]) - np.maximum(younger[..., None], BANDS[:-1]), 0)


def in_cohorts(ages: Array, faults: Array, kinds: Indices, classes: int) -> tuple[Array, Array]:
    """The faults in each class and cohort, and their mean age."""
    shape = classes, len(COHORTS) - 1
    cells = np.ravel_multi_index((kinds, np.searchsorted(COHORTS, ages, side="right") - 1), shape)
    sizes, sums = (np.bincount(cells, it, np.prod(shape)).reshape(shape) for it in (faults, faults * ages))
    return sizes.astype(float), sums / np.maximum(sizes, 1e-300)


def severities_of(history: History) -> tuple[tuple[str, ...], ...]:
    """The labels of each class, the worst first. The last, with none, is for any yet to appear."""
    logs = [each for each in (history.log, history.discovered) if each is not None and each.severity]
    sets = {names or ("",) for log in logs for names in log.facets["severity"].sets}
    if history.log is None or not 0 < len(sets) <= MOST_SEVERITIES:
        return ((),)
    sets |= {(name,) for name in set(history.severities[:MOST_SEVERITIES]).difference(*sets)}
    ranks = {name: rank for rank, name in enumerate(history.severities)}
    return (*sorted(sets, key=lambda names: (min(ranks.get(each, len(ranks)) for each in names), names)), ())


def classes_of(history: History, log: FaultLog) -> Indices:
    """Each fault's place in `severities_of`."""
    classes = severities_of(history)
    if log.severity is None or len(classes) == 1:
        return np.zeros(len(log), dtype=np.intp)
    return np.array([classes.index(each or ("",)) for each in log.severity.sets], np.intp)[log.severity.codes]


def cohorts_of(history: History, found: Days) -> Indices:
    return np.searchsorted(COHORTS, _days_ago(history, found) + 0.5, side="right") - 1


def _days_ago(history: History, days: Days) -> Array:
    return np.maximum(history.end - history.timeline.times_of(days), 0) / week_of(history).day


def severity_mix(history: History, method: Closing) -> Array:
    """The weights of a Dirichlet distribution for the classes of the faults to come."""
    log, classes = history.discovered, len(severities_of(history))
    if log is None or classes == 1:
        return np.ones(1)
    recent = method.weights(_days_ago(history, log.found), history.end / week_of(history).day)
    found = np.bincount(classes_of(history, log), np.maximum(recent, method.early_mix), classes)
    return found / method.mix_batch + _UNSEEN


def left_out_of_pace(history: History) -> Mask:
    """The tickets that went in a mass closure of the release, unless the user has said to count them."""
    log, whole = history.log, history.release.log
    assert log is not None and whole is not None
    if history.selection and history.selection.count_mass_closures:
        return np.zeros(len(log), dtype=bool)
    return closed_in_mass(log, mass_closure_days(whole))


def _of_tickets(history: History, method: Closing) -> Experience:
    """Gather the experience of fixing from tickets.

    A fault that is still open has waited without being closed: it is censored, not missing.

    So is one that went in a mass closure, from that day on.
    """
    log, day = history.log, week_of(history).day
    assert log is not None and log.closed is not None
    classes, is_open = len(severities_of(history)), np.isnat(log.closed)
    undated = np.zeros_like(is_open) if log.undated is None else log.undated & ~is_open
    ends = np.where(is_open, np.datetime64(log.last_day), log.closed)
    found, left = _days_ago(history, log.found), _days_ago(history, ends)
    # Faults with the same dates are handled once, so that a long log costs little.
    rows = np.column_stack([classes_of(history, log), is_open, found, left, left_out_of_pace(history)])
    rows, sizes = _distinct(rows[~undated])
    kind, still, ages = rows[:, 0].astype(np.intp), rows[:, 1] > 0, rows[:, 2] + 0.5
    lives = np.where(still, ages, np.maximum(rows[:, 2] - rows[:, 3], 0.25))
    # Closures without a date are taken to have been like those with one.
    sizes = np.where(still, sizes, sizes * np.sum(~is_open) / max(np.sum(~is_open & ~undated), 1))

    length = history.end / day
    closed, waited = np.zeros((2, 2, classes, len(BANDS) - 1))
    bands, recent = np.searchsorted(BANDS, lives, side="right") - 1, method.weights(ages - lives, length)
    # The recent days in a band are the integral of the weight over them.
    reached = np.minimum(lives[:, None], BANDS)
    recent_days = np.diff(method.weights(ages[:, None] - reached, length)) * method.memory * length
    eras = (recent, recent_days), (1 - recent, np.diff(reached) - recent_days)
    for era, (share, days) in enumerate(eras):
        np.add.at(closed[era], (kind, bands), ~still * (1 - rows[:, 4]) * sizes * share)
        np.add.at(waited[era], kind, sizes[:, None] * np.maximum(days, 0))
    return Experience(closed, waited, *in_cohorts(ages[still], sizes[still], kind[still], classes))


def _distinct(rows: Array) -> tuple[Array, Array]:
    ordered = rows[np.lexsort(rows.T)]
    firsts = np.flatnonzero(np.append(True, np.any(np.diff(ordered, axis=0) != 0, axis=1)))[: len(rows)]
    return ordered[firsts], np.diff(firsts, append=len(rows)).astype(float)


def open_at_start(history: History) -> float:
    """The faults found before the history began and open then. A table gives only the least there can be."""
    assert history.open is not None
    log, start = history.log, history.timeline.start
    if log and start and (before := log.open_on(np.array([np.datetime64(start) - DAY]))) is not None:
        return float(before[0])
    return float(max(np.max(history.open - history.cumulative), 0))


def _of_counts(history: History, method: Closing) -> Experience:
    """Gather the experience of fixing from a table of counts.

    Each period's closures are shared among the faults then open, by a hazard that falls with age.

    How steeply it falls is judged by how well each steepness foretells the next period's closures.
    """
    assert history.open is not None
    ends, found = history.grouped(_MOST_PERIODS)
    still_open = history.open[np.searchsorted(history.times, ends)]
    edges = np.append(0, ends) / week_of(history).day
    shapes = np.exp(_SLOPES[:, None] * LOG_AGES)
    weights = method.weights(edges[-1] - edges[1:], edges[-1])
    born, faults = np.array([-edges[1]]), np.full((len(_SLOPES), 1), open_at_start(history))
    closed, waited = np.zeros((2, 2, *shapes.shape))
    misfit, paces = np.zeros(len(_SLOPES)), None
    for begin, end, new, left, weight in zip(edges[:-1], edges[1:], found, still_open, weights, strict=True):
        # A count that rises by more than was found means faults reopened, which start afresh.
        new = max(new, left - faults[0].sum())
        born = np.append(born, begin + (np.arange(_LOTS) + 0.5) / _LOTS * (end - begin))
        faults = np.hstack([faults, np.full((len(_SLOPES), _LOTS), new / _LOTS)])
        days = days_in_bands(np.maximum(begin - born, 0), end - born)
        risks, gone = shapes @ days.T, max(faults[0].sum() - left, 0)
        if paces is not None:
            due = np.sum(faults * -np.expm1(-paces * risks), axis=1) + 0.5
            misfit += xlogy(gone + 0.5, (gone + 0.5) / due) - (gone + 0.5 - due)
        pace = _pace_leaving(faults, risks, max(left, min(0.3, faults[0].sum() / 2)) if gone else left)
        lost = -np.expm1(-pace * risks)
        stayed = (faults * np.where(lost > 0, lost / np.maximum(pace * risks, 1e-300), 1)) @ days
        eras = np.array([weight, 1 - weight])[:, None, None]
        waited += eras * stayed
        closed += eras * stayed * pace * shapes
        paces = (closed[0].sum(axis=1) / np.maximum(np.sum(waited[0] * shapes, axis=1), 1e-300))[:, None]
        faults = faults * (1 - lost)
        faults *= left / np.maximum(faults.sum(axis=1, keepdims=True), 1e-300)
    scatter = max(2 * misfit.min() / len(ends), 1)
    habits = method.lingering, method.thorough
    prior = sum(each.prior * np.exp(-(((_SLOPES - each.slope) / each.slope_sd) ** 2) / 2) for each in habits)
    best = np.argmin(misfit / scatter - np.log(prior))
    cohorts = in_cohorts(edges[-1] - born, faults[best], np.zeros(len(born), dtype=np.intp), 1)
    return Experience(closed[:, [best]], waited[:, [best]], *cohorts)


def _pace_leaving(faults: Array, risks: Array, left: float) -> Array:
    """The multiple of each row's risks that leaves so many open. Newton's steps on a convex function."""
    pace = np.zeros((len(faults), 1))
    for _ in range(30):
        staying = faults * np.exp(-pace * risks)
        total = staying.sum(axis=1, keepdims=True)
        if np.all(total <= left * (1 + 1e-6) + 1e-9):
            break
        pace += np.log(total / left) * total / np.sum(staying * risks, axis=1, keepdims=True)
    return np.maximum(pace, 0)
