"""What the Release page says and draws."""

import json
import pickle
import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from pytest import approx

import srgm
from srgm.app.analysis import what_if
from srgm.app.analysis.choices import ModelChoices, Scenario, SensitivityChoices, pace_of_last_release
from srgm.app.analysis.record import Analysis, paper_example
from srgm.app.analysis.saving.document import from_file, to_file
from srgm.app.present.release import alternatives, figures, prose, sensitivity
from srgm.app.present.release.advice import Advice
from srgm.app.present.release.moves import moves_chart
from srgm.app.present.release.wording import apart_from
from srgm.app.present.surface.prose import surface_statement
from srgm.app.report import report_html, summary_html
from srgm.messages import Refusal
from tests.known import AWKWARD, DATA, OHBA, real_histories, weekly_hours, weekly_job
from tests.pages.test_pages import enter, live, opened, run

PAPER = paper_example()
JOB = weekly_job()
HOURS = Analysis.of(srgm.read(DATA / "weekly_hours.csv"), "hours")
DIED_DOWN = Analysis.of(srgm.read(DATA / "died_down.csv"), "died down")
# The exponential model's estimates on Ohba's data.
A, B = 513.147, 0.0536533


def given(analysis, *costs, model=None, **changes):
    own = dict(zip(("fix_in_test", "fix_in_field", "test_per_time"), map(float, costs), strict=False))
    inputs = replace(analysis.release.inputs, **own | ({"examples": ()} if costs else {}) | changes)
    if model:
        analysis = analysis.set("fit.model", model).set("release.basis", "model")
    return analysis.set("release.inputs", inputs)


PLAIN = given(PAPER, 1, 20, 100, discount_percent=0.0, life_kind="fixed", reliability_percent=None)
MIXED = given(
    HOURS.set("clock.kind", "both").set("clock.alpha", 0.4),
    *(500, 8000, 3000),
    model="exponential",
    effort_price=100.0,
    life=1000.0,
)


def said(analysis):
    return prose.statement(Advice.of(analysis))


def kinds(lines):
    return [getattr(each, "kind", "") for each in lines]


def amount(text):
    return float(re.search(r"[\d,.]+", text)[0].replace(",", ""))


def labels(chart):
    return [note["text"] for note in chart.layout["annotations"]]


def test_the_papers_example_leads_with_its_date():
    told = said(PAPER)
    assert (told.headline, told.state.word) == (
        "Test 84 more weeks: release at week 103.24.",
        "Extrapolation",
    )
    assert told.details[0] == "The reliability target decides. Cost alone asks for week 72."
    chart = figures.main_chart(Advice.of(PAPER))
    assert [shape["x0"] for shape in chart.layout["shapes"]] == approx([38, 103.24], abs=0.01)
    assert "Week 103.24" in labels(chart)
    assert "1,369, at week 72" in prose.from_the_start(Advice.of(PAPER))


@pytest.mark.parametrize(
    ("changes", "kind", "phrases"),
    [
        ({"reliability_percent": None}, "release_date", ["release at week 72."]),
        ({"deadline": 30.0}, "release_target_missed", ["deadline, week 30", "from week 103.24 on"]),
        ({"reliability_percent": None, "deadline": 30.0}, "release_at_deadline", ["would be week 72"]),
        ({"deadline": 10.0}, "release_date", ["week 103.24", "The deadline, week 10, has passed"]),
        ({"reliability_percent": None, "fix_in_field": 0.5}, "release_now", ["no more than a fix in test"]),
        ({"reliability_percent": None, "test_per_time": 0.0}, "release_endless", ["Test time costs nothing"]),
        ({"model": "power_law", "discount_percent": 0.0}, "release_without_target", ["No amount of testing"]),
        ({"chance_percent": 90.0}, "release_date", ["week 103.24", "The forecast gives this date a chance"]),
    ],
)
def test_the_headline_says_what_decides(changes, kind, phrases):
    told = said(given(PAPER, **changes))
    assert told.headline.kind == kind
    assert [phrase for phrase in phrases if phrase not in " ".join(told.sentences)] == []


