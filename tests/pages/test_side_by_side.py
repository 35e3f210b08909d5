"""Kept histories: their figures, their way through links and newer files, and the pages."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

import srgm
from srgm.app.analysis import keeping, publishing
from srgm.app.analysis.kept import MAX_KEPT, Kept
from srgm.app.analysis.loading import Files
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import OpenError, from_file, to_file
from srgm.app.analysis.saving.link import from_link, to_link
from srgm.app.analysis.saving.store import Store
from srgm.app.analysis.updating import carried_over, narrowed, reselected
from srgm.app.present.data import what_goes_out
from srgm.app.present.side_by_side import Comparison, side_by_side_chart
from srgm.app.report import report_html
from srgm.data.selection import Selection
from srgm.messages import Refusal
from srgm.reading import ReadOptions
from tests.known import DATA
from tests.pages.test_manager import press
from tests.pages.test_pages import opened, paste, run, text

RELEASES = DATA / "rows" / "three_releases.csv"
WEEKS = srgm.Timeline("week")


def weekly(counts, hours=None, name="Hours", timeline=WEEKS):
    effort = hours and srgm.Effort(name, np.cumsum([hours] * len(counts)))
    return srgm.History.from_counts(range(1, len(counts) + 1), counts, effort, timeline=timeline)


PRESENT, LONGER, SHORTER = weekly([9, 7, 4, 2], 10), weekly([12, 10, 6, 5, 2, 1], 20), weekly([5, 3])


def beside(present=PRESENT, **kept):
    return keeping.keeping(Analysis.of(present, "Now"), kept.items())[0]


def lines(chart):
    return {trace["name"]: (trace["x"], trace["y"]) for trace in chart.traces}


@pytest.mark.parametrize(
    ("kept", "headline"),
    [
        ({"A": LONGER}, "22 faults after 4 weeks: 11 fewer than 'A' had."),
        ({"A": LONGER, "B": SHORTER}, "22 faults after 4 weeks: 11 fewer than 'A' had."),
        ({"A": weekly([5] * 3), "C": weekly([4, 3])}, "'A' has the most of these 22 faults: 15."),
        ({"A": weekly([5, 4, 1]), "C": weekly([4, 3, 3])}, "'A' has the most of these 20 faults: 10."),
        ({"B": SHORTER}, "16 faults after 2 weeks: 8 more than 'B' had."),
        ({"A": LONGER, "C": weekly([1] * 5)}, "22 faults after 4 weeks: the other 2 had 4 to 33."),
        (
            {"A": LONGER, "C": weekly([7] * 5)},
            "22 faults after 4 weeks: fewer than the other 2 had (28 to 33).",
        ),
    ],
)
def test_the_headline_compares_at_the_same_age(kept, headline):
    assert Comparison.of(beside(**kept)).statement().headline == headline


def test_the_longest_is_compared_at_one_age_in_the_table_and_the_chart():
    comparison = Comparison.of(beside(B=SHORTER))
    table = comparison.table()
    assert (table.columns[2].label, [row[2] for row in table.rows]) == ("Faults after 2 weeks", [16, 8])
    assert [shape["x0"] for shape in comparison.chart().layout["shapes"]] == [2]


def test_the_table_has_each_ones_own_figures():
    analysis = beside(A=LONGER, B=SHORTER).set("fit.model", "exponential").set("compare.until", 6.0)
    now, longer, shorter = Comparison.of(analysis.set("clock.kind", "calendar")).table().rows
    assert [row[:4] for row in (now, longer, shorter)] == [
        ["Now", "4 weeks", 22, 22],
        ["A", "6 weeks", 33, 36],
        ["B", "2 weeks", None, 8],
    ]
    fit, ahead = srgm.fit(LONGER, "exponential"), srgm.forecast(LONGER).further(8)
    assert longer[5:] == [
        str(round(fit.total)),
        str(round(fit.curve.between(6, 8))),
        f"{ahead.median:.0f} ({ahead.low:.0f} to {ahead.high:.0f})",
    ]


@pytest.mark.parametrize(
    ("measure", "against", "x", "y"),
    [
        ("found", "time", [0, 1, 2], [0, 12, 22]),
        ("found", "effort", [0, 20, 40], [0, 12, 22]),
        ("rate", "time", [0.5, 1.5, 2.5], [12, 10, 6]),
        ("rate", "effort", [10, 30, 50], [0.6, 0.5, 0.3]),
        ("share", "time", [0, 1, 2], [0, 100 * 12 / 36, 100 * 22 / 36]),
    ],
)
def test_each_measure_against_time_and_effort(measure, against, x, y):
    drawn = lines(side_by_side_chart({"Now": PRESENT, "A": LONGER}, measure, against, until=6))
    assert (drawn["A"][0][:3], drawn["A"][1][:3]) == (pytest.approx(x), pytest.approx(y))
    assert drawn["Now, forecast"][0][0] >= {"time": 4, "effort": 40}[against]


def test_working_days_are_drawn_in_weeks():
    daily = weekly([1] * 30, timeline=srgm.Timeline("working day", date(2026, 3, 2), "working_day"))
    _, kept = Comparison.of(beside(Daily=daily)).series
    assert (kept.length, kept.found_by(4)) == pytest.approx((6, 20))


@pytest.mark.parametrize(
    ("other", "against", "named"),
    [
        (weekly([3, 2], timeline=srgm.Timeline("sprint")), "time", ("sprints", "weeks")),
        (weekly([3, 2], 50, "Cases"), "effort", ("'Cases'", "'Hours'")),
        (SHORTER, "effort", ("no effort", "'Hours'")),
    ],
)
def test_unlike_units_are_refused_by_name(other, against, named):
    with pytest.raises(Refusal) as refusal:
        side_by_side_chart({"Now": PRESENT, "Odd": other}, against=against)
    assert all(each in str(refusal.value) for each in ("'Odd'", *named))
    comparison = Comparison.of(beside(A=LONGER, Odd=other).set("side_by_side.against", against))
    assert (comparison.statement().warnings, len(comparison.series)) == ((str(refusal.value),), 2)


def test_kept_histories_stay_and_alter_nothing():
    analysis = beside(A=LONGER)
    in_other_units = weekly([4, 3, 2], timeline=srgm.Timeline("sprint"))
    later = [
        from_file(to_file(analysis)),
        from_link(to_link(analysis)),
        narrowed(analysis),
        reselected(analysis, Selection(end=3)),
        carried_over(analysis, in_other_units, "Next")[0],
    ]
    assert [each.side_by_side.kept[0].history for each in later] == [LONGER] * len(later)
    assert analysis.history == Analysis.of(PRESENT, "Now").history
    assert "'A'" in what_goes_out(analysis)


def test_a_publication_has_them(tmp_path):
    store, analysis = Store(tmp_path / "links.sqlite3"), beside(A=LONGER)
    key = publishing.create(store, "Orion", analysis, "compare")
    assert publishing.opened(store, store.owned(key)[-1]).side_by_side == analysis.side_by_side


def test_long_histories_go_to_the_store(tmp_path):
    random = np.random.default_rng(1)
    long = {str(n): srgm.History.from_times(random.uniform(0, 99, 900 * n)) for n in range(1, 5)}
    analysis, store = beside(**long), Store(tmp_path / "links.sqlite3")
    link = to_link(analysis, store)
    assert (len(link) < 2000, from_link(link, store)) == (True, analysis)
    assert [each.history.total for each in analysis.side_by_side.kept] == [900, 1800, 2700, 3600]


@pytest.mark.parametrize(
    "change", [{"counts": [1]}, {"lengths": [1, -1]}, {"counts": None, "lengths": [], "end": 0}]
)
def test_a_damaged_history_is_refused(change):
    saved = json.loads(to_file(beside(B=SHORTER)))
    saved["side_by_side"]["kept"][0] |= change
    with pytest.raises(OpenError):
        from_file(json.dumps(saved).encode())


def test_eight_are_kept_and_the_rest_are_named():
    analysis, (notice,) = keeping.keeping(beside(), [(f"R{n}", LONGER) for n in range(10)])
    assert (len(analysis.side_by_side.kept), notice.values["names"]) == (MAX_KEPT, ["R8", "R9"])
    with pytest.raises(Refusal):
        keeping.keeping(analysis, [("One more", LONGER)])
    assert keeping.keeping(analysis, [("R3", SHORTER)])[0].side_by_side.kept[3] == Kept.of(SHORTER, "R3")


def test_each_version_and_component_is_kept_as_the_filter_would_give_it():
    analysis = Analysis.of_sample("tracker")
    for facet in keeping.facets_to_keep(analysis):
        for _, history in keeping.each_value(analysis, facet):
            filtered = reselected(analysis, history.selection).history
            assert Kept.of(history, "").is_copy_of(filtered)
    assert keeping.facets_to_keep(analysis) == ["version", "component"]


@pytest.mark.parametrize(
    ("contents", "totals"),
    [
        ((b"Week,Bugs\n1,5\n2,3\n3,1", b"Week,Bugs\n1,7\n2,2\n3,2"), {"a.csv": 9, "b.csv": 11}),
        ((b"Week,Alpha,Beta\n1,5,7\n2,3,2\n3,1,2",), {"Alpha": 9, "Beta": 11}),
    ],
)
def test_files_and_columns_that_are_no_one_history_are_offered_apart(contents, totals):
    refused = Files(("a.csv", "b.csv")[: len(contents)], contents).read(ReadOptions())
    (parted_by,) = keeping.series_in(refused)
    histories = keeping.histories_of(keeping.each_series(refused, parted_by))
    assert {name: history.total for name, history in histories} == totals


def test_a_table_of_releases_takes_one_click_and_reaches_the_report():
    totals = pd.read_csv(RELEASES, dtype={"Release": str}).set_index(["Release", "Week"]).Defects
    app = press(paste(opened(), RELEASES.read_text()), "Keep each Release, to set them side by side")
    analysis = app.session_state["analysis"]
    kept = {each.name: each.history.total for each in analysis.side_by_side.kept}
    assert kept == {f"Release {name}": totals[name].max() for name in ("1.0", "1.1", "2.0")}
    fewer = totals["1.0", 18] - totals["2.0", 18]
    headline = f"54 faults after 18 weeks: {fewer} fewer than"
    app = run(app.switch_page("pages/compare.py"))
    assert headline in text(app).replace("\\", "")
    assert headline in report_html(analysis)
    app.button(key="remove_kept_Release 1.0").click()
    assert len(run(app).session_state["analysis"].side_by_side.kept) == 2
