"""What a verdict rests on survives a newer file, another mapping, sharing and a reload."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from srgm.app.analysis import editing, publishing
from srgm.app.analysis.choices import LeverChoices
from srgm.app.analysis.last_week import changes_of
from srgm.app.analysis.loading import Files, analysis_of, read_like
from srgm.app.analysis.readiness import readiness_of
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import from_file, to_file
from srgm.app.analysis.saving.store import Store
from srgm.app.analysis.updating import narrowed, remapped, reselected
from srgm.app.present.status.prose import status
from srgm.reading import ReadOptions
from tests.known import DATA, EXPORT, NEXT_EXPORT
from tests.reading.exports import DAYS, KEYS, export, later

BUGS, NEXT_BUGS, TESTS = (
    (DATA / "system_test" / f"{name}.csv").read_bytes()
    for name in ("bugs-2026-12-11", "bugs-2026-12-18", "tests-2026-12-18")
)
# Every third ticket is open, from the third.
TICKETS = {"Key": KEYS, "Created": DAYS, "Status": ["Closed", "Closed", "Open"]}


def load(*contents, before=None, **options):
    attempt, _ = read_like(before, Files(("a.csv", "b.csv")[: len(contents)], contents), options)
    return analysis_of(attempt, before, is_newer=True)[0]


def read_again(before, content, **options):
    return analysis_of(Files(("a.csv",), (content,)).read(ReadOptions(**options)), before, is_newer=False)[0]


def judged(analysis, **criteria):
    return replace(analysis, status=replace(analysis.status, **criteria))


def reloaded(analysis):
    return from_file(to_file(analysis))


def graded(*severities):
    return export(TICKETS | {"Severity": severities})


def test_a_status_that_only_some_dates_explain_can_be_saved():
    analysis = load(
        export(
            TICKETS
            | {"Status": ["Closed", "Parked", "Parked", "Parked", "Open", "Open"], "Resolved": later(1, 3)}
        )
    )
    assert [each.name for each in reloaded(analysis).source.statuses if each.unsure] == ["Parked"]


@pytest.mark.parametrize(
    ("named", "widened"),
    [
        (("Critical",), ("Blocker", "Critical")),
        (("Critical", "Major"), ("Blocker", "Critical", "Major")),
        (("Major",), ("Major",)),
    ],
)
def test_any_limit_on_the_worst_severity_takes_in_a_worse_one(named, widened):
    before = judged(load(graded("Critical", "Major")), max_severe=((named, 5),))
    assert load(graded("Critical", "Major", "Blocker"), before=before).status.max_severe == ((widened, 5),)


def test_a_rejected_blocker_that_counts_again_falls_under_the_limit():
    data = export(
        TICKETS | {"Status": ["Closed", "Open", "Rejected"], "Severity": ["Critical", "Major", "Blocker"]}
    )
    before = judged(load(data), ship=DAYS[-1], max_severe=((("Critical",), 0),))
    after = remapped(reloaded(before), {"states": {"Rejected": "open"}})
    assert [readiness_of(each).outcomes[0].now for each in (before, after)] == [0, 8]


@pytest.mark.parametrize(
    ("facet", "values"), [("severity", ["Critical", "Major", "Blocker"]), ("version", ["4.1", "4.2", "4.3"])]
)
def test_a_chosen_value_outlasts_a_file_without_it(facet, values):
    with_it, without = (export(TICKETS | {facet: each}) for each in (values, values[:2]))
    quiet_week = load(without, before=load(with_it, **{facet: values[::2]}))
    assert load(with_it, before=quiet_week).history.open[-1] == 8


def test_a_limit_follows_another_severity_column_but_not_a_filter():
    data = export(TICKETS | {"Severity": ["Critical", "Major", "Minor"], "Priority": ["P1", "P2"]})
    before = judged(load(data), max_severe=((("Critical",), 0),))
    assert read_again(before, data, severity_column="Priority").status.max_severe == ((("P1",), 0),)
    assert read_again(before, data, exclude="Severity=Critical").status.max_severe == ((("Critical",), 0),)


def test_last_weeks_figures_are_not_set_beside_other_faults():
    newer = NEXT_EXPORT.read_bytes()
    analysis = load(newer, before=load(EXPORT.read_bytes(), version="4.2"))
    assert changes_of(analysis)[1].open == 35
    assert changes_of(read_again(analysis, newer, only="Priority=Critical"))[1] is None


def test_tickets_that_were_not_shared_have_not_moved_since():
    before = load(BUGS, version="5.2")
    assert [changes_of(load(NEXT_BUGS, before=it))[0].moved for it in (before, narrowed(before))] == [2, 2]


def test_publishing_keeps_the_levers(tmp_path):
    store, before = Store(tmp_path / "links.sqlite3"), judged(load(BUGS, version="5.2"), max_open=15)
    key = publishing.create(store, "Orion", before, "status")
    levers = LeverChoices(fixes_per_week=30.0)
    after = judged(load(NEXT_BUGS, before=before), levers=levers, earlier=None)
    published = publishing.publish(store, key, 1, after, "status")[0].status
    assert (published.levers, published.earlier.said.open) == (levers, 25)


def test_deferring_makes_no_release_plainly_ready():
    analysis = judged(load(EXPORT.read_bytes(), version="4.2"), max_open=15)
    told = status(judged(analysis, levers=LeverChoices(severities=("Major", "Minor", "Trivial"))))
    assert told.state.word != "Ready" and told.headline.endswith("with deferrals.")


@pytest.mark.parametrize(("day", "has_plan"), [(11, False), (18, True), (20, True)])
def test_only_a_look_back_has_no_test_plan(day, has_plan):
    analysis = load(NEXT_BUGS, TESTS, version="5.2")
    plan = reselected(analysis, replace(analysis.selection, end=date(2026, 12, day))).history.plan
    assert (sum(plan.effort) if plan else 0) == pytest.approx((1800 - 1360) * has_plan, abs=0.1)


def test_a_doubt_that_was_settled_by_a_date_stays_settled_until_the_date_is_lifted():
    analysis = load(export(TICKETS | {"Resolved": [DAYS[-1] + timedelta(300), *later(1)[1:]]}))
    (doubt,) = analysis.source.doubts
    settled = reloaded(reselected(analysis, replace(analysis.selection, **doubt.remedies[0].options)))
    assert doubt.shared not in settled.history.doubts
    assert doubt.shared in reselected(settled, analysis.selection).history.doubts


def test_sharing_only_a_release_keeps_the_faults_of_its_candidates():
    analysis = load(export(TICKETS | {"Affects Version": ["4.1", "4.2", "4.2 RC1"]}), version="4.2")
    assert reloaded(narrowed(analysis)).history.open[-1] == 8


def test_sharing_only_a_quiet_release_keeps_the_doubt_about_it():
    sample = Analysis.of_sample("tracker")
    analysis = reselected(sample, replace(sample.selection, version=("4.1",)))
    (doubt,) = [each for each in analysis.history.doubts if each.kind == "version_silent"]
    assert doubt.shared in reloaded(narrowed(analysis)).history.doubts


def test_a_component_without_the_worst_severity_can_be_judged_alone():
    data = export(TICKETS | {"Severity": ["Fatal", "Medium"], "Component": ["Core", "Web"]})
    analysis = judged(load(data, component="Web"), ship=DAYS[-1], max_severe=((("Fatal",), 0),))
    assert readiness_of(reloaded(narrowed(analysis))).outcomes[0].now == 0


def test_people_that_were_taken_for_types_are_not_saved():
    data = export(TICKETS | {"Owner": ["ann@example.com", "bo@example.com"]})
    assert b"@example" not in to_file(load(data, type_column="Owner"))


def test_a_table_that_is_edited_keeps_its_scale():
    table = load(export({"Week": range(1, 7), "Critical": [2, 1], "Minor": [5, 3, 4]}, 6)).source
    assert editing.from_cells(editing.cells(table), table).scale.severe == ("Critical",)


def test_a_shared_look_back_has_no_plan_and_hides_no_later_one():
    tests = {"Tests run": [20, 30, 10], "Tests remaining": [180, 150, 140, 120, 90, 80]}
    data = export({"Week": range(1, 7), "Faults": [9, 7, 8, 4, 2, 3]} | tests, 6)
    analysis = load(data)
    past = reselected(analysis, replace(analysis.selection, end=5.0))
    shared = reloaded(narrowed(past))
    assert (shared.history.plan, shared.history.efforts[0].values[-1]) == (None, 110)
    assert sum(load(data, before=shared).history.plan.effort) == pytest.approx(80)
