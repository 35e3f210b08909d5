"""The headline results, as text and as JSON, for the command line."""

import json
import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from srgm.app.analysis.choices import COSTS
from srgm.app.analysis.fits import ranking_of, trend_of
from srgm.app.analysis.readiness import readiness_of
from srgm.app.analysis.record import Analysis
from srgm.app.present import words
from srgm.app.present.clock import effort_cautions
from srgm.app.present.compare import best_model
from srgm.app.present.data import age_of_data, reader_notes, summary
from srgm.app.present.forecast import verdict
from srgm.app.present.release import prose as release_prose
from srgm.app.present.release.advice import Advice
from srgm.app.present.status.doubts import flags_to_settle, with_tickets
from srgm.app.present.status.prose import criterion, not_counted, status, what_it_takes
from srgm.app.present.status.tables import criteria_table
from srgm.app.present.what_if import with_what_if
from srgm.app.present.words import Statement
from srgm.data.history import History
from srgm.forecasting.forecast import forecast_of
from srgm.messages import Refusal
from srgm.readiness import Readiness
from srgm.selecting.account import account_of


def as_text(analysis: Analysis) -> str:
    history = analysis.history
    doubt_lines = [f"Doubt: {doubt}" for doubt in history.doubts]
    return _printable(
        [
            summary(history),
            *(f"  - {note}" for note in reader_notes(history)),
            "",
            *_statement_lines(
                history, with_what_if(analysis, verdict(history, analysis.compare.until)), doubt_lines
            ),
            best_model(ranking_of(history)),
            *_release(analysis),
        ]
    )


def readiness_as_text(analysis: Analysis) -> str:
    table, answer = criteria_table(analysis, together=True), _status(analysis)
    rows = [[column.label for column in table.columns], *table.text_rows]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    after = filter(None, [not_counted(analysis.history), what_it_takes(analysis)])
    return _printable(
        [
            *_statement_lines(analysis.history, answer, _doubt_lines(readiness_of(analysis))),
            "",
            *lines,
            *after,
        ]
    )


def _status(analysis: Analysis) -> Statement:
    """Give the verdict with its state in the headline, since a terminal has no badge."""
    answer = status(analysis)
    return replace(answer, headline=f"{answer.state.word}. {answer.headline}") if answer.state else answer


def readiness_as_data(analysis: Analysis) -> dict[str, Any]:
    history, ready = analysis.history, readiness_of(analysis)
    answer, change = _status(analysis), ready.smallest_change

    def moment(time: float | None, day: date | None) -> str | float | None:
        return day.isoformat() if day else None if time is None else time + history.timeline.offset

    return _json_safe(
        {
            "met": ready.met,
            "chance": ready.chance,
            "required_chance": ready.criteria.chance,
            "by": moment(ready.time, ready.day),
            "data_until": moment(history.end, history.last_day),
            "selection": history.scope,
            "verdict": words.scoped(history, answer.headline),
            "criteria": [{"criterion": criterion(history, each)} | asdict(each) for each in ready.outcomes],
            "decided_by": ready.decider and criterion(history, ready.decider),
            "first_likely": moment(ready.first_likely, ready.first_likely_day),
            "fixes_per_week_needed": ready.fixes_per_week_needed,
            "fixes_per_week_now": ready.fixes_per_week_now,
            "smallest_change": change
            and {
                "by": moment(change.time, change.day),
                "fixes_per_week": change.fixes_per_week,
                "severities": change.severities,
                "lately": change.lately,
            },
            "faults": history.tally and history.tally._asdict(),
            "doubts": list(ready.doubts),
            "decisive_doubts": [
                {"doubt": it, "kind": it.kind, "tickets": it.tickets, "flags": flags_to_settle(it)}
                for it in ready.decisive_doubts
            ],
            "could_turn": ready.could_turn,
            "rows": _rows(history),
            "cautions": [
                *age_of_data(history),
                *effort_cautions(history),
                *answer.warnings,
                *answer.cautions,
            ],
        }
    )


def printable(line: str) -> str:
    """Replace the control characters in a line.

    A file's text must not steer the terminal, or pass for a line of its own.
    """
    return "".join("?" if unicodedata.category(each) in ("Cc", "Cf", "Zl", "Zp") else each for each in line)


def _printable(lines: list[str]) -> str:
    return "\n".join(map(printable, lines))


def _doubt_lines(ready: Readiness) -> Iterator[str]:
    for doubt in ready.doubts:
        yield f"Doubt: {with_tickets(doubt)}"
        if ready.met and doubt in ready.decisive_doubts and (flags := flags_to_settle(doubt)):
            yield f"  To settle it: {', or '.join(flags)}"


def _rows(history: History) -> dict[str, Any] | None:
    if (account := account_of(history)) is None:
        return None
    left_out = Counter[str]()
    for entry in account.left_out:
        left_out[entry.label] += entry.size
    return {"in_all": account.rows, "counted": account.counted.size, "left_out": left_out}


def _statement_lines(history: History, answer: Statement, doubt_lines: Iterable[str]) -> list[str]:
    return [
        words.scoped(history, answer.headline),
        *doubt_lines,
        *answer.warnings,
        *answer.details,
        *answer.cautions,
        *age_of_data(history),
        *effort_cautions(history),
    ]


def _release(analysis: Analysis) -> tuple[str, ...]:
    """Give the release advice. Only a saved analysis has costs worth planning on."""
    if len(analysis.release.inputs.examples) == len(COSTS):
        return ()
    try:
        return ("", *with_what_if(analysis, release_prose.statement(Advice.of(analysis))).sentences)
    except Refusal as error:
        return ("", str(error))


def as_data(analysis: Analysis) -> dict[str, Any]:
    history, until = analysis.history, analysis.compare.until
    trend, ranking, timeline = trend_of(history), ranking_of(history), history.timeline
    table = ranking.table()
    if not trend.allows_total:
        table[["total", "remaining"]] = math.nan
    try:
        further = forecast_of(history).further(max(until, history.end))
        ahead = {
            "until": until,
            "level": 0.9,
            "median": further.median,
            "low": further.low,
            "high": further.high,
        }
    except Refusal:
        ahead = None
    return _json_safe(
        {
            "history": {
                "summary": summary(history),
                "notes": list(history.notes),
                "total": history.total,
                "end": history.end,
                "unit": timeline.unit,
                "start": timeline.start and timeline.start.isoformat(),
                "times": history.times.tolist(),
                "counts": None if history.counts is None else history.counts.astype(int).tolist(),
                "efforts": {each.name: each.values.tolist() for each in history.efforts},
                "open": None if history.open is None else history.open.astype(int).tolist(),
                "selection": history.scope,
            },
            "verdict": words.scoped(
                history, " ".join(with_what_if(analysis, verdict(history, until)).sentences)
            ),
            "doubts": list(history.doubts),
            "trend": {
                "direction": trend.direction.value,
                "borderline": trend.borderline,
                "laplace": trend.statistic,
                "dispersion": trend.dispersion,
            },
            "forecast": ahead,
            "best_model": ranking.best and ranking.best.model,
            "models": table.astype(object).where(table.notna(), None).to_dict("records"),
        }
    )


def _json_safe(value: Any) -> Any:
    """Replace NaN and infinity, which JSON lacks."""
    return json.loads(json.dumps(value), parse_constant=lambda _: None)
