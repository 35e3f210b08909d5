"""Figures follow from the present choices, whatever the order in which those were made.

In these files, 7.1 has 28 open faults at first. A week later, 2 were reopened and 6 fixed or closed.
"""

import csv
import random
from dataclasses import replace
from datetime import date

import pytest

from srgm.app.analysis.last_week import changes_of
from srgm.app.analysis.loading import Files, analysis_of, read_like
from srgm.app.analysis.readiness import open_ids, readiness_of
from srgm.app.analysis.saving.document import to_file
from srgm.app.analysis.saving.link import from_link, needs_the_store, to_link
from srgm.app.analysis.updating import narrowed, remapped, reselected
from srgm.app.present.status.tables import changes_table, criteria_table, deferred_in_full, tickets_table
from tests.analysis.test_carrying_over import judged, load, read_again, reloaded
from tests.known import DATA
from tests.pages.test_mapping_step import analysis as shown
from tests.pages.test_mapping_step import choose
from tests.pages.test_pages import opened, paste, text

FILES = {file.stem: file.read_bytes() for file in (DATA / "next_week").glob("*.csv")}
STATES = {"With QA": "fixed", "Binned": "rejected", "Icebox": "deferred"}
ORDER = ("Showstopper", "Grave", "Annoying", "Polish")
MAPPING = {"states": STATES, "severity_order": ORDER, "severe": ORDER[:2]}
CRITERIA = {"ship": date(2027, 1, 29), "max_open": 20, "max_severe": ((ORDER[:2], 0),)}


def first_week(name="week1"):
    return judged(load(FILES[name], version="7.1", **MAPPING), **CRITERIA)


def switched(analysis, **switches):
    return reselected(analysis, replace(analysis.selection, **switches))


def deferring(analysis, key):
    place = analysis.history.log.keys.tolist().index(key)
    return analysis.set("status.levers.tickets", (open_ids(analysis.history)[place],))


def without_rows(content, keys):
    return b"".join(row for row in content.splitlines(True) if row.split(b",")[0].decode() not in keys)


@pytest.mark.parametrize("reload", [lambda analysis: analysis, reloaded])
@pytest.mark.parametrize(
    ("file", "status", "states"),
    [("week2", "Pending rollout", ("open", "closed")), ("week2_bounced", "Bounced", ("closed", "open"))],
)
def test_since_last_week_follows_a_corrected_status(file, status, states, reload):
    analysis = load(FILES[file], before=reload(first_week()))
    for state in states:
        analysis = remapped(reload(analysis), {"states": {status: state}})
    since, _ = changes_of(analysis)
    assert (since.open_then, since.reopened) == (28, 2)
    assert since.closed == 6 or file != "week2"


def test_an_older_file_is_not_compared_with_its_own_last_day():
    older = load(FILES["week1"], before=load(FILES["week2"], before=first_week()))
    assert changes_of(older) == changes_of(first_week())


def test_a_rejected_ticket_is_not_passed_off_as_closed():
    analysis = remapped(load(FILES["week2"], before=first_week()), {"states": {"Pending rollout": "closed"}})
    key = next(
        row[0] for row in tickets_table(first_week()).rows if row[0] in tickets_table(analysis).frame.values
    )
    since, _ = changes_of(load(without_rows(FILES["week2"], [key]), before=analysis))
    assert (since.reopened, since.closed, since.dropped) == (2, 6, 1)


def test_tickets_are_found_again_without_keys_though_one_of_their_day_has_gone():
    before = reloaded(deferring(first_week("week1_twins"), "PAY-902"))
    after = load(without_rows(FILES["week1_twins_pm"], ["PAY-100", "PAY-900"]), before=before)
    assert deferred_in_full(after).startswith("Deferred: PAY-902")


def test_last_weeks_tickets_outlast_another_reading_and_the_sharing_of_a_part():
    analysis = remapped(load(FILES["week2"], before=first_week()), {"states": {"Pending rollout": "closed"}})
    states = STATES | {"Pending rollout": "closed"}
    again = read_again(analysis, FILES["week2"], **MAPPING | {"states": states})
    part = reloaded(narrowed(analysis))
    assert [changes_of(each)[0] for each in (again, part)] == [changes_of(analysis)[0]] * 2
    billing = narrowed(load(FILES["week2"], before=switched(first_week(), component=("Billing",))))
    assert (changes_of(billing)[1] is None, b"Reports" in to_file(billing)) == (False, False)


