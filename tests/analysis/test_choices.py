from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

import srgm
from srgm.app.analysis import editing
from srgm.app.analysis.choices import MAX_SCENARIOS
from srgm.app.analysis.fits import fit_of
from srgm.app.analysis.planning import costs_of, life_of
from srgm.app.analysis.record import Analysis, paper_example
from srgm.app.analysis.updating import carried_over
from srgm.app.present.release import prose
from srgm.app.present.release.advice import Advice
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal
from tests.known import NTDS, OHBA, weekly


def test_typed_costs_survive_next_weeks_file_but_not_an_unrelated_one():
    analysis = Analysis.of(weekly(9, 7, 4), "bugs.csv").set("release.inputs.fix_in_field", 77.0)
    assert carried_over(analysis, weekly(9, 7, 4, 2), "bugs.csv")[0].release.inputs == analysis.release.inputs
    assert carried_over(analysis, NTDS, "other.csv")[0].release.inputs.fix_in_field != 77


def test_regrouping_keeps_every_choice_and_every_date():
    weeks = replace(OHBA, timeline=srgm.Timeline("week", date(2025, 1, 6), "day", 7))
    days = replace(OHBA, times=7 * OHBA.times + 5, end=138.0, timeline=srgm.Timeline("day", date(2025, 1, 1)))
    typed = replace(paper_example().release.inputs, test_per_time=70.0, deadline=30.0)
    before = (
        Analysis.of(weeks, "x")
        .set("release.inputs", typed)
        .pinning("kept")
        .set("fit.model", "weibull")
        .set("compare.until", 40.0)
    )
    after, _ = carried_over(before, days, "x")
    assert (after.fit.model, days.timeline.day_of(after.compare.until)) == ("weibull", date(2025, 10, 12))
    for inputs in (after.release.inputs, after.release.scenarios[0].inputs):
        assert (inputs.test_per_time, inputs.life, inputs.over, inputs.discount_percent) == (10, 700, 7, 0.1)
        assert days.timeline.day_of(inputs.deadline) == date(2025, 8, 3)


def test_scenarios_are_named_replaced_and_limited():
    analysis = paper_example().pinning("").pinning("x").set("release.inputs.life", 5.0).pinning("x")
    assert [(each.name, each.inputs.life) for each in analysis.release.scenarios] == [
        ("Scenario 1", 100),
        ("x", 5),
    ]
    with pytest.raises(ValueError, match=f"At most {MAX_SCENARIOS}"):
        for _ in range(MAX_SCENARIOS):
            analysis = analysis.pinning("")


def test_the_discount_is_per_year_with_a_calendar():
    dated = replace(OHBA, timeline=srgm.Timeline("week", date(2025, 1, 6), "day", 7))
    inputs = replace(paper_example().release.inputs, discount_percent=5.0)
    assert np.exp(costs_of(forecast_of(dated), inputs).discount * 365.25 / 7) == approx(1.05)
    assert costs_of(forecast_of(OHBA), inputs).discount == 0.05


def test_a_weibull_life_has_the_mean_and_spread_asked_for():
    life = life_of("weibull", 100, 35)
    assert (life.mean(), life.std()) == approx((100, 35))


def test_changing_a_cost_refits_nothing():
    prose.answer(Advice.of(paper_example()))
    before = fit_of.cache_info().misses, forecast_of.cache_info().misses
    assert Advice.of(paper_example().set("release.inputs.fix_in_field", 4321.0)).plan.time > 150
    assert (fit_of.cache_info().misses, forecast_of.cache_info().misses) == before


@pytest.mark.parametrize("history", [OHBA, NTDS, srgm.sample("dmetrics1"), srgm.sample("sys1")])
def test_an_untouched_table_gives_the_same_history(history):
    assert editing.from_cells(editing.cells(history), history) == history


def test_a_typed_table_leaves_out_future_rows_and_names_a_gap():
    table = editing.cells(None)
    table.loc[:2, "1"] = [5, 3, 1]
    assert editing.from_cells(table, None).counts.tolist() == [5, 3, 1]
    table.loc[1, "1"] = np.nan
    with pytest.raises(Refusal, match="Row 2, column 'Faults found' is empty"):
        editing.from_cells(table, None)
