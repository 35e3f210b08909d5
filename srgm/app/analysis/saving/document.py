"""The one versioned format behind links, saved files and the store: plain JSON, checked as it is read."""

import json
from dataclasses import fields, replace

from srgm.app.analysis.choices import (
    BEST,
    COSTS,
    MAX_SCENARIOS,
    SIMPLEST,
    ReleaseInputs,
    example_inputs,
    plain_test_cost,
)
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.cheapest_way import with_cheapest_way
from srgm.app.analysis.saving.data import source_document, source_from
from srgm.app.analysis.saving.deferred import deferring, without_marks
from srgm.app.analysis.saving.one_model import with_one_model
from srgm.app.analysis.saving.typed import Document, plain, record, setting, unusable
from srgm.comparing.backtest import PERCENTS
from srgm.data.history import History
from srgm.data.selection import PERIODS
from srgm.messages import Refusal, say
from srgm.models.catalogue import CATALOGUE
from srgm.samples import SAMPLES
from srgm.selecting.select import is_daily

FORMAT = "srgm-analysis"
VERSION = 4
MAX_FILE_BYTES = 64 * 2**20


class OpenError(Refusal):
    """A link or a saved file cannot be opened. The message says why."""


def to_file(analysis: Analysis) -> bytes:
    return to_json(document(analysis, source_document(analysis.source, analysis.status.share_tickets)))


def from_file(data: bytes) -> Analysis:
    if len(data) > MAX_FILE_BYTES:
        raise OpenError(say("saved_too_large", megabytes=MAX_FILE_BYTES // 2**20))
    return from_document(from_json(data))


def is_saved_analysis(data: bytes) -> bool:
    return f'"{FORMAT}"'.encode() in data[:200] or (
        data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{") and f'"{FORMAT}"'.encode() in data
    )


def to_json(content: Document) -> bytes:
    return json.dumps(content, separators=(",", ":"), allow_nan=False).encode()


def from_json(data: bytes) -> Document:
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        raise OpenError(say("saved_cut_off")) from None
    if not isinstance(content, dict):
        raise OpenError(say("saved_by_another_program"))
    return content


def document(analysis: Analysis, data: Document, brief: bool = False) -> Document:
    names = [each.name for each in fields(analysis) if each.name != "source"]
    choices = {name: plain(getattr(analysis, name), brief) for name in names}
    return {"format": FORMAT, "version": VERSION, **choices, "history": data}


def check_version(content: Document) -> None:
    version = content.get("version")
    if content.get("format") != FORMAT or not isinstance(version, int) or version < 1:
        raise OpenError(say("saved_by_another_program"))
    if version > VERSION:
        raise OpenError(say("saved_by_newer_srgm", version=version, newest=VERSION))


def from_document(content: Document) -> Analysis:
    check_version(content)
    try:
        source = source_from(setting(content, "history", dict))
        content, marks = without_marks(content)
        analysis = record(Analysis, with_one_model(_renamed(content)), source=source)
        if content["version"] < 4:
            analysis = _on_earlier_clock(analysis)
        if content["version"] == 1:
            analysis = _from_format_1(analysis)
        analysis = with_cheapest_way(analysis, content["surface"])
        _check_references(analysis)
        analysis = deferring(analysis, marks)
    except Refusal as error:
        raise OpenError(say("saved_damaged", cause=error)) from None
    except RecursionError:
        raise OpenError(say("saved_by_another_program")) from None
    return analysis


def _renamed(content: Document) -> Document:
    """With today's names for the views of the Surface page."""
    surface = setting(content, "surface", dict)
    view = {"rivals": "comparison", "plan": "estimates"}.get(setting(surface, "view", str, "plan"))
    return content | {"surface": surface | {"view": view}} if view else content


def _on_earlier_clock(analysis: Analysis) -> Analysis:
    """Before format 4, effort counted only where there was a test plan, which was of the first column."""
    by_first_column = analysis.set("clock.effort", None)
    if by_first_column.history.plan:
        return by_first_column
    return analysis.set("clock.kind", "calendar") if analysis.history.efforts else analysis


def _from_format_1(analysis: Analysis) -> Analysis:
    """Mend an analysis of format 1.

    It held counts as they were grouped, and told example costs by their values.
    """
    source = analysis.source
    if isinstance(source, History) and is_daily(source) and source.timeline.step == "day":
        analysis = analysis.set("selection.period", "day")
    example = replace(example_inputs(analysis.history), test_per_time=plain_test_cost(analysis.history))

    def marked(inputs: ReleaseInputs) -> ReleaseInputs:
        return replace(
            inputs, examples=tuple(name for name in COSTS if getattr(inputs, name) == getattr(example, name))
        )

    scenarios = tuple(replace(each, inputs=marked(each.inputs)) for each in analysis.release.scenarios)
    return analysis.set("release.inputs", marked(analysis.release.inputs)).set("release.scenarios", scenarios)


def _check_references(analysis: Analysis) -> None:
    release, status = analysis.release, analysis.status
    for moment in (status.ship, status.since):
        if moment is not None:
            analysis.history.timeline.time_at(moment)
    models = [analysis.model, *analysis.fit.kept_models, *(scenario.model for scenario in release.scenarios)]
    names = [scenario.name for scenario in release.scenarios]
    efforts = [each.name for each in analysis.history.efforts]
    for name, chosen, allowed in (
        ("model", analysis.compare.overlays, CATALOGUE),
        ("model", [each.model for each in models if each], [BEST, SIMPLEST, *CATALOGUE]),
        ("period", [analysis.selection.period], [None, *PERIODS]),
        ("effort", [analysis.clock.effort], [None, *efforts]),
        ("sample", [analysis.sample], [None, *SAMPLES]),
        ("cost", release.inputs.examples, COSTS),
        ("replay point", [analysis.compare.replay_percent], PERCENTS),
    ):
        if any(each not in allowed for each in chosen):
            raise Refusal(say("setting_names_nothing", what=name))
    # Opening an older document may add one.
    if len(names) > MAX_SCENARIOS + 1 or len(set(names)) < len(names):
        raise unusable("scenarios")
