"""The analysis as one self-contained HTML page, made of the dashboard's own sentences, tables and figures."""

from collections.abc import Callable, Iterator
from datetime import date
from importlib.resources import files

import jinja2
import plotly.io
from plotly.offline import get_plotlyjs

from srgm.analysis import planning, results
from srgm.analysis.record import Analysis
from srgm.present import bivariate, comparison, data, decision, fitted, verdict, what_if, words
from srgm.present.charts import Chart
from srgm.present.landscape import Landscape
from srgm.present.tables import Table
from srgm.present.words import Statement
from srgm.samples import SAMPLES
from srgm.version import __version__

Block = Statement | Chart | Table | str


def report_html(analysis: Analysis) -> str:
    parts: dict[str, Callable[[Analysis], Iterator[Block]]] = {
        "Verdict": _verdict,
        "Release plan": _release,
        "Data": _data,
        "Models compared": _comparison,
        "Chosen model": _fit,
    }
    if analysis.history.efforts:
        parts["Time and effort"] = _surface
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files(__name__) / "report.html").read_text(encoding="utf-8"))
    return template.render(
        name=analysis.name,
        made=words.day(date.today()),
        version=__version__,
        sections={
            title: [(type(block).__name__, block) for block in _until_refused(part(analysis))]
            for title, part in parts.items()
        },
        plotly=get_plotlyjs(),
        theme=plotly.io.templates["plotly_white"].to_plotly_json(),
    )


def _until_refused(blocks: Iterator[Block]) -> Iterator[Block]:
    """Where a page would show a message in place of a result, so does the report."""
    try:
        yield from blocks
    except ValueError as error:
        yield str(error)


def _verdict(analysis: Analysis) -> Iterator[Block]:
    history, chosen = analysis.history, analysis.compare
    trend = results.trend_of(history)
    yield verdict.verdict(history, chosen.until)
    yield verdict.disagreement(history)
    yield verdict.fan_chart(history, chosen.until, chosen.overlays)
    yield verdict.trend_explained(trend)
    yield verdict.trend_chart(history, trend)


def _release(analysis: Analysis) -> Iterator[Block]:
    history, inputs, scenarios = analysis.history, analysis.release.inputs, analysis.release.scenarios
    yield decision.decision(history, inputs)
    plan = planning.plan_for(history, inputs)
    for name, value, support in decision.key_figures(history, plan):
        yield f"{name}: {value}. {support}"
    yield decision.release_chart(history, inputs, plan)
    yield decision.assumptions(history, inputs)
    yield what_if.models_table(history, what_if.model_plans(history, inputs))
    if scenarios:
        yield from what_if.scenario_tables(history, scenarios)
        yield what_if.scenario_chart(history, scenarios)


def _data(analysis: Analysis) -> Iterator[Block]:
    history = analysis.history
    yield data.summary(history)
    yield from history.notes
    if analysis.sample:
        yield SAMPLES[analysis.sample].credit
    yield data.rate_chart(history)


def _comparison(analysis: Analysis) -> Iterator[Block]:
    history = analysis.history
    ranking, backtest = results.ranking_of(history), results.backtest_of(history)
    yield comparison.best_model(ranking)
    if ranking.best:
        yield comparison.ranking_table(
            ranking, results.trend_of(history).growing, backtest, all_columns=False
        )
        yield comparison.backtest_summary(backtest)
        yield comparison.error_chart(backtest.errors, comparison.featured(ranking, analysis.compare.overlays))


def _fit(analysis: Analysis) -> Iterator[Block]:
    fit = results.chosen_fit(analysis.history, analysis.fit)
    yield fitted.fit_statement(fit)
    if fit.curve:
        yield fitted.curve_chart(fit, fit.curve, analysis.fit)
        yield fitted.parameter_table(fit, fit.curve)


def _surface(analysis: Analysis) -> Iterator[Block]:
    chosen = analysis.surface
    both = results.chosen_surface(analysis.history, chosen)
    yield bivariate.surface_statement(both)
    if both.surface:
        yield Landscape.of(both, chosen).flat()
        yield bivariate.what_if(both, chosen)
        yield bivariate.parameter_table(both)
        yield bivariate.plan_statement(
            results.planning_surface(both, chosen), chosen, analysis.release.inputs
        )
