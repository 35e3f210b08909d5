"""`srgm check`: the exit criteria, as a gate in a release pipeline."""

import json
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import click

from srgm.app.analysis.choices import LeverChoices
from srgm.app.analysis.readiness import criteria_of, has_criteria, known_severities, open_ids, readiness_of
from srgm.app.analysis.record import Analysis
from srgm.app.cli.opening import Command, files_and_reading_options, open_analysis, refusals
from srgm.app.present.terminal import readiness_as_data, readiness_as_text
from srgm.data.mapping import LEFT_OUT
from srgm.data.selection import words_for
from srgm.messages import Refusal, say
from srgm.messages.doubt import Doubt
from srgm.readiness.levers import levers_for
from srgm.readiness.measures import measures_of
from srgm.reading import ReadError, ReadOptions

_NOT_MET, _IN_DOUBT = 3, 4
# What the option `groups` calls the limits of a saved analysis that flags replace.
_SAVED_LIMITS = "saved limits"
_CRITERIA = (
    click.option(
        "--by", metavar="DATE", help="The ship date, as YYYY-MM-DD; without dates, the file's own time."
    ),
    click.option(
        "--max-open",
        multiple=True,
        metavar="[SEVERITIES=]N",
        help="Most faults open: 15 in all, or Blocker,Critical=0. It may be repeated.",
    ),
    click.option("--max-new-per-week", type=float, help="Most new faults in the week up to the date."),
    click.option("--min-tests-run", type=float, help="Least per cent of the test plan that has been run."),
    click.option("--min-pass-rate", type=float, help="Least per cent of the tests run that have passed."),
    click.option("--chance", type=float, help="The chance required, in per cent.  [default: 80]"),
)


class Gate(click.Command):
    """A pipeline tells outcomes apart by exit status, so a mistyped flag is bad input like any other."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            raise click.ClickException(error.format_message()) from None


def criteria_options(command: Command) -> Command:
    """Add the flags of the exit criteria to a command.

    The command takes them out of its options with `criteria_given`.
    """
    for option in reversed(_CRITERIA):
        command = option(command)
    return command


def criteria_given(options: dict[str, Any]) -> dict[str, Any]:
    """Take the criteria out of a command's options, as fields of `StatusChoices`."""
    with refusals():
        chance, by = options.pop("chance"), _moment(options.pop("by"))
        if chance is not None and not 1 <= chance < 100:
            raise Refusal(say("gate_chance_not_percent", value=chance))
        given = {"ship": by, "max_new_per_week": options.pop("max_new_per_week"), "chance_percent": chance}
        given |= {name: options.pop(name) for name in ("min_tests_run", "min_pass_rate")}
        limits = _limits(options.pop("max_open"))
    return {name: value for name, value in given.items() if value is not None} | limits