def test_the_headline_the_tiles_and_the_chart_are_of_one_plan():
    def field(t):
        return A * np.exp(-B * t) * (1 - np.exp(-B * 100))

    def cost(t):
        return A * (np.exp(-B * 19) - np.exp(-B * t)) + 100 * (t - 19) + 20 * field(t)

    break_even = 100 / (20 * (1 - np.exp(-B * 100)) - 1)
    best = round(np.log(A * B / break_even) / B)
    told = said(PLAIN)
    assert told.headline == f"Test {best - 19} more weeks: release at week {best}."
    figures_shown = [amount(each) for tile in told.tiles for each in (tile.value, tile.support)]
    rates, costs = (break_even, A * B * np.exp(-B * 19)), (cost(19) - cost(best), cost(best))
    assert figures_shown == approx([*rates, *costs, field(best), field(19)], rel=0.03)
    lines = {each["name"]: each for each in figures.main_chart(Advice.of(PLAIN)).traces}
    times = np.array(lines["Total"]["x"])
    assert lines["Total"]["y"] == approx(cost(times), rel=1e-4)
    assert lines["Field fixes"]["y"] == approx(20 * field(times), rel=1e-4)
    assert (lines[f"Week {best}"]["x"], lines[f"Week {best}"]["y"]) == (
        [best],
        approx([cost(best)], rel=1e-4),
    )


@pytest.mark.parametrize("history", [AWKWARD["rising"], AWKWARD["flat"], real_histories()["sys1g"], OHBA])
def test_the_rule_leads_where_the_forecasts_date_is_soft(history):
    # A week breaks even at a twentieth of the average rate, and the life is too long to matter.
    rate = float(f"{history.total / history.end / 20:.1e}")
    advice = Advice.of(given(Analysis.of(history, ""), 1, 11, 10 * rate, life=1e9))
    told, per_week = prose.answer(advice), advice.rule.stop_below / rate
    assert (told.headline.kind, "release_prior_led" in kinds(told.warnings)) == ("release_rule", True)
    assert round(per_week, 2) in (1, 5, 7)
    assert told.tiles[0].support.startswith("90 % range")


def test_a_rule_that_leads_rests_on_the_costs_alone():
    analysis = given(Analysis.of(weekly_hours(), ""), 500, 8000, 10_000)
    for life in (100.0, 156.0, 1000.0):
        headline = prose.answer(Advice.of(analysis.set("release.inputs.life", life))).headline
        assert headline.endswith("until a week finds under 1.3 faults.")
    assert "release_date_before_rule" in kinds(said(analysis).details)
    assert said(analysis.set("release.inputs.deadline", 26.0)).tiles[0].value == "1.3 faults"


def test_a_target_that_the_advised_date_meets_is_not_called_out_of_reach():
    # Cost asks for ln(100·a·b·(1 − e^(−40b)))/b, which is week 145. The target takes 84 weeks more than 19.
    told = said(given(PLAIN, 0, 100, 1, life=40.0, reliability_percent=90.0))
    assert (told.state.word, told.headline.endswith("week 145.")) == ("Extrapolation", True)


def test_a_plan_at_a_pace_never_seen_is_doubted_beside_the_advice():
    assert "pace_unseen" in kinds(said(MIXED.set("plan.more_testers", 5.0)).warnings)
    assert "pace_unseen" not in kinds(said(MIXED).warnings)


def test_a_curve_that_has_died_out_still_gives_the_rule_in_plain_figures():
    dead = Analysis.of(srgm.History.from_counts(range(1, 101), [20, 9, 3] + [0] * 97), "")
    rule, cost, _ = said(given(dead, 1, 11, 5, model="truncated_normal")).tiles
    assert (rule.value, rule.support, cost.value) == ("0.5 faults", "About 0 now", "0")


@pytest.mark.parametrize("name", ["rising", "flat"])
def test_a_model_that_sees_no_slowing_advises_no_release(name):
    analysis = given(Analysis.of(AWKWARD[name], ""), 1, 20, 10, model="power_law").set(
        "clock.kind", "calendar"
    )
    assert (said(analysis).headline.kind, said(analysis).state.word) == ("release_never_slows", "No date")
    assert said(given(analysis, 20, 1, 10)).headline.kind == "release_now"


