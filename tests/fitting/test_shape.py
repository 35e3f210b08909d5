"""The test of a curve's shape, which must not take bursts for a wrong shape."""

import numpy as np
import pytest
from scipy import stats

import srgm
from srgm.fitting.shape import shape_test
from tests.known import weekly

WEEKS = np.arange(27)
EXPONENTIAL = np.diff(srgm.curve("exponential", a=600, b=0.08).mean(WEEKS))
DELAYED_S = np.diff(srgm.curve("delayed_s", a=600, b=0.2).mean(WEEKS))


def exponential_fits(due, dispersion, histories):
    random, excess = np.random.default_rng(dispersion), dispersion - 1 + 1e-9
    counts = random.poisson(random.gamma(due / excess, excess, (histories, len(due))))
    return [srgm.fit(weekly(*each), "exponential") for each in counts]


@pytest.mark.parametrize("dispersion", [1, 4])
def test_a_true_model_is_seldom_rejected(dispersion):
    fits = exponential_fits(EXPONENTIAL, dispersion, 150)
    assert np.mean([each.shape_p_value < 0.05 for each in fits]) <= 0.1
    assert (np.mean([each.p_value < 0.05 for each in fits]) > 0.9) == (dispersion == 4)


def test_a_wrong_shape_is_mostly_rejected_in_spite_of_bursts():
    assert np.mean([each.shape_p_value < 0.05 for each in exponential_fits(DELAYED_S, 4, 50)]) > 0.7


def test_it_is_the_f_test_of_two_nested_regressions():
    due = np.linspace(30, 8, 14)
    seen = due + np.array([-9, -4, 6, 12, 3, 9, -7, 4, -8, -1, -9, 5, -3, 2]) * 2
    shares = (np.cumsum(due) - due / 2) / due.sum()

    def left_over(degree):
        line = np.polyval(np.polyfit(shares, (seen - due) / due, degree, w=np.sqrt(due)), shares)
        return np.sum(((seen - due) / due - line) ** 2 * due)

    f = (left_over(1) - left_over(4)) / 3 / (left_over(4) / 9)
    assert shape_test(seen, due, 2).p_value == pytest.approx(stats.f.sf(f, 3, 9))


def test_too_few_periods_give_no_verdict():
    assert np.isnan(srgm.fit(weekly(30, 20, 14, 9, 7), "exponential").shape_p_value)