@click.command(cls=Gate)
@criteria_options
@click.option("--fixes-per-week", type=float, help="What if at least so many went to the worst open faults?")
@click.option("--defer", multiple=True, metavar="NAMES", help="What if these severities were deferred?")
@click.option("--defer-ticket", multiple=True, metavar="KEYS", help="What if these tickets were deferred?")
@click.option("--slip-weeks", default=0, help="What if the date slipped by up to so many weeks?")
@click.option(
    "--strict", is_flag=True, help="Exit with 4 if the criteria are met, but a doubt could change that."
)
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@files_and_reading_options
def check(
    files: tuple[Path, ...],
    fixes_per_week: float | None,
    defer: tuple[str, ...],
    defer_ticket: tuple[str, ...],
    slip_weeks: int,
    strict: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Exit with 0 if the criteria are met on the date with that chance, 3 if not, and 1 on bad input.

    FILE may be several files, a saved analysis with its own date and criteria, or - for standard input.
    """
    given = criteria_given(options)
    analysis = open_analysis(files, options)
    with refusals():
        # A saved analysis's own levers are what-ifs, on which no gate may pass unasked.
        levers = _levers(analysis, fixes_per_week, defer, defer_ticket, slip_weeks)
        analysis = _with_flags(analysis, given).set("status.levers", levers)
        _check_answerable(analysis)
        click.echo(
            json.dumps(readiness_as_data(analysis), allow_nan=False)
            if as_json
            else readiness_as_text(analysis)
        )
    if not readiness_of(analysis).met:
        raise SystemExit(_NOT_MET)
    if strict and readiness_of(analysis).could_turn:
        raise SystemExit(_IN_DOUBT)


def _with_flags(saved: Analysis, given: dict[str, Any]) -> Analysis:
    """With the date and the criteria of the flags. Where they replace a saved limit, that is a doubt."""
    analysis = replace(saved, status=replace(saved.status, **given))
    before = {name: getattr(saved.status, name) for name in given if name != "ship"}
    is_replaced = any(limit not in (None, (), given[name]) for name, limit in before.items())
    is_meant = dict(saved.reading.options.groups).get(_SAVED_LIMITS) == LEFT_OUT
    if is_meant or not (is_replaced and has_criteria(saved.status)):
        return analysis
    sentence = say("limits_replaced", criteria=criteria_of(saved.status))
    doubt = Doubt(sentence, {"The flags stand": {"groups": {_SAVED_LIMITS: LEFT_OUT}}})
    return analysis.set("source.doubts", (*saved.source.doubts, doubt))


def _levers(
    analysis: Analysis, fixes: float | None, defer: tuple[str, ...], keys: tuple[str, ...], slip_weeks: int
) -> LeverChoices:
    history = analysis.history
    levers = levers_for(history, fixes, _names(",".join(defer)), _names(",".join(keys)), slip_weeks)
    ids = tuple(open_ids(history)[place] for place in levers.tickets)
    return LeverChoices(levers.fixes_per_week, levers.severities, ids, levers.slip_weeks)


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))


def _moment(by: str | None) -> Any:
    try:
        return ReadOptions.from_mapping({"end": by}).end
    except ReadError:
        raise Refusal(say("gate_by_unreadable", value=by)) from None


def _limits(texts: tuple[str, ...]) -> dict[str, Any]:
    limits: dict[str, Any] = {}
    for text in texts:
        names, marked, number = text.rpartition("=")
        severities = _names(names)
        if not number.strip().isdecimal() or len(number) > 12 or bool(marked) != bool(severities):
            raise Refusal(say("gate_limit_unreadable", value=text))
        if severities:
            limits["max_severe"] = (*limits.get("max_severe", ()), (severities, int(number)))
        else:
            limits["max_open"] = min(int(number), limits.get("max_open", int(number)))
    return limits


def _check_answerable(analysis: Analysis) -> None:
    history, ship = analysis.history, analysis.status.ship
    if ship is None:
        raise Refusal(say("gate_without_date"))
    history.timeline.time_at(ship)
    if analysis.ship_time is None:
        raise Refusal(say("gate_date_passed", ship=words_for(ship), end=words_for(history.last_moment)))
    end = analysis.selection.end
    if isinstance(end, date) and end > max(date.today(), analysis.source.last_day or end):
        raise Refusal(say("gate_end_to_come", end=end))
    check_criteria(analysis)
    if not (outcomes := readiness_of(analysis).outcomes):
        raise Refusal(say("gate_without_criteria"))
    if missing := next((each.missing for each in outcomes if each.missing), None):
        # Where a test sheet was given and could not be used, that is the cause.
        unused = [each for each in history.doubts if each.kind.startswith("tests_") and not history.progress]
        raise Refusal(unused[0] if unused else missing)


def check_criteria(analysis: Analysis) -> None:
    """Refuse a limit on a severity that is misspelled.

    A project may have had no Blocker yet, but a near miss is a typing error that would pass the gate.
    """
    history = analysis.history
    measures = measures_of(history, criteria_of(analysis.status), known_severities(analysis))
    for name in (name for each in measures for name in each.unknown):
        longer = [each for each in history.severities if name.casefold() in each.casefold().split()]
        if near := longer[:1] or get_close_matches(name.title(), history.severities, 1, 0.8):
            raise Refusal(say("severity_misspelled", name=name, near=near))
