import numpy as np
from pytest import approx
from scipy import optimize, stats

import srgm
from tests.known import NTDS, OHBA, weekly


def ohba_loglik(a, b):
    return stats.poisson.logpmf(OHBA.counts, a * np.diff(-np.expm1(-b * OHBA.times), prepend=0)).sum()


def best_over_b(total_for):
    return -optimize.minimize_scalar(
        lambda b: -ohba_loglik(total_for(b), b), bounds=(1e-4, 0.5), options={"xatol": 1e-9}
    ).fun


def test_each_end_lies_where_the_widened_profile_says():
    fit = srgm.fit(OHBA, "exponential")
    floor = approx(-108.3801 - 6.84 * stats.t.ppf(0.95, 17) ** 2 / 2, abs=0.05)
    found, remaining = srgm.intervals(fit), srgm.remaining_interval(fit)
    for end in ("low", "high"):
        a, b, left = (getattr(interval, end) for interval in (found["a"], found["b"], remaining))
        assert best_over_b(lambda _, a=a: a) == floor
        assert ohba_loglik(328 / -np.expm1(-19 * b), b) == floor
        assert best_over_b(lambda b, left=left: left * np.exp(19 * b)) == floor


def test_an_end_that_the_data_do_not_close_is_open():
    fit = srgm.fit(NTDS.until(105), "delayed_s")
    assert (
        srgm.intervals(fit, level=0.999)["a"].high == srgm.remaining_interval(fit, level=0.999).high == np.inf
    )


def test_the_total_is_never_below_the_faults_found():
    assert srgm.intervals(srgm.fit(weekly(30, 8, 2, 1, 0, 0), "exponential"))["a"].low == 41


def test_intervals_hold_the_truth_as_often_as_they_claim_on_bursty_data():
    rng, ends = np.random.default_rng(3), np.arange(1, 31)
    means = 600 * np.diff(-np.expm1(-0.07 * ends), prepend=0)
    held = []
    for _ in range(120):
        # Negative binomial counts, with four times a Poisson variance.
        interval = srgm.remaining_interval(
            srgm.fit(weekly(*rng.negative_binomial(means / 3, 0.25)), "exponential")
        )
        held.append(interval.low <= 600 * np.exp(-2.1) <= interval.high)
    assert 0.83 <= np.mean(held) <= 0.97
