"""The analysis as one self-contained HTML page, made of the dashboard's own sentences, tables and figures."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from importlib.resources import files

import jinja2
import plotly.io
from plotly.offline import get_plotlyjs

from srgm.app.analysis import fits
from srgm.app.analysis.planning import without_limits
from srgm.app.analysis.readiness import doubts_of, has_criteria
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import from_document, from_json, to_file
from srgm.app.analysis.surface import drawn_surface
from srgm.app.analysis.what_if import by_each_model
from srgm.app.present import compare, forecast, words
from srgm.app.present.charts import Chart
from srgm.app.present.clock import clock_name, effort_cautions, effort_name, testing_to_come
from srgm.app.present.data import age_of_data, rate_chart, reader_notes, summary
from srgm.app.present.fit import (
    fit_statement,
    offers_total,
    outlook,
    parameter_table,
    share_table,
    target_table,
    whose_figures,
)
from srgm.app.present.fit_charts import curve_chart
from srgm.app.present.release import alternatives, figures, sensitivity
from srgm.app.present.release import prose as release_prose
from srgm.app.present.release.advice import Advice
from srgm.app.present.release.moves import moves_chart
from srgm.app.present.side_by_side import Comparison
from srgm.app.present.status.figures import backlog_chart
from srgm.app.present.status.prose import not_counted, status, what_changed, what_it_takes
from srgm.app.present.status.tables import criteria_table, parts_table, slip_table, tickets_table
from srgm.app.present.surface import prose
from srgm.app.present.surface.figures import Landscape
from srgm.app.present.surface.what_if import by_forecast, what_if
from srgm.app.present.tables import Table
from srgm.app.present.what_if import unnamed_what_if
from srgm.app.present.words import Statement
from srgm.messages import Message, Refusal, say
from srgm.messages.quoting import written
from srgm.samples import SAMPLES
from srgm.selecting.selection import choices_in
from srgm.version import __version__

Block = Statement | Chart | Table | str


def summary_html(analysis: Analysis) -> str:
    """The report's first page alone."""
    analysis = _as_shared(analysis)
    return _page("Summary" if _recommends(analysis) else "Status", analysis, {"": _first_page(analysis)})


def report_html(analysis: Analysis, progress: Callable[[float], object] | None = None) -> str:
    """Write the report.

    `progress` is told the share done of the backtest, which takes most of the time.
    """
    analysis = _as_shared(analysis)
    sections = {"": _first_page(analysis), "Release plan": _release(analysis)}
    if _recommends(analysis):
        sections["Status"] = _outlook(analysis) if has_criteria(analysis.status) else _status(analysis)
    sections |= {
        "Forecast": _verdict(analysis),
        "Data": _data(analysis),
        "Models compared": _comparison(analysis, progress),
        "Chosen model": _fit(analysis),
    }
    if analysis.side_by_side.kept:
        sections["Side by side"] = _side_by_side(analysis)
    if analysis.history.efforts:
        sections["Time and effort"] = _surface(analysis)
    if analysis.history.tally:
        sections["Tickets"] = _tickets(analysis)
    return _page("Reliability report", analysis, sections)


def _as_shared(analysis: Analysis) -> Analysis:
    """Gives the analysis as its link would open, so that a report cannot print what a link keeps back."""
    return from_document(from_json(to_file(analysis)))


def _page(kind: str, analysis: Analysis, sections: dict[str, Iterator[Block]]) -> str:
    history = analysis.history
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: words.unbroken(value) if type(value) in (str, Message) else value,
    )
    template = environment.from_string((files(__package__) / "report.html").read_text(encoding="utf-8"))
    return template.render(
        title=words.titled(history, f"{kind}: {analysis.name}"),
        about=f"Data to {words.data_end(history)}.",
        what_if=partial(unnamed_what_if, analysis),
        made=written(date.today()),
        version=__version__,
        doubts=[*doubts_of(analysis), *age_of_data(history), *effort_cautions(history, doubts_of(analysis))],
        sections={
            title: [(type(block).__name__, block) for block in _until_refused(blocks)]
            for title, blocks in sections.items()
        },
        plotly=get_plotlyjs(),
        theme=plotly.io.templates["plotly_white"].to_plotly_json(),
    )


def _recommends(analysis: Analysis) -> bool:
    """Whether the user has given costs or a target, and so has worked for a release date."""
    inputs = analysis.release.inputs
    return not inputs.examples or without_limits(inputs) != replace(inputs, deadline=None)


def _first_page(analysis: Analysis) -> Iterator[Block]:
    """The answer that the user worked for: the recommendation, the exit criteria, or both."""
    if not _recommends(analysis):
        yield from _status(analysis)
        return
    with_criteria = has_criteria(analysis.status)
    yield from _until_refused(_recommendation(analysis, with_chart=not with_criteria))
    if with_criteria:
        yield from _criteria(analysis)


def _recommendation(analysis: Analysis, with_chart: bool) -> Iterator[Block]:
    advice = Advice.of(analysis)
    yield release_prose.answer(advice)
    if reason := release_prose.reason(advice):
        yield reason
    if with_chart:
        yield replace(figures.main_chart(advice), height=300)
    yield alternatives.assumptions_table(advice, only_set=True)


