"""A cache's key holds all that its result depends on, and its results hold nothing of a visitor."""

import pickle
import re
from dataclasses import fields, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import srgm
from srgm.app.analysis.fits import fit_of
from srgm.app.analysis.readiness import fan_of, readiness_of
from srgm.app.analysis.record import Analysis
from srgm.caching import forget_all
from srgm.data.fault_log import FaultLog
from srgm.data.history import TestPlan as Plan
from srgm.data.mapping import Scale
from srgm.forecasting.forecast import forecast_of
from srgm.messages.doubt import Doubt
from srgm.readiness import parts
from tests.readiness.made_up import MONDAY, tickets

CRITERIA = srgm.Criteria(25, {"High": 3}, 5)


def twins(random):
    """Histories with the same weekly counts, each of which differs from the first in one other thing."""
    found = np.sort(random.uniform(0, 70, 150))
    closed = found + random.exponential(12, 150)
    labels = {"severity": random.choice(["High", "Low"], 150), "component": random.choice(["A", "B"], 150)}
    first = tickets(found, closed, 70, **labels)
    yield first
    yield tickets(found // 7 * 7 + 6, np.maximum(closed, found // 7 * 7 + 6), 70, **labels)
    yield tickets(found, closed // 7 * 7 + 6, 70, **labels)
    for facet, values in labels.items():
        yield tickets(found, closed, 70, **labels | {facet: random.permutation(values)})
    yield replace(first, scale=Scale(("Low", "High")))
    yield replace(first, plan=Plan(scale=2.0))
    # The same part, of two different releases.
    for others in (labels["severity"], np.where(labels["component"] == "B", "Low", labels["severity"])):
        yield tickets(found, closed, 70, None, {"component": ("A",)}, **labels | {"severity": others})


def answers(history):
    ready = srgm.check(history, MONDAY + timedelta(73), CRITERIA, fixes_per_week=9)
    return ready, parts(history, "component", 14)


def test_no_answer_depends_on_what_was_asked_before():
    histories = list(twins(np.random.default_rng(0)))
    forget_all()
    in_turn = [answers(each) for each in histories]
    for history, answer in zip(histories, in_turn, strict=True):
        forget_all()
        assert answers(history) == answer
    assert len(set(histories)) == len(histories)


def test_exports_with_equal_weekly_counts_get_their_own_answers():
    """Twelve faults came eight days before the end in one file, and six days before it in the other."""
    early, late = (tickets([*range(0, 56, 2), *[day] * 12, 65], None, 66) for day in (57, 59))
    assert np.array_equal(early.counts, late.counts)
    assert [srgm.check(each, each.end).new_per_week_now for each in (early, late)] == [1, 13]


def test_a_bare_history_has_the_fingerprint_that_its_own_fields_give():
    for history in twins(np.random.default_rng(1)):
        logs = {name: replace(getattr(history.bare, name)) for name in ("log", "discovered")}
        assert replace(history.bare, **logs).fingerprint == history.fingerprint


def test_nothing_that_a_visitor_said_comes_back_from_a_cache():
    log = next(twins(np.random.default_rng(2))).source
    texts = {each.name: "SECRET" for each in fields(FaultLog) if each.type == "str"}
    named = np.full(len(log), "SECRET")
    own = replace(log, **texts, keys=named, titles=named, notes=("SECRET",), doubts=(Doubt("SECRET"),))
    for source in (own, log):
        analysis = Analysis.of(source, "x").set("selection.severity", ("High",))
        results = (
            forecast_of(analysis.history),
            # A verdict has its own visitor's doubts, and nobody else's.
            readiness_of(analysis) if source is log else readiness_of(analysis).chance,
            fit_of(analysis.history, "exponential"),
        )
        kept = pickle.dumps(results)
        assert (b"SECRET" in kept, named[:1].tobytes() in kept) == (False, False)
        assert (analysis.history.log.keys is None) == (source is log)


def test_the_arrays_of_a_result_are_read_only():
    analysis = Analysis.of_sample("tracker")
    times, further, fan = fan_of(analysis, analysis.history.end + 2)
    for array in (times, further.median, fan.open.low, forecast_of(analysis.history).curve.rates):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_results_are_cached_in_one_place():
    package = Path(srgm.__file__).parent
    files = [*(package / "app" / "analysis").rglob("*.py"), *(package / "readiness").glob("*.py")]
    assert [file.name for file in files if re.search(r"lru_cache|@cache\b", file.read_text("utf-8"))] == []
