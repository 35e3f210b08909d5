"""The surface that chooses its own model. benchmarks/surface.py has the large simulation."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import srgm
from srgm.effort.alpha import profile_alpha
from tests.known import AWKWARD, OHBA, weekly

WEEKS = np.arange(1, 26)


def simulated(seed, alpha, erratic=False, faults=400, bursts=0):
    """Delayed S-shaped counts beside an effort that tapers."""
    rng = np.random.default_rng(seed)
    effort = np.cumsum(
        np.linspace(80, 8, 25) * (rng.gamma(2, 0.5, 25) if erratic else rng.lognormal(0, 0.1, 25))
    )
    ticks = (WEEKS / 25) ** alpha * (effort / effort[-1]) ** (1 - alpha)
    means = faults * np.diff(stats.gamma.cdf(5 * ticks, 2), prepend=0)
    counts = rng.poisson(rng.gamma(means / bursts, bursts) if bursts else means)
    return weekly(*counts, effort=srgm.Effort("hours", effort))


def test_alpha_does_not_soak_up_a_models_misfit():
    history = simulated(0, alpha=1)
    assert srgm.fit_surface(history, "power_law").alpha_interval().high < 0.5
    both = srgm.fit_surface(history, "auto")
    assert (both.model, both.params["alpha"], both.alpha_interval().high) == ("delayed_s", 1, 1)
    assert both.loglik == approx(srgm.fit(history, "delayed_s").loglik)


@pytest.mark.parametrize(("alpha", "erratic", "bursts"), [(1, False, 0), (0.5, True, 4)])
def test_the_interval_holds(alpha, erratic, bursts):
    found = [profile_alpha(simulated(seed, alpha, erratic, bursts=bursts)).interval() for seed in range(30)]
    assert np.mean([each.low <= alpha <= each.high for each in found]) >= 0.85


def test_an_effort_that_matters_is_found():
    assert all(profile_alpha(simulated(seed, 0.1, erratic=True)).p_value < 0.05 for seed in range(8))


def test_many_faults_settle_alpha_and_the_curve():
    both = srgm.fit_surface(simulated(1, 0.37, erratic=True, faults=300_000), "auto")
    wide, narrow = both.alpha_interval(0.99), both.alpha_interval(0.5)
    assert 0.34 < wide.low < 0.37 < wide.high < 0.40
    assert wide.low < narrow.low <= both.params["alpha"] <= narrow.high < wide.high
    assert both.params["a"] == approx(300_000, rel=0.01)


def test_units_change_nothing():
    history = simulated(2, 0.4, erratic=True)
    other = srgm.History.from_counts(history.times * 86_400, history.counts, history.effort / 7)
    assert vars(profile_alpha(other).interval()) == approx(vars(profile_alpha(history).interval()), abs=1e-3)


def test_effort_in_step_with_time_gets_no_weight():
    both = srgm.fit_surface(weekly(30, 22, 19, 12, 11, 6, 5, 2, 3, effort=8.0 * WEEKS[:9]), "auto")
    assert (both.params["alpha"], *vars(both.alpha_interval()).values()) == (1, 0, 1)


def test_faults_in_idle_periods_rule_out_effort_alone():
    spent = [9, 8, 0, 0, 9, 7, 0, 8, 0, 9, 8, 0]
    history = weekly(30, 27, 22, 21, 17, 15, 14, 10, 9, 8, 6, 6, effort=np.cumsum(spent))
    assert srgm.fit_surface(history, "auto").alpha_interval().low > 0.5


@pytest.mark.parametrize("name", ["one period", "no faults", "all at the end"])
def test_too_little_is_a_result(name):
    both = srgm.fit_surface(AWKWARD[name], "auto")
    assert (both.status, *vars(both.alpha_interval()).values()) == ("failed", 0, 1)


def test_only_alpha_can_be_fixed():
    assert srgm.fit_surface(OHBA, "auto", fixed={"alpha": 0.3}).params["alpha"] == 0.3
    with pytest.raises(ValueError, match="only alpha"):
        srgm.fit_surface(OHBA, "auto", fixed={"a": 400})
