import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import srgm
from srgm.comparing.ranking import Ranking
from tests.known import AWKWARD, NTDS, OHBA, weekly


def test_laplace_statistic_on_ohba():
    trend = srgm.trend(OHBA)
    assert (trend.statistic, trend.direction) == (approx(-5.232, abs=5e-4), "slowing")


def test_laplace_statistic_on_failure_times():
    # Observation that ends with a failure does not count that failure.
    assert srgm.trend(NTDS).statistic == approx((NTDS.times[:-1].mean() - 125) / (250 / np.sqrt(12 * 25)))
    longer = srgm.History.from_times(NTDS.times, 300)
    assert srgm.trend(longer).statistic == approx((NTDS.times.mean() - 150) / (300 / np.sqrt(12 * 26)))


def test_a_short_last_period_is_not_growth():
    assert srgm.trend(
        srgm.History.from_counts([1, 2, 3, 4, 4.1], [100, 100, 100, 100, 10])
    ).statistic == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("history", "direction"),
    [
        (AWKWARD["rising"], "rising"),
        (AWKWARD["flat"], "steady"),
        (AWKWARD["all at once"], "slowing"),
        (AWKWARD["sparse"], "unknown"),
        (AWKWARD["no faults"], "unknown"),
        (weekly(1, 3, 8, 15, 26, 35, 38, 34, 25, 14, 7, 3), "slowing"),
        (weekly(60, 45, 30, 20, 12, 6, 2, 4, 7, 11, 16, 24, 30), "rising"),
    ],
)
def test_direction(history, direction):
    assert srgm.trend(history).direction == direction


def test_bursts_at_a_steady_rate_are_seldom_called_growth():
    rng = np.random.default_rng(5)
    trends = [srgm.trend(weekly(*rng.negative_binomial(3, 1 / 6, 24))) for _ in range(150)]
    assert np.mean([each.growing for each in trends]) <= 0.11
    assert np.mean([each.statistic < stats.norm.ppf(0.05) for each in trends]) > 0.18


def test_compare_ranks_only_what_is_comparable():
    table = srgm.compare(OHBA).set_index("model")
    assert table.index[0] == "manifold"
    assert table.loc["manifold", "aic"] == approx(2 * 94.1891 + 8, abs=1e-3)
    assert table["aic"][table["rank"].notna()].is_monotonic_increasing
    assert table.loc[["geometric", "modified_exponential"], "same_as"].tolist() == ["exponential"] * 2
    assert table.loc[["geometric", "modified_exponential", "gompertz_curve"], "rank"].isna().all()
    assert table.loc[["manifold", "exponential"], "remaining"].tolist() == approx([4, 185], abs=0.2)
    assert np.isnan(table.loc["power_law", "total"])
    assert "testing_coverage" not in table.index


def test_models_that_run_out_to_one_curve_share_a_row():
    table = srgm.compare(weekly(4, 4, 4, 4, 4, 4, 4, 4)).set_index("model")
    assert set(table.loc[["gamma", "weibull", "pareto", "power_law", "geometric"], "same_as"]) == {
        "exponential"
    }


def test_a_history_that_no_model_fits_still_has_a_table():
    table = srgm.compare(AWKWARD["no faults"], backtest=True)
    assert set(table["status"]) == {"failed"}
    assert table["endpoint_error"].isna().all()


def test_a_curve_that_stops_dead_is_never_named_best():
    ranking = Ranking.of(weekly(200, 210, 190, 200, 220, 200, 190, 210, 200, 60))
    assert ranking.ranked[0].model == "manifold"
    assert ranking.best.model != "manifold"


def test_backtest_is_made_of_real_refits():
    history, shares = OHBA.until(10), []
    result = srgm.backtest(history, ["delayed_s"], shares.append)
    curves = {week: srgm.fit(history.until(week), "delayed_s").curve for week in range(5, 10)}
    errors = [curve.mean(10) / 206 - 1 for curve in curves.values()]
    assert result.errors.loc[[50, 60, 70, 80, 90], "delayed_s"].tolist() == approx(errors)
    assert result.endpoint_error["delayed_s"] == approx(np.mean(np.abs(errors)))
    scores = [
        stats.poisson.logpmf(OHBA.counts[week], curve.mean(week + 1) - curve.mean(week))
        for week, curve in curves.items()
    ]
    assert result.log_score["delayed_s"] == approx(sum(scores))
    assert shares[-1] == 1


def test_backtest_never_sees_later_data():
    early = [30, 22, 19, 12, 9]
    quiet, busy = (srgm.backtest(weekly(*early, *[late] * 5), ["exponential", "weibull"]) for late in (1, 40))
    pd.testing.assert_series_equal(quiet.totals.loc[50], busy.totals.loc[50])
    assert ((1 + quiet.errors.loc[50]) * 97).tolist() == approx(((1 + busy.errors.loc[50]) * 292).tolist())
