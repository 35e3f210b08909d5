import numpy as np
import pytest
from scipy import integrate, stats

from srgm import History
from srgm.forecasting.cells import Cells, dispersion_of
from srgm.forecasting.counts import count_log_probability, count_quantiles
from srgm.forecasting.curves import FadingCurve
from srgm.forecasting.posterior import Account, posterior

SHARES = np.array([0.005, 0.05, 0.5, 0.95, 0.995])
# Ten faults by time 2, then a rate of 3e^(−s/2) − e^(−2s).
CURVE = FadingCurve(np.array([0.0, 1, 2]), np.array([0.0, 6, 10]), np.array([3.0, -1]), np.array([0.5, 2]))


@pytest.mark.parametrize("mean", [0.01, 0.7, 12, 900, 3e6])
def test_one_mean_matches_scipy_nbinom(mean):
    means, law = np.full((200, 1), mean), stats.nbinom(mean / 2, 1 / 3)
    np.testing.assert_array_equal(count_quantiles(means, 3, SHARES)[:, 0], law.ppf(SHARES))
    assert count_log_probability(means, 3, np.ceil([mean])) == pytest.approx(law.logpmf(np.ceil(mean)))


def test_pooling_stays_close_to_the_full_mixture():
    means = np.random.default_rng(0).lognormal(3, 0.8, (200, 1))
    reached = stats.nbinom.cdf(np.arange(1000), means, 0.5).mean(axis=0)
    np.testing.assert_allclose(
        count_quantiles(means, 2, SHARES)[:, 0], np.searchsorted(reached, SHARES), atol=1
    )


def test_a_fading_curve_matches_its_formula():
    assert CURVE.mean([0.5, 2]) == pytest.approx([3, 10])
    assert CURVE.intensity([0.5, 1.5, 2, 3]) == pytest.approx([6, 4, 2, 3 * np.exp(-0.5) - np.exp(-2)])
    assert CURVE.between(1.5, 7) == pytest.approx(integrate.quad(CURVE.intensity, 1.5, 7, points=[2])[0])
    assert CURVE.total == pytest.approx(15.5)
    assert CURVE.remaining([1, np.inf]) == pytest.approx([9.5, 0])


def test_a_fading_curve_keeps_its_digits_far_out():
    assert CURVE.remaining(402) == pytest.approx(6 * np.exp(-200), rel=1e-12, abs=0)
    assert CURVE.between(402, 402 + 2**-30) == pytest.approx(3 * np.exp(-200) * 2**-30, rel=1e-8, abs=0)


def test_slivers_join_their_neighbours():
    cells = Cells.of(History.from_counts([0.01, 5, 9.99, 10], [1, 2, 4, 8]), 30)
    assert cells.edges == pytest.approx([0, 0.5, 1])
    assert cells.counts.tolist() == [3, 12]


@pytest.mark.parametrize("dispersion", [2, 6])
def test_dispersion_is_recovered_under_a_trend_in_uneven_periods(dispersion):
    random, found = np.random.default_rng(0), []
    for _ in range(100):
        ends = np.cumsum(random.uniform(0.5, 2, 25))
        means = np.diff(-2000 * np.exp(-np.append(0, ends) / 15))
        counts = random.negative_binomial(means / (dispersion - 1), 1 / dispersion)
        found.append(dispersion_of(History.from_counts(ends, counts), 30))
    assert np.mean(found) == pytest.approx(dispersion, rel=0.15)


def test_the_posterior_matches_brute_force_integration():
    cells = Cells(np.linspace(0, 1, 5), np.array([20.0, 11, 9, 3]))
    level, decay = np.meshgrid(np.linspace(-2, 7, 500), np.linspace(-4, 8, 500))
    log_rates = level[..., None] + decay[..., None] * np.array([7, 5, 3, 1]) / 8
    likelihood = np.exp(log_rates @ cells.counts - np.exp(log_rates).sum(axis=-1) / 4)
    evidence = []
    for sd in (0.5, 2.0):
        weights = likelihood * stats.norm.pdf(level, np.log(43), 3) * stats.norm.pdf(decay, 0, sd)
        draws = np.array([level.ravel(), decay.ravel()])
        found = posterior(cells, 1, Account(1, decay=0, decay_sd=sd, bend_sd=0, departure_sd=0, trust=1), 0.2)
        assert found.mean[:2] == pytest.approx(np.average(draws, axis=1, weights=weights.ravel()), abs=0.01)
        assert found.covariance[:2, :2] == pytest.approx(np.cov(draws, aweights=weights.ravel()), rel=0.05)
        evidence.append((found.log_evidence, np.log(weights.sum())))
    ours, exact = np.subtract(*evidence)
    assert ours == pytest.approx(exact, abs=0.02)