def test_a_target_that_takes_longer_than_the_life_is_out_of_reach():
    told = said(given(PLAIN, 1, 20, 5, reliability_percent=90.0, life=80.0))
    week = round(np.log(A * B * (20 * (1 - np.exp(-B * 80)) - 1) / 5) / B)
    had = np.exp(-A * np.exp(-B * week) * (1 - np.exp(-B)))
    assert (told.headline.kind, told.headline.values["on"]) == (
        "release_without_target",
        f"at week {week} (extrapolated)",
    )
    assert (
        told.headline.values["had"]
        == f"{told.tiles[1].value} reliability"
        == f"{100 * had:.0f} % reliability"
    )
    at_most = np.exp(-A * np.exp(-B * (19 + 80)) * (1 - np.exp(-B)))
    assert told.details[0].values["had"] == f"{100 * at_most:.0f} % reliability"
    assert said(given(PLAIN, reliability_percent=90.0, life=85.0)).headline.kind == "release_date"


@pytest.mark.parametrize("seed", range(30))
def test_the_advised_date_typed_as_the_deadline_meets_the_targets(seed):
    rng = np.random.default_rng(seed)
    base = [
        DIED_DOWN,
        HOURS,
        JOB.set("status.ship", None),
        Analysis.of_sample("sys1"),
        Analysis.of_sample("ntds"),
    ][seed % 5]
    history = base.history
    rate = 1 / srgm.forecast(history).curve.mtbf(history.end) * rng.uniform(0.3, 0.9)
    targets = [{"mtbf": 1 / rate}, {"reliability_percent": 60.0, "over": 0.5 / rate}][rng.integers(2)]
    analysis = given(
        base,
        *(200, 3000, 2800 * rate * rng.uniform(1, 4)),
        model=[None, "exponential"][rng.integers(2)],
        effort_price=rng.uniform(20, 200),
        chance_percent=[None, 60.0][rng.integers(2)],
        life=100 * history.end,
        **targets,
    )
    advice = Advice.of(analysis)
    shown = figures.wording.date_label(history.timeline, advice.plan)
    if shown == "Now":
        typed = history.end
    elif history.timeline.start:
        typed = history.timeline.time_of(pd.Timestamp(shown).date())
    else:
        typed = history.timeline.time_at(amount(shown))
    again = Advice.of(analysis.set("release.inputs.deadline", typed))
    assert (advice.recommended.missed, again.recommended.missed) == ([], [])
    assert again.plan.time <= typed


def test_a_missed_figure_never_shows_as_its_target():
    assert [apart_from(*pair) for pair in [(89.96, 90), (5.04, 5), (99.7, 99.8), (62.3, 90)]] == [
        "89.96",
        "5.04",
        "99.7",
        "62",
    ]
    told = said(given(PAPER, deadline=103.2))
    assert (told.state.word, told.tiles[1].value) == ("Target missed", "89.98 %")


@pytest.mark.parametrize(
    ("name", "value"), [("reliability_percent", 100.0), ("chance_percent", 120.0), ("discount_percent", -5.0)]
)
def test_a_refusal_speaks_in_the_boxs_own_unit(name, value):
    with pytest.raises(Refusal, match=f"not {value:g} %"):
        said(given(PAPER, **{name: value}))


@pytest.mark.parametrize(
    "analysis", [PAPER.set("release.basis", "forecast"), HOURS, JOB, Analysis.of_sample("sys1")]
)
def test_example_costs_show_a_minimum_and_give_no_advice(analysis):
    analysis = analysis.set("release.inputs", Analysis.of(analysis.history, "").release.inputs)
    total = next(
        each["y"] for each in figures.main_chart(Advice.of(analysis)).traces if each["name"] == "Total"
    )
    assert 5 < np.argmin(total) < len(total) - 5
    told = said(analysis)
    assert (told.headline.kind, "release_cost_parts" in kinds(told.details)) == ("release_needs_costs", False)
    row = alternatives.scenario_tables(analysis.history, analysis.pinning("x").scenarios)[0].text_rows[0]
    assert row[1:5] == ["No date", "", "Its costs are examples", ""]


