"""A published project, as its viewers and its owner meet it, through Streamlit's AppTest."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
from streamlit.testing.v1 import AppTest

from srgm.app.analysis import publishing
from srgm.app.analysis.record import Analysis, paper_example
from srgm.app.analysis.saving import database
from srgm.app.analysis.saving.link import from_link, to_link
from srgm.app.analysis.saving.store import Store
from srgm.app.dashboard import owning
from srgm.app.present.publications import age, trend
from srgm.messages import Refusal, say
from tests.known import DATA, EXPORT, NEXT_EXPORT, real_histories, source_of, weekly_job
from tests.pages.test_pages import APP, DATED, PAGES, enter, go_to, opened, run, text

LONG = Analysis.of(real_histories()["sys5"], "sys5.csv")
TARGET = "release.inputs.reliability_percent"


@pytest.fixture
def store():
    return Store.from_settings()


def project(store, *analyses):
    key = publishing.create(store, "Orion", analyses[0], "release")
    for number, analysis in enumerate(analyses[1:], 1):
        publishing.publish(store, key, number, analysis, "release")
    return key, store.owned(key)[0].id


def at(page="release", **address):
    app = AppTest.from_file(APP, default_timeout=120)
    app.query_params.update(address)
    # AppTest runs any other page without app.py.
    return run(app) if page == "data" else go_to(run(app), page)


def shown(app):
    return app.session_state["analysis"]


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return run(app)


def share(app):
    app.session_state["share"] = "Publish"
    return press(app, "Share")


def unlocked(app, key):
    share(app).text_input("owner_key").set_value(key)
    return press(app, "Use this key")


def test_a_viewer_explores_their_own_copy_and_writes_nothing_to_the_store(store):
    _, id = project(store, LONG)
    before, viewer = store.path.read_bytes(), at(p=id)
    assert viewer.query_params == {"p": id}
    assert "Explore your own copy" in [each.label for each in [*viewer.expander, *viewer.status]]
    share(enter(viewer, TARGET, 70))
    assert say("own_copy") in text(viewer)
    assert shown(at(**viewer.query_params)) == LONG.set(TARGET, 70)
    assert shown(at(p=id)) == shown(press(viewer, "Back to the publication")) == LONG
    assert store.path.read_bytes() == before


def test_a_newer_publication_is_announced_and_wins_at_a_reload_unless_an_earlier_was_chosen(store):
    first, second = paper_example(), paper_example().set(TARGET, 99)
    key, id = project(store, first)
    viewer = enter(at(p=id), TARGET, 70)
    publishing.publish(store, key, 1, second, "release")
    assert say("earlier_publication", number=1, latest=2) in text(run(viewer))
    reloaded = at("data", **viewer.query_params)
    assert (shown(reloaded), say("changes_outdated") in text(reloaded)) == (second, True)
    reloaded.selectbox("shown_publication").set_value(1)
    assert shown(at(**run(reloaded).query_params)) == first
    assert shown(press(reloaded, "Open the latest")) == second


@pytest.mark.parametrize(
    ("address", "cause"),
    [({"p": "x"}, "No project"), ({"n": "9"}, "no publication '9'"), ({"c": "cut"}, "cut off")],
)
def test_a_bad_address_gets_a_message(store, address, cause):
    app = at("data", **{"p": project(store, paper_example())[1]} | address)
    assert (shown(app), cause in text(app)) == (None, True)


def test_the_later_of_two_owners_is_told_before_they_can_publish(store):
    key, id = project(store, paper_example())
    owner = enter(at(p=id), TARGET, 70)
    publishing.publish(store, key, 1, paper_example().set(TARGET, 99), "release")
    press(unlocked(owner, key), "Publish this update")
    assert (len(store.entries(id)), say("published_meanwhile", number=2) in text(owner)) == (2, True)
    press(owner, "Publish this update")
    assert [publishing.opened(store, each).get(TARGET) for each in store.entries(id)] == [90, 99, 70]
    assert owner.query_params == {"p": id}


def test_a_wrong_key_unlocks_nothing(store):
    _, id = project(store, paper_example())
    app = unlocked(at(p=id), id)
    assert say("wrong_key") in text(app)
    assert "Publish this update" not in [button.label for button in app.button]


def test_a_replaced_link_closes_open_pages_and_deleting_leaves_no_copy_but_the_snapshots(store):
    snapshot = to_link(other := Analysis.of(real_histories()["ss1b"], "other.csv"))
    key, id = project(store, LONG)
    viewer, owner = at(p=id), unlocked(at(p=id), key)
    press(owner, "Yes, replace it")
    assert owner.query_params["p"] == store.owned(key)[0].id != id
    assert (shown(run(viewer)), say("no_such_project") in text(viewer)) == (None, True)
    assert "has been deleted" in press(share(owner), "Yes, delete it for good").success[0].value
    run(owner)
    assert (shown(owner), say("data_were_erased") in text(owner), owner.query_params) == (LONG, True, {})
    assert database.read(store.path, "histories", "SELECT count(*) FROM histories") == [(1,)]
    assert from_link(snapshot) == other


def test_a_disk_that_does_not_last_is_told_before_publishing(monkeypatch):
    app = opened(paper_example(), "release")
    assert say("disk_does_not_last") not in text(share(app))
    monkeypatch.setenv("SRGM_TEMPORARY_DISK", "1")
    assert say("disk_does_not_last") in text(share(app))


def test_publishing_only_the_selection_leaves_the_other_versions_out(store):
    owner = share(opened(weekly_job(), "status"))
    owner.session_state["only_selection"] = True
    share(owner).text_input("project_name").set_value("Orion")
    link, _ = (each.value for each in share(press(owner, "Publish")).code)
    assert len(shown(at("status", p=link.rpartition("=")[2])).source) < len(shown(owner).source)


def test_the_trend_gives_what_each_publication_said(store):
    # The paper's release for a reliability of 90 % is in week 103, and on cost alone in week 72.
    entries = store.entries(project(store, paper_example(), paper_example().set(TARGET, None))[1])
    table, charts = trend(entries)
    assert [each.label for each in table.columns] == ["No.", "Data to", "Advised date", "Found"]
    assert table.text_rows == [["2", "19", "72*", "328"], ["1", "19", "103*", "328"]]
    # Both lie beyond the reach to which forecasts are checked.
    assert charts == []
    assert age(entries[0]) is None
    assert "days ago" in age(entries[0], date.today() + timedelta(30))


@pytest.mark.parametrize(
    "change", [("status.max_open", 90), ("status.chance_percent", 1.0), ("selection.without_deferred", True)]
)
def test_the_trend_marks_a_change_of_criteria(store, change):
    table, _ = trend(store.owned(project(store, weekly_job(), weekly_job().set(*change))[0]))
    assert (table.columns[-1].label, [row[-1] for row in table.text_rows]) == ("Criteria", ["Changed", ""])


@pytest.mark.parametrize("page", PAGES)
def test_every_page_gives_the_date_of_its_data_and_says_that_they_are_old(store, page):
    told = text(at(page, p=project(store, Analysis.of(DATED, "old.csv"))[1]))
    assert ("Orion · Data to 25 May 2025" in told, " ago." in told) == (True, True)


def test_an_open_page_survives_the_return_of_an_older_store(store):
    key, id = project(store, paper_example())
    backup = store.path.read_bytes()
    publishing.publish(store, key, 1, paper_example(), "release")
    viewer = at(p=id)
    store.path.write_bytes(backup)
    assert say("no_such_publication", number=2) in text(run(viewer))
    assert shown(viewer) == paper_example()


@pytest.mark.parametrize("name", [" ", "x" * 61])
def test_a_project_needs_a_name(store, name):
    with pytest.raises(Refusal) as caught:
        publishing.create(store, name, paper_example(), "release")
    assert (caught.value.kind, store.path.exists()) == ("project_name_unusable", False)


def test_a_viewers_change_is_marked_beside_the_published_chance(store):
    _, id = project(store, weekly_job())
    viewer = at("status", p=id)
    assert say("titles_are_gone") in text(viewer)
    viewer.toggle("status.all_tickets").set_value(True)
    assert "Not published" not in text(run(viewer))
    told = text(enter(viewer, "status.max_open", 500))
    assert (say("own_copy_beside_chance", chance="under 1 %") in told, "Published" in told) == (True, False)
    assert "Not published" not in text(press(viewer, "Back to the publication"))
    assert shown(press(viewer, "Undo")).status.max_open == 500


@pytest.mark.parametrize(
    ("file", "misgiving"),
    [
        (NEXT_EXPORT, None),
        (EXPORT, "are older than"),
        (DATA / "system_test" / "bugs-2026-12-18.csv", "another product"),
        (b"week,faults\n1,9\n2,4\n3,1\n", "another product"),
    ],
)
def test_an_older_file_or_another_products_is_asked_about(store, file, misgiving):
    key, id = project(store, replace(weekly_job(), source=source_of(NEXT_EXPORT)))
    owner = share(unlocked(opened(Analysis.of(source_of(file), "new.csv"), "data"), key))
    labels = [each.label for each in owner.button]
    assert ("Publish this update" in labels, "Make a new project" in labels) == (
        not misgiving,
        bool(misgiving),
    )
    assert (misgiving or "The latest is") in text(owner)
    press(owner, "Publish it here anyway" if misgiving else "Publish this update")
    # It was published from the Data page, but the link stays where it was.
    assert publishing.settings_of(store.entries(id))[0] == "release"
    if file in (EXPORT, NEXT_EXPORT):
        assert ("are older than" in text(at("data", p=id))) == (file == EXPORT)


def test_a_second_click_that_the_server_sees_publishes_nothing_more(store, monkeypatch):
    attempt = owning._attempt
    monkeypatch.setattr(owning, "_attempt", lambda action: [attempt(action), attempt(action)])
    owner = share(opened(paper_example(), "release"))
    owner.text_input("project_name").set_value("Orion")
    _, key = (each.value for each in share(press(owner, "Publish")).code)
    press(share(enter(owner, TARGET, 70)), "Publish this update")
    press(share(owner), "Publish this update")
    assert [each.number for each in store.owned(key)] == [1, 2]
    assert database.read(store.path, "projects", "SELECT count(*) FROM projects") == [(1,)]


def test_an_owner_with_only_the_key_withdraws_a_publication_from_an_open_page(store):
    first = paper_example()
    key, id = project(store, first, second := first.set(TARGET, 99))
    viewer, owner = at(p=id), opened()
    owner.text_input("owner_key").set_value(key)
    assert shown(press(owner, "Use this key")) == second
    share(owner).selectbox("withdrawn_2").select_index(0)
    press(run(owner), "Yes, withdraw it")
    assert (shown(owner), shown(run(viewer)), shown(at(p=id))) == (second, first, first)
    press(share(owner), "Publish this update")
    assert [each.number for each in store.entries(id)] == [1, 3]


def test_the_dialog_owns_up_to_the_titles_of_earlier_publications_until_they_are_erased(store):
    key, id = project(store, weekly_job().set("status.share_tickets", True))
    owner = share(unlocked(at("status", p=id), key))
    owner.checkbox("status.share_tickets").uncheck()
    told = text(share(owner))
    assert ("Publication 1 still gives" in told, say("no_names_go_out") in told) == (True, False)
    assert say("no_names_go_out") in text(share(press(owner, "Erase them now")))
    assert shown(at("status", p=id, n="1")).source.titles is None


@pytest.mark.parametrize(("analysis", "is_stored"), [(LONG, True), (paper_example(), False)])
def test_a_snapshot_says_when_it_opens_on_this_server_only(analysis, is_stored):
    assert (say("opens_on_this_server_only") in text(press(opened(analysis), "Share"))) == is_stored
