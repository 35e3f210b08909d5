"""What the Fit and Compare pages say."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import srgm
from srgm.app.analysis.fits import backtest_of, finished_backtest, ranking_of
from srgm.app.analysis.record import Analysis
from srgm.app.present.compare import (
    ALL,
    backtest_summary,
    comparison,
    listed_models,
    ranking_table,
    to_come_chart,
)
from srgm.app.present.fit import (
    fit_statement,
    parameter_table,
    share_table,
    share_times,
    standing,
    target_table,
)
from srgm.app.present.fit_charts import curve_chart
from srgm.app.present.forecast import fan_chart
from srgm.models.catalogue import GROUPS
from tests.known import AWKWARD, NTDS, OHBA, real_histories, weekly, weekly_job
from tests.pages.test_pages import opened, run, text

# Twice as many testers from week 11, which begins on 17 March.
STEPPED = replace(
    weekly(*np.round(np.diff(2000 * -np.expm1(-0.04 * np.r_[0:11, 12:31:2])))),
    timeline=srgm.Timeline("week", date(2025, 1, 6), "day", 7),
)


def test_a_wrong_shape_is_located_and_the_model_still_gives_its_figure():
    # A delayed S-shaped history: the exponential expects too many in its slow start.
    history = weekly(*np.round(np.diff(srgm.curve("delayed_s", a=900, b=0.25).mean(np.arange(25)))))
    fit = srgm.fit(history, "exponential")
    answer = fit_statement(fit)
    assert (answer.headline.kind, answer.state.word) == ("fit_leaves", "Wrong shape")
    pattern = r"too (low|high) for week (\d+)(?: to week (\d+))?: (\d+) faults came, and it expects (\d+)"
    side, first, last, came, expected = re.search(pattern, answer.warnings[0]).groups()
    first, last = int(first), int(last or first)
    assert int(came) == history.counts[first - 1 : last].sum()
    assert int(expected) == round(fit.curve.between(first - 1, last))
    assert (side == "low") == (int(came) > int(expected))
    assert "Try the Delayed S-shaped model, or a change of pace." in answer.warnings[0]


def test_bursts_are_no_wrong_shape():
    fit = srgm.fit(OHBA, "exponential")
    answer = fit_statement(fit)
    assert (fit.p_value < 0.001, answer.state.word, answer.warnings) == (True, "Follows the data", ())
    assert "scatter 6.8 times as much" in " ".join(answer.details)


def test_the_clock_is_suggested_where_it_mends_the_shape():
    hours = np.cumsum([10] * 8 + [60] * 8 + [10] * 8)
    history = weekly(*np.round(np.diff(900 * -np.expm1(-hours / 400), prepend=0)), effort=hours)
    assert "measuring testing in" in fit_statement(srgm.fit(history, "exponential")).warnings[0]


def test_the_models_figures_stand_beside_the_forecasts_for_the_same_span():
    history = STEPPED.until(10)
    answer = fit_statement(srgm.fit(history, "exponential", fixed={"b": 0.04}))
    # 659 faults by week 10 leave 659 / (e^0.4 − 1), and 1 − e^−0.4 of those come in the next ten.
    assert answer.headline == "The Exponential model leaves about 1,340 faults to find."
    remaining, by_model, by_forecast = answer.tiles
    assert (remaining.value, remaining.support.endswith("if the model is right")) == ("1,340", True)
    assert by_model[:3] == ("Next 10 weeks, by this model", "442", "Total 1,999; 33 % found")
    assert by_forecast[:2] == (
        "Next 10 weeks, by the forecast",
        f"{srgm.forecast(history).further(20).median:.0f}",
    )


@pytest.mark.parametrize("method", ["mle", "least_squares"])
def test_a_total_is_never_below_the_faults_found(method):
    history = weekly(500, 302, 181, 110, 66, 40, 24, 15, 9, 5, 4, 3, 2, 1)
    fit = srgm.fit(history, "exponential", method=method)
    total = re.search(r"Total ([\d,]+)", fit_statement(fit).tiles[1].support)[1]
    assert 1262 + round(fit.remaining) <= int(total.replace(",", "")) < 1270
    assert total in str(curve_chart(fit).layout["annotations"])
    table = ranking_table(history, listed_models(ranking_of(history)), ("total",))
    assert np.nanmin(table.rows) >= 1262


@pytest.mark.parametrize("history", [AWKWARD["rising"], AWKWARD["flat"], real_histories()["sys1g"]])
def test_with_no_growth_no_total_is_offered(history):
    ranking, table = ranking_of(history), ranking_table(history, ["exponential"], ALL)
    assert comparison(history, 2 * history.end).tiles[0].value == "No total"
    assert not {"Total", "Remaining"} & {each.label for each in table.columns}
    for fit in (ranking.fits["exponential"], ranking.fits["delayed_s"]):
        answer = fit_statement(fit)
        assert (answer.headline.kind, answer.tiles[0].value) == ("fit_expects", "No total")
        assert [row[0] for row in parameter_table(fit, fit.curve).rows] == ["b"]


def test_targets_are_met_far_off_never_or_without_meaning():
    chosen = replace(Analysis.of(OHBA, "").fit, reliability_percent=90.0, remaining=500.0)
    fit = srgm.fit(OHBA, "exponential")
    (_, reliability), (_, remaining) = target_table(fit, fit.curve, chosen).rows
    assert (reliability, remaining) == ("Not within 19 weeks (extrapolated: week 103)", "Already")
    fit = srgm.fit(AWKWARD["rising"], "power_law")
    (_, reliability), (_, remaining) = target_table(fit, fit.curve, chosen).rows
    assert reliability == "Never"
    assert "no meaning" in remaining


def test_the_shares_found_have_their_dates():
    # The exponential model has found a share s at −ln(1 − s) / b.
    fit = srgm.fit(OHBA, "exponential")
    assert list(share_times(fit).values()) == pytest.approx(-np.log([0.1, 0.05, 0.01]) / 0.0536533, rel=1e-5)
    assert {row[1] for row in share_table(fit).rows} == {"Not within 19 weeks"}
    # Of 40 faults, the data hold 36 after three weeks, and 38 after four.
    given = srgm.fit(weekly(20, 11, 5, 2, 1), "exponential", fixed={"a": 40})
    assert [row[1] for row in share_table(given).rows[:2]] == ["Week 3 ✓", "Week 4 ✓"]


def test_a_new_analysis_opens_on_the_simplest_model_that_fits_as_well_as_the_best():
    fits = ranking_of(OHBA).fits
    # The manifold's fourth parameter gains less in ln L than the dispersion, which is what one is worth.
    best, simpler = fits["manifold"], fits["truncated_gumbel_min"]
    assert 1 < best.loglik - simpler.loglik < best.dispersion
    assert srgm.compare(OHBA).loc[0, "model"] == "manifold"
    assert "Truncated Gumbel (min) model leaves" in text(opened(Analysis.of(OHBA, "x"), "fit"))


def test_compare_draws_the_models_apart():
    chart = to_come_chart(OHBA, 24, ("exponential", "delayed_s"))
    ends = {each["name"]: each["y"][-1] for each in chart.traces}
    assert ends["Exponential"] == pytest.approx(513.147 * (np.exp(-19 * 0.0536533) - np.exp(-24 * 0.0536533)))
    assert (ends["Exponential"] - ends["Delayed S-shaped"]) / chart.y_axis["range"][1] > 0.3


def test_a_fitted_curve_does_not_stall_at_weekends():
    job = weekly_job()
    fit = srgm.fit(job.history, "exponential")
    line = next(each for each in curve_chart(fit).traces if each["name"] == "Exponential")
    days = np.array(line["x"], "datetime64[s]").astype(float) / 86_400
    slopes = np.diff(line["y"]) / np.diff(days)
    assert np.abs(np.diff(np.log(slopes))).max() < 0.02
    assert np.interp(np.datetime64("2026-12-19").astype(float), days, line["y"]) == pytest.approx(
        225, rel=1e-3
    )


def test_fit_says_where_the_model_ranks():
    assert standing(srgm.fit(OHBA, "manifold")).startswith("It ranks 1 of")
    assert "is the simplest of the" in standing(ranking_of(OHBA).simplest)
    assert "same curve as the Exponential model" in standing(srgm.fit(OHBA, "geometric"))
    assert standing(srgm.fit(OHBA, "weibull", fixed={"k": 2})).startswith("Without your settings")
    assert "no rank" in standing(srgm.fit(OHBA, "logistic_curve", method="least_squares"))


def test_every_model_is_in_one_group_and_has_its_own_look():
    assert sorted(key for keys in GROUPS.values() for key in keys) == sorted(srgm.MODELS)
    keys = tuple(ranking_of(NTDS).fits)
    looks = [each["line"] for each in fan_chart(NTDS, 300, keys).traces if "dash" in each.get("line", ())]
    assert len({(look["color"], look["dash"]) for look in looks}) == len(keys)


def test_the_backtest_is_headlined_by_the_logarithmic_error():
    history = OHBA.until(10)
    predicted = [
        history.until(t).total + srgm.forecast(history.until(t)).further(10).median for t in range(5, 10)
    ]
    factor = np.exp(np.mean(np.abs(np.log(np.array(predicted) / 206))))
    assert f"by a factor of {factor:.2f}" in backtest_summary(backtest_of(history))


def test_a_change_is_found_and_the_analysis_can_start_from_it():
    app = opened(Analysis.of(STEPPED, "x").set("fit.change", "estimate"), "fit")
    assert "A change after 16 March 2025 looks real" in text(app)
    assert '"text":"Change"' in app.get("plotly_chart")[0].proto.spec.replace('": "', '":"')
    assert app.button("from_change").label == "Analyse from 17 March 2025 on"
    app.button("from_change").click()
    after = run(app).session_state["analysis"]
    assert (after.history.counts.tolist(), after.fit.change) == (STEPPED.counts[10:].tolist(), "none")


def test_compare_leads_with_a_few_models_and_replays_to_a_date():
    analysis = Analysis.of(STEPPED.until(18), "x")
    app = opened(analysis, "compare")
    assert (len(app.dataframe[0].value), len(app.dataframe[1].value) > 10) == (5, True)
    assert finished_backtest(analysis.history) is None
    app.session_state["analysis"] = analysis.set("compare.view", "replay")
    run(app).date_input("compare.replay_at").set_value(date(2025, 3, 18))
    assert "As it stood at 16 March 2025" in text(run(app))
    assert app.metric[-1].value == f"{STEPPED.counts[10:18].sum():.0f} more"
    app.date_input("compare.replay_at").set_value(date(2026, 1, 1))
    assert "Go back to a time from 12 January 2025 on" in text(run(app))
