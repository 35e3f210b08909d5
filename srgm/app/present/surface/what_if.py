"""What more time and effort would find, on the analysis's basis."""

from collections.abc import Iterator

from srgm.app.analysis.record import Analysis
from srgm.app.analysis.surface import Drawn, what_if_point
from srgm.app.present import words
from srgm.app.present.clock import doubt_of_pace
from srgm.app.present.forecast import assumption, caveats, expectation, forecast_tile, marked_if_far
from srgm.app.present.shape import doubt_of_fixed
from srgm.app.present.words import Statement, Tile
from srgm.data.history import History
from srgm.effort.on_clock import evidence_on_alpha
from srgm.messages import Refusal, say


def effort_label(history: History) -> str:
    return history.efforts[0].name + (", %" if history.efforts[0].is_coverage else "")


def by_forecast(analysis: Analysis) -> bool:
    """Whether the forecast gives the what-if. It cannot on a surface of coverage."""
    return analysis.basis is None and not analysis.history.efforts[0].is_coverage


def what_if(analysis: Analysis, drawn: Drawn) -> Statement:
    history = analysis.history
    if analysis.surface.more_time <= 0:
        raise Refusal(say("what_if_not_ahead"))
    until, effort = what_if_point(analysis)
    warnings = tuple(_doubts_of_plan(history, until, effort))
    if by_forecast(analysis):
        headline, tile = expectation(history, until), forecast_tile(history, until)
        return Statement(headline, (assumption(history),), caveats(history, until), warnings, tiles=(tile,))
    today = history.end, history.efforts[0].values[-1]
    further = float(drawn.surface.mean(until, effort) - drawn.surface.mean(*today))
    model, day = words.title(drawn.fit.model), words.when(history.timeline, until)
    support = marked_if_far("If the model is right", history, until)
    tile = Tile(f"By the model, by {day}", f"{words.count(further)} more", support)
    headline = say("what_if_by_model", model=model, faults=words.faults(further, "more"), day=day)
    basis = say("what_if_coverage") if history.efforts[0].is_coverage else assumption(history)
    return Statement(headline, (basis,), warnings=(*doubt_of_fixed(drawn.fit), *warnings), tiles=(tile,))


def _doubts_of_plan(history: History, until: float, effort: float) -> Iterator[str]:
    clock = history.clock
    if clock is None or not history.plan:
        return
    yield from doubt_of_pace(history, (effort - clock.spent) / (until - history.end) * clock.period)
    if evidence_on_alpha(history).interval().high == 1:
        yield say("effort_assumed")
