import base64
import json
import shutil
import zlib
from dataclasses import fields, is_dataclass, replace
from datetime import date

import numpy as np
import pytest

import srgm
from srgm.app.analysis.papers import PAPERS, paper_analysis
from srgm.app.analysis.record import Analysis, paper_example
from srgm.app.analysis.saving.document import OpenError, from_file, is_saved_analysis, to_file
from srgm.app.analysis.saving.link import from_link, needs_the_store, to_link
from srgm.app.analysis.saving.store import Store, StoreError
from tests.known import AWKWARD, DATA, OHBA_TOTALS, real_histories

VERSION_1 = DATA / "format_1"
EXAMPLE = (
    paper_example()
    .pinning("=1+1 <b>x</b> 日本")
    .set("fit.fixed", (("b", 0.05),))
    .set("compare.overlays", ("gamma",))
)


def long_analysis(seed=0):
    return Analysis.of(
        srgm.History.from_times(np.cumsum(np.random.default_rng(seed).exponential(1, 900))), "long"
    )


def link_of(content):
    return base64.urlsafe_b64encode(zlib.compress(content)).decode().rstrip("=") + "z"


@pytest.mark.parametrize(
    "history", [*AWKWARD.values(), *real_histories().values()], ids=[*AWKWARD, *real_histories()]
)
def test_every_history_comes_back_exactly_from_a_short_link_and_a_file(history):
    analysis = Analysis.of(replace(history, summary="As read."), "bugs.csv")
    assert len(to_link(analysis)) < 2000
    for opened in (from_link(to_link(analysis)), from_file(to_file(analysis))):
        assert (opened, opened.history.summary) == (analysis, "As read.")


def test_every_setting_is_written_out():
    def check(record, saved):
        for field in (each for each in fields(record) if each.name != "source"):
            assert field.name in saved
            if is_dataclass(value := getattr(record, field.name)) and field.name != "options":
                check(value, saved[field.name])

    check(EXAMPLE, json.loads(to_file(EXAMPLE)))
    assert from_link(to_link(EXAMPLE)) == EXAMPLE


@pytest.mark.parametrize("key", PAPERS)
def test_a_papers_link_opens_on_any_server(key):
    assert not needs_the_store(to_link(paper_analysis(key)))


def test_a_short_history_needs_no_store_and_a_long_one_is_stored_once(tmp_path):
    store = Store(tmp_path / "links.sqlite3")
    to_link(Analysis.of_sample("sys1"), store)
    assert not store.path.exists()
    first = to_link(long_analysis(), store)
    size = store.path.stat().st_size
    second = to_link(long_analysis().set("fit.model", "gamma"), store)
    assert store.path.stat().st_size == size
    assert [from_link(link, store).fit.model for link in (first, second)] == ["simplest", "gamma"]
    with pytest.raises(OpenError, match="does not have them"):
        from_link(first, Store(tmp_path / "another.sqlite3"))


def test_a_store_that_cannot_be_written_says_so(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match="cannot be written"):
        to_link(long_analysis(), Store(tmp_path / "file" / "links.sqlite3"))


def test_tickets_leave_their_titles_and_people_behind():
    rows = [
        f"Secret title {day},Bug,{'Person A' if day % 3 else 'Person B'},2025-01-{day:02}"
        for day in range(1, 29)
    ]
    history = srgm.read(
        "\n".join(["Summary,Issue Type,Assignee,Created", *rows]).encode(), only="Assignee=Person A"
    )
    saved = to_file(Analysis.of(history, "export.csv"))
    assert history.total == 19
    assert b"Secret" not in saved
    assert b"Person" not in saved


def test_a_link_cut_or_altered_anywhere_is_refused():
    link = to_link(EXAMPLE)
    for place in range(len(link)):
        for damaged in (
            link[:place],
            link[:place] + ("A" if link[place] != "A" else "B") + link[place + 1 :],
        ):
            try:
                # A few bits of a compressed stream are padding: altering one must change nothing.
                assert from_link(damaged) == EXAMPLE
                assert len(damaged) == len(link)
            except OpenError as error:
                assert "cut off" in str(error)


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ("A" * 9000, "longer than any link"),
        (link_of(b" " * 4_000_000), "unpacks to more"),
        (link_of(b'{"format":"srgm-analysis","version":99}'), "newer srgm"),
        (link_of(b"[1, 2]"), "not an analysis"),
        (link_of(b"[" * 100_000), "damaged"),
        ("日本語", "cut off"),
    ],
    ids=range(6),
)
def test_bad_links_get_a_clear_message(link, cause):
    with pytest.raises(OpenError, match=cause):
        from_link(link)


def test_any_value_swapped_for_a_wrong_one_opens_or_is_refused_in_words():
    def places(node):
        for key in node if isinstance(node, dict) else range(min(len(node), 2)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])

    saved, refused = json.loads(to_file(EXAMPLE)), 0
    for node, key in list(places(saved)):
        right = node[key]
        for node[key] in (None, "x", -1, 1e308, 10**400, float("nan"), [], [[]], {}, True, "\ud800"):
            try:
                assert isinstance(from_file(json.dumps(saved).encode()), Analysis)
            except OpenError:
                refused += 1
        node[key] = right
    assert refused > 700


def test_version_1_still_opens(tmp_path):
    saved = (VERSION_1 / "analysis.srgm.json").read_bytes()
    assert is_saved_analysis(saved)
    for analysis in (from_link((VERSION_1 / "link.txt").read_text().strip()), from_file(saved)):
        history, inputs = analysis.history, analysis.release.inputs
        assert (history.cumulative.tolist(), history.effort[-1]) == (OHBA_TOTALS, 47.65)
        assert history.timeline == srgm.Timeline("week", date(2025, 1, 6), "day", 7)
        # Release planned on the exponential, so that leads. Fit's and Surface's models are kept beside it.
        assert (analysis.basis.model, analysis.compare.overlays) == ("exponential", ("gamma",))
        assert [(each.model, each.method, each.fixed) for each in analysis.fit.kept_models] == [
            ("exponential", "mle", ()),
            ("exponential_s", "mle", (("p", 0.28),)),
            ("power_law", "regression", ()),
        ]
        assert (history.clock, history.plan, analysis.surface.more_effort) == (None, None, 10)
        assert (inputs.fix_in_field, inputs.life_kind, inputs.reliability_percent, inputs.deadline) == (
            20,
            "normal",
            90,
            120,
        )
        assert [(each.name, each.inputs.deadline) for each in analysis.release.scenarios] == [
            ("No deadline", None)
        ]
        assert (analysis.clock.effort, analysis.surface.flat) == ("cumulative CPU hours", True)
    store = Store(shutil.copy(VERSION_1 / "links.sqlite3", tmp_path / "links.sqlite3"))
    assert (
        from_link((VERSION_1 / "stored_link.txt").read_text().strip(), store).history
        == real_histories()["sys5"]
    )