def test_a_week_in_which_every_ticket_changed_still_has_a_link():
    def export(last_day, seed):
        rng, rows = random.Random(seed), ["Key,Status,Created,Fix Version"]
        for number in range(4000):
            state = rng.choice(["Open", "In Progress", "Closed"])
            rows.append(f"T-{number},{state},{date.fromordinal(739_000 + number % last_day)},1.0")
        return "\n".join(rows).encode()

    analysis = load(export(100, 2) + b"\nT-9999,Open,2024-09-01,1.0", before=load(export(100, 1)))
    link = to_link(analysis)
    assert (needs_the_store(link), len(link) < 4000) == (True, True)
    assert changes_of(from_link(link))[0] == changes_of(analysis)[0]
    assert changes_of(analysis)[0].reopened > 500


def test_ranking_a_new_severity_worst_widens_the_limit_with_a_notice():
    app = choose(paste(opened(first_week()), FILES["week2_sev"].decode()), "Worst", "Hair on fire")
    (limit,) = [each for each in readiness_of(shown(app)).outcomes if each.severities]
    assert (set(limit.severities), limit.now) == ({"Hair on fire", "Catastrophic", *ORDER[:2]}, 6)
    assert "so your limit covers" in text(app)
    milder = remapped(shown(app), {"severity_order": ORDER, "severe": ORDER[:1]})
    assert milder.status.max_severe == shown(app).status.max_severe


def test_a_deferral_stays_with_its_ticket_or_is_dropped_with_a_notice():
    analysis = switched(deferring(first_week("week1_twins"), "PAY-901"), fixed_as_open=True)
    assert deferred_in_full(analysis) == "Deferred: PAY-901 Rare rounding in CHF."
    attempt, _ = read_like(analysis, Files(("pm.csv",), (FILES["week1_twins_pm"],)), {})
    later, notices = analysis_of(attempt, analysis, is_newer=True)
    assert (later.status.levers.tickets, [each.kind for each in notices]) == ((), ["deferred_not_kept"])
    attempt, _ = read_like(analysis, Files(("next.csv",), (FILES["week2"],)), {})
    later, notices = analysis_of(attempt, analysis, is_newer=True)
    assert (later.status.levers.tickets, [each.kind for each in notices]) == ((), ["levers_not_kept"])


def figures(analysis):
    since, said = changes_of(analysis)
    tickets = [row[-4:] for row in tickets_table(analysis).rows]
    tables = criteria_table(analysis).text_rows, changes_table(analysis).text_rows, sorted(tickets)
    return readiness_of(analysis).chance, readiness_of(analysis).could_turn, since, said is None, tables


def open_tickets(content, states, switches):
    """The keys of the open faults of 7.1, straight from the file."""
    meant = {"Inbox": "open", "Cooking": "open", "Shipped": "closed"} | states
    counted = {"open"} | ({"fixed"} if switches.get("fixed_as_open") else set())
    counted |= set() if switches.get("without_deferred") else {"deferred"}
    rows = csv.DictReader(content.decode().splitlines())
    holding = (
        row
        for row in rows
        if row["Issue Type"] == "Bug" and (row["Fix Version/s"] or row["Affects Version/s"]) == "7.1"
    )
    wanted = switches.get("component") or None
    return {
        row["Issue key"]
        for row in holding
        if meant[row["Status"]] in counted and (wanted is None or row["Component/s"] in wanted)
    }


@pytest.mark.parametrize("seed", range(4))
def test_a_random_walk_ends_as_the_final_choices_made_at_once(seed):
    rng = random.Random(seed)
    files = [rng.choice(["week1", "week1_twins"]), rng.choice(["week2", "week2_bounced"])]
    states, switches = STATES | {"Pending rollout": "closed", "Bounced": "open"}, {}
    analysis, week = (
        judged(load(FILES[files[0]], version="7.1", **MAPPING | {"states": states}), **CRITERIA),
        0,
    )
    steps = ["next week", *rng.choices(["correct", "switch", "reload", "upload again"], [3, 3, 2, 1], k=12)]
    rng.shuffle(steps)
    for step in steps:
        if step == "correct":
            change = {
                rng.choice(list(states)): rng.choice(["open", "fixed", "closed", "deferred", "rejected"])
            }
            analysis, states = remapped(analysis, {"states": change}), states | change
        elif step == "switch":
            options = {"fixed_as_open": [True, False], "without_deferred": [True, False]}
            options["component"] = [(), ("Billing", "Sync")]
            name = rng.choice(list(options))
            switches[name] = rng.choice(options[name])
            analysis = switched(analysis, **switches)
        elif step == "reload":
            analysis = from_link(to_link(analysis))
        else:
            week += step == "next week"
            analysis = load(FILES[files[week]], before=analysis)

    first = switched(load(FILES[files[0]], version="7.1", **MAPPING | {"states": states}), **switches)
    at_once = load(FILES[files[1]], before=judged(first, **CRITERIA))
    assert figures(analysis) == figures(at_once), steps
    then, now = (open_tickets(FILES[name], states, switches) for name in files)
    since, _ = changes_of(analysis)
    assert (since.open_then, since.open_now) == (len(then), len(now))
