"""`srgm publish`: a project's next publication, from a scheduled job on the server."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from srgm.app.analysis import publishing
from srgm.app.analysis.readiness import doubts_of
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.store import Entry, Store
from srgm.app.cli.check import Gate, check_criteria, criteria_given, criteria_options
from srgm.app.cli.opening import files_and_reading_options, open_analysis, refusals, warn
from srgm.app.present.terminal import printable
from srgm.data.fault_log import FaultLog
from srgm.messages import Message, Refusal, say


@click.command(cls=Gate)
@click.option("--name", help="The name of a new project.")
@click.option("--key", envvar="SRGM_KEY", show_envvar=True, help="The key of the project to update.")
@click.option("--page", type=click.Choice(publishing.PAGES), help="The page that the link opens.")
@click.option("--share-tickets/--no-share-tickets", default=None, help="Publish tickets' keys and titles.")
@criteria_options
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@files_and_reading_options
def publish(
    files: tuple[Path, ...],
    name: str | None,
    key: str | None,
    page: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Publish FILE as a new project, or as the latest of the project whose key is given.

    A newer file is read and judged as the last one was. Exits with 1 if nothing was published.
    """
    misgivings: list[Message] = []
    with refusals():
        store = Store.from_settings()
        if key is None:
            analysis, page = _analysis(files, options, None), page or "status"
            key = publishing.create(store, name or "", analysis, page)
            number, secret = 1, {"key": key}
        else:
            entries = store.owned(key)
            # A key left in the environment must not turn a new project into an update of another.
            if name is not None and name.split() != entries[-1].name.split():
                raise Refusal(say("key_of_another_project", name=entries[-1].name))
            last_page, only_selection = publishing.settings_of(entries)
            page, secret = page or last_page, {}
            analysis, misgivings = _successor(store, entries, files, options)
            if only_selection and not analysis.selection.words:
                raise Refusal(say("selection_must_be_given_again"))
            _, number = publishing.publish(store, key, entries[-1].number, analysis, page, only_selection)
        entry = store.owned(key)[-1]
    path = f"/{publishing.PAGES[page]}?p={entry.id}"
    doubts = list(dict.fromkeys([*misgivings, *doubts_of(analysis), *analysis.history.doubts]))
    for doubt in doubts:
        warn(doubt)
    if as_json:
        about = {"name": entry.name, "publication": number, "path": path, "doubts": doubts}
        click.echo(json.dumps({"id": entry.id, **secret, **about}))
    else:
        click.echo(printable(say("published_at", number=number, name=entry.name, path=path)))
        if secret:
            click.echo(f"{say('keep_the_key')}\n{key}")


def _successor(
    store: Store, entries: list[Entry], files: tuple[Path, ...], options: dict[str, Any]
) -> tuple[Analysis, list[Message]]:
    """Reads the files as the last intact publication was read. Gives what is doubtful about that too."""
    entry, last = publishing.latest_intact(store, entries) or (None, None)
    analysis = _analysis(files, options, last)
    if entry is None or last is None:
        return analysis, [say("all_publications_damaged")]
    misgivings = publishing.misgivings(last, analysis)
    if entry != entries[-1]:
        misgivings.append(say("judged_as_earlier", damaged=entries[-1].number, number=entry.number))
    return analysis, misgivings


def _analysis(files: tuple[Path, ...], options: dict[str, Any], like: Analysis | None) -> Analysis:
    given = criteria_given(options)
    if (share_tickets := options.pop("share_tickets")) is not None:
        given["share_tickets"] = share_tickets
    analysis = open_analysis(files, options, like)
    # Without that filter the link would show other faults, and nobody may be watching.
    if like and (lost := [each for each in like.reading.withheld if each not in analysis.reading.withheld]):
        raise Refusal(say("filter_must_be_given_again", columns=lost))
    if like and isinstance(analysis.source, FaultLog) and isinstance(like.source, FaultLog):
        analysis = replace(analysis, source=_doubting_new_statuses(analysis.source, like.source))
    if "ship" in given:
        analysis.history.timeline.time_at(given["ship"])
    analysis = replace(analysis, status=replace(analysis.status, **given))
    if given:
        check_criteria(analysis)
    return analysis


def _doubting_new_statuses(log: FaultLog, last: FaultLog) -> FaultLog:
    """Mark as unsure each unknown status that the project has not had.

    Nobody sees a job's mapping, so a new status whose word is unknown stays in doubt until confirmed.
    """
    if log.unmapped is None or not (known := {each.name for each in last.statuses if not each.unsure}):
        return log
    statuses = tuple(
        replace(each, unsure=True, other="closed" if each.state == "open" else "open")
        if each.basis == "dates" and each.name not in known
        else each
        for each in log.statuses
    )
    return replace(log, unmapped=replace(log.unmapped, statuses=statuses)).mapped()