def test_a_target_needs_no_costs():
    told = said(given(PLAIN, examples=("fix_in_field",), fix_in_field=1e6, remaining=100.0))
    assert told.headline.endswith(f"the target is met at week {np.ceil(100 * np.log(A / 100) / B) / 100}.")


def test_release_now_names_the_open_faults():
    told = said(given(JOB, 500, 5000, 1e7))
    assert told.headline.kind == "release_now"
    assert told.warnings[0].startswith("35 faults are still open, 7 of them Blocker or Critical")


def test_the_ship_date_is_the_deadline():
    analysis = given(JOB, 500, 5000, 100, currency="€")
    told = said(analysis)
    assert told.headline == "Test until the ship date: release on 29 January 2027."
    assert (told.tiles[1].value[0], "forecast_extrapolates" in kinds(told.cautions)) == ("€", True)
    assert said(analysis.set("status.ship", date(2026, 12, 19))).headline.kind == "release_no_time"


def test_a_trifling_saving_is_not_advised():
    advice = Advice.of(given(PLAIN, 1000, 1004, 1, life=1000.0))
    assert pickle.loads(pickle.dumps(advice.plan)).cost_optimum > OHBA.end + 2
    assert (prose.answer(advice).headline.kind, advice.plan.parts.test_time) == ("release_now_margin", 0)


def test_each_bar_ends_where_typing_that_value_leads():
    def best(c1=1, c2=20, c3=100, life=100):
        return round(np.log(A * B * (c2 * (1 - np.exp(-B * life)) - c1) / c3) / B)

    chart = moves_chart(Advice.of(PLAIN))
    ends = {}
    for trace in chart.traces:
        ends.setdefault(trace["name"], {})[trace.get("text", "").partition(":")[0].split(", ")[-1]] = trace[
            "x"
        ][1]
    ends = {name: [time for _, time in sorted(sides.items(), reverse=True)] for name, sides in ends.items()}
    assert ends["Cost of a fix in the field"] == [19, best(c2=40)]
    assert ends["Cost of testing per week"] == [best(c3=50), 19]
    assert ends["Product life"] == ends["Field pace"] == [best(life=50), best(life=200)]
    by_forecast = Advice.of(PLAIN.set("release.basis", "forecast")).plan.time
    last, first = ends["Other models and the forecast"]
    assert first < best() <= last and first <= by_forecast <= last


def test_each_model_keeps_its_own_date_under_a_required_chance():
    advice = Advice.of(given(PAPER, chance_percent=80.0, life=1e4))
    found = what_if.by_each_model(advice.basis, advice.inputs, credible_only=False)
    assert found["exponential"].plan.time == 103.24
    assert len({each.plan.time for each in found.values()}) > len(found) / 2


def test_the_cheapest_mix_becomes_the_test_plan_in_one_click():
    assert said(MIXED).headline == "Test 24 more weeks at 40 test hours a week: release at week 46."
    app = opened(MIXED, "release")
    app.button("adopt").click()
    planned = run(app).session_state["analysis"]
    assert (set(planned.plan.effort), "adopt" in [each.key for each in app.button]) == ({40}, False)
    assert said(planned).headline == "Test 24 more weeks as planned: release at week 46."
    assert said(planned).tiles[1:] == said(MIXED).tiles[1:]


def test_the_cheapest_effort_does_not_put_a_target_out_of_reach():
    slow = given(MIXED, 0, 0, 100, remaining=10.0)
    assert Advice.of(slow).plan.time > 22 + 40
    advice = Advice.of(given(slow, life=40.0))
    assert (advice.recommended.missed, advice.plan.time) == ([], approx(22 + 40, abs=1))


