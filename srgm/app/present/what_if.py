"""Naming what is only being tried out, so that no headline passes it off as the present pace."""

from dataclasses import replace

from srgm.app.analysis.record import Analysis
from srgm.app.present import words
from srgm.app.present.forecast import week_word
from srgm.messages.quoting import counted
from srgm.readiness import Levers


def added_testers(analysis: Analysis) -> str:
    """Gives a phrase such as "2 more testers", or an empty one."""
    if not (change := analysis.plan.more_testers):
        return ""
    noun = "tester" if abs(change) == 1 else "testers"
    return f"{words.number(abs(change))} {'more' if change > 0 else 'fewer'} {noun}"


def unnamed_what_if(analysis: Analysis, headline: str) -> str:
    """Gives the label for a headline that does not itself name the added testers, or an empty one."""
    testers = added_testers(analysis)
    return "" if testers in headline else f"What-if: {testers}"


def with_what_if(analysis: Analysis, statement: words.Statement) -> words.Statement:
    """Puts that label into the headline, for a terminal, which has no badges."""
    label = unnamed_what_if(analysis, statement.headline)
    return replace(statement, headline=f"{label}. {statement.headline}") if label else statement


def what_ifs(analysis: Analysis, levers: Levers) -> str:
    """Names the added testers and each lever in use. Several levers go without their figures, for brevity."""
    named = {}
    if testers := added_testers(analysis):
        named[testers] = testers
    if levers.fixes_per_week:
        named["more fixes"] = (
            f"{counted(levers.fixes_per_week, 'fix', 'fixes')} a {week_word(analysis.history)}"
        )
    if levers.severities:
        is_one = len(levers.severities) == 1 and not levers.tickets
        named["deferrals"] = f"{words.severities(levers.severities)} deferred" if is_one else "deferrals"
    elif levers.tickets:
        named["deferrals"] = f"{counted(len(levers.tickets), 'ticket')} deferred"
    if levers.slip_weeks:
        named["a slip"] = "a slip"
    return words.joined(list(named.values() if len(named) == 1 else named))