def _status(analysis: Analysis) -> Iterator[Block]:
    yield from _criteria(analysis)
    yield from _outlook(analysis)


def _criteria(analysis: Analysis) -> Iterator[Block]:
    history = analysis.history
    yield status(analysis)
    yield criteria_table(analysis)
    lines: list[str] = []
    if has_criteria(analysis.status):
        lines.append(say("report_required_chance", chance=analysis.status.chance_percent))
    lines.append(
        say("report_status_basis", clock=effort_name(clock_name(history)), testing=testing_to_come(history))
    )
    lines += [what_it_takes(analysis), not_counted(history)]
    with suppress(Refusal):
        lines.append(what_changed(analysis))
    yield " ".join(filter(None, lines))


def _outlook(analysis: Analysis) -> Iterator[Block]:
    yield replace(backlog_chart(analysis), height=280)
    yield slip_table(analysis)


def _tickets(analysis: Analysis) -> Iterator[Block]:
    table = tickets_table(analysis)
    yield table if table.rows else say("no_ticket_holds")


def _until_refused(blocks: Iterator[Block]) -> Iterator[Block]:
    """Give a section's blocks, ending with any refusal.

    Where a page would show a message in place of a result, so does the report.
    """
    try:
        yield from blocks
    except Refusal as refusal:
        yield str(refusal)


def _verdict(analysis: Analysis) -> Iterator[Block]:
    history, chosen = analysis.history, analysis.compare
    trend = fits.trend_of(history)
    yield forecast.verdict(history, chosen.until)
    yield forecast.fan_chart(history, chosen.until, chosen.overlays)
    yield forecast.trend_explained(trend)
    yield forecast.trend_chart(history, trend)
    for facet in ("component", "severity"):
        if facet in choices_in(analysis.source):
            yield parts_table(analysis, facet)


def _release(analysis: Analysis) -> Iterator[Block]:
    advice, history, scenarios = Advice.of(analysis), analysis.history, analysis.scenarios
    yield release_prose.statement(advice)
    yield figures.main_chart(advice, "date")
    if advice.cheapest and has_criteria(analysis.status):
        yield figures.main_chart(advice)
    if doubt := release_prose.doubt_of_mix(advice):
        yield doubt
    if advice.has_date:
        yield moves_chart(advice)
        yield say("release_moves_legend")
        yield alternatives.models_table(
            advice, by_each_model(advice.basis, advice.inputs, credible_only=False)
        )
    if not advice.inputs.examples:
        yield from (chart for chart, _ in sensitivity.heat_maps(advice, analysis.release.sensitivity))
        yield say("release_cells_legend")
    if scenarios:
        yield from alternatives.scenario_tables(history, scenarios)
        yield from filter(None, [alternatives.scenario_chart(history, scenarios)])


def _data(analysis: Analysis) -> Iterator[Block]:
    history = analysis.history
    yield Statement(f"{words.sentence(words.extent(history))}.", (summary(history), *reader_notes(history)))
    if analysis.sample:
        yield SAMPLES[analysis.sample].credit
    yield rate_chart(history)


def _comparison(analysis: Analysis, progress: Callable[[float], object] | None) -> Iterator[Block]:
    history = analysis.history
    ranking, backtest = fits.ranking_of(history), fits.backtest_of(history, progress)
    yield compare.comparison(history, analysis.compare.until)
    if ranking.best:
        yield compare.to_come_chart(history, analysis.compare.until, compare.leaders(ranking))
        yield compare.ranking_table(history, compare.listed_models(ranking))
        yield compare.backtest_summary(backtest)
        yield compare.error_chart(backtest.errors, compare.featured(ranking, analysis.compare.overlays))


def _side_by_side(analysis: Analysis) -> Iterator[Block]:
    comparison = Comparison.of(analysis)
    yield comparison.statement()
    yield comparison.chart()
    yield comparison.table()


def _fit(analysis: Analysis) -> Iterator[Block]:
    fit = fits.chosen_fit(analysis.history, analysis.model)
    yield fit_statement(fit)
    if fit.curve:
        yield curve_chart(fit, analysis.fit.axis)
        if offers_total(fit):
            yield share_table(fit)
        yield parameter_table(fit, fit.curve)
        stops = say("report_if_testing_stops", day=words.when(fit.history.timeline, analysis.fit.at))
        yield Statement(stops, tiles=tuple(outlook(fit, fit.curve, analysis.fit)))
        if (targets := target_table(fit, fit.curve, analysis.fit)).rows:
            yield targets
        yield whose_figures(fit)


def _surface(analysis: Analysis) -> Iterator[Block]:
    history, chosen = analysis.history, analysis.surface
    yield prose.surface_statement(history)
    drawn = drawn_surface(analysis)
    yield Landscape.of(analysis, drawn).flat()
    yield prose.picture_statement(drawn, by_forecast(analysis))
    yield prose.surface_parameter_table(drawn)
    yield what_if(analysis, drawn)
    if len(history.efforts) > 1:
        yield prose.efforts_statement(history)
        yield prose.efforts_table(history)
        yield prose.subsets_statement(history, chosen)
        if (fit := fits.chosen_covariates(history, chosen)).covariates:
            yield prose.effects_table(fit)
            yield prose.budget_statement(history, fit, chosen)