def test_more_testers_are_not_free():
    more = given(JOB.set("status.ship", None), 500, 5000, 2000).set("plan.more_testers", 5.0)
    plan = Advice.of(more).plan
    assert plan.parts.test_time == approx(2 * 2000 * (plan.time - JOB.history.end))
    plan = Advice.of(MIXED.set("plan.more_testers", 5.0)).plan
    lately = np.diff(HOURS.history.value_at(np.array([16.5, 22]), HOURS.history.effort))[0] / 5.5
    assert plan.parts.test_time == approx((3000 + 100 * 2 * lately) * (plan.time - 22))


def test_the_pictures_of_weeks_and_effort_show_the_cost_and_what_misses_the_target():
    advice = Advice.of(given(MIXED, remaining=10.0, deadline=60.0))
    flat, solid = figures.main_chart(advice, "mix"), figures.main_chart(advice, "solid")
    go.Figure(flat.figure), go.Figure(solid.figure)

    def left(weeks, hours):
        return 268.231 * np.exp(-0.00611639 * np.array(weeks) ** 0.4 * (1109 + np.array(hours)) ** 0.6)

    for sheet in (flat.traces[0], solid.traces[0]):
        weeks, hours = np.array(sheet["x"]), np.array(sheet["y"])
        hours = hours[:, None] if hours.ndim == 1 else hours
        cost = 500 * left(22, 0) + 7500 * left(weeks, hours) + 3000 * (weeks - 22) + 100 * hours
        assert np.array(sheet["z"]) == approx(cost, rel=1e-4)
    missed = next(each for each in flat.traces if each.get("name") == "Misses the target")
    assert left(missed["x"][10:-1], missed["y"][10:-1]) == approx(10, rel=1e-3)
    assert {"As lately", "After the deadline", f"Week {advice.plan.time:g}"} <= set(labels(flat))
    doubt = prose.doubt_of_mix(advice)
    assert doubt.kind == "release_mix_in_doubt"
    assert surface_statement(advice.history).tiles[0].value in doubt


@pytest.mark.parametrize(
    ("model", "fixed", "tables"),
    [
        ("exponential", {"a": 513.2, "b": 0.05365}, (1, 2)),
        ("modified_exponential", {"a": 538.3, "p": 0.9, "b1": 0.05503, "b2": 0.01564}, (3, 4)),
    ],
)
def test_sensitivity_gives_the_papers_tables_on_its_own_grids(model, fixed, tables):
    rows = pd.read_csv(DATA / "release_times.csv")
    costs = rows[rows.table == tables[0]].pivot_table("release_time", "c3", "c2")
    lives = rows[rows.table == tables[1]].pivot_table("release_time", "mu", "discount")
    grids = map(tuple, (costs.index, costs.columns, lives.index, 100 * lives.columns))
    chosen = SensitivityChoices(False, True, *grids)
    advice = Advice.of(given(PAPER, model=model).set("fit.fixed", tuple(fixed.items())))
    for (chart, table), expected in zip(sensitivity.heat_maps(advice, chosen), (costs, lives), strict=True):
        cells = [amount(cell) for row in chart.traces[0]["text"] for cell in row]
        assert cells == approx(expected.to_numpy().ravel(), abs=0.025)
        assert [cell.endswith("*") for row in chart.traces[0]["text"] for cell in row] == [
            it > 38 for it in cells
        ]
        own = [row for row in table.rows if "Your values" in row[-1]]
        assert (len(chart.layout["shapes"]), [row[:2] for row in own]) in ((1, [[10, 20]]), (1, [[100, 0.1]]))


def test_the_users_own_cell_is_the_headlines_date():
    for with_targets, week in ((False, 72), (True, 103.24)):
        _, table = sensitivity.heat_maps(Advice.of(PAPER), SensitivityChoices(with_targets))[0]
        assert [row[2] for row in table.rows if "Your values" in row[-1]] == [f"Week {week}"]


def test_a_scenario_brings_back_its_basis_and_model():
    pinned = PAPER.pinning("paper").set("release.basis", "forecast").set("fit.model", "gamma")
    assert pinned.scenarios[0] == Scenario("paper", PAPER.release.inputs, ModelChoices(model="exponential"))
    assert said(pinned.using(pinned.scenarios[0])) == said(PAPER)


