"""The one versioned format behind links, saved files and the store: plain JSON, checked as it is read."""

import json
from dataclasses import fields, replace

from srgm.app.analysis.choices import (
    BEST,
    COSTS,
    MAX_SCENARIOS,
    ReleaseInputs,
    example_inputs,
    plain_test_cost,
)
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.data import source_document, source_from
from srgm.app.analysis.saving.typed import Document, plain, record, setting, unusable
from srgm.comparing.backtest import FORECAST, PERCENTS
from srgm.history import History
from srgm.messages import Refusal, say
from srgm.models.catalogue import CATALOGUE
from srgm.samples import SAMPLES
from srgm.selecting.select import is_daily
from srgm.selecting.selection import PERIODS
from srgm.surfaces.surface import AUTO, SURFACE_MODELS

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


def document(analysis: Analysis, data: Document) -> Document:
    choices = {
        each.name: plain(getattr(analysis, each.name)) for each in fields(analysis) if each.name != "source"
    }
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
        analysis = record(Analysis, _renamed(content), source=source)
        if content["version"] == 1:
            analysis = _from_format_1(analysis)
        _check_references(analysis)
    except Refusal as error:
        raise OpenError(say("saved_damaged", cause=error)) from None
    return analysis


def _renamed(content: Document) -> Document:
    """Before format 3, the surface's comparison with other models had another name."""
    surface = setting(content, "surface", dict)
    is_old = surface.get("view") == "rivals"
    return content | {"surface": surface | {"view": "comparison"}} if is_old else content


def _from_format_1(analysis: Analysis) -> Analysis:
    """It held counts as they were grouped, and told example costs by their values."""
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
    release, surface, status = analysis.release, analysis.surface, analysis.status
    for moment in (status.ship, status.since):
        if moment is not None:
            analysis.history.timeline.time_at(moment)
    inputs = [release.inputs, *(scenario.inputs for scenario in release.scenarios)]
    names = [scenario.name for scenario in release.scenarios]
    efforts: list[str | None] = [each.name for each in analysis.history.efforts]
    for name, chosen, allowed in (
        ("model", analysis.compare.overlays, CATALOGUE),
        ("model", [analysis.fit.model, *(each.model for each in inputs)], [BEST, *CATALOGUE]),
        ("basis", [each.basis for each in inputs], [FORECAST, BEST, *CATALOGUE]),
        ("surface model", [surface.model, surface.planning_model or AUTO], [AUTO, *SURFACE_MODELS]),
        ("period", [analysis.selection.period], [None, *PERIODS]),
        ("effort", [surface.effort], efforts or [None]),
        ("sample", [analysis.sample], [None, *SAMPLES]),
        ("cost", release.inputs.examples, COSTS),
        ("replay point", [analysis.compare.replay_percent], PERCENTS),
    ):
        if any(each not in allowed for each in chosen):
            raise Refusal(say("setting_names_nothing", what=name))
    if len(names) > MAX_SCENARIOS or len(set(names)) < len(names):
        raise unusable("scenarios")