def test_what_surfaces_cheapest_way_held_opens_as_a_scenario():
    def reopened(**surface):
        content = json.loads(to_file(HOURS)) | {"version": 3}
        content["surface"] |= {"effort": "Test hours", "goal": "further"} | surface
        return from_file(json.dumps(content).encode())

    analysis = reopened(time_price=3000.0, effort_price=100.0, goal_faults=30.0)
    inputs = analysis.scenarios[0].inputs
    assert (inputs.test_per_time, inputs.effort_price, inputs.further) == (3000, 100, 30)
    plan = Advice.of(analysis.using(analysis.scenarios[0])).plan
    found = srgm.forecast(analysis.history).further([plan.time - 1, plan.time]).mean
    assert found[0] < 30 <= found[1]
    assert reopened(time_price=1.0, effort_price=2.0, goal="remaining").scenarios[0].inputs.remaining == 4
    # The prices that release 1.2.0 begins with on this file.
    assert reopened(time_price=6000.0, effort_price=100.0).scenarios == ()


def test_a_price_that_surface_had_for_another_column_than_the_plans_is_converted():
    table = pd.DataFrame({"Week": range(1, 7), "Faults": [9, 7, 6, 4, 3, 1], "Hours": 10, "Tests run": 40})
    planned = Analysis.of(srgm.read(table.to_csv(index=False).encode()), "").set("plan.effort", (10.0,))
    first, other = planned.history.efforts
    content = json.loads(to_file(planned)) | {"version": 3}
    content["surface"] |= {"effort": other.name, "time_price": 7.0, "effort_price": 8.0, "more_effort": 20.0}
    reopened = from_file(json.dumps(content).encode())
    (scenario,) = reopened.scenarios
    assert reopened.surface.more_effort * other.values[-1] == 20 * first.values[-1]
    assert scenario.inputs.effort_price * first.values[-1] == 8 * other.values[-1]
    assert f"8 per {other.name}" in scenario.name


def first_page(html):
    return re.sub(
        r"<script>.*?</script>|<[^>]+>", " ", html.split("<body>")[1].split("<h2>")[0], flags=re.DOTALL
    ).replace("\xa0", " ")


def test_the_report_opens_with_the_answer_that_the_user_worked_for():
    html = report_html(given(MIXED, remaining=20.0))
    wanted = [
        "release at week 46",
        "Cost to come: 328,000",
        "Faults left",
        "Exponential model alone",
        "(α 0.4)",
        "At most 20",
    ]
    assert [each for each in wanted if each not in first_page(html)] == []
    later = ["What moves the date", "as the costs change", "Instantaneous MTBF", "Met by"]
    assert [each for each in later if each not in html] == []
    both = given(JOB, 500, 5000, 100).set("status.chance_percent", 65.0).set("plan.more_testers", 3.0)
    page = first_page(summary_html(both))
    assert [
        each
        for each in ("release on", "Exit criteria", "required chance is 65 %", "60 % more")
        if each not in page
    ] == []
    assert "release on" not in first_page(summary_html(JOB))


def test_the_last_release_gives_the_field_pace():
    assert (pace_of_last_release(10, 8, 4), pace_of_last_release(10, 0, 5)) == (0.2, 0.01)
    with pytest.raises(Refusal):
        pace_of_last_release(0, 8, 4)
    app = opened(paper_example(), "release")
    for key, value in {"last_rate": 10.0, "last_reported": 8.0, "last_span": 4.0}.items():
        app.number_input(key).set_value(value)
    next(button for button in app.button if button.label == "Use this pace").click()
    assert run(app).number_input(live(app, "release.inputs.field_pace")).value == 0.2


def test_typing_the_examples_own_value_makes_it_the_users():
    analysis = Analysis.of(OHBA, "x")
    app = opened(analysis, "release")
    for name in analysis.release.inputs.examples:
        assert app.number_input(f"release.inputs.{name}").value is None
        enter(app, f"release.inputs.{name}", getattr(analysis.release.inputs, name))
    assert app.session_state["analysis"].release.inputs == replace(analysis.release.inputs, examples=())
